//! A source file, while its text is copied into that of a script.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::{Path, PathBuf};

use entail_client::ErrorKind;
use entail_engine::Term;
use entail_engine::outline::{Loads, Switch};

use super::SourceMap;
use super::copies::Copies;
use crate::problem::Problem;

const EXTENSIONS: [&str; 2] = [".pl", ".P"];

pub(super) struct File {
    pub(super) name: String,
    /// Its canonical path, unless it is standard input or the like.
    pub(super) identity: Option<PathBuf>,
    folder: PathBuf,
    pub(super) text: String,
    /// Those that it has not come to yet.
    pub(super) loads: VecDeque<Loads>,
    switches: VecDeque<(usize, Switch)>,
    /// The first byte that is not copied yet, and its line.
    offset: usize,
    line: u32,
}

/// The text of a script, and the way back from its lines.
#[derive(Default)]
pub(super) struct Joined {
    pub(super) text: String,
    pub(super) map: SourceMap,
    /// What double quotes mean at its end, if it has said.
    pub(super) quotes: Option<&'static str>,
}

impl File {
    pub(super) fn new(path: &Path, name: String, text: String) -> File {
        let (identity, folder) = (path.canonicalize().ok(), path.parent().unwrap_or(path).into());
        File {
            name,
            identity,
            folder,
            loads: Loads::find_all(&text).into(),
            switches: Switch::find_all(&text).into(),
            text,
            offset: 0,
            line: 1,
        }
    }

    /// A goal, as a file in the current folder.
    pub(super) fn of_goal(goal: &str) -> File {
        let goal = goal.trim_end();
        let text = format!("?- {}\n.", goal.strip_suffix('.').unwrap_or(goal));
        File::new(Path::new(""), "goal".into(), text)
    }

    pub(super) fn locate(&self, name: &str) -> Option<PathBuf> {
        // A path that starts with the folder cannot be taken for standard input.
        let folder = if name == "-" { self.folder.join(".") } else { self.folder.clone() };
        let names =
            [""].into_iter().chain(EXTENSIONS).map(|extension| format!("{name}{extension}"));
        names.map(|name| folder.join(name)).find(|path| path.is_file())
    }

    pub(super) fn copy_until(&mut self, end: usize, joined: &mut Joined, copies: &mut Copies) {
        while let Some((_, switch)) = self.switches.pop_front_if(|(start, _)| *start < end) {
            match switch {
                Switch::DoubleQuotes(meaning) => joined.quotes = Some(meaning),
                _ => copies.follow(&switch),
            }
        }
        self.add(&self.text[self.offset..end], joined);
        self.advance(end);
    }

    /// Adds a text that stands for the place which the file has come to. Each piece gets lines of its own, after
    /// one that tells the server where its rules are from.
    pub(super) fn add(&self, piece: &str, Joined { text, map, .. }: &mut Joined) {
        if !text.is_empty() {
            *text += &format!(":- '$line'({}, {}).\n", Term::atom(&*self.name), self.line);
            map.add(&self.name, self.line, 1, 1);
        }
        map.add(&self.name, self.line, column(&self.text[..self.offset]), lines(piece) + 1);
        text.extend([piece, "\n"]);
    }

    /// Passes over the text up to an offset.
    pub(super) fn advance(&mut self, offset: usize) {
        self.line += lines(&self.text[self.offset..offset]);
        self.offset = offset;
    }

    /// Puts spaces in place of some bytes, so that all that follows stays on its line.
    pub(super) fn blank(&mut self, span: Range<usize>) {
        let blank = |byte: u8| if byte == b'\n' { '\n' } else { ' ' };
        let spaces = String::from_iter(self.text[span.clone()].bytes().map(blank));
        self.text.replace_range(span, &spaces);
    }

    /// At the clause that it has come to.
    pub(super) fn problem_here(&self, kind: ErrorKind, why: String) -> Problem {
        self.problem(self.offset, kind, why)
    }

    pub(super) fn problem(&self, offset: usize, kind: ErrorKind, why: String) -> Problem {
        let (line, column) = (1 + lines(&self.text[..offset]), column(&self.text[..offset]));
        Problem::new(kind.name(), format!("{}:{line}:{column}: {why}", self.name))
    }
}

fn lines(text: &str) -> u32 {
    text.bytes().filter(|&byte| byte == b'\n').count() as u32
}

/// The column, from 1, of what follows a text.
fn column(before: &str) -> u32 {
    1 + before.rsplit('\n').next().unwrap_or_default().chars().count() as u32
}
