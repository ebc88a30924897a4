//! Points within a transaction that its goal can go back to, for `snapshot/1` and `transaction/1`.
//!
//! Going back undoes the journal's last entries and forgets them. So a commit keeps no trace of those updates, and
//! a goal that made no others commits nothing.

use std::sync::Arc;

use super::KnowledgeBase;
use super::journal::Mark;
use crate::allowance;
use crate::heap::Heap;
use crate::schema::Schema;
use crate::syntax::Operators;

pub(super) struct Savepoint {
    pub(super) mark: Mark,
    /// It is a snapshot, whose updates are always undone.
    is_snapshot: bool,
    /// It is a snapshot, or lies within one.
    is_hypothetical: bool,
    operators: Operators,
    schema: Arc<Schema>,
    /// How many facts the source that is being loaded had found there already.
    shared_facts: usize,
}

impl KnowledgeBase {
    /// Returns how many others are open.
    pub(crate) fn open_savepoint(&mut self, is_snapshot: bool) -> usize {
        let depth = self.journal.savepoints.len();
        allowance::require(depth * size_of::<Savepoint>());
        let savepoint = Savepoint {
            mark: self.journal.mark(),
            is_snapshot,
            is_hypothetical: is_snapshot || self.is_hypothetical(),
            operators: self.operators.clone(),
            schema: Arc::clone(&self.schema),
            shared_facts: self.loading.as_ref().map_or(0, |it| it.shared_facts.len()),
        };
        self.journal.savepoints.push(savepoint);
        depth
    }

    /// Whether an update would surely be undone, with every table that could see it. Those that are set
    /// aside would miss it.
    pub(crate) fn is_hypothetical(&self) -> bool {
        self.aside.is_none() && self.journal.savepoints.last().is_some_and(|it| it.is_hypothetical)
    }

    /// Closes the savepoint at this depth, and any that an error left open within it. The updates since
    /// are undone, unless they are to be `kept` and it is no snapshot. No table may be incomplete.
    pub(crate) fn close_savepoint(&mut self, heap: &mut Heap, depth: usize, kept: bool) {
        while self.journal.savepoints.len() > depth
            && let Some(savepoint) = self.journal.savepoints.pop()
        {
            if !kept || savepoint.is_snapshot || self.journal.savepoints.len() > depth {
                allowance::paused(|| self.go_back(heap, savepoint));
            }
        }
    }

    fn go_back(&mut self, heap: &mut Heap, savepoint: Savepoint) {
        let entries = self.journal.return_to(&savepoint.mark);
        self.undo(heap, &entries);
        if !self.operators.is_clone_of(&savepoint.operators) {
            self.replace_operators(savepoint.operators);
        }
        self.schema = savepoint.schema;
        self.loading.iter_mut().for_each(|it| it.shared_facts.truncate(savepoint.shared_facts));
        self.budget.accounts().stored.note_removal(!entries.is_empty());
    }
}
