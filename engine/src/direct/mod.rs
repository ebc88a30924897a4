//! Evaluates tables straight from their plans, where they call one another without cycles.
//!
//! All values are ground words in registers, so there is no heap, trail or suspension, and a table costs a
//! fraction of what it does in the general evaluator. A table may read itself. At anything else, such as a
//! cycle, an error or an answer with variables, the tables under way are *refused*: they are dropped, and
//! left to the general evaluator. Plans have no effects, so nothing shows but the time.

mod compile;
mod run;
mod tables;

use hashbrown::HashSet;

use crate::builtins::Context;
use crate::plan::Family;
use crate::rows::Scan;
use crate::store::{Tracer, Word};
use crate::table::{AnswerSet, TableId, Truth, View};
use compile::{Address, Code};

/// A family may be refused this often, and once more for every few tables that it completes.
const TOLERATED_REFUSALS: u64 = 4;
const COMPLETIONS_PER_REFUSAL: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Done,
    Paused,
    Refused,
}

/// Where to go on, with the truth of the derivation so far.
#[derive(Clone, Copy, Debug)]
struct Point {
    at: Address,
    truth: Truth,
}

/// A table that is being evaluated.
#[derive(Debug)]
struct Activation {
    table: TableId,
    routine: u32,
    /// The read that is waiting for it.
    caller: Point,
    /// Where its parts of the shared stacks start.
    registers: u32,
    loops: u32,
    consumers: u32,
    /// The consumer whose turn it is.
    turn: u32,
    edges_until_check: u32,
    /// The steps taken when it began, less those of completed tables.
    start: u64,
    answers: AnswerSet,
}

/// The solutions that an op has left.
#[derive(Debug)]
enum Remainder {
    Branch,
    Facts(Scan),
    Answers(View, u32),
    Items(Word),
    Integers(i64, i64),
    /// The end of a negation or a condition. It is true if that has had an undefined solution.
    Guard(bool),
}

/// A read of the table itself.
#[derive(Debug)]
struct Consumer {
    read: Point,
    /// Where its registers are saved.
    saved: u32,
    /// The true and the undefined answers that it has had.
    seen: [u32; 2],
}

#[derive(Debug, Default)]
struct Stacks {
    activations: Vec<Activation>,
    registers: Vec<Word>,
    loops: Vec<(Point, Remainder)>,
    consumers: Vec<Consumer>,
    saved: Vec<Word>,
    /// Working space for one row.
    row: Vec<Word>,
    /// Of the answers of the activations, by estimate.
    answer_bytes: usize,
    refused: HashSet<TableId>,
    work: Work,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub(crate) steps: u64,
    /// Those of them that are counted in the costs of completed tables.
    pub(crate) settled: u64,
    /// What the tables that were begun had cost the last time.
    pub(crate) old_costs: u64,
    completed: u64,
}

/// It lasts for one goal.
#[derive(Debug, Default)]
pub(crate) struct Direct {
    code: Code,
    stacks: Stacks,
    /// The routine that was entered, and the completed tables at that time.
    entry: (u32, u64),
}

impl Direct {
    /// Starts on a stale table, unless it is for the general evaluator.
    pub(crate) fn begin(&mut self, context: &mut Context<'_>, table: TableId) -> bool {
        if self.stacks.refused.remove(&table) {
            return false;
        }
        let knowledge = &*context.knowledge;
        let family =
            Family::of(&mut context.heap.store, &knowledge.program, &knowledge.tables, table);
        let id = self.code.routine_of(context, family);
        let Some(routine) = &self.code.routines[id as usize] else { return false };
        if routine.refusals > TOLERATED_REFUSALS + routine.completions / COMPLETIONS_PER_REFUSAL {
            return false;
        }
        self.entry = (id, self.stacks.work.completed);
        self.stacks.row.clear();
        self.stacks.row.extend_from_slice(context.knowledge.tables.split_call(table).1);
        self.stacks.activate(
            context.knowledge,
            table,
            id,
            routine,
            Point { at: 0, truth: Truth::True },
        );
        true
    }

    /// Goes on for about so many steps.
    pub(crate) fn run(&mut self, context: &mut Context<'_>, steps: u64) -> Exit {
        self.stacks.run(&self.code, context, self.stacks.work.steps + steps)
    }

    /// Ends what `begin` started. The tables that are still under way are refused.
    pub(crate) fn end(&mut self, context: &mut Context<'_>) {
        let stacks = &mut self.stacks;
        if let Some(routine) = &mut self.code.routines[self.entry.0 as usize] {
            routine.refusals += u64::from(!stacks.activations.is_empty());
            routine.completions += stacks.work.completed - self.entry.1;
        }
        for activation in stacks.activations.drain(..) {
            context.knowledge.idg.abandon(activation.table);
            stacks.refused.insert(activation.table);
        }
        crate::buffer::reset(&mut stacks.activations);
        crate::buffer::reset(&mut stacks.registers);
        crate::buffer::reset(&mut stacks.loops);
        stacks.consumers.clear();
        stacks.saved.clear();
        stacks.answer_bytes = 0;
    }

    /// Since it was made.
    pub(crate) fn work(&self) -> Work {
        self.stacks.work
    }

    pub(crate) fn bytes(&self) -> usize {
        let Stacks { activations, registers, loops, consumers, saved, answer_bytes, .. } =
            &self.stacks;
        let words = size_of_val(&registers[..]) + size_of_val(&saved[..]);
        size_of_val(&activations[..])
            + size_of_val(&loops[..])
            + size_of_val(&consumers[..])
            + words
            + answer_bytes
    }

    /// The words of the code are those of its plans.
    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        tracer.keep_all(&self.stacks.registers);
        tracer.keep_all(&self.stacks.saved);
        self.stacks.activations.iter().for_each(|activation| activation.answers.trace(tracer));
        for (_, remainder) in &self.stacks.loops {
            match remainder {
                Remainder::Answers(view, _) => view.trace(tracer),
                Remainder::Items(list) => tracer.keep(*list),
                _ => {}
            }
        }
    }
}
