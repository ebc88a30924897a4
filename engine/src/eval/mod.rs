//! The machine that runs a goal a tuple at a time, as a loop over explicit stacks.
//!
//! [`prolog`] runs untabled goals, and [`slg`] tabled ones. Each calls the other, so both work on the one
//! [`Running`] goal, which nothing outside this module can see.

mod blame;
mod memory;
mod poll;
mod prolog;
mod slg;

use std::sync::Arc;

use crate::allowance::{self, Allowance};
use crate::builtins::{Access, Builtins};
use crate::fault::{Fault, Interruption};
use crate::heap::Heap;
use crate::knowledge::{Accounts, KnowledgeBase};
use crate::limits::Limits;
use crate::program::Names;
use crate::program::code::{Code, RoutineId};
use crate::store::{Store, Word};
use crate::table::{AnswerSet, View};
use blame::Blame;
pub(crate) use blame::{Blamed, Busy, Recursion};
use memory::Memory;
pub(crate) use poll::Interlude;
use poll::Poll;
use prolog::choices::Choices;
use prolog::frames::{Continuation, Frames};
use prolog::marker::Height;
use slg::delays::{DelayStack, Delays};
use slg::forest::{Forest, Place};
use slg::handover::Handover;

/// Whether a step succeeded, or what went wrong.
type Outcome = Result<bool, Fault>;

/// Why a goal ended early.
#[derive(Debug)]
pub(crate) enum Abort {
    /// A stored term that nothing caught, and the rule that it came from.
    Ball(Word, Option<Blamed>),
    Interrupted(Interruption),
    /// A timeout that a predicate can be named for.
    TimedOut(Busy),
}

/// The terms, the program with its cache, and a running goal.
pub(crate) struct Machine {
    pub(crate) heap: Heap,
    pub(crate) knowledge: KnowledgeBase,
    pub(crate) interlude: Option<Interlude>,
    pub(crate) builtins: Builtins,
    running: Running,
    /// Whether only the general evaluator runs, for the shortcuts to be held against it.
    #[cfg(test)]
    pub(crate) is_plain: bool,
}

/// The state of the one goal that is running. Between goals it holds nothing but room.
struct Running {
    frames: Frames,
    choices: Choices,
    delay_stack: DelayStack,
    forest: Forest,
    poll: Poll,
    memory: Memory,
    solutions: AnswerSet,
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
    handover: Handover,
    blame: Blame,
    /// Working space for one row.
    row: Vec<Word>,
}

impl Running {
    fn new() -> Running {
        Running {
            frames: Frames::default(),
            choices: Choices::default(),
            delay_stack: DelayStack::default(),
            forest: Forest::default(),
            poll: Poll::new(Limits::default()),
            memory: Memory::default(),
            solutions: AnswerSet::new(0),
            access: Access::ReadOnly,
            at: Continuation::NONE,
            arguments: Vec::new(),
            entry_height: 0,
            delays: Delays::NONE,
            owner: None,
            whole_table: None,
            handover: Handover::default(),
            blame: Blame::default(),
            row: Vec::new(),
        }
    }
}

impl Machine {
    pub(crate) fn new() -> Machine {
        let names = Arc::<Names>::default();
        let mut machine = Machine::beside(Store::new(), Arc::clone(&names), Arc::default());
        Builtins::install(&mut machine.heap.store, &mut machine.knowledge.program);
        machine.knowledge.program.predicates.end_transaction(true);
        machine.heap.store.keep_constants();
        machine.heap.store.keep_while_alive(names);
        machine
    }

    /// A machine that shares these with others, and has no program yet.
    pub(crate) fn beside(mut store: Store, names: Arc<Names>, accounts: Arc<Accounts>) -> Machine {
        let builtins = Builtins::new(&mut store);
        let (heap, knowledge) = (Heap::new(store), KnowledgeBase::new(names, accounts));
        Machine {
            heap,
            knowledge,
            interlude: None,
            builtins,
            running: Running::new(),
            #[cfg(test)]
            is_plain: false,
        }
    }

