//! Runaway goals, large loads, abandoned cursors, watches, exports and kills, all at once.
//!
//! `SOAK_SECONDS=1200 SOAK_MIB=1024` makes a long run, and `SOAK_SEED` another one.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use entail_client::{Client, Error, ErrorKind, Query, Watch};
use fastrand::Rng;
use futures_util::TryStreamExt;
use tokio::time::{sleep, timeout};

use crate::bulk::{self, Load, Way};
use crate::capped::{Cap, Capped};
use crate::{count, goals, ledger};

/// The rows of each load.
type Loads = BTreeMap<i64, i64>;

/// What the clients know, through all lives of the server.
struct Clients {
    mib: usize,
    acknowledged_batches: Cell<i64>,
    acknowledged_loads: RefCell<Loads>,
    /// What they are if the request that is under way commits.
    intended_loads: RefCell<Loads>,
    /// By what was asked and how it ended.
    outcomes: RefCell<BTreeMap<(&'static str, &'static str), usize>>,
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |it| it.parse().expect("the setting is a number"))
}

#[tokio::test]
async fn a_capped_server_never_aborts_and_loses_nothing_acknowledged() {
    let (seconds, mib) = (setting("SOAK_SECONDS", 40), setting("SOAK_MIB", 400) as usize);
    let (mut rng, folder) = (Rng::with_seed(setting("SOAK_SEED", 1)), tempfile::tempdir().unwrap());
    let program = [ledger::PROGRAM, bulk::PROGRAM, goals::PROGRAM].join("\n");
    let (acknowledged_batches, acknowledged_loads, intended_loads, outcomes) = Default::default();
    let clients =
        Clients { mib, acknowledged_batches, acknowledged_loads, intended_loads, outcomes };
    let (end, mut peaks) = (Instant::now() + Duration::from_secs(seconds), Vec::new());
    loop {
        let cap = if peaks.len() % 3 == 2 { Cap::Resident(mib) } else { Cap::Data(mib) };
        let server = Capped::start(cap, folder.path(), &program).await;
        clients.audit(&server.client).await;
        if Instant::now() > end {
            server.kill();
            break;
        }
        let life = Duration::from_millis(rng.u64(2000..seconds.min(400) * 300));
        let client = server.client.clone();
        let mut work = std::pin::pin!(clients.work(&client, rng.fork()));
        _ = timeout(life, &mut work).await;
        peaks.push(server.kill());
    }
    let outcomes = clients.outcomes.take();
    println!("peaks in MiB: {peaks:?}\n{outcomes:#?}");
    for outcome in [("batch", "ok"), ("load", "ok"), ("runaway", "resource_error")] {
        assert!(outcomes.contains_key(&outcome), "there was no {outcome:?}");
    }
}

impl Clients {
    /// Ends only if the server does.
    async fn work(&self, client: &Client, mut rng: Rng) {
        tokio::select! {
            _ = self.write_batches(client) => {}
            _ = self.load(client, rng.fork()) => {}
            _ = self.run_away(client, rng.fork()) => {}
            _ = self.run_away(client, rng.fork()) => {}
            _ = self.read(client, rng.fork()) => {}
            _ = self.watch(client, rng.fork()) => {}
        }
    }

    async fn audit(&self, client: &Client) {
        let (kept, acknowledged) =
            (ledger::audit(client, 0).await.unwrap().1, &self.acknowledged_batches);
        assert!([0, 1].contains(&(kept - acknowledged.replace(kept))), "{kept} batches are kept");
        let (kept, acknowledged) = (bulk::audit(client).await, self.acknowledged_loads.take());
        assert!(
            kept == acknowledged || kept == self.intended_loads.take(),
            "{kept:?} of {acknowledged:?}"
        );
        self.acknowledged_loads.replace(kept);
    }

    /// Counts an outcome. A refusal is `None`, and the loss of the server an error.
    fn note<T>(&self, asked: &'static str, outcome: Result<T, Error>) -> Result<Option<T>, Error> {
        use ErrorKind::{Resource, Timeout, TooManyCursors, Unavailable};
        let ending = outcome.as_ref().map_or_else(|error| error.kind().name(), |_| "ok");
        *self.outcomes.borrow_mut().entry((asked, ending)).or_default() += 1;
        match outcome {
            Ok(result) => Ok(Some(result)),
            Err(error) if matches!(error.kind(), Resource | Timeout | TooManyCursors) => Ok(None),
            Err(error) if error.kind() == Unavailable => Err(error),
            Err(error) => panic!("{asked}: {error}"),
        }
    }

