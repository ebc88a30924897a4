//! The best answers so far of an incomplete table with answer subsumption.
//!
//! For each key there are two contests: one among the true answers, and, from the first undefined
//! answer on, one among all that may hold. The winners of the second are the table's answers, true
//! where they also won the first. A winner of the first alone is an undefined answer too. Losers stay
//! in the rows, where consumers pass over them. Consumers see a winner once the agenda releases it.

use hashbrown::HashSet;
use smallvec::SmallVec;

use super::agenda::{Held, Offer};
use super::exclusive::Claims;
use super::measure::Ranking;
use super::subgoal::{AnswerId, Answers, Condition};
use super::{Forest, Place};
use crate::heap::Heap;
use crate::program::Mode;
use crate::rows::{RowId, RowSet};
use crate::store::Word;
use crate::table::{AnswerSet, Truth};

const END: RowId = RowId::MAX;
const BEATEN: RowId = RowId::MAX - 1;

/// The winners of one contest, as a list for each key.
#[derive(Debug, Default)]
struct Contest {
    /// By key.
    first: Vec<RowId>,
    /// By row.
    next: Vec<RowId>,
}

impl Contest {
    fn winners(&self, key: RowId) -> impl Iterator<Item = RowId> {
        let first = self.first.get(key as usize).copied().filter(|&row| row != END);
        std::iter::successors(first, |&row| Some(self.next[row as usize]).filter(|&row| row != END))
    }

    fn set_winners(&mut self, key: RowId, rows: &[RowId]) {
        let old: SmallVec<[RowId; 2]> = self.winners(key).collect();
        old.into_iter().for_each(|row| self.next[row as usize] = BEATEN);
        self.first.resize(self.first.len().max(key as usize + 1), END);
        self.first[key as usize] = rows.iter().rev().fold(END, |rest, &row| {
            self.next.resize(self.next.len().max(row as usize + 1), BEATEN);
            self.next[row as usize] = rest;
            row
        });
    }

    fn is_beaten(&self, row: RowId) -> bool {
        self.next.get(row as usize).is_none_or(|&next| next == BEATEN)
    }
}

#[derive(Debug)]
pub(in crate::eval) struct Moded {
    /// For each column of an answer, its mode in normal form.
    pub(in crate::eval) modes: Box<[Word]>,
    pub(super) keys: RowSet,
    /// Over the true rows.
    certain: Contest,
    /// Over the conditional rows.
    possible: Contest,
    /// `None` if no value is better than another, so that answers need not be held.
    ranking: Option<Ranking>,
    /// The answers that consumers may read, in order.
    pub(super) released: Vec<AnswerId>,
    /// Only under the mode `'$exclusive'`.
    claims: Option<Claims>,
    /// For a table that goes a round at a time, the true rows that were beaten in this one. Consumers still
    /// read them, so that what a round derives does not hang on the order of its rules.
    lately_beaten: Option<HashSet<RowId>>,
}

impl Moded {
    pub(in crate::eval) fn new(
        modes: Box<[Word]>,
        key_width: usize,
        has_rounds: bool,
    ) -> Box<Moded> {
        let is_exclusive = modes.iter().any(|&mode| Mode::of(mode) == Mode::Exclusive);
        Box::new(Moded {
            lately_beaten: has_rounds.then(HashSet::new),
            claims: is_exclusive.then(Claims::default),
            ranking: Ranking::of(&modes),
            released: Vec::new(),
            modes,
            keys: RowSet::new(key_width + usize::from(is_exclusive)),
            certain: Contest::default(),
            possible: Contest::default(),
        })
    }

    pub(in crate::eval) fn is_exclusive(&self) -> bool {
        self.claims.is_some()
    }

    pub(super) fn is_beaten(&self, true_row: RowId) -> bool {
        self.certain.is_beaten(true_row)
            && !self.lately_beaten.as_ref().is_some_and(|it| it.contains(&true_row))
    }
}

impl Answers {
    /// The rows that lead a key's contest.
    pub(in crate::eval) fn leaders(
        &self,
        key: RowId,
        contest: Truth,
    ) -> impl Iterator<Item = &[Word]> {
        let moded = self.moded();
        let (contest, rows) = match &self.conditional {
            Some(conditional) if contest == Truth::Undefined && self.is_contested(key) => {
                (&moded.possible, &conditional.rows)
            }
            _ => (&moded.certain, &self.truths),
        };
        contest.winners(key).map(|row| rows.rows().get(row))
    }

    /// Whether a key has had an undefined answer that made a difference.
    pub(in crate::eval) fn is_contested(&self, key: RowId) -> bool {
        self.moded().possible.winners(key).next().is_some()
    }

