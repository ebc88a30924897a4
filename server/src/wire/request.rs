//! Decodes and validates queries and checks from the wire.

use std::collections::BTreeMap;

use entail_engine::{Commit, Query, Term};
use entail_proto::v1;

use super::batch::Updates;
use super::term;
use crate::failure::Failure;

/// A goal, and the values of each check.
pub(crate) struct Checking {
    pub(crate) query: Query,
    pub(crate) variables: Vec<String>,
    pub(crate) rows: Vec<Vec<Term>>,
}

pub(crate) fn required<T>(field: Option<T>, name: &str) -> Result<T, Failure> {
    field.ok_or_else(|| Failure::InvalidRequest(format!("the request's `{name}` is not set")))
}

/// Fails for the first of these fields of a query that is set.
pub(crate) fn refuse(what: &str, fields: &[(&str, bool)]) -> Result<(), Failure> {
    let Some((name, _)) = fields.iter().find(|(_, is_set)| *is_set) else { return Ok(()) };
    Err(Failure::InvalidRequest(format!("{what} cannot have `{name}`")))
}

/// The query, and the updates that are to hold for it alone.
pub(crate) fn query(wire: v1::Query) -> Result<(Query, Updates), Failure> {
    let mut query = Query::new(wire.goal).writable(wire.writable).residual(wire.residual);
    if wire.limit > 0 {
        query = query.limit(wire.limit);
    }
    let parameters = parameters(wire.parameters).map_err(Failure::InvalidRequest)?;
    let query =
        parameters.into_iter().fold(query, |query, (name, value)| query.parameter(name, value));
    Ok((query, Updates::decode(wire.what_if)?))
}

/// The same for a check, with its values.
pub(crate) fn checks(wire: v1::CheckRequest) -> Result<(Checking, Updates), Failure> {
    let (query, what_if) = query(required(wire.query, "query")?)?;
    let rows = wire.each.into_iter().zip(1..).map(|(row, position)| {
        let values = row.values.into_iter().map(term::decode).collect::<Result<_, _>>();
        values.map_err(|why| Failure::InvalidRequest(format!("check {position}: {why}")))
    });
    let rows = rows.collect::<Result<_, _>>()?;
    Ok((Checking { query, variables: wire.variables, rows }, what_if))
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
