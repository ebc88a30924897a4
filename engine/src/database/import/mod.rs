//! Many facts as one commit, with the columns that they came in.

mod arities;
mod columns;
mod facts;

use std::sync::Arc;
use std::time::Instant;

use hashbrown::HashMap;

use super::{Commit, Database, Error, ErrorKind};
use crate::eval::Machine;
use crate::knowledge::check_types;
use crate::limits::Limits;
use crate::lint::{check_after_import, warn_of_import};
use crate::messages::{Messages, WarningKind};
use crate::program::{Clauses, Namespace, PredicateId};
use crate::rows::{End, RowId};
use crate::schema::{Provenance, Types};
use crate::store::names;
use crate::syntax::indicator;
pub use facts::Facts;

/// A term with one of these at its root is read as a rule, a directive or a qualified name.
const NOT_FACTS: [(&str, usize); 5] = [(":-", 1), (":-", 2), ("?-", 1), ("-->", 2), (":", 2)];

const BATCH_ROWS: usize = 64;

/// What has become of the rows for one predicate.
struct Tally {
    predicate: PredicateId,
    /// The rows from here on are of this import.
    first_new: RowId,
    rows: u64,
    repeated: u64,
    there_already: u64,
    /// For a replacement by [unordered](Facts::unordered) facts, which of the earlier rows are among them.
    kept: Option<Vec<bool>>,
}

impl Tally {
    /// Counts a row that is the fact with this number already.
    fn merge(&mut self, row: RowId) {
        match &mut self.kept {
            _ if row >= self.first_new => self.repeated += 1,
            Some(kept) => {
                self.repeated += u64::from(std::mem::replace(&mut kept[row as usize], true))
            }
            None => self.there_already += 1,
        }
    }
}

impl Database {
    /// Adds all the facts, or none. Each predicate is defined, even if it gets no fact. With
    /// `replace` it first loses the facts that it had, but not its rules.
    ///
    /// The predicate remembers the types of its columns, and their [names](Facts::named). The commit warns of
    /// rows that merged, of columns that were matched by their places, and of rules whose joins can no
    /// longer hold.
    pub fn import(
        &mut self,
        all: impl IntoIterator<Item = Facts>,
        replace: bool,
        limits: &Limits,
    ) -> Result<Commit, Error> {
        let mut found = Messages::default();
        let outcome = self.transaction(limits, |database| {
            let all = database.settle_arities(all.into_iter().collect(), replace, &mut found)?;
            let before = Arc::clone(database.machine.knowledge.schema());
            let (mut places, mut tallies) = (HashMap::new(), Vec::new());
            for facts in all {
                let predicate = database.define_for(&facts, &mut found)?;
                let place = *places.entry(predicate).or_insert(tallies.len());
                let starts_over = replace && place == tallies.len();
                if starts_over {
                    // A fact of a source must not stay, since it would go with that source.
                    let goes = |it: &Clauses, row| !facts.is_unordered || it.owner(row).is_some();
                    database.retract_facts(predicate, goes, limits)?;
                }
                if place == tallies.len() {
                    tallies.push(database.new_tally(predicate, replace && facts.is_unordered));
                }
                let sources = database.match_columns(&facts, starts_over, &mut found)?;
                let types = database.add_facts(&facts, &sources, &mut tallies[place], limits)?;
                if !starts_over {
                    database.warn_of_new_types(&facts, &types, &mut found);
                }
                database.remember_columns(&facts, (&sources, &types), starts_over);
            }
            for Tally { predicate, kept, .. } in &tallies {
                let Some(kept) = kept else { continue };
                let is_gone = |_: &Clauses, row: RowId| kept.get(row as usize) == Some(&false);
                database.retract_facts(*predicate, is_gone, limits)?;
            }
            let Machine { heap, knowledge, .. } = &database.machine;
            tallies.iter().for_each(|tally| database.warn_of_merged_rows(tally, &mut found));
            if !Arc::ptr_eq(&before, knowledge.schema()) {
                let imported = Vec::from_iter(tallies.iter().map(|it| it.predicate));
                let check = || check_after_import(&heap.store, knowledge, &imported, &mut found);
                crate::allowance::within(limits, check).map_err(Error::stopped)?;
            }
            Ok(())
        });
        outcome.map(|((), mut commit)| {
            (commit.messages.warnings, commit.messages.omitted_warnings) =
                (found.warnings, found.omitted_warnings);
            commit
        })
    }

