//! A server warns of each file by itself, but files that are given together make one program.

use std::collections::HashSet;

use entail_client::{Client, Messages, Warning};
use futures_util::{StreamExt, future};

/// The warnings of unknown predicates that a later file may yet define.
#[derive(Default)]
pub(crate) struct Unresolved {
    warnings: Vec<Warning>,
    /// The names that a file would have defined, had it loaded.
    excused: HashSet<String>,
}

impl Unresolved {
    /// Keeps those warnings back, and returns the rest.
    pub(crate) fn withhold(&mut self, mut messages: Messages) -> Messages {
        self.warnings
            .extend(messages.warnings.extract_if(.., |warning| warning.predicate.is_some()));
        messages
    }

    pub(crate) fn excuse(&mut self, names: HashSet<String>) {
        self.excused.extend(names);
    }

    /// The warnings that still hold. If the server cannot say, that is all of them.
    pub(crate) async fn resolve(&mut self, client: &Client) -> Messages {
        let mut warnings = std::mem::take(&mut self.warnings);
        if !warnings.is_empty() {
            let listed = client.predicates().filter_map(|it| future::ready(it.ok()));
            let defined: HashSet<_> = listed.map(|it| (it.name, it.arity)).collect().await;
            let is_defined = |it: &Warning| {
                it.predicate.as_ref().is_some_and(|it| {
                    defined.contains(&(it.name.clone(), it.arity))
                        || self.excused.contains(&it.name)
                })
            };
            warnings.retain(|warning| !is_defined(warning));
        }
        let mut messages = Messages::default();
        messages.warnings = warnings;
        messages
    }
}