    async fn write_batches(&self, client: &Client) -> Result<(), Error> {
        loop {
            let number = self.acknowledged_batches.get() + 1;
            if self.note("batch", client.apply(ledger::keyed_batch(0, number)).await)?.is_some() {
                self.acknowledged_batches.set(number);
            }
            sleep(Duration::from_millis(50)).await;
        }
    }

    /// Fills the server, and at a refusal retracts a load or all of them.
    async fn load(&self, client: &Client, mut rng: Rng) -> Result<(), Error> {
        loop {
            let way = rng.choice([Way::Goal, Way::Import, Way::Text, Way::Batch]).unwrap();
            let most_bytes = if matches!(way, Way::Batch) { 8 << 20 } else { (self.mib << 20) / 8 };
            let width = rng.choice([0, 100, 10_000]).unwrap();
            let rows = rng.usize(1..most_bytes / (width + 200)) as i64;
            let load = Load { number: rng.i64(0..1 << 40), way, rows, width };
            let add = |loads: &mut Loads| _ = loads.insert(load.number, rows);
            if !self.change("load", add, load.apply(client)).await? {
                let some =
                    rng.choice(Vec::from_iter(self.acknowledged_loads.borrow().keys().copied()));
                let number = some.filter(|_| rng.u8(..8) > 0);
                let remove = |loads: &mut Loads| {
                    loads.retain(|&it, _| number.is_some_and(|gone| it != gone))
                };
                self.change("retraction", remove, bulk::retract(client, number)).await?;
            }
        }
    }

    async fn change(
        &self,
        asked: &'static str,
        effect: impl FnOnce(&mut Loads),
        request: impl Future<Output = Result<(), Error>>,
    ) -> Result<bool, Error> {
        let mut intended = self.acknowledged_loads.borrow().clone();
        effect(&mut intended);
        self.intended_loads.replace(intended.clone());
        let has_committed = self.note(asked, request.await)?.is_some();
        if has_committed {
            self.acknowledged_loads.replace(intended);
        }
        self.intended_loads.replace(self.acknowledged_loads.borrow().clone());
        Ok(has_committed)
    }

    async fn run_away(&self, client: &Client, mut rng: Rng) -> Result<(), Error> {
        loop {
            let goal = Query::new(rng.choice(goals::RUNAWAYS).unwrap());
            let outcome = count(client, goal.timeout(Duration::from_secs(rng.u64(1..30)))).await;
            assert_eq!(self.note("runaway", outcome)?, None);
            sleep(Duration::from_millis(rng.u64(..1000))).await;
        }
    }

    /// Abandons cursors and exports, and checks that small reads go on.
    async fn read(&self, client: &Client, mut rng: Rng) -> Result<(), Error> {
        loop {
            let texts =
                format!("between(1, 20, _I), text({}-_I, {}, A)", rng.u32(..), rng.u32(..1 << 20));
            let goal = if rng.bool() { texts.as_str() } else { "bulk(N, I, V)" };
            // To drop it would close it.
            std::mem::forget(self.note("cursor", client.open_cursor(goal).await)?);
            if rng.u8(..10) == 0 {
                let export = if rng.bool() { client.dump().await } else { client.backup().await };
                if let Some(mut export) = self.note("export", export)? {
                    for _ in 0..rng.u32(..self.mib as u32) {
                        self.note("chunk", export.next_chunk().await)?;
                    }
                }
            }
            assert!(self.note("lookup", count(client, "last(0, N)").await)?.is_some());
            sleep(Duration::from_millis(rng.u64(..300))).await;
        }
    }

    async fn watch(&self, client: &Client, mut rng: Rng) -> Result<(), Error> {
        loop {
            let goal = rng.choice(["last(0, N)", "bulk(N, 1, _)", "bulk(N, I, _)"]).unwrap();
            let follow = async {
                let mut events =
                    client.watch(Watch::new(goal).reconnect_for(Duration::ZERO)).await?;
                let mut answers = 0;
                while let Some(event) = events.try_next().await? {
                    answers = usize::from(!event.reset) * answers + event.added.len()
                        - event.removed.len();
                    assert!(goal != "last(0, N)" || answers <= 1, "{event:?}");
                }
                Ok(())
            };
            let outcome = timeout(Duration::from_millis(rng.u64(..10_000)), follow).await;
            self.note("watch", outcome.unwrap_or(Ok(())))?;
            sleep(Duration::from_millis(200)).await;
        }
    }
}
