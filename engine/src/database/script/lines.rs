//! Follows which file and line a text has come to, so that rules can say where they were written,
//! and `:- datalog.` and a module end with their own file.

use std::sync::Arc;

use crate::allowance;
use crate::term::{TermKind, TermRef};

/// Places must be asked for in ascending order, and then take linear time in all.
#[derive(Clone, Debug)]
pub(super) struct Lines {
    offset: usize,
    /// The line that `offset` is on.
    line: u32,
    /// Set once the text has said that it goes on in another file.
    file: Option<String>,
    pub(super) scope: Scope,
    /// The files that include it, outermost first.
    outer: Vec<(String, Scope)>,
}

/// What a file has said of the rest of itself.
#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    /// It has had `:- datalog.`
    pub(super) is_datalog: bool,
    /// Its own module, or else that of the file which loads it. `None` is `user`.
    pub(super) module: Option<Arc<str>>,
    /// The byte of the text at which it starts.
    pub(super) start: usize,
    pub(super) has_rule: bool,
}

impl Default for Lines {
    fn default() -> Lines {
        Lines { offset: 0, line: 1, file: None, scope: Scope::default(), outer: Vec::new() }
    }
}

impl Lines {
    /// The file, unless it is the text's own.
    pub(super) fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The file, unless it is the text's own, and the line.
    pub(super) fn place(&mut self, text: &str, offset: usize) -> (Option<&str>, u32) {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        allowance::spend_on_text(offset.saturating_sub(self.offset));
        let breaks = (self.offset..offset).filter(ends_line).count();
        self.line = self.line.saturating_add(breaks as u32);
        self.offset = self.offset.max(offset);
        (self.file.as_deref(), self.line)
    }

    /// Returns whether the directive, which ends at `end`, is `'$line'(File, Line)`. That names the
    /// line after it. `root` is the text's own file.
    pub(super) fn follow(&mut self, root: &str, directive: TermRef<'_>, end: usize) -> bool {
        let Some([TermKind::Atom(file), TermKind::Integer(line @ 1..)]) =
            directive.arguments_of("$line").map(|it| it.map(TermRef::kind))
        else {
            return false;
        };
        let line = u32::try_from(line - 1).unwrap_or(u32::MAX);
        let left = self.file.replace(file.into()).unwrap_or_else(|| root.into());
        self.outer.push((left, self.scope.clone()));
        allowance::spend(self.outer.len());
        let resumed = self.outer.iter().rposition(|(name, _)| name == file);
        let inner = Scope { module: self.scope.module.take(), start: end, ..Scope::default() };
        self.scope = resumed.map_or(inner, |at| self.outer[at].1.clone());
        self.outer.truncate(resumed.unwrap_or(usize::MAX));
        (self.offset, self.line) = (end, line);
        true
    }
}
