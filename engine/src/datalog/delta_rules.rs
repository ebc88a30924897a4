//! Compiles the delta rules of a piece when they are first needed, and runs them.

use std::borrow::Cow;
use std::time::Instant;

use super::Datalog;
use super::piece::Purpose;
use super::rounds::Evaluation;
use super::stratum::Role;
use crate::join::{Driver, Executor, Pipeline, Query, Sight, Sink, Stop};
use crate::plan::{Literal, SccId, Set};
use crate::relation::RelationId;
use crate::rows::RowId;
use crate::store::Word;

/// The ways in which a piece is run. Each takes rows of one literal, or of the head, as its driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DeltaRule {
    /// What follows from rows that have made this literal true.
    Insert(usize),
    /// What may have rested on rows that have made it false.
    Overdelete(usize),
    /// Which doubted rows have a derivation from lower ranks.
    Check,
    /// Which deleted rows have any derivation.
    Rederive,
}

impl Datalog {
    /// How many rows of a relation a piece has to do with, if it was retired before the others were ranked.
    pub(super) fn horizon(&self, id: SccId, place: usize, relation: RelationId) -> Option<RowId> {
        let (stratum, flow) = (&self.strata[id], &self.flows[relation]);
        let rank = stratum.pieces[place].retired_at?;
        let is_ranked = stratum.is_recursive && flow.stratum == Some(id) && !flow.is_keys();
        is_ranked.then(|| self.relations[relation].rows_below(rank))
    }

    /// Those of some rows that are within a piece's horizon.
    pub(super) fn within_horizon<'a>(
        &self,
        id: SccId,
        place: usize,
        relation: RelationId,
        rows: &'a [RowId],
    ) -> Cow<'a, [RowId]> {
        match self.horizon(id, place, relation) {
            Some(end) => rows.iter().copied().filter(|&row| row < end).collect(),
            None => rows.into(),
        }
    }

    /// In `p(X, Z) :- keys(X), p(X, Y), e(Y, Z)` a row of `p` has its key, while `p` has no other demand set.
    fn implies_key(&self, id: SccId, place: usize, at: usize) -> bool {
        let (stratum, body) = (&self.strata[id], &self.strata[id].pieces[place].body);
        let (Literal::Read(keys, key), Literal::Read(read, row)) = (&body[0], &body[at]) else {
            return false;
        };
        let Role::Keys { definition, side, adornment, .. } = self.flows[*keys].role else {
            return false;
        };
        let derived = &stratum.derived[&(definition, side)];
        derived.relation == *read
            && derived.demands.len() == 1
            && adornment.pick(row).eq(key.iter().copied())
    }

    #[inline]
    fn horizons(&self, id: SccId, place: usize) -> Vec<(RelationId, RowId)> {
        let piece = &self.strata[id].pieces[place];
        if piece.retired_at.is_none() {
            return Vec::new();
        }
        let read = piece.body.iter().filter_map(Literal::relation);
        read.filter_map(|(it, _)| Some((it, self.horizon(id, place, it)?))).collect()
    }
}

