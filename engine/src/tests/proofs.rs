//! Every proof of a random program is checked against that program, step by step.
//!
//! The checker shares nothing with the search: it has the program's text, its own unifier, and the
//! well-founded model by definition.

use std::collections::HashMap;

use super::Policy;
use super::model::Model;
use super::programs::{Argument, Atom, Generator, Literal, Rule};
use super::scenario::Scenario;
use super::seeds;
use crate::syntax::{Operators, read_term};
use crate::{Database, Limits, Proof, Query, Reason, Term, TermKind, TermRef, Truth};

#[derive(Clone, Debug, PartialEq)]
enum Tree {
    Variable(u32),
    Number(i64),
    Node(String, Vec<Tree>),
}

type Bindings = HashMap<u32, Tree>;

impl Tree {
    fn of(term: TermRef<'_>) -> Tree {
        match term.kind() {
            TermKind::Variable(number) => Tree::Variable(number),
            TermKind::Integer(value) => Tree::Number(value),
            TermKind::Atom(name) => Tree::Node(name.into(), Vec::new()),
            TermKind::Compound(name, parts) => {
                Tree::Node(name.into(), parts.map(Tree::of).collect())
            }
            other => panic!("{other:?} is in no random program"),
        }
    }

    fn parts(&self) -> (&str, &[Tree]) {
        if let Tree::Node(name, parts) = self { (name, parts) } else { ("", &[]) }
    }

    /// Binds this one's variables so that it becomes the other, whose own variables match anything.
    fn matches(&self, other: &Tree, bindings: &mut Bindings) -> bool {
        match (self, other) {
            (Tree::Variable(number), Tree::Variable(_)) => !bindings.contains_key(number),
            (Tree::Variable(number), _) => {
                bindings.entry(*number).or_insert(other.clone()) == other
            }
            (Tree::Node(name, parts), Tree::Node(same, others)) => {
                name == same
                    && parts.len() == others.len()
                    && parts.iter().zip(others).all(|(part, other)| part.matches(other, bindings))
            }
            _ => self == other,
        }
    }

    fn conjuncts(&self) -> Vec<&Tree> {
        match self.parts() {
            (",", [first, rest]) => [first.conjuncts(), rest.conjuncts()].concat(),
            _ => vec![self],
        }
    }

    fn value(&self) -> i64 {
        match (self, self.parts()) {
            (Tree::Number(value), _) => *value,
            (_, ("+", [left, right])) => left.value() + right.value(),
            (_, ("mod", [left, right])) => left.value() % right.value(),
            _ => panic!("{self:?} has no value"),
        }
    }

    fn atom(&self) -> Option<Atom> {
        let argument = |tree: &Tree| match *tree {
            Tree::Variable(_) => Argument::Variable(0),
            _ => Argument::Constant(tree.value() as u8),
        };
        let (name, parts) = self.parts();
        let predicate = name.strip_prefix('p')?.parse().ok()?;
        Some(Atom { predicate, arguments: parts.iter().map(argument).collect() })
    }
}

/// False, undefined and true, in that order.
fn rank(truth: Option<Truth>) -> u8 {
    truth.map_or(0, |it| if it == Truth::True { 2 } else { 1 })
}

struct Checker<'a> {
    /// By line, from 0.
    clauses: Vec<Option<Tree>>,
    model: &'a Model,
    domain: u8,
    proof: &'a Proof,
    goals: Vec<Tree>,
}

