//! The RPCs of `entail.v1.EntailService`, in the order of service.proto.

use entail_proto::v1::{self, entail_service_server::EntailService};
use tonic::{Request, Response, Status, Streaming};

use super::stream::Responses;
use super::upload::Source;
use super::{Service, encode_page, off_runtime};
use crate::deadline::Deadline;
use crate::failure::messages;
use crate::wire::request::changes;
use crate::wire::{inspection, page};

type Reply<T> = Result<Response<T>, Status>;

fn open<T>(request: Request<T>) -> (Deadline, T) {
    (Deadline::of_call(&request), request.into_inner())
}

#[tonic::async_trait]
impl EntailService for Service {
    type RunScriptStream = Responses<v1::RunScriptResponse>;
    type StreamQueryStream = Responses<v1::StreamQueryResponse>;
    type StreamApplyStream = Responses<v1::StreamApplyResponse>;

    async fn load(&self, request: Request<v1::LoadRequest>) -> Reply<v1::LoadResponse> {
        let (call, v1::LoadRequest { name, text, timeout }) = open(request);
        let commit = self.load_source(Source::new(name, text)?, timeout, call).await?;
        let (changes, messages) = (Some(changes(&commit)), messages(&commit.messages));
        Ok(Response::new(v1::LoadResponse { revision: commit.revision.0, changes, messages }))
    }

    async fn stream_load(
        &self,
        request: Request<Streaming<v1::StreamLoadRequest>>,
    ) -> Reply<v1::StreamLoadResponse> {
        let (call, upload) = open(request);
        let received = self.receive(upload, |message| message.chunk.take());
        let (source, options) = self.bounded(call, received).await?;
        let commit = self.load_source(source, options.timeout, call).await?;
        let (changes, messages) = (Some(changes(&commit)), messages(&commit.messages));
        Ok(Response::new(v1::StreamLoadResponse { revision: commit.revision.0, changes, messages }))
    }

    async fn run_script(
        &self,
        request: Request<Streaming<v1::RunScriptRequest>>,
    ) -> Reply<Self::RunScriptStream> {
        let (call, upload) = open(request);
        Ok(self.respond(call, |service, outbox| service.run_steps(upload, outbox)))
    }

    async fn query(&self, request: Request<v1::QueryRequest>) -> Reply<v1::QueryResponse> {
        let (call, v1::QueryRequest { query }) = open(request);
        let writable = query.as_ref().is_some_and(|query| query.writable);
        let answers = self.evaluate(query, call).await?;
        Ok(Response::new(off_runtime(move || page::whole(&answers, writable)).await?))
    }

    async fn stream_query(
        &self,
        request: Request<v1::StreamQueryRequest>,
    ) -> Reply<Self::StreamQueryStream> {
        let (call, v1::StreamQueryRequest { query }) = open(request);
        let answers = self.evaluate(query, call).await?;
        let revision = answers.revision().0;
        let wrap = move |page| v1::StreamQueryResponse { revision, page: Some(page) };
        Ok(self.respond(call, |_, outbox| async move { outbox.send_pages(answers, wrap).await }))
    }

    async fn open_cursor(
        &self,
        request: Request<v1::OpenCursorRequest>,
    ) -> Reply<v1::OpenCursorResponse> {
        let (call, v1::OpenCursorRequest { query }) = open(request);
        let slot = self.cursors.reserve()?;
        let answers = self.evaluate(query, call).await?;
        Ok(Response::new(v1::OpenCursorResponse {
            revision: answers.revision().0,
            summary: Some(page::summary(&answers)),
            idle_timeout: self.cursors.idle_timeout().try_into().ok(),
            cursor_id: self.cursors.open(slot, answers),
        }))
    }

    async fn fetch_cursor(
        &self,
        request: Request<v1::FetchCursorRequest>,
    ) -> Reply<v1::FetchCursorResponse> {
        let v1::FetchCursorRequest { cursor_id, position, page_size } = request.into_inner();
        let answers = self.cursors.answers(&cursor_id)?;
        let revision = answers.revision().0;
        let page = Some(encode_page(answers, position, page_size).await?);
        Ok(Response::new(v1::FetchCursorResponse { revision, page }))
    }

    async fn close_cursor(
        &self,
        request: Request<v1::CloseCursorRequest>,
    ) -> Reply<v1::CloseCursorResponse> {
        self.cursors.close(&request.get_ref().cursor_id);
        Ok(Response::new(v1::CloseCursorResponse { revision: self.writer.revision() }))
    }

    async fn apply(&self, request: Request<v1::ApplyRequest>) -> Reply<v1::ApplyResponse> {
        let (call, v1::ApplyRequest { batch }) = open(request);
        let commit = self.commit(batch, call).await?;
        let changes = Some(changes(&commit));
        Ok(Response::new(v1::ApplyResponse { revision: commit.revision.0, changes }))
    }

    async fn stream_apply(
        &self,
        request: Request<Streaming<v1::StreamApplyRequest>>,
    ) -> Reply<Self::StreamApplyStream> {
        let (call, mut requests) = open(request);
        Ok(self.respond(call, |service, outbox| async move {
            while let Some(v1::StreamApplyRequest { batch }) = requests.message().await? {
                let commit = service.commit(batch, Deadline::NEVER).await?;
                let (revision, changes) = (commit.revision.0, Some(changes(&commit)));
                outbox.send(v1::StreamApplyResponse { revision, changes }).await?;
            }
            Ok(())
        }))
    }

    async fn list_predicates(
        &self,
        request: Request<v1::ListPredicatesRequest>,
    ) -> Reply<v1::ListPredicatesResponse> {
        let (call, asked) = open(request);
        let listed = self.writer.run(call, move |db, _| inspection::predicates(db, &asked));
        Ok(Response::new(listed.await?))
    }

    async fn list_tables(
        &self,
        request: Request<v1::ListTablesRequest>,
    ) -> Reply<v1::ListTablesResponse> {
        let (call, asked) = open(request);
        let listed = self.writer.run(call, move |db, _| inspection::tables(db, &asked));
        Ok(Response::new(listed.await?))
    }

    async fn get_statistics(
        &self,
        request: Request<v1::GetStatisticsRequest>,
    ) -> Reply<v1::GetStatisticsResponse> {
        let (call, cursors) = (Deadline::of_call(&request), self.cursors.len());
        let read = self.writer.run(call, move |db, _| Ok(inspection::statistics(db, cursors)));
        Ok(Response::new(read.await?))
    }
}
