//! The goals of a file of tests, and the comments under them.

use std::ops::Range;

use super::before_end_of_file;
use crate::syntax::lexer::{Kind, Token};
use crate::syntax::places::tokens;

/// A part of a text that tests are written with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Landmark {
    /// The bytes of a `?- Goal.`
    Goal(Range<usize>),
    /// The bytes from a `%` between two clauses to the end of its line.
    Comment(Range<usize>),
    /// Any number of other clauses and directives.
    Clauses,
}

impl Landmark {
    /// Those of a text, in order.
    pub fn find_all(text: &str) -> Vec<Landmark> {
        let text = before_end_of_file(text);
        // Where the last clause ended, unless another has begun.
        let (mut found, mut gap, mut goal) = (Vec::new(), Some(0), None);
        for Token { kind, span, .. } in tokens(text, 0..text.len()) {
            if let Some(start) = gap.take() {
                found.extend(comments(text, start..span.start));
                goal = matches!(&kind, Kind::Name(name) if name == "?-").then_some(span.start);
                if goal.is_none() && found.last() != Some(&Landmark::Clauses) {
                    found.push(Landmark::Clauses);
                }
            }
            if matches!(kind, Kind::FullStop) {
                found.extend(goal.take().map(|start| Landmark::Goal(start..span.end)));
                gap = Some(span.end);
            }
        }
        found.extend(gap.into_iter().flat_map(|start| comments(text, start..text.len())));
        found
    }
}

/// The line comments of a stretch that has no token.
fn comments(text: &str, Range { mut start, end }: Range<usize>) -> impl Iterator<Item = Landmark> {
    std::iter::from_fn(move || {
        loop {
            let at = start + text[start..end].find(['%', '/'])?;
            if text[at..].starts_with('%') {
                start = text[at..end].find(['\n', '\r']).map_or(end, |length| at + length);
                return Some(Landmark::Comment(at..start));
            }
            start = at + 2 + text.get(at + 2..end)?.find("*/")? + 2;
        }
    })
}
