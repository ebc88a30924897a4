//! Rules as terms, for the checks that read a program as it was written.

use super::logic::datalog_body;
use super::{PredicateId, Program};
use crate::allowance;
use crate::rows::RowId;
use crate::store::Store;
use crate::term::Term;

/// A larger rule is generated text, and some checks are quadratic in it.
pub(crate) const MAX_CHECKED_NODES: usize = 2000;
/// So is a predicate with more rules.
const MAX_CHECKED_RULES: usize = 256;

/// A clause that is no ground fact.
pub(crate) struct WrittenRule {
    pub(crate) row: RowId,
    pub(crate) head: Term,
    pub(crate) body: Term,
}

impl Program {
    /// From whatever text. `None` if there is too much.
    pub(crate) fn written_rules(&self, store: &Store, id: PredicateId) -> Option<Vec<WrittenRule>> {
        let predicate = &self.predicates[id];
        let clauses = predicate.clauses();
        let live = clauses.compiled_rows().filter(|&(row, _)| clauses.heads().is_live(row));
        let export = |(count, (row, _))| {
            let mut budget =
                if count < MAX_CHECKED_RULES { MAX_CHECKED_NODES } else { return None };
            allowance::spend(MAX_CHECKED_NODES / 16);
            let body = clauses.body(row, self.code());
            let body = store.export(datalog_body(store, body).unwrap_or(body), &mut budget)?;
            let head =
                clauses.heads().rows().get(row).iter().map(|&it| store.export(it, &mut budget));
            let name = store.name(predicate.functor.name()).clone();
            let head = Term::compound(name, head.collect::<Option<Vec<_>>>()?);
            Some(WrittenRule { row, head, body })
        };
        live.enumerate().map(export).collect()
    }
}

/// Whether this argument of a built-in predicate is a goal that it calls as it stands.
pub(crate) fn is_goal_argument(name: &str, arity: usize, position: usize) -> bool {
    matches!(
        (name, arity, position),
        ("once" | "ignore" | "not" | "sk_not" | "not_exists" | "time" | "distinct", 1, _)
            | ("snapshot" | "transaction" | "u_not", 1, _)
            | ("fail_if", 1, _)
            | ("findall", 4, 1)
            | ("tfindall", 3, 1)
            | ("aggregate_all" | "aggregate", 4, 2)
            | ("findnsols", 4 | 5, 2)
            | ("initialization", 1 | 2, 0)
            | ("forall", 2, _)
            | ("catch", 3, 0 | 2)
            | ("call_tv" | "call_nth", 2, 0)
            | ("findall" | "bagof" | "setof" | "aggregate_all" | "aggregate", 3, 1)
            | ("limit" | "offset" | "order_by" | "distinct", 2, 1)
    )
}
