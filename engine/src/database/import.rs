//! Many facts as one commit.

use std::time::Instant;

use hashbrown::HashSet;

use super::{Commit, Database, Error, ErrorKind, Facts};
use crate::fault::Fault;
use crate::limits::Limits;
use crate::messages::Messages;
use crate::program::{Namespace, PredicateId};
use crate::rows::End;
use crate::store::names;
use crate::term::Term;

/// A term with one of these at its root is read as a rule, a directive or a qualified name.
const NOT_FACTS: [(&str, usize); 5] = [(":-", 1), (":-", 2), ("?-", 1), ("-->", 2), (":", 2)];

const BATCH_ROWS: usize = 64;

impl Database {
    /// Adds all the facts, or none. Each predicate is defined, even if it gets no fact. With
    /// `replace` it first loses the facts that it had, but not its rules.
    pub fn import(
        &mut self,
        all: impl IntoIterator<Item = Facts>,
        replace: bool,
        limits: &Limits,
    ) -> Result<Commit, Error> {
        let mut found = Messages::default();
        let outcome = self.transaction(limits, |database| {
            let mut seen = HashSet::new();
            all.into_iter().try_for_each(|facts| {
                let predicate = database.define_for(&facts, &mut found)?;
                if replace && seen.insert((facts.name.clone(), facts.arity)) {
                    database.retract_facts(&facts, limits)?;
                }
                database.add_facts(predicate, &facts, limits).map_err(|it| database.error(it))
            })
        });
        outcome.map(|((), mut commit)| {
            (commit.messages.warnings, commit.messages.omitted_warnings) =
                (found.warnings, found.omitted_warnings);
            commit
        })
    }

    fn define_for(&mut self, facts: &Facts, found: &mut Messages) -> Result<PredicateId, Error> {
        let (name, arity) = (facts.name.as_str(), facts.arity);
        let refuse = |kind, why| Error::new(kind, format!("{}/{arity} {why}", Term::atom(name)));
        if arity == 0 || !facts.cells.len().is_multiple_of(arity) {
            return Err(refuse(ErrorKind::Domain, "needs whole rows of at least one argument"));
        }
        if NOT_FACTS.contains(&(name, arity)) {
            return Err(refuse(ErrorKind::Permission, "cannot have facts"));
        }
        let machine = &mut self.machine;
        let defined = machine.heap.store.functor(name, arity).and_then(|functor| {
            let predicate = machine.knowledge.modifiable(functor)?;
            let predicates = &machine.knowledge.program.predicates;
            if !predicates[predicate].declaration().defined
                && predicates.find(functor, Namespace::Library).is_some()
            {
                crate::lint::replaced_library(name, arity, found);
            }
            machine.knowledge.define(predicate);
            Ok(predicate)
        });
        defined.map_err(|fault| self.error(fault))
    }

    fn retract_facts(&mut self, facts: &Facts, limits: &Limits) -> Result<(), Error> {
        let head = Term::compound(&*facts.name, (0..facts.arity as u32).map(Term::variable));
        let each = Term::compound(",", [Term::compound("retract", [head]), Term::atom("fail")]);
        self.run_once(&each, limits).map(drop)
    }

    /// It takes the rows in batches and in stages, so that the cache misses of each stage overlap.
    fn add_facts(
        &mut self,
        predicate: PredicateId,
        facts: &Facts,
        limits: &Limits,
    ) -> Result<(), Fault> {
        let (machine, words) = (&mut self.machine, &mut self.row);
        let (knowledge, heap) = (&mut machine.knowledge, &mut machine.heap);
        let interned = facts.intern(&mut heap.store, limits)?;
        for cells in facts.cells.chunks(facts.arity * BATCH_ROWS) {
            limits.check(Instant::now())?;
            words.clear();
            for row in cells.chunks(facts.arity) {
                interned.push_row(&mut heap.store, row, words)?;
            }
            let heads = knowledge.program.predicates[predicate].clauses().heads();
            words.chunks(facts.arity).for_each(|row| heads.prefetch_place(row));
            for row in words.chunks(facts.arity) {
                knowledge.assert_to(heap, predicate, (row, names::TRUE.word()), End::Back)?;
            }
        }
        Ok(())
    }
}
