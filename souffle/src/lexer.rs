//! Cuts a text into tokens, for the preprocessor and the parser alike.
//!
//! Nothing is refused here, since a part that `#if` leaves out may hold anything.

use std::rc::Rc;

use crate::source::Span;

/// Each is a token if white space follows it. Otherwise it is a full stop and a name.
const DIRECTIVES: [&str; 17] = [
    ".comp",
    ".decl",
    ".functor",
    ".include",
    ".init",
    ".input",
    ".lattice",
    ".limitsize",
    ".number_type",
    ".once",
    ".output",
    ".override",
    ".plan",
    ".pragma",
    ".printsize",
    ".symbol_type",
    ".type",
];
const LONG_MARKS: [&str; 13] =
    ["choice-domain", "...", ":-", "<:", "<=", ">=", "!=", "##", "==", "&&", "||", "<<", ">>"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    /// Anything that starts with a digit.
    Number,
    /// With its quotes.
    String,
    /// Punctuation, a directive such as `.decl`, or a character that means nothing.
    Mark,
    /// The start of a comment or a string that has no end.
    Unclosed,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) text: Rc<str>,
    pub(crate) span: Span,
    pub(crate) starts_line: bool,
    pub(crate) follows_space: bool,
    /// It names a macro that was being expanded when it was met, so it is never expanded.
    pub(crate) is_inert: bool,
}

impl Token {
    pub(crate) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    /// Its share of a [`Budget`](crate::limits::Budget).
    pub(crate) fn weight(&self) -> usize {
        1 + self.text.len() / 32
    }
}

pub(crate) fn tokens(file: u32, text: &str) -> Vec<Token> {
    let (mut all, mut at, mut starts_line, mut follows_space) = (Vec::new(), 0, true, true);
    // Most tokens are repeats, and share their text.
    let mut spellings = hashbrown::HashMap::<&str, Rc<str>>::new();
    while at < text.len() {
        let rest = &text[at..];
        if let Some(length) = layout(rest) {
            (starts_line, follows_space) = (starts_line || rest.starts_with('\n'), true);
            at += length;
            continue;
        }
        let (kind, length) = token(rest);
        let spelling = &rest[..length];
        all.push(Token {
            kind,
            text: Rc::clone(spellings.entry(spelling).or_insert_with(|| spelling.into())),
            span: Span { file, start: at as u32, end: (at + length) as u32 },
            starts_line: std::mem::take(&mut starts_line),
            follows_space: std::mem::take(&mut follows_space),
            is_inert: false,
        });
        at += length;
    }
    all
}

/// The length of the space, comment or joined line break that a text starts with.
fn layout(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'/', b'/', ..] => {
            let ends = |at: &usize| !text[..*at].ends_with('\\');
            Some(text.match_indices('\n').map(|it| it.0).find(ends).unwrap_or(text.len()))
        }
        [b'/', b'*', ..] => text[2..].find("*/").map(|end| end + 4),
        [b'\\', ..] => {
            let after = text[1..].trim_start_matches([' ', '\t', '\r']).strip_prefix('\n')?;
            Some(text.len() - after.len())
        }
        [first, ..] => (first.is_ascii_whitespace() || *first == 0x0B).then_some(1),
        [] => None,
    }
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'?'
}

fn token(text: &str) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let word_end =
        |from: usize| from + bytes[from..].iter().take_while(|&&it| is_in_name(it)).count();
    if let Some(mark) = LONG_MARKS.iter().find(|it| text.starts_with(**it)) {
        return (Kind::Mark, mark.len());
    }
    match bytes {
        [b'/', b'*', ..] => (Kind::Unclosed, text.len()),
        [b'"', ..] => string(bytes),
        [b'0'..=b'9', ..] => {
            let mut end = word_end(0);
            while let [b'.', b'0'..=b'9', ..] = bytes[end..] {
                end = word_end(end + 1);
            }
            (Kind::Number, end)
        }
        [b'.', ..] => {
            let end = word_end(1);
            let is_directive = DIRECTIVES.contains(&&text[..end])
                && (end == text.len() || layout(&text[end..]).is_some());
            (Kind::Mark, if is_directive { end } else { 1 })
        }
        [first, ..] if is_in_name(*first) => (Kind::Name, word_end(0)),
        _ => (Kind::Mark, text.ceil_char_boundary(1)),
    }
}

fn string(bytes: &[u8]) -> (Kind, usize) {
    let mut at = 1;
    while let Some(&byte) = bytes.get(at).filter(|&&it| it != b'\n') {
        if byte == b'"' {
            return (Kind::String, at + 1);
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    (Kind::Unclosed, at.min(bytes.len()))
}

/// The string token whose value is a text.
pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Whether a text has a directive such as `.decl` or `#include`, outside the comments and quotes of either
/// language.
pub fn is_souffle(text: &str) -> bool {
    let mut rest = text;
    let mut may_start = true;
    while let Some(first) = rest.chars().next() {
        let line_end = || rest.find('\n').unwrap_or(rest.len());
        let length = match first {
            '%' => line_end(),
            '"' | '\'' => rest[1..].find([first, '\n']).map_or(rest.len(), |end| end + 2),
            '#' if may_start && is_preprocessing(rest[1..].trim_start_matches(' ')) => return true,
            '.' if DIRECTIVES.contains(&&rest[..token(rest).1]) => return true,
            _ => layout(rest).unwrap_or_else(|| token(rest).1),
        };
        may_start = rest[..length].ends_with('\n') || may_start && layout(rest).is_some();
        rest = &rest[length..];
    }
    false
}

fn is_preprocessing(line: &str) -> bool {
    ["include", "define", "if"].iter().any(|it| line.starts_with(it))
}
