//! Proofs: why a goal has its answers, or none.

use std::collections::BTreeMap;

use entail_proto::v1;

use crate::answer::Truth;
use crate::client::{Client, Revision};
use crate::error::{Error, promised};
use crate::query::Query;
use crate::term::Term;

/// Trees of nodes, in one flat list.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The revision that it is of.
    pub revision: Revision,
    /// The node of each answer. A goal without answers has one, which is false.
    pub roots: Vec<usize>,
    /// A node's children come after it, and no node has two parents.
    pub nodes: Vec<ProofNode>,
    /// The rules that the nodes name.
    pub rules: Vec<ProofRule>,
    /// The goal may have more answers than there are roots.
    pub more_answers: bool,
    /// The warnings about the goal and its hypothetical updates.
    pub messages: v1::Messages,
    /// As in [`Summary::prefixes`](crate::Summary::prefixes).
    pub prefixes: BTreeMap<String, String>,
}

/// A goal, and the reason for its truth value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProofNode {
    /// A very large one has `...` in place of its inner parts.
    pub goal: Term,
    /// `None` is false.
    pub truth: Option<Truth>,
    /// What the children mean.
    pub reason: Reason,
    /// Places among [`Proof::nodes`].
    pub children: Vec<usize>,
}

/// Why a goal has its truth value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// It is a fact.
    Fact,
    /// By the rule at this place among [`Proof::rules`], whose body the children are. Those of a false
    /// node end with the one that fails.
    Rule(usize),
    /// The children are its parts.
    Parts,
    /// Unless it is true, the child is an answer of the goal that it negates.
    Negation,
    /// It is built in. An undefined solution that it collected is its child.
    Builtin,
    /// No fact matches. The children are the rules that were tried.
    Unproved,
    /// Only its table vouches for it, which is opaque, or abstracts or subsumes answers.
    Table,
    /// The node at this place explains it.
    Repeated(usize),
    /// It is the node at this place, which is above it.
    Loop(usize),
    /// A bound was reached, or this client does not know the reason.
    Omitted,
}

/// A rule of the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProofRule {
    /// `Head :- Body`.
    pub clause: Term,
    /// Its file and line, unless it was asserted.
    pub origin: Option<(String, u32)>,
}

impl Proof {
    /// The places of the nodes of all trees, depth first, each with its depth from 0.
    pub fn walk(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let mut pending = Vec::from_iter(self.roots.iter().rev().map(|&root| (root, 0)));
        std::iter::from_fn(move || {
            let (node, depth) = pending.pop()?;
            pending.extend(self.nodes[node].children.iter().rev().map(|&child| (child, depth + 1)));
            Some((node, depth))
        })
    }

    fn from_wire(wire: v1::ExplainResponse) -> Result<Proof, Error> {
        let (node_count, rule_count) = (wire.nodes.len(), wire.rules.len());
        let node = |(at, wire): (usize, v1::ProofNode)| {
            let same_as = || place(wire.same_as, 0..node_count);
            let reason = match wire.reason() {
                v1::Reason::Fact => Reason::Fact,
                v1::Reason::Rule => Reason::Rule(place(wire.rule, 0..rule_count)?),
                v1::Reason::Parts => Reason::Parts,
                v1::Reason::Negation => Reason::Negation,
                v1::Reason::Builtin => Reason::Builtin,
                v1::Reason::Unproved => Reason::Unproved,
                v1::Reason::Table => Reason::Table,
                v1::Reason::Repeated => Reason::Repeated(same_as()?),
                v1::Reason::Loop => Reason::Loop(same_as()?),
                v1::Reason::Omitted | v1::Reason::Unspecified => Reason::Omitted,
            };
            Ok(ProofNode {
                truth: wire.truth.map(|_| Truth::from_wire(wire.truth())).transpose()?,
                reason,
                children: places(&wire.children, at + 1..node_count)?,
                goal: Term::from_wire(promised(wire.goal, "goal")?)?,
            })
        };
        let rule = |wire: v1::ProofRule| {
            let origin = (wire.line > 0).then_some((wire.file, wire.line));
            Ok(ProofRule { clause: Term::from_wire(promised(wire.clause, "clause")?)?, origin })
        };
        Ok(Proof {
            revision: Revision(wire.revision),
            roots: places(&wire.roots, 0..node_count)?,
            nodes: wire.nodes.into_iter().enumerate().map(node).collect::<Result<_, Error>>()?,
            rules: wire.rules.into_iter().map(rule).collect::<Result<_, Error>>()?,
            more_answers: wire.more_answers,
            messages: wire.messages.unwrap_or_default(),
            prefixes: wire.prefixes,
        })
    }
}

fn place(wire: Option<u32>, range: std::ops::Range<usize>) -> Result<usize, Error> {
    let place = wire.map(|it| it as usize).filter(|it| range.contains(it));
    place.ok_or_else(|| Error::protocol("a proof refers to a node or a rule that it lacks"))
}

fn places(wire: &[u32], range: std::ops::Range<usize>) -> Result<Vec<usize>, Error> {
    wire.iter().map(|&it| place(Some(it), range.clone())).collect()
}

impl Client {
    /// Explains each answer of a goal, up to its limit, or why it has none, in at most 10,000 nodes.
    pub async fn explain(&self, query: impl Into<Query>) -> Result<Proof, Error> {
        self.explain_within(query, 0).await
    }

    /// The same with another bound on the nodes. Zero is the default.
    pub async fn explain_within(
        &self,
        query: impl Into<Query>,
        max_nodes: u32,
    ) -> Result<Proof, Error> {
        let explained = self.ask(query.into().0, |mut rpc, query| async move {
            Ok(rpc
                .explain(v1::ExplainRequest { query: Some(query), max_nodes })
                .await?
                .into_inner())
        });
        let response = explained.await?;
        self.saw(response.revision);
        Proof::from_wire(response)
    }
}
