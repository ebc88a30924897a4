//! The thread that owns the database, and the bounded queue that leads to it.
//!
//! A command is settled by exactly one side: either the thread takes it and its real outcome is
//! reported, or the caller withdraws it and it never runs. So a timeout always means that nothing
//! was committed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::{io, thread};

use entail_engine::{Cancellation, Database, ErrorKind, Limits};
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;

use crate::deadline::Deadline;
use crate::failure::Failure;

type Command = Box<dyn FnOnce(&mut Database) + Send>;

/// A handle on the thread, which ends when the last handle is dropped.
#[derive(Clone)]
pub(crate) struct Writer {
    queue: mpsc::Sender<Command>,
    revision: Arc<AtomicU64>,
    shutdown: CancellationToken,
}

/// Stops the evaluation when the future that awaits it is dropped, as when its client goes away.
struct CancelOnDrop(Cancellation);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Writer {
    pub(crate) fn start(queue_length: usize, shutdown: CancellationToken) -> io::Result<Writer> {
        let (queue, mut commands) = mpsc::channel::<Command>(queue_length);
        thread::Builder::new().name("writer".into()).spawn(move || {
            let mut database = Database::new();
            while let Some(command) = commands.blocking_recv() {
                command(&mut database);
            }
        })?;
        Ok(Writer { queue, revision: Arc::default(), shutdown })
    }

    /// The revision after the latest command.
    pub(crate) fn revision(&self) -> u64 {
        self.revision.load(Ordering::Acquire)
    }

    /// Resolves if the thread is gone, which while a handle lives means that it panicked.
    pub(crate) async fn died(&self) {
        self.queue.closed().await;
    }

    /// Runs `work` on the thread, after the commands that are waiting.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        deadline: Deadline,
        work: impl FnOnce(&mut Database, &Limits) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        if self.shutdown.is_cancelled() {
            return Err(Failure::ShuttingDown);
        }
        let guard = CancelOnDrop(Cancellation::new());
        let mut limits = Limits::default().cancellation(guard.0.clone());
        if let Some(instant) = deadline.instant() {
            limits = limits.deadline(instant);
        }
        let settled = Arc::new(AtomicBool::new(false));
        let (reply, mut outcome) = oneshot::channel();
        let (taken, revision) = (Arc::clone(&settled), Arc::clone(&self.revision));
        self.submit(Box::new(move |database| {
            if !reply.is_closed() && !taken.swap(true, Ordering::AcqRel) {
                let result = work(database, &limits);
                revision.store(database.revision().0, Ordering::Release);
                let _ = reply.send(result);
            }
        }))?;

        let withdrawal = tokio::select! {
            biased;
            result = &mut outcome => return result.unwrap_or(Err(Failure::Internal)),
            () = deadline.passed() => Failure::TimedOutInQueue,
            () = self.shutdown.cancelled() => Failure::ShuttingDown,
        };
        if !settled.swap(true, Ordering::AcqRel) {
            return Err(withdrawal);
        }
        // The engine watches the deadline itself, but knows nothing of a shutdown.
        if matches!(withdrawal, Failure::ShuttingDown) {
            guard.0.cancel();
        }
        match outcome.await.unwrap_or(Err(Failure::Internal)) {
            Err(Failure::Engine(error)) if error.kind() == ErrorKind::Cancelled => Err(withdrawal),
            result => result,
        }
    }

    fn submit(&self, command: Command) -> Result<(), Failure> {
        self.queue.try_send(command).map_err(|error| match error {
            TrySendError::Full(_) => Failure::Overloaded(self.queue.max_capacity()),
            TrySendError::Closed(_) => Failure::Internal,
        })
    }
}
