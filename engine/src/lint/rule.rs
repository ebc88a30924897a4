//! A rule that is kept until the end of its run, when the predicates that it calls are known.

use std::ops::Range;

use hashbrown::HashSet;

use crate::allowance;
use crate::heap::Heap;
use crate::program::{
    Definition, MAX_CHECKED_NODES, Namespace, Outline, PredicateId, Program, Purity, WrittenRule,
};
use crate::syntax::{Clause, find_call, find_variable};
use crate::term::parts::{arguments, as_variable, name_of, operands};
use crate::term::{Node, Term, TermRef};

#[derive(Clone, Debug)]
pub(super) struct Rule {
    term: Term,
    span: Range<usize>,
    /// By number: the name, and the offset of the first occurrence.
    pub(super) variables: Vec<(Box<str>, usize)>,
    pub(super) is_datalog: bool,
}

/// The program that the rules are now part of.
pub(super) struct Context<'a> {
    pub(super) text: &'a str,
    pub(super) heap: &'a mut Heap,
    pub(super) program: &'a mut Program,
    pub(super) outline: Outline,
}

impl Rule {
    /// A directive or a goal counts as a rule with no head.
    pub(super) fn of(clause: &Clause<'_>, is_datalog: bool) -> Option<Rule> {
        let term = clause.term.view();
        let has_body = matches!(name_of(term)?, (":-", 1 | 2) | ("?-", 1));
        (has_body && term.postfix().len() <= MAX_CHECKED_NODES).then(|| Rule {
            term: clause.term.clone(),
            span: clause.span.clone(),
            variables: clause.variables.iter().map(|it| (it.name.into(), it.offset)).collect(),
            is_datalog: term.arguments_of(":-").is_some_and(|[_, body]| {
                is_datalog || body.arguments_of::<1>("$datalog").is_some()
            }),
        })
    }

    pub(super) fn head(&self) -> Option<TermRef<'_>> {
        self.term.view().arguments_of(":-").map(|[head, _]| head)
    }

    pub(super) fn body(&self) -> TermRef<'_> {
        let body = *arguments(self.term.view()).last().expect("a rule has a body");
        body.arguments_of("$datalog").map_or(body, |[written]| written)
    }

    /// The goals of the body in the order of the text, from inside `,`, `;` and `->`.
    pub(super) fn goals(&self) -> Vec<TermRef<'_>> {
        operands(self.body(), &[",", ";", "->", "*->"])
    }

    /// Where a goal of the body is called.
    pub(super) fn place_of_call(&self, text: &str, goal: TermRef<'_>) -> Range<usize> {
        let (name, arity) = name_of(goal).unwrap_or_default();
        self.place_of_name(text, name, arity)
    }

    /// Where the body first calls a predicate.
    pub(super) fn place_of_name(&self, text: &str, name: &str, arity: usize) -> Range<usize> {
        let mut span = self.span.clone();
        if self.head().and_then(name_of) == Some((name, arity)) {
            span.start = find_call(text, span.clone(), name, arity).end;
        }
        find_call(text, span, name, arity)
    }

    /// Where a variable first stands in a goal of the body.
    pub(super) fn place_of(&self, text: &str, variable: u32, goal: TermRef<'_>) -> Range<usize> {
        let (name, offset) = &self.variables[variable as usize];
        let start = goal.postfix().as_ptr();
        let before = self.term.postfix().iter().take_while(|&it| !std::ptr::eq(it, start));
        let skipped = before.filter(|&it| *it == Node::Variable(variable)).count();
        find_variable(text, *offset..self.span.end, name, skipped as u32)
    }
}

impl Context<'_> {
    fn find(&self, goal: TermRef<'_>, namespace: Namespace) -> Option<PredicateId> {
        let (name, arity) = name_of(goal)?;
        allowance::spend_on_text(name.len());
        self.program.predicates.find(self.heap.store.find_functor(name, arity)?, namespace)
    }

    /// The predicate of a goal, unless it is built in. Its clauses may be yet to come.
    pub(super) fn users(&self, goal: TermRef<'_>) -> Option<PredicateId> {
        self.find(goal, Namespace::User).filter(|&id| {
            let it = &self.program.predicates[id];
            it.definition == Definition::User && (it.declaration().defined || it.fallback.is_none())
        })
    }

    /// Unlike `users`, this holds for a predicate that only the goal of an aggregate has named so far.
    pub(super) fn calls_user(&self, goal: TermRef<'_>) -> bool {
        name_of(goal).is_some() && self.purity(goal).is_none()
    }

    pub(super) fn calls_facts(&self, goal: TermRef<'_>) -> bool {
        self.users(goal).is_some_and(|id| self.program.predicates[id].rule_count() == 0)
    }

    pub(super) fn stored_rules(&self, id: PredicateId) -> Option<Vec<WrittenRule>> {
        self.program.written_rules(&self.heap.store, id)
    }

    /// `None` unless the goal is built in.
    pub(super) fn purity(&self, goal: TermRef<'_>) -> Option<Purity> {
        let id = self.find(goal, Namespace::Library).filter(|_| self.users(goal).is_none())?;
        Some(self.program.predicates[id].purity)
    }

    pub(super) fn has_effects(&self, rule: &Rule) -> bool {
        rule.goals().into_iter().any(|it| self.purity(it) == Some(Purity::Effect))
    }
}

/// Every occurrence, from left to right.
pub(super) fn variables(term: TermRef<'_>) -> impl Iterator<Item = u32> {
    allowance::spend(term.postfix().len());
    term.postfix()
        .iter()
        .filter_map(|it| if let Node::Variable(it) = it { Some(*it) } else { None })
}

/// The variables that are whole arguments of a goal or a head.
pub(super) fn bare_variables(term: TermRef<'_>) -> HashSet<u32> {
    arguments(term).into_iter().filter_map(as_variable).collect()
}

pub(super) fn is_compound(term: TermRef<'_>) -> bool {
    term.postfix().len() > 1
}

pub(super) fn is_comparison(goal: TermRef<'_>) -> bool {
    matches!(name_of(goal), Some(("<" | ">" | "=<" | ">=" | "=:=" | "=\\=", 2)))
}

pub(super) fn is_term_comparison(goal: TermRef<'_>) -> bool {
    matches!(name_of(goal), Some(("\\=" | "==" | "\\==" | "@<" | "@>" | "@=<" | "@>=", 2)))
}

pub(super) fn is_negation(goal: TermRef<'_>) -> bool {
    matches!(
        name_of(goal),
        Some(("\\+" | "not" | "tnot" | "sk_not" | "not_exists", 1) | ("forall", 2))
    )
}
