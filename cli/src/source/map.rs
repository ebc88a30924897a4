//! Leads from a place in a text that was put together back to the file that it came from.

use entail_client::{Diagnostic, Error, Messages};

use crate::problem::Problem;

/// Empty for a file that includes nothing.
#[derive(Default)]
pub(crate) struct SourceMap {
    pieces: Vec<Piece>,
    lines: u32,
}

struct Piece {
    /// The lines of the whole text before it.
    after: u32,
    /// Where it starts in its file.
    file: String,
    line: u32,
    column: u32,
}

impl SourceMap {
    /// For a text that was given a first line which is not the user's.
    pub(crate) fn after_preamble(file: &str) -> SourceMap {
        let piece = Piece { after: 1, file: file.into(), line: 1, column: 1 };
        SourceMap { pieces: vec![piece], lines: 1 }
    }

    pub(super) fn add(&mut self, file: &str, line: u32, column: u32, lines: u32) {
        self.pieces.push(Piece { after: self.lines, file: file.into(), line, column });
        self.lines += lines;
    }

    pub(crate) fn messages(&self, mut messages: Messages) -> Messages {
        let places = messages.warnings.iter_mut().filter_map(|it| it.diagnostic.as_mut());
        places.for_each(|place| self.relocate(place));
        messages
    }

    pub(crate) fn problem(&self, error: Error) -> Problem {
        let mut problem = Problem::from(error);
        let prefix = |it: &Diagnostic| format!("{}:{}:{}:", it.file, it.line, it.column);
        let old = problem.diagnostics.first().map(prefix);
        problem.diagnostics.iter_mut().for_each(|place| self.relocate(place));
        if let Some(rest) = old.and_then(|old| problem.message.strip_prefix(&old)) {
            problem.message = prefix(&problem.diagnostics[0]) + rest;
        }
        *problem.messages = self.messages(std::mem::take(&mut problem.messages));
        problem
    }

    fn relocate(&self, place: &mut Diagnostic) {
        let earlier = self.pieces.partition_point(|piece| piece.after < place.line);
        if let Some(piece) = self.pieces[..earlier].last() {
            let within = place.line - piece.after - 1;
            place.column += if within == 0 { piece.column - 1 } else { 0 };
            (place.file, place.line) = (piece.file.clone(), piece.line + within);
        }
    }
}
