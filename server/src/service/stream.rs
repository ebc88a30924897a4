//! Streams of responses, each fed by a task that runs at most a message or two ahead of its client.
//!
//! The task is dropped, and with it any evaluation that it awaits, as soon as the client goes away.
//! A stream that ends early for any other reason ends with an error.

use entail_engine::Answers;
use entail_proto::v1;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status};

use super::{Service, encode_page};
use crate::deadline::Deadline;
use crate::failure::Failure;

pub(crate) type Responses<T> = ReceiverStream<Result<T, Status>>;

/// Where a task puts its responses.
pub(super) struct Outbox<T>(mpsc::Sender<Result<T, Status>>);

impl Service {
    pub(super) fn respond<T, F>(
        &self,
        call: Deadline,
        produce: impl FnOnce(Service, Outbox<T>) -> F,
    ) -> Response<Responses<T>>
    where
        T: Send + 'static,
        F: Future<Output = Result<(), Failure>> + Send + 'static,
    {
        let (sender, receiver) = mpsc::channel(1);
        let work = produce(self.clone(), Outbox(sender.clone()));
        let service = self.clone();
        tokio::spawn(async move {
            let outcome = tokio::select! {
                biased;
                () = sender.closed() => return,
                outcome = service.bounded(call, work) => outcome,
            };
            if let Err(failure) = outcome {
                let _ = sender.send(Err(failure.into())).await;
            }
        });
        Response::new(ReceiverStream::new(receiver))
    }
}

impl<T> Outbox<T> {
    pub(super) async fn send(&self, response: T) -> Result<(), Failure> {
        self.0.send(Ok(response)).await.map_err(gone)
    }

    pub(super) fn blocking_send(&self, response: T) -> Result<(), Failure> {
        self.0.blocking_send(Ok(response)).map_err(gone)
    }

    /// Sends all the answers, each page in the response that `wrap` makes of it.
    pub(super) async fn send_pages(
        &self,
        answers: Answers,
        wrap: impl Fn(v1::Page) -> T,
    ) -> Result<(), Failure> {
        let mut position = 0;
        loop {
            let page = encode_page(answers.clone(), position, 0).await?;
            let last = page.last;
            position += page.answers.len() as u64;
            self.send(wrap(page)).await?;
            if last {
                return Ok(());
            }
        }
    }
}

/// A stream of one response, which needs no task.
pub(super) fn only<T>(response: T) -> Response<Responses<T>> {
    let (sender, receiver) = mpsc::channel(1);
    let _ = sender.try_send(Ok(response));
    Response::new(ReceiverStream::new(receiver))
}

fn gone<T>(_: T) -> Failure {
    Status::cancelled("the client went away").into()
}
