//! Finds the likely mistakes in a source text that is being loaded.
//!
//! A warning must be sure of itself, so whatever cannot be told from the text is let pass. A ground
//! fact costs nothing here.

mod body;
mod unknown;

use std::ops::Range;

use crate::messages::{Messages, Warning, WarningKind};
use crate::program::Predicates;
use crate::store::Store;
use crate::syntax::{Clause, Locator};
use unknown::Calls;
pub(crate) use unknown::nearest;

/// The directives that the loader follows itself, and that are no predicates.
pub(crate) const LOADER_DIRECTIVES: &[(&str, usize)] = &[
    ("initialization", 1),
    ("initialization", 2),
    ("if", 1),
    ("elif", 1),
    ("else", 0),
    ("endif", 0),
];

const MAX_WARNINGS: usize = 100;
/// A name in a message is cut to this many characters.
const MAX_NAME: usize = 80;

/// The state of one text, which may be loaded in several runs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lint {
    calls: Calls,
    found: Vec<Finding>,
    omitted: u32,
    /// The warnings made for the text so far.
    count: usize,
}

#[derive(Clone, Debug)]
struct Finding {
    kind: WarningKind,
    span: Range<usize>,
    message: String,
    hint: String,
}

impl Lint {
    /// Checks a clause, a directive or a goal.
    pub(crate) fn check(&mut self, text: &str, clause: &Clause<'_>) {
        let term = clause.term.view();
        let is_goal = term.arguments_of::<1>(":-").or(term.arguments_of("?-")).is_some();
        for variable in clause.variables.iter().filter(|_| !is_goal) {
            if variable.occurrences == 1 && !variable.name.starts_with('_') {
                self.warn(|| {
                    let name = shortened(variable.name);
                    Finding {
                        kind: WarningKind::SingletonVariable,
                        span: variable.offset..variable.offset + variable.name.len(),
                        message: format!("the variable {name} is used only once"),
                        hint: format!("check its spelling, or write _{name} if any value will do"),
                    }
                });
            }
        }
        body::walk(self, text, clause);
    }

    /// Notes what a clause will define, when it is loaded later on.
    pub(crate) fn foresee(&mut self, clause: &Clause<'_>) {
        self.calls.foresee(clause.term.view());
    }

    pub(crate) fn failed_directive(&mut self, span: Range<usize>) {
        self.warn(|| Finding {
            kind: WarningKind::FailedDirective,
            span,
            message: "the directive failed".into(),
            hint: "loading went on, and what it changed before it failed stays".into(),
        });
    }

    /// Warns of the calls so far whose predicates nothing defines.
    pub(crate) fn resolve_calls(&mut self, text: &str, store: &Store, predicates: &Predicates) {
        let calls = std::mem::take(&mut self.calls);
        for (name, call) in calls.unknown(store, predicates) {
            self.warn(|| calls.describe(name, call, text, store, predicates));
        }
        self.calls = calls.without_calls();
    }

    /// Hands over the warnings of a run.
    pub(crate) fn report(&mut self, file: &str, text: &str, messages: &mut Messages) {
        self.calls = std::mem::take(&mut self.calls).without_calls();
        self.found.sort_by_key(|finding| finding.span.start);
        let mut locator = Locator::new(file, text);
        messages.warnings.extend(self.found.drain(..).map(
            |Finding { kind, span, message, hint }| Warning {
                kind,
                diagnostic: locator.diagnostic(span, message, Some(hint)),
            },
        ));
        messages.omitted_warnings = std::mem::take(&mut self.omitted);
    }

    fn warn(&mut self, finding: impl FnOnce() -> Finding) {
        if self.count < MAX_WARNINGS {
            self.found.push(finding());
            self.count += 1;
        } else {
            self.omitted = self.omitted.saturating_add(1);
        }
    }
}

fn shortened(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.to_owned(),
    }
}
