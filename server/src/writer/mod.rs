//! The writer: the one thread that commits. It borrows a worker for each command, and hands what that did
//! to storage. Reads see a version only once it is durable.

mod exclusive;
mod follower;
mod group;
mod log;
mod place;
mod queue;
mod shared;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use std::thread;

use tokio::sync::oneshot;

use crate::config::Config;
use crate::hub::Hub;
use crate::metrics::Metrics;
use crate::server::ServerError;
use exclusive::Exclusive;
pub(crate) use follower::Follower;
pub(crate) use place::Place;
pub(crate) use queue::{Command, Queue, Standing};
use shared::Shared;

/// How the thread ended, once it has.
pub(crate) type Ending = oneshot::Receiver<Result<(), ServerError>>;

/// What other threads have of the writer. It ends when its queue is closed.
#[derive(Clone)]
pub(crate) struct Writer {
    pub(crate) queue: Arc<Queue>,
    pub(crate) hub: Arc<Hub>,
    /// If other servers write to the log too.
    pub(crate) follower: Option<Arc<Follower>>,
}

enum Keeper {
    Exclusive(Box<Exclusive>),
    Shared(Box<Shared>),
}

impl Writer {
    /// Returns once the stored state has been read.
    pub(crate) fn start(
        place: Place,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
    ) -> Result<(Writer, Ending), ServerError> {
        if config.memory_limit < usize::MAX {
            entail_engine::memory::set_limit(config.memory_limit);
        }
        let ((opened, opening), (ended, ending)) = (mpsc::channel(), oneshot::channel());
        // Storage blocks, which the caller's thread may not be allowed to.
        thread::Builder::new().name("writer".into()).spawn(move || {
            let (writer, keeper) = match Writer::open(place, config, metrics) {
                Ok(both) => both,
                Err(error) => return opened.send(Err(error)).unwrap_or(()),
            };
            _ = opened.send(Ok(writer.clone()));
            let outcome = catch_unwind(AssertUnwindSafe(|| writer.serve(keeper)));
            writer.close();
            _ = ended.send(outcome.unwrap_or(Err(ServerError::WriterPanicked)));
        })?;
        Ok((opening.recv().unwrap_or(Err(ServerError::WriterPanicked))?, ending))
    }

    pub(crate) fn close(&self) {
        self.queue.close();
        self.hub.close();
    }

    fn open(
        place: Place,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
    ) -> Result<(Writer, Keeper), ServerError> {
        let (name, queue) =
            (place::folder_name(&config), Arc::new(Queue::new(config.queue_length)));
        let storage = match place {
            Place::Memory => None,
            Place::Exclusive(storage) => Some(storage),
            Place::Shared(address) => {
                let shared = Shared::open(*address, Arc::clone(&queue), config, metrics)?;
                let (hub, follower) = (shared.follower.hub.clone(), Some(shared.follower.clone()));
                return Ok((Writer { queue, hub, follower }, Keeper::Shared(Box::new(shared))));
            }
        };
        let exclusive = Exclusive::open(storage, name, config, metrics)?;
        Ok((
            Writer { queue, hub: exclusive.hub.clone(), follower: None },
            Keeper::Exclusive(Box::new(exclusive)),
        ))
    }

    fn serve(&self, mut keeper: Keeper) -> Result<(), ServerError> {
        while let Some(command) = self.queue.next() {
            match &mut keeper {
                Keeper::Exclusive(exclusive) => exclusive.attend(command)?,
                Keeper::Shared(shared) => shared.attend(command, &self.queue),
            }
        }
        if let Keeper::Exclusive(exclusive) = keeper {
            exclusive.stop()?;
        }
        self.follower.as_ref().and_then(|it| it.take_fatal()).map_or(Ok(()), Err)
    }
}
