//! Errors as HTTP responses, with the body that `--format jsonl` prints.

use axum::http::header::WWW_AUTHENTICATE;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use entail_client::{Error, ErrorKind};
use entail_interface::json::Failure;
use schemars::JsonSchema;
use serde::Serialize;

use crate::reply::Json;

/// The body of every response that is not a success.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ErrorResponse")]
pub(crate) struct Refusal {
    #[serde(skip)]
    status: StatusCode,
    error: Failure,
}

/// Each status that a JSON route can fail with, and what it means.
pub(crate) const STATUSES: [(u16, &str); 12] = [
    (400, "The request or the goal is wrong, or the goal raised an error."),
    (401, "The token is missing or unknown."),
    (403, "The token's role, or the request's origin, does not allow this."),
    (404, "There is no such cursor."),
    (
        409,
        "A precondition is not met, an integrity constraint would be broken, or `min_revision` is yet to come.",
    ),
    (410, "The cursor has expired."),
    (413, "The request is over `max_request_bytes`."),
    (415, "The request is not marked as JSON."),
    (429, "The server is overloaded, or has too many cursors or watches."),
    (500, "The server failed on this request."),
    (503, "The server is stopping or cannot store, or the request was cancelled."),
    (504, "The time ran out."),
];

fn status(kind: ErrorKind) -> StatusCode {
    use ErrorKind::*;
    match kind {
        Syntax | Existence | Type | Domain | Instantiation | Permission | Evaluation
        | Representation | Resource | Exception | InvalidRequest => StatusCode::BAD_REQUEST,
        Unauthenticated => StatusCode::UNAUTHORIZED,
        Forbidden => StatusCode::FORBIDDEN,
        UnknownCursor | UnknownQuery => StatusCode::NOT_FOUND,
        Precondition | Constraint | UnknownRevision => StatusCode::CONFLICT,
        CursorExpired | CursorLost => StatusCode::GONE,
        Overloaded | TooManyCursors | TooManyWatches => StatusCode::TOO_MANY_REQUESTS,
        Unavailable | Storage | StorageUnavailable | Cancelled => StatusCode::SERVICE_UNAVAILABLE,
        Timeout => StatusCode::GATEWAY_TIMEOUT,
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

impl Refusal {
    pub(crate) fn new(kind: ErrorKind, why: impl ToString) -> Refusal {
        Refusal { status: status(kind), error: Failure::new(kind.name(), &why.to_string(), &[], 0) }
    }

    pub(crate) fn invalid(why: impl ToString) -> Refusal {
        Refusal::new(ErrorKind::InvalidRequest, why)
    }

    pub(crate) fn internal() -> Refusal {
        Refusal::new(ErrorKind::Internal, "the server failed on this request; its log says why")
    }

    /// For what HTTP has a status of its own for.
    pub(crate) fn with_status(self, status: StatusCode) -> Refusal {
        Refusal { status, ..self }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        let (places, omitted) = (error.diagnostics(), error.omitted_diagnostics());
        let failure = Failure::new(error.kind_name(), error.message(), places, omitted);
        Refusal { status: status(error.kind()), error: failure }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response = (self.status, Json(self)).into_response();
        if response.status() == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
