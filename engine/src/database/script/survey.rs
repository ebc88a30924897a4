//! Finds all that is wrong with a text whose goals are skipped, where loading stops at the first error.
//!
//! The text is loaded again, passing over each clause that fails, and the transaction is then undone.

use super::directives::foresee;
use super::{Progress, Source};
use crate::database::{Database, Error, ErrorKind};
use crate::limits::Limits;
use crate::syntax::Reader;

/// Finding the line of each takes a pass over the text.
const MAX_ERRORS: usize = 100;

impl Database {
    /// The error that ended the text, with the places of the others and the warnings of the whole.
    pub(super) fn survey(&mut self, source: Source<'_>, first: Error, limits: &Limits) -> Error {
        if is_limit(&first) {
            return first;
        }
        let mut progress = Progress { skips_goals: true, checked: true, ..Progress::default() };
        let outcome = self.transaction(limits, |database| {
            let errors = database.stoppably(source, &mut progress, limits, |database, progress| {
                database.load_past_errors(source, progress, limits)
            });
            Err::<(), _>(first.with_others(errors.unwrap_or_default()))
        });
        let mut error = outcome.expect_err("it is never committed");
        progress.lint.report(source.file, source.text, error.messages_mut());
        error
    }

    fn load_past_errors(
        &mut self,
        source: Source<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<Vec<Error>, Error> {
        let (mut reader, mut operators) =
            (Reader::new(source.text, 0), self.machine.knowledge.operators().clone());
        while let (start, Some(clause)) = (reader.offset(), reader.next(&operators)) {
            match clause {
                Ok(clause) => {
                    foresee(&clause.term, &mut operators);
                    progress.lint.foresee(&clause);
                }
                Err(_) => progress.lint.foresee_unreadable(&source.text[start..reader.offset()]),
            }
        }
        let (mut reader, mut errors) = (Reader::new(source.text, 0), Vec::new());
        while errors.len() < MAX_ERRORS
            && let Some(clause) = reader.next(self.machine.knowledge.operators())
        {
            match clause
                .map(|mut it| (self.load_clause(source, &mut it, progress, limits), it.span))
            {
                // The first error has all those of syntax.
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
