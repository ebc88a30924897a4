//! An index on an incomplete table, which hands each answer to just the subsumed calls it can match.
//!
//! Calls and answers may both have variables, so both are grouped by *shape*, which has a hole for
//! each ground subterm. Two shapes have a *key*: the subterms that are ground in both.
//!
//! | call | answer | key |
//! |---|---|---|
//! | `crate(7), S` | `crate(7), packed` | `crate(7)` |
//! | `at(7, Y), packed` | `at(7, 2), packed` | `7, packed` |
//! | `at(7, 2), packed` | `at(7, Y), S` | `7` |
//!
//! A *bucket* lists the answers for one pair of shapes and one key. An answer goes into a bucket for
//! each shape of call, and a call gets a consumer of a bucket for each shape of answer. Consumers
//! still unify, so a bucket may hold too much.
//!
//! The index reads its table as one more consumer, so tables without an index pay nothing for it.

use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::consumers::Role;
use super::subgoal::{AnswerId, Reading};
use super::{ConsumerId, Forest, Place, SuspensionId};
use crate::patterns::{HOLE, MAX_SHAPE_COMPOUNDS, split_row};
use crate::rows::{RowId, RowSet};
use crate::store::{Roots, Store, Tag, Word, hash_words, names};

/// A call or an answer costs a bucket for each shape on the other side. Programs have a few shapes,
/// unless their terms grow. Past this many, a new shape has holes only for whole arguments.
const MAX_NESTED_SHAPES: u32 = 32;

#[derive(Clone, Copy, Debug)]
pub(super) struct BucketId(pub(super) u32);

type Bucket = SmallVec<[AnswerId; 2]>;

/// A shape of call and a shape of answer.
#[derive(Clone, Copy, Debug)]
struct ShapePair {
    call: RowId,
    answer: RowId,
}

#[derive(Debug)]
pub(super) struct AnswerIndex {
    call_shapes: RowSet,
    answer_shapes: RowSet,
    /// Each with its shape, oldest first.
    calls: Vec<(SuspensionId, RowId)>,
    answers: Vec<(AnswerId, RowId)>,
    /// By the hash of a pair of shapes and a key.
    bucket_ids: HashMap<u64, BucketId>,
    buckets: Vec<Bucket>,
    /// What it has added to the forest's `index_bytes`.
    pub(super) bytes: usize,
}

impl AnswerIndex {
    fn new(width: usize) -> AnswerIndex {
        // With the shape of ground answers known from the start, every call has a consumer.
        let mut answer_shapes = RowSet::new(width);
        answer_shapes.insert(&vec![HOLE; width]);
        AnswerIndex {
            call_shapes: RowSet::new(width),
            answer_shapes,
            calls: Vec::new(),
            answers: Vec::new(),
            bucket_ids: HashMap::new(),
            buckets: Vec::new(),
            bytes: 0,
        }
    }

    pub(super) fn bucket(&self, id: BucketId) -> &[AnswerId] {
        &self.buckets[id.0 as usize]
    }

    /// Forgets a call whose table was abandoned, and all later calls.
    pub(super) fn forget_calls_from(&mut self, first: SuspensionId) {
        while self.calls.pop_if(|(call, _)| call.0 >= first.0).is_some() {}
    }

    pub(super) fn trace(&self, roots: &mut Roots) {
        self.call_shapes.rows().trace(roots);
        self.answer_shapes.rows().trace(roots);
    }

    /// By estimate. An answer is taken to be in a bucket for every shape of call.
    fn estimate_bytes(&self) -> usize {
        size_of::<AnswerIndex>()
            + self.call_shapes.bytes()
            + self.answer_shapes.bytes()
            + size_of_val(&self.calls[..])
            + size_of_val(&self.answers[..])
            + self.answers.len() * self.call_shapes.len() as usize * size_of::<AnswerId>()
            + self.buckets.len()
                * (size_of::<Bucket>() + size_of::<(u64, BucketId, Option<ConsumerId>)>())
    }

    /// Hashes the key of a row that has one of the two shapes. `None` if the other shape rules it out.
    fn hash_key(&self, store: &Store, shapes: ShapePair, row: &[Word]) -> Option<u64> {
        let call = self.call_shapes.rows().get(shapes.call);
        let answer = self.answer_shapes.rows().get(shapes.answer);
        let mut key: SmallVec<[Word; 8]> = smallvec![Word::raw(shapes.call, shapes.answer)];
        let functor = |word: Word| word.is_compound().then(|| store.parts(word)[0]);
        // The attributes of a row's variables are wrapped around one of its words.
        let unwrapped = |word: Word| match functor(word) == Some(names::ATTRIBUTED.word()) {
            true => store.parts(word)[1],
            false => word,
        };
        let is_known = |shape: Word| shape == HOLE || shape.is(Tag::Open);
        let mut pending: SmallVec<[[Word; 3]; 8]> =
            (0..row.len()).map(|at| [call[at], answer[at], row[at]].map(unwrapped)).collect();
        let mut budget = 2 * MAX_SHAPE_COMPOUNDS;
        while let Some([call, answer, term]) = pending.pop() {
            if call == HOLE && answer == HOLE {
                key.push(term);
            } else if is_known(call) && is_known(answer) && budget > 0 {
                budget -= 1;
                let fits = |shape: Word| shape == HOLE || functor(shape) == functor(term);
                (fits(call) && fits(answer)).then_some(())?;
                // All the arguments of a ground term are ground.
                let part = |word: Word, at| if word == HOLE { HOLE } else { store.parts(word)[at] };
                let arguments = 1..store.parts(term).len();
                pending.extend(arguments.map(|at| [call, answer, term].map(|it| part(it, at))));
            }
        }
        Some(hash_words(key))
    }

