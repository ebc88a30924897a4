//! A server on a data folder is killed at random moments.

use std::time::Duration;

use entail_client::{Client, ErrorKind};
use futures_util::future::join_all;

use crate::binary::{entail, serve};
use crate::{fault_count, ledger};

const WRITERS: i64 = 8;

/// Writes until the server is gone, and returns the last batch that was acknowledged.
async fn write(client: Client, writer: i64, mut acknowledged: i64) -> i64 {
    loop {
        match client.apply(ledger::keyed_batch(writer, acknowledged + 1)).await {
            Ok(_) => acknowledged += 1,
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Unavailable, "{error}");
                return acknowledged;
            }
        }
    }
}

#[tokio::test]
async fn sigkill_loses_no_acknowledged_batch_and_leaves_none_in_part() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
    let (mut acknowledged, mut unacknowledged) = (vec![0; WRITERS as usize], 0);
    for kills_left in (0..=fault_count(5)).rev() {
        let mut command = entail(&["serve", "-", "--data"]);
        let (server, url) = serve(command.arg(folder.path()), ledger::PROGRAM);
        let client = Client::connect(&url).await.unwrap();
        for (writer, last) in (0..).zip(&mut acknowledged) {
            let (_, kept) = ledger::audit(&client, writer).await.unwrap();
            assert!(kept == *last || kept == *last + 1, "{kept} are kept of {last} acknowledged");
            // The batch whose outcome the writer never learnt is applied once.
            let retried = client.apply(ledger::keyed_batch(writer, *last + 1)).await.unwrap();
            assert_eq!(retried.repeated, kept > *last);
            (*last, unacknowledged) = (*last + 1, unacknowledged + kept - *last);
        }
        if kills_left > 0 {
            let writers =
                (0..).zip(&acknowledged).map(|(id, last)| write(client.clone(), id, *last));
            let kill = async {
                tokio::time::sleep(Duration::from_millis(rng.u64(0..400))).await;
                drop(server);
            };
            (acknowledged, ()) = tokio::join!(join_all(writers), kill);
        }
    }
    let total: i64 = acknowledged.iter().sum();
    println!(
        "{total} batches; {unacknowledged} were committed by a server killed before it said so"
    );
}
