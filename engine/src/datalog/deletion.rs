//! Corrects a stratum with what has changed beneath it.
//!
//! 1. *Overdelete:* each lost row names the rows that may have rested on it. They turn doubted.
//! 2. *Check:* a doubted row stays if rows of lower rank still derive it. A cycle cannot keep itself alive
//!    that way. The others are deleted, and go through step 1 in turn.
//! 3. *Rederive:* a deleted row that has any other derivation comes back, with a new rank.
//! 4. *Insert:* those, and the rows gained beneath, are followed up as in a first evaluation.
//!
//! Under a negation a gained row is a loss, and a lost one a gain.

use super::delta_rules::DeltaRule;
use super::piece::Purpose;
use super::rounds::{Evaluation, Pause, Progress};
use super::stratum::Trigger;
use crate::join::{Driver, Sink, Stop};
use crate::plan::{Literal, SccId};
use crate::relation::{Cursor, RelationId, State};
use crate::rows::RowId;

/// Checking a doubted row takes up to this many times as long as deriving it did, on a dense closure.
const DOUBT_COST: u64 = 4;
/// A row that took more to derive has many derivations, and a check stops at the first.
const MAX_DOUBT_PRICE: u64 = 128;
/// All the rows of a smaller stratum are checked in a few milliseconds.
const MIN_PRICED_ROWS: u64 = 1 << 13;

/// Some rows of each of some relations.
#[derive(Debug, Default)]
struct RowLists(Vec<(RelationId, Vec<RowId>)>);

impl RowLists {
    fn of(&mut self, relation: RelationId) -> &mut Vec<RowId> {
        let place = self.0.iter().position(|it| it.0 == relation).unwrap_or_else(|| {
            self.0.push((relation, Vec::new()));
            self.0.len() - 1
        });
        &mut self.0[place].1
    }

    fn into_iter(self) -> impl Iterator<Item = (RelationId, Vec<RowId>)> {
        self.0.into_iter().filter(|it| !it.1.is_empty())
    }

    fn is_empty(&self) -> bool {
        self.0.iter().all(|it| it.1.is_empty())
    }
}

/// The net change of a lower relation, and the literals that read it.
struct Delta {
    gained: Vec<RowId>,
    lost: Vec<RowId>,
    triggers: Vec<Trigger>,
}

