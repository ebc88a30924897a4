//! The requests of a call that streams them.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures_util::stream::{BoxStream, Stream, StreamExt};

/// With a closure or a lifetime in the type of its requests, the compiler cannot tell that a call's
/// future is `Send`, and it could not be spawned.
pub(crate) struct Upload<T>(BoxStream<'static, T>);

impl<T> Upload<T> {
    pub(crate) fn of(requests: impl Stream<Item = T> + Send + 'static) -> Upload<T> {
        Upload(requests.boxed())
    }
}

impl<T> Stream for Upload<T> {
    type Item = T;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<T>> {
        self.0.poll_next_unpin(context)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Batch, Client, Script};

    /// It is enough that this compiles.
    #[allow(dead_code)]
    fn every_write_can_be_spawned(client: Client, script: Script) {
        tokio::spawn(async move {
            let _ = client.load("name", "text").await;
            let _ = client.load_source("name", script.clone()).await;
            let _ = client.run_script(script).await;
            let _ = client.restore(Vec::new(), false).await;
            let _ = client.apply(Batch::new()).await;
            let _ = client.apply_stream(futures_util::stream::empty()).await;
        });
    }
}
