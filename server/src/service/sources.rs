//! Loads texts: to add to what is there, or as named sources that replace their last version.

use std::sync::Arc;

use entail_engine::Commit;
use entail_proto::v1;
use tonic::Streaming;

use super::upload::{Source, checked_name};
use super::{Call, Service, off_runtime};
use crate::failure::Failure;
use crate::receipts::hash;
use crate::task::Kind;
use crate::wire::inspection;
use crate::wire::messages::messages;
use crate::wire::request::changes;

impl Service {
    pub(super) async fn add_text(
        &self,
        Source { name, text }: Source,
        timeout: Option<prost_types::Duration>,
        call: &Call,
    ) -> Result<Commit, Failure> {
        let (task, text) = (call.task(Kind::Load, &name, timeout)?, Arc::new(text));
        let load = move |state: &mut crate::state::Transaction<'_>, limits: &_| {
            Ok(state.database.load(&name, &text, limits)?)
        };
        self.dispatcher.transact(task, load).await
    }

    pub(super) async fn replace_source(
        &self,
        upload: Streaming<v1::LoadSourceRequest>,
        call: &Call,
    ) -> Result<v1::LoadSourceResponse, Failure> {
        let received = self.receive(upload, |message| message.chunk.take());
        let (Source { name: file, text }, options) = self.bounded(call.deadline, received).await?;
        let name = if options.source.is_empty() { file.clone() } else { options.source };
        let name = checked_name(name)?;
        let task = call.task(Kind::Load, &name, options.timeout)?;
        let (digest, text) = off_runtime(move || Ok((hash::<32>([&text]), Arc::new(text)))).await?;
        let loaded = self.dispatcher.transact(task, move |state, limits| {
            let database = &mut *state.database;
            let old = database.sources().find(|it| it.0 == name).map(|(_, digest)| digest);
            if let Some(expected) = &options.expected_digest
                && old.unwrap_or_default() != expected
            {
                let now = match (old, expected.is_empty()) {
                    (None, _) => "has been unloaded",
                    (Some(_), true) => "exists already",
                    (Some(_), false) => "has been changed",
                };
                return Err(Failure::Unmet(format!("the source {name:?} {now}")));
            }
            if options.skip_unchanged && old == Some(&digest) {
                let (revision, changes) = (database.revision().0, Some(v1::Changes::default()));
                return Ok(v1::LoadSourceResponse {
                    revision,
                    changes,
                    messages: None,
                    skipped: true,
                    digest: digest.into(),
                });
            }
            let commit = database.load_source(&name, (&file, &text), &digest, limits)?;
            Ok(v1::LoadSourceResponse {
                revision: commit.revision.0,
                changes: Some(changes(&commit)),
                messages: messages(&commit.messages),
                skipped: false,
                digest: digest.into(),
            })
        });
        loaded.await
    }

    pub(super) async fn read_source(
        &self,
        v1::GetSourceRequest { source: name, min_revision }: v1::GetSourceRequest,
        call: &Call,
    ) -> Result<v1::GetSourceResponse, Failure> {
        let name = checked_name(name)?;
        let read =
            self.dispatcher.read(call.inspection(min_revision), false, move |database, _| {
                let source = database.sources().find(|it| it.0 == name).map(inspection::source);
                let text = database.source_text(&name).map(String::from);
                let source = Some(source.ok_or(Failure::UnknownSource(name))?);
                Ok(v1::GetSourceResponse { revision: database.revision().0, source, text })
            });
        read.await
    }

    pub(super) async fn remove_source(&self, name: String, call: &Call) -> Result<Commit, Failure> {
        let task = call.task(Kind::Load, &name, None)?;
        self.dispatcher
            .transact(task, move |state, limits| Ok(state.database.unload_source(&name, limits)?))
            .await
    }
}
