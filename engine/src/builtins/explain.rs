//! What the interpreter in `library/explain.pl` needs to know of goals and clauses.

use smallvec::SmallVec;

use super::{Builtin, Context, Outcome};
use crate::allowance;
use crate::fault::Fault;
use crate::program::control::Construct;
use crate::program::logic::order_body;
use crate::program::{Definition, Namespace, PredicateId, Primitive};
use crate::store::{Functor, Word, names};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("$goal_kind", 2, |it, arguments| {
        let kind = it.heap.functor(arguments[0]).map_or("builtin", |functor| kind(it, functor));
        let kind = it.heap.store.atom(kind).word();
        it.unify(arguments[1], kind)
    }),
    Builtin::core("$candidate_rows", 2, candidate_rows),
    Builtin::core("$clause_in_row", 3, clause_in_row),
    Builtin::core("$ordered_body", 3, ordered_body),
];

fn kind(context: &mut Context<'_>, functor: Functor) -> &'static str {
    use Construct::*;
    match Construct::of(functor) {
        Some(True | Cut | And | Or | IfThen | SoftIfThen | Once | Catch | CallWithTruth) => {
            return "control";
        }
        Some(Not | GroundNot) => return "negation",
        None if functor == names::QUALIFIED => return "control",
        _ => {}
    }
    let predicates = &context.knowledge.program.predicates;
    let Some(id) = predicates.find(functor, Namespace::User) else { return "builtin" };
    match &predicates[id] {
        it if it.definition == Definition::Primitive(Primitive::Call) => "call",
        it if it.definition != Definition::User || !it.declaration().defined => "builtin",
        it if it.tabling().is_some() => "tabled",
        it if it.rule_count() > 0 => "rules",
        _ => "facts",
    }
}

/// Only an explanation reads clauses by row. A table would have no leaf to show for it.
fn predicate_of(context: &mut Context<'_>, head: Word) -> Result<PredicateId, Fault> {
    let functor = context.heap.expect_callable(head)?;
    let refusal = || Fault::permission("access", "private_procedure", functor);
    context
        .knowledge
        .modifiable(functor)
        .ok()
        .filter(|_| context.table.is_none())
        .ok_or_else(refusal)
}

/// `'$candidate_rows'(Head, Rows)`: at least those whose clauses unify, in order.
fn candidate_rows(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let predicate = predicate_of(context, arguments[0])?;
    let mut key: SmallVec<[Word; 8]> = context.heap.arguments(arguments[0]).into();
    context.heap.store(&mut key);
    let program = &mut context.knowledge.program;
    let mut scan = program.scan(predicate, &key);
    let heads = program.predicates[predicate].clauses().heads();
    let rows = std::iter::from_fn(|| heads.advance(&mut scan)).map(|row| Word::count(row as usize));
    let rows: Vec<Word> = rows.collect();
    context.heap.make_room(3 * rows.len())?;
    let list = context.heap.list(&rows);
    context.unify(arguments[1], list)
}

/// `'$clause_in_row'(Head, Row, Body)`.
fn clause_in_row(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (predicate, row) =
        (predicate_of(context, arguments[0])?, context.heap.expect_size(arguments[1])?);
    let program = &context.knowledge.program;
    let clauses = program.predicates[predicate].clauses();
    let is_live = |&row: &u32| row < clauses.heads().rows().len() && clauses.heads().is_live(row);
    let Some(row) = u32::try_from(row).ok().filter(is_live) else { return Ok(false) };
    let mut clause: SmallVec<[Word; 8]> = clauses.heads().rows().get(row).into();
    clause.push(clauses.body(row, program.code()));
    context.heap.load(&mut clause);
    let mut wanted: SmallVec<[Word; 8]> = context.heap.arguments(arguments[0]).into();
    wanted.push(arguments[2]);
    Ok(context.heap.unify_all(&wanted, &clause))
}

/// `'$ordered_body'(Head, Stored, Body)`: what runs for a stored body, with the head as it is now.
fn ordered_body(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (heap, program) = (&mut *context.heap, &mut context.knowledge.program);
    let body = match heap.unpack(arguments[1], names::DATALOG) {
        Some([written]) => {
            allowance::paused(|| order_body(heap, program, &arguments[..1], written))
        }
        None => arguments[1],
    };
    context.unify(arguments[2], body)
}
