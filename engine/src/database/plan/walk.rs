//! Follows a goal through the rules that run as they are written, and plans the tabled calls that it meets.
//!
//! Nothing is run. A call is taken to leave its arguments ground, as Datalog's do, so in
//! `can_read(D, U) :- viewer(D, U), \+ blocked(D, U)` the call `can_read(d1, _)` leads to `viewer(+,-)` and
//! `blocked(+,+)`. Each way of calling a predicate is walked once, from a queue.

use std::collections::VecDeque;
use std::time::Instant;

use hashbrown::HashSet;

use super::bindings::{Bindings, Names, adorned};
use crate::datalog::Planned;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::knowledge::KnowledgeBase;
use crate::limits::Limits;
use crate::patterns::HOLE;
use crate::plan::{Evaluator, Outline, Plan, PlanNode, PlanNodeKind, Unplannable};
use crate::program::control::Construct;
use crate::program::logic::order_given;
use crate::program::{Definition, Namespace, Origin, PredicateId, Primitive, Test};
use crate::store::{Functor, Tag, Word, names};

/// The walk recurses on the native stack for goals within goals, and does not look into deeper ones.
const MAX_DEPTH: usize = 32;

/// Library predicates that collect the solutions of their last argument but one into their last.
const AGGREGATES: &[&str] = &["aggregate_all", "aggregate", "bagof", "setof"];
/// Those that pass on some solutions of a goal, with its place among the arguments.
const WRAPPERS: &[(&str, usize, usize)] = &[
    ("^", 2, 1),
    ("ignore", 1, 0),
    ("limit", 2, 1),
    ("offset", 2, 1),
    ("call_nth", 2, 0),
    ("distinct", 1, 0),
    ("distinct", 2, 1),
    ("order_by", 2, 1),
];

/// A way of calling a predicate whose rules run as they are written.
struct Section {
    predicate: PredicateId,
    call: Vec<Word>,
    /// Why SLG evaluates it, if it is tabled.
    reason: Option<Unplannable>,
}

struct Walk<'a> {
    heap: &'a mut Heap,
    knowledge: &'a mut KnowledgeBase,
    limits: &'a Limits,
    /// Stands for a ground value that only a run would tell.
    unknown: Word,
    outline: Outline,
    planned: Planned,
    pending: VecDeque<Section>,
    seen: HashSet<(PredicateId, Vec<Word>)>,
    /// Of the clause that is being walked.
    names: Names,
}

/// `row` is a stored goal and then its variables, which have these names. The shared tables must be set aside.
pub(super) fn plan<'n>(
    heap: &mut Heap,
    knowledge: &mut KnowledgeBase,
    mut row: Vec<Word>,
    names: impl Iterator<Item = &'n str>,
    limits: &Limits,
) -> Result<Plan, Fault> {
    heap.load(&mut row);
    let names = Names::given(row[1..].iter().copied().zip(names));
    let unknown = heap.store.unspeakable_atom("+").word();
    let (outline, planned, pending, seen) = Default::default();
    let mut walk =
        Walk { heap, knowledge, limits, unknown, outline, planned, pending, seen, names };
    let text = walk.names.write(walk.heap, row[0]);
    let node = PlanNode::new(0, PlanNodeKind::Goal, text, "in written order".into());
    walk.outline.push(PlanNode { evaluator: Some(Evaluator::Prolog), ..node });
    walk.body(row[0], 1, &mut Bindings::new(unknown))?;
    while let Some(section) = walk.pending.pop_front().filter(|_| !walk.outline.is_truncated) {
        walk.section(&section)?;
    }
    Ok(walk.finish())
}

