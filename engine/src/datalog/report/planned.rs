//! Plans calls as a task would, evaluates nothing, and writes down what was chosen.
//!
//! It leaves strata with work queued, so it is for an evaluator that is thrown away afterwards.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::super::Datalog;
use super::super::adorn::{Adorned, Adornments, OrderedRule};
use super::super::build::Goal;
use super::super::estimate::Estimator;
use super::super::stratum::Side;
use super::notation::Notation;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::knowledge::KnowledgeBase;
use crate::limits::Limits;
use crate::plan::{
    Call, DefinitionId, Evaluator, Kind, Literal, Outline, PlanNode, PlanNodeKind, Set, Source,
    Unplannable,
};
use crate::program::{Mode, PredicateId};
use crate::relation::Columns;
use crate::rows::RowId;
use crate::store::Word;

/// The plans of some calls, each adorned predicate once.
#[derive(Default)]
pub(crate) struct Planned {
    pub(crate) outline: Outline,
    /// The calls that those plans leave to SLG, for the caller to take.
    pub(crate) left_to_slg: Vec<(Call, Unplannable)>,
    /// The node of each predicate in the outline.
    pub(crate) places: Vec<(PredicateId, usize)>,
    shown: HashSet<(DefinitionId, Columns)>,
}

impl Planned {
    /// Adds the plan of a tabled call, given as a stored row. Returns the adorned predicate that serves it.
    pub(crate) fn add(
        &mut self,
        heap: &mut Heap,
        knowledge: &mut KnowledgeBase,
        (predicate, call): (PredicateId, &[Word]),
        limits: &Limits,
    ) -> Result<Result<String, Unplannable>, Fault> {
        let mut datalog = std::mem::take(&mut knowledge.cache.datalog);
        let mut plan = || {
            let subject = match datalog.subject(heap, &mut knowledge.program, predicate, call) {
                Ok(subject) => subject,
                Err(reason) => return Ok(Err(reason)),
            };
            let id = subject.definition;
            for &scc in datalog.closure(datalog.definitions[id].scc()).iter() {
                if datalog.strata.get(scc).is_none() {
                    limits.check(std::time::Instant::now())?;
                    datalog.add_stratum(scc, knowledge, &mut heap.store);
                }
            }
            let adornment = datalog.adornment_for(id, subject.bound);
            if datalog.served_as(id, adornment).is_none() {
                let plans = datalog.adorn(id, adornment, true);
                let goal = Goal { definition: id, side: Side::Possible, adornment };
                if let Err(reason) = datalog.build(goal, true) {
                    return Ok(Err(reason));
                }
                self.describe(&mut datalog, heap, knowledge, &plans, (id, adornment));
            }
            let notation = Notation::new(&datalog, &knowledge.program, &heap.store);
            Ok(Ok(notation.adorned(id, datalog.served_as(id, adornment).unwrap_or(adornment))))
        };
        let outcome = plan();
        knowledge.cache.datalog = datalog;
        outcome
    }

    /// Writes a plan and those beneath it, callers first.
    fn describe(
        &mut self,
        datalog: &mut Datalog,
        heap: &Heap,
        knowledge: &KnowledgeBase,
        plans: &Adornments,
        root: (DefinitionId, Columns),
    ) {
        let mut pending = VecDeque::from([root]);
        while let Some((id, wanted)) = pending.pop_front().filter(|_| !self.outline.is_truncated) {
            let Some(adornment) = datalog.served_as(id, wanted) else { continue };
            let Some(adorned) = plans.get(&(id, adornment)) else { continue };
            if !self.shown.insert((id, adornment)) {
                continue;
            } else if let Kind::Tables(reason) = datalog.definitions[id].kind {
                self.left_to_slg.push((datalog.definitions[id].call.clone(), reason));
                continue;
            }
            let estimated_rows = Some(Estimator::new(datalog).estimate(id, adornment).rows);
            let notation = Notation::new(datalog, &knowledge.program, &heap.store);
            let definition = &datalog.definitions[id];
            let method = strategy(definition.kind, adornment, adorned);
            let node =
                PlanNode::predicate(notation.adorned(id, adornment), Evaluator::Datalog, method);
            if !definition.is_part {
                self.places.push((definition.call.predicate, self.outline.nodes.len()));
            }
            self.outline.push(PlanNode { estimated_rows, ..node });
            for helper in unfolded(&notation, id) {
                let name = notation.indicator(knowledge.program.predicates[helper].functor);
                self.outline.push(PlanNode::new(1, PlanNodeKind::Unfolded, name, String::new()));
            }
            for rule in &adorned.rules {
                self.add_rule(&notation, (id, adornment), rule, &mut pending);
            }
        }
    }

