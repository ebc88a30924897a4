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

/// The term without its `Module:` prefixes, and the innermost of those.
pub(crate) fn unqualified(mut term: TermRef<'_>) -> (Option<&str>, TermRef<'_>) {
    let mut module = None;
    while let Some([prefix, inner]) = term.arguments_of(":")
        && let TermKind::Atom(name) = prefix.kind()
    {
        (module, term) = (Some(name), inner);
    }
    (module, term)
}

/// The module's prefix, name and arity of the predicate that a fact, a rule or a grammar rule is of.
pub(crate) fn head_of(clause: TermRef<'_>) -> Option<(Option<&str>, &str, usize)> {
    let (outer, clause) = unqualified(clause);
    let (head, extra) = match (clause.arguments_of(":-"), clause.arguments_of("-->")) {
        (Some([head, _]), _) => (head, 0),
        (_, Some([left, _])) => (left.arguments_of(",").map_or(left, |[head, _]| head), 2),
        _ => (clause, 0),
    };
    let (module, head) = unqualified(head);
    name_of(head).map(|(name, arity)| (module.or(outer), name, arity + extra))
}

/// The predicate of each `Name/Arity` and `Name//Arity` within a declaration.
pub(crate) fn indicators(declaration: TermRef<'_>) -> impl Iterator<Item = (&str, usize)> {
    declaration.postfix().windows(3).filter_map(|nodes| match nodes {
        [Node::Atom(name), Node::Integer(arity @ 0..), Node::Compound { name: slash, .. }] => {
            let extra = ["/", "//"].iter().position(|it| *it == &**slash)?;
            Some((&**name, *arity as usize + 2 * extra))
        }
        _ => None,
    })
}
