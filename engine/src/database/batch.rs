//! Atomic batches of updates, given as terms.

use super::{Commit, Database, Error};
use crate::builtins::Access;
use crate::limits::Limits;
use crate::rows::End;
use crate::store::{Import, names};
use crate::term::{Node, Term};

/// How many clauses are added between two looks at the deadline.
pub(super) const CLAUSES_BETWEEN_CHECKS: usize = 256;

/// One change to the clauses. A rule is the term `Head :- Body`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Update {
    /// Adds a clause after the others. A fact that is there already changes nothing.
    Assert(Term),
    /// Adds a clause before the others.
    AssertFirst(Term),
    /// Removes the first clause that unifies, if there is one.
    Retract(Term),
    /// Removes every clause whose head unifies.
    RetractAll(Term),
}

impl Database {
    /// Applies all the updates in order, or none. An error names the update, counting from 1.
    pub fn apply(&mut self, updates: &[Update], limits: &Limits) -> Result<Commit, Error> {
        let outcome = self.transaction(limits, |database| database.apply_each(updates, limits));
        outcome.map(|((), commit)| commit)
    }

    pub(super) fn apply_each(&mut self, updates: &[Update], limits: &Limits) -> Result<(), Error> {
        updates.iter().enumerate().try_for_each(|(position, update)| {
            limits.check_every(CLAUSES_BETWEEN_CHECKS, position).map_err(|it| self.error(it))?;
            let applied = match update {
                Update::Assert(clause) => self.add(clause, End::Back, limits),
                Update::AssertFirst(clause) => self.add(clause, End::Front, limits),
                Update::Retract(clause) => self.run_on("retract", clause, limits),
                Update::RetractAll(head) => self.run_on("retractall", head, limits),
            };
            applied.map_err(|error| error.within(&format!("update {}", position + 1)))
        })
    }

    /// A fact goes straight to its relation, without its head ever being built.
    pub(super) fn add(&mut self, clause: &Term, end: End, limits: &Limits) -> Result<(), Error> {
        let (name, arguments) = match clause.postfix().split_last() {
            Some((Node::Compound { name, arity: 2, .. }, _)) if &**name == "-->" => {
                let add =
                    if end == End::Back { "$add_grammar_rule" } else { "$add_first_grammar_rule" };
                return self.run_on(add, clause, limits);
            }
            Some((Node::Compound { name, .. }, arguments)) if !matches!(&**name, ":-" | ":") => {
                (name, arguments)
            }
            _ => {
                return self.run_on(
                    if end == End::Back { "$add_clause" } else { "asserta" },
                    clause,
                    limits,
                );
            }
        };
        let (machine, row) = (&mut self.machine, &mut self.row);
        row.clear();
        let added = machine
            .heap
            .store
            .import_nodes(arguments, &mut Import::default(), row)
            .and_then(|()| {
                let functor = machine.heap.store.functor(name, row.len())?;
                machine.knowledge.assert(&mut machine.heap, functor, row, names::TRUE.word(), end)
            });
        added.map_err(|fault| self.error(fault))
    }

    /// Runs a goal up to its first solution, and says whether it had one.
    pub(super) fn run_once(&mut self, goal: &Term, limits: &Limits) -> Result<bool, Error> {
        let (solutions, _) = self.collect(goal, std::iter::empty(), Access::Write, 1, limits)?;
        Ok(solutions.len() > 0)
    }

    fn run_on(&mut self, builtin: &str, argument: &Term, limits: &Limits) -> Result<(), Error> {
        self.run_once(&Term::compound(builtin, [argument.clone()]), limits).map(drop)
    }
}
