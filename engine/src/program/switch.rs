//! Picks the one clause of a short predicate that a call can match, by one of its arguments.

use super::Clauses;
use super::code::Code;
use super::prefix::ClausePrefix;
use crate::store::{Store, Tag, Word};

const MAX_CLAUSES: u32 = 8;
/// The most arguments of a predicate that has a switch.
pub(crate) const SWITCH_ARITY: usize = 8;

#[derive(Debug)]
pub(crate) struct Switch {
    /// `None` if there is only one clause.
    pub(crate) column: Option<usize>,
    pub(crate) cases: Box<[Case]>,
}

#[derive(Debug)]
pub(crate) struct Case {
    /// What the clause has in the column: a constant, or the functor of a compound.
    pub(crate) key: Word,
    /// A ground fact has none.
    pub(crate) prefix: Option<ClausePrefix>,
}

impl Switch {
    pub(super) fn of(clauses: &Clauses, store: &Store, code: &Code) -> Option<Switch> {
        let (heads, arity) = (clauses.heads(), clauses.heads().rows().width());
        if clauses.are_ground_facts() || heads.rows().len() > MAX_CLAUSES || arity > SWITCH_ARITY {
            return None;
        }
        let case = |row, key| Case {
            key,
            prefix: clauses.routine(row).map(|id| ClausePrefix::of(code, id)),
        };
        if heads.live_count() == 1 {
            return Some(Switch {
                column: None,
                cases: heads.live_rows().map(|row| case(row, Word::VOID)).collect(),
            });
        }
        (0..arity).find_map(|column| {
            let mut cases: Vec<Case> = Vec::new();
            for row in heads.live_rows() {
                let word = heads.rows().get(row)[column];
                let key = if word.is_compound() { store.parts(word)[0] } else { word };
                if key.is(Tag::Variable) || cases.iter().any(|known| known.key == key) {
                    return None;
                }
                cases.push(case(row, key));
            }
            Some(Switch { column: Some(column), cases: cases.into() })
        })
    }
}
