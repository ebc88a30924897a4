//! Finds the cheapest order of a rule's body, by a beam search over the sets of literals that are done.
//!
//! A *barrier* is a literal that must see just the rows that it would from left to right, since it may
//! raise or never end. It waits for all that is written before it, and all written after waits for it.

use smallvec::SmallVec;

use super::{Computation, Literal, Set};
use crate::relation::Columns;
use crate::store::{Tag, Word};

/// The orders that are kept for each number of literals done. It is all of them up to six joins.
const BEAM: usize = 20;
/// A long body gets a narrower beam, so that the search takes about this many steps.
const MAX_SEARCH_STEPS: usize = 1 << 13;
/// The share of rows that a test is taken to let through.
const SELECTIVITY: f64 = 0.5;
/// The solutions that `member/2` or `between/3` is taken to have, unless its bounds are constants.
const GENERATED: f64 = 8.0;

/// The literals that are done, and what they leave.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prefix {
    pub(crate) done: Set,
    pub(crate) bound: Set,
    pub(crate) rows: f64,
    /// In units of one row read or written.
    pub(crate) cost: f64,
    /// By variable, how many values it may take.
    domains: SmallVec<[f32; 16]>,
}

impl Prefix {
    pub(crate) fn new(rows: f64) -> Prefix {
        Prefix { rows, ..Prefix::default() }
    }

    pub(crate) fn domain(&self, operand: Word) -> f64 {
        let known = self.domains.get(operand.index()).filter(|_| operand.is(Tag::Variable));
        known.map_or(1.0, |&domain| domain.into())
    }

    /// Notes that an operand takes no more than this many values.
    pub(crate) fn bind(&mut self, operand: Word, domain: f64) {
        if operand.is(Tag::Variable) {
            let (variable, domain) = (operand.index(), domain.clamp(1.0, 1e30) as f32);
            self.domains.resize(self.domains.len().max(variable + 1), 1.0);
            let known = if self.bound.has(variable) { self.domains[variable] } else { domain };
            self.domains[variable] = known.min(domain);
            self.bound |= Set::only(variable);
        }
    }

    /// The share of its rows whose values a relation has at all, if the smaller domain lies in the larger.
    pub(crate) fn overlap(&self, row: &[Word], mut domain: impl FnMut(usize) -> f64) -> f64 {
        let columns = self.bound.bound_columns(row).iter();
        let shares = columns.map(|column| (domain(column) / self.domain(row[column])).min(1.0));
        shares.product::<f64>().max(0.01)
    }
}

/// How a read is made, after some prefix.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Access {
    /// Beside that of the rows going in and out.
    pub(crate) cost: f64,
    /// The rows that match one key.
    pub(crate) fan_out: f64,
    /// The columns of the keys that the relation is asked to be evaluated for, if it is asked.
    pub(crate) demand: Option<Columns>,
}

