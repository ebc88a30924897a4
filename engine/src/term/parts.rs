//! Ways to take a clause apart, for the checks that read one as a term.

use super::{Node, TermKind, TermRef};
use crate::allowance;

/// The name and arity of an atom or a compound.
pub(crate) fn name_of(term: TermRef<'_>) -> Option<(&str, usize)> {
    match term.postfix().last()? {
        Node::Atom(name) => Some((name, 0)),
        Node::Compound { name, arity, .. } => Some((name, *arity as usize)),
        _ => None,
    }
}

/// The parts of a term that these binary operators join, from left to right.
pub(crate) fn operands<'a>(term: TermRef<'a>, operators: &[&str]) -> Vec<TermRef<'a>> {
    let (mut found, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        allowance::spend(1);
        match operators.iter().find_map(|it| term.arguments_of(it)) {
            Some([left, right]) => pending.extend([right, left]),
            None => found.push(term),
        }
    }
    found
}

pub(crate) fn arguments(term: TermRef<'_>) -> Vec<TermRef<'_>> {
    match term.kind() {
        TermKind::Compound(_, arguments) => arguments.collect(),
        _ => Vec::new(),
    }
}

pub(crate) fn as_variable(term: TermRef<'_>) -> Option<u32> {
    if let [Node::Variable(number)] = term.postfix() { Some(*number) } else { None }
}