    /// Lets consumers read a held answer. False if it has been beaten meanwhile.
    pub(super) fn release(&mut self, id: AnswerId, round: u32, heap: &Heap) -> bool {
        if let Some(Moded { claims: Some(claims), certain, .. }) = self.moded.as_deref_mut()
            && !claims.admit(heap, self.truths.rows().get(id.row)[0], round)
        {
            // Each row has a contest of its own, with the same number.
            certain.set_winners(id.row, &[]);
        }
        self.end_round();
        let is_unbeaten = self.condition(id) != Condition::Withdrawn;
        let moded = self.moded.as_mut().expect("the table has modes");
        moded.released.extend(is_unbeaten.then_some(id));
        is_unbeaten
    }

    fn end_round(&mut self) {
        let lately_beaten = self.moded.iter_mut().flat_map(|it| &mut it.lately_beaten);
        lately_beaten.filter(|it| !it.is_empty()).for_each(|it| *it = HashSet::new());
    }

    pub(super) fn settle_contests(mut self) -> AnswerSet {
        self.end_round();
        let mut answers = AnswerSet::new(self.truths.rows().width());
        if self.conditional.is_none() {
            // In the order in which they came, so that each follows from those before it.
            let winners =
                (0..).zip(self.truths.rows().iter()).filter(|&(id, _)| !self.moded().is_beaten(id));
            winners.for_each(|(_, row)| answers.insert(row, Truth::True));
            return answers;
        }
        for key in 0..self.moded().keys.len() {
            for row in self.leaders(key, Truth::Undefined) {
                let is_true = self.leaders(key, Truth::True).any(|certain| certain == row);
                answers.insert(row, if is_true { Truth::True } else { Truth::Undefined });
            }
            // The best true answer is the best of all if its undefined rivals turn out false.
            self.leaders(key, Truth::True).for_each(|row| answers.insert(row, Truth::Undefined));
        }
        answers
    }

    pub(in crate::eval) fn moded(&self) -> &Moded {
        self.moded.as_ref().expect("the table has modes")
    }
}

impl Forest {
    /// The number of a key, which is the index columns of an answer.
    pub(in crate::eval) fn key_of(&mut self, place: Place, key: &[Word]) -> RowId {
        let moded = self.subgoals[place.0 as usize].answers.moded.as_mut();
        moded.expect("the table has modes").keys.insert(key).0
    }

    /// Makes these rows the leaders of a contest. An answer that has lost once does not come back,
    /// which ends a cycle under the mode `last`.
    pub(in crate::eval) fn set_leaders(
        &mut self,
        place: Place,
        key: RowId,
        contest: Truth,
        rows: &[Word],
        heap: &Heap,
    ) {
        let part = contest;
        let answers = &mut self.subgoals[place.0 as usize].answers;
        let width = answers.truths.rows().width();
        if contest == Truth::Undefined {
            answers.conditional_mut();
        }
        let moded = answers.moded.as_mut().expect("the table has modes");
        let (contest, set, mut conditions) = match &mut answers.conditional {
            Some(it) if contest == Truth::Undefined => {
                (&mut moded.possible, &mut it.rows, Some(&mut it.conditions))
            }
            _ => (&mut moded.certain, &mut answers.truths, None),
        };
        let before = set.len();
        let mut winners: SmallVec<[RowId; 2]> =
            rows.chunks_exact(width).map(|row| set.insert(row).0).collect();
        winners.retain(|&mut row| row >= before || !contest.is_beaten(row));
        if set.len() == before {
            return;
        }
        let losers: SmallVec<[RowId; 2]> =
            contest.winners(key).filter(|row| !winners.contains(row)).collect();
        if let Some(conditions) = &mut conditions {
            conditions.resize(set.len() as usize, Condition::Undefined);
            losers.iter().for_each(|&row| conditions[row as usize] = Condition::Withdrawn);
        }
        if let Some(lately_beaten) = moded.lately_beaten.as_mut().filter(|_| part == Truth::True) {
            lately_beaten.extend(&losers);
        }
        winners.sort_unstable();
        winners.dedup();
        contest.set_winners(key, &winners);
        self.answer_bytes += 2 * (width + 2) * size_of::<Word>() + size_of::<AnswerId>();
        let new = (before..set.len()).map(|row| AnswerId { row, part });
        let Some(ranking) = moded.ranking else {
            moded.released.extend(new);
            return self.wake_consumers(place);
        };
        let (loser, mut displaced) =
            (losers.first().map(|&it| set.rows().get(it)), losers.len() as u32);
        for answer in new {
            let row = set.rows().get(answer.row);
            let (measure, better) = (ranking.measure(heap, row), ranking.better(heap, row, loser));
            let better = better.filter(|_| moded.lately_beaten.is_none());
            let displaced = std::mem::take(&mut displaced);
            let is_exclusive = moded.claims.is_some();
            self.offers.push(Offer { place, answer, measure, better, displaced, is_exclusive });
            self.answer_bytes += size_of::<Held>();
        }
    }
}