impl Checker<'_> {
    /// The best truth value of any instance of a goal that has at most one variable, or is one atom.
    fn truth(&self, goal: &Tree) -> u8 {
        let of = |goal: &Tree, value: u8| match goal.parts() {
            ("undefined", []) => 1,
            ("<", [left, right]) => 2 * u8::from(left.value() < right.value()),
            ("is", [Tree::Variable(_), _]) => 2,
            ("is", [left, right]) => 2 * u8::from(left.value() == right.value()),
            ("tnot" | "\\+" | "not" | "sk_not", [inner]) => 2 - self.truth(inner),
            _ => {
                let mut atom = goal.atom().unwrap();
                let open =
                    atom.arguments.iter_mut().filter(|it| matches!(it, Argument::Variable(_)));
                open.for_each(|it| *it = Argument::Constant(value));
                rank(self.model.answers(&atom).into_values().next())
            }
        };
        match (goal.parts(), goal.atom()) {
            ((";", [left, right]), _) => self.truth(left).max(self.truth(right)),
            ((_, [Tree::Variable(one), Tree::Variable(other)]), Some(mut atom)) if one != other => {
                atom.arguments[1] = Argument::Variable(1);
                self.model.answers(&atom).into_values().map(|it| rank(Some(it))).max().unwrap_or(0)
            }
            _ => (0..self.domain)
                .filter_map(|value| goal.conjuncts().iter().map(|it| of(it, value)).min())
                .max()
                .unwrap(),
        }
    }

    fn heads(&self) -> impl Iterator<Item = (u32, &Tree, &Tree)> {
        (1..).zip(&self.clauses).filter_map(|(line, clause)| match clause.as_ref()?.parts() {
            (":-", [head, body]) => Some((line, head, body)),
            _ => None,
        })
    }

    fn line(&self, node: usize) -> u32 {
        let Reason::Rule(rule) = self.proof.nodes[node].reason else { panic!("{node} is no rule") };
        let (file, line) = self.proof.rules[rule].origin.clone().unwrap();
        assert_eq!(file, "random.pl");
        line
    }

    /// `path` is the nodes above this one.
    fn check(&self, at: usize, path: &mut Vec<usize>) {
        let (node, goal) = (&self.proof.nodes[at], &self.goals[at]);
        let (truth, children) = (rank(node.truth), &node.children);
        let ranks = Vec::from_iter(children.iter().map(|&it| rank(self.proof.nodes[it].truth)));
        let is_attempt = truth == 0 && matches!(node.reason, Reason::Rule(_));
        assert!(is_attempt || truth == self.truth(goal), "node {at} has the wrong truth value");
        match node.reason {
            Reason::Fact => assert!(self.clauses.contains(&Some(goal.clone())), "node {at}"),
            Reason::Rule(_) => {
                let (_, head, body) = self.heads().find(|it| it.0 == self.line(at)).unwrap();
                let (mut bindings, body) = (Bindings::new(), body.conjuncts());
                assert!(is_attempt || head.matches(goal, &mut bindings), "node {at}");
                assert!(children.len() == body.len() || is_attempt && children.len() < body.len());
                for (literal, &child) in body.into_iter().zip(children) {
                    let choices = if literal.parts().0 == ";" { literal.parts().1 } else { &[] };
                    let matched = [literal].into_iter().chain(choices).find_map(|choice| {
                        let mut more = bindings.clone();
                        choice.matches(&self.goals[child], &mut more).then_some(more)
                    });
                    bindings = matched.unwrap_or_else(|| panic!("node {child} is not in its rule"));
                }
                assert_eq!(ranks.iter().min(), Some(&truth), "node {at}");
                assert!(ranks[..ranks.len() - 1].iter().all(|&it| it > 0), "node {at}");
            }
            Reason::Unproved => {
                let unifies = |head: &Tree| {
                    let mut bindings = Bindings::new();
                    let mut pairs = head.parts().1.iter().zip(goal.parts().1);
                    head.parts().0 == goal.parts().0
                        && pairs.all(|(part, other)| part.matches(other, &mut bindings))
                };
                let rules = self.heads().filter(|(_, head, _)| unifies(head)).map(|it| it.0);
                let tried = Vec::from_iter(children.iter().map(|&it| self.line(it)));
                let is_ground = !goal.parts().1.iter().any(|it| matches!(it, Tree::Variable(_)));
                assert!(
                    !is_ground || Vec::from_iter(rules) == tried,
                    "node {at} leaves out a rule"
                );
                assert!(ranks.iter().all(|&it| it == 0), "node {at}");
            }
            Reason::Negation if truth == 2 => assert!(children.is_empty()),
            Reason::Negation => {
                assert_eq!(ranks, [2 - truth], "node {at}");
                assert!(goal.parts().1[0].matches(&self.goals[children[0]], &mut Bindings::new()));
            }
            Reason::Parts if truth == 0 => assert_eq!(ranks, [0, 0], "node {at}"),
            Reason::Parts => {
                assert!(
                    children.iter().map(|&it| &self.goals[it]).eq(goal.conjuncts()),
                    "node {at}"
                );
                assert_eq!(ranks.iter().min(), Some(&truth), "node {at}");
            }
            Reason::Builtin => assert!(goal.atom().is_none() && children.is_empty(), "node {at}"),
            Reason::Repeated(other) | Reason::Loop(other) => {
                assert!(self.goals[other].matches(goal, &mut Bindings::new()), "node {at}");
                assert_eq!(path.contains(&other), node.reason == Reason::Loop(other), "node {at}");
                assert!(!self.proof.nodes[other].children.is_empty(), "node {at}");
            }
            Reason::Table | Reason::Omitted => panic!("node {at} is not explained"),
        }
        path.push(at);
        children.iter().for_each(|&child| self.check(child, path));
        path.pop();
    }

    /// No node that is not false may rest on itself, but through a negation.
    fn check_well_founded(&self) {
        let nodes = &self.proof.nodes;
        let mut founded = vec![false; nodes.len()];
        let is_founded = |at: usize, founded: &[bool]| match nodes[at].reason {
            _ if nodes[at].truth.is_none() => true,
            Reason::Negation => true,
            Reason::Repeated(other) | Reason::Loop(other) => founded[other],
            _ => nodes[at].children.iter().all(|&child| founded[child]),
        };
        while let Some(at) = (0..nodes.len()).rfind(|&at| !founded[at] && is_founded(at, &founded))
        {
            founded[at] = true;
        }
        assert!(founded.iter().all(|&it| it), "some support is circular");
    }
}