impl Evaluation<'_, '_, '_> {
    /// Runs a delta rule that adds rows, and queues them.
    #[inline]
    pub(super) fn derive(
        &mut self,
        stratum: SccId,
        place: usize,
        rule: DeltaRule,
        driver: Driver<'_>,
    ) -> Result<(), Stop> {
        let datalog = &*self.datalog;
        let piece = &datalog.strata[stratum].pieces[place];
        // Every derivation needs a row of the first literal, which most pieces lack for most of the time.
        let is_idle = piece.body[0]
            .relation()
            .is_some_and(|(first, _)| datalog.relations[first].visible == 0);
        let head = match piece.head {
            _ if is_idle && piece.purpose != Purpose::Demand => return Ok(()),
            Some((head, _)) if datalog.flows[head].is_closed => return Ok(()),
            Some((head, _)) => head,
            None => return self.run(stratum, place, rule, driver, Sink::Discard),
        };
        let before = datalog.relations[head].len();
        self.run(stratum, place, rule, driver, Sink::Insert(head))?;
        let added = self.datalog.relations[head].len() - before;
        if added > 0 {
            self.datalog.strata[stratum].pieces[place].profile.rows += u64::from(added);
            self.announce(head, before);
        }
        Ok(())
    }

    pub(super) fn run(
        &mut self,
        stratum: SccId,
        place: usize,
        rule: DeltaRule,
        driver: Driver<'_>,
        sink: Sink<'_>,
    ) -> Result<(), Stop> {
        let (rows, datalog) = (driver.len() as u64, &*self.datalog);
        let pipelines = &datalog.strata[stratum].pieces[place].pipelines;
        let known = pipelines.iter().position(|it| it.0 == rule);
        let slot = match known
            .map(|slot| (slot, pipelines[slot].1.outgrown(rows, &datalog.relations)))
        {
            Some((slot, None)) => slot,
            other => self.compile(stratum, place, rule, other.and_then(|it| it.1).unwrap_or(rows)),
        };
        let (datalog, work) = (&mut *self.datalog, self.meter.work);
        let horizons = datalog.horizons(stratum, place);
        let (piece, start) =
            (&mut datalog.strata[stratum].pieces[place], datalog.is_timed.then(Instant::now));
        let executor = Executor {
            relations: &mut datalog.relations,
            values: &mut datalog.values,
            buffers: &mut datalog.buffers,
            context: self.context,
            meter: &mut self.meter,
            horizons: &horizons,
        };
        let outcome = executor.run(&mut piece.pipelines[slot].1, driver, sink);
        piece.profile.rounds += 1;
        piece.profile.work += self.meter.work - work;
        start.into_iter().for_each(|start| piece.profile.time += start.elapsed());
        datalog.counters.jobs += outcome?;
        Ok(())
    }

    /// Plans a delta rule for so many rows, and returns its place among the piece's pipelines.
    #[inline(never)]
    fn compile(&mut self, id: SccId, place: usize, rule: DeltaRule, rows: u64) -> usize {
        let datalog = &mut *self.datalog;
        let has_key = matches!(rule, DeltaRule::Insert(at) if datalog.implies_key(id, place, at));
        let (stratum, flows) = (&mut datalog.strata[id], &datalog.flows);
        let (is_recursive, piece) = (stratum.is_recursive, &mut stratum.pieces[place]);
        let (body, head) =
            (&piece.body, piece.head.as_ref().map(|(relation, row)| (*relation, &row[..])));
        let at = if let DeltaRule::Insert(at) | DeltaRule::Overdelete(at) = rule {
            Some(at)
        } else {
            None
        };
        let (driver, pattern) =
            at.map_or(head, |at| body[at].relation()).expect("a driver is a relation");
        let is_own = |relation: RelationId| flows[relation].stratum == Some(id);
        let sight = |(place, literal): (usize, &Literal<RelationId>)| match (rule, literal) {
            (DeltaRule::Insert(at), &Literal::Read(it, _))
                if place < at && it == driver && is_own(it) =>
            {
                Sight::Older
            }
            (DeltaRule::Overdelete(_), _) => Sight::Former,
            (DeltaRule::Check, &Literal::Read(it, _))
                if is_recursive && is_own(it) && !flows[it].is_keys() =>
            {
                Sight::LowerRanks
            }
            _ => Sight::Live,
        };
        let is_skipped = |&place: &usize| match &body[place] {
            // What was true before is unknown, so overdeletion takes every absence to have held.
            Literal::Absent(..) => matches!(rule, DeltaRule::Overdelete(_)),
            // The one key of a whole relation is there for good, once `derive` has seen it.
            &Literal::Read(it, _) => {
                Some(place) == at || flows[it].is_whole_key() || place == 0 && has_key
            }
            _ => false,
        };
        let (is_forward, none) = (matches!(rule, DeltaRule::Insert(_)), [Word::count(0)]);
        let query = Query {
            driver,
            pattern,
            body,
            sights: &Vec::from_iter(body.iter().enumerate().map(sight)),
            skipped: (0..body.len()).filter(is_skipped).collect(),
            barriers: if is_forward { piece.barriers } else { Set::NONE },
            raising: if is_forward { piece.raising } else { Set::NONE },
            output: (rule != DeltaRule::Check).then(|| head.map_or(&none[..], |it| it.1)),
        };
        let mut pipeline = Pipeline::new(&query, rows, &mut datalog.relations, &mut datalog.values);
        if let Some(old) = piece.pipelines.iter().position(|it| it.0 == rule) {
            pipeline.tally = piece.pipelines.swap_remove(old).1.tally;
            datalog.counters.replanned += 1;
        }
        datalog.counters.forked += u64::from(pipeline.has_fork());
        piece.pipelines.push((rule, pipeline));
        piece.pipelines.len() - 1
    }
}
