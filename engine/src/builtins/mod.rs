//! The built-in predicates that are functions: each succeeds at most once and calls no goal.
//!
//! They are grouped by topic and registered in one table. Whatever needs a choice point or a goal is
//! written in Prolog, in the library.

mod attributes;
mod comparison;
mod computation;
mod dates;
mod declarations;
mod explain;
mod expression;
mod flags;
mod library;
mod lists;
mod operators;
mod output;
mod reflection;
mod schema;
mod sequences;
mod sorting;
mod tables;
mod terms;
mod text;
mod types;
mod updates;

use std::sync::Arc;
use std::time::Instant;

use crate::allowance;
use crate::arithmetic::Number;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::knowledge::KnowledgeBase;
use crate::limits::Limits;
use crate::messages::Messages;
use crate::program::control::CONSTRUCTS;
use crate::program::{Definition, Namespace, Primitive, Program, Purity};
use crate::store::{Functor, Store, Word, names};
use crate::table::TableId;
pub(crate) use computation::quick_result;
pub(crate) use expression::{Evaluator, arithmetic_fault, quick_apply, quick_values};

const TOPICS: &[&[Builtin]] = &[
    attributes::BUILTINS,
    comparison::BUILTINS,
    dates::BUILTINS,
    declarations::BUILTINS,
    explain::BUILTINS,
    flags::BUILTINS,
    lists::BUILTINS,
    operators::BUILTINS,
    output::BUILTINS,
    reflection::BUILTINS,
    schema::BUILTINS,
    sequences::BUILTINS,
    sorting::BUILTINS,
    tables::BUILTINS,
    terms::BUILTINS,
    text::characters::BUILTINS,
    text::conversion::BUILTINS,
    text::format::BUILTINS,
    text::intrinsics::BUILTINS,
    text::patterns::BUILTINS,
    text::pieces::BUILTINS,
    text::positions::BUILTINS,
    text::writing::BUILTINS,
    types::BUILTINS,
    updates::BUILTINS,
];

const PRIMITIVES: &[(&str, usize, Primitive, Purity)] = &[
    ("undefined", 0, Primitive::Undefined, Purity::Comparison),
    ("clause", 2, Primitive::Clause, Purity::Pure),
    ("retract", 1, Primitive::Retract, Purity::Effect),
    ("\\=", 2, Primitive::Differ, Purity::Comparison),
    ("$set_leaders", 2, Primitive::SetLeaders, Purity::Pure),
    ("$call_untabled", 3, Primitive::CallUntabled, Purity::Pure),
    ("$call_untabled", 4, Primitive::CallUntabled, Purity::Pure),
    ("$count_up", 3, Primitive::CountUp, Purity::Pure),
    ("$member", 2, Primitive::Member, Purity::Pure),
];

const MAX_CALL_ARITY: usize = 8;

/// Whether the call succeeded, or what went wrong.
type Outcome = Result<bool, Fault>;

/// The arguments are resolved heap words.
type Function = fn(&mut Context<'_>, &[Word]) -> Outcome;

#[derive(Clone, Copy)]
struct Builtin {
    name: &'static str,
    arity: usize,
    function: Function,
    purity: Purity,
    /// Users cannot define a predicate of this name for themselves.
    reserved: bool,
}

impl Builtin {
    /// A predicate of the language's core.
    const fn core(name: &'static str, arity: usize, function: Function) -> Builtin {
        Builtin { name, arity, function, purity: Purity::Pure, reserved: true }
    }

    /// A predicate that gives way to a user's own of the same name.
    const fn library(name: &'static str, arity: usize, function: Function) -> Builtin {
        Builtin { reserved: false, ..Builtin::core(name, arity, function) }
    }

    const fn purity(self, purity: Purity) -> Builtin {
        Builtin { purity, ..self }
    }
}

/// Whether the running goal may change the database.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Write,
    ReadOnly,
    /// A read-only goal is inside `snapshot/1`, which undoes its updates.
    Hypothetical,
    InsideTable,
}

