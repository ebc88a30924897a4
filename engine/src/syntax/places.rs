//! Finds a part of a clause by its tokens, since terms keep no places.

use std::ops::Range;

use super::lexer::{Kind, Lexer, Token};

/// Those that start within the span, without the malformed ones.
pub(super) fn tokens(text: &str, span: Range<usize>) -> impl Iterator<Item = Token<'_>> {
    let mut lexer = Lexer::for_file(text, span.start);
    (std::iter::repeat_with(move || lexer.next()).flatten()).take_while(move |token| {
        token.span.start < span.end && !matches!(token.kind, Kind::EndOfText)
    })
}

/// The occurrence of a variable that has `skipped` others before it, or else the whole span.
pub(crate) fn find_variable(
    text: &str,
    span: Range<usize>,
    name: &str,
    skipped: u32,
) -> Range<usize> {
    let mut same =
        tokens(text, span.clone()).filter(|it| matches!(it.kind, Kind::Variable(it) if it == name));
    same.nth(skipped as usize).map_or(span, |token| token.span)
}

/// A name with so many arguments in brackets. Failing that it is an operator, and the name's first
/// occurrence will do.
pub(crate) fn find_call(text: &str, span: Range<usize>, name: &str, arity: usize) -> Range<usize> {
    // For each open bracket: the name before it if that is the wanted one, and its arguments so far.
    let mut open: Vec<(Option<Range<usize>>, usize)> = Vec::new();
    let (mut first, mut functor) = (None, None);
    for token in tokens(text, span.clone()) {
        match token.kind {
            Kind::Name(it) if it == name => {
                first.get_or_insert(token.span.clone());
                match text[token.span.end..].starts_with('(') {
                    true => functor = Some(token.span),
                    false if arity == 0 => return token.span,
                    false => {}
                }
            }
            Kind::Open(_) => open.push((functor.take(), 1)),
            Kind::Comma if let Some((_, count)) = open.last_mut() => *count += 1,
            Kind::Close(_)
                if let Some((Some(functor), count)) = open.pop()
                    && count == arity =>
            {
                return functor;
            }
            _ => {}
        }
    }
    first.unwrap_or(span)
}
