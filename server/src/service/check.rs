//! Checks one goal for many sets of values, on one worker.

use std::sync::Arc;

use entail_engine::{Checks, Truth};
use entail_proto::{message, v1};
use prost::Message;

use super::{Call, SMALL_REQUEST_BYTES, Service, decode};
use crate::failure::Failure;
use crate::task::Kind;
use crate::wire::messages::messages;
use crate::wire::request;

/// Their results fit a message of gRPC's default size many times over.
const MAX_CHECKS: usize = 100_000;

impl Service {
    pub(super) async fn check_each(
        &self,
        asked: v1::CheckRequest,
        call: &Call,
    ) -> Result<v1::CheckResponse, Failure> {
        let query = request::required(asked.query.as_ref(), "query")?;
        request::refuse(
            "a check",
            &[
                ("limit", query.limit > 0),
                ("writable", query.writable),
                ("residual", query.residual),
            ],
        )?;
        if asked.each.len() > MAX_CHECKS {
            return Err(Failure::TooLarge(format!("a call has at most {MAX_CHECKS} checks")));
        }
        let task =
            call.task(Kind::Check, &query.goal, query.timeout)?.min_revision(query.min_revision);
        let is_small = asked.each.len() == 1 && asked.encoded_len() <= SMALL_REQUEST_BYTES;
        let (asked, what_if) = decode(asked, request::checks).await?;
        let asked = Arc::new(asked);
        let checked = if what_if.is_empty() {
            self.dispatcher.check(task, asked, is_small).await?
        } else {
            let supposed = self.dispatcher.read(task, true, move |database, limits| {
                let (updates, warnings) = what_if.read_strictly(database)?;
                let query = asked.query.clone().what_if(updates);
                let mut checked = database.check(&query, &asked.variables, &asked.rows, limits)?;
                checked.messages.warnings.extend(warnings.warnings);
                checked.messages.omitted_warnings += warnings.omitted_warnings;
                Ok(checked)
            });
            supposed.await?
        };
        Ok(response(&checked))
    }
}

fn response(checked: &Checks) -> v1::CheckResponse {
    let result = |&truth| {
        let (holds, undefined) = (truth == Some(Truth::True), truth == Some(Truth::Undefined));
        message!(v1::CheckResult { holds: holds, undefined: undefined })
    };
    v1::CheckResponse {
        revision: checked.revision.0,
        results: checked.truths.iter().map(result).collect(),
        messages: messages(&checked.messages),
    }
}
