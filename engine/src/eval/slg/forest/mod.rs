//! The SLG forest: the incomplete tables, and the computations suspended on them.
//!
//! Everything here is a stack. Tables are pushed as they are called, and a call of an incomplete one
//! merges all SCCs from its own upwards, so an SCC is always a run of the stack and the
//! running code always belongs to the topmost. All that an SCC makes lies above the marks of its
//! leader, and is popped when it completes.

mod agenda;
mod batch;
mod bounds;
mod consumers;
mod exclusive;
mod index;
mod measure;
mod moded;
mod residual;
mod subgoal;
mod well_founded;

use crate::buffer::reset;
use crate::program::PredicateId;
use crate::store::{Roots, Word};
use crate::table::{AnswerSet, TableId};
use agenda::{Agenda, Offer};
use batch::Batch;
pub(in crate::eval) use bounds::{Admission, AnswerBounds};
use consumers::Consumer;
pub(in crate::eval) use consumers::{ConsumerId, Suspension, SuspensionId, Task};
pub(in crate::eval) use moded::Moded;
pub(in crate::eval) use residual::{Literal, ResidualAtom};
use residual::{Residual, ResidualMark};
pub(in crate::eval) use subgoal::{Condition, Subgoal};

/// A table's place on the completion stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::eval) struct Place(pub(in crate::eval) u32);

impl Place {
    pub(in crate::eval) const FIRST: Place = Place(0);
}

/// The heights of the forest's stacks when a table was called.
#[derive(Clone, Copy, Debug, Default)]
struct Marks {
    suspensions: u32,
    consumers: u32,
    ready: u32,
    offers: u32,
    negations: u32,
    inputs: u32,
    residual: ResidualMark,
    answer_bytes: usize,
    /// The steps taken; and those less the steps of completed tables.
    start: u64,
    steps: u64,
}

#[derive(Debug, Default)]
pub(in crate::eval) struct Forest {
    subgoals: Vec<Subgoal>,
    /// The first place of each SCC.
    leaders: Vec<u32>,
    /// Each with the end of its row in `suspended_words`.
    suspensions: Vec<(Suspension, usize)>,
    suspended_words: Vec<Word>,
    consumers: Vec<Consumer>,
    /// Consumers that have answers to read.
    ready: Vec<ConsumerId>,
    /// New answers of moded tables, which their leader has yet to put on its agenda.
    offers: Vec<Offer>,
    /// In the order of their leaders.
    agendas: Vec<Agenda>,
    /// What follows each negation whose goal is suspended.
    negations: Vec<(ResidualAtom, SuspensionId)>,
    /// The complete tables that were called, in order. Evicted ones leave gaps.
    inputs: Vec<Option<TableId>>,
    pub(in crate::eval) residual: Residual,
    batch: Batch,
    /// The tables before this place have been offered to the Datalog evaluator.
    reviewed: u32,
    /// The steps that are counted in the costs of completed tables.
    settled_steps: u64,
    /// The bytes of the answers and of their places on agendas, by estimate.
    answer_bytes: usize,
    /// The bytes of the indexes for subsumed calls, by estimate.
    index_bytes: usize,
}

impl Forest {
    pub(in crate::eval) fn clear(&mut self) {
        reset(&mut self.subgoals);
        reset(&mut self.leaders);
        reset(&mut self.suspensions);
        reset(&mut self.suspended_words);
        reset(&mut self.consumers);
        reset(&mut self.ready);
        reset(&mut self.offers);
        reset(&mut self.agendas);
        reset(&mut self.negations);
        reset(&mut self.inputs);
        self.residual.clear();
        (self.answer_bytes, self.index_bytes, self.settled_steps) = (0, 0, 0);
    }

    pub(in crate::eval) fn bytes(&self) -> usize {
        size_of_val(&self.subgoals[..])
            + size_of_val(&self.suspensions[..])
            + size_of_val(&self.suspended_words[..])
            + size_of_val(&self.consumers[..])
            + size_of_val(&self.inputs[..])
            + size_of_val(&self.agendas[..])
            + self.index_bytes
            + self.residual.bytes()
            + self.answer_bytes
    }

