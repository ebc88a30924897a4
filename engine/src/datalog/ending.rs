//! Finds the plans that may run on where Prolog would end. Those get a budget, with SLG behind it.
//!
//! - Prolog stops a ground call or a negation at its first proof, and a set at a time does not.
//! - A whole relation is evaluated at once, even for `p(X) :- flag, nat(X)`, where Prolog may never call it.

use hashbrown::{HashMap, HashSet};

use super::Datalog;
use super::adorn::{Adornments, OrderedRule};
use super::stratum::Side;
use crate::plan::{DefinitionId, Kind, Subgoal, Unplannable};
use crate::relation::Columns;

/// Whether a plan ends wherever Prolog would.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Sure,
    Doubtful,
}

/// A definition in one adornment.
pub(super) type Plan = (DefinitionId, Columns);

impl Datalog {
    /// Those of the plans made for `root` that may not end, or that call one which may not.
    pub(super) fn doubtful_plans(
        &self,
        plans: &Adornments,
        root: Plan,
    ) -> Result<HashSet<Plan>, Unplannable> {
        let (mut pending, mut callers) = (Vec::new(), HashMap::<Plan, Vec<Plan>>::new());
        // The calls of new whole relations that Prolog may not make, and the callees of those that it will.
        let (mut guarded, mut certain) = (Vec::new(), HashSet::<_>::from([root]));
        for (&plan @ (id, adornment), adorned) in plans {
            let (definition, scc) = (&self.definitions[id], self.definitions.scc_of(id));
            if adornment.len() == definition.width
                && !definition.rules.iter().all(|it| it.is_logical)
            {
                if scc.makes_values {
                    return Err(Unplannable::EarlyExit);
                }
                pending.extend((scc.may_run_on || scc.counts_far).then_some(plan));
            }
            for ordered in &adorned.rules {
                for (done, mut callee) in calls(ordered) {
                    if plans.contains_key(&(callee.0, Columns::NONE)) {
                        callee.1 = Columns::NONE;
                    }
                    callers.entry(callee).or_default().push(plan);
                    let is_lower = self.definitions[callee.0].scc() != definition.scc();
                    if !plans.contains_key(&callee) {
                        pending
                            .extend((self.ending_of(callee) == Ending::Doubtful).then_some(plan));
                    } else if !callee.1.is_empty() || adornment.is_empty() && !is_lower {
                        continue;
                    } else if adornment.is_empty() && self.comes_first(ordered, done) {
                        certain.insert(callee);
                    } else if !ordered.rule.is_logical {
                        guarded.push((plan, callee));
                    }
                }
            }
        }
        guarded.retain(|(_, it)| !certain.contains(it) && self.definitions.may_run_on(it.0));
        pending.extend(guarded.iter().map(|&(caller, _)| caller));
        let mut doubtful = HashSet::new();
        while let Some(plan) = pending.pop() {
            if doubtful.insert(plan) {
                pending.extend(callers.remove(&plan).unwrap_or_default());
            }
        }
        Ok(doubtful)
    }

    /// For a plan that has its rules. A whole relation has then been evaluated, and so has ended.
    pub(super) fn ending_of(&self, (id, adornment): Plan) -> Ending {
        let set = self.derived(id, Side::Possible).and_then(|it| it.serving(adornment));
        set.filter(|it| !it.adornment.is_empty()).map_or(Ending::Sure, |it| it.ending)
    }

    /// Whether nothing can fail before a step. A total's doubt is part of the total.
    fn comes_first(&self, ordered: &OrderedRule, step: usize) -> bool {
        let is_doubt =
            |id: DefinitionId| self.definitions[id].kind == Kind::Subgoal(Subgoal::Doubt);
        calls(ordered).filter(|&(done, (id, _))| done < step && is_doubt(id)).count() == step
    }
}

/// The calls of a rule, each with the number of steps before it.
fn calls(ordered: &OrderedRule) -> impl Iterator<Item = (usize, Plan)> {
    ordered.steps.iter().enumerate().filter_map(|(done, step)| {
        let callee = ordered.rule.body[step.at].relation()?.0.definition()?;
        Some((done, (callee, step.access.demand?)))
    })
}
