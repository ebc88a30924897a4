//! The clauses of one predicate, in order.
//!
//! Every head is a row of one relation, so rules are indexed as facts are. A ground fact is nothing
//! but its row. Any other clause also has a routine.

use super::code::{Code, RoutineId};
use crate::rows::{End, Relation, RowId, Scan, same_row};
use crate::store::{Word, names};

#[derive(Debug)]
pub(crate) struct Clauses {
    heads: Relation,
    /// By row. Rows beyond the end have none.
    routines: Vec<Option<RoutineId>>,
    /// Whether any row, live or not, is the head of a rule. Until then no two live rows are equal.
    had_rules: bool,
}

impl Clauses {
    pub(super) fn new(arity: usize) -> Clauses {
        Clauses { heads: Relation::new(arity), routines: Vec::new(), had_rules: false }
    }

    #[inline]
    pub(crate) fn heads(&self) -> &Relation {
        &self.heads
    }

    pub(super) fn heads_mut(&mut self) -> &mut Relation {
        &mut self.heads
    }

    /// Whether every clause is a ground fact.
    #[inline]
    pub(crate) fn are_ground_facts(&self) -> bool {
        self.routines.is_empty()
    }

    #[inline]
    pub(crate) fn routine(&self, row: RowId) -> Option<RoutineId> {
        self.routines.get(row as usize).copied().flatten()
    }

    pub(crate) fn body(&self, row: RowId, code: &Code) -> Word {
        self.routine(row).map_or(names::TRUE.word(), |routine| code.routine(routine).body)
    }

    #[inline]
    pub(super) fn scan(&mut self, key: &[Word]) -> Scan {
        self.heads.scan(key, self.routines.is_empty())
    }

    pub(super) fn has_fact(&mut self, head: &[Word], code: &Code) -> bool {
        if !self.had_rules {
            return self.heads.find(head).is_some();
        }
        let mut scan = self.scan(head);
        std::iter::from_fn(|| self.heads.advance(&mut scan)).any(|row| {
            same_row(self.heads.rows().get(row), head) && self.body(row, code) == names::TRUE.word()
        })
    }

    pub(super) fn push(
        &mut self,
        head: &[Word],
        end: End,
        routine: Option<RoutineId>,
        code: &Code,
    ) -> RowId {
        let row = self.heads.push(head, end);
        if let Some(routine) = routine {
            self.set_routine(row, Some(routine));
            self.had_rules |= code.routine(routine).body != names::TRUE.word();
        }
        row
    }

    pub(super) fn set_routine(&mut self, row: RowId, routine: Option<RoutineId>) {
        if self.routines.len() <= row as usize {
            self.routines.resize(row as usize + 1, None);
        }
        self.routines[row as usize] = routine;
    }

    pub(super) fn compiled_rows(&self) -> impl Iterator<Item = (RowId, RoutineId)> {
        (0..).zip(&self.routines).filter_map(|(row, routine)| Some((row, (*routine)?)))
    }

    /// Drops the erased rows, which renumbers the others.
    pub(super) fn compact(&mut self, code: &Code) {
        let mut compact = Clauses::new(self.heads.rows().width());
        for row in self.heads.live_rows() {
            compact.push(self.heads.rows().get(row), End::Back, self.routine(row), code);
        }
        *self = compact;
    }
}
