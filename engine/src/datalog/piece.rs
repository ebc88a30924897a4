//! A rule over relations, and the delta rules that are compiled from it when they are first needed.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use super::Datalog;
use super::build::padded;
use super::rounds::Evaluation;
use super::split::FIRST_SPLIT_REVIEW;
use super::stratum::Role;
use crate::join::{Driver, Executor, Pipeline, Query, Sight, Sink, Stop};
use crate::plan::{DefinitionId, Literal, Operands, SccId, Set};
use crate::program::Origin;
use crate::relation::RelationId;
use crate::rows::RowId;
use crate::store::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Derive,
    /// It turns rows into keys, which are never deleted.
    Demand,
    /// It derives nothing, and only says what rows rest on.
    Support,
}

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

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Profile {
    /// How often a delta rule of it ran, the rows that those added, and their work.
    pub(super) rounds: u64,
    pub(super) rows: u64,
    pub(super) work: u64,
    pub(super) time: Duration,
}

#[derive(Debug)]
pub(super) struct Piece {
    pub(super) definition: DefinitionId,
    pub(super) origin: Option<Origin>,
    pub(super) purpose: Purpose,
    /// `None` if it runs only for its errors.
    pub(super) head: Option<(RelationId, Operands)>,
    /// The first literal reads the demand set, or what the piece before it left.
    pub(super) body: Vec<Literal<RelationId>>,
    barriers: Set,
    raising: Set,
    pub(super) pipelines: Vec<(DeltaRule, Pipeline)>,
    pub(super) profile: Profile,
    /// The work at which it is next considered for a split.
    pub(super) split_review: u64,
    /// If it is retired, the rank from which on no row came of it, or went into it.
    pub(super) retired_at: Option<u64>,
}

impl Piece {
    /// Whether no literal of it can raise.
    pub(super) fn is_free_to_reorder(&self) -> bool {
        (self.barriers | self.raising).is_empty()
    }

    /// Other rules take over deriving its rows, when the stratum's next rank is this.
    pub(super) fn retire(&mut self, clock: u64) {
        self.purpose = Purpose::Support;
        self.retired_at.get_or_insert(clock);
    }
}

/// A piece that is being put together.
pub(super) struct Draft {
    definition: DefinitionId,
    origin: Option<Origin>,
    /// Each with whether it is a barrier, and whether its errors count.
    pub(super) body: Vec<(Literal<RelationId>, bool, bool)>,
    computed: Set,
}

impl Draft {
    pub(super) fn new(
        definition: DefinitionId,
        origin: Option<Origin>,
        first: RelationId,
        row: Operands,
    ) -> Draft {
        Draft {
            definition,
            origin,
            body: vec![(Literal::Read(first, row), false, false)],
            computed: Set::NONE,
        }
    }

    pub(super) fn first(&self) -> (RelationId, Operands) {
        let (relation, row) = self.body[0].0.relation().expect("a piece starts with a read");
        (relation, row.into())
    }

    pub(super) fn is_bare(&self) -> bool {
        self.body.len() == 1
    }

    pub(super) fn variables(&self) -> Set {
        self.body.iter().fold(Set::NONE, |all, it| all | it.0.variables())
    }

    /// Whether one of some operands has its value from a computation.
    pub(super) fn has_computed(&self, operands: &[Word]) -> bool {
        !(Set::of(operands) & self.computed).is_empty()
    }

    pub(super) fn push(&mut self, literal: Literal<RelationId>, is_barrier: bool, raises: bool) {
        let is_computed = matches!(literal, Literal::Compute(..));
        if is_computed || literal.is_scalar() && !(literal.variables() & self.computed).is_empty() {
            self.computed |= literal.variables() - self.variables();
        }
        self.body.push((literal, is_barrier, raises));
    }

    pub(super) fn finish(self, head: Option<(RelationId, Operands)>, purpose: Purpose) -> Piece {
        let places = || 0..self.body.len();
        let barriers = places().filter(|&at| self.body[at].1).collect();
        let raising = places().filter(|&at| self.body[at].2).collect();
        let pad = |(literal, ..): (Literal<RelationId>, bool, bool)| match literal {
            Literal::Read(relation, row) => Literal::Read(relation, padded(row)),
            Literal::Absent(relation, row) => Literal::Absent(relation, padded(row)),
            other => other,
        };
        Piece {
            definition: self.definition,
            origin: self.origin,
            purpose,
            head: head.map(|(relation, row)| (relation, padded(row))),
            body: self.body.into_iter().map(pad).collect(),
            barriers,
            raising,
            pipelines: Vec::new(),
            profile: Profile::default(),
            split_review: FIRST_SPLIT_REVIEW,
            retired_at: None,
        }
    }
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
