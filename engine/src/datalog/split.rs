//! Stores the part of a join that a delta keeps working out again.
//!
//! In `points(H, To) :- get(Base, F, To), points(B, Base), field(H, F, B)`, each new `field` row searches
//! for the `To` of its `F` and `B`, though thousands of rows share those and differ only in `H`. Once that
//! search has cost more than storing its results would, the rule is replaced by two:
//!
//! ```text
//! loads(F, B, To) :- get(Base, F, To), points(B, Base).
//! points(H, To)   :- loads(F, B, To), field(H, F, B).
//! ```

use super::delta_rules::DeltaRule;
use super::estimate::STORING_COST;
use super::piece::{Draft, Purpose};
use super::rounds::Evaluation;
use super::stratum::{Flow, Role};
use crate::join::estimate;
use crate::plan::{Literal, SccId, Set};
use crate::relation::MAX_COLUMNS;

/// A search is not looked into before it has taken this much work, about two milliseconds.
pub(super) const FIRST_SPLIT_REVIEW: u64 = if cfg!(test) { 1 << 6 } else { 1 << 18 };

impl Evaluation<'_, '_, '_> {
    /// Splits a piece at one of its reads, if the delta rule of that read has searched enough to pay for it.
    #[inline]
    pub(super) fn review_split(&mut self, id: SccId, place: usize, at: usize) {
        let piece = &mut self.datalog.strata[id].pieces[place];
        if piece.profile.work < piece.split_review {
            return;
        }
        let pipeline = piece.pipelines.iter().find(|it| it.0 == DeltaRule::Insert(at));
        let Some(tally) = pipeline.map(|it| it.1.tally) else { return };
        // Each derivation is stored, whatever the plan.
        let searched = tally.work.saturating_sub(tally.derived);
        if tally.work > piece.profile.work / 4 {
            piece.split_review = piece.profile.work + piece.profile.work / 2;
            if searched > tally.derived && at > 0 && piece.is_free_to_reorder() {
                self.split(id, place, at, searched as f64);
            }
        }
    }

    #[inline(never)]
    fn split(&mut self, id: SccId, place: usize, at: usize, searched: f64) {
        let datalog = &mut *self.datalog;
        let piece = &datalog.strata[id].pieces[place];
        let (Some(head), mut rest) = (piece.head.clone(), piece.body.clone()) else { return };
        let (definition, origin, read) = (piece.definition, piece.origin, rest.remove(at));
        rest.retain(|it| it.relation().is_none_or(|(it, _)| !datalog.flows[it].is_whole_key()));
        let variables = Set::of_body(&rest);
        let kept = variables & (read.variables() | Set::of(&head.1));
        let is_join = rest.iter().filter(|it| matches!(it, Literal::Read(..))).count() > 1;
        if !is_join || variables.covers(read.variables()) || kept.len() > MAX_COLUMNS {
            return;
        }
        let Some(whole) = estimate(&rest, kept, &mut datalog.relations) else { return };
        if searched < whole.cost + STORING_COST * whole.rows {
            return;
        }
        let stratum = &mut datalog.strata[id];
        stratum.pieces[place].retire(stratum.clock);
        let stored = datalog.add_relation(kept.len(), Flow::new(Some(id), Role::Rows));
        let mut inner = Draft::new(definition, origin, datalog.add_start(id), [].into());
        rest.into_iter().for_each(|literal| inner.push(literal, false, false));
        datalog.add_piece(id, inner.finish(Some((stored, kept.operands())), Purpose::Derive));
        let mut outer = Draft::new(definition, origin, stored, kept.operands());
        outer.push(read, false, false);
        datalog.add_piece(id, outer.finish(Some(head), Purpose::Derive));
        datalog.counters.split += 1;
    }
}
