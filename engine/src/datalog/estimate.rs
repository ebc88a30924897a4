//! Estimates what a definition costs and gives before it is evaluated, and from that picks how each read
//! is served: from the whole relation, or by demanding the keys of some of its bound columns.
//!
//! Recursion is unrolled a few times. That is a poor guess of a size, but it tells a walk up a tree, which
//! stays narrow, from a walk down, which widens at each step.

use hashbrown::{HashMap, HashSet};

use super::Datalog;
use super::stratum::Side;
use crate::plan::{
    Access, Costs, DefinitionId, Kind, Literal, Order, Prefix, Rule, Set, Source, order,
};
use crate::relation::{Columns, Relation};
use crate::store::{Tag, Word};

/// How often recursion is unrolled, for one definition and for several that call one another.
const UNROLLED: [u8; 2] = [5, 2];
/// The estimate recurses on the native stack. Definitions that lie deeper get `UNKNOWN`.
const MAX_NESTING: u32 = 24;
const UNKNOWN: Estimate = Estimate { rows: 4.0, cost: 100.0 };
/// The values of a column that is computed, or that SLG gives.
const UNKNOWN_DOMAIN: f64 = 1e6;
/// Storing, indexing and probing a row that waits for a demand, or a key, in units of one row read.
pub(super) const STORING_COST: f64 = 8.0;
/// A recursion is taken to cost this many times what its unrolling shows.
const RECURSION_RISK: f64 = 16.0;
/// For a few calls a whole relation counts this many times, so that it is taken only if nothing else will do.
const RELUCTANCE: f64 = 1e6;
/// Demand that spreads to every key costs about this many times the whole relation.
const FULL_DEMAND: f64 = 2.0;

/// For one key.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub(super) rows: f64,
    pub(super) cost: f64,
}

pub(super) struct Estimator<'a> {
    pub(super) datalog: &'a mut Datalog,
    /// The definitions that are about to be evaluated whole.
    pub(super) whole: HashSet<DefinitionId>,
    estimates: HashMap<(DefinitionId, Columns, u8), Estimate>,
    domains: HashMap<(DefinitionId, usize), f64>,
    nesting: u32,
}

/// The calls that a rule is ordered for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Calls {
    pub(super) definition: DefinitionId,
    pub(super) adornment: Columns,
    pub(super) keys: f64,
    /// Whether they are so many that a whole relation may be evaluated to serve them.
    pub(super) are_many: bool,
}

