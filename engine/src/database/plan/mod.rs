//! Plans and profiles of a goal. Both are made with the shared tables set aside, and leave them as they were.

mod bindings;
mod walk;

use std::collections::BTreeMap;
use std::time::Instant;

use super::query::shown;
use super::{Database, Error, Query};
use crate::builtins::Access;
use crate::datalog::RecomputeReason;
use crate::eval::Machine;
use crate::limits::Limits;
use crate::plan::{Evaluator, Outline, Plan, PlanNode, Profile};
use crate::syntax::Clause;
use crate::term::Term;

impl Database {
    /// How a goal would be evaluated if nothing had been derived yet. It is not run, but the facts that its
    /// rules read are copied and measured. The plan has at most 2,000 nodes.
    pub fn plan(&mut self, query: &Query, limits: &Limits) -> Result<Plan, Error> {
        self.plan_and_run(query, false, limits)
    }

    /// The plan, and what a read-only run of the goal took. The run starts from nothing, gives SLG no trial,
    /// and has a memory budget of its own. It neither uses nor changes the database's tables.
    pub fn profile(&mut self, query: &Query, limits: &Limits) -> Result<Plan, Error> {
        self.plan_and_run(query, true, limits)
    }

    fn plan_and_run(&mut self, query: &Query, runs: bool, limits: &Limits) -> Result<Plan, Error> {
        let query = query.clone().residual(false);
        let (goal, limit) = self.read_goal(&query, limits)?;
        let outcome = self.supposing(query.hypotheses(), limits, |database| {
            let mut plan = database.apart(|it| it.outline(&goal, limits))?;
            if runs {
                let (profile, truncated) = database.apart(|it| it.measure(&goal, limit, limits))?;
                (plan.profile, plan.truncated) = (Some(profile), plan.truncated || truncated);
            }
            Ok(plan)
        });
        outcome.map(|(plan, _)| plan)
    }

    fn apart<T>(&mut self, work: impl FnOnce(&mut Database) -> T) -> T {
        self.machine.knowledge.set_aside();
        let outcome = work(self);
        self.machine.knowledge.take_back();
        outcome
    }

    fn outline(&mut self, goal: &Clause<'_>, limits: &Limits) -> Result<Plan, Error> {
        let row = self.import_goal(&goal.term, 0..goal.variables.len() as u32)?;
        let names = goal.variables.iter().map(|it| it.name);
        let Machine { heap, knowledge, .. } = &mut self.machine;
        let plan = heap.tentatively(|heap| walk::plan(heap, knowledge, row, names, limits));
        heap.clear();
        plan.map_err(|fault| self.error(fault))
    }

    /// Also says whether nodes were left out.
    fn measure(
        &mut self,
        goal: &Clause<'_>,
        limit: u64,
        limits: &Limits,
    ) -> Result<(Profile, bool), Error> {
        self.machine.knowledge.cache.datalog.is_timed = true;
        let trial_steps = std::mem::replace(&mut self.machine.knowledge.trial_steps, 0);
        let (started, outputs) = (Instant::now(), shown(goal).map(|(number, _)| number));
        let outcome = self.collect(&goal.term, outputs, Access::ReadOnly, limit, limits);
        let elapsed = started.elapsed();
        self.machine.knowledge.trial_steps = trial_steps;
        let answers = u64::from(outcome?.0.len()).min(limit);

        let (Machine { heap, knowledge, .. }, mut outline) =
            (&mut self.machine, Outline::default());
        knowledge.prepare_listing();
        knowledge.cache.datalog.report_profile(&knowledge.program, &heap.store, &mut outline);
        self.measure_slg(&mut outline);
        Ok((Profile { nodes: outline.nodes, answers, elapsed }, outline.is_truncated))
    }

    /// Adds a node for each predicate that has tables of SLG's.
    fn measure_slg(&mut self, outline: &mut Outline) {
        let Machine { heap, knowledge, .. } = &mut self.machine;
        let mut predicates = BTreeMap::new();
        let is_slgs = |&it: &_| knowledge.is_shown(it) && !knowledge.cache.idg.is_published(it);
        for id in knowledge.cache.tables.ids().filter(is_slgs) {
            let table = &knowledge.cache.tables[id];
            let (_, tables, rows) = predicates.entry(table.predicate.index()).or_insert((id, 0, 0));
            (*tables, *rows) =
                (*tables + 1u64, *rows + u64::from(knowledge.cache.tables.answers(id).len()));
        }
        for (first, tables, rows) in predicates.into_values() {
            let predicate = knowledge.cache.tables[first].predicate;
            let refusal = knowledge.plannable(heap, first).err().map(RecomputeReason::Unplannable);
            let mut method = format!("{tables} table{}", if tables == 1 { "" } else { "s" });
            if let Some(reason) = refusal.or(knowledge.cache.datalog.recompute_reason(predicate)) {
                method += &format!(", since {}", reason.sentence(&heap.store));
            }
            let functor = knowledge.program.predicates[predicate].functor;
            let blanks = (0..functor.arity()).map(|_| Term::variable(0));
            let general = Term::compound(heap.store.name(functor.name()).clone(), blanks);
            let text = crate::plan::written(&general, &["_".into()]);
            let node = PlanNode::predicate(text, Evaluator::Slg, method);
            outline.push(PlanNode { rows: Some(rows), ..node });
        }
    }
}
