//! The RPCs of `entail.v1.EntailService`, in the order of service.proto.

use entail_proto::v1::{self, entail_service_server::EntailService};
use tonic::{Request, Response, Status, Streaming};

use super::stream::{self, Responses};
use super::upload::Source;
use super::{Call, Service, backup, encode};
use crate::access::{Caller, Role};
use crate::cursors::Holder;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::task::Kind;
use crate::wire::batch::Applied;
use crate::wire::messages::messages;
use crate::wire::request::changes;
use crate::wire::{inspection, page};

type Reply<T> = Result<Response<T>, Status>;

/// The only way to a request's message, so that no RPC can leave out its role.
fn open<T>(mut request: Request<T>, role: Role) -> Result<(Call, T), Failure> {
    let caller: Caller = request.extensions_mut().remove().ok_or(Failure::Internal)?;
    caller.require(role)?;
    Ok((Call { caller, deadline: Deadline::of_call(&request) }, request.into_inner()))
}

#[tonic::async_trait]
impl EntailService for Service {
    type RunScriptStream = Responses<v1::RunScriptResponse>;
    type StreamQueryStream = Responses<v1::StreamQueryResponse>;
    type WatchStream = Responses<v1::WatchResponse>;
    type StreamApplyStream = Responses<v1::StreamApplyResponse>;
    type DumpStream = Responses<v1::DumpResponse>;
    type BackupStream = Responses<v1::BackupResponse>;

    async fn load(&self, request: Request<v1::LoadRequest>) -> Reply<v1::LoadResponse> {
        let (call, v1::LoadRequest { name, text, timeout }) = open(request, Role::Write)?;
        let commit = self.add_text(Source::new(name, text)?, timeout, &call).await?;
        let (changes, messages) = (Some(changes(&commit)), messages(&commit.messages));
        Ok(Response::new(v1::LoadResponse { revision: commit.revision.0, changes, messages }))
    }

    async fn stream_load(
        &self,
        request: Request<Streaming<v1::StreamLoadRequest>>,
    ) -> Reply<v1::StreamLoadResponse> {
        let (call, upload) = open(request, Role::Write)?;
        let received = self.receive(upload, |message| message.chunk.take());
        let (source, options) = self.bounded(call.deadline, received).await?;
        let commit = self.add_text(source, options.timeout, &call).await?;
        let (changes, messages) = (Some(changes(&commit)), messages(&commit.messages));
        Ok(Response::new(v1::StreamLoadResponse { revision: commit.revision.0, changes, messages }))
    }

    async fn load_source(
        &self,
        request: Request<Streaming<v1::LoadSourceRequest>>,
    ) -> Reply<v1::LoadSourceResponse> {
        let (call, upload) = open(request, Role::Write)?;
        Ok(Response::new(self.replace_source(upload, &call).await?))
    }

    async fn unload_source(
        &self,
        request: Request<v1::UnloadSourceRequest>,
    ) -> Reply<v1::UnloadSourceResponse> {
        let (call, v1::UnloadSourceRequest { source }) = open(request, Role::Write)?;
        let commit = self.remove_source(source, &call).await?;
        let changes = Some(changes(&commit));
        Ok(Response::new(v1::UnloadSourceResponse { revision: commit.revision.0, changes }))
    }

    async fn list_sources(
        &self,
        request: Request<v1::ListSourcesRequest>,
    ) -> Reply<v1::ListSourcesResponse> {
        let (call, asked) = open(request, Role::Read)?;
        let listed =
            self.dispatcher.read(call.inspection(asked.min_revision), false, move |database, _| {
                inspection::sources(database, &asked)
            });
        Ok(Response::new(listed.await?))
    }

    async fn get_source(
        &self,
        request: Request<v1::GetSourceRequest>,
    ) -> Reply<v1::GetSourceResponse> {
        let (call, asked) = open(request, Role::Read)?;
        Ok(Response::new(self.read_source(asked, &call).await?))
    }

    async fn run_script(
        &self,
        request: Request<Streaming<v1::RunScriptRequest>>,
    ) -> Reply<Self::RunScriptStream> {
        let (call, upload) = open(request, Role::Write)?;
        let task = call.task(Kind::Script, "", None)?;
        let steps = Call { deadline: Deadline::NEVER, ..call };
        Ok(self.respond(task, |service, outbox| service.run_steps(steps, upload, outbox)))
    }

