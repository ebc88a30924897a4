//! The body of a request as it arrives from the network: a [`Transfer`], whose size counts against a quota.
//! The last piece of a large message is passed on only if there is memory to decode it.

mod census;

use std::sync::Arc;

use axum::body::{Body, BodyDataStream, Bytes};
use axum::extract::Request;
use entail_engine::memory::Reservation;
use futures_util::{StreamExt, stream};
use tonic::Status;

use crate::access::Caller;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::hub::Hub;
use crate::memory::reserve;
use crate::quota::{Quota, Share};
use crate::task::{Kind, Task};
use crate::transfer::Transfer;
use census::Census;

/// A message up to this size is not counted, so that listing and cancelling work when the quota is full.
/// tonic gives each call a buffer of half as much in any case.
pub(crate) const UNCOUNTED_BYTES: usize = 16 << 10;
/// The one call whose client may rest between messages, since nothing is held for it meanwhile.
const STREAM_APPLY: &str = "/entail.v1.EntailService/StreamApply";
/// The one call whose messages have packed numbers.
const IMPORT_FACTS: &str = "/entail.v1.EntailService/ImportFacts";

pub(crate) struct Inflows {
    hub: Arc<Hub>,
    bytes: Arc<Quota>,
}

struct Inflow {
    data: BodyDataStream,
    transfer: Transfer,
    /// `None` for plain HTTP, where the whole body is one message.
    framing: Option<Framing>,
    received: usize,
    may_rest: bool,
    caller: Caller,
    inflows: Arc<Inflows>,
    /// For the largest message so far, since a buffer does not shrink.
    share: Option<Share>,
    /// What decoding the JSON so far may take.
    json_bytes: usize,
    /// For decoding what the last piece completed, which is done before the next is asked for.
    room: Option<Reservation>,
}

/// Follows gRPC's messages, each of which begins with a flag and its length in four bytes. tonic makes room
/// for a message as soon as it has read those.
#[derive(Default)]
struct Framing {
    prefix: [u8; 5],
    prefix_read: usize,
    unread: usize,
    has_packed_numbers: bool,
    /// Of the message that is arriving, if it is large.
    census: Option<Census>,
    /// What decoding the messages that the last bytes completed may take.
    completed_bytes: usize,
}

impl Inflows {
    pub(crate) fn new(hub: Arc<Hub>) -> Arc<Inflows> {
        let bytes = Quota::new(hub.config.max_transfer_bytes.max(hub.config.max_request_bytes));
        Arc::new(Inflows { hub, bytes })
    }

    pub(crate) fn guard(self: &Arc<Self>, request: Request, caller: Caller) -> Request {
        let path = request.uri().path();
        let task = Task::new(Kind::Upload, path, &caller, Deadline::NEVER);
        let (may_rest, framing) = (path == STREAM_APPLY, crate::web::is_grpc(&request));
        let has_packed_numbers = path == IMPORT_FACTS;
        request.map(|body| {
            let inflow = Inflow {
                data: body.into_data_stream(),
                transfer: Transfer::new(Arc::clone(&self.hub), task),
                framing: framing.then(|| Framing { has_packed_numbers, ..Framing::default() }),
                received: 0,
                may_rest,
                caller,
                inflows: Arc::clone(self),
                share: None,
                json_bytes: 0,
                room: None,
            };
            Body::from_stream(stream::try_unfold(inflow, Inflow::next).fuse())
        })
    }
}

impl Inflow {
    async fn next(mut self) -> Result<Option<(Bytes, Inflow)>, Status> {
        self.room = None;
        let is_resting = self.may_rest && self.framing.as_ref().is_some_and(Framing::is_between);
        let piece = if is_resting {
            // The last message is listed no longer, and the next is timed from its first byte.
            self.transfer = self.transfer.next();
            let piece = self.data.next().await;
            self.transfer = self.transfer.next();
            piece
        } else {
            self.transfer.wait(self.data.next()).await?
        };
        let Some(piece) = piece else { return Ok(None) };
        let piece = piece.map_err(|error| Status::from_error(error.into_inner()))?;
        self.count(&piece)?;
        Ok(Some((piece, self)))
    }

    fn count(&mut self, piece: &[u8]) -> Result<(), Failure> {
        self.received = self.received.saturating_add(piece.len());
        let Inflows { hub, bytes } = &*self.inflows;
        let most = hub.config.max_request_bytes;
        let size = self.framing.as_mut().map_or(self.received.min(most), |it| it.read(piece, most));
        let fits = match &mut self.share {
            _ if size <= UNCOUNTED_BYTES => true,
            Some(share) => share.grow_to(size),
            None => bytes.take(&self.caller, size).map(|it| self.share = Some(it)).is_some(),
        };
        if !fits {
            return Err(Failure::TooMuchArriving(bytes.limit()));
        }
        self.json_bytes += self.framing.as_ref().map_or_else(|| census::of_json(piece), |_| 0);
        let decoding = self.framing.as_ref().map_or(self.json_bytes, |it| it.completed_bytes);
        self.room = Some(reserve(decoding, "decoding the request")?);
        Ok(())
    }
}

impl Framing {
    fn is_between(&self) -> bool {
        self.prefix_read == 0 && self.unread == 0
    }

    /// The greatest length that these bytes announce. One over `most` takes no room, as tonic refuses it.
    fn read(&mut self, mut bytes: &[u8], most: usize) -> usize {
        let mut greatest = 0;
        self.completed_bytes = 0;
        loop {
            let skipped = self.unread.min(bytes.len());
            self.unread -= skipped;
            self.census.iter_mut().for_each(|it| it.read(&bytes[..skipped]));
            self.completed_bytes +=
                self.census.take_if(|_| self.unread == 0).map_or(0, |it| it.bytes());
            let Some((&byte, rest)) = bytes[skipped..].split_first() else { return greatest };
            (self.prefix[self.prefix_read], bytes) = (byte, rest);
            self.prefix_read = (self.prefix_read + 1) % self.prefix.len();
            if self.prefix_read == 0 {
                let [_, length @ ..] = self.prefix;
                self.unread = u32::from_be_bytes(length) as usize;
                if self.unread <= most {
                    greatest = greatest.max(self.unread);
                    self.census = (self.unread > UNCOUNTED_BYTES)
                        .then(|| Census::new(self.unread, self.has_packed_numbers));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_are_found_however_the_bytes_are_cut() {
        let bytes = [&[0, 0, 0, 0, 2, 9, 9][..], &[0; 5], &[0, 0, 0, 1, 0], &[9; 256]].concat();
        for size in 1..=bytes.len() {
            let mut framing = Framing::default();
            assert_eq!(bytes.chunks(size).map(|it| framing.read(it, 256)).max(), Some(256));
            assert!(framing.is_between());
        }
        assert_eq!(Framing::default().read(&bytes, 255), 2);
    }
}
