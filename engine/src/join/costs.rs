//! What reads cost, by the relations as they are now.

use crate::plan::{Access, Costs, Literal, Prefix, Set, order};
use crate::relation::{Columns, RelationId, Relations};

/// Indexing a row costs about five reads. Later joins share the index, so this join is charged one.
const INDEXING_COST: f64 = 1.0;

pub(super) struct Measured<'a> {
    pub(super) body: &'a [Literal<RelationId>],
    /// `None` where there is nothing to choose, so that no relation is sampled.
    pub(super) relations: Option<&'a mut Relations>,
}

/// The cost and the rows of a whole join, if its literals can bind one another.
pub(crate) fn estimate(
    body: &[Literal<RelationId>],
    output: Set,
    relations: &mut Relations,
) -> Option<Prefix> {
    let mut costs = Measured { body, relations: Some(relations) };
    Some(order(body, output, Set::NONE, Prefix::new(1.0), &mut costs)?.end)
}

impl Costs for Measured<'_> {
    fn access(&mut self, at: usize, prefix: &Prefix) -> Option<Access> {
        let (id, row) = self.body[at].relation()?;
        let bound = prefix.bound.bound_columns(row);
        let Some(relations) = &mut self.relations else {
            return Some(Access { fan_out: 2.0 / (1 + bound.len()) as f64, ..Access::default() });
        };
        let relation = &mut relations[id];
        let overlap = prefix.overlap(row, |column| relation.spread(Columns::only(column)).keys);
        Some(Access {
            cost: INDEXING_COST * relation.unindexed_rows(bound) as f64,
            fan_out: overlap * relation.spread(bound).fan_out(),
            demand: None,
        })
    }

    fn domain(&mut self, at: usize, column: usize) -> f64 {
        match (&mut self.relations, self.body[at].relation()) {
            (Some(relations), Some((id, _))) => relations[id].spread(Columns::only(column)).keys,
            _ => f64::MAX,
        }
    }

    fn is_stored(&self, _: usize) -> bool {
        true
    }
}
