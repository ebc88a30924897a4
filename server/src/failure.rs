//! Every way a request can fail, and the one place where failures become gRPC statuses.
//!
//! A status travels in HTTP/2 headers, which stock clients hold to 8 KiB. Messages are cut and
//! diagnostics left out to stay under that; inside a response message there is far more room.

use std::time::Duration;

use entail_engine::ErrorKind;
use entail_proto::{ERROR_DOMAIN, ERROR_TYPE_URL, v1};
use prost::Message;
use prost_types::Any;
use tonic::{Code, Status};
use tonic_types::pb;

use crate::task::Kind;
use crate::wire::messages::{IN_MESSAGE, IN_STATUS, Room, messages_within, shortened, to_wire};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    Engine(#[from] entail_engine::Error),
    /// An error in one update or precondition, by its position from 1.
    #[error("{0} {1}: {2}")]
    Part(&'static str, usize, entail_engine::Error),
    #[error("{0}")]
    Unmet(String),
    #[error("{0}")]
    Unauthenticated(&'static str),
    #[error("this needs the role {0}, and the token has the role {1}")]
    Forbidden(&'static str, &'static str),
    #[error("{0}")]
    InvalidRequest(String),
    #[error("{0}")]
    TooLarge(String),
    #[error("the deadline passed while the request waited for others to finish")]
    TimedOutInQueue,
    #[error("the request was cancelled while it waited for others to finish")]
    CancelledInQueue,
    /// With what the engine says of the predicate that was running.
    #[error("the server's time limit of {0:?} was reached (max_query_seconds){1}")]
    TooSlow(Duration, String),
    #[error("the call's deadline passed")]
    CallTimedOut,
    #[error("{0} requests are waiting already (queue_length); try again later")]
    Overloaded(usize),
    #[error("{0} cursors are open already (max_cursors); close one, or wait for one to expire")]
    TooManyCursors(usize),
    #[error("the answers of open cursors and streams would take over {0} bytes (max_cursor_bytes)")]
    CursorsTooLarge(usize),
    #[error("{0} watches are open already (max_watches)")]
    TooManyWatches(usize),
    #[error("at revision {0}: the watched goal took over {1:?} (max_watch_update_seconds)")]
    WatchTooSlow(u64, Duration),
    #[error("{0} {1}s are under way already; try again later, or cancel one")]
    TooManyExports(usize, &'static str),
    #[error("{0} connections are in use already, all that max_connections leaves for clients")]
    TooManyConnections(usize),
    #[error("this connection has {0} calls in progress already, and has shown no token")]
    TooManyProbes(usize),
    #[error("the requests that are arriving would take over {0} bytes (max_transfer_bytes)")]
    TooMuchArriving(usize),
    #[error("the client kept the {kind} waiting for over {1:?} (max_stall_seconds)", kind = .0.name())]
    Stalled(Kind, Duration),
    #[error("the transfer was cancelled")]
    TransferCancelled(Kind),
    #[error("no query of yours has the id {0}; it may have ended")]
    UnknownQuery(u64),
    #[error("no source is called {0:?}")]
    UnknownSource(String),
    #[error("{0}; updates that were not acknowledged may or may not be kept")]
    NotStored(String),
    #[error("{0}; nothing was changed, so try again later")]
    StorageUnavailable(String),
    #[error("the request needs revision {0} or later, and the database is at revision {1}")]
    UnknownRevision(u64, u64),
    #[error("the cursor expired after {0:?} without a fetch (cursor_idle_seconds)")]
    CursorExpired(Duration),
    #[error("no such cursor: it was closed, expired long ago, or is not of this server and token")]
    UnknownCursor,
    #[error("the server is shutting down")]
    ShuttingDown,
    #[error("the server failed on this request; its log says why")]
    Internal,
    /// The client's stream broke, or gRPC refused one of its messages.
    #[error("{}", .0.message())]
    Transport(Box<Status>),
}

impl Failure {
    fn kind_and_code(&self) -> (&'static str, Code) {
        match self {
            Failure::Engine(error) | Failure::Part(_, _, error) => of_engine(error.kind()),
            Failure::UnknownSource(_) => of_engine(ErrorKind::Existence),
            Failure::TooLarge(_) => of_engine(ErrorKind::Resource),
            // Clients resume a watch after this kind of error.
            Failure::Stalled(Kind::Watch, _) => ("unavailable", Code::Unavailable),
            // tonic would take CANCELLED for the end of the request's messages.
            Failure::TransferCancelled(Kind::Upload) => ("cancelled", Code::Aborted),
            Failure::TimedOutInQueue
            | Failure::Stalled(..)
            | Failure::CallTimedOut
            | Failure::TooSlow(..)
            | Failure::WatchTooSlow(..) => of_engine(ErrorKind::Timeout),
            Failure::CancelledInQueue | Failure::TransferCancelled(_) => {
                of_engine(ErrorKind::Cancelled)
            }
            Failure::Unmet(_) => ("precondition_failed", Code::FailedPrecondition),
            Failure::Unauthenticated(_) => ("unauthenticated", Code::Unauthenticated),
            Failure::Forbidden(..) => ("forbidden", Code::PermissionDenied),
            Failure::UnknownQuery(_) => ("unknown_query", Code::NotFound),
            Failure::NotStored(_) => ("storage_error", Code::Unavailable),
            Failure::StorageUnavailable(_) => ("storage_unavailable", Code::Unavailable),
            Failure::UnknownRevision(..) => ("unknown_revision", Code::FailedPrecondition),
            Failure::InvalidRequest(_) => ("invalid_request", Code::InvalidArgument),
            Failure::Transport(status) => ("invalid_request", status.code()),
            Failure::Overloaded(_)
            | Failure::TooManyExports(..)
            | Failure::TooManyConnections(_)
            | Failure::TooManyProbes(_)
            | Failure::TooMuchArriving(_) => ("overloaded", Code::ResourceExhausted),
            Failure::TooManyCursors(_) | Failure::CursorsTooLarge(_) => {
                ("too_many_cursors", Code::ResourceExhausted)
            }
            Failure::TooManyWatches(_) => ("too_many_watches", Code::ResourceExhausted),
            Failure::CursorExpired(_) => ("cursor_expired", Code::FailedPrecondition),
            Failure::UnknownCursor => ("unknown_cursor", Code::NotFound),
            Failure::ShuttingDown => ("unavailable", Code::Unavailable),
            Failure::Internal => ("internal", Code::Internal),
        }
    }

    /// Whether the engine stopped at its deadline.
    pub(crate) fn is_timeout(&self) -> bool {
        matches!(self, Failure::Engine(it) | Failure::Part(_, _, it) if it.kind() == ErrorKind::Timeout)
    }

    /// A failure of storage again, for another request that it befell.
    pub(crate) fn copy(&self) -> Failure {
        match self {
            Failure::NotStored(cause) => Failure::NotStored(cause.clone()),
            Failure::StorageUnavailable(cause) => Failure::StorageUnavailable(cause.clone()),
            _ => Failure::ShuttingDown,
        }
    }

    pub(crate) fn kind(&self) -> &'static str {
        self.kind_and_code().0
    }

    /// The failure as a field of a response.
    pub(crate) fn to_message(&self) -> v1::Error {
        self.describe(&IN_MESSAGE)
    }

    fn describe(&self, room: &Room) -> v1::Error {
        let cause = match self {
            Failure::Engine(error) | Failure::Part(_, _, error) => Some(error),
            _ => None,
        };
        let all = cause.map_or(&[][..], |error| error.diagnostics());
        let mut bytes = 0;
        let diagnostics: Vec<_> = (all.iter().map(|diagnostic| to_wire(diagnostic, room)))
            .take_while(|diagnostic| {
                bytes += prost::encoding::message::encoded_len(1, diagnostic);
                bytes <= room.diagnostics
            })
            .collect();
        v1::Error {
            kind: self.kind().into(),
            message: shortened(self.to_string(), room.text),
            omitted_diagnostics: (all.len() - diagnostics.len()) as u32,
            diagnostics,
            messages: cause.and_then(|error| messages_within(error.messages(), room)),
        }
    }
}

impl From<Status> for Failure {
    fn from(status: Status) -> Failure {
        Failure::Transport(Box::new(status))
    }
}

impl From<Failure> for Status {
    fn from(failure: Failure) -> Status {
        let failure = match failure {
            // A failure that arose in the request's body, and has come through tonic.
            Failure::Transport(status) if !status.details().is_empty() => return *status,
            other => other,
        };
        let (kind, code) = failure.kind_and_code();
        let error = failure.describe(&IN_STATUS);
        let info = pb::ErrorInfo {
            reason: kind.into(),
            domain: ERROR_DOMAIN.into(),
            ..Default::default()
        };
        let details = vec![
            Any { type_url: tonic_types::ErrorInfo::TYPE_URL.into(), value: info.encode_to_vec() },
            Any { type_url: ERROR_TYPE_URL.into(), value: error.encode_to_vec() },
        ];
        let status = pb::Status { code: code as i32, message: error.message.clone(), details };
        Status::with_details(code, error.message, status.encode_to_vec().into())
    }
}

fn of_engine(kind: ErrorKind) -> (&'static str, Code) {
    let code = match kind {
        // PERMISSION_DENIED and NOT_FOUND would suggest credentials and routes. These mean
        // that the request may succeed on another state of the database.
        ErrorKind::Existence
        | ErrorKind::Permission
        | ErrorKind::Exception
        | ErrorKind::Constraint => Code::FailedPrecondition,
        ErrorKind::Resource => Code::ResourceExhausted,
        ErrorKind::Timeout => Code::DeadlineExceeded,
        ErrorKind::Cancelled => Code::Cancelled,
        _ => Code::InvalidArgument,
    };
    (kind.name(), code)
}
