//! The requests of a streaming call.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures_util::stream::{BoxStream, Stream, StreamExt};

/// A type with no lifetime or closure in it. Given one that has, the compiler cannot prove that the
/// call's future is `Send`, and nobody could spawn it.
pub(crate) struct Upload<T>(BoxStream<'static, T>);

impl<T> Upload<T> {
    pub(crate) fn new(requests: impl Stream<Item = T> + Send + 'static) -> Upload<T> {
        Upload(requests.boxed())
    }
}

impl<T> Stream for Upload<T> {
    type Item = T;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<T>> {
        self.0.poll_next_unpin(context)
    }
}
