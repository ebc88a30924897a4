//! The order in which the answers of moded tables are followed up, across all the tables of an SCC.
//!
//! Following up an answer that is later beaten is wasted work, and so is all that it leads to. So a
//! new answer is *held*: it competes at once, but consumers see it only when it is *released*. An
//! SCC releases its next answers when no consumer has anything else to read.
//!
//! Best first is Dijkstra's algorithm. If no rule makes a value better than the one it reads, as in
//! `C is Before + Cost` under `min`, then no released answer is ever beaten. Otherwise, as with the
//! same rule under `max`, best first can take exponential time. An SCC that sees too many answers
//! beaten therefore changes to breadth first, which is the Bellman-Ford algorithm: each round
//! releases a key's leaders at most once.

use std::cmp::Ordering;

use super::subgoal::AnswerId;
use super::{Forest, Place};
use crate::heap::Heap;
use crate::store::Word;

/// Best first is given up after this many releases for each answer that is still unbeaten. Where it
/// suits the rules it needs one, so two allow for some exceptions, and waste at most two passes.
const RELEASES_PER_LEADER: i64 = 2;

/// Which end of the standard order of terms is the better one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Better {
    Less,
    Greater,
}

/// A held answer that is not on its SCC's agenda yet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    pub(super) place: Place,
    pub(super) answer: AnswerId,
    /// The ground term that it is ranked by. It is part of the answer's row, and is traced with that.
    pub(super) measure: Option<Word>,
    /// What its mode, or its win over another answer, shows about measures.
    pub(super) better: Option<Better>,
    /// How many leaders it displaced.
    pub(super) displaced: u32,
    /// Its release decides whether it stays, so it must be released even if nothing waits for it.
    pub(super) is_exclusive: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Held {
    offer: Offer,
    /// One more than the depth of the answers whose release led to it.
    depth: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Order {
    /// Breadth first, until an offer shows which measures are better.
    Undecided,
    BestFirst(Better),
    /// For good, since best first did not suit the rules.
    BreadthFirst,
}

/// The held answers of one SCC.
#[derive(Debug)]
pub(super) struct Agenda {
    /// The SCC's leader when it last released answers.
    pub(super) leader: Place,
    order: Order,
    /// A binary heap. `BinaryHeap` will not do, since comparing terms needs the store.
    queue: Vec<Held>,
    /// The depth of the answers that were last released.
    depth: u32,
    /// How many answers, held or released, are unbeaten.
    unbeaten: i64,
    best_first_releases: i64,
}

impl Order {
    /// `Less` if `left` is released first, and `Equal` if the two are released together.
    fn compare(self, heap: &Heap, left: &Held, right: &Held) -> Ordering {
        let by_measure = match (self, left.offer.measure, right.offer.measure) {
            (Order::BestFirst(Better::Less), Some(left), Some(right)) => heap.compare(left, right),
            (Order::BestFirst(_), Some(left), Some(right)) => heap.compare(right, left),
            (Order::BestFirst(_), left, right) => left.is_some().cmp(&right.is_some()),
            _ => Ordering::Equal,
        };
        by_measure.then(left.depth.cmp(&right.depth))
    }
}

impl Agenda {
    fn new(leader: Place) -> Agenda {
        let (order, queue) = (Order::Undecided, Vec::new());
        Agenda { leader, order, queue, depth: 0, unbeaten: 0, best_first_releases: 0 }
    }

    fn hold(&mut self, heap: &Heap, held: Held) {
        if let (Order::Undecided, Some(better)) = (self.order, held.offer.better) {
            self.reorder(heap, Order::BestFirst(better));
        }
        self.push(heap, held);
    }

    /// Moves the shorter queue into the longer, so that no answer is moved often.
    fn absorb(&mut self, heap: &Heap, mut other: Agenda) {
        if other.queue.len() > self.queue.len() {
            std::mem::swap(self, &mut other);
        }
        self.unbeaten += other.unbeaten;
        self.best_first_releases += other.best_first_releases;
        other.queue.into_iter().for_each(|held| self.hold(heap, held));
    }

    fn reorder(&mut self, heap: &Heap, order: Order) {
        self.order = order;
        std::mem::take(&mut self.queue).into_iter().for_each(|held| self.push(heap, held));
    }

    /// Answers of one table that are released together keep the order in which they were found. Exclusive
    /// ones go by their values, so that the choice among them is the same however they were found.
    fn precedes(&self, heap: &Heap, left: usize, right: usize) -> bool {
        let (left, right) = (&self.queue[left], &self.queue[right]);
        let exclusive = |it: &Held| it.offer.measure.filter(|_| it.offer.is_exclusive);
        let tie = || match (exclusive(left), exclusive(right)) {
            (Some(left), Some(right)) => heap.compare(left, right),
            (None, None) => left.offer.answer.row.cmp(&right.offer.answer.row),
            (left, right) => left.is_some().cmp(&right.is_some()),
        };
        self.order.compare(heap, left, right).then_with(tie).is_lt()
    }

    fn push(&mut self, heap: &Heap, held: Held) {
        let mut at = self.queue.len();
        self.queue.push(held);
        while at > 0 && self.precedes(heap, at, (at - 1) / 2) {
            self.queue.swap(at, (at - 1) / 2);
            at = (at - 1) / 2;
        }
    }

    /// The queue must not be empty.
    fn pop(&mut self, heap: &Heap) -> Held {
        let (first, mut at) = (self.queue.swap_remove(0), 0);
        loop {
            let mut child = 2 * at + 1;
            if child + 1 < self.queue.len() && self.precedes(heap, child + 1, child) {
                child += 1;
            }
            if child >= self.queue.len() || !self.precedes(heap, child, at) {
                return first;
            }
            self.queue.swap(at, child);
            at = child;
        }
    }
}

impl Forest {
    /// Releases the next answers of the SCC with this leader. False if it held none.
    pub(super) fn release_answers(&mut self, leader: Place, heap: &Heap) -> bool {
        let Some(mut agenda) = self.take_agenda(leader, heap) else { return false };
        if matches!(agenda.order, Order::BestFirst(_))
            && agenda.best_first_releases > RELEASES_PER_LEADER * agenda.unbeaten
        {
            agenda.reorder(heap, Order::BreadthFirst);
        }
        let Some(&first) = agenda.queue.first() else { return false };
        agenda.depth = first.depth;
        while agenda.queue.first().is_some_and(|it| agenda.order.compare(heap, it, &first).is_eq())
        {
            let Offer { place, answer, .. } = agenda.pop(heap).offer;
            if self.subgoals[place.0 as usize].answers.release(answer, first.depth, heap) {
                agenda.best_first_releases += i64::from(agenda.order != Order::Undecided);
                self.wake_consumers(place);
            }
        }
        self.agendas.push(agenda);
        true
    }

    /// One agenda with the SCC's new offers, and the agendas of all the SCCs that it was merged from.
    fn take_agenda(&mut self, leader: Place, heap: &Heap) -> Option<Agenda> {
        let marks = self.subgoal(leader).marks;
        // Without recursion, nothing is waiting for the answers.
        let must_choose = || self.offers[marks.offers as usize..].iter().any(|it| it.is_exclusive);
        (self.consumers.len() > marks.consumers as usize || must_choose()).then_some(())?;
        let is_member = |it: &mut Agenda| it.leader.0 >= leader.0;
        let mut agenda = self.agendas.pop_if(is_member).unwrap_or_else(|| Agenda::new(leader));
        while let Some(other) = self.agendas.pop_if(is_member) {
            agenda.absorb(heap, other);
        }
        agenda.leader = leader;
        for offer in self.offers.drain(marks.offers as usize..) {
            agenda.unbeaten += 1 - i64::from(offer.displaced);
            agenda.hold(heap, Held { offer, depth: agenda.depth.saturating_add(1) });
        }
        Some(agenda)
    }
}
