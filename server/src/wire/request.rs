//! Checks queries and batches from the wire, before they take a place in the writer's queue.

use std::collections::BTreeMap;

use entail_engine::{Commit, Database, Limits, Query, Term, Update};
use entail_proto::v1::{self, Action, update::Clause};

use super::term;
use crate::failure::Failure;

/// Updates whose text is still to be read, which needs the database's operators.
pub(crate) struct Batch(Vec<(MakeUpdate, PendingClause)>);

type MakeUpdate = fn(Term) -> Update;

enum PendingClause {
    Term(Term),
    Text(String, Vec<(String, Term)>),
}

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

pub(crate) fn batch(wire: v1::Batch) -> Result<Batch, Failure> {
    let updates = wire.updates.into_iter().zip(1..).map(|(wire, position)| {
        update(wire).map_err(|why| Failure::InvalidRequest(format!("update {position}: {why}")))
    });
    updates.collect::<Result<_, _>>().map(Batch)
}

impl Batch {
    pub(crate) fn apply(self, database: &mut Database, limits: &Limits) -> Result<Commit, Failure> {
        let mut updates = Vec::with_capacity(self.0.len());
        for ((action, clause), position) in self.0.into_iter().zip(1..) {
            updates.push(action(match clause {
                PendingClause::Term(term) => term,
                PendingClause::Text(text, parameters) => database
                    .parse(&text, &parameters)
                    .map_err(|error| Failure::UpdateText(position, error))?,
            }));
        }
        Ok(database.apply(&updates, limits)?)
    }
}

pub(crate) fn changes(commit: &Commit) -> v1::Changes {
    v1::Changes { asserted: commit.asserted, retracted: commit.retracted }
}

fn update(wire: v1::Update) -> Result<(MakeUpdate, PendingClause), String> {
    let action = match wire.action() {
        Action::Assert => Update::Assert,
        Action::AssertFirst => Update::AssertFirst,
        Action::Retract => Update::Retract,
        Action::RetractAll => Update::RetractAll,
        Action::Unspecified => return Err("its action is not set, or is unknown".into()),
    };
    let clause = match wire.clause.ok_or("it has neither a term nor a text")? {
        Clause::Term(wire) => PendingClause::Term(term::decode(wire).map_err(|why| why.0)?),
        Clause::Text(wire) => PendingClause::Text(wire.text, parameters(wire.parameters)?),
    };
    Ok((action, clause))
}

fn parameters(wire: BTreeMap<String, v1::Term>) -> Result<Vec<(String, Term)>, String> {
    let decode = |(name, value)| match term::decode(value) {
        Ok(value) => Ok((name, value)),
        Err(why) => Err(format!("parameter {name}: {why}")),
    };
    wire.into_iter().map(decode).collect()
}
