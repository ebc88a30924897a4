//! The net effect of the running transaction, in a form that does not depend on row numbers.
//!
//! Clauses are only ever added at either end, so removing first and then adding the survivors in
//! their order gives the same sequence as the transaction did.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::KnowledgeBase;
use super::journal::Entry;
use super::settings::{Directives, Subject};
use crate::program::PredicateId;
use crate::rows::RowId;
use crate::store::Store;

#[derive(Debug, Default)]
pub(crate) struct Difference {
    pub(crate) sources: Vec<Arc<str>>,
    pub(crate) removed_facts: Vec<(PredicateId, Range<RowId>)>,
    /// The row of a head, and the places of the removed rules among those that had this head.
    pub(crate) removed_rules: Vec<(PredicateId, RowId, Vec<usize>)>,
    /// Those of these rows that are still live.
    pub(crate) added: Vec<(PredicateId, Range<RowId>)>,
    pub(crate) settings: Vec<(Subject, Directives)>,
}

impl Difference {
    fn remove_fact(&mut self, predicate: PredicateId, row: RowId) {
        match self.removed_facts.last_mut() {
            Some((last, rows)) if *last == predicate && rows.end == row => rows.end += 1,
            _ => self.removed_facts.push((predicate, row..row + 1)),
        }
    }
}

impl KnowledgeBase {
    /// No goal may be running.
    pub(crate) fn difference(&mut self, store: &Store) -> Difference {
        let mut difference = Difference::default();
        let mut subjects = Vec::new();
        let mut first_new: HashMap<PredicateId, RowId> = HashMap::new();
        let mut rules: HashMap<_, Vec<RowId>> = HashMap::new();
        for entry in self.journal.entries() {
            match *entry {
                Entry::Asserted { predicate, ref rows } => {
                    first_new.entry(predicate).or_insert(rows.start);
                    difference.added.push((predicate, rows.clone()));
                }
                Entry::Retracted { predicate, ref rows } => {
                    let clauses = self.program.predicates[predicate].clauses();
                    let end = first_new.get(&predicate).map_or(rows.end, |&new| new.min(rows.end));
                    for row in rows.start..end {
                        if clauses.is_fact(row, self.program.code()) {
                            difference.remove_fact(predicate, row);
                        } else {
                            let head = clauses.heads().rows().get(row).to_vec();
                            rules.entry((predicate, head)).or_default().push(row);
                        }
                    }
                }
                Entry::Declared { predicate, .. } => {
                    let functor = self.program.predicates[predicate].functor;
                    subjects.extend(Subject::of_predicate(store, functor));
                }
                Entry::Flags(_) => subjects.extend(self.flag_subjects()),
                Entry::Schema(ref subject) => subjects.push(subject.clone()),
                Entry::Source { ref name, .. } => difference.sources.push(name.clone()),
                Entry::Opaque(_) => {}
            }
        }
        for ((predicate, head), removed) in rules {
            let end = first_new.get(&predicate).copied().unwrap_or(RowId::MAX);
            let mut all = self.program.rules_with_head(predicate, &head);
            all.retain(|&row| row < end);
            all.extend(&removed);
            let heads = self.program.predicates[predicate].clauses().heads();
            all.sort_by_key(|&row| heads.rank(row));
            let places = (0..all.len()).filter(|&place| !heads.is_live(all[place]));
            difference.removed_rules.push((predicate, removed[0], places.collect()));
        }
        if let Some(old) = self.journal.old_operators() {
            subjects.extend(Subject::of_operators(old, &self.operators));
        }
        difference.sources.sort();
        difference.sources.dedup();
        difference.settings = self.settings_of(store, subjects);
        difference
    }
}
