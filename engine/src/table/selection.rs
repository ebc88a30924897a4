//! Indexes on complete tables, for the calls that they subsume.

use super::{TableId, Tables, Truth, View};
use crate::rows::{End, OrderedRows, Rows};
use crate::store::Word;

/// A table with no more answers than this is read whole.
const UNINDEXED_ANSWERS: u32 = 8;

/// The rows of a view again, each under the number of its position.
#[derive(Debug)]
pub(super) struct Selector {
    /// None if an answer has variables, since two such answers can give a call the same one twice.
    relation: Option<OrderedRows>,
}

impl Selector {
    fn new(answers: &View) -> Selector {
        let mut relation = OrderedRows::new(answers.width());
        let ground = answers.is_ground();
        answers.iter().filter(|_| ground).for_each(|(row, _)| _ = relation.push(row, End::Back));
        Selector { relation: ground.then_some(relation) }
    }
}

/// The rows, their hash set and an index.
pub(super) fn selector_bytes(answers: &View) -> usize {
    3 * answers.bytes()
}

impl Tables {
    /// Whether a complete table can answer the calls that it subsumes.
    pub(crate) fn can_select(&mut self, id: TableId) -> bool {
        let answers = &self.answers[id.index()];
        if answers.len() <= UNINDEXED_ANSWERS {
            return answers.is_ground();
        }
        let selector = self.selectors.entry(id).or_insert_with(|| {
            self.answer_bytes += selector_bytes(answers);
            Selector::new(answers)
        });
        selector.relation.is_some()
    }

    /// At least those answers that agree with the ground words of `key`.
    pub(crate) fn select(&mut self, id: TableId, key: &[Word]) -> View {
        self.touch(id);
        let answers = &self.answers[id.index()];
        let relation = self.selectors.get(&id).and_then(|it| it.relation.as_ref());
        let Some(relation) = relation.filter(|_| key.iter().any(|word| word.is_ground())) else {
            return answers.clone();
        };
        let (mut truths, mut undefined) = (Rows::new(key.len()), Rows::new(key.len()));
        let mut scan = relation.scan(key, true);
        while let Some(position) = relation.advance(&mut scan) {
            let (row, truth) = answers.get(position);
            if truth == Truth::True { &mut truths } else { &mut undefined }.push(row);
        }
        View::new(truths, Some(undefined))
    }
}