    pub(in crate::eval) fn next_place(&self) -> Place {
        Place(self.subgoals.len() as u32)
    }

    #[inline]
    pub(in crate::eval) fn subgoal(&self, place: Place) -> &Subgoal {
        &self.subgoals[place.0 as usize]
    }

    #[inline]
    pub(in crate::eval) fn table(&self, place: Place) -> TableId {
        self.subgoal(place).table
    }

    /// Adds a table as an SCC of its own.
    pub(in crate::eval) fn push(&mut self, mut subgoal: Subgoal, steps: u64) {
        self.flush();
        subgoal.marks = Marks {
            suspensions: self.suspensions.len() as u32,
            consumers: self.consumers.len() as u32,
            ready: self.ready.len() as u32,
            offers: self.offers.len() as u32,
            negations: self.negations.len() as u32,
            inputs: self.inputs.len() as u32,
            residual: self.residual.mark(),
            answer_bytes: self.answer_bytes,
            start: steps,
            steps: steps - self.settled_steps,
        };
        self.reviewed = self.reviewed.min(self.next_place().0);
        self.leaders.push(self.next_place().0);
        crate::buffer::push(&mut self.subgoals, subgoal);
    }

    /// The oldest leader that has run for more than `trial` steps, and was not returned before.
    pub(in crate::eval) fn next_to_review(&mut self, steps: u64, trial: u64) -> Option<Place> {
        let leader = *self.leaders.get(self.leaders.partition_point(|&it| it < self.reviewed))?;
        let is_due = steps - self.subgoal(Place(leader)).marks.start > trial;
        is_due.then(|| self.reviewed = leader + 1).map(|()| Place(leader))
    }

    /// The steps of the oldest table, without those of the tables that it has called.
    pub(in crate::eval) fn own_steps_of_first(&self, steps: u64) -> u64 {
        let until = self.subgoals.get(1).map_or(steps - self.settled_steps, |it| it.marks.steps);
        until - self.subgoals[0].marks.steps
    }

    pub(in crate::eval) fn merge_down_to(&mut self, place: Place) {
        while self.leaders.pop_if(|leader| *leader > place.0).is_some() {}
    }

    pub(in crate::eval) fn is_leader(&self, place: Place) -> bool {
        self.leaders.last() == Some(&place.0)
    }

    /// Whether a table is in the SCC of the running code.
    pub(in crate::eval) fn is_in_top_scc(&self, place: Place) -> bool {
        self.leaders.last().is_some_and(|&leader| leader <= place.0)
    }

    pub(in crate::eval) fn add_input(&mut self, table: TableId) {
        self.inputs.push(Some(table));
    }

    pub(in crate::eval) fn forget_inputs(&mut self, gone: impl Fn(TableId) -> bool) {
        self.inputs.iter_mut().for_each(|input| _ = input.take_if(|table| gone(*table)));
    }

    /// Each table, with the number of its answers.
    pub(in crate::eval) fn sizes(&self) -> impl Iterator<Item = (TableId, usize)> {
        self.subgoals.iter().map(|subgoal| {
            (subgoal.table, subgoal.answers.sets().map(|it| it.len() as usize).sum())
        })
    }

    pub(in crate::eval) fn trace(&mut self, roots: &mut Roots) {
        self.flush();
        roots.keep_all(&self.suspended_words);
        self.subgoals
            .iter()
            .flat_map(|it| it.answers.sets())
            .for_each(|set| set.rows().trace(roots));
        self.subgoals.iter().flat_map(|it| &it.answers.index).for_each(|it| it.trace(roots));
    }

    /// Which of a table's counts of leaves is that of a predicate.
    #[inline(always)]
    pub(in crate::eval) fn leaf_counter(&mut self, place: Place, predicate: PredicateId) -> usize {
        let counts = &mut self.subgoals[place.0 as usize].leaf_counts;
        counts.iter().position(|&(known, _)| known == predicate).unwrap_or_else(|| {
            counts.push((predicate, 0));
            counts.len() - 1
        })
    }

