//! Suspended computations, and the order in which they are resumed.
//!
//! A consumer is on its table's idle list, on the ready stack, or running. Negations are resumed only
//! when no consumer is ready, so that as few as possible are delayed.

use super::residual::ResidualAtom;
use super::subgoal::{Condition, Reading};
use super::{Forest, Place};
use crate::store::Word;
use crate::table::Truth;

#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct SuspensionId(pub(in crate::eval) u32);

#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct ConsumerId(u32);

/// What describes a suspended continuation, beside its row of words.
#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct Suspension {
    /// The table that it derives answers for.
    pub(in crate::eval) owner: Place,
    pub(in crate::eval) literals: u32,
    pub(in crate::eval) arguments: u32,
    pub(in crate::eval) ceiling: Truth,
    /// It may come to a cut, which must raise even if the owner needs no more answers: the owner may
    /// have got its answer from an alternative that the cut was to remove.
    pub(in crate::eval) holds_cut: bool,
}

#[derive(Debug)]
pub(super) struct Consumer {
    source: Place,
    suspension: SuspensionId,
    reading: Reading,
    next_idle: Option<ConsumerId>,
}

pub(in crate::eval) enum Task {
    /// Resume a consumer with each answer that it has not read.
    Consume(ConsumerId, SuspensionId),
    /// Resume what follows a negation, on the assumption that the atom is false.
    Assume(ResidualAtom, SuspensionId),
}

impl Forest {
    pub(in crate::eval) fn add_suspension(
        &mut self,
        suspension: Suspension,
        words: &[Word],
    ) -> SuspensionId {
        self.suspended_words.extend_from_slice(words);
        self.suspensions.push((suspension, self.suspended_words.len()));
        SuspensionId(self.suspensions.len() as u32 - 1)
    }

    pub(in crate::eval) fn suspension(&self, id: SuspensionId) -> (Suspension, &[Word]) {
        let start = id.0.checked_sub(1).map_or(0, |before| self.suspensions[before as usize].1);
        let (suspension, end) = self.suspensions[id.0 as usize];
        (suspension, &self.suspended_words[start..end])
    }

    pub(in crate::eval) fn add_consumer(&mut self, source: Place, suspension: SuspensionId) {
        let id = ConsumerId(self.consumers.len() as u32);
        self.consumers.push(Consumer {
            source,
            suspension,
            reading: Reading::default(),
            next_idle: None,
        });
        if !self.subgoal(source).answers.is_empty() {
            self.ready.push(id)
        } else {
            self.make_idle(id)
        }
    }

    pub(in crate::eval) fn wait_for_falsity(
        &mut self,
        atom: ResidualAtom,
        suspension: SuspensionId,
    ) {
        self.negations.push((atom, suspension));
    }

    /// What the component with this leader should do next, if anything.
    pub(in crate::eval) fn next_task(&mut self, leader: Place) -> Option<Task> {
        self.flush();
        let marks = self.subgoal(leader).marks;
        while self.ready.len() > marks.ready as usize
            && let Some(consumer) = self.ready.pop()
        {
            let suspension = self.consumers[consumer.0 as usize].suspension;
            if self.is_wanted(suspension) {
                let Consumer { source, reading, .. } = &mut self.consumers[consumer.0 as usize];
                self.subgoals[source.0 as usize].answers.begin_reading(reading);
                return Some(Task::Consume(consumer, suspension));
            }
        }
        while self.negations.len() > marks.negations as usize
            && let Some((atom, suspension)) = self.negations.pop()
        {
            if !self.residual.is_proved(atom) && self.is_wanted(suspension) {
                return Some(Task::Assume(atom, suspension));
            }
        }
        None
    }

    /// The next answer for a running consumer. When there is none, the consumer goes idle.
    #[inline]
    pub(in crate::eval) fn next_answer(&mut self, id: ConsumerId) -> Option<(&[Word], Condition)> {
        let consumer = &self.consumers[id.0 as usize];
        if !self.subgoal(consumer.source).answers.has_unread_truth(consumer.reading) {
            self.flush();
        }
        let consumer = &mut self.consumers[id.0 as usize];
        let source = &mut self.subgoals[consumer.source.0 as usize];
        let answer = source.answers.read(&mut consumer.reading);
        if answer.is_none() {
            consumer.next_idle = source.idle.replace(id);
        }
        answer
    }

    /// Takes some of a running consumer's true answers at once, laid end to end.
    #[inline]
    pub(in crate::eval) fn read_stretch(&mut self, id: ConsumerId, most: u32) -> Option<&[Word]> {
        let consumer = &mut self.consumers[id.0 as usize];
        self.subgoals[consumer.source.0 as usize].answers.read_stretch(&mut consumer.reading, most)
    }

    /// Hands a running consumer's next answers to `take`, for as long as it takes them.
    #[inline(always)]
    pub(in crate::eval) fn read_while(
        &mut self,
        id: ConsumerId,
        mut take: impl FnMut(&[Word], Condition) -> bool,
    ) {
        let consumer = &mut self.consumers[id.0 as usize];
        let (answers, mut reading) =
            (&self.subgoals[consumer.source.0 as usize].answers, consumer.reading);
        while answers.read(&mut reading).is_some_and(|(row, condition)| take(row, condition)) {
            consumer.reading = reading;
        }
    }

    #[inline]
    pub(super) fn wake_consumers(&mut self, source: Place) {
        let mut idle = self.subgoals[source.0 as usize].idle.take();
        while let Some(consumer) = idle {
            self.ready.push(consumer);
            idle = self.consumers[consumer.0 as usize].next_idle;
        }
    }

    /// Takes the consumers from `first` on off the idle lists of the tables that remain. They are at
    /// the front, since no older consumer has run after they were made.
    pub(super) fn detach_consumers(&mut self, first: u32) {
        for consumer in &self.consumers[first as usize..] {
            if let Some(source) = self.subgoals.get_mut(consumer.source.0 as usize) {
                while let Some(idle) = source.idle.filter(|idle| idle.0 >= first) {
                    source.idle = self.consumers[idle.0 as usize].next_idle;
                }
            }
        }
    }

    fn make_idle(&mut self, id: ConsumerId) {
        let consumer = &mut self.consumers[id.0 as usize];
        consumer.next_idle = self.subgoals[consumer.source.0 as usize].idle.replace(id);
    }

    fn is_wanted(&self, id: SuspensionId) -> bool {
        let suspension = &self.suspensions[id.0 as usize].0;
        suspension.holds_cut || !self.subgoal(suspension.owner).is_proved()
    }
}
