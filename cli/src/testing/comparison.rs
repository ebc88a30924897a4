//! Holds one goal's answers against those that are expected, as their pages come.

use std::collections::HashMap;

use entail_client::{Messages, Page, Summary};
use entail_interface::Prefixes;

use super::file::Goal;
use super::spelling::{self, Reader};
use crate::problem::Problem;

/// More would bury the first, and a wrong rule may give millions.
const MAX_SHOWN: usize = 20;

pub(crate) struct Comparison<'a> {
    outcome: Outcome<'a>,
    /// The places among the expected answers, by their spelling as Prolog and as they are written.
    as_prolog: HashMap<String, Vec<usize>>,
    as_written: HashMap<&'a str, Vec<usize>>,
    is_found: Vec<bool>,
}

/// How a goal differs from what is expected of it.
pub(crate) struct Outcome<'a> {
    pub(super) goal: &'a Goal,
    pub(super) missing: Vec<&'a str>,
    /// The first few.
    pub(super) unexpected: Vec<String>,
    pub(super) more_unexpected: u64,
    /// Any other difference: what was expected, and what came.
    pub(super) mismatch: Option<(String, String)>,
    pub(super) messages: Messages,
}

impl<'a> Comparison<'a> {
    pub(crate) fn new(goal: &'a Goal) -> Comparison<'a> {
        let (missing, unexpected, more_unexpected, mismatch, messages) = Default::default();
        let outcome = Outcome { goal, missing, unexpected, more_unexpected, mismatch, messages };
        let is_found = vec![false; goal.answers.as_ref().map_or(0, Vec::len)];
        Comparison { outcome, as_prolog: HashMap::new(), as_written: HashMap::new(), is_found }
    }

    pub(crate) fn add(&mut self, page: &Page, reader: &mut Reader) {
        let Some(expected) = &self.outcome.goal.answers else { return };
        let prefixes = Prefixes::of(&page.summary.prefixes);
        for (place, text) in expected.iter().enumerate().filter(|_| page.position == 0) {
            self.as_written.entry(text).or_default().push(place);
            if let Some(spelled) = reader.as_prolog(text, &page.summary.variables, &prefixes) {
                self.as_prolog.entry(spelled).or_default().push(place);
            }
        }
        for answer in &page.answers {
            let mut find = |places: Option<&mut Vec<usize>>| {
                let mut places = places.into_iter().flat_map(|it| std::iter::from_fn(|| it.pop()));
                places.any(|place| !std::mem::replace(&mut self.is_found[place], true))
            };
            if find(self.as_prolog.get_mut(&spelling::as_prolog(answer, &prefixes)))
                || find(self.as_written.get_mut(&*spelling::bare(answer)))
            {
                continue;
            }
            match self.outcome.unexpected.len() {
                ..MAX_SHOWN => self.outcome.unexpected.push(spelling::shown(answer, &prefixes)),
                _ => self.outcome.more_unexpected += 1,
            }
        }
    }

    pub(crate) fn answered(self, summary: &Summary) -> Outcome<'a> {
        let Comparison { outcome, is_found, .. } = self;
        let Goal { answers, error, most_evaluated, .. } = outcome.goal;
        let missing = answers.iter().flatten().zip(is_found).filter(|(_, is_found)| !is_found);
        let mismatch = match (error, most_evaluated, summary.tables_evaluated) {
            (Some(error), ..) => {
                Some((describe(error), crate::data::counted(summary.answer_count, "answer")))
            }
            (_, &Some(most), evaluated) if evaluated > most => {
                Some((format!("at most {most} tables evaluated"), evaluated.to_string()))
            }
            _ => None,
        };
        let (missing, messages) =
            (missing.map(|(text, _)| &**text).collect(), summary.messages.clone());
        Outcome { missing, mismatch, messages, ..outcome }
    }

    pub(crate) fn raised(self, problem: Problem) -> Outcome<'a> {
        let message = problem.diagnostics.first().map_or(&problem.message, |it| &it.message);
        let expected = self.outcome.goal.error.as_ref();
        let is_expected =
            expected.is_some_and(|(kind, words)| *kind == problem.kind && message.contains(words));
        let wanted = expected.map_or("no error".into(), describe);
        let mismatch = (!is_expected).then(|| (wanted, format!("{}: {message}", problem.kind)));
        Outcome { mismatch, messages: *problem.messages, ..self.outcome }
    }
}

impl Outcome<'_> {
    pub(super) fn has_passed(&self) -> bool {
        self.missing.is_empty() && self.unexpected.is_empty() && self.mismatch.is_none()
    }
}

fn describe((kind, words): &(String, String)) -> String {
    if words.is_empty() { kind.clone() } else { format!("{kind}: …{words}…") }
}
