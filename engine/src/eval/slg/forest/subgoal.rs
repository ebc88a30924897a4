//! An incomplete table and its answers so far.
//!
//! An answer's condition only ever improves, and consumers read the answer again when it does. So
//! truth spreads through positive recursion by itself, and the residual program is needed only for
//! what hangs on a delayed negation.

use smallvec::SmallVec;

use super::consumers::IdleLists;
use super::index::{AnswerIndex, BucketId};
use super::residual::ResidualAtom;
use super::well_founded::Model;
use super::{AnswerBounds, Forest, Marks, Moded, Place};
use crate::eval::slg::delays::{DelayStack, Delays};
use crate::program::PredicateId;
use crate::rows::{RowId, RowSet};
use crate::store::Word;
use crate::table::{AnswerSet, TableId, Truth};

/// Repeated edges are not looked for in a table that has fewer than this.
const UNCHECKED_EDGES: u32 = if cfg!(test) { 6 } else { 256 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::eval) enum Condition {
    /// Each of its derivations rests on something that is undefined for good, and on no delayed
    /// negation.
    Undefined,
    /// It is whatever this atom of the residual program comes out as.
    Atom(ResidualAtom),
    True,
    /// It is among the true answers now, or a better one has subsumed it.
    Withdrawn,
}

/// A row among a table's true answers, or among its conditional ones.
#[derive(Clone, Copy, Debug)]
pub(super) struct AnswerId {
    pub(super) row: RowId,
    pub(super) part: Truth,
}

#[derive(Debug)]
pub(super) struct Conditional {
    pub(super) rows: RowSet,
    /// By row.
    pub(super) conditions: Vec<Condition>,
    /// Rows that went from `Undefined` to `Atom`, in order.
    revised: Vec<RowId>,
}

#[derive(Debug)]
pub(in crate::eval) struct Answers {
    pub(super) truths: RowSet,
    pub(super) conditional: Option<Box<Conditional>>,
    pub(in crate::eval) moded: Option<Box<Moded>>,
    /// Made for the first call that the table subsumes.
    pub(super) index: Option<Box<AnswerIndex>>,
}

/// How far a consumer has read.
///
/// The true answers that were waiting when it was resumed are its backlog, and any that arrive while
/// it runs go first. So all that follows from one answer is derived together, and stays in the cache.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    truths: u32,
    backlog: (u32, u32),
    conditional: u32,
    revised: u32,
    /// Set if it reads only this bucket of the table's index.
    pub(super) bucket: Option<BucketId>,
    /// How many it has read of that bucket's answers, or else of those that a moded table released.
    listed: u32,
}

impl Reading {
    pub(super) fn of_bucket(bucket: BucketId) -> Reading {
        Reading { bucket: Some(bucket), ..Reading::default() }
    }
}

#[derive(Debug)]
pub(in crate::eval) struct Subgoal {
    pub(super) table: TableId,
    /// Whether it records its dependencies.
    pub(in crate::eval) incremental: bool,
    pub(in crate::eval) bounds: Option<Box<AnswerBounds>>,
    pub(in crate::eval) answers: Answers,
    pub(super) idle: IdleLists,
    pub(super) marks: Marks,
    pub(in crate::eval) leaf_counts: SmallVec<[(PredicateId, u32); 4]>,
    pub(super) edges_until_check: u32,
    /// Whether it takes the tables that it calls by the bundle.
    pub(in crate::eval) bundles: bool,
    /// It caught an error from other tables, so its edges are not in the order of its calls.
    pub(super) has_inherited: bool,
}

impl Subgoal {
    pub(in crate::eval) fn new(table: TableId, width: usize, incremental: bool) -> Subgoal {
        Subgoal {
            table,
            incremental,
            bounds: None,
            answers: Answers {
                truths: RowSet::new(width),
                conditional: None,
                moded: None,
                index: None,
            },
            idle: IdleLists::default(),
            marks: Marks::default(),
            leaf_counts: SmallVec::new(),
            edges_until_check: UNCHECKED_EDGES,
            bundles: false,
            has_inherited: false,
        }
    }

