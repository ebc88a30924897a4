//! Makes a transitive rule linear.
//!
//! `above(X, Z) :- above(X, Y), above(Y, Z)` joins the closure with itself, and a call for one `X` demands
//! the answers of everything that `X` reaches. Every answer is a chain of what the other rules derive, so it
//! is enough to add one link at a time. With `above(X, Y) :- parent(X, Y)` the rule becomes:
//!
//! ```text
//! above(X, Z) :- above(X, Y), parent(Y, Z).
//! ```

use super::rule::MAX_ITEMS;
use super::{Definition, DefinitionId, Kind, Literal, Rule, Set, Source};
use crate::store::{Tag, Word};

/// Rewrites the rules of a definition, if one is transitive and the others only read
/// other relations.
pub(super) fn make_linear(id: DefinitionId, definition: &mut Definition) {
    if definition.kind != Kind::Rules || !definition.inputs.is_empty() {
        return;
    }
    let (own, rules) = (Source::Defined(id), &mut definition.rules);
    let found = rules.iter().enumerate().find_map(|(at, it)| Some((at, chained_columns(own, it)?)));
    let Some((place, (from, to))) = found else { return };
    let is_link = |rule: &Rule| {
        let reads_others = rule.body.iter().all(|it| it.relation().is_some_and(|it| it.0 != own));
        reads_others && !rule.is_dead_end && rule.body.len().max(variable_count(rule)) < MAX_ITEMS
    };
    if !rules.iter().enumerate().all(|(at, rule)| at == place || is_link(rule)) {
        return;
    }
    let transitive = rules.remove(place);
    let extend = |link: &Rule| {
        let start = Word::new(Tag::Variable, variable_count(link));
        let (mut head, mut chain) = (link.head.clone(), link.head.clone());
        (head[from], chain[from], chain[to]) = (start, start, link.head[from]);
        let body = [Literal::Read(own, chain)].into_iter().chain(link.body.clone()).collect();
        Rule {
            head,
            body,
            is_logical: link.is_logical && transitive.is_logical,
            ..transitive.clone()
        }
    };
    rules.extend(Vec::from_iter(rules.iter().map(extend)));
}

/// For `p(G, X, Z) :- p(G, X, Y), p(G, Y, Z)`, the columns of `X` and `Z`. Any other column must hold one
/// variable of its own in all three places.
fn chained_columns(own: Source, rule: &Rule) -> Option<(usize, usize)> {
    let ([Literal::Read(a, first), Literal::Read(b, second)], head) = (&rule.body[..], &rule.head)
    else {
        return None;
    };
    let only_difference = |row: &[Word]| {
        let mut columns = (0..head.len()).filter(|&it| row[it] != head[it]);
        columns.next().filter(|_| columns.next().is_none())
    };
    (*a == own && *b == own && !rule.is_dead_end).then_some(())?;
    let (to, from) = (only_difference(first)?, only_difference(second)?);
    let is_chain = from != to && first[to] == second[from];
    (is_chain && (Set::of(head) | Set::of(first)).len() == head.len() + 1).then_some((from, to))
}

fn variable_count(rule: &Rule) -> usize {
    let all = Set::of(&rule.head) | Set::of_body(&rule.body);
    all.iter().last().map_or(0, |last| last + 1)
}
