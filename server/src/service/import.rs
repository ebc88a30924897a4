//! Gathers the facts of an import, and commits them once all have come.
//!
//! The writer is not held meanwhile, so a slow client delays nobody.

use entail_engine::{Facts, Term};
use entail_proto::v1;
use tonic::Streaming;

use super::upload::checked_name;
use super::{Call, Service, off_runtime};
use crate::failure::Failure;
use crate::memory::reserve;
use crate::task::Kind;
use crate::wire::messages::messages;
use crate::wire::request::changes;
use crate::wire::term;

/// Asked for with each message, so that an import of many small predicates is checked too.
const MESSAGE_BYTES: usize = 2 << 20;

impl Service {
    pub(super) async fn import(
        &self,
        upload: Streaming<v1::ImportFactsRequest>,
        call: &Call,
    ) -> Result<v1::ImportFactsResponse, Failure> {
        let (all, options) = self.bounded(call.deadline, self.receive_facts(upload)).await?;
        let task = call.task(Kind::Load, "<import>", options.timeout)?;
        let commit = self.dispatcher.transact(task, move |state, limits| {
            Ok(state.database.import(all, options.replace, limits)?)
        });
        let commit = commit.await?;
        let (changes, messages) = (Some(changes(&commit)), messages(&commit.messages));
        Ok(v1::ImportFactsResponse { revision: commit.revision.0, changes, messages })
    }

    /// The facts, and the last message for the options in it.
    async fn receive_facts(
        &self,
        mut upload: Streaming<v1::ImportFactsRequest>,
    ) -> Result<(Vec<Facts>, v1::ImportFactsRequest), Failure> {
        let (mut all, mut bytes, mut previous, mut lacks_columns) = (Vec::new(), 0, None, false);
        while let Some(mut message) = upload.message().await? {
            if let Some(wire) = message.facts.take() {
                lacks_columns |= wire.columns.is_empty();
                // A run of messages with one heading shares its constants.
                let names = Vec::from_iter(wire.columns.iter().map(|it| it.name.clone()));
                let heading = (wire.name.clone(), names, wire.by_position);
                let earlier = all.pop_if(|_| previous.as_ref() == Some(&heading));
                previous = Some(heading);
                let earlier_bytes = earlier.as_ref().map_or(0, Facts::bytes);
                bytes -= earlier_bytes;
                // Any of its vectors may double.
                let _room = reserve(2 * earlier_bytes + MESSAGE_BYTES, "the import")?;
                let facts = off_runtime(|| rows(wire, earlier)).await?;
                bytes += facts.bytes();
                self.check_upload("the import", bytes)?;
                all.push(facts);
            }
            if message.last && lacks_columns && !message.replace {
                return Err(refusal("they have no column"));
            } else if message.last {
                return Ok((all, message));
            }
        }
        Err(Failure::InvalidRequest("the import ended before a message marked `last`".into()))
    }
}

fn refusal(why: &str) -> Failure {
    Failure::InvalidRequest(format!("the facts of an import: {why}"))
}

fn lengths(column: &v1::Column) -> [usize; 4] {
    [column.atoms.len(), column.integers.len(), column.floats.len(), column.terms.len()]
}

fn length(column: &v1::Column) -> usize {
    lengths(column).iter().sum()
}

fn rows(
    v1::Facts { name, mut columns, by_position, unordered }: v1::Facts,
    earlier: Option<Facts>,
) -> Result<Facts, Failure> {
    if name.is_empty() {
        return Err(refusal("they have no name"));
    }
    let count = columns.first().map_or(0, length);
    if !columns.iter().all(|it| length(it) == count && lengths(it).contains(&count)) {
        return Err(refusal("each column must have the same number of values, all in one field"));
    }
    let name = checked_name(name)?;
    let mut facts = earlier.unwrap_or_else(|| {
        let facts = Facts::new(name, columns.len()).named(columns.iter().map(|it| &it.name));
        facts.by_position(by_position).unordered(unordered)
    });
    for row in 0..count {
        for column in &mut columns {
            if let Some(name) = column.atoms.get(row) {
                facts.push_atom(name);
            } else if let Some(&value) = column.integers.get(row) {
                facts.push(Term::integer(value));
            } else if let Some(&value) = column.floats.get(row) {
                facts.push(Term::float(value));
            } else {
                let wire = std::mem::take(&mut column.terms[row]);
                facts.push(term::decode(wire).map_err(|why| refusal(&why.0))?);
            }
        }
    }
    Ok(facts)
}
