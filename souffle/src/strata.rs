//! The strongly connected components (SCCs) of the relations, and what a recursion may not hold.

use entail_client::ErrorKind;

use crate::ast::{Atom, Literal};
use crate::catalog::Catalog;
use crate::check::Rule;
use crate::error::{Fault, Outcome};

pub(crate) struct Strata {
    /// For each relation, the number of its SCC. What it reads has no higher one.
    numbers: Vec<usize>,
    /// By SCC.
    is_recursive: Vec<bool>,
    /// For each relation, those that its rules read.
    reads: Vec<Vec<usize>>,
}

fn atoms(literals: &[Literal]) -> impl Iterator<Item = &Atom> {
    literals.iter().flat_map(Literal::nested).filter_map(|it| match it {
        Literal::Atom(atom) | Literal::Absent(atom) => Some(atom),
        _ => None,
    })
}

impl Strata {
    pub(crate) fn of(relations: usize, rules: &[Rule]) -> Strata {
        let mut reads = vec![Vec::new(); relations];
        for rule in rules {
            // Comparing a relation's rows with one another is no recursion.
            let is_read = |it: &usize| !rule.is_subsumptive || *it != rule.head.relation;
            reads[rule.head.relation]
                .extend(atoms(&rule.body).map(|it| it.relation).filter(is_read));
        }
        let (numbers, mut is_recursive) = (number_sccs(&reads), vec![false; relations]);
        for (&number, read) in numbers.iter().zip(&reads) {
            is_recursive[number] |= read.iter().any(|&it| numbers[it] == number);
        }
        Strata { numbers, is_recursive, reads }
    }

    pub(crate) fn number(&self, relation: usize) -> usize {
        self.numbers[relation]
    }

    pub(crate) fn is_recursive(&self, relation: usize) -> bool {
        self.is_recursive[self.numbers[relation]]
    }

    pub(crate) fn are_together(&self, one: usize, other: usize) -> bool {
        self.numbers[one] == self.numbers[other]
    }

    /// For each relation, whether one of these rests on it.
    pub(crate) fn needed_by(&self, mut pending: Vec<usize>) -> Vec<bool> {
        let mut is_needed = vec![false; self.reads.len()];
        while let Some(relation) = pending.pop() {
            if !std::mem::replace(&mut is_needed[relation], true) {
                pending.extend(&self.reads[relation]);
            }
        }
        is_needed
    }

    pub(crate) fn check(&self, rule: &Rule, catalog: &Catalog) -> Outcome {
        let head = rule.head.relation;
        let inner = |literals| atoms(literals).find(|it| self.are_together(it.relation, head));
        let name = |relation: usize| &catalog.relations[relation].name;
        if rule.is_subsumptive {
            let found = inner(&rule.body[2..]).filter(|_| self.is_recursive(head));
            let what =
                "a condition of a subsumptive clause that is part of its relation's recursion";
            return found.map_or(Ok(()), |it| Err(Fault::unsupported(it.name.span, what)));
        }
        for literal in rule.body.iter().filter(|it| !matches!(it, Literal::Atom(_))) {
            if let Some(atom) = inner(std::slice::from_ref(literal)) {
                let how =
                    if matches!(literal, Literal::Absent(_)) { "negates" } else { "aggregates" };
                let message =
                    format!("{} {how} {}, which depends on it", name(head), name(atom.relation));
                return Err(Fault::new(ErrorKind::Permission, atom.name.span, message)
                    .with_hint("a program in Soufflé's language must be stratified"));
            }
        }
        match rule.counters().next().filter(|_| inner(&rule.body).is_some()) {
            Some(it) => Err(Fault::new(
                ErrorKind::Permission,
                it.span,
                "a recursive rule cannot use autoinc",
            )),
            None => Ok(()),
        }
    }
}

/// Tarjan's algorithm, with a stack of its own.
fn number_sccs(edges: &[Vec<usize>]) -> Vec<usize> {
    const NONE: usize = usize::MAX;
    // `low` is the lowest place on the stack of open nodes that a node reaches.
    let (mut numbers, mut low) = (vec![NONE; edges.len()], vec![NONE; edges.len()]);
    let (mut open, mut path, mut count) = (Vec::new(), Vec::new(), 0);
    for start in 0..edges.len() {
        let mut next = Some(start).filter(|&it| low[it] == NONE);
        loop {
            if let Some(node) = next.take() {
                low[node] = open.len();
                path.push((node, open.len(), edges[node].iter().peekable()));
                open.push(node);
            }
            let Some((node, place, rest)) = path.last_mut() else { break };
            match rest.next_if(|&&it| low[it] != NONE) {
                Some(&seen) if numbers[seen] == NONE => low[*node] = low[*node].min(low[seen]),
                Some(_) => {}
                None if let Some(&&new) = rest.peek() => next = Some(new),
                None => {
                    if low[*node] == *place {
                        open.drain(*place..).for_each(|member| numbers[member] = count);
                        count += 1;
                    }
                    path.pop();
                }
            }
        }
    }
    numbers
}
