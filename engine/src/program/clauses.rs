//! The clauses of one predicate, in order.
//!
//! Every head is a row of one relation, so rules are indexed as facts are. A ground fact is nothing
//! but its row. Any other clause also has a routine.

use std::num::NonZeroU32;
use std::sync::OnceLock;

use super::Switch;
use super::code::{Code, RoutineId};
use crate::paged::Paged;
use crate::rows::{End, OrderedRows, RowId, Scan, same_row};
use crate::store::{Atom, Store, Word, names};

/// The named source that a clause came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SourceId(pub(crate) NonZeroU32);

/// Where a rule was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub(crate) file: Atom,
    pub(crate) line: u32,
}

#[derive(Debug)]
pub(crate) struct Clauses {
    heads: OrderedRows,
    /// By row. Rows beyond the end have none.
    routines: Paged<Option<RoutineId>, 1024>,
    /// Runs of rows, each by its first, with their source. Rows before the first run have none.
    owners: Paged<(RowId, Option<SourceId>), 1024>,
    /// The rules that were read from a text, by row.
    origins: Paged<(RowId, Origin), 1024>,
    /// Whether any row, live or not, is the head of a rule. Until then no two live rows are equal.
    had_rules: bool,
    /// Unset until it is asked for, after any change.
    switch: OnceLock<Option<Switch>>,
}

impl Clone for Clauses {
    fn clone(&self) -> Clauses {
        self.with_heads(self.heads.clone())
    }
}

impl Clauses {
    pub(super) fn new(arity: usize) -> Clauses {
        Clauses {
            heads: OrderedRows::new(arity),
            routines: Paged::default(),
            owners: Paged::default(),
            origins: Paged::default(),
            had_rules: false,
            switch: OnceLock::new(),
        }
    }

    /// A version that can only be read in order.
    pub(crate) fn without_indexes(&self) -> Clauses {
        self.with_heads(self.heads.without_indexes())
    }

    fn with_heads(&self, heads: OrderedRows) -> Clauses {
        Clauses {
            heads,
            routines: self.routines.clone(),
            owners: self.owners.clone(),
            origins: self.origins.clone(),
            had_rules: self.had_rules,
            switch: OnceLock::new(),
        }
    }

    #[inline]
    pub(crate) fn heads(&self) -> &OrderedRows {
        &self.heads
    }

    pub(super) fn heads_mut(&mut self) -> &mut OrderedRows {
        self.switch.take();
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
    pub(super) fn scan(&self, key: &[Word]) -> Scan {
        self.heads.scan(key, self.routines.is_empty())
    }

    /// How a call picks its clause, if one argument tells them all apart and that has been found out.
    #[inline(always)]
    pub(crate) fn switch(&self) -> Option<&Switch> {
        self.switch.get()?.as_ref()
    }

    #[inline]
    pub(super) fn prepare_switch(&self, store: &Store, code: &Code) {
        self.switch.get_or_init(|| Switch::of(self, store, code));
    }

    pub(crate) fn is_fact(&self, row: RowId, code: &Code) -> bool {
        self.body(row, code) == names::TRUE.word()
    }

    pub(crate) fn owner(&self, row: RowId) -> Option<SourceId> {
        self.owners[self.owners.partition_point(|&(first, _)| first <= row).checked_sub(1)?].1
    }

    /// Whether any row, live or not, is of this source.
    pub(crate) fn had_owner(&self, source: SourceId) -> bool {
        self.owners.iter().any(|&(_, owner)| owner == Some(source))
    }

    /// The row must be the newest.
    #[inline]
    pub(super) fn set_owner(&mut self, row: RowId, owner: Option<SourceId>) {
        if self.newest_owner() != owner {
            self.owners.push((row, owner));
        }
    }

    #[inline]
    pub(super) fn newest_owner(&self) -> Option<SourceId> {
        self.owners.last()?.1
    }

    pub(crate) fn origin(&self, row: RowId) -> Option<Origin> {
        let place = self.origins.partition_point(|&(other, _)| other < row);
        self.origins.get(place).filter(|it| it.0 == row).map(|it| it.1)
    }

    pub(super) fn origins(&self) -> impl Iterator<Item = Origin> {
        self.origins.iter().map(|&(_, origin)| origin)
    }

    /// The row must be the newest.
    pub(super) fn set_origin(&mut self, row: RowId, origin: Option<Origin>) {
        origin.into_iter().for_each(|origin| self.origins.push((row, origin)));
    }

    pub(super) fn find_fact(&self, head: &[Word], code: &Code) -> Option<RowId> {
        if !self.had_rules {
            return self.heads.find(head);
        }
        let scan = self.scan(head);
        self.with_head(head, scan).find(|&row| self.is_fact(row, code))
    }

    /// The live rules whose head is a variant of this one, in order.
    pub(crate) fn rules_with_head(&self, head: &[Word], code: &Code) -> Vec<RowId> {
        let scan = self.scan(head);
        let is_live_rule = |&row: &RowId| self.heads.is_live(row) && !self.is_fact(row, code);
        self.with_head(head, scan).filter(is_live_rule).collect()
    }

    fn with_head(&self, head: &[Word], mut scan: Scan) -> impl Iterator<Item = RowId> {
        std::iter::from_fn(move || self.heads.advance(&mut scan))
            .filter(move |&row| same_row(self.heads.rows().get(row), head))
    }

    pub(super) fn push(
        &mut self,
        head: &[Word],
        end: End,
        routine: Option<RoutineId>,
        code: &Code,
    ) -> RowId {
        self.switch.take();
        let row = self.heads.push(head, end);
        if let Some(routine) = routine {
            self.set_routine(row, Some(routine));
            self.had_rules |= code.routine(routine).body != names::TRUE.word();
        }
        row
    }

    pub(super) fn set_routine(&mut self, row: RowId, routine: Option<RoutineId>) {
        self.switch.take();
        self.routines.pad(row as usize + 1, None);
        self.routines[row as usize] = routine;
    }

    /// The clauses that are not ground facts, erased ones too.
    pub(crate) fn compiled_rows(&self) -> impl Iterator<Item = (RowId, RoutineId)> {
        (0..).zip(self.routines.iter()).filter_map(|(row, routine)| Some((row, (*routine)?)))
    }

    /// The same without the erased rows, which renumbers the others.
    pub(super) fn compacted(&self, code: &Code) -> Clauses {
        let mut compact = Clauses::new(self.heads.rows().width());
        for row in self.heads.live_rows() {
            let new = compact.push(self.heads.rows().get(row), End::Back, self.routine(row), code);
            compact.set_owner(new, self.owner(row));
            compact.set_origin(new, self.origin(row));
        }
        compact.heads.index_like(&self.heads);
        compact
    }
}