    fn find_or_add_bucket(&mut self, hash: u64) -> BucketId {
        *self.bucket_ids.entry(hash).or_insert_with(|| {
            self.buckets.push(Bucket::default());
            BucketId(self.buckets.len() as u32 - 1)
        })
    }
}

/// The number of a row's shape, and whether the shape is new.
fn add_shape(shapes: &mut RowSet, store: &mut Store, row: &[Word]) -> (RowId, bool) {
    let (mut shape, _) = split_row(store, row);
    if shapes.len() >= MAX_NESTED_SHAPES && shapes.find(&shape).is_none() {
        shape.iter_mut().filter(|word| **word != HOLE).for_each(|word| *word = Word::VOID);
    }
    shapes.insert(&shape)
}

impl Forest {
    /// Like `add_consumer`, for a call that wants only the answers that match its arguments.
    pub(in crate::eval) fn add_subsumed_call(
        &mut self,
        source: Place,
        call: SuspensionId,
        store: &mut Store,
    ) {
        let subgoal = &mut self.subgoals[source.0 as usize];
        if subgoal.answers.index.is_none() {
            subgoal.answers.index = Some(Box::new(AnswerIndex::new(subgoal.width())));
            self.start_consumer(source, Role::Index, Reading::default());
        }
        let row: SmallVec<[Word; 8]> = self.arguments_of(call).into();
        let (shape, is_new) = add_shape(&mut self.index_mut(source).call_shapes, store, &row);
        if is_new {
            for at in 0..self.index(source).answers.len() {
                let (id, answer) = self.index(source).answers[at];
                self.file_answer(source, id, ShapePair { call: shape, answer }, store);
            }
        }
        self.index_mut(source).calls.push((call, shape));
        for answer in 0..self.index(source).answer_shapes.len() {
            self.file_call(source, call, ShapePair { call: shape, answer }, store);
        }
        self.count_index_bytes(source);
    }

    /// Puts a new answer in its buckets, and wakes their consumers.
    pub(super) fn index_answer(&mut self, source: Place, id: AnswerId, store: &mut Store) {
        let row: SmallVec<[Word; 8]> = self.subgoal(source).answers.row(id).into();
        let (shape, is_new) = add_shape(&mut self.index_mut(source).answer_shapes, store, &row);
        if is_new {
            for at in 0..self.index(source).calls.len() {
                let (suspension, call) = self.index(source).calls[at];
                self.file_call(source, suspension, ShapePair { call, answer: shape }, store);
            }
        }
        self.index_mut(source).answers.push((id, shape));
        for call in 0..self.index(source).call_shapes.len() {
            self.file_answer(source, id, ShapePair { call, answer: shape }, store);
        }
        self.count_index_bytes(source);
    }

    fn file_call(&mut self, source: Place, call: SuspensionId, shapes: ShapePair, store: &Store) {
        if let Some(hash) = self.index(source).hash_key(store, shapes, self.arguments_of(call)) {
            let bucket = self.index_mut(source).find_or_add_bucket(hash);
            self.start_consumer(source, Role::Resume(call), Reading::of_bucket(bucket));
        }
    }

    fn file_answer(&mut self, source: Place, id: AnswerId, shapes: ShapePair, store: &Store) {
        let row = self.subgoal(source).answers.row(id);
        if let Some(hash) = self.index(source).hash_key(store, shapes, row) {
            let index = self.index_mut(source);
            let bucket = index.find_or_add_bucket(hash);
            index.buckets[bucket.0 as usize].push(id);
            let idle = self.subgoals[source.0 as usize].idle.head(Some(bucket)).take();
            self.wake(idle);
        }
    }

    fn count_index_bytes(&mut self, source: Place) {
        let index = self.index_mut(source);
        let now = index.estimate_bytes();
        let before = std::mem::replace(&mut index.bytes, now);
        self.index_bytes = self.index_bytes + now - before;
    }

    /// The stored terms that a suspended call's answers bind.
    fn arguments_of(&self, call: SuspensionId) -> &[Word] {
        let (suspension, words) = self.suspension(call);
        &words[suspension.literals as usize..][..suspension.arguments as usize]
    }

    fn index(&self, source: Place) -> &AnswerIndex {
        self.subgoal(source).answers.index()
    }

    fn index_mut(&mut self, source: Place) -> &mut AnswerIndex {
        self.subgoals[source.0 as usize].answers.index_mut()
    }
}
