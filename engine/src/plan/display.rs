//! A plan as users see it: an outline of predicates, their rules, and the steps of those.

use std::time::Duration;

use crate::program::Origin;
use crate::store::Store;
use crate::syntax::{Operators, write_named};
use crate::term::Term;

/// A plan has three outlines at most, and a node three texts, so it fits a message of 4 MiB.
const MAX_NODES: usize = 1000;
const MAX_TEXT_BYTES: usize = 400;

/// How a goal is evaluated when nothing has been derived yet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The goal, and then each way in which it calls a predicate.
    pub nodes: Vec<PlanNode>,
    /// The steps that SLG gets for a table before the Datalog evaluator takes it over.
    pub trial_steps: u64,
    /// Whether nodes were left out for size, here or in the profile.
    pub truncated: bool,
    /// What a run took, if one was asked for.
    pub profile: Option<Profile>,
}

/// One run of a goal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The predicates that it evaluated, those of the Datalog evaluator first and by falling time.
    pub nodes: Vec<PlanNode>,
    /// Its distinct answers.
    pub answers: u64,
    /// The time for the whole goal.
    pub elapsed: Duration,
}

/// A line of an outline. It belongs to the nearest node before it that is less deep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanNode {
    /// From 0.
    pub depth: usize,
    /// What it stands for.
    pub kind: PlanNodeKind,
    /// The goal, adorned predicate or head, for people.
    pub text: String,
    /// How it is evaluated or read, for people. It may be empty.
    pub method: String,
    /// Of the goal or a predicate.
    pub evaluator: Option<Evaluator>,
    /// The file and line of a rule, unless it was asserted.
    pub origin: Option<(String, u32)>,
    /// Of a predicate, the rows for one key. Of a step, the rows after it.
    pub estimated_rows: Option<f64>,
    /// In a profile, the rows that it added.
    pub rows: Option<u64>,
    /// In a profile, how often the joins of a rule ran.
    pub rounds: Option<u64>,
    /// In a profile, the time in its joins.
    pub time: Option<Duration>,
}

/// What a node of a plan stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanNodeKind {
    /// The goal that was asked.
    Goal,
    /// A predicate, with the arguments that its calls bind.
    Predicate,
    /// A predicate whose rules were written into those of its caller.
    Unfolded,
    /// A rule.
    Rule,
    /// In a profile, one of the joins that a rule ran as.
    Join,
    /// A goal of a body. Steps are in the order in which they run.
    Step,
}

/// What evaluates a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evaluator {
    /// A set at a time, in an order chosen by cost.
    Datalog,
    /// A tuple at a time, with a table for each call.
    Slg,
    /// A tuple at a time, without tables.
    Prolog,
}

impl PlanNode {
    pub(crate) fn new(depth: usize, kind: PlanNodeKind, text: String, method: String) -> PlanNode {
        PlanNode {
            depth,
            kind,
            text: shortened(text),
            method: shortened(method),
            evaluator: None,
            origin: None,
            estimated_rows: None,
            rows: None,
            rounds: None,
            time: None,
        }
    }

    pub(crate) fn predicate(text: String, evaluator: Evaluator, method: String) -> PlanNode {
        let node = PlanNode::new(0, PlanNodeKind::Predicate, text, method);
        PlanNode { evaluator: Some(evaluator), ..node }
    }

    pub(crate) fn rule(head: String, method: &str, at: Option<Origin>, store: &Store) -> PlanNode {
        let origin = at.map(|it| (shortened(store.name(it.file).to_string()), it.line));
        PlanNode { origin, ..PlanNode::new(1, PlanNodeKind::Rule, head, method.into()) }
    }
}

/// Nodes, up to a limit.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    pub(crate) nodes: Vec<PlanNode>,
    /// A node was dropped, so there is no use in making more.
    pub(crate) is_truncated: bool,
}

impl Outline {
    pub(crate) fn push(&mut self, node: PlanNode) {
        self.is_truncated = self.nodes.len() == MAX_NODES;
        if !self.is_truncated {
            self.nodes.push(node);
        }
    }
}

/// `A` to `Z`, then `A1` and so on. Stored rules keep no names.
pub(crate) fn variable_name(number: usize) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) }
}

/// A term as text, with a name for each variable by its number.
pub(crate) fn written(term: &Term, names: &[String]) -> String {
    write_named(term.view(), &Operators::default(), names)
}

fn shortened(mut text: String) -> String {
    if text.len() > MAX_TEXT_BYTES {
        text.truncate(text.floor_char_boundary(MAX_TEXT_BYTES - 3));
        text.push_str("...");
    }
    text
}