    fn define_for(&mut self, facts: &Facts, found: &mut Messages) -> Result<PredicateId, Error> {
        let (name, arity) = (&*facts.name, facts.arity);
        let refuse = |kind, why| Error::new(kind, format!("{} {why}", indicator(name, arity)));
        if arity == 0 || !facts.cells.len().is_multiple_of(arity) {
            return Err(refuse(ErrorKind::Domain, "needs whole rows of at least one argument"));
        }
        if !facts.names.is_empty() && facts.names.len() != arity {
            return Err(refuse(ErrorKind::Domain, "needs a name for each column, or for none"));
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
                let hidden = indicator(name, arity);
                let message =
                    format!("the facts replace the library's {hidden} in your rules and goals");
                let text = (message, "import them under another name to keep both".into());
                let kind = WarningKind::ReplacedLibrary(name.into(), arity as u32);
                warn_of_import(kind, (name, arity), text, found);
            }
            machine.knowledge.define(predicate);
            Ok(predicate)
        });
        defined.map_err(|fault| self.error(fault))
    }

    fn retract_facts(
        &mut self,
        predicate: PredicateId,
        is_meant: impl Fn(&Clauses, RowId) -> bool,
        limits: &Limits,
    ) -> Result<(), Error> {
        for row in 0..self.row_count(predicate) {
            limits.check_every(BATCH_ROWS, row as usize).map_err(|fault| self.error(fault))?;
            let Machine { heap, knowledge, .. } = &mut self.machine;
            let clauses = knowledge.program.predicates[predicate].clauses();
            if clauses.heads().is_live(row)
                && clauses.is_fact(row, knowledge.program.code())
                && is_meant(clauses, row)
            {
                knowledge.retract(heap, predicate, row);
            }
        }
        Ok(())
    }

    fn row_count(&self, predicate: PredicateId) -> RowId {
        self.machine.knowledge.program.predicates[predicate].clauses().heads().rows().len()
    }

    fn new_tally(&self, predicate: PredicateId, keeps_rows: bool) -> Tally {
        let first_new = self.row_count(predicate);
        let kept = keeps_rows.then(|| vec![false; first_new as usize]);
        Tally { predicate, first_new, rows: 0, repeated: 0, there_already: 0, kept }
    }

    /// `sources` has the column for each argument. Returns the types that each argument got.
    ///
    /// It takes the rows in batches and in stages, so that the cache misses of each stage overlap.
    fn add_facts(
        &mut self,
        facts: &Facts,
        sources: &[usize],
        tally: &mut Tally,
        limits: &Limits,
    ) -> Result<Vec<Types>, Error> {
        let (machine, words, predicate) = (&mut self.machine, &mut self.row, tally.predicate);
        let (knowledge, heap) = (&mut machine.knowledge, &mut machine.heap);
        let declared =
            knowledge.schema().get(Provenance::Declared, &facts.name, facts.arity).cloned();
        let functor = knowledge.program.predicates[predicate].functor;
        let (mut types, mut misfit, rows_before) =
            (vec![Types::NONE; facts.arity], None, tally.rows);
        let added = facts.intern(&mut heap.store, limits).and_then(|interned| {
            for cells in facts.cells.chunks(facts.arity * BATCH_ROWS) {
                limits.check(Instant::now())?;
                words.clear();
                for row in cells.chunks(facts.arity) {
                    let row = sources.iter().map(|&source| row[source]);
                    interned.push_row(&mut heap.store, row, words, &mut types)?;
                }
                let heads = knowledge.program.predicates[predicate].clauses().heads();
                words.chunks(facts.arity).for_each(|row| heads.prefetch_place(row));
                for row in words.chunks(facts.arity) {
                    tally.rows += 1;
                    if let Some(columns) = &declared {
                        check_types(heap, functor, columns, row)
                            .inspect_err(|_| misfit = Some(tally.rows - rows_before))?;
                    }
                    let fact = (row, names::TRUE.word());
                    if !knowledge.insert(heap, predicate, fact, End::Back, None)? {
                        tally.merge(
                            knowledge.program.find_fact(predicate, row).expect("it is there"),
                        );
                    }
                    knowledge.check_capacity_now_and_then(&mut heap.store)?;
                }
            }
            Ok(types)
        });
        added.map_err(|fault| match (self.error(fault), misfit) {
            (error, Some(row)) => error.within(&format!("row {row}")),
            (error, None) => error,
        })
    }

    fn warn_of_merged_rows(&self, tally: &Tally, found: &mut Messages) {
        let Machine { heap, knowledge, .. } = &self.machine;
        let functor = knowledge.program.predicates[tally.predicate].functor;
        let (name, arity) = (heap.store.name(functor.name()), functor.arity());
        let merged = match (tally.repeated, tally.there_already) {
            (0, 0) => return,
            (count, 0) => format!("{count} merged with an earlier row that is the same"),
            (0, count) => format!("{count} merged with a fact that was there"),
            (repeated, there) => {
                format!(
                    "{repeated} merged with an earlier row, and {there} with a fact that was there"
                )
            }
        };
        let message = format!(
            "of {} row{} for {}, {merged}, since a duplicate is no new fact",
            tally.rows,
            if tally.rows == 1 { "" } else { "s" },
            indicator(name, arity)
        );
        let hint = "to count or sum them all, add a column that tells them apart, as \
            `--row-number NAME` does";
        let kind = WarningKind::DuplicateRows(name.to_string(), arity as u32);
        warn_of_import(kind, (name, arity), (message, hint.into()), found);
    }
}
