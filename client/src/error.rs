//! Errors, read from a status or from a response.

use std::error::Error as _;
use std::fmt;

use entail_proto::codec::MalformedTerm;
use entail_proto::{ERROR_TYPE_URL, v1};
use prost::Message;
use tonic::{Code, Status};

/// Why a call, or a step of a script, failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Error(Box<v1::Error>);

macro_rules! error_kinds {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// What sort of thing went wrong.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorKind {
            $($(#[$doc])* $variant,)*
        }

        impl ErrorKind {
            /// The kind's name in the protocol.
            pub fn name(self) -> &'static str {
                match self {
                    $(ErrorKind::$variant => $name,)*
                }
            }

            fn named(name: &str) -> ErrorKind {
                match name {
                    $($name => ErrorKind::$variant,)*
                    _ => ErrorKind::Other,
                }
            }
        }
    };
}

error_kinds! {
    /// Text is not valid Prolog.
    Syntax = "syntax_error",
    /// A predicate was never defined or declared.
    Existence = "existence_error",
    /// A value has the wrong type.
    Type = "type_error",
    /// A value has the right type, but is not among those allowed.
    Domain = "domain_error",
    /// A variable stands where a value is needed.
    Instantiation = "instantiation_error",
    /// The operation is not allowed there, such as an update in a read-only query.
    Permission = "permission_error",
    /// Arithmetic failed, as in a division by zero.
    Evaluation = "evaluation_error",
    /// A value cannot be represented.
    Representation = "representation_error",
    /// Something is larger than a limit allows.
    Resource = "resource_error",
    /// The goal threw a term that is none of the standard errors.
    Exception = "exception",
    /// The commit would give an integrity constraint an answer.
    Constraint = "constraint_violation",
    /// A precondition is not met.
    Precondition = "precondition_failed",
    /// The token is missing or unknown.
    Unauthenticated = "unauthenticated",
    /// The token's role does not allow the call.
    Forbidden = "forbidden",
    /// The server cannot write its data. An update may or may not have been committed.
    Storage = "storage_error",
    /// The server cannot use its storage for now. Nothing was changed.
    StorageUnavailable = "storage_unavailable",
    /// The database has not reached the revision that the read asked for.
    UnknownRevision = "unknown_revision",
    /// The query to cancel has ended, or is another token's.
    UnknownQuery = "unknown_query",
    /// The deadline passed.
    Timeout = "timeout",
    /// The call was cancelled.
    Cancelled = "cancelled",
    /// The request is malformed.
    InvalidRequest = "invalid_request",
    /// Too many requests are waiting. This one was not run, and can be sent again.
    Overloaded = "overloaded",
    /// Too many cursors are open, or their answers are too large.
    TooManyCursors = "too_many_cursors",
    /// Too many watches are open.
    TooManyWatches = "too_many_watches",
    /// The cursor was idle for too long.
    CursorExpired = "cursor_expired",
    /// The cursor was closed, or is not of this server.
    UnknownCursor = "unknown_cursor",
    /// The server that held the cursor is gone, or has been restarted. Open the cursor again.
    CursorLost = "cursor_lost",
    /// The server cannot be reached, or went away. An update may or may not have been committed.
    Unavailable = "unavailable",
    /// The server failed, or sent something that the protocol does not allow.
    Internal = "internal",
    /// A kind that this client does not know. See [`Error::kind_name`].
    Other = "other",
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::from_wire(v1::Error {
            kind: kind.name().into(),
            message: message.into(),
            ..Default::default()
        })
    }

    pub(crate) fn from_wire(error: v1::Error) -> Error {
        Error(Box::new(error))
    }

    /// The server broke the protocol.
    pub(crate) fn protocol(what: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Internal, format!("the server's response is malformed: {what}"))
    }

    /// A stream ended without its closing message.
    pub(crate) fn cut_off() -> Error {
        Error::new(ErrorKind::Unavailable, "the response ended before it was complete")
    }

    /// Whether another server of the database might not fail in this way.
    pub(crate) fn is_of_one_server(&self) -> bool {
        use ErrorKind::{Storage, StorageUnavailable, Unavailable};
        matches!(self.kind(), Storage | StorageUnavailable | Unavailable)
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        ErrorKind::named(&self.0.kind)
    }

    /// The kind as the server named it.
    pub fn kind_name(&self) -> &str {
        &self.0.kind
    }

    /// One line for a person to read.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The places in source text that the error is about.
    pub fn diagnostics(&self) -> &[v1::Diagnostic] {
        &self.0.diagnostics
    }

    /// What the request wrote and warned of before it failed, if anything.
    pub fn messages(&self) -> Option<&v1::Messages> {
        self.0.messages.as_ref()
    }

    /// How many more diagnostics there were than the response had room for.
    pub fn omitted_diagnostics(&self) -> u32 {
        self.0.omitted_diagnostics
    }
}

impl From<Status> for Error {
    fn from(status: Status) -> Error {
        if let Some(error) = detail(&status) {
            return Error::from_wire(error);
        }
        // Only a status that was made on this side, of a transport error, has a source.
        if let Some(source) = status.source() {
            let message = format!("lost the connection to the server: {}", root_cause(source));
            return Error::new(ErrorKind::Unavailable, message);
        }
        let kind = match status.code() {
            Code::Unavailable => ErrorKind::Unavailable,
            Code::DeadlineExceeded => ErrorKind::Timeout,
            Code::Cancelled => ErrorKind::Cancelled,
            // tonic refuses an oversized message with OUT_OF_RANGE.
            Code::OutOfRange | Code::ResourceExhausted => ErrorKind::Resource,
            Code::Unimplemented => {
                let message = "the server is not Entail, or is too old to know this call";
                return Error::new(ErrorKind::Unavailable, message);
            }
            _ => ErrorKind::Internal,
        };
        Error::new(kind, status.message())
    }
}

impl From<MalformedTerm> for Error {
    fn from(fault: MalformedTerm) -> Error {
        Error::protocol(fault)
    }
}

fn detail(status: &Status) -> Option<v1::Error> {
    let details = tonic_types::pb::Status::decode(status.details()).ok()?.details;
    let ours = details.into_iter().find(|detail| detail.type_url == ERROR_TYPE_URL)?;
    v1::Error::decode(&*ours.value).ok()
}

/// The innermost error, which is the one that says what happened.
pub(crate) fn root_cause(mut error: &dyn std::error::Error) -> &dyn std::error::Error {
    while let Some(source) = error.source() {
        error = source;
    }
    error
}

/// A field of a response that the protocol promises.
pub(crate) fn promised<T>(field: Option<T>, name: &str) -> Result<T, Error> {
    field.ok_or_else(|| Error::protocol(format!("it has no `{name}`")))
}
