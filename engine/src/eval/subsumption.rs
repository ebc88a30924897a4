//! Call subsumption: a call reads a more general table instead of getting one of its own.

use smallvec::SmallVec;

use super::tabling::Demand;
use super::{Machine, Outcome};
use crate::idg::{Status, Target};
use crate::program::PredicateId;
use crate::store::Word;
use crate::table::TableId;

impl Machine {
    /// Answers the call in `arguments`, whose stored form is `row`, if it has no table of its own
    /// and another subsumes it.
    ///
    /// An incomplete table has no index, so it serves only calls with compound arguments: those are
    /// the ones that could otherwise grow without end.
    pub(super) fn call_subsumed(&mut self, predicate: PredicateId) -> Option<Outcome> {
        let knowledge = &mut self.knowledge;
        let may_grow = self.row.iter().any(|word| word.is_compound());
        let mut general: SmallVec<[TableId; 4]> = SmallVec::new();
        knowledge
            .tables
            .for_each_subsuming(&mut self.heap, predicate, &self.row, |it| general.push(it));
        let is_usable =
            |table| matches!(knowledge.idg.status(table), Status::Valid | Status::Incomplete(_));
        if general.iter().any(|&it| {
            is_usable(it) && knowledge.tables.call(&mut self.heap.store, it)[..] == self.row
        }) {
            return None;
        }
        general.retain(|&mut table| match knowledge.idg.status(table) {
            Status::Valid => knowledge.tables.can_select(table),
            Status::Incomplete(_) => may_grow,
            Status::Suspect | Status::Stale => false,
        });
        let size = |&table: &TableId| {
            (knowledge.idg.status(table) != Status::Valid, knowledge.tables[table].answers().len())
        };
        let table = general.into_iter().min_by_key(size)?;

        let mut call = knowledge.tables.call(&mut self.heap.store, table);
        let variables = self.heap.load(&mut call);
        self.heap.unify_all(&call, &self.arguments);
        self.arguments.clear();
        self.arguments.extend(variables.iter().map(|&variable| self.heap.resolve(variable)));
        knowledge.idg.count_call(table);
        if knowledge.idg.status(table) != Status::Valid {
            return Some(self.demand(table, Demand::Answers));
        }
        let mut key: SmallVec<[Word; 8]> = self.arguments[..].into();
        self.heap.store(&mut key);
        let answers = knowledge.tables.select(table, &key);
        self.depend_on(Target::Table(table));
        Some(Ok(self.return_view(answers)))
    }
}