    fn add_rule(
        &mut self,
        notation: &Notation<'_>,
        (id, adornment): (DefinitionId, Columns),
        OrderedRule { rule, steps, reaches, .. }: &OrderedRule,
        callees: &mut VecDeque<(DefinitionId, Columns)>,
    ) {
        if self.outline.is_truncated {
            return;
        }
        let (datalog, definitions) = (notation.datalog, &notation.datalog.definitions);
        let method = match rule.origin {
            _ if matches!(rule.body.last(), Some(Literal::Throw(_))) => "ends in an error",
            _ if rule.is_dead_end => "has no answers, but may raise an error",
            None if reads_own_facts(notation, id, rule) => "its facts",
            _ => "",
        };
        let head = notation.read(Source::Defined(id), &rule.head);
        self.outline.push(PlanNode::rule(head, method, rule.origin, notation.store));
        let mut bound = Set::of(&Vec::from_iter(adornment.pick(&rule.head)));
        for step in steps {
            let literal = &rule.body[step.at];
            let (text, mut method) =
                notation.step(literal, bound, |it, row| notation.read(it, row));
            match literal.relation().map(|it| it.0) {
                None => {}
                Some(Source::Facts(_)) => method.push_str(" in facts"),
                Some(Source::Defined(callee)) => {
                    if definitions.is_never_undefined(callee) {
                        continue;
                    }
                    let wanted = step.access.demand.unwrap_or_default();
                    let served = datalog.served_as(callee, wanted).unwrap_or(wanted);
                    let is_slg = matches!(definitions[callee].kind, Kind::Tables(_));
                    let owner = if is_slg { "SLG's " } else { "" };
                    method += &format!(" in {owner}{}", notation.adorned(callee, served));
                    callees.push_back((callee, served));
                }
            }
            bound |= literal.variables();
            let node = PlanNode::new(2, PlanNodeKind::Step, text, method);
            self.outline.push(PlanNode { estimated_rows: Some(step.rows), ..node });
        }
        if let Some(key) = reaches {
            let mut row = rule.head.clone();
            adornment.iter().zip(key).for_each(|(column, &operand)| row[column] = operand);
            let (text, method) = (notation.read(Source::Defined(id), &row), "search on from here");
            self.outline.push(PlanNode::new(2, PlanNodeKind::Step, text, method.into()));
        }
    }
}

impl Datalog {
    /// The adornment whose rules serve another, if any do.
    fn served_as(&self, id: DefinitionId, adornment: Columns) -> Option<Columns> {
        let set = |side| self.derived(id, side)?.serving(adornment);
        set(Side::Possible).or_else(|| set(Side::True)).map(|it| it.adornment)
    }
}

fn strategy(kind: Kind, adornment: Columns, adorned: &Adorned) -> String {
    let extent = match adorned.whole_at {
        _ if adornment.is_empty() => "whole".into(),
        _ if adorned.is_factored => "on demand, factored".into(),
        RowId::MAX => "on demand".into(),
        keys => format!("on demand, and whole from {keys} keys"),
    };
    match kind {
        Kind::Best { mode: Mode::Min, .. } => extent + ", least value first",
        Kind::Best { .. } => extent + ", greatest value first",
        Kind::Total => extent + ", summed",
        _ => extent,
    }
}

fn reads_own_facts(notation: &Notation<'_>, id: DefinitionId, rule: &crate::plan::Rule) -> bool {
    let own = notation.datalog.definitions[id].call.predicate;
    let first = rule.body.first().and_then(|it| it.relation());
    matches!(first, Some((Source::Facts(pattern), _)) if pattern.predicate == own)
}

/// The predicates with rules that a definition was made from, and that neither it nor its parts read.
fn unfolded(notation: &Notation<'_>, id: DefinitionId) -> Vec<PredicateId> {
    let definitions = &notation.datalog.definitions;
    let (mut seen, mut pending) = (HashSet::<_>::from([id]), vec![id]);
    while let Some(reader) = pending.pop() {
        let callees = definitions[reader].callees().filter(|&it| seen.insert(it));
        pending.extend(callees.filter(|&it| definitions[it].is_part));
    }
    let read: HashSet<_> = seen.iter().map(|&it| definitions[it].call.predicate).collect();
    let consulted = definitions[id].consulted.iter().map(|it| it.0);
    let has_rules = |it: PredicateId| notation.program.predicates[it].rule_count() > 0;
    consulted.filter(|&it| has_rules(it) && !read.contains(&it)).collect()
}