impl<'a> Estimator<'a> {
    pub(super) fn new(datalog: &'a mut Datalog) -> Estimator<'a> {
        let (whole, estimates, domains) = Default::default();
        Estimator { datalog, whole, estimates, domains, nesting: 0 }
    }

    /// For after more definitions have been found to be whole.
    pub(super) fn forget(&mut self) {
        self.estimates.clear();
    }

    pub(super) fn is_whole(&self, id: DefinitionId) -> bool {
        self.whole.contains(&id)
            || self.datalog.definitions[id].is_declared_whole
            || self.datalog.derived(id, Side::Possible).is_some_and(|it| it.is_whole())
    }

    pub(super) fn is_rigid(&self, id: DefinitionId) -> bool {
        self.datalog.strata[self.datalog.definitions[id].scc()].hazards.is_rigid
    }

    pub(super) fn order(
        &mut self,
        calls: Calls,
        rule: &Rule,
        barriers: Set,
        output: Set,
    ) -> Option<Order> {
        let depth = self.unrolled(calls.definition);
        self.order_at(calls, depth, rule, barriers, output)
    }

    pub(super) fn estimate(&mut self, id: DefinitionId, adornment: Columns) -> Estimate {
        self.estimate_at(id, adornment, self.unrolled(id))
    }

    /// The adornments that can serve a call with these columns bound, the fullest first.
    pub(super) fn adornments(&self, id: DefinitionId, bound: Columns) -> Vec<Columns> {
        let definition = &self.datalog.definitions[id];
        if definition.is_declared_whole {
            return vec![Columns::NONE];
        }
        let full = bound.among(definition.key_columns());
        let optional =
            if self.is_rigid(id) { Columns::NONE } else { full.without(definition.inputs) };
        let parts: Vec<Columns> = match optional.len() {
            ..=3 => optional.subsets().collect(),
            _ => [optional]
                .into_iter()
                .chain(optional.iter().map(Columns::only))
                .chain([Columns::NONE])
                .collect(),
        };
        parts.into_iter().map(|part| full.without(optional).with(part)).collect()
    }

    /// How many keys an adornment has at most.
    pub(super) fn key_space(&mut self, id: DefinitionId, adornment: Columns) -> f64 {
        adornment.iter().map(|column| self.domain(Source::Defined(id), column)).product()
    }

    /// Whether a definition calls itself, and always with the key that it was called with. Its cost is then
    /// the share of the whole that the keys have.
    pub(super) fn keeps_key(&self, id: DefinitionId, adornment: Columns) -> bool {
        let definitions = &self.datalog.definitions;
        let is_beside_whole = definitions.scc_of(id).members.iter().any(|&it| self.is_whole(it));
        let mut calls_itself = false;
        let keeps = |rule: &Rule| {
            rule.body.iter().filter_map(Literal::relation).all(|(source, row)| match source {
                Source::Defined(callee) if callee == id => {
                    calls_itself = true;
                    adornment.pick(row).eq(adornment.pick(&rule.head))
                }
                Source::Defined(callee) => {
                    is_beside_whole || definitions[callee].scc() != definitions[id].scc()
                }
                Source::Facts(_) => true,
            })
        };
        definitions[id].rules.iter().all(keeps) && calls_itself
    }

    fn unrolled(&self, id: DefinitionId) -> u8 {
        let scc = self.datalog.definitions.scc_of(id);
        if scc.is_recursive { UNROLLED[usize::from(scc.members.len() > 1)] } else { 1 }
    }

    /// The relation, if it has all its rows.
    fn stored(&mut self, source: Source) -> Option<&mut Relation> {
        let id = match source {
            Source::Facts(pattern) => self.datalog.inputs.relation(pattern),
            Source::Defined(id) => {
                let is_busy = self.datalog.strata[self.datalog.definitions[id].scc()].is_busy();
                self.datalog
                    .derived(id, Side::Possible)
                    .filter(|it| it.is_whole() && !is_busy)?
                    .relation
            }
        };
        Some(&mut self.datalog.relations[id])
    }

    fn domain(&mut self, source: Source, column: usize) -> f64 {
        if let Some(relation) = self.stored(source) {
            return relation.spread(Columns::only(column)).keys;
        }
        let id = source.definition().expect("facts are stored");
        if let Some(&known) = self.domains.get(&(id, column)) {
            return known;
        }
        // The values come from the columns of facts that the rules lead back to. Of several reads that
        // bind one variable, the smallest stored one bounds it.
        let (mut seen, mut pending, mut domain) =
            (HashSet::<_>::from([(id, column)]), vec![(id, column)], 1.0);
        while let Some((id, column)) = pending.pop() {
            let definition = &self.datalog.definitions[id];
            if matches!(definition.kind, Kind::Tables(_) | Kind::Total) {
                domain = UNKNOWN_DOMAIN;
            }
            let places = |rule: &Rule| {
                let reads = rule
                    .body
                    .iter()
                    .filter(|it| matches!(it, Literal::Read(..)))
                    .filter_map(Literal::relation);
                let place = |(source, row): (Source, &[Word])| {
                    Some((source, row.iter().position(|&it| it == rule.head[column])?))
                };
                Vec::from_iter(reads.filter_map(place))
            };
            let open = definition.rules.iter().filter(|it| it.head[column].is(Tag::Variable));
            for places in Vec::from_iter(open.map(places)) {
                let measure = |&(source, at): &(Source, usize)| {
                    Some(self.stored(source)?.spread(Columns::only(at)).keys)
                };
                match places.iter().filter_map(measure).reduce(f64::min) {
                    None if !places.is_empty() => {
                        let derived = places
                            .iter()
                            .filter_map(|&(source, at)| Some((source.definition()?, at)));
                        pending.extend(derived.filter(|&it| seen.insert(it)));
                    }
                    least => domain = least.unwrap_or(UNKNOWN_DOMAIN).max(domain),
                }
            }
        }
        self.domains.insert((id, column), domain);
        domain
    }

    fn estimate_at(&mut self, id: DefinitionId, adornment: Columns, depth: u8) -> Estimate {
        let definition = &self.datalog.definitions[id];
        if depth == 0 {
            return Estimate { rows: 0.0, cost: 0.0 };
        } else if let Some(&known) = self.estimates.get(&(id, adornment, depth)) {
            return known;
        } else if self.nesting > MAX_NESTING || matches!(definition.kind, Kind::Tables(_)) {
            return UNKNOWN;
        }
        let (rules, free) = (definition.rules.clone(), definition.key_columns().without(adornment));
        let calls = Calls { definition: id, adornment, keys: 1.0, are_many: adornment.is_empty() };
        let mut estimate = Estimate { rows: 0.0, cost: 0.0 };
        self.nesting += 1;
        for (number, rule) in rules.iter().enumerate().filter(|(_, it)| !it.is_dead_end) {
            let barriers = self.datalog.marks(id, number).barriers;
            if let Some(Order { end, .. }) =
                self.order_at(calls, depth, rule, barriers, Set::of(&rule.head))
            {
                (estimate.rows, estimate.cost) =
                    (estimate.rows + end.rows, estimate.cost + end.cost);
            }
        }
        self.nesting -= 1;
        estimate.rows = estimate.rows.min(self.key_space(id, free));
        estimate.cost = (estimate.cost + STORING_COST * estimate.rows).min(1e30);
        self.estimates.insert((id, adornment, depth), estimate);
        estimate
    }

    fn order_at(
        &mut self,
        calls: Calls,
        depth: u8,
        rule: &Rule,
        barriers: Set,
        output: Set,
    ) -> Option<Order> {
        let mut start = Prefix::new(calls.keys);
        for column in calls.adornment.iter() {
            start.bind(rule.head[column], self.domain(Source::Defined(calls.definition), column));
        }
        order(
            &rule.body,
            output,
            barriers,
            start,
            &mut RuleCosts { estimator: self, calls, depth, rule },
        )
    }
}

struct RuleCosts<'e, 'a> {
    estimator: &'e mut Estimator<'a>,
    calls: Calls,
    depth: u8,
    rule: &'e Rule,
}

impl RuleCosts<'_, '_> {
    fn is_in_scc(&self, id: DefinitionId) -> bool {
        let definitions = &self.estimator.datalog.definitions;
        definitions[id].scc() == definitions[self.calls.definition].scc()
    }

