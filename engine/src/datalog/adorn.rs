//! Decides how a call is evaluated: first the order of each body, and from that the adornment of each
//! call in it, and so on down.
//!
//! A recursion that only passes its answers back is *factored*. For `above(a, _)` with
//! `above(X, Z) :- parent(X, Y), above(Y, Z)`, a table for each ancestor would hold every answer once for
//! each step. Instead it collects the keys that `a` reaches, and gives `a` the answers of each.

use hashbrown::HashMap;

use super::Datalog;
use super::estimate::{Calls, Estimator};
use super::hazards::Marks;
use super::stratum::Side;
use crate::plan::{DefinitionId, Kind, Literal, Operands, Placed, Rule, Set, Source};
use crate::relation::Columns;
use crate::rows::RowId;
use crate::store::{Tag, Word};

/// From this many keys on, a whole relation may be evaluated to serve them.
const MANY_KEYS: f64 = 1000.0;
/// Each round finds definitions that are needed whole, which changes what their other readers should do.
const MAX_ROUNDS: usize = 6;
/// A factored rule needs a new variable for each column of its key.
pub(super) const MAX_FACTORED_COLUMNS: usize = 8;

#[derive(Debug)]
pub(super) struct OrderedRule {
    pub(super) rule: Rule,
    pub(super) marks: Marks,
    pub(super) steps: Vec<Placed>,
    /// If it is the recursive rule of a factored definition, the key that it leads to. Its body then
    /// lacks the call.
    pub(super) reaches: Option<Operands>,
}

/// The rules of a definition for one adornment.
#[derive(Debug)]
pub(super) struct Adorned {
    pub(super) rules: Vec<OrderedRule>,
    pub(super) is_factored: bool,
    /// The keys at which the whole relation is evaluated instead.
    pub(super) whole_at: RowId,
}

pub(super) type Adornments = HashMap<(DefinitionId, Columns), Adorned>;

impl Datalog {
    pub(super) fn marks(&self, id: DefinitionId, rule: usize) -> Marks {
        self.strata[self.definitions[id].scc()].hazards.marks[&id][rule]
    }

    /// The cheapest adornment for one call with these columns bound. It is never the whole relation if the
    /// call can do with less.
    pub(super) fn adornment_for(&mut self, id: DefinitionId, bound: Columns) -> Columns {
        let mut estimator = Estimator::new(self);
        let mut choices = estimator.adornments(id, bound);
        if choices.len() > 1 {
            choices.retain(|it| !it.is_empty());
        }
        if let [only] = choices[..] {
            return only;
        }
        let costs = choices.into_iter().map(|it| (estimator.estimate(id, it).cost, it));
        costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(bound, |(_, adornment)| adornment)
    }

    /// Plans an adornment of a definition, and all those that it needs and that have no rules yet.
    pub(super) fn adorn(
        &mut self,
        root: DefinitionId,
        adornment: Columns,
        may_factor: bool,
    ) -> Adornments {
        let (mut estimator, mut plans) = (Estimator::new(self), Adornments::new());
        for _ in 0..MAX_ROUNDS {
            plans.clear();
            estimator.whole.extend(adornment.is_empty().then_some(root));
            let (known, mut pending) = (estimator.whole.len(), vec![(root, adornment, 1.0)]);
            while let Some((id, adornment, keys)) = pending.pop() {
                let is_root = plans.is_empty();
                let has_rules = |side| {
                    let derived = estimator.datalog.derived(id, estimator.datalog.side(id, side));
                    derived.is_some_and(|it| it.serving(adornment).is_some())
                };
                if plans.contains_key(&(id, adornment))
                    || !is_root && has_rules(Side::Possible) && has_rules(Side::True)
                {
                    continue;
                }
                let are_many = adornment.is_empty() || keys >= MANY_KEYS;
                let calls = Calls { definition: id, adornment, keys, are_many };
                let adorned = estimator.adorn(calls, may_factor || !is_root);
                for ordered in &adorned.rules {
                    let before = [keys].into_iter().chain(ordered.steps.iter().map(|it| it.rows));
                    for (step, rows) in ordered.steps.iter().zip(before) {
                        let callee = ordered.rule.body[step.at].callee();
                        let Some((callee, wanted)) = callee.zip(step.access.demand) else {
                            continue;
                        };
                        estimator.whole.extend(wanted.is_empty().then_some(callee));
                        // Only calls that are many themselves make many, so that a check stays a check.
                        let keys = rows.min(estimator.key_space(callee, wanted)).max(1.0);
                        pending.push((callee, wanted, if are_many { keys } else { 1.0 }));
                    }
                }
                plans.insert((id, adornment), adorned);
            }
            if estimator.whole.len() == known {
                break;
            }
            estimator.forget();
        }
        plans
    }
}

