//! The files of a program, and places in them.

use entail_client::Diagnostic;

/// The bytes of a long line that are shown on each side of a place.
const EXCERPT_BYTES: usize = 120;

/// Bytes of one file. What a macro makes has the place of the macro's use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) file: u32,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) fn to(self, last: Span) -> Span {
        if last.file == self.file { Span { end: self.end.max(last.end), ..self } } else { self }
    }
}

#[derive(Debug)]
struct File {
    name: String,
    text: String,
    line_starts: Vec<u32>,
}

#[derive(Debug, Default)]
pub(crate) struct Sources(Vec<File>);

impl Sources {
    /// The text must be shorter than 4 GiB.
    pub(crate) fn add(&mut self, name: String, text: String) -> u32 {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = [0].into_iter().chain(breaks).collect();
        self.0.push(File { name, text, line_starts });
        self.0.len() as u32 - 1
    }

    pub(crate) fn name(&self, file: u32) -> &str {
        &self.0[file as usize].name
    }

    pub(crate) fn text(&self, file: u32) -> &str {
        &self.0[file as usize].text
    }

    /// From 1.
    pub(crate) fn line(&self, span: Span) -> usize {
        self.0[span.file as usize].line_starts.partition_point(|&it| it <= span.start)
    }

    pub(crate) fn diagnostic(&self, span: Span, message: String, hint: String) -> Diagnostic {
        let (file, line) = (&self.0[span.file as usize], self.line(span));
        let first = file.line_starts[line - 1] as usize;
        let text = file.text[first..].lines().next().unwrap_or_default();
        let start = (span.start as usize - first).min(text.len());
        let from = text.floor_char_boundary(start.saturating_sub(EXCERPT_BYTES));
        let until = text.ceil_char_boundary(start + EXCERPT_BYTES);
        let mut place = Diagnostic::default();
        (place.message, place.hint, place.file) = (message, hint, file.name.clone());
        (place.line, place.column) = (line as u32, text[..start].chars().count() as u32 + 1);
        place.excerpt = text[from..until].into();
        place.highlight_start = (start - from) as u32;
        place.highlight_end = ((span.end as usize - first).min(until) - from) as u32;
        place
    }
}
