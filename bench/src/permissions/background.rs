//! What goes on beside the checks of the busy phase: writes, and a client that lists objects.
//!
//! Both run on a thread of their own, so that decoding a long list delays no check's answer.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use entail_client::{Batch, Clause, Client, Query};
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::time::{sleep, sleep_until};

use super::drive::Drive;
use crate::Outcome;

const WRITES_A_SECOND: u32 = 100;
/// From the retraction of a tuple to its assertion: long enough for many checks to see it gone.
const ABSENCE: Duration = Duration::from_millis(100);
/// A slow write does not hold up the next, until this many tuples are being changed.
const MAX_CHANGING: usize = 64;

/// What was completed before the stop.
pub(super) struct Background {
    pub(super) writes_a_second: f64,
    pub(super) lists: u64,
    pub(super) listed_objects: u64,
}

/// Runs until `stop` is set, and leaves the tuples as it found them.
#[tokio::main(flavor = "current_thread")]
pub(super) async fn run(url: &str, drive: &Drive, stop: &AtomicBool) -> Outcome<Background> {
    let (writer, lister) = (Client::connect(url).await?, Client::connect(url).await?);
    let (writes_a_second, (lists, listed_objects)) =
        tokio::try_join!(write(&writer, drive, stop), list(&lister, drive, stop))?;
    Ok(Background { writes_a_second, lists, listed_objects })
}

/// Retracts tuples of every kind, and asserts each again. Returns the writes a second.
async fn write(client: &Client, drive: &Drive, stop: &AtomicBool) -> Outcome<f64> {
    let (started, writes, rate) = (Instant::now(), Cell::new(0.0), Cell::new(0.0));
    let apply = async |batch| -> Outcome {
        client.apply(batch).await?;
        if !stop.load(Ordering::Relaxed) {
            writes.set(writes.get() + 1.0);
            rate.set(writes.get() / started.elapsed().as_secs_f64());
        }
        Ok(())
    };
    let due = stream::iter((0..).zip(drive.tuples.iter().cycle())).then(async |(number, tuple)| {
        sleep_until((started + Duration::from_secs(2) * number / WRITES_A_SECOND).into()).await;
        Ok(tuple.fact())
    });
    due.take_while(|_| std::future::ready(!stop.load(Ordering::Relaxed)))
        .try_for_each_concurrent(MAX_CHANGING, async |fact| {
            apply(Batch::new().retract(Clause::text(&fact))).await?;
            sleep(ABSENCE).await;
            apply(Batch::new().assert(Clause::text(fact))).await
        })
        .await?;
    Ok(rate.get())
}

/// Reads all the documents of one user after another. Returns the numbers of lists and of documents.
async fn list(client: &Client, drive: &Drive, stop: &AtomicBool) -> Outcome<(u64, u64)> {
    let (mut lists, mut objects) = (0, 0);
    for &user in drive.users.iter().cycle() {
        let mut answers = client.query(Query::new("can_read(D, U)").parameter("U", user)).await?;
        while answers.next_page().await?.is_some() {}
        if stop.load(Ordering::Relaxed) {
            break;
        }
        (lists, objects) = (lists + 1, objects + answers.summary().answer_count);
    }
    Ok((lists, objects))
}