impl Estimator<'_> {
    fn adorn(&mut self, calls: Calls, may_factor: bool) -> Adorned {
        let Calls { definition: id, adornment, .. } = calls;
        if may_factor && let Some(rules) = self.factor(calls) {
            return Adorned { rules, is_factored: true, whole_at: RowId::MAX };
        }
        let rules = self.datalog.definitions[id].rules.clone().into_iter().enumerate();
        let rules = rules.filter_map(|(number, rule)| {
            let marks = self.datalog.marks(id, number);
            let output = if rule.is_dead_end { Set::NONE } else { Set::of(&rule.head) };
            let order = self
                .order(calls, &rule, marks.barriers, output)
                .expect("the written order is a possible one");
            let is_idle = rule.is_dead_end && (marks.barriers | marks.raising).is_empty();
            (!is_idle).then_some(OrderedRule { rule, marks, steps: order.steps, reaches: None })
        });
        let rules = rules.collect();
        let definitions = &self.datalog.definitions;
        let spreads = definitions.scc_of(id).is_recursive
            && definitions[id].inputs.is_empty()
            && !(adornment.is_empty() || self.is_rigid(id) || self.keeps_key(id, adornment));
        let whole_at = match spreads {
            true => (self.key_space(id, adornment) / 2.0)
                .min(self.estimate(id, Columns::NONE).rows)
                .max(MANY_KEYS),
            false => f64::MAX,
        };
        Adorned { rules, is_factored: false, whole_at: whole_at as RowId }
    }

    fn factor(&mut self, calls: Calls) -> Option<Vec<OrderedRule>> {
        let Calls { definition: id, adornment, .. } = calls;
        let (definition, scc) =
            (&self.datalog.definitions[id], self.datalog.definitions.scc_of(id));
        let free = Columns::first(definition.width).without(adornment);
        let is_plain =
            definition.kind == Kind::Rules && scc.members.len() == 1 && !self.is_rigid(id);
        if !(is_plain && scc.is_recursive && (1..=MAX_FACTORED_COLUMNS).contains(&adornment.len()))
            || free.is_empty()
        {
            return None;
        }
        let mut rules = Vec::new();
        for (number, mut rule) in definition.rules.clone().into_iter().enumerate() {
            let is_call =
                |it: &Literal<Source>| it.relation().is_some_and(|it| it.0 == Source::Defined(id));
            let mut marks = self.datalog.marks(id, number);
            let mut reaches = None;
            if let Some(at) = rule.body.iter().position(is_call) {
                let Literal::Read(_, row) = rule.body.remove(at) else { return None };
                let key: Operands = adornment.pick(&row).collect();
                let passed = Set::of(&Vec::from_iter(free.pick(&row)));
                let given = Set::of(&Vec::from_iter(adornment.pick(&rule.head)));
                let others = given | Set::of_body(&rule.body);
                let is_tail_call = free.pick(&row).eq(free.pick(&rule.head))
                    && passed.len() == free.len()
                    && (passed & others).is_empty()
                    && others.covers(Set::of(&key))
                    && !key.contains(&Word::VOID);
                (is_tail_call && !rule.is_dead_end && !rule.body.iter().any(is_call))
                    .then_some(())?;
                marks.raising = marks.raising.iter().map(|it| it - usize::from(it > at)).collect();
                reaches = Some(key);
            }
            let output = Set::of(reaches.as_ref().unwrap_or(&rule.head));
            let order = self.order(calls, &rule, marks.barriers, output)?;
            rules.push(OrderedRule { rule, marks, steps: order.steps, reaches });
        }
        Some(rules)
    }
}

/// New variables for the key that a factored rule's search began at.
pub(super) fn origin_variables(columns: usize) -> Operands {
    (0..columns).map(|at| Word::new(Tag::Variable, 126 - at)).collect()
}