impl Access {
    pub(crate) fn require_write(self, subject: Functor) -> Result<(), Fault> {
        let reason = match self {
            Access::Write | Access::Hypothetical => return Ok(()),
            Access::ReadOnly => "the query is read-only",
            Access::InsideTable => "nothing can be changed while a table is being evaluated",
        };
        Err(Fault::permission("modify", "procedure", subject).because(reason))
    }
}

/// What a builtin can reach.
pub(crate) struct Context<'a> {
    pub(crate) access: Access,
    pub(crate) heap: &'a mut Heap,
    pub(crate) knowledge: &'a mut KnowledgeBase,
    pub(crate) limits: &'a Limits,
    pub(crate) builtins: &'a mut Builtins,
    /// The table being evaluated.
    pub(crate) table: Option<TableId>,
    /// How many choice points there are.
    pub(crate) choices: u32,
}

impl Context<'_> {
    fn unify(&mut self, left: Word, right: Word) -> Outcome {
        Ok(self.heap.unify(left, right))
    }

    /// Calls a builtin, which is stopped if it passes the limits.
    #[inline(always)]
    pub(crate) fn call(&mut self, number: u16, arguments: &[Word]) -> Outcome {
        let function = self.builtins.functions[usize::from(number)];
        allowance::stoppable(|| function(self, arguments))?
    }

    pub(crate) fn evaluate(&self, expression: Word) -> Result<Number, Fault> {
        self.builtins.evaluator.evaluate(self.heap, expression)
    }

    /// The name and arity of an atom or a compound.
    fn signature(&self, term: Word) -> Option<(&str, usize)> {
        let functor = self.heap.functor(self.heap.resolve(term))?;
        Some((self.heap.store.name(functor.name()), functor.arity()))
    }
}

/// What builtins keep from call to call, until the request ends. It holds no words.
#[derive(Default)]
struct Request {
    output: output::Output,
    sets: sequences::Sets,
    positions: Option<Arc<text::positions::Positions>>,
}

pub(crate) struct Builtins {
    functions: Vec<Function>,
    evaluator: Evaluator,
    request: Request,
    patterns: text::patterns::Compiled,
    started: Instant,
    last_lap: usize,
}

impl Builtins {
    pub(crate) fn new(store: &mut Store) -> Builtins {
        let functions = TOPICS.iter().copied().flatten().map(|it| it.function).collect();
        let (evaluator, (request, patterns)) = (Evaluator::new(store), Default::default());
        Builtins { functions, evaluator, request, patterns, started: Instant::now(), last_lap: 0 }
    }

    /// Fills the library's namespace of a new program.
    pub(crate) fn install(store: &mut Store, program: &mut Program) {
        let mut define = |functor, definition, purity, reserved| {
            let id = program.predicates.resolve(functor, Namespace::Library);
            (program.predicates[id].definition, program.predicates[id].purity) =
                (definition, purity);
            if reserved {
                program.predicates.reserve(id);
            }
        };
        for &(functor, _) in CONSTRUCTS {
            define(functor, Definition::Primitive(Primitive::Construct), Purity::Pure, true);
        }
        for arity in 1..=MAX_CALL_ARITY {
            define(
                names::CALL.with_arity(arity),
                Definition::Primitive(Primitive::Call),
                Purity::Pure,
                true,
            );
        }
        for &(name, arity, primitive, purity) in PRIMITIVES {
            define(
                store.atom(name).with_arity(arity),
                Definition::Primitive(primitive),
                purity,
                true,
            );
        }
        for (number, builtin) in (0..).zip(TOPICS.iter().copied().flatten()) {
            let functor = store.atom(builtin.name).with_arity(builtin.arity);
            define(functor, Definition::Builtin(number), builtin.purity, builtin.reserved);
        }
        library::load(store, program);
    }

    /// Hands over what the request wrote.
    pub(crate) fn end_request(&mut self) -> Messages {
        self.patterns.end_request();
        std::mem::take(&mut self.request).output.into_messages()
    }

    pub(crate) fn evaluator(&self) -> &Evaluator {
        &self.evaluator
    }
}

#[cfg(test)]
mod tests;