impl Evaluation<'_, '_, '_> {
    /// Takes in the changes beneath a dirty stratum. The rows that this adds wait in its queue.
    pub(super) fn begin_update(&mut self, id: SccId) -> Progress {
        if let Some(table) = self.doubted_table(id) {
            return Ok(Some(Pause::Needs(table)));
        }
        let (stratum, relations) = (&mut self.datalog.strata[id], &self.datalog.relations);
        let cursors: Vec<Cursor> =
            stratum.relations.iter().map(|&it| relations[it].cursor()).collect();
        // An update that doubts a large share of the rows then runs out of work before it checks any.
        let rows: u64 = cursors.iter().map(|it| u64::from(it.rows())).sum();
        if rows >= MIN_PRICED_ROWS {
            stratum.doubt_price = (DOUBT_COST * stratum.work / rows).min(MAX_DOUBT_PRICE) as usize;
        }
        stratum.update = Some(cursors);
        let feeds = stratum.feeds.clone();
        self.import_changes(id)?;
        self.update_totals(id)?;

        let deltas: Vec<Delta> = feeds.iter().filter_map(|&feed| self.delta(id, feed)).collect();
        let is_absence = |it: &Self, (piece, at): Trigger| {
            matches!(it.datalog.strata[id].pieces[piece].body[at], Literal::Absent(..))
        };
        let mut doubted = RowLists::default();
        for (delta, &trigger) in
            deltas.iter().flat_map(|delta| delta.triggers.iter().map(move |it| (delta, it)))
        {
            let rows = if is_absence(self, trigger) { &delta.gained } else { &delta.lost };
            self.overdelete(id, trigger, rows, None, &mut doubted)?;
        }
        self.delete_unfounded(id, doubted, RowLists::default())?;
        for (delta, &(piece, at)) in
            deltas.iter().flat_map(|delta| delta.triggers.iter().map(move |it| (delta, it)))
        {
            let rows = if is_absence(self, (piece, at)) { &delta.lost } else { &delta.gained };
            if !rows.is_empty() && self.datalog.strata[id].pieces[piece].purpose == Purpose::Derive
            {
                self.derive(id, piece, DeltaRule::Insert(at), Driver::List(rows))?;
            }
        }
        for feed in feeds {
            let cursor = self.datalog.relations[feed].cursor();
            self.datalog.reader(id, feed).cursor = cursor;
            self.forget_seen(feed);
        }
        Ok(None)
    }

    /// For a stratum with no work left: what it has added since it began an update is a change to its readers.
    pub(super) fn end_update(&mut self, id: SccId) {
        let stratum = &mut self.datalog.strata[id];
        let Some(cursors) = stratum.update.take() else { return };
        stratum.doubt_price = 0;
        for (&relation, cursor) in stratum.relations.iter().zip(&cursors) {
            self.datalog.relations[relation].note_added(cursor.rows());
            // It could not be compacted at a pause in the middle of the update.
            if self.datalog.relations[relation].is_mostly_deleted() {
                self.shrunk.push(relation);
            }
        }
        stratum.predicates.iter().for_each(|it| _ = self.datalog.recompute_reasons.remove(it));
        self.context.knowledge.cache.idg.restore_anchor(stratum.anchor);
        self.datalog.counters.updates += 1;
        self.release_changed(id, &cursors);
    }

    /// Deletes rows of a stratum's relation, and all that rested on them alone. Even a stratum without rules
    /// may have such rows, in its selections.
    pub(super) fn retract(
        &mut self,
        id: SccId,
        relation: RelationId,
        rows: Vec<RowId>,
    ) -> Result<(), Stop> {
        if rows.is_empty() {
            return Ok(());
        }
        let mut doubted = RowLists::default();
        self.delete(id, relation, &rows, &mut doubted)?;
        self.delete_unfounded(id, doubted, RowLists(vec![(relation, rows)]))
    }

    /// Hides a relation's deleted rows if every reader has seen them, and notes that it has some.
    pub(super) fn forget_seen(&mut self, id: RelationId) {
        let (relation, readers) =
            (&mut self.datalog.relations[id], &self.datalog.flows[id].readers);
        relation.forget_seen(readers.iter().map(|it| it.cursor));
        if relation.is_mostly_deleted() && !self.shrunk.contains(&id) {
            self.shrunk.push(id);
        }
    }

    fn delta(&mut self, id: SccId, feed: RelationId) -> Option<Delta> {
        let reader = self.datalog.flows[feed].readers.iter().find(|it| it.stratum == id)?;
        let relation = Some(&mut self.datalog.relations[feed])
            .filter(|it| it.has_changed_since(reader.cursor))?;
        let gained =
            relation.added_since(reader.cursor).filter(|&it| relation.rows().is_live(it)).collect();
        let mut lost = relation.deleted_since(reader.cursor).to_vec();
        lost.retain(|&row| !relation.is_back(row));
        Some(Delta { gained, lost, triggers: reader.triggers.clone() })
    }

    /// Doubts what a literal derived with some rows. Nothing of a lower rank than `rank` rests on them.
    fn overdelete(
        &mut self,
        id: SccId,
        (piece, at): Trigger,
        rows: &[RowId],
        rank: Option<u64>,
        doubted: &mut RowLists,
    ) -> Result<(), Stop> {
        let Some((relation, _)) = self.datalog.strata[id].pieces[piece].head else { return Ok(()) };
        let (head, stratum) = (&self.datalog.relations[relation], &self.datalog.strata[id]);
        let first = rank.map_or(0, |rank| head.rows_below(rank));
        let (driver, _) = stratum.pieces[piece].body[at].relation().expect("a trigger is a read");
        let rows = &*self.datalog.within_horizon(id, piece, driver, rows);
        if rows.is_empty() || first == head.len() {
            return Ok(());
        }
        let price = stratum.doubt_price;
        let sink = Sink::Doubt { relation, first, doubted: doubted.of(relation), price };
        self.run(id, piece, DeltaRule::Overdelete(at), Driver::List(rows), sink)
    }

    fn delete(
        &mut self,
        id: SccId,
        relation: RelationId,
        rows: &[RowId],
        doubted: &mut RowLists,
    ) -> Result<(), Stop> {
        let own = &mut self.datalog.relations[relation];
        rows.iter().for_each(|&row| own.delete(row));
        let is_ranked = self.datalog.strata[id].is_recursive;
        let rank = rows.iter().min().filter(|_| is_ranked).map(|&row| own.rank(row));
        for trigger in 0..self.datalog.flows[relation].triggers.len() {
            self.overdelete(
                id,
                self.datalog.flows[relation].triggers[trigger],
                rows,
                rank,
                doubted,
            )?;
        }
        Ok(())
    }

    /// Steps 2 and 3. `deleted` has the rows that are deleted already.
    fn delete_unfounded(
        &mut self,
        id: SccId,
        mut doubted: RowLists,
        mut deleted: RowLists,
    ) -> Result<(), Stop> {
        while !doubted.is_empty() {
            for (relation, mut rows) in std::mem::take(&mut doubted).into_iter() {
                for producer in 0..self.datalog.flows[relation].producers.len() {
                    let piece = self.datalog.flows[relation].producers[producer];
                    let checked = self.datalog.within_horizon(id, piece, relation, &rows);
                    if !checked.is_empty() {
                        self.run(id, piece, DeltaRule::Check, Driver::List(&checked), Sink::Prove)?;
                        rows.retain(|&row| {
                            self.datalog.relations[relation].rows().state(row) == State::Doubted
                        });
                    }
                }
                self.delete(id, relation, &rows, &mut doubted)?;
                deleted.of(relation).append(&mut rows);
            }
        }
        for (relation, rows) in deleted.into_iter() {
            self.datalog.counters.deleted += rows.len() as u64;
            self.reopen(id, relation, &rows)?;
            // Without recursion the check has looked at every derivation.
            let is_recursive = self.datalog.strata[id].is_recursive;
            let producers =
                if is_recursive { self.datalog.flows[relation].producers.len() } else { 0 };
            for producer in 0..producers {
                let piece = self.datalog.flows[relation].producers[producer];
                if self.datalog.strata[id].pieces[piece].purpose == Purpose::Derive {
                    self.derive(id, piece, DeltaRule::Rederive, Driver::List(&rows))?;
                }
            }
            self.forget_seen(relation);
        }
        Ok(())
    }
}