    /// The number of variables in its call.
    #[inline]
    pub(in crate::eval) fn width(&self) -> usize {
        self.answers.truths.rows().width()
    }

    #[inline]
    pub(in crate::eval) fn is_moded(&self) -> bool {
        self.answers.moded.is_some()
    }

    /// Whether it is a ground call that is known to be true.
    #[inline]
    pub(in crate::eval) fn is_proved(&self) -> bool {
        self.width() == 0 && self.answers.truths.len() > 0
    }
}

impl Answers {
    /// With those that were withdrawn.
    #[inline]
    pub(super) fn len(&self) -> u32 {
        self.truths.len() + self.conditional.as_ref().map_or(0, |it| it.rows.len())
    }

    /// Whether a new consumer has nothing to read.
    pub(super) fn is_empty(&self, reading: Reading) -> bool {
        self.list(reading).map_or(self.len() == 0, <[AnswerId]>::is_empty)
    }

    pub(super) fn index(&self) -> &AnswerIndex {
        self.index.as_ref().expect("the table has subsumed a call")
    }

    pub(super) fn index_mut(&mut self) -> &mut AnswerIndex {
        self.index.as_mut().expect("the table has subsumed a call")
    }

    /// The answers for a consumer that does not simply read all the rows.
    #[inline(always)]
    fn list(&self, reading: Reading) -> Option<&[AnswerId]> {
        match reading.bucket {
            Some(bucket) => Some(self.index().bucket(bucket)),
            None => self.moded.as_ref().map(|moded| &moded.released[..]),
        }
    }

    #[inline]
    pub(super) fn has_unread_truth(&self, reading: Reading) -> bool {
        reading.truths < self.truths.len() || reading.backlog.0 < reading.backlog.1
    }

    pub(super) fn begin_reading(&self, reading: &mut Reading) {
        reading.backlog = (reading.truths, self.truths.len());
        reading.truths = self.truths.len();
    }

    pub(super) fn sets(&self) -> impl Iterator<Item = &RowSet> {
        let others =
            [self.conditional.as_ref().map(|it| &it.rows), self.moded.as_ref().map(|it| &it.keys)];
        [&self.truths].into_iter().chain(others.into_iter().flatten())
    }

    pub(super) fn conditional_mut(&mut self) -> &mut Conditional {
        let rows = RowSet::new(self.truths.rows().width());
        self.conditional.get_or_insert_with(|| {
            Box::new(Conditional { rows, conditions: Vec::new(), revised: Vec::new() })
        })
    }

    #[inline(always)]
    pub(super) fn row(&self, id: AnswerId) -> &[Word] {
        match &self.conditional {
            Some(conditional) if id.part == Truth::Undefined => conditional.rows.rows().get(id.row),
            _ => self.truths.rows().get(id.row),
        }
    }

    #[inline(always)]
    pub(super) fn condition(&self, id: AnswerId) -> Condition {
        match (&self.conditional, &self.moded) {
            (Some(it), _) if id.part == Truth::Undefined => it.conditions[id.row as usize],
            (_, Some(moded)) if moded.is_beaten(id.row) => Condition::Withdrawn,
            _ => Condition::True,
        }
    }

    /// The next answer that a consumer has not seen with its present condition.
    #[inline(always)]
    pub(super) fn read(&self, reading: &mut Reading) -> Option<(&[Word], Condition)> {
        if self.list(*reading).is_none()
            && let Some(row) = self.next_truth(reading)
        {
            return Some((self.truths.rows().get(row), Condition::True));
        }
        self.read_id(reading).map(|id| (self.row(id), self.condition(id)))
    }

    /// Like `read`, but names the answer.
    pub(super) fn read_id(&self, reading: &mut Reading) -> Option<AnswerId> {
        loop {
            let id = if let Some(list) = self.list(*reading) {
                *list.get(reading.listed as usize).inspect(|_| reading.listed += 1)?
            } else if let Some(row) = self.next_truth(reading) {
                AnswerId { row, part: Truth::True }
            } else {
                AnswerId { row: self.next_conditional(reading)?, part: Truth::Undefined }
            };
            if self.condition(id) != Condition::Withdrawn {
                return Some(id);
            }
        }
    }

