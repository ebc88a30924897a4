//! Makes the rules that evaluate a definition for one adornment: the magic-set rewriting, with
//! supplementary relations.
//!
//! A rule starts from its demand set, and is cut before each call that has one too. For `above(+, -)`,
//! `above(X, Z) :- parent(X, Y), above(Y, Z)` becomes three pieces:
//!
//! ```text
//! waiting(X, Y) :- keys(X), parent(X, Y).
//! keys(Y)       :- waiting(X, Y).
//! above(X, Z)   :- waiting(X, Y), above(Y, Z).
//! ```
//!
//! A row's keys are demanded, and lower strata evaluated for them, before any other piece sees the row. So
//! within a piece every relation can be read as if it were whole, in any order, and under a negation.

use hashbrown::HashSet;

use super::Datalog;
use super::adorn::{Adorned, Adornments, OrderedRule, origin_variables};
use super::best::Contest;
use super::ending::{Ending, Plan};
use super::piece::{Draft, Purpose};
use super::stratum::{DemandSet, Derived, Flow, Role, Side};
use crate::plan::{DefinitionId, Kind, Literal, Operands, Set, Source, Unplannable};
use crate::relation::{Columns, MAX_COLUMNS, RelationId};
use crate::rows::RowId;

/// A factored search is first compared with a table for each key at this many rows.
const FIRST_REVIEW: RowId = 1 << 12;

/// One side of a definition, in one adornment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Goal {
    pub(super) definition: DefinitionId,
    pub(super) side: Side,
    pub(super) adornment: Columns,
}

struct Builder<'a> {
    datalog: &'a mut Datalog,
    plans: &'a Adornments,
    doubtful: &'a HashSet<Plan>,
    /// Those that have a demand set, and no rules yet.
    pending: Vec<Goal>,
}

impl Datalog {
    /// Gives a goal, and all that it needs, demand sets and rules. If it has them, they are replaced.
    pub(super) fn build(&mut self, goal: Goal, may_factor: bool) -> Result<Ending, Unplannable> {
        let plans = self.adorn(goal.definition, goal.adornment, may_factor);
        if plans.iter().any(|(&(_, adornment), it)| is_too_wide(adornment, it)) {
            return Err(Unplannable::TooLarge);
        }
        let root = (goal.definition, goal.adornment);
        let doubtful = self.doubtful_plans(&plans, root)?;
        let mut builder =
            Builder { datalog: self, plans: &plans, doubtful: &doubtful, pending: Vec::new() };
        builder.add_demand_set(goal);
        while let Some(goal) = builder.pending.pop() {
            builder.add_rules(goal);
        }
        Ok(if doubtful.is_empty() { Ending::Sure } else { Ending::Doubtful })
    }

    fn add_derived(&mut self, definition: DefinitionId, side: Side) -> &mut Derived {
        let (stratum, width) =
            (self.definitions[definition].scc(), self.definitions[definition].width);
        if self.derived(definition, side).is_none() {
            let relation = self.add_relation(width, Flow::new(Some(stratum), Role::Rows));
            let target = match self.definitions[definition].kind {
                Kind::Best { .. } => Contest::add(self, definition, relation),
                _ => relation,
            };
            self.strata[stratum]
                .derived
                .insert((definition, side), Derived { relation, target, demands: Vec::new() });
        }
        self.strata[stratum].derived.get_mut(&(definition, side)).expect("it was just added")
    }
}