impl Walk<'_> {
    fn finish(self) -> Plan {
        let Walk { heap, knowledge, mut outline, mut planned, .. } = self;
        for (predicate, place) in planned.places {
            let node = planned.outline.nodes.get_mut(place);
            if let Some((node, reason)) = node.zip(knowledge.shared_recompute_reason(predicate)) {
                let reason = reason.sentence(&heap.store);
                let method = format!("{}; given up before, since {reason}", node.method);
                node.method = PlanNode::new(0, node.kind, String::new(), method).method;
            }
        }
        outline.nodes.append(&mut planned.outline.nodes);
        let truncated = outline.is_truncated || planned.outline.is_truncated;
        Plan { nodes: outline.nodes, trial_steps: knowledge.trial_steps, truncated, profile: None }
    }

    fn section(&mut self, Section { predicate, call, reason }: &Section) -> Result<(), Fault> {
        let (evaluator, method) = match reason {
            Some(it) => (Evaluator::Slg, format!("since {}", it.sentence(&self.heap.store))),
            None => (Evaluator::Prolog, "not tabled".into()),
        };
        self.outline.push(PlanNode::predicate(self.label(*predicate, call), evaluator, method));
        let program = &self.knowledge.program;
        let (functor, clauses) = {
            let own = &program.predicates[*predicate];
            (own.functor, own.clauses())
        };
        let live = clauses.compiled_rows().filter(|&(row, _)| clauses.heads().is_live(row));
        let rules = Vec::from_iter(live.map(|(row, _)| {
            let body = clauses.body(row, program.code());
            ([clauses.heads().rows().get(row), &[body]].concat(), clauses.origin(row))
        }));
        for (rule, origin) in rules {
            if self.outline.is_truncated {
                break;
            }
            self.limits.check(Instant::now())?;
            let attempt = self.heap.begin_attempt();
            let outcome = self.rule(functor, rule, origin, call);
            self.heap.end_attempt(attempt);
            outcome?;
        }
        Ok(())
    }

    /// `rule` is the stored arguments of the head, and then the body.
    fn rule(
        &mut self,
        functor: Functor,
        mut rule: Vec<Word>,
        origin: Option<Origin>,
        call: &[Word],
    ) -> Result<(), Fault> {
        self.heap.load(&mut rule);
        let (head, mut body) = (&rule[..call.len()], rule[call.len()]);
        let mut bindings = Bindings::new(self.unknown);
        if !head.iter().zip(call).all(|(&term, &given)| bindings.unify(self.heap, term, given)) {
            return Ok(());
        }
        let mut method = "in written order";
        if let Some([logical]) = self.heap.unpack(body, names::DATALOG) {
            let program = &mut self.knowledge.program;
            body = order_given(self.heap, program, head, logical, &bindings.variables());
            method = "ordered by what is bound";
        }
        self.names = Names::default();
        let head = self.heap.structure(functor, head);
        let text = self.names.write(self.heap, head);
        self.outline.push(PlanNode::rule(text, method, origin, &self.heap.store));
        self.body(body, 2, &mut bindings)
    }

    fn body(&mut self, body: Word, depth: usize, bindings: &mut Bindings) -> Result<(), Fault> {
        let mut pending = vec![body];
        while let Some(goal) = pending.pop().filter(|_| !self.outline.is_truncated) {
            self.limits.check(Instant::now())?;
            let goal = self.heap.unqualified(goal);
            match self.heap.unpack(goal, names::AND) {
                Some([first, rest]) => pending.extend([rest, first]),
                None if goal == names::TRUE.word() => {}
                None => self.goal(goal, depth, bindings)?,
            }
        }
        Ok(())
    }

    fn goal(&mut self, goal: Word, depth: usize, bindings: &mut Bindings) -> Result<(), Fault> {
        let Some(functor) = self.heap.functor(goal).filter(|_| depth < MAX_DEPTH) else {
            self.step(goal, depth, "not looked into");
            bindings.ground(self.heap, goal);
            return Ok(());
        };
        let arguments = self.heap.arguments(goal).to_vec();
        let Some(construct) = Construct::of(functor) else {
            return self.call(goal, functor, &arguments, depth, bindings);
        };
        let inner = depth + 1;
        match construct {
            Construct::Or => self.alternatives(goal, depth, bindings)?,
            Construct::IfThen | Construct::SoftIfThen => {
                self.heading("if", depth, "");
                self.body(arguments[0], inner, bindings)?;
                self.heading("then", depth, "");
                self.body(arguments[1], inner, bindings)?;
            }
            Construct::Not | Construct::GroundNot | Construct::ForAll => {
                self.step(goal, depth, "negation");
                let mut own = bindings.clone();
                arguments.iter().try_for_each(|&it| self.body(it, inner, &mut own))?;
            }
            Construct::Aggregate(_) => self.aggregate(goal, &arguments[1..], depth, bindings)?,
            Construct::Once | Construct::Catch | Construct::CallWithTruth => {
                self.step(goal, depth, "built in");
                self.body(arguments[0], inner, bindings)?;
                if construct == Construct::CallWithTruth {
                    bindings.ground(self.heap, arguments[1]);
                }
            }
            Construct::Unify => {
                self.step(goal, depth, "built in");
                let values = bindings.call(self.heap, &arguments);
                bindings.unify(self.heap, arguments[0], values[1]);
                bindings.unify(self.heap, arguments[1], values[0]);
            }
            _ => {
                self.step(goal, depth, "built in");
                bindings.ground(self.heap, goal);
            }
        }
        Ok(())
    }

    /// What is bound after a disjunction is what each of its branches binds.
    fn alternatives(
        &mut self,
        goal: Word,
        depth: usize,
        bindings: &mut Bindings,
    ) -> Result<(), Fault> {
        let (mut rest, mut after) = (Some(goal), None::<Bindings>);
        while let Some(goal) = rest.filter(|_| !self.outline.is_truncated) {
            let split = self.heap.unpack(self.heap.resolve(goal), names::SEMICOLON.with_arity(2));
            let branch = split.map_or(goal, |[first, _]| first);
            rest = split.map(|[_, others]| others);
            self.heading(if after.is_none() { "either" } else { "or else" }, depth, "");
            let mut own = bindings.clone();
            self.body(branch, depth + 1, &mut own)?;
            after.iter().for_each(|it| own.meet(it));
            after = Some(own);
        }
        after.into_iter().for_each(|it| *bindings = it);
        Ok(())
    }

    /// `arguments` are the goal whose solutions are collected, and then the results.
    fn aggregate(
        &mut self,
        goal: Word,
        arguments: &[Word],
        depth: usize,
        bindings: &mut Bindings,
    ) -> Result<(), Fault> {
        self.step(goal, depth, "aggregate");
        self.body(arguments[0], depth + 1, &mut bindings.clone())?;
        bindings.ground(self.heap, arguments[1]);
        Ok(())
    }

    fn call(
        &mut self,
        goal: Word,
        functor: Functor,
        arguments: &[Word],
        depth: usize,
        bindings: &mut Bindings,
    ) -> Result<(), Fault> {
        let predicates = &self.knowledge.program.predicates;
        let own = predicates.find(functor, Namespace::User).filter(|&it| {
            predicates[it].definition != Definition::User || predicates[it].declaration().defined
        });
        let Some(id) = own.or_else(|| predicates.find(functor, Namespace::Library)) else {
            self.step(goal, depth, "unknown predicate");
            return Ok(());
        };
        let (name, arity) = (self.heap.store.name(functor.name()).clone(), functor.arity());
        let wrapped = WRAPPERS.iter().find(|it| (it.0, it.1) == (&*name, arity));
        let method = match predicates[id].definition {
            Definition::User => {
                let call = bindings.call(self.heap, arguments);
                self.user_call(id, call)?
            }
            Definition::Primitive(Primitive::Call) => {
                self.step(goal, depth, "built in");
                let closure = self.heap.unqualified(arguments[0]);
                let all = [self.heap.arguments(closure), &arguments[1..]].concat();
                let callee = self.heap.functor(closure).filter(|_| all.len() <= Functor::MAX_ARITY);
                let build =
                    |it: Functor| self.heap.structure(it.name().with_arity(all.len()), &all);
                let callee = callee.map_or(closure, build);
                self.body(callee, depth + 1, bindings)?;
                bindings.ground(self.heap, goal);
                return Ok(());
            }
            _ if AGGREGATES.contains(&&*name) && arity >= 3 => {
                return self.aggregate(goal, &arguments[arity - 2..], depth, bindings);
            }
            _ if (&*name, arity) == ("findall", 4) => {
                return self.aggregate(goal, &arguments[1..], depth, bindings);
            }
            _ if let Some(&(.., at)) = wrapped => {
                self.step(goal, depth, "built in");
                return self.body(arguments[at], depth + 1, bindings);
            }
            _ if Test::of(&name, arity).is_some() => {
                self.step(goal, depth, "built in");
                return Ok(());
            }
            _ => "built in".into(),
        };
        self.step(goal, depth, &method);
        bindings.ground(self.heap, goal);
        Ok(())
    }

    /// Says how a call, given as a stored row, is answered, and sees that what answers it is described.
    fn user_call(&mut self, id: PredicateId, mut call: Vec<Word>) -> Result<String, Fault> {
        let program = &self.knowledge.program;
        let predicate = &program.predicates[id];
        if predicate.tabling().is_none() && predicate.rule_count() == 0 {
            let access = if call.iter().any(|it| it.is_ground()) { "index lookup" } else { "scan" };
            let facts = predicate.fact_count();
            return Ok(format!("{access} in {facts} fact{}", if facts == 1 { "" } else { "s" }));
        } else if predicate.tabling().is_none() {
            return Ok(format!("calls {}", self.enqueue(id, &call, None)));
        }
        let moded = Vec::from_iter(program.moded_columns(&self.heap.store, id));
        if !moded.is_empty() {
            self.heap.load(&mut call);
            moded.iter().for_each(|&(column, _)| call[column] = self.heap.variable());
            self.heap.store(&mut call);
        }
        let planned = self.planned.add(self.heap, self.knowledge, (id, &call), self.limits)?;
        for (left, reason) in std::mem::take(&mut self.planned.left_to_slg) {
            let bound = left.shape.iter().map(|&it| if it == HOLE { self.unknown } else { it });
            self.enqueue(left.predicate, &Vec::from_iter(bound), Some(reason));
        }
        let label = planned.unwrap_or_else(|reason| self.enqueue(id, &call, Some(reason)));
        Ok(format!("table of {label}"))
    }

    /// Returns the label of the section. Only atoms are kept of the call, so that a recursion which builds
    /// terms has few sections.
    fn enqueue(&mut self, id: PredicateId, call: &[Word], reason: Option<Unplannable>) -> String {
        let general = |&word: &Word| match word {
            _ if word.is(Tag::Atom) => word,
            _ if word.is_ground() => self.unknown,
            _ => Word::VOID,
        };
        let call = Vec::from_iter(call.iter().map(general));
        let label = self.label(id, &call);
        if self.seen.insert((id, call.clone())) {
            self.pending.push_back(Section { predicate: id, call, reason });
        }
        label
    }

    fn label(&self, id: PredicateId, call: &[Word]) -> String {
        let (store, functor) = (&self.heap.store, self.knowledge.program.predicates[id].functor);
        adorned(store, store.name(functor.name()), call, self.unknown)
    }

    fn step(&mut self, goal: Word, depth: usize, method: &str) {
        let text = self.names.write(self.heap, goal);
        self.heading(&text, depth, method);
    }

    fn heading(&mut self, text: &str, depth: usize, method: &str) {
        self.outline.push(PlanNode::new(depth, PlanNodeKind::Step, text.into(), method.into()));
    }
}
