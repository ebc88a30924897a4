//! Finds all that is wrong with a text whose goals are skipped, where loading stops at the first error.
//!
//! The text is loaded again, passing over each clause that fails, and the transaction is then undone.

use super::directives::foresee;
use super::{MAX_SYNTAX_ERRORS, Progress, Source};
use crate::database::{Database, Error, ErrorKind};
use crate::limits::Limits;
use crate::syntax::Reader;

/// Finding the line of each takes a pass over the text.
const MAX_ERRORS: usize = 100;

impl Database {
    /// Gives the error that ended a text the warnings of all of it, and returns the text's other errors.
    pub(super) fn survey(
        &mut self,
        source: Source<'_>,
        first: &mut Error,
        limits: &Limits,
    ) -> Vec<Error> {
        if is_limit(first) {
            return Vec::new();
        }
        let mut progress = Progress { skips_goals: true, checked: true, ..Progress::default() };
        let errors = self.stoppably(source, &mut progress, limits, |database, progress| {
            database.load_past_errors(source, progress, limits)
        });
        self.machine.builtins.end_request();
        self.conclude(false);
        let Ok(mut errors) = errors else { return Vec::new() };
        first.messages_mut().warnings.clear();
        progress.lint.report(source.file, source.text, first.messages_mut());
        errors.retain(|it| it.diagnostics() != first.diagnostics());
        errors
    }

    fn load_past_errors(
        &mut self,
        source: Source<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<Vec<Error>, Error> {
        let (mut reader, mut operators) =
            (Reader::new(source.text, 0), self.machine.knowledge.operators().clone());
        let mut unreadable = 0;
        while let (start, Some(clause)) = (reader.offset(), reader.next(&operators)) {
            match clause {
                Ok(clause) => {
                    foresee(&clause.term, &mut operators);
                    progress.lint.foresee(&clause);
                }
                Err(error) if unreadable == MAX_SYNTAX_ERRORS => {
                    return Err(Error::syntax(source.file, source.text, vec![error]));
                }
                Err(_) => {
                    unreadable += 1;
                    progress.lint.foresee_unreadable(&source.text[start..reader.offset()]);
                }
            }
        }
        let (mut reader, mut errors) = (Reader::new(source.text, 0), Vec::new());
        while errors.len() < MAX_ERRORS
            && let Some(clause) = reader.next(self.machine.knowledge.operators())
        {
            match clause
                .map(|mut it| (self.load_clause(source, &mut it, progress, limits), it.span))
            {
                // The first error of syntax has all the others.
                Ok((Ok(()), _)) | Err(_) => {}
                Ok((Err(error), _)) if is_limit(&error) => return Err(error),
                Ok((Err(error), span)) => errors.push(error.at(source.file, source.text, span)),
            }
        }
        self.lint_run(source.text, &mut progress.lint);
        Ok(errors)
    }
}

fn is_limit(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Resource | ErrorKind::Timeout | ErrorKind::Cancelled)
}