impl Builder<'_> {
    /// The demand set for a goal, unless the whole relation serves it, and the relation.
    fn serve(&mut self, mut goal: Goal) -> (Option<RelationId>, RelationId) {
        goal.side = self.datalog.side(goal.definition, goal.side);
        if self.plans.contains_key(&(goal.definition, Columns::NONE)) {
            goal.adornment = Columns::NONE;
        }
        if self.datalog.add_derived(goal.definition, goal.side).serving(goal.adornment).is_none() {
            self.add_demand_set(goal);
        }
        let derived = self.datalog.add_derived(goal.definition, goal.side);
        let keys = derived.serving(goal.adornment).filter(|it| !it.adornment.is_empty());
        (keys.map(|it| it.keys), derived.relation)
    }

    fn add_demand_set(&mut self, mut goal: Goal) {
        if self.plans.contains_key(&(goal.definition, Columns::NONE)) {
            goal.adornment = Columns::NONE;
        }
        let (Goal { definition, side, adornment }, datalog) = (goal, &mut *self.datalog);
        let Adorned { is_factored, whole_at, .. } = self.plans[&(definition, adornment)];
        let stratum = datalog.definitions[definition].scc();
        let role = Role::Keys { definition, side, adornment, whole_at };
        let is_replaced = |it: &&DemandSet| adornment.is_empty() || it.adornment == adornment;
        let replaced: Vec<DemandSet> = datalog
            .add_derived(definition, side)
            .demands
            .iter()
            .filter(is_replaced)
            .cloned()
            .collect();
        let own = &mut datalog.strata[stratum];
        // The old rules stay for deletion, since the ranks of their rows are those of their derivations.
        for old in &replaced {
            datalog.flows[old.keys].is_closed = adornment.is_empty();
            old.pieces.iter().for_each(|&it| own.pieces[it].retire(own.clock));
        }
        // The delta rules of a sole demand set take each row's key for granted.
        if let [sole] = &own.derived[&(definition, side)].demands[..] {
            sole.pieces.iter().for_each(|&it| own.pieces[it].pipelines.clear());
        }
        let keys = match replaced.last().filter(|it| it.adornment == adornment) {
            Some(old) => {
                datalog.relations[old.keys].restart();
                (datalog.flows[old.keys].demanded, datalog.flows[old.keys].role) = (0, role);
                old.keys
            }
            None => datalog.add_relation(adornment.len(), Flow::new(Some(stratum), role)),
        };
        if adornment.is_empty() {
            datalog.relations[keys].insert(&[]);
        }
        datalog.enqueue(keys);
        let demands = &mut datalog.add_derived(definition, side).demands;
        demands.retain(|it| it.adornment != adornment);
        let is_doubtful = self.doubtful.contains(&(definition, adornment));
        let ending = if is_doubtful { Ending::Doubtful } else { Ending::Sure };
        demands.push(DemandSet { adornment, keys, pieces: Vec::new(), is_factored, ending });
        self.pending.push(goal);
    }

    fn add_rules(&mut self, goal: Goal) {
        let Goal { definition, side, adornment } = goal;
        let (plans, stratum) = (self.plans, self.datalog.definitions[definition].scc());
        let adorned = &plans[&(definition, adornment)];
        let derived = self.datalog.add_derived(definition, side);
        let place =
            derived.demands.iter().position(|it| it.adornment == adornment).expect("it has keys");
        let (keys, target) = (derived.demands[place].keys, derived.target);
        let (origin, mut pieces) =
            (origin_variables(adornment.len() * usize::from(adorned.is_factored)), Vec::new());
        let mut start = keys;
        if adorned.is_factored {
            let role = Role::Reached { definition, side, adornment, review_at: FIRST_REVIEW };
            start = self.datalog.add_relation(2 * origin.len(), Flow::new(Some(stratum), role));
            let head = (start, [&origin[..], &origin[..]].concat().into());
            let piece = Draft::new(definition, None, keys, origin.clone())
                .finish(Some(head), Purpose::Derive);
            pieces.push(self.datalog.add_piece(stratum, piece));
            self.datalog.counters.factored += 1;
        }
        for ordered in &adorned.rules {
            let rule = &ordered.rule;
            let first = origin.iter().copied().chain(adornment.pick(&rule.head)).collect();
            let mut head = rule.head.clone();
            adornment.iter().zip(&origin).for_each(|(column, &variable)| head[column] = variable);
            let head = match &ordered.reaches {
                Some(key) => (start, [&origin[..], key].concat().into()),
                None => (target, head),
            };
            if side == Side::Possible
                || !rule.body.iter().any(|it| matches!(it, Literal::Undefined))
            {
                let draft = Draft::new(definition, rule.origin, start, first);
                self.add_rule(
                    goal,
                    ordered,
                    draft,
                    Some(head).filter(|_| !rule.is_dead_end),
                    &mut pieces,
                );
            }
        }
        *(if adornment.is_empty() {
            &mut self.datalog.counters.whole
        } else {
            &mut self.datalog.counters.demanded
        }) += 1;
        self.datalog.add_derived(definition, side).demands[place].pieces = pieces;
    }

    fn add_rule(
        &mut self,
        goal: Goal,
        OrderedRule { rule, marks, steps, .. }: &OrderedRule,
        mut draft: Draft,
        head: Option<(RelationId, Operands)>,
        pieces: &mut Vec<usize>,
    ) {
        let definition = &self.datalog.definitions[goal.definition];
        let (stratum, is_total) = (definition.scc(), definition.kind == Kind::Total);
        let (own_keys, own_key) = draft.first();
        let output = head.as_ref().map_or(Set::NONE, |(_, operands)| Set::of(operands));
        for (done, step) in steps.iter().enumerate() {
            let literal = &rule.body[step.at];
            let (keys, relation) = match literal.relation() {
                None if matches!(literal, Literal::Undefined) => continue,
                None => (None, own_keys),
                Some((Source::Facts(pattern), _)) => (None, self.datalog.inputs.relation(pattern)),
                Some((Source::Defined(definition), _))
                    if self.datalog.definitions.is_never_undefined(definition) =>
                {
                    continue;
                }
                Some((Source::Defined(definition), _)) => {
                    let side = if matches!(literal, Literal::Absent(..)) {
                        goal.side.opposite()
                    } else {
                        goal.side
                    };
                    let adornment = step.access.demand.expect("a call has an adornment");
                    self.serve(Goal { definition, side, adornment })
                }
            };
            let row = literal.relation().map_or(&[][..], |it| it.1);
            let key: Operands = step.access.demand.unwrap_or_default().pick(row).collect();
            let keys = keys.filter(|&keys| keys != own_keys || key != own_key);
            // A delta cannot be traced back through arithmetic, so its results are stored.
            if !draft.is_bare() && (keys.is_some() || draft.has_computed(row)) {
                let later =
                    steps[done..].iter().fold(output, |all, it| all | rule.body[it.at].variables());
                let kept = (draft.variables() & later).operands();
                let waiting =
                    self.datalog.add_relation(kept.len(), Flow::new(Some(stratum), Role::Rows));
                let before = std::mem::replace(
                    &mut draft,
                    Draft::new(goal.definition, rule.origin, waiting, kept.clone()),
                );
                pieces.push(self.datalog.add_rule_piece(stratum, before, Some((waiting, kept))));
            }
            if let Some(keys) = keys {
                let (source, operands) = draft.first();
                let piece = Draft::new(goal.definition, rule.origin, source, operands)
                    .finish(Some((keys, key)), Purpose::Demand);
                self.datalog.add_piece(stratum, piece);
            }
            if is_total {
                self.datalog.reader(stratum, relation);
                return;
            }
            let is_barrier = marks.barriers.has(step.at) && literal.relation().is_none();
            draft.push(literal.map(&mut |_| relation), is_barrier, marks.raising.has(step.at));
        }
        pieces.push(self.datalog.add_rule_piece(stratum, draft, head));
    }
}

/// Whether a rule could be cut where more variables are alive than a relation has columns.
fn is_too_wide(adornment: Columns, adorned: &Adorned) -> bool {
    let origin = adornment.len() * usize::from(adorned.is_factored);
    adorned.rules.iter().any(|OrderedRule { rule, steps, reaches, .. }| {
        let literals = || steps.iter().map(|it| &rule.body[it.at]);
        let output = Set::of(reaches.as_ref().unwrap_or(&rule.head));
        let (mut bound, mut has_computed) =
            (Set::of(&Vec::from_iter(adornment.pick(&rule.head))), false);
        literals().enumerate().any(|(done, literal)| {
            let may_cut =
                literal.callee().is_some() || has_computed && literal.relation().is_some();
            let alive = bound & literals().skip(done).fold(output, |all, it| all | it.variables());
            bound |= literal.variables();
            has_computed |= literal.relation().is_none();
            may_cut && origin + alive.operands().len() > MAX_COLUMNS
        })
    })
}
