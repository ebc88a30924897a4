//! Follows which file and line a text has come to, so that rules can say where they were written.

use crate::term::{TermKind, TermRef};

/// Places must be asked for in ascending order, and then take linear time in all.
#[derive(Clone, Debug)]
pub(super) struct Lines {
    offset: usize,
    /// The line that `offset` is on.
    line: u32,
    /// Set once the text has said that it goes on in another file.
    file: Option<String>,
}

impl Default for Lines {
    fn default() -> Lines {
        Lines { offset: 0, line: 1, file: None }
    }
}

impl Lines {
    /// The file, unless it is the text's own, and the line.
    pub(super) fn place(&mut self, text: &str, offset: usize) -> (Option<&str>, u32) {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        let breaks = (self.offset..offset).filter(ends_line).count();
        self.line = self.line.saturating_add(breaks as u32);
        self.offset = self.offset.max(offset);
        (self.file.as_deref(), self.line)
    }

    /// Returns whether the directive, which ends at `end`, is `'$line'(File, Line)`. That names the
    /// line after it.
    pub(super) fn follow(&mut self, directive: TermRef<'_>, end: usize) -> bool {
        let Some([TermKind::Atom(file), TermKind::Integer(line @ 1..)]) =
            directive.arguments_of("$line").map(|it| it.map(TermRef::kind))
        else {
            return false;
        };
        let line = u32::try_from(line - 1).unwrap_or(u32::MAX);
        *self = Lines { offset: end, line, file: Some(file.into()) };
        true
    }
}