    fn estimate(&mut self, id: DefinitionId, adornment: Columns) -> Estimate {
        let depth = if self.is_in_scc(id) { self.depth - 1 } else { self.estimator.unrolled(id) };
        self.estimator.estimate_at(id, adornment, depth)
    }

    /// The rows that match bound columns, among those of one key of an adornment.
    fn fan_out(&mut self, id: DefinitionId, adornment: Columns, bound: Columns) -> f64 {
        let rows = self.estimate(id, adornment).rows;
        (rows / self.estimator.key_space(id, bound.without(adornment))).max(rows.min(0.1))
    }

    fn demand(
        &mut self,
        id: DefinitionId,
        row: &[Word],
        adornment: Columns,
        prefix: &Prefix,
    ) -> Access {
        let fan_out = self.fan_out(id, adornment, prefix.bound.bound_columns(row));
        let access = |cost| Access { cost, fan_out, demand: Some(adornment) };
        let Calls { definition: own, adornment: own_adornment, are_many, .. } = self.calls;
        if (id, adornment) == (own, own_adornment)
            && adornment.pick(row).eq(adornment.pick(&self.rule.head))
        {
            return access(0.0);
        }
        // What the rule passes on of its own key has no more values than it has keys.
        let is_own = |operand: &Word| own_adornment.pick(&self.rule.head).any(|it| it == *operand);
        let values = |is_wanted| {
            let operands = adornment.pick(row).filter(|it| is_own(it) == is_wanted);
            operands.map(|it| prefix.domain(it)).product::<f64>()
        };
        let values = values(true).min(self.calls.keys) * values(false);
        let each = self.estimate(id, adornment).cost + STORING_COST;
        if !are_many
            || self.estimator.is_rigid(id)
            || !self.estimator.datalog.definitions[id].inputs.is_empty()
        {
            let keys = if adornment.is_empty() { RELUCTANCE } else { values.min(prefix.rows) };
            return access(keys * each + STORING_COST * prefix.rows);
        }
        let mut whole = self.estimate(id, Columns::NONE);
        // Unrolling may find next to nothing, where a recursion has rows for every key that it keeps.
        for kept in self.estimator.datalog.definitions[id].key_columns().iter().map(Columns::only) {
            if self.estimator.keeps_key(id, kept) {
                whole.cost = whole.cost.max(STORING_COST * self.estimator.key_space(id, kept));
            }
        }
        let is_recursive = self.estimator.datalog.definitions.scc_of(id).is_recursive;
        let risk = if is_recursive { RECURSION_RISK } else { 1.0 };
        if adornment.is_empty() {
            return access(risk * whole.cost);
        }
        // What a recursion feeds itself is unknown, so only the domains bound the keys after it.
        let is_fed = |at: usize| {
            self.rule.body[at]
                .relation()
                .and_then(|it| it.0.definition())
                .is_some_and(|it| self.is_in_scc(it))
        };
        let keys = if prefix.done.iter().any(is_fed) { values } else { values.min(prefix.rows) };
        let share = (keys / self.estimator.key_space(id, adornment)).min(1.0);
        let evaluation = match self.estimator.keeps_key(id, adornment) {
            true => share * whole.cost,
            false => (keys * each).max(share * whole.cost).min(FULL_DEMAND * whole.cost),
        };
        access(risk * evaluation + STORING_COST * prefix.rows + share * whole.cost / 2.0)
    }
}

impl Costs for RuleCosts<'_, '_> {
    fn access(&mut self, at: usize, prefix: &Prefix) -> Option<Access> {
        let (source, row) = self.rule.body[at].relation()?;
        let bound = prefix.bound.bound_columns(row);
        let demand = source.definition().map(|_| Columns::NONE);
        if let Some(relation) = self.estimator.stored(source) {
            let overlap = prefix.overlap(row, |column| relation.spread(Columns::only(column)).keys);
            return Some(Access {
                cost: 0.0,
                fan_out: overlap * relation.spread(bound).fan_out(),
                demand,
            });
        }
        let id = source.definition()?;
        if self.estimator.is_whole(id) {
            let least = f64::from(self.is_in_scc(id));
            return Some(Access {
                cost: 0.0,
                fan_out: self.fan_out(id, Columns::NONE, bound).max(least),
                demand,
            });
        } else if !bound.covers(self.estimator.datalog.definitions[id].inputs) {
            return None;
        }
        let mut adornments = self.estimator.adornments(id, bound);
        if !self.calls.are_many && adornments.len() > 1 {
            adornments.retain(|it| !it.is_empty());
        }
        let accesses = adornments.into_iter().map(|it| self.demand(id, row, it, prefix));
        accesses.min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn domain(&mut self, at: usize, column: usize) -> f64 {
        self.rule.body[at]
            .relation()
            .map_or(1.0, |(source, _)| self.estimator.domain(source, column))
    }

    fn is_stored(&self, at: usize) -> bool {
        let callee = self.rule.body[at].callee();
        callee.is_none_or(|id| self.estimator.is_whole(id))
    }
}
