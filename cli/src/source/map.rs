//! Leads from a place in a text that was put together or translated back to the file that it came from.

use std::sync::Arc;

use entail_client::{Diagnostic, Error, ErrorKind, Messages, Warning};

use crate::problem::Problem;
use crate::souffle::Translation;

/// Empty for a file that includes nothing.
#[derive(Default)]
pub(crate) struct SourceMap {
    pieces: Vec<Piece>,
    lines: u32,
    translation: Option<Arc<Translation>>,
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
        SourceMap { pieces: vec![piece], lines: 1, translation: None }
    }

    pub(super) fn of_translation(translation: Translation) -> SourceMap {
        SourceMap { translation: Some(Arc::new(translation)), ..SourceMap::default() }
    }

    pub(crate) fn translation(&self) -> Option<&Arc<Translation>> {
        self.translation.as_ref()
    }

    pub(super) fn add(&mut self, file: &str, line: u32, column: u32, lines: u32) {
        self.pieces.push(Piece { after: self.lines, file: file.into(), line, column });
        self.lines += lines;
    }

    pub(crate) fn messages(&self, mut messages: Messages) -> Messages {
        // The server's warnings would be about clauses that the user never wrote.
        if let Some(translation) = &self.translation {
            let renamings = translation.program.renamings().filter(|_| translation.warns);
            (messages.warnings, messages.omitted_warnings) = (renamings.map(renaming).collect(), 0);
            return messages;
        }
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
        // A translation is well typed, so only what the server has can be at fault.
        let is_misfit =
            [ErrorKind::Type, ErrorKind::Constraint].iter().any(|it| it.name() == problem.kind);
        if is_misfit && self.translation.is_some() {
            let advice = "if older facts do not fit the program, remove them with retractall/1";
            match problem.diagnostics.first_mut() {
                Some(place) => place.hint = advice.into(),
                None => problem.message += &format!("; {advice}"),
            }
        }
        *problem.messages = self.messages(std::mem::take(&mut problem.messages));
        problem
    }

    /// The file and line that a line of the text called `name` came from.
    pub(crate) fn place(&self, name: &str, line: u32) -> (String, u32) {
        let mut place = Diagnostic::default();
        (place.file, place.line) = (name.into(), line);
        self.relocate(&mut place);
        (place.file, place.line)
    }

    fn relocate(&self, place: &mut Diagnostic) {
        if let Some(translation) = &self.translation {
            return translation.program.relocate(place);
        }
        let earlier = self.pieces.partition_point(|piece| piece.after < place.line);
        if let Some(piece) = self.pieces[..earlier].last() {
            let within = place.line - piece.after - 1;
            place.column += if within == 0 { piece.column - 1 } else { 0 };
            (place.file, place.line) = (piece.file.clone(), piece.line + within);
        }
    }
}

fn renaming(place: Diagnostic) -> Warning {
    let mut warning = Warning::default();
    (warning.kind, warning.diagnostic) = ("reserved_name".into(), Some(place));
    warning
}
