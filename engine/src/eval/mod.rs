//! SLG resolution with local scheduling, as a loop over explicit stacks.
//!
//! Untabled goals run as in Prolog. A call of a new table runs all its clauses before the caller
//! sees an answer. A call of an incomplete table is suspended as a copy in the [`forest`], so no stack
//! is ever frozen, and the leader of each component resumes those copies until nothing new follows.

mod aggregate;
mod arithmetic;
mod call;
mod choices;
mod clauses;
mod completion;
mod control;
mod delays;
mod dependencies;
mod emit;
mod execute;
mod forest;
mod frames;
mod marker;
mod poll;
mod suspend;
mod tabling;
mod unwind;

use crate::builtins::{Access, Builtins};
use crate::fault::{Fault, Interruption};
use crate::heap::Heap;
use crate::knowledge::KnowledgeBase;
use crate::limits::Limits;
use crate::program::code::{Code, RoutineId};
use crate::store::Word;
use crate::table::{Truth, View};
use choices::Choices;
use delays::{DelayStack, Delays};
use forest::{Forest, Place};
use frames::{Continuation, Frames};
use marker::Height;
pub(crate) use poll::Interlude;
use poll::Poll;

/// Whether a step succeeded, or what went wrong.
type Outcome = Result<bool, Fault>;

/// What a goal hands to its caller.
pub(crate) enum Solution<'a> {
    One(&'a [Word], Truth),
    /// All the remaining solutions, which are exactly a table's answers.
    Table(View),
}

/// Why a goal ended early.
#[derive(Debug)]
pub(crate) enum Abort {
    /// A stored term that nothing caught.
    Ball(Word),
    Interrupted(Interruption),
}

pub(crate) struct Machine {
    pub(crate) heap: Heap,
    pub(crate) knowledge: KnowledgeBase,
    pub(crate) interlude: Option<Interlude>,
    pub(crate) builtins: Builtins,
    frames: Frames,
    choices: Choices,
    delay_stack: DelayStack,
    forest: Forest,
    poll: Poll,
    access: Access,
    /// The current frame and the next instruction.
    at: Continuation,
    /// The arguments of the call being made. For a tabled call, the variables that answers bind.
    arguments: Vec<Word>,
    /// The height of the choice points when the current clause's predicate was called.
    entry_height: Height,
    delays: Delays,
    /// The incomplete table whose clauses are running, if any.
    owner: Option<Place>,
    /// Set when the goal's remaining solutions are all the answers of one table.
    whole_table: Option<View>,
    /// Working space for one row.
    row: Vec<Word>,
}

impl Machine {
    pub(crate) fn new() -> Machine {
        let (mut heap, mut knowledge) = (Heap::new(), KnowledgeBase::new());
        let builtins = Builtins::install(&mut heap.store, &mut knowledge.program);
        Machine {
            heap,
            knowledge,
            interlude: None,
            builtins,
            frames: Frames::default(),
            choices: Choices::default(),
            delay_stack: DelayStack::default(),
            forest: Forest::default(),
            poll: Poll::new(Limits::default(), 0),
            access: Access::ReadOnly,
            at: Continuation::NONE,
            arguments: Vec::new(),
            entry_height: 0,
            delays: Delays::NONE,
            owner: None,
            whole_table: None,
            row: Vec::new(),
        }
    }

    /// Runs `row[0]`, a stored goal, and passes the values of the rest of the row to `accept` for each
    /// solution, until that returns false. The result says whether alternatives were left untried.
    pub(crate) fn solve(
        &mut self,
        row: &mut [Word],
        access: Access,
        limits: &Limits,
        accept: impl FnMut(Solution<'_>) -> bool,
    ) -> Result<bool, Abort> {
        self.heap.load(row);
        let root = self.frames.push(0, Continuation::NONE, RoutineId::ROOT, row.len() - 1);
        self.frames.fill(root, &row[1..]);
        self.at = Continuation { frame: root, next: Code::SOLUTION };
        (self.access, self.delays, self.owner) = (access, Delays::NONE, None);
        self.poll = Poll::new(limits.clone(), self.lasting_bytes());
        let result = self.enumerate(row[0], accept);
        self.abandon_tables(Place::FIRST, None);
        self.heap.clear();
        self.frames.clear();
        self.choices.clear();
        self.forest.clear();
        self.delay_stack.truncate(0);
        result
    }

    fn enumerate(
        &mut self,
        goal: Word,
        mut accept: impl FnMut(Solution<'_>) -> bool,
    ) -> Result<bool, Abort> {
        self.arguments.clear();
        self.arguments.push(goal);
        let mut outcome = self.poll().and_then(|()| self.call_goal());
        loop {
            outcome = match outcome.and_then(|proceed| self.execute(proceed)) {
                Ok(false) => return Ok(false),
                Ok(true) => {
                    let solution = match self.whole_table.take() {
                        Some(view) => Solution::Table(view),
                        None => {
                            self.store_root_slots();
                            self.poll.count_growth(size_of_val(&self.row[..]));
                            Solution::One(&self.row, self.delays.truth())
                        }
                    };
                    if !accept(solution) {
                        return Ok(self.choices.height() > 0);
                    }
                    Ok(false)
                }
                Err(fault) => Ok(self.unwind(fault)?),
            };
        }
    }

    /// Puts the slots of the current frame, which is a root, in `row` as stored words.
    #[inline]
    fn store_root_slots(&mut self) {
        self.row.clear();
        let mut ground = true;
        for &slot in self.frames.slots(self.at.frame) {
            let value = self.heap.resolve(slot);
            ground &= value.is_ground();
            self.row.push(value);
        }
        if !ground {
            self.heap.store(&mut self.row);
        }
    }
}
