//! Streams of responses, each fed by a task that runs at most a message or two ahead of its client.
//!
//! The task is dropped, and with it any evaluation that it awaits, as soon as the client goes away.
//! A stream that ends early for any other reason, such as a client that has stalled, ends with an error.

use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};

use entail_engine::Answers;
use entail_proto::v1;
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use tokio_stream::Stream;
use tokio_util::sync::CancellationToken;
use tonic::{Response, Status};

use super::{Service, encode_page};
use crate::cursors::Charge;
use crate::failure::Failure;
use crate::locks::lock;
use crate::task::{Kind, Task};
use crate::transfer::Transfer;

/// The task shares this, to take back a response that a stalled client has left.
pub(crate) struct Responses<T>(Arc<Mutex<mpsc::Receiver<Result<T, Status>>>>);

/// Where a task puts its responses.
pub(super) struct Outbox<T> {
    sender: mpsc::Sender<Result<T, Status>>,
    transfer: Transfer,
    /// Tells a blocking thread that the task has ended.
    ended: CancellationToken,
}

impl Service {
    /// `task` has the deadline of the call, and says how the stream is listed.
    pub(super) fn respond<T, F>(
        &self,
        task: Task,
        produce: impl FnOnce(Service, Outbox<T>) -> F,
    ) -> Response<Responses<T>>
    where
        T: Send + 'static,
        F: Future<Output = Result<(), Failure>> + Send + 'static,
    {
        let ((sender, receiver), ended) = (mpsc::channel(1), CancellationToken::new());
        let (deadline, receiver) = (task.deadline, Arc::new(Mutex::new(receiver)));
        let transfer = Transfer::new(Arc::clone(&self.dispatcher.hub), task);
        if matches!(transfer.kind(), Kind::Dump | Kind::Backup) {
            transfer.list().start();
        }
        let outbox = Outbox { sender: sender.clone(), transfer, ended: ended.clone() };
        let work = produce(self.clone(), outbox);
        let (service, unsent) = (self.clone(), Arc::downgrade(&receiver));
        tokio::spawn(async move {
            let ended = ended.drop_guard();
            let outcome = tokio::select! {
                biased;
                () = sender.closed() => return,
                outcome = service.bounded(deadline, work) => outcome,
            };
            drop(ended);
            let Err(failure) = outcome else { return };
            // The response to a batch or a step says that it has committed, so that one stays.
            if matches!(failure, Failure::Stalled(kind, _) | Failure::TransferCancelled(kind) if !kind.writes())
            {
                unsent.upgrade().inspect(|receiver| drop(lock(receiver).try_recv()));
            }
            let _ = sender.send(Err(failure.into())).await;
        });
        Response::new(Responses(receiver))
    }
}

impl<T> Stream for Responses<T> {
    type Item = Result<T, Status>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        lock(&self.0).poll_recv(context)
    }
}

impl<T> Outbox<T> {
    pub(super) fn kind(&self) -> Kind {
        self.transfer.kind()
    }

    pub(super) async fn send(&self, response: T) -> Result<(), Failure> {
        let sent = self.sender.send(Ok(response));
        let sent = match self.kind() {
            Kind::Dump | Kind::Backup | Kind::Results => self.transfer.wait(sent).await,
            // The others may rest for any time between responses, and are not listed then.
            _ if self.sender.capacity() > 0 => Ok(sent.await),
            _ => self.transfer.next().wait(sent).await,
        };
        sent?.map_err(gone)
    }

    pub(super) fn blocking_send(&self, response: T) -> Result<(), Failure> {
        let sent = Handle::current().block_on(self.ended.run_until_cancelled(self.send(response)));
        sent.ok_or_else(|| gone(()))?
    }

    /// Sends all the answers, each page in the response that `wrap` makes of it.
    pub(super) async fn send_pages(
        &self,
        answers: Answers,
        _charge: Charge,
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
    Response::new(Responses(Arc::new(Mutex::new(receiver))))
}

fn gone<T>(_: T) -> Failure {
    Status::cancelled("the client went away").into()
}
