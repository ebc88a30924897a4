//! The knowledge base: the program together with the tables computed from it.
//!
//! Every change to the program goes through here, so that it invalidates the tables that it affects
//! and can be rolled back.

mod collect;
mod journal;
mod update;

use crate::idg::Idg;
use crate::program::Program;
use crate::store::{Store, Word};
use crate::syntax::Operators;
use crate::table::{TableId, Tables};
use collect::Garbage;
use journal::Journal;

pub(crate) struct KnowledgeBase {
    pub(crate) program: Program,
    pub(crate) tables: Tables,
    pub(crate) idg: Idg,
    operators: Operators,
    journal: Journal,
    garbage: Garbage,
}

impl KnowledgeBase {
    pub(crate) fn new() -> KnowledgeBase {
        KnowledgeBase {
            program: Program::new(),
            tables: Tables::default(),
            idg: Idg::new(),
            operators: Operators::default(),
            journal: Journal::default(),
            garbage: Garbage::default(),
        }
    }

    /// A table's call, as one stored term.
    pub(crate) fn goal(&self, store: &mut Store, table: TableId) -> Word {
        let functor = self.program.predicates[self.tables[table].predicate].functor;
        let mut parts = self.tables.call(store, table);
        parts.insert(0, functor.word());
        if functor.arity() == 0 { functor.name().word() } else { store.compound(&parts) }
    }

    pub(crate) fn operators(&self) -> &Operators {
        &self.operators
    }
}