    /// Runs `row[0]`, a stored goal, until the rest of the row has had `limit` distinct values. Returns
    /// those, and whether there may be more.
    ///
    /// The constraints on an answer's variables are a list of goals, wrapped around one of its words.
    pub(crate) fn solve(
        &mut self,
        row: &mut [Word],
        access: Access,
        limit: u64,
        limits: &Limits,
    ) -> Result<(View, bool), Abort> {
        let _allowance = self.impose_limits(limits);
        (self.running.access, self.running.delays, self.running.owner) =
            (access, Delays::NONE, None);
        self.running.solutions = AnswerSet::new(row.len() - 1);
        // A stop that gets this far came in the middle of an instruction. The stacks are then in no state to
        // go on, so no `catch/3` sees it.
        let untried = allowance::stoppable(|| self.enumerate(row, limit)).unwrap_or_else(|fault| {
            Err(self.heap.ball(fault).map_or_else(Abort::Interrupted, |it| Abort::Ball(it, None)))
        });
        self.abandon_tables(Place::FIRST, None);
        self.end_accounting();
        self.heap.clear();
        self.running.frames.clear();
        self.running.choices.clear();
        self.drop_lost_tasks(0);
        self.running.forest.clear();
        self.running.handover = Handover::default();
        self.running.delay_stack.truncate(0);
        self.knowledge.close_savepoint(&mut self.heap, 0, false);
        self.heap.clear();
        let solutions = std::mem::replace(&mut self.running.solutions, AnswerSet::new(0));
        let view = self.running.whole_table.take().unwrap_or_else(|| solutions.into_view());
        let truncated = untried? || u64::from(view.len()) > limit;
        Ok((view, truncated))
    }

    /// Between goals, updates the strata that watches rest on.
    pub(crate) fn update_held(&mut self, limits: &Limits) {
        if let Some(&anchor) = self.knowledge.cache.idg.held_anchors().first() {
            let _allowance = self.impose_limits(limits);
            self.with_interlude(anchor, crate::datalog::update_held);
            self.end_accounting();
            self.heap.clear();
        }
    }

    /// Starts to hold the work that follows to these limits and to the memory budget.
    fn impose_limits(&mut self, limits: &Limits) -> Allowance {
        self.running.poll = Poll::new(limits.clone());
        self.begin_accounting();
        let spare = self.knowledge.budget.spare();
        let allowance = Allowance::grant(limits, spare);
        self.heap.renew_allowance(spare);
        allowance
    }

    /// The work that the last goal took.
    #[cfg(test)]
    pub(crate) fn steps(&self) -> u64 {
        self.running.poll.steps()
    }

    /// Returns whether alternatives were left untried.
    fn enumerate(&mut self, row: &mut [Word], limit: u64) -> Result<bool, Abort> {
        self.heap.load(row);
        let root = self.running.frames.push(0, Continuation::NONE, RoutineId::ROOT, row.len() - 1);
        self.running.frames.fill(root, &row[1..]);
        self.running.at = Continuation { frame: root, next: Code::SOLUTION };
        self.running.arguments.clear();
        self.running.arguments.push(row[0]);
        let mut outcome = self.call_goal();
        loop {
            outcome = match outcome.and_then(|proceed| self.execute(proceed)) {
                Ok(false) => return Ok(false),
                Ok(true) => {
                    self.add_solution();
                    if u64::from(self.running.solutions.len()) >= limit {
                        return Ok(self.running.choices.height() > 0);
                    }
                    Ok(false)
                }
                Err(fault) => Ok(self.unwind(fault)?),
            };
        }
    }

    fn add_solution(&mut self) {
        if self.running.whole_table.is_none() {
            if !self.read_root_slots() {
                if self.heap.has_attributes() {
                    let constraints = self.heap.constraints(&self.running.row);
                    self.heap.wrap(&mut self.running.row, &constraints);
                }
                self.heap.store(&mut self.running.row);
            }
            self.running.solutions.insert(&self.running.row, self.running.delays.truth());
        } else if let Some(view) =
            self.running.whole_table.take_if(|_| self.running.solutions.len() > 0)
        {
            view.iter().for_each(|(row, truth)| self.running.solutions.insert(row, truth));
        }
    }

    /// The shortcuts know nothing of attributes.
    #[inline(always)]
    fn has_shortcuts(&self) -> bool {
        #[cfg(test)]
        if self.is_plain {
            return false;
        }
        !self.heap.has_attributes()
    }

    /// Puts the resolved slots of the current frame, a root, in `row`. True if all are ground words.
    #[inline]
    fn read_root_slots(&mut self) -> bool {
        self.running.row.clear();
        let mut ground = true;
        for &slot in self.running.frames.slots(self.running.at.frame) {
            let value = self.heap.resolve(slot);
            ground &= value.is_ground();
            self.running.row.push(value);
        }
        ground
    }
}