/// What the reads of one body cost. Each is known by its place in the body.
pub(crate) trait Costs {
    /// `None` if it needs more bound.
    fn access(&mut self, at: usize, prefix: &Prefix) -> Option<Access>;
    /// How many values a column has.
    fn domain(&mut self, at: usize, column: usize) -> f64;
    /// Whether its rows are there already.
    fn is_stored(&self, at: usize) -> bool;
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Placed {
    pub(crate) at: usize,
    pub(crate) access: Access,
    /// The rows after it, by estimate.
    pub(crate) rows: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Order {
    pub(crate) steps: Vec<Placed>,
    pub(crate) end: Prefix,
}

struct Search<'a, R, C> {
    body: &'a [Literal<R>],
    variables: Vec<Set>,
    head: Set,
    barriers: Set,
    /// The barriers that hold back what is written after them.
    holding: Set,
    costs: &'a mut C,
}

/// Orders the literals that `start` has not done. `None` if one of them never gets what it needs.
pub(crate) fn order<R: Copy>(
    body: &[Literal<R>],
    head: Set,
    barriers: Set,
    start: Prefix,
    costs: &mut impl Costs,
) -> Option<Order> {
    // A delta to the right of a barrier brings it no rows that it has not seen.
    let holding = barriers - Set::below(start.done.iter().last().unwrap_or(0));
    let variables = body.iter().map(Literal::variables).collect();
    let mut search = Search { body, variables, head, barriers, holding, costs };
    let beam = (MAX_SEARCH_STEPS / (1 + body.len()).pow(2)).clamp(1, BEAM);
    let mut layers: Vec<Vec<Order>> = vec![Vec::new(); body.len() + 1];
    let mut first = Order { steps: Vec::new(), end: start };
    search.place_tests(&mut first);
    layers[first.end.done.len()].push(first);
    let promise = |order: &Order| order.end.cost + order.end.rows;
    for done in 0..body.len() {
        let mut layer = std::mem::take(&mut layers[done]);
        layer.sort_by(|a, b| promise(a).total_cmp(&promise(b)));
        for known in layer.iter().take(beam) {
            for at in (Set::below(body.len()) - known.end.done).iter() {
                let Some(access) = search.access(at, &known.end) else { continue };
                let mut next = known.clone();
                search.place(&mut next, at, access);
                search.place_tests(&mut next);
                let rivals = &mut layers[next.end.done.len()];
                match rivals.iter_mut().find(|it| it.end.done == next.end.done) {
                    Some(rival) if promise(&next) < promise(rival) => *rival = next,
                    Some(_) => {}
                    None => rivals.push(next),
                }
            }
        }
    }
    layers.pop()?.pop()
}

impl<R: Copy, C: Costs> Search<'_, R, C> {
    fn access(&mut self, at: usize, prefix: &Prefix) -> Option<Access> {
        let waits_for =
            if self.barriers.has(at) { Set::below(at) } else { Set::below(at) & self.holding };
        if !prefix.done.covers(waits_for) || !self.body[at].is_ready(prefix.bound) {
            return None;
        }
        let binds = !prefix.bound.covers(self.variables[at]);
        let fan_out = match &self.body[at] {
            Literal::Read(..) | Literal::Absent(..) => return self.costs.access(at, prefix),
            Literal::Compute(Computation::Member | Computation::Between, terms, _) if binds => {
                let bounds = terms.iter().map(|it| it.as_small_integer());
                match Vec::from_iter(bounds)[..] {
                    [Some(low), Some(high)] => (high - low + 1).max(0) as f64,
                    _ => GENERATED,
                }
            }
            _ if binds => 1.0,
            _ => SELECTIVITY,
        };
        Some(Access { fan_out, ..Access::default() })
    }

    /// Places whatever is ready, cheap, and cannot add rows.
    fn place_tests(&mut self, order: &mut Order) {
        loop {
            let (before, prefix) = (order.steps.len(), &order.end);
            for at in (Set::below(self.body.len()) - prefix.done).iter() {
                let bound = order.end.bound;
                let is_test = match &self.body[at] {
                    Literal::Equal(..) => true,
                    Literal::Structure(whole, ..) => bound.binds(*whole),
                    Literal::Read(..) | Literal::Absent(..) if !self.costs.is_stored(at) => false,
                    _ => bound.covers(self.variables[at]),
                };
                if is_test && let Some(access) = self.access(at, &order.end) {
                    self.place(order, at, access);
                }
            }
            if order.steps.len() == before {
                return;
            }
        }
    }

    fn place(&mut self, order: &mut Order, at: usize, access: Access) {
        let (prefix, literal) = (&mut order.end, &self.body[at]);
        let pending = Set::below(self.body.len()) - prefix.done - Set::only(at);
        let wanted = pending.iter().fold(self.head, |all, it| all | self.variables[it]);
        let binds = !((self.variables[at] - prefix.bound) & wanted).is_empty();
        let fan_out = match literal {
            Literal::Absent(..) => 1.0 - SELECTIVITY * access.fan_out.min(1.0),
            Literal::Read(..) if !binds => SELECTIVITY * access.fan_out.min(1.0),
            _ => access.fan_out,
        };
        let made = prefix.rows * fan_out;
        let weight = if literal.relation().is_some() { 2.0 } else { 0.5 };
        prefix.cost += access.cost + weight * prefix.rows + made;
        match literal {
            Literal::Read(_, row) => {
                for (column, &operand) in row.iter().enumerate().filter(|it| it.1.is(Tag::Variable))
                {
                    prefix.bind(operand, self.costs.domain(at, column));
                }
            }
            _ => {
                let given = (self.variables[at] & prefix.bound).operands();
                let domain = given.iter().map(|&it| prefix.domain(it)).product::<f64>();
                for operand in (self.variables[at] - prefix.bound).operands() {
                    prefix.bind(operand, domain * fan_out.max(1.0));
                }
            }
        }
        // Repeats are dropped between steps, so there are no more rows than the live variables allow.
        let live = (prefix.bound & wanted).iter().map(|it| Word::new(Tag::Variable, it));
        prefix.rows = made.min(live.map(|it| prefix.domain(it)).product()).min(1e30);
        prefix.done |= Set::only(at);
        order.steps.push(Placed { at, access, rows: prefix.rows });
    }
}
