//! Sends a program's inputs as one import.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use entail_client::{Client, Commit, Facts, Import, Script};
use entail_souffle::Recipient;
use tokio::sync::mpsc;

use super::Translation;
use crate::output::escape::escaped;
use crate::output::report::note;
use crate::problem::Problem;
use crate::source::SourceMap;

/// Facts that have been sent, and wait for their program to be loaded. So a bad file changes nothing.
#[must_use]
pub(crate) struct Inputs(Option<Import>);

struct Outbox {
    batches: mpsc::Sender<Facts>,
    warns: bool,
}

impl Inputs {
    /// There are none unless the source is in Soufflé's language, and has a folder of facts. With `replace`
    /// they take the place of the facts that their relations have.
    pub(crate) async fn send(
        client: &Client,
        source: &SourceMap,
        replace: bool,
    ) -> Result<Inputs, Problem> {
        match source.translation().and_then(|it| Some((it, it.fact_folder.clone()?))) {
            Some(given) => Inputs::read(client, given, replace).await,
            None => Ok(Inputs(None)),
        }
    }

    pub(crate) async fn read(
        client: &Client,
        (translation, folder): (&Arc<Translation>, PathBuf),
        replace: bool,
    ) -> Result<Inputs, Problem> {
        let translation = Arc::clone(translation);
        let ((batches, mut inbox), mut import) = (mpsc::channel(2), None);
        let reading = tokio::task::spawn_blocking(move || {
            let mut outbox = Outbox { batches, warns: translation.warns };
            translation.program.read_inputs(&folder, translation.encoding, &mut outbox)
        });
        while let Some(facts) = inbox.recv().await {
            import.get_or_insert_with(|| client.import().replace(replace)).send(facts).await?;
        }
        reading.await.map_err(|it| Problem::io("cannot read", &it.into()))??;
        Ok(Inputs(import))
    }

    pub(crate) async fn commit(self) -> Result<Option<Commit>, Problem> {
        let Some(import) = self.0 else { return Ok(None) };
        Ok(Some(import.commit().await?))
    }

    /// Loads their program, and commits them. The result has what both changed.
    ///
    /// New inputs leave rules alone that have not changed, so that what was derived is only patched.
    pub(crate) async fn load_with(
        self,
        client: &Client,
        (name, script): (&str, Script),
        source: &SourceMap,
    ) -> Result<Commit, Problem> {
        let refused = |error| source.problem(error);
        let Some(import) = self.0 else {
            return client.load_source(name, script).await.map_err(refused);
        };
        let rules = client.load_source_if_changed(name, script).await.map_err(refused)?;
        let facts = import.commit().await?;
        let Some(mut both) = rules else { return Ok(facts) };
        both.revision = facts.revision;
        both.asserted += facts.asserted;
        both.retracted += facts.retracted;
        Ok(both)
    }
}

impl Recipient for Outbox {
    fn facts(&mut self, facts: Facts) -> io::Result<()> {
        self.batches.blocking_send(facts).map_err(|_| io::Error::other("the import was given up"))
    }

    fn allows_missing(&self) -> bool {
        !self.warns
    }

    fn warning(&mut self, text: &str) {
        if self.warns {
            note(&format!("warning: {}", escaped(text)));
        }
    }
}
