//! Who has called each table, at one bit for each table and caller.

use super::TableId;
use crate::bits::Bits;

/// A user of the database who may not see the calls of others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CallerId(pub(crate) u32);

/// By caller, the tables that they have called.
#[derive(Debug, Default)]
pub(crate) struct Callers(Vec<Bits>);

impl Callers {
    pub(crate) fn add(&mut self, table: TableId, CallerId(caller): CallerId) {
        if self.0.len() <= caller as usize {
            self.0.resize_with(caller as usize + 1, Bits::default);
        }
        self.0[caller as usize].insert(table.index());
    }

    pub(crate) fn has(&self, table: TableId, CallerId(caller): CallerId) -> bool {
        self.0.get(caller as usize).is_some_and(|it| it.contains(table.index()))
    }

    /// Before the table's id goes to another call.
    pub(super) fn forget(&mut self, table: TableId) {
        let called = self.0.iter_mut().filter(|it| it.contains(table.index()));
        called.for_each(|it| it.remove(table.index()));
    }
}
