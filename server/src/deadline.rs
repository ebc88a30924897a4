//! When a request must be given up: by its own timeout field, or by the call's `grpc-timeout`.

use std::future;
use std::time::{Duration, Instant};

use entail_engine::Limits;
use tonic::Request;

use crate::failure::Failure;

/// A client ends a call at its `grpc-timeout` with a bare CANCELLED. Stopping a little sooner leaves
/// time to answer DEADLINE_EXCEEDED, with details.
const HEAD_START: Duration = Duration::from_millis(20);

/// A moment, or never.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deadline(Option<Instant>);

impl Deadline {
    pub(crate) const NEVER: Deadline = Deadline(None);

    pub(crate) fn of_call<T>(request: &Request<T>) -> Deadline {
        let header = request.metadata().get("grpc-timeout").and_then(|value| value.to_str().ok());
        let timeout = header.and_then(parse_grpc_timeout);
        Deadline::NEVER.or_after(timeout.map(|timeout| timeout - HEAD_START.min(timeout / 10)))
    }

    /// The earlier of this deadline and the end of a timeout that starts now.
    pub(crate) fn or_after(self, timeout: Option<Duration>) -> Deadline {
        let other = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Deadline(self.0.into_iter().chain(other).min())
    }

    /// For the engine to stop at.
    pub(crate) fn limits(self) -> Limits {
        self.0.into_iter().fold(Limits::default(), Limits::deadline)
    }

    pub(crate) fn has_passed(self) -> bool {
        self.0.is_some_and(|it| it <= Instant::now())
    }

    pub(crate) async fn passed(self) {
        match self.0 {
            Some(instant) => tokio::time::sleep_until(instant.into()).await,
            None => future::pending().await,
        }
    }
}

/// Checks a request's timeout field.
pub(crate) fn timeout(field: Option<prost_types::Duration>) -> Result<Option<Duration>, Failure> {
    let negative = |_| Failure::InvalidRequest("a timeout cannot be negative".into());
    field.map(|timeout| Duration::try_from(timeout).map_err(negative)).transpose()
}

/// At most eight digits and a unit. tonic's own parser is private.
fn parse_grpc_timeout(header: &str) -> Option<Duration> {
    let (digits, unit) = header.split_at_checked(header.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(digits.parse().ok()?)
}