#[test]
fn every_proof_follows_from_the_program() {
    let mut seen = HashMap::new();
    for seed in seeds(0..60) {
        let mut scenario = Scenario::new(Generator::new(seed), "", Policy::ALL[seed as usize % 3]);
        let game = scenario.generator.goal();
        if game.predicate < 8 {
            // Loops through negation are rare among random rules.
            let [head, next] = [0, 1].map(|variable| Atom {
                arguments: vec![Argument::Variable(variable); game.arguments.len()],
                ..game
            });
            let step = Atom { predicate: 0, arguments: [0, 1].map(Argument::Variable).into() };
            let body = vec![Literal::Holds(step), Literal::Not("tnot", vec![next])];
            scenario.clauses.push(Rule { head, body });
        }
        let (program, domain) = (scenario.program(), scenario.generator.domain);
        let mut database = Database::new();
        database.load("random.pl", &program, &Limits::default()).unwrap();
        if seed % 4 == 0 {
            database.crowd_tables(4000);
        }
        let model = Model::new(&scenario.clauses, domain);
        let read = |line| read_term(line, &Operators::default()).ok().map(|it| it.term);
        let clauses = program.lines().map(|line| read(line).map(|it: Term| Tree::of(it.view())));
        let clauses = Vec::from_iter(clauses);
        for _ in 0..8 {
            let goal = scenario.generator.goal();
            let query = Query::new(goal.to_string());
            let proof = database.explain(&query, usize::MAX >> 1, &Limits::default()).unwrap();
            assert_eq!(proof.roots.len(), model.answers(&goal).len().max(1), "{goal}\n{program}");
            let goals = proof.nodes.iter().map(|node| Tree::of(node.goal.view())).collect();
            let checker =
                Checker { clauses: clauses.clone(), model: &model, domain, proof: &proof, goals };
            let check = || {
                proof.roots.iter().for_each(|&root| checker.check(root, &mut Vec::new()));
                checker.check_well_founded();
            };
            if std::panic::catch_unwind(std::panic::AssertUnwindSafe(check)).is_err() {
                for (at, node) in proof.nodes.iter().enumerate() {
                    eprintln!(
                        "{at}: {} {:?} {:?} {:?}",
                        node.goal, node.truth, node.reason, node.children
                    );
                }
                panic!("seed {seed}, goal {goal}\n{program}");
            }
            for node in &proof.nodes {
                *seen
                    .entry((std::mem::discriminant(&node.reason), rank(node.truth)))
                    .or_insert(0) += 1;
            }
        }
    }
    for (reason, truth) in [(Reason::Loop(0), 1), (Reason::Loop(0), 0), (Reason::Repeated(0), 2)] {
        assert!(
            seen.contains_key(&(std::mem::discriminant(&reason), truth)),
            "no {reason:?} of {truth} was met"
        );
    }
}
