//! A file's goals, and what the comments under each expect of it.

use std::ops::Range;
use std::path::Path;

use entail_client::{ErrorKind, Script};
use entail_engine::outline::Landmark;

use crate::problem::Problem;
use crate::source::{SourceMap, Sources, display_name};

pub(crate) struct TestFile {
    pub(crate) script: Script,
    pub(crate) map: SourceMap,
    pub(crate) goals: Vec<Goal>,
}

#[derive(Default)]
pub(crate) struct Goal {
    /// Its bytes in the script.
    pub(crate) span: Range<usize>,
    pub(super) text: String,
    pub(super) file: String,
    pub(super) line: u32,
    /// The `%=` lines. `%= no` makes the list, and adds nothing to it.
    pub(super) answers: Option<Vec<String>>,
    /// A kind, and a part of the message.
    pub(super) error: Option<(String, String)>,
    pub(super) most_evaluated: Option<u64>,
}

/// What a comment expects.
enum Mark<'a> {
    Answer(&'a str),
    NoAnswer,
    Error(&'a str, &'a str),
    MostEvaluated(u64),
    /// Nearly an answer, as `% = yes` is.
    Misspelt,
}

impl TestFile {
    pub(crate) fn read(path: &Path, sources: &mut Sources) -> Result<TestFile, Problem> {
        let (script, map) = sources.read(path)?;
        let name = display_name(path);
        let goals = match map.translation() {
            Some(_) => Vec::new(),
            None => goals(script.text(), |line| map.place(&name, line))?,
        };
        Ok(TestFile { script, map, goals })
    }

    /// The same file after other sources. Standard input and pipes can be read only once.
    pub(crate) fn again(self, path: &Path, sources: &mut Sources) -> Result<TestFile, Problem> {
        let is_rereadable = path.is_file() && self.map.translation().is_none();
        if is_rereadable { TestFile::read(path, sources) } else { Ok(self) }
    }

    pub(crate) fn has_expectations(&self) -> bool {
        self.goals.iter().any(Goal::has_expectations)
    }
}

fn goals(text: &str, place: impl Fn(u32) -> (String, u32)) -> Result<Vec<Goal>, Problem> {
    let (mut goals, mut follows_goal) = (Vec::<Goal>::new(), false);
    let (mut counted, mut line) = (0, 1);
    let mut place = |offset: usize| {
        let passed = &text[std::mem::replace(&mut counted, offset)..offset];
        line += (passed.matches(['\n', '\r']).count() - passed.matches("\r\n").count()) as u32;
        place(line)
    };
    for landmark in Landmark::find_all(text) {
        match landmark {
            Landmark::Goal(span) => {
                let ((file, line), text) = (place(span.start), text[span.clone()].into());
                goals.push(Goal { span, text, file, line, ..Goal::default() });
                follows_goal = true;
            }
            Landmark::Comment(span) if let Some(mark) = Mark::read(&text[span.clone()]) => {
                let added = match (goals.last_mut().filter(|_| follows_goal), mark) {
                    (Some(goal), mark) => goal.expect(mark),
                    // As in the documentation of a predicate, `%! main`.
                    (None, Mark::Error(kind, _)) if !kind.ends_with("_error") => Ok(()),
                    (None, Mark::MostEvaluated(_) | Mark::Misspelt) => Ok(()),
                    (None, _) => Err("this expectation is not under a `?- Goal.`"),
                };
                added.map_err(|why| {
                    let (file, line) = place(span.start);
                    Problem::new(ErrorKind::Syntax.name(), format!("{file}:{line}: {why}"))
                })?;
            }
            Landmark::Clauses => follows_goal = false,
            _ => {}
        }
    }
    Ok(goals)
}

impl<'a> Mark<'a> {
    /// `None` for any other comment, such as a line of `%=====` or `%! main(+Argv) is det.`
    fn read(comment: &'a str) -> Option<Mark<'a>> {
        let (sign, rest) = comment.split_at_checked(2)?;
        let rest = rest.trim();
        let word = rest.split(" %").next().unwrap_or_default().trim_end_matches([' ', '.']);
        let nearly = comment.trim_start_matches(['%', '!', ' ', '\t']).strip_prefix("= ");
        match sign {
            "%=" if matches!(word, "no" | "false") => Some(Mark::NoAnswer),
            "%=" if matches!(word, "yes" | "true" | "undefined") => Some(Mark::Answer(word)),
            "%=" => rest
                .starts_with(|it: char| it.is_alphanumeric() || it == '_')
                .then_some(Mark::Answer(rest)),
            _ if nearly.is_some() => Some(Mark::Misspelt),
            "%#" => rest.parse().ok().map(Mark::MostEvaluated),
            "%!" => {
                let (kind, words) = rest.split_once(": ").unwrap_or((rest, ""));
                let is_word =
                    !kind.is_empty() && kind.chars().all(|it| it.is_ascii_lowercase() || it == '_');
                is_word.then(|| Mark::Error(kind, words.trim()))
            }
            _ => None,
        }
    }
}

impl Goal {
    pub(super) fn has_expectations(&self) -> bool {
        self.answers.is_some() || self.error.is_some() || self.most_evaluated.is_some()
    }

    fn expect(&mut self, mark: Mark<'_>) -> Result<(), &'static str> {
        let is_false = self.answers.as_ref().is_some_and(Vec::is_empty);
        let is_consistent = match mark {
            Mark::Answer(text) => {
                self.answers.get_or_insert_default().push(text.into());
                !is_false
            }
            Mark::NoAnswer => self.answers.get_or_insert_default().is_empty(),
            Mark::Error(kind, words) => self.error.replace((kind.into(), words.into())).is_none(),
            Mark::MostEvaluated(most) => self.most_evaluated.replace(most).is_none(),
            Mark::Misspelt => return Err("an expected answer starts with exactly `%=`"),
        };
        let is_answered = self.answers.is_some() || self.most_evaluated.is_some();
        match is_consistent && !(is_answered && self.error.is_some()) {
            true => Ok(()),
            false => Err("this contradicts an earlier expectation of its goal"),
        }
    }
}
