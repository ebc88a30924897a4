//! Lays steps out as trees, depth first, and asks for more of them only where there is room.
//!
//! A node gets all its children or none, so every step that is shown is whole.

use hashbrown::HashMap;

use super::interpreter::Interpreter;
use super::search::{Search, Support};
use super::step::{Kind, Step, functor};
use super::{Proof, ProofNode, ProofRule, Reason};
use crate::eval::{Abort, Machine};
use crate::limits::Limits;
use crate::program::Namespace;
use crate::program::logic::datalog_body;
use crate::rows::RowId;
use crate::store::{Functor, Word, names};
use crate::table::{Truth, View};
use crate::term::{Node, Term};

/// So that a proof fits one message, by an estimate that errs on the large side.
const MAX_BYTES: usize = 3 << 20;
const MAX_TERM_BYTES: usize = 64 << 10;
const BYTES_PER_SUBTERM: usize = 20;
const BYTES_PER_NODE: usize = 32;

pub(crate) struct Builder<'a> {
    interpreter: Interpreter<'a>,
    search: Search,
    proof: Proof,
    max_nodes: usize,
    bytes: usize,
    explained: HashMap<Subject, usize>,
    /// By node: whether its descendants are being laid out.
    is_open: Vec<bool>,
    rules: HashMap<(Functor, RowId), usize>,
}

/// What needs explaining only once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    /// By its variant.
    Goal(Word, Option<Truth>),
    Derivation([Word; 2]),
}

enum Visit {
    Enter(usize, Step),
    Leave(usize),
}

