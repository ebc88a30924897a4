//! Shows the server's warnings about an import. It knows the predicates, but not the files they came from.

use entail_client::{Messages, Warning};

use super::report::Report;
use crate::output::escape::escaped;
use crate::output::report::{note, omitted_warnings, unplaced_warning};

/// More names would bury the message.
const MAX_NAMED_FILES: usize = 3;

pub(super) fn show(reports: &[Report], messages: &Messages, has_row_numbers: bool) {
    for Warning { kind, predicate, diagnostic, .. } in &messages.warnings {
        let Some(diagnostic) = diagnostic else { continue };
        let own = reports.iter().filter(|it| predicate.as_ref().is_some_and(|of| it.is_of(of)));
        let own = Vec::from_iter(own);
        let message = format!("{}{}", files(&own), diagnostic.message);
        match (&**kind, own.first()) {
            ("duplicate_rows", Some(_)) if own.iter().all(|it| it.found.format.is_set()) => {}
            ("duplicate_rows", _) if has_row_numbers => {
                let hint = "each import numbers its rows from 1, so import all the files together, with `--replace`";
                unplaced_warning(kind, &message, hint)
            }
            ("replaced_library", Some(Report { file, predicate, .. })) => note(&escaped(&format!(
                "warning: {message}; to keep both, give them another name with NAME=FILE, as in \
                 my_{predicate}={file}"
            ))),
            _ => unplaced_warning(kind, &message, &diagnostic.hint),
        }
    }
    omitted_warnings(messages);
}

fn files(reports: &[&Report]) -> String {
    let names = Vec::from_iter(reports.iter().take(MAX_NAMED_FILES).map(|it| &*it.file));
    match reports.len() - names.len() {
        _ if names.is_empty() => String::new(),
        0 => format!("{}: ", names.join(", ")),
        more => format!("{} and {more} more: ", names.join(", ")),
    }
}