    #[inline(always)]
    fn next_truth(&self, reading: &mut Reading) -> Option<RowId> {
        self.has_unread_truth(*reading).then(|| {
            let fresh = reading.truths < self.truths.len();
            let next = if fresh { &mut reading.truths } else { &mut reading.backlog.0 };
            *next += 1;
            *next - 1
        })
    }

    fn next_conditional(&self, reading: &mut Reading) -> Option<RowId> {
        let conditional = self.conditional.as_ref()?;
        while let Some(&row) = conditional.revised.get(reading.revised as usize) {
            reading.revised += 1;
            if row < reading.conditional {
                return Some(row);
            }
        }
        (reading.conditional < conditional.rows.len()).then(|| {
            reading.conditional += 1;
            reading.conditional - 1
        })
    }

    pub(super) fn settle(self, model: &Model) -> AnswerSet {
        if self.moded.is_some() {
            return self.settle_contests();
        }
        let Answers { mut truths, conditional, .. } = self;
        let Some(conditional) = conditional else { return AnswerSet::from_sets(truths, None) };
        if conditional.conditions.iter().all(|&condition| condition == Condition::Undefined) {
            return AnswerSet::from_sets(truths, Some(conditional.rows));
        }
        let mut undefined = RowSet::new(truths.rows().width());
        for (row, &condition) in conditional.rows.rows().iter().zip(&conditional.conditions) {
            let truth = match condition {
                Condition::True | Condition::Withdrawn => None,
                Condition::Undefined => Some(Truth::Undefined),
                Condition::Atom(atom) => model.truth(atom),
            };
            match truth {
                Some(Truth::True) => _ = truths.insert(row),
                Some(Truth::Undefined) => _ = undefined.insert(row),
                None => {}
            }
        }
        AnswerSet::from_sets(truths, Some(undefined))
    }
}

impl Forest {
    #[inline]
    pub(super) fn announce_truths(&mut self, place: Place, words: usize) {
        self.answer_bytes += words * size_of::<Word>();
        self.wake_consumers(place);
    }

    pub(super) fn insert(&mut self, place: Place, truth: Truth, row: &[Word], hash: u64) {
        if truth == Truth::Undefined {
            return self.add_conditional(place, row, Delays::UNDEFINED, &DelayStack::default());
        }
        let answers = &mut self.subgoals[place.0 as usize].answers;
        let (_, true) = answers.truths.insert_hashed(row, hash) else { return };
        if let Some(conditional) = &mut answers.conditional
            && let Some(known) = conditional.rows.find(row)
            && let Condition::Atom(atom) =
                std::mem::replace(&mut conditional.conditions[known as usize], Condition::Withdrawn)
        {
            self.residual.prove(atom);
        }
        self.announce_truths(place, row.len() + 1);
    }

    pub(in crate::eval) fn add_conditional(
        &mut self,
        place: Place,
        row: &[Word],
        delays: Delays,
        stack: &DelayStack,
    ) {
        let answers = &mut self.subgoals[place.0 as usize].answers;
        if answers.truths.find(row).is_some() {
            return;
        }
        let conditional = answers.conditional_mut();
        let (row, new) = conditional.rows.insert(row);
        if new {
            conditional.conditions.push(Condition::Undefined);
            self.answer_bytes += (conditional.rows.rows().width() + 2) * size_of::<Word>();
        }
        let condition = &mut conditional.conditions[row as usize];
        let needs_atom = *condition == Condition::Undefined && delays.has_literals();
        if needs_atom {
            let atom = self.residual.new_atom();
            *condition = Condition::Atom(atom);
            if !new {
                self.residual.derive(atom, std::iter::empty(), Truth::Undefined);
                conditional.revised.push(row);
            }
        }
        if let Condition::Atom(atom) = *condition {
            self.residual.derive(atom, stack.literals(delays), delays.ceiling());
        }
        if new || needs_atom {
            self.wake_consumers(place);
        }
    }
}
