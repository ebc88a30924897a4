//! Facts of fresh atoms and compounds are asserted, queried through tables, and retracted.
//!
//! The live data stays the same size, so memory and the data folder should too.

use entail_client::{Batch, Query, Term};
use futures_util::TryStreamExt;

use crate::Outcome;
use crate::measure::{heading, mebibytes};
use crate::server::{Server, folder_bytes};

const PROGRAM: &str = "
    :- table holder/2, holders/1.
    :- dynamic holds/2.
    holder(Key, Value) :- holds(Key, Value).
    holders(Key) :- holds(Key, _).";
/// The facts that a batch asserts. It retracts as many, of `LIVE_BATCHES` batches before.
const BATCH: u64 = 1000;
const LIVE_BATCHES: u64 = 10;
const ROWS: u64 = 10;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// How many facts come and go
    #[arg(long, default_value_t = 10_000_000)]
    facts: u64,
}

fn key(number: u64) -> Term {
    Term::atom(format!("key{number}"))
}

fn fact(number: u64) -> Term {
    let value = Term::compound("value", [key(number), Term::string(format!("text {number}"))]);
    Term::compound("holds", [key(number), value])
}

pub(crate) async fn run(options: Options) -> Outcome {
    let folder = tempfile::tempdir()?;
    let server = Server::start(&[&"--data", &folder.path()])?;
    let client = server.client().await?;
    client.load("churn.pl", PROGRAM).await?;
    let count = async |query: Query| -> Outcome<u64> {
        Ok(client.query(query).await?.try_collect::<Vec<_>>().await?.len() as u64)
    };

    heading(&["facts asserted", "most resident memory", "largest data folder"]);
    let batches_a_row = options.facts.div_ceil(BATCH * ROWS);
    for row in 0..ROWS {
        let (mut memory, mut disk) = (0, 0);
        for number in row * batches_a_row..(row + 1) * batches_a_row {
            let facts = |batch| (batch * BATCH..(batch + 1) * BATCH).map(fact);
            let old = number.checked_sub(LIVE_BATCHES).into_iter().flat_map(facts);
            let batch = facts(number).fold(Batch::new(), Batch::assert);
            client.apply(old.fold(batch, Batch::retract)).await?;

            let one = Query::new("holder(Key, _Value)").parameter("Key", key(number * BATCH));
            let all = Query::new("aggregate_all(count, holders(_), Live)")
                .parameter("Live", (LIVE_BATCHES.min(number + 1) * BATCH) as i64);
            if (count(one).await?, count(all).await?) != (1, 1) {
                return Err(format!("a wrong answer after batch {number}").into());
            }
            memory = memory.max(server.resident_bytes()?);
            disk = disk.max(folder_bytes(folder.path())?);
        }
        let asserted = (row + 1) * batches_a_row * BATCH;
        println!("| {asserted} | {} | {} |", mebibytes(memory), mebibytes(disk));
    }
    Ok(())
}
