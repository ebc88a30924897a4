//! Finds things in a text by its tokens alone, since terms keep no places.

use std::ops::Range;

use super::lexer::{Bracket, Kind, Lexer, Token};

/// The directives that name a file, and whether each loads it only once.
const LOADERS: [(&str, bool); 4] =
    [("include", false), ("consult", true), ("ensure_loaded", true), ("use_module", true)];

/// A directive that names another source file, such as `:- include(rules).`
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Include {
    /// The bytes of the whole directive.
    pub span: Range<usize>,
    /// The file's name as it is written, without quotes.
    pub path: String,
    /// It is not `include/1`, so a file that is loaded already is not wanted again.
    pub once: bool,
}

impl Include {
    /// The directives of a text that name files. The engine reads none: a client that has the files
    /// puts their texts in place of these.
    pub fn find_all(text: &str) -> Vec<Include> {
        let (mut found, mut starts_clause) = (Vec::new(), true);
        if !LOADERS.iter().any(|(name, _)| text.contains(name)) {
            return found;
        }
        for token in tokens(text, 0..text.len()) {
            if starts_clause && matches!(&token.kind, Kind::Name(name) if name == ":-") {
                found.extend(include(text, token.span.clone()));
            }
            starts_clause = matches!(token.kind, Kind::FullStop);
        }
        found
    }

    /// Where the clause, quotation or comment starts that the end of a text cuts short. It would run
    /// on into whatever is put after the text.
    pub fn unfinished(text: &str) -> Option<usize> {
        let (mut lexer, mut start) = (Lexer::for_file(text, 0), None);
        loop {
            match lexer.next() {
                Ok(Token { kind: Kind::EndOfText, .. }) => return start,
                Ok(Token { kind: Kind::FullStop, .. }) => start = None,
                Ok(Token { span, .. }) => start = start.or(Some(span.start)),
                Err(error) => start = start.or(Some(error.span.start)),
            }
        }
    }
}

/// A part of a text that tests are written with.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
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

fn include(text: &str, neck: Range<usize>) -> Option<Include> {
    let mut tokens = tokens(text, neck.end..text.len());
    let (Kind::Name(name), Kind::Open(Bracket::Round)) = (tokens.next()?.kind, tokens.next()?.kind)
    else {
        return None;
    };
    let (&(_, once), mut path) =
        (LOADERS.iter().find(|(loader, _)| *loader == name)?, String::new());
    for position in 0.. {
        match (tokens.next()?.kind, position % 2) {
            (Kind::Name(part) | Kind::String(part), 0) => path += &part,
            (Kind::Name(slash), 1) if slash == "/" => path += "/",
            (Kind::Close(Bracket::Round), 1) => break,
            // A list of imports says nothing where there is one module.
            (Kind::Comma, 1) if name == "use_module" => {
                let end = tokens.find(|token| matches!(token.kind, Kind::FullStop))?.span.end;
                return Some(Include { span: neck.start..end, path, once });
            }
            _ => return None,
        }
    }
    let end = tokens.next().filter(|token| matches!(token.kind, Kind::FullStop))?.span.end;
    Some(Include { span: neck.start..end, path, once })
}

/// Those that start within the span, without the malformed ones.
fn tokens(text: &str, span: Range<usize>) -> impl Iterator<Item = Token<'_>> {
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
