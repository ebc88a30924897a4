//! Resolution against stored clauses.
//!
//! The next candidate is always found before the current one is tried, so that the last leaves no
//! choice point. A ground fact needs no frame: its words go straight into the caller's slots.

use super::choices::Alternative;
use super::operands::unify;
use crate::eval::{Machine, Outcome};
use crate::heap::Heap;
use crate::program::logic::datalog_body;
use crate::program::{Clauses, PredicateId};
use crate::rows::{RowId, Scan};
use crate::store::{Tag, Word, names};

/// What to do with a clause. Unless it is to be run, the last argument is a pattern for its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::eval) enum Purpose {
    Run,
    Read,
    Retract,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct ClauseChoice {
    pub(in crate::eval) predicate: PredicateId,
    pub(in crate::eval) purpose: Purpose,
    /// The candidate to try next.
    pub(in crate::eval) row: RowId,
    /// The candidates after it.
    pub(in crate::eval) scan: Scan,
}

impl Machine {
    #[inline]
    pub(in crate::eval) fn call_clauses(
        &mut self,
        predicate: PredicateId,
        purpose: Purpose,
    ) -> Outcome {
        let clauses = self.knowledge.program.predicates[predicate].clauses();
        let arity = clauses.heads().rows().width();
        for (column, argument) in self.running.arguments[..arity].iter_mut().enumerate() {
            // An index knows ground terms by their words in the store.
            if argument.is(Tag::Structure)
                && clauses.heads().is_indexed_on(column)
                && self.heap.is_ground(*argument)
            {
                *argument = self.heap.store_term(*argument);
            }
        }
        if !clauses.are_ground_facts() {
            self.knowledge.program.prepare_switch(&self.heap.store, predicate);
            self.fill_outputs();
        }
        let mut scan = self.knowledge.program.scan(predicate, &self.running.arguments[..arity]);
        if scan.is_over() {
            return Ok(false);
        }
        let clauses = self.knowledge.program.predicates[predicate].clauses();
        let Some(row) = next_candidate(clauses, &mut scan, &self.heap, &self.running.arguments)
        else {
            return Ok(false);
        };
        self.running.entry_height = self.running.choices.height();
        if let Some(next) = next_candidate(clauses, &mut scan, &self.heap, &self.running.arguments)
        {
            self.push_choice(Alternative::Clauses(ClauseChoice {
                predicate,
                purpose,
                row: next,
                scan,
            }));
        }
        Ok(self.try_clause(predicate, row, purpose))
    }

    #[inline]
    pub(super) fn retry_clauses(&mut self, mut choice: ClauseChoice) -> Outcome {
        let clauses = self.knowledge.program.predicates[choice.predicate].clauses();
        let row = choice.row;
        self.running.entry_height = self.running.choices.height() - 1;
        match next_candidate(clauses, &mut choice.scan, &self.heap, &self.running.arguments) {
            Some(next) => {
                let rest = ClauseChoice { row: next, ..choice };
                // Each time the rows tried have doubled, it is worth asking whether the rest can be passed over.
                let narrowed = if row ^ next > row { self.narrow(rest) } else { None };
                *self.running.choices.newest() =
                    narrowed.map_or(Alternative::Clauses(rest), Alternative::Narrowed);
            }
            None => _ = self.pop_choice(),
        }
        Ok(self.try_clause(choice.predicate, row, choice.purpose))
    }

    #[inline]
    pub(super) fn try_clause(
        &mut self,
        predicate: PredicateId,
        row: RowId,
        purpose: Purpose,
    ) -> bool {
        if purpose != Purpose::Run {
            return self.inspect_clause(predicate, row, purpose);
        }
        let clauses = self.knowledge.program.predicates[predicate].clauses();
        if let Some(routine) = clauses.routine(row) {
            self.enter(routine);
            return true;
        }
        // Ground arguments were compared when the candidate was chosen.
        self.running.arguments.iter().zip(clauses.heads().rows().get(row)).all(
            |(&argument, &value)| {
                argument.is_ground()
                    || unify(
                        &mut (&mut self.running.frames, self.running.at.frame),
                        &mut self.heap,
                        argument,
                        value,
                    )
            },
        )
    }

    fn inspect_clause(&mut self, predicate: PredicateId, row: RowId, purpose: Purpose) -> bool {
        let program = &self.knowledge.program;
        let clauses = program.predicates[predicate].clauses();
        if purpose == Purpose::Retract && !clauses.heads().is_live(row) {
            return false;
        }
        self.running.row.clear();
        self.running.row.extend_from_slice(clauses.heads().rows().get(row));
        // A datalog rule shows its body as written, unless the pattern asks for the stored form.
        let (body, pattern) =
            (clauses.body(row, program.code()), self.running.arguments[self.running.row.len()]);
        let wants_stored = self.heap.functor(self.heap.resolve(pattern)) == Some(names::DATALOG);
        self.running
            .row
            .push(datalog_body(&self.heap.store, body).filter(|_| !wants_stored).unwrap_or(body));
        self.heap.load(&mut self.running.row);
        let unified = self.heap.unify_all(&self.running.arguments, &self.running.row);
        if unified && purpose == Purpose::Retract {
            self.knowledge.retract(&mut self.heap, predicate, row);
        }
        unified
    }
}

#[inline(always)]
pub(super) fn next_candidate(
    clauses: &Clauses,
    scan: &mut Scan,
    heap: &Heap,
    arguments: &[Word],
) -> Option<RowId> {
    loop {
        let row = clauses.heads().advance(scan)?;
        let head = clauses.heads().rows().get(row);
        if head.iter().zip(arguments).all(|(&head, &argument)| may_match(heap, head, argument)) {
            return Some(row);
        }
    }
}

/// Compares a stored word, or a bound one, with a resolved argument, no deeper than their functors.
#[inline(always)]
pub(super) fn may_match(heap: &Heap, head: Word, argument: Word) -> bool {
    if head.is_ground() && argument.is_ground() {
        return head == argument;
    }
    let is_bound = argument.is_ground() || argument.is(Tag::Structure);
    if !is_bound || head.is(Tag::Variable) {
        return true;
    }
    head.is_compound() && argument.is_compound() && heap.functor(head) == heap.functor(argument)
}