    async fn query(&self, request: Request<v1::QueryRequest>) -> Reply<v1::QueryResponse> {
        let (call, v1::QueryRequest { query }) = open(request, Role::Read)?;
        let writable = call.writes(query.as_ref());
        let answers = self.evaluate(query, &call).await?;
        Ok(Response::new(encode(answers, move |it| page::whole(it, writable)).await?))
    }

    async fn check(&self, request: Request<v1::CheckRequest>) -> Reply<v1::CheckResponse> {
        let (call, asked) = open(request, Role::Read)?;
        Ok(Response::new(self.check_each(asked, &call).await?))
    }

    async fn stream_query(
        &self,
        request: Request<v1::StreamQueryRequest>,
    ) -> Reply<Self::StreamQueryStream> {
        let (call, v1::StreamQueryRequest { query }) = open(request, Role::Read)?;
        let task = call.task(Kind::Results, query.as_ref().map_or("", |it| &it.goal), None)?;
        let holder = if call.writes(query.as_ref()) { Holder::Writer } else { Holder::Stream };
        let answers = self.evaluate(query, &call).await?;
        let revision = answers.revision().0;
        let wrap = move |page| v1::StreamQueryResponse { revision, page: Some(page) };
        if answers.is_small() {
            return Ok(stream::only(wrap(page::page(&answers, 0, 0)?)));
        }
        let charge = self.cursors.charge(&answers, &call.caller, holder).await?;
        Ok(self.respond(
            task,
            |_, outbox| async move { outbox.send_pages(answers, charge, wrap).await },
        ))
    }

    async fn open_cursor(
        &self,
        request: Request<v1::OpenCursorRequest>,
    ) -> Reply<v1::OpenCursorResponse> {
        let (call, v1::OpenCursorRequest { query }) = open(request, Role::Read)?;
        let holder = if call.writes(query.as_ref()) { Holder::Writer } else { Holder::Cursor };
        let slot = self.cursors.reserve(&call.caller)?;
        let answers = self.evaluate(query, &call).await?;
        let charge = self.cursors.charge(&answers, &call.caller, holder).await?;
        Ok(Response::new(v1::OpenCursorResponse {
            revision: answers.revision().0,
            summary: Some(page::summary(&answers)),
            idle_timeout: self.cursors.idle_timeout().try_into().ok(),
            cursor_id: self.cursors.open(slot, answers, call.caller, charge),
        }))
    }

    async fn fetch_cursor(
        &self,
        request: Request<v1::FetchCursorRequest>,
    ) -> Reply<v1::FetchCursorResponse> {
        let (call, asked) = open(request, Role::Read)?;
        Ok(Response::new(self.fetch(asked, &call).await?))
    }

    async fn close_cursor(
        &self,
        request: Request<v1::CloseCursorRequest>,
    ) -> Reply<v1::CloseCursorResponse> {
        let (call, v1::CloseCursorRequest { cursor_id }) = open(request, Role::Read)?;
        self.cursors.close(&cursor_id, &call.caller);
        Ok(Response::new(v1::CloseCursorResponse { revision: self.dispatcher.revision() }))
    }

    async fn watch(&self, request: Request<v1::WatchRequest>) -> Reply<Self::WatchStream> {
        let (call, asked) = open(request, Role::Read)?;
        Ok(self.open_watch(asked, call).await?)
    }

    async fn explain(&self, request: Request<v1::ExplainRequest>) -> Reply<v1::ExplainResponse> {
        let (call, asked) = open(request, Role::Read)?;
        Ok(Response::new(self.explain_goal(asked, &call).await?))
    }

    async fn plan(&self, request: Request<v1::PlanRequest>) -> Reply<v1::PlanResponse> {
        let (call, asked) = open(request, Role::Read)?;
        Ok(Response::new(self.plan_goal(asked, &call).await?))
    }

    async fn apply(&self, request: Request<v1::ApplyRequest>) -> Reply<v1::ApplyResponse> {
        let (call, v1::ApplyRequest { batch }) = open(request, Role::Write)?;
        let Applied { revision, changes, repeated, messages } = self.commit(batch, &call).await?;
        Ok(Response::new(v1::ApplyResponse { revision, changes, repeated, messages }))
    }

