//! Errors as HTTP responses, with the body that `--format jsonl` prints.

use axum::http::header::{CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use entail_client::{Error, ErrorKind};

use crate::output::jsonl;
use crate::problem::Problem;

pub(super) struct Refusal {
    status: StatusCode,
    problem: Problem,
}

impl Refusal {
    pub(super) fn new(status: StatusCode, why: impl ToString) -> Refusal {
        Refusal { status, problem: Problem::new(ErrorKind::InvalidRequest.name(), why) }
    }

    pub(super) fn invalid(why: impl ToString) -> Refusal {
        Refusal::new(StatusCode::BAD_REQUEST, why)
    }

    pub(super) fn of_kind(mut self, kind: ErrorKind) -> Refusal {
        self.problem.kind = kind.name().into();
        self
    }

    pub(super) fn line(&self) -> Vec<u8> {
        let mut line = Vec::new();
        let _ = jsonl::problem(&mut line, &self.problem);
        line
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        let status = match error.kind_name() {
            "unauthenticated" => StatusCode::UNAUTHORIZED,
            "forbidden" => StatusCode::FORBIDDEN,
            "precondition_failed" | "constraint_violation" => StatusCode::CONFLICT,
            "overloaded" | "too_many_cursors" | "too_many_watches" => StatusCode::TOO_MANY_REQUESTS,
            "unavailable" | "storage_error" | "storage_unavailable" | "cancelled" => {
                StatusCode::SERVICE_UNAVAILABLE
            }
            "timeout" => StatusCode::GATEWAY_TIMEOUT,
            "internal" => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::BAD_REQUEST,
        };
        Refusal { status, problem: error.into() }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response =
            (self.status, [(CONTENT_TYPE, "application/json")], self.line()).into_response();
        if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