    #[inline(always)]
    pub(in crate::eval) fn leaf_count(&mut self, place: Place, counter: usize) -> &mut u32 {
        &mut self.subgoals[place.0 as usize].leaf_counts[counter].1
    }

    /// Counts a new edge of a table. True if that is more than it was allowed.
    #[inline]
    pub(in crate::eval) fn count_edge(&mut self, place: Place) -> bool {
        let allowance = &mut self.subgoals[place.0 as usize].edges_until_check;
        *allowance = allowance.wrapping_sub(1);
        *allowance == u32::MAX
    }

    pub(in crate::eval) fn allow_edges(&mut self, place: Place, edges: u32, bundles: bool) {
        let subgoal = &mut self.subgoals[place.0 as usize];
        (subgoal.edges_until_check, subgoal.bundles) = (edges, subgoal.bundles | bundles);
    }

    /// The members and inputs of an SCC, unless one table's own edges say the same.
    pub(in crate::eval) fn scc(&self, leader: Place) -> Option<[Box<[TableId]>; 2]> {
        let members = &self.subgoals[leader.0 as usize..];
        let inputs = &self.inputs[members[0].marks.inputs as usize..];
        (members.len() > 1 || members[0].has_inherited).then(|| {
            [
                members.iter().map(|member| member.table).collect(),
                inputs.iter().flatten().copied().collect(),
            ]
        })
    }

    /// The steps of an SCC that is about to be completed, without those of its inputs.
    pub(in crate::eval) fn settle_cost(&mut self, leader: Place, steps: u64) -> u64 {
        let cost = steps - self.settled_steps - self.subgoal(leader).marks.steps;
        self.settled_steps += cost;
        cost
    }

    /// Pops an SCC that has no work left, and hands over each member's final answers, with
    /// whether it is incremental.
    pub(in crate::eval) fn complete(
        &mut self,
        leader: Place,
        mut finish: impl FnMut(TableId, bool, AnswerSet),
    ) {
        let marks = self.subgoal(leader).marks;
        let model = self.residual.solve(marks.residual);
        self.drop_schedules(leader);
        for subgoal in self.subgoals.drain(leader.0 as usize..) {
            finish(subgoal.table, subgoal.incremental, subgoal.answers.settle(&model));
        }
        self.leaders.pop();
        self.inputs.truncate(marks.inputs as usize);
        self.truncate(marks);
    }

    /// Pops the tables from `first` on, with all that their clauses left here, and returns them.
    /// Their inputs stay for an `heir`.
    pub(in crate::eval) fn abandon(&mut self, first: Place, heir: Option<Place>) -> Vec<TableId> {
        self.flush();
        let Some(marks) = self.subgoals.get(first.0 as usize).map(|subgoal| subgoal.marks) else {
            return Vec::new();
        };
        self.drop_schedules(first);
        let abandoned =
            self.subgoals.drain(first.0 as usize..).map(|subgoal| subgoal.table).collect();
        while self.leaders.pop_if(|leader| *leader >= first.0).is_some() {}
        self.detach_consumers(marks.consumers);
        match heir {
            Some(heir) => self.subgoals[heir.0 as usize].has_inherited = true,
            None => self.inputs.truncate(marks.inputs as usize),
        }
        self.truncate(marks);
        abandoned
    }

    /// For the tables from `first` on, which are about to be popped with their indexes.
    fn drop_schedules(&mut self, first: Place) {
        while self.agendas.pop_if(|it| it.leader.0 >= first.0).is_some() {}
        let indexes = self.subgoals[first.0 as usize..].iter().flat_map(|it| &it.answers.index);
        self.index_bytes -= indexes.map(|it| it.bytes).sum::<usize>();
    }

    fn truncate(&mut self, marks: Marks) {
        self.suspensions.truncate(marks.suspensions as usize);
        self.suspended_words.truncate(self.suspensions.last().map_or(0, |&(_, end)| end));
        self.consumers.truncate(marks.consumers as usize);
        self.ready.truncate(marks.ready as usize);
        self.offers.truncate(marks.offers as usize);
        self.negations.truncate(marks.negations as usize);
        self.residual.truncate(marks.residual);
        self.answer_bytes = marks.answer_bytes;
    }
}