impl<'a> Builder<'a> {
    pub(crate) fn new(
        machine: &'a mut Machine,
        max_nodes: usize,
        limits: &'a Limits,
    ) -> Builder<'a> {
        let (search, proof, explained, is_open, rules) = Default::default();
        let interpreter = Interpreter::new(machine, limits);
        Builder { interpreter, search, proof, max_nodes, bytes: 0, explained, is_open, rules }
    }

    /// `query` is a stored goal and then the variables that its answers bind.
    pub(crate) fn explain(mut self, query: &[Word], limit: u64) -> Result<Proof, Abort> {
        self.interpreter.hold(query);
        let (answers, more) = self.interpreter.solve(&mut query.to_vec(), limit)?;
        self.proof.more_answers = more;
        if answers.len() == 0 {
            self.add_root(Step::failed(query[0]), true)?;
        }
        for (answer, truth) in self.values(&answers, limit) {
            if self.proof.nodes.len() >= self.max_nodes || self.bytes >= MAX_BYTES {
                self.proof.more_answers = true;
                break;
            }
            // A goal that reads the clock may not give the same answer twice.
            let step = self.interpreter.answer(query, &answer)?;
            let unknown = Step::unexplained(query[0], truth);
            self.add_root(step.unwrap_or(unknown), step.is_some())?;
        }
        Ok(self.proof)
    }

    /// The first answers, without the constraints on their variables.
    fn values(&mut self, answers: &View, limit: u64) -> Vec<(Vec<Word>, Truth)> {
        let count = limit.min((self.max_nodes as u64).saturating_add(1)) as usize;
        let contents = self.interpreter.contents();
        let bare = |&word: &Word| match word.is_compound().then(|| contents.parts(word)) {
            Some(&[functor, inner, _]) if functor == names::ATTRIBUTED.word() => inner,
            _ => word,
        };
        let rows = answers.iter().take(count);
        let values: Vec<(Vec<Word>, Truth)> =
            rows.map(|(row, truth)| (row.iter().map(bare).collect(), truth)).collect();
        values.iter().for_each(|(row, _)| self.interpreter.hold(row));
        values
    }

    fn add_root(&mut self, step: Step, is_known: bool) -> Result<(), Abort> {
        let root = self.proof.nodes.len();
        let (goal, bytes) = self.export(step.goal);
        self.push(goal, step);
        self.bytes += bytes;
        self.proof.roots.push(root);
        let mut visits = Vec::from_iter(is_known.then_some(Visit::Enter(root, step)));
        while let Some(visit) = visits.pop() {
            match visit {
                Visit::Leave(node) => self.is_open[node] = false,
                Visit::Enter(node, step) => {
                    let steps = self.enter(node, step)?;
                    self.is_open[node] = true;
                    visits.push(Visit::Leave(node));
                    let children = self.proof.nodes[node].children.iter().zip(steps);
                    visits.extend(children.rev().map(|(&child, step)| Visit::Enter(child, step)));
                }
            }
        }
        Ok(())
    }

    /// Gives a node its reason and its children, if they fit, and returns their steps.
    fn enter(&mut self, node: usize, step: Step) -> Result<Vec<Step>, Abort> {
        let subject = match step.kind {
            Kind::Tabled { answer: goal, .. } => {
                Some(Subject::Goal(self.interpreter.variant(goal), step.truth))
            }
            Kind::Failed => Some(Subject::Goal(self.interpreter.variant(step.goal), None)),
            Kind::Rule(_) if step.truth.is_some() => Some(Subject::Derivation(step.identity())),
            _ => None,
        };
        if let Some(&other) = subject.and_then(|subject| self.explained.get(&subject)) {
            let reason = if self.is_open[other] { Reason::Loop } else { Reason::Repeated };
            self.proof.nodes[node].reason = reason(other);
            return Ok(Vec::new());
        }
        let (reason, steps) = self.unfold(step)?;
        let (mut goals, mut bytes) = (Vec::new(), self.bytes);
        for step in &steps {
            let (goal, size) = self.export(step.goal);
            goals.push(goal);
            bytes += size;
            if bytes > MAX_BYTES || self.proof.nodes.len() + goals.len() > self.max_nodes {
                return Ok(Vec::new());
            }
        }
        let first = self.proof.nodes.len();
        goals.into_iter().zip(&steps).for_each(|(goal, &step)| self.push(goal, step));
        self.bytes = bytes;
        self.proof.nodes[node].reason = reason;
        self.proof.nodes[node].children = (first..first + steps.len()).collect();
        self.explained.extend(subject.filter(|_| !steps.is_empty()).map(|subject| (subject, node)));
        Ok(steps)
    }

    fn unfold(&mut self, step: Step) -> Result<(Reason, Vec<Step>), Abort> {
        let (with, truth) = (&mut self.interpreter, step.truth);
        let is_full = self.proof.nodes.len() >= self.max_nodes || self.bytes >= MAX_BYTES;
        let found = match step.kind {
            Kind::Tabled { .. } | Kind::Failed | Kind::Rule(_) if is_full => None,
            Kind::Failed => with.step("$why_false", &[step.goal])?,
            Kind::Tabled { .. } => match self.search.support(with, step)? {
                Support::Step(step) => Some(step),
                Support::Table => return Ok((Reason::Table, Vec::new())),
                Support::Unknown => None,
            },
            _ => Some(step),
        };
        let Some(step) = found else { return Ok((Reason::Omitted, Vec::new())) };
        let mut steps: Vec<Step> = step.steps(with.contents()).collect();
        if let Kind::Negation { inner } | Kind::Builtin { inner } = step.kind {
            steps.extend(match truth {
                Some(Truth::True) => None,
                Some(Truth::Undefined) => with.step("$why_undefined", &[inner])?,
                None => with.answer(&[inner], &[])?,
            });
        }
        let reason = match step.kind {
            Kind::Fact => Reason::Fact,
            Kind::Rule(row) => Reason::Rule(self.rule(step.goal, row)),
            Kind::Parts => Reason::Parts,
            Kind::Negation { .. } => Reason::Negation,
            Kind::Builtin { .. } => Reason::Builtin,
            Kind::Unproved => Reason::Unproved,
            Kind::Tabled { .. } | Kind::Failed => {
                unreachable!("support is an instance of a clause")
            }
        };
        Ok((reason, steps))
    }

    fn push(&mut self, goal: Term, Step { truth, .. }: Step) {
        self.proof.nodes.push(ProofNode {
            goal,
            truth,
            reason: Reason::Omitted,
            children: Vec::new(),
        });
        self.is_open.push(false);
    }

    fn rule(&mut self, goal: Word, row: RowId) -> usize {
        let functor = functor(self.interpreter.contents(), goal);
        if let Some(&known) = self.rules.get(&(functor, row)) {
            return known;
        }
        let Machine { heap, knowledge, .. } = &mut *self.interpreter.machine;
        let program = &knowledge.program;
        let predicate = program.predicates.find(functor, Namespace::User).expect("it has a rule");
        let (clauses, store) = (program.predicates[predicate].clauses(), &mut heap.store);
        let head = match clauses.heads().rows().get(row) {
            [] => functor.name().word(),
            arguments => store.compound(&[&[functor.word()], arguments].concat()),
        };
        let body = clauses.body(row, program.code());
        let body = datalog_body(store, body).unwrap_or(body);
        let clause = store.compound(&[names::RULE.word(), head, body]);
        let origin = clauses.origin(row).map(|it| (store.name(it.file), it.line));
        let origin = origin.map(|(file, line)| {
            (file[..file.floor_char_boundary(MAX_TERM_BYTES)].to_owned(), line)
        });
        let (clause, bytes) = self.export(clause);
        self.bytes += bytes + origin.as_ref().map_or(0, |(file, _)| file.len());
        self.rules.insert((functor, row), self.proof.rules.len());
        self.proof.rules.push(ProofRule { clause, origin });
        self.proof.rules.len() - 1
    }

    /// The term, or its outline if it is too large, with the size of its node.
    fn export(&self, word: Word) -> (Term, usize) {
        let contents = self.interpreter.contents();
        let fitting =
            |term: Term| Some((size(&term), term)).filter(|(size, _)| *size <= MAX_TERM_BYTES);
        let whole =
            contents.export(word, &mut (MAX_TERM_BYTES / BYTES_PER_SUBTERM)).and_then(fitting);
        let (size, term) = (whole.or_else(|| fitting(contents.export_outline(word))))
            .unwrap_or((BYTES_PER_SUBTERM, Term::atom("...")));
        (term, size + BYTES_PER_NODE)
    }
}

fn size(term: &Term) -> usize {
    let text = |node: &Node| match node {
        Node::Atom(text) | Node::String(text) | Node::Compound { name: text, .. } => text.len(),
        Node::BigInteger(value) => value.bits() as usize / 3,
        Node::Variable(_) | Node::Integer(_) | Node::Float(_) => 0,
    };
    term.postfix().iter().map(|node| BYTES_PER_SUBTERM + text(node)).sum()
}
