//! Batches whose loss, doubling or partial application shows in the database.
//!
//! Batch N of a writer adds a rule, and rules are no set. It also moves the writer's `last` fact from
//! N - 1 to N, and replaces a wide fact, so that the log soon has to be compacted.

use entail_client::{Batch, Clause, Client, Error, Precondition, Query, Revision, Term};
use futures_util::TryStreamExt;

pub(crate) const PROGRAM: &str = ":- dynamic entry/2, last/2, wide/3.";
const WIDE_BYTES: usize = 20_000;

/// Without a key, this is applied again if it is sent again.
pub(crate) fn batch(writer: i64, number: i64) -> Batch {
    let padding = Term::string(format!("{number}{}", " ".repeat(WIDE_BYTES)));
    let batch = Batch::new()
        .assert(Clause::text(format!("entry({writer}, {number}) :- {number} > 0")))
        .retract_all(Clause::text(format!("wide({writer}, _, _)")))
        .assert(Term::compound("wide", [writer.into(), number.into(), padding]))
        .retract(Term::compound("last", [writer, number - 1]))
        .assert(Term::compound("last", [writer, number]));
    match number {
        1 => batch,
        _ => batch.require(Precondition::Holds(format!("entry({writer}, {})", number - 1).into())),
    }
}

pub(crate) fn keyed_batch(writer: i64, number: i64) -> Batch {
    batch(writer, number).idempotency_key(format!("{writer}/{number}"))
}

/// How many of a writer's batches are there, each of which must be there once and whole.
pub(crate) async fn audit(client: &Client, writer: i64) -> Result<(Revision, i64), Error> {
    let goal = "findall(_N, entry(W, _N), Entries), findall(_N, last(W, _N), Last),
        findall(_N, wide(W, _N, _), Wide)";
    let mut answers = client.query(Query::new(goal).parameter("W", writer)).await?;
    let answer = answers.try_next().await?.unwrap();
    let Term::List(entries) = &answer["Entries"] else { panic!("{answer:?}") };
    let count = entries.len() as i64;
    assert_eq!(answer["Entries"], Term::list(1..=count), "writer {writer}");
    let last = Term::list((count > 0).then_some(count));
    assert_eq!((&answer["Last"], &answer["Wide"]), (&last, &last), "writer {writer}");
    Ok((answers.summary().revision, count))
}
