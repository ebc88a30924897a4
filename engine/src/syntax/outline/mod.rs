//! What the command line needs to know of a text before it sends it, found by the tokens alone: only the
//! database has the operators to parse it.
//!
//! This module is internal to Entail's own crates, and may change in any release.

mod landmarks;
mod loads;
mod switches;

use std::collections::HashSet;
use std::ops::Range;

use super::lexer::{Kind, Lexer, Token};
use super::places::tokens;
use super::reader::END_OF_FILE;
pub use landmarks::Landmark;
pub use loads::{Load, Loader, Loads};
pub use switches::Switch;

/// The first token of each clause before `end_of_file.`
fn first_tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut starts_clause = true;
    tokens(text, 0..text.len())
        .filter(move |it| std::mem::replace(&mut starts_clause, matches!(it.kind, Kind::FullStop)))
        .take_while(|token| !ends_text(text, token))
}

/// The `:-` of each directive.
fn necks(text: &str) -> impl Iterator<Item = Token<'_>> {
    first_tokens(text).filter(|it| matches!(&it.kind, Kind::Name(name) if name == ":-"))
}

/// Whether a clause's first token is that of `end_of_file.`
fn ends_text(text: &str, token: &Token<'_>) -> bool {
    let next = || Lexer::for_file(text, token.span.end).next().map(|it| it.kind);
    matches!(&token.kind, Kind::Name(name) if name == END_OF_FILE)
        && matches!(next(), Ok(Kind::FullStop))
}

/// The text before `end_of_file.`, or all of it.
pub fn before_end_of_file(text: &str) -> &str {
    let mut starts_clause = true;
    let is_end = |token: &Token<'_>| {
        std::mem::replace(&mut starts_clause, matches!(token.kind, Kind::FullStop))
            && ends_text(text, token)
    };
    let end = text.contains(END_OF_FILE).then(|| tokens(text, 0..text.len()).find(is_end));
    end.flatten().map_or(text, |token| &text[..token.span.start])
}

/// The names that a text's clauses start with, which are mostly those of the predicates that it defines.
pub fn head_names(text: &str) -> HashSet<String> {
    let mut names = HashSet::new();
    for token in first_tokens(text) {
        if let Kind::Name(name) = token.kind
            && !names.contains(&*name)
        {
            names.insert(name.into_owned());
        }
    }
    names
}

/// The bytes of each directive that starts with this name, from the name to the full stop.
pub(crate) fn directives_named<'t>(
    text: &'t str,
    wanted: &'t str,
) -> impl Iterator<Item = Range<usize>> {
    let text = if text.contains(wanted) { text } else { "" };
    necks(text).filter_map(move |neck| {
        let mut rest = tokens(text, neck.span.end..text.len());
        let name =
            rest.next().filter(|it| matches!(&it.kind, Kind::Name(name) if name == wanted))?;
        Some(name.span.start..rest.find(|it| matches!(it.kind, Kind::FullStop))?.span.end)
    })
}
