//! Checks queries from the wire, before they take a place in the writer's queue.

use std::collections::BTreeMap;

use entail_engine::{Commit, Query, Term};
use entail_proto::v1;

use super::term;
use crate::failure::Failure;

pub(crate) fn required<T>(field: Option<T>, name: &str) -> Result<T, Failure> {
    field.ok_or_else(|| Failure::InvalidRequest(format!("the request's `{name}` is not set")))
}

pub(crate) fn query(wire: v1::Query) -> Result<Query, Failure> {
    let mut query = Query::new(wire.goal).writable(wire.writable).residual(wire.residual);
    if wire.limit > 0 {
        query = query.limit(wire.limit);
    }
    let parameters = parameters(wire.parameters).map_err(Failure::InvalidRequest)?;
    Ok(parameters.into_iter().fold(query, |query, (name, value)| query.parameter(name, value)))
}

pub(crate) fn changes(commit: &Commit) -> v1::Changes {
    v1::Changes { asserted: commit.asserted, retracted: commit.retracted }
}

pub(super) fn parameters(wire: BTreeMap<String, v1::Term>) -> Result<Vec<(String, Term)>, String> {
    let decode = |(name, value)| match term::decode(value) {
        Ok(value) => Ok((name, value)),
        Err(why) => Err(format!("parameter {name}: {why}")),
    };
    wire.into_iter().map(decode).collect()
}