    async fn stream_apply(
        &self,
        request: Request<Streaming<v1::StreamApplyRequest>>,
    ) -> Reply<Self::StreamApplyStream> {
        let (call, mut requests) = open(request, Role::Write)?;
        Ok(self.respond(call.task(Kind::Batch, "", None)?, |service, outbox| async move {
            let each = Call { deadline: Deadline::NEVER, ..call };
            while let Some(v1::StreamApplyRequest { batch }) = requests.message().await? {
                let Applied { revision, changes, repeated, messages } =
                    service.commit(batch, &each).await?;
                outbox
                    .send(v1::StreamApplyResponse { revision, changes, repeated, messages })
                    .await?;
            }
            Ok(())
        }))
    }

    async fn import_facts(
        &self,
        request: Request<Streaming<v1::ImportFactsRequest>>,
    ) -> Reply<v1::ImportFactsResponse> {
        let (call, upload) = open(request, Role::Write)?;
        Ok(Response::new(self.import(upload, &call).await?))
    }

    async fn list_predicates(
        &self,
        request: Request<v1::ListPredicatesRequest>,
    ) -> Reply<v1::ListPredicatesResponse> {
        let (call, asked) = open(request, Role::Read)?;
        Ok(Response::new(self.predicates(asked, &call).await?))
    }

    async fn list_tables(
        &self,
        request: Request<v1::ListTablesRequest>,
    ) -> Reply<v1::ListTablesResponse> {
        let (call, asked) = open(request, Role::Read)?;
        Ok(Response::new(self.tables(asked, &call).await?))
    }

    async fn update_tables(
        &self,
        request: Request<v1::UpdateTablesRequest>,
    ) -> Reply<v1::UpdateTablesResponse> {
        let (call, v1::UpdateTablesRequest { timeout }) = open(request, Role::Read)?;
        let task = call.task(Kind::Query, "incr_table_update", timeout)?;
        Ok(Response::new(self.update_all_tables(task).await?))
    }

    async fn get_graph(
        &self,
        request: Request<v1::GetGraphRequest>,
    ) -> Reply<v1::GetGraphResponse> {
        let (call, asked) = open(request, Role::Read)?;
        Ok(Response::new(self.graph(asked, &call).await?))
    }

    async fn get_statistics(
        &self,
        request: Request<v1::GetStatisticsRequest>,
    ) -> Reply<v1::GetStatisticsResponse> {
        let ((call, _), cursors) = (open(request, Role::Read)?, self.cursors.len());
        let watches = self.dispatcher.hub.watches.subscribers();
        let counts = self.statistics(call.deadline).await?;
        Ok(Response::new(inspection::statistics(&counts, cursors, watches)))
    }

    async fn list_queries(
        &self,
        request: Request<v1::ListQueriesRequest>,
    ) -> Reply<v1::ListQueriesResponse> {
        let queries = self.active_queries(&open(request, Role::Read)?.0.caller);
        Ok(Response::new(v1::ListQueriesResponse { revision: self.dispatcher.revision(), queries }))
    }

    async fn cancel_query(
        &self,
        request: Request<v1::CancelQueryRequest>,
    ) -> Reply<v1::CancelQueryResponse> {
        let (call, v1::CancelQueryRequest { id }) = open(request, Role::Read)?;
        self.cancel(id, &call.caller)?;
        Ok(Response::new(v1::CancelQueryResponse { revision: self.dispatcher.revision() }))
    }

    async fn dump(&self, request: Request<v1::DumpRequest>) -> Reply<Self::DumpStream> {
        let (call, v1::DumpRequest { min_revision }) = open(request, Role::Read)?;
        let task = call.inspection(min_revision);
        let wrap = |revision, chunk| v1::DumpResponse { revision, chunk };
        let listed = call.task(Kind::Dump, "", None)?;
        Ok(self.respond(listed, |it, outbox| it.export(task, outbox, backup::dump, wrap)))
    }

    async fn backup(&self, request: Request<v1::BackupRequest>) -> Reply<Self::BackupStream> {
        let (call, v1::BackupRequest { min_revision }) = open(request, Role::Admin)?;
        let task = call.inspection(min_revision);
        let wrap = |revision, chunk| v1::BackupResponse { revision, chunk };
        let listed = call.task(Kind::Backup, "", None)?;
        Ok(self.respond(listed, |it, outbox| it.export(task, outbox, backup::backup, wrap)))
    }

    async fn restore(
        &self,
        request: Request<Streaming<v1::RestoreRequest>>,
    ) -> Reply<v1::RestoreResponse> {
        let (call, upload) = open(request, Role::Admin)?;
        let revision = self.restore_backup(upload, &call).await?.0;
        Ok(Response::new(v1::RestoreResponse { revision }))
    }
}
