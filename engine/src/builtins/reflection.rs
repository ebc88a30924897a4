//! What a program can ask about itself: its predicates and operators.

use super::{Builtin, Context, Outcome};
use crate::allowance;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::program::{Declaration, Namespace, Purity};
use crate::store::{Functor, Word};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("$predicates", 1, predicates),
    Builtin::core("$properties", 2, properties),
    Builtin::core("$indicated_head", 2, indicated_head),
    Builtin::core("$undefine", 1, undefine).purity(Purity::Effect),
    Builtin::core("$operators", 1, operators),
];

/// `Name/Arity` for each predicate that a user defined or declared.
fn predicates(context: &mut Context<'_>, list: &[Word]) -> Outcome {
    context.refuse_inside_table(
        "predicates",
        "a table can ask only about a predicate that it names in full",
    )?;
    let all = &context.knowledge.program.predicates;
    let defined = all
        .ids()
        .map(|id| &all[id])
        .inspect(|_| _ = allowance::spend(1))
        .filter(|it| it.is_users());
    let indicators: Vec<Word> = defined.map(|it| context.heap.indicator(it.functor)).collect();
    let indicators = context.heap.list(&indicators);
    context.unify(list[0], indicators)
}

/// `'$properties'(Head, List)`. The caller sees to it that a table depends on the predicate.
fn properties(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    context.knowledge.decide_tabling();
    let (heap, all) = (&mut *context.heap, &context.knowledge.program.predicates);
    let functor = heap.expect_callable(heap.unqualified(arguments[0]))?;
    let find = |namespace| all.find(functor, namespace).map(|id| &all[id]);
    let properties = if let Some(predicate) = find(Namespace::User).filter(|it| it.is_users()) {
        let clauses = Word::count((predicate.fact_count() + predicate.rule_count()) as usize);
        let mut properties = vec![
            heap.named("defined", &[]),
            heap.named("dynamic", &[]),
            heap.named("number_of_clauses", &[clauses]),
        ];
        if let Some(options) = predicate.tabling() {
            properties.push(heap.named("tabled", &[]));
            for kind in [
                if options.subsumptive { "subsumptive" } else { "variant" },
                if options.opaque { "opaque" } else { "incremental" },
            ] {
                let kind = heap.named(kind, &[]);
                properties.push(heap.named("tabled", &[kind]));
            }
        }
        properties
    } else if find(Namespace::Library).is_some() {
        vec![heap.named("defined", &[]), heap.named("built_in", &[])]
    } else {
        Vec::new()
    };
    let properties = heap.list(&properties);
    context.unify(arguments[1], properties)
}

pub(super) fn expect_indicator(heap: &Heap, term: Word) -> Result<Functor, Fault> {
    heap.read_indicator(term).ok_or_else(|| Heap::mismatch("predicate_indicator", term))?
}

fn indicated_head(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let functor = expect_indicator(context.heap, arguments[0])?;
    let head = context.heap.most_general(functor)?;
    context.unify(arguments[1], head)
}

/// Forgets the declarations of a predicate that has no clauses.
fn undefine(context: &mut Context<'_>, indicator: &[Word]) -> Outcome {
    let functor = expect_indicator(context.heap, indicator[0])?;
    context.access.require_write(functor)?;
    let id = context.knowledge.modifiable(functor)?;
    let is_empty = context.knowledge.program.predicates[id].clauses().heads().live_count() == 0;
    if is_empty {
        context.knowledge.declare(id, Declaration::default());
        context.knowledge.forget_columns(&context.heap.store, functor);
    }
    Ok(is_empty)
}

fn operators(context: &mut Context<'_>, list: &[Word]) -> Outcome {
    let (operators, heap) = (context.operators(), &mut *context.heap);
    let definitions = operators.iter().map(|(priority, fixity, name)| {
        allowance::spend(16 + name.len());
        let (fixity, name) = (heap.store.atom(fixity.name()), heap.store.atom(name));
        heap.named("op", &[Word::count(priority.into()), fixity.word(), name.word()])
    });
    let definitions: Vec<Word> = definitions.collect();
    let definitions = heap.list(&definitions);
    context.unify(list[0], definitions)
}

impl Context<'_> {
    /// Keeps a table from reading what no update would tell it has changed.
    pub(super) fn refuse_inside_table(
        &self,
        what: &'static str,
        reason: &'static str,
    ) -> Result<(), Fault> {
        let Some(table) = self.table else { return Ok(()) };
        let functor =
            self.knowledge.program.predicates[self.knowledge.cache.tables[table].predicate].functor;
        Err(Fault::permission("read", what, functor).because(reason))
    }
}
