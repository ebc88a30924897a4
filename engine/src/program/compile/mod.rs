//! Compiles a clause, given as stored terms, to a routine.

mod body;
mod draft;
mod terms;

use super::code::{Code, Instruction, RoutineId, Slot};
use super::logic::datalog_body;
use super::{Namespace, PredicateId, Predicates};
use crate::allowance;
use crate::fault::Fault;
use crate::store::{Store, Tag, Word};
use draft::Draft;

/// A term with shared subterms is compiled once for each occurrence, so it needs a bound.
const MAX_ROUTINE_SIZE: usize = 1 << 24;
/// An instruction or an operand, with its share of what is noted about slots.
const BYTES_PER_PART: usize = 24;

/// What the decision to table a predicate needs to know about one of its rules.
#[derive(Debug, Default)]
pub(super) struct Summary {
    pub(super) callees: Vec<PredicateId>,
    /// It has a compound argument, or a control construct that Datalog lacks.
    pub(super) beyond_datalog: bool,
    /// It was read under `:- datalog.`
    pub(super) is_logical: bool,
}

pub(super) struct Compiler<'a> {
    store: &'a Store,
    predicates: &'a mut Predicates,
    namespace: Namespace,
    draft: Draft,
    /// The slot of each variable of the clause, once it has one.
    slots: Vec<Option<Slot>>,
    /// The slot that the clause's own cuts read, once one is seen.
    entry_mark: Option<Slot>,
    summary: Summary,
}

impl<'a> Compiler<'a> {
    pub(super) fn new(
        store: &'a Store,
        predicates: &'a mut Predicates,
        namespace: Namespace,
        arity: usize,
    ) -> Compiler<'a> {
        let (draft, summary) = (Draft::new(arity), Summary::default());
        Compiler {
            store,
            predicates,
            namespace,
            draft,
            slots: Vec::new(),
            entry_mark: None,
            summary,
        }
    }

    pub(super) fn clause(mut self, head: &[Word], body: Word) -> Result<Compiled, Fault> {
        self.head(head)?;
        self.body(body)?;
        Ok(Compiled { draft: self.draft, entry_mark: self.entry_mark, body, summary: self.summary })
    }

    /// `clause`, unless it is a datalog rule. The body of that is compiled here only for its summary.
    pub(super) fn stored_clause(mut self, head: &[Word], body: Word) -> Result<Compiled, Fault> {
        let Some(written) = datalog_body(self.store, body) else { return self.clause(head, body) };
        let as_written = Compiler::new(self.store, self.predicates, self.namespace, head.len());
        let summary = Summary { is_logical: true, ..as_written.clause(head, written)?.summary };
        self.head(head)?;
        let variables =
            Vec::from_iter((0..self.slots.len()).map(|at| Word::new(Tag::Variable, at)));
        let words = self.postfix(&variables)?;
        let operands = self.draft.operands(&words);
        self.draft.emit(Instruction::Ordered(operands));
        Ok(Compiled { draft: self.draft, entry_mark: None, body, summary })
    }

    fn check_size(&self, pending: usize) -> Result<(), Fault> {
        if allowance::spend(8) {
            allowance::require((self.draft.size() + pending) * BYTES_PER_PART);
        }
        if self.draft.size() + pending > MAX_ROUTINE_SIZE {
            return Err(Fault::resource("clause_size"));
        }
        Ok(())
    }
}

pub(super) struct Compiled {
    draft: Draft,
    entry_mark: Option<Slot>,
    body: Word,
    pub(super) summary: Summary,
}

impl Compiled {
    pub(super) fn install(self, code: &mut Code) -> RoutineId {
        self.draft.finish(code, self.body, self.entry_mark)
    }
}
