//! Suspended computations, and the order in which they are resumed.
//!
//! A consumer is on an idle list, on the ready stack, or running. When none is ready, moded tables
//! release their next answers. Negations are resumed last, so that as few as possible are delayed.

use super::index::BucketId;
use super::residual::ResidualAtom;
use super::subgoal::{Condition, Reading};
use super::{Forest, Place};
use crate::heap::Heap;
use crate::store::{Store, Word};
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

/// What a consumer does with an answer.
#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    Resume(SuspensionId),
    /// Adds it to the table's index.
    Index,
}

#[derive(Debug)]
pub(super) struct Consumer {
    source: Place,
    role: Role,
    reading: Reading,
    next_idle: Option<ConsumerId>,
}

/// The consumers of one table that have read all there is for them, as the heads of linked lists.
#[derive(Debug, Default)]
pub(super) struct IdleLists {
    whole_table: Option<ConsumerId>,
    /// By bucket of the table's index.
    buckets: Vec<Option<ConsumerId>>,
}

impl IdleLists {
    #[inline]
    pub(super) fn head(&mut self, bucket: Option<BucketId>) -> &mut Option<ConsumerId> {
        let Some(BucketId(bucket)) = bucket else { return &mut self.whole_table };
        self.buckets.resize(self.buckets.len().max(bucket as usize + 1), None);
        &mut self.buckets[bucket as usize]
    }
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
        self.start_consumer(source, Role::Resume(suspension), Reading::default());
    }

    pub(super) fn start_consumer(&mut self, source: Place, role: Role, reading: Reading) {
        let id = ConsumerId(self.consumers.len() as u32);
        self.consumers.push(Consumer { source, role, reading, next_idle: None });
        if self.subgoal(source).answers.is_empty(reading) {
            self.make_idle(id)
        } else {
            self.ready.push(id)
        }
    }

    pub(in crate::eval) fn wait_for_falsity(
        &mut self,
        atom: ResidualAtom,
        suspension: SuspensionId,
    ) {
        self.negations.push((atom, suspension));
    }

    /// What the SCC with this leader should do next, if anything.
    pub(in crate::eval) fn next_task(&mut self, leader: Place, heap: &mut Heap) -> Option<Task> {
        self.flush();
        let marks = self.subgoal(leader).marks;
        loop {
            while self.ready.len() > marks.ready as usize
                && let Some(consumer) = self.ready.pop()
            {
                match self.consumers[consumer.0 as usize].role {
                    Role::Resume(suspension) if self.is_wanted(suspension) => {
                        let Consumer { source, reading, .. } =
                            &mut self.consumers[consumer.0 as usize];
                        self.subgoals[source.0 as usize].answers.begin_reading(reading);
                        return Some(Task::Consume(consumer, suspension));
                    }
                    Role::Resume(_) => {}
                    Role::Index => self.update_index(consumer, &mut heap.store),
                }
            }
            if !self.release_answers(leader, heap) {
                break;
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
            consumer.next_idle = source.idle.head(consumer.reading.bucket).replace(id);
        }
        answer
    }

    #[inline]
    pub(super) fn wake_consumers(&mut self, source: Place) {
        let idle = self.subgoals[source.0 as usize].idle.whole_table.take();
        self.wake(idle);
    }

    /// Makes ready all the consumers of an idle list.
    #[inline]
    pub(super) fn wake(&mut self, mut idle: Option<ConsumerId>) {
        while let Some(consumer) = idle {
            self.ready.push(consumer);
            idle = self.consumers[consumer.0 as usize].next_idle;
        }
    }

    /// Takes the consumers from `first` on off the idle lists of the tables that remain. They are at
    /// the front, since no older consumer has run after they were made.
    pub(super) fn detach_consumers(&mut self, first: u32) {
        // Newest first, so that an index outlasts the consumers of its buckets.
        for consumer in self.consumers[first as usize..].iter().rev() {
            let Some(source) = self.subgoals.get_mut(consumer.source.0 as usize) else { continue };
            let list = source.idle.head(consumer.reading.bucket);
            while let Some(idle) = list.filter(|idle| idle.0 >= first) {
                *list = self.consumers[idle.0 as usize].next_idle;
            }
            match consumer.role {
                Role::Resume(call) if consumer.reading.bucket.is_some() => {
                    source.answers.index_mut().forget_calls_from(call)
                }
                Role::Resume(_) => {}
                Role::Index => {
                    self.index_bytes -= source.answers.index.take().map_or(0, |it| it.bytes)
                }
            }
        }
    }

    /// Runs the consumer that feeds a table's index.
    fn update_index(&mut self, id: ConsumerId, store: &mut Store) {
        let Consumer { source, mut reading, .. } = self.consumers[id.0 as usize];
        while let Some(answer) = self.subgoal(source).answers.read_id(&mut reading) {
            self.index_answer(source, answer, store);
        }
        self.consumers[id.0 as usize].reading = reading;
        self.make_idle(id);
    }

    fn make_idle(&mut self, id: ConsumerId) {
        let consumer = &mut self.consumers[id.0 as usize];
        let source = &mut self.subgoals[consumer.source.0 as usize];
        consumer.next_idle = source.idle.head(consumer.reading.bucket).replace(id);
    }

    fn is_wanted(&self, id: SuspensionId) -> bool {
        let suspension = &self.suspensions[id.0 as usize].0;
        let owner = self.subgoal(suspension.owner);
        suspension.holds_cut || !(owner.is_proved() || owner.is_closed())
    }
}
