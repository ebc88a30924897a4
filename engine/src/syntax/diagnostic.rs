//! Turns a span of bytes into a line, a column and an excerpt.
//!
//! A line ends with LF, CRLF or a lone CR. Each diagnostic costs the distance from the previous one
//! plus a bounded window, so a text of one huge line is as cheap as any other.

use std::ops::Range;

use super::characters::is_line_break;
use crate::term::Term;

/// How many characters of a long line are kept before the place, and from it on.
const WINDOW: usize = 100;
const ELLIPSIS: char = '…';
/// A name in a message is cut to this many characters.
pub(crate) const MAX_NAME: usize = 80;

/// A message about a place in source text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// What might put it right.
    pub hint: Option<String>,
    /// The name under which the text was given.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The column, from 1, in characters.
    pub column: u32,
    /// The source line; a long one is cut to a window around the place.
    pub excerpt: String,
    /// The bytes of `excerpt` to underline.
    pub highlight: Range<usize>,
}

/// Makes the diagnostics of one text. Spans in ascending order take linear time in all.
#[derive(Debug)]
pub(crate) struct Locator<'t> {
    file: String,
    text: &'t str,
    /// The length of the byte-order mark, which is part of no line.
    origin: usize,
    place: Place,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    offset: usize,
    line: u32,
    column: u32,
}

impl Place {
    const START: Place = Place { offset: 0, line: 1, column: 1 };
}

impl<'t> Locator<'t> {
    pub(crate) fn new(file: &str, text: &'t str) -> Locator<'t> {
        let body = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let origin = text.len() - body.len();
        Locator { file: file.to_owned(), text: body, origin, place: Place::START }
    }

    /// A span of several lines is underlined to the end of its first.
    pub(crate) fn diagnostic(
        &mut self,
        span: Range<usize>,
        message: String,
        hint: Option<String>,
    ) -> Diagnostic {
        let start = self.boundary(span.start);
        let length = self.boundary(span.end).saturating_sub(start);
        self.move_to(start);
        let (excerpt, highlight) = self.excerpt(start, length);
        let Place { line, column, .. } = self.place;
        Diagnostic { message, hint, file: self.file.clone(), line, column, excerpt, highlight }
    }

    /// The nearest offset into `text` that splits neither a character nor a CRLF.
    fn boundary(&self, offset: usize) -> usize {
        let offset = self.text.floor_char_boundary(offset.saturating_sub(self.origin));
        let (before, after) = self.text.split_at(offset);
        offset - usize::from(before.ends_with('\r') && after.starts_with('\n'))
    }

    fn move_to(&mut self, offset: usize) {
        let place = &mut self.place;
        if offset < place.offset {
            *place = Place::START;
        }
        let mut passed = &self.text[place.offset..offset];
        if let Some(last) = memchr::memrchr2(b'\n', b'\r', passed.as_bytes()) {
            place.line = place.line.saturating_add(count_line_breaks(&passed.as_bytes()[..=last]));
            (place.column, passed) = (1, &passed[last + 1..]);
        }
        place.column = place.column.saturating_add(passed.chars().count() as u32);
        place.offset = offset;
    }

    fn excerpt(&self, start: usize, length: usize) -> (String, Range<usize>) {
        let (before, after) = self.text.split_at(start);
        let (left, cut_left) = window(before.chars().rev());
        let (right, cut_right) = window(after.chars());
        let mut excerpt = String::new();
        excerpt.extend(cut_left.then_some(ELLIPSIS));
        excerpt.push_str(&before[start - left..]);
        let highlight = excerpt.len()..excerpt.len() + length.min(right);
        excerpt.push_str(&after[..right]);
        excerpt.extend(cut_right.then_some(ELLIPSIS));
        (excerpt, highlight)
    }
}

pub(crate) fn shortened(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME) {
        Some((end, _)) => format!("{}{ELLIPSIS}", &name[..end]),
        None => name.to_owned(),
    }
}

/// A predicate as a message names it, such as `'part of'/2`.
pub(crate) fn indicator(name: &str, arity: usize) -> String {
    format!("{}/{arity}", Term::atom(shortened(name)))
}

/// A CRLF counts once. It takes no branch for a byte, so a text of 1 GiB is counted in a fraction of a second.
fn count_line_breaks(text: &[u8]) -> u32 {
    let pairs = text.iter().zip(text.get(1..).unwrap_or_default());
    let ends = pairs.map(|(&byte, &next)| (byte == b'\n') | (byte == b'\r') & (next != b'\n'));
    let last = u32::from(matches!(text.last(), Some(b'\n' | b'\r')));
    ends.fold(last, |count, ends| count.wrapping_add(ends.into()))
}

/// How many bytes of these characters to show, and whether their line goes on beyond that.
fn window(characters: impl Iterator<Item = char>) -> (usize, bool) {
    let mut line = characters.take_while(|&character| !is_line_break(character)).fuse();
    let bytes = line.by_ref().take(WINDOW).map(char::len_utf8).sum();
    (bytes, line.next().is_some())
}
