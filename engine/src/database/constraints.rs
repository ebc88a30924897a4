//! Integrity constraints: goals that no commit may give an answer.
//!
//! They are the answers of an ordinary predicate, so they are added, listed, removed and kept as any
//! clause is.

use super::{Database, Error, ErrorKind};
use crate::builtins::Access;
use crate::limits::Limits;
use crate::program::Namespace;
use crate::table::Truth;
use crate::term::Term;

const PREDICATE: &str = "integrity_constraint";

impl Database {
    /// Fails with the first answer of any constraint, in the state of the running transaction.
    pub(super) fn check_constraints(&mut self, limits: &Limits) -> Result<(), Error> {
        let predicates = &self.machine.knowledge.program.predicates;
        let name = self.machine.heap.store.find_atom(PREDICATE);
        let predicate = name.and_then(|name| predicates.find(name.with_arity(1), Namespace::User));
        if predicate.is_none_or(|id| predicates[id].clauses().heads().live_count() == 0) {
            return Ok(());
        }
        let both = [PREDICATE, "call"].map(|name| Term::compound(name, [Term::variable(0)]));
        let (witnesses, _) = self
            .collect(&Term::compound(",", both), 0..1, Access::ReadOnly, 1, limits)
            .map_err(|error| error.within("while checking the integrity constraints"))?;
        let Some((witness, truth)) = witnesses.iter().next() else { return Ok(()) };
        let witness = self.machine.heap.store.export_outline(witness[0]);
        let truth = if truth == Truth::True { "true" } else { "undefined" };
        let message = format!("an integrity constraint would be {truth}: {witness}");
        Err(Error::new(ErrorKind::Constraint, message))
    }
}
