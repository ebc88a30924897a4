//! The writer on a disk that fails, and with an engine that panics.

use std::collections::BTreeSet;
use std::sync::Arc;

use entail_engine::{Edition, Query};
use entail_proto::v1;
use fastrand::Rng;
use futures_util::future::join_all;

use super::Dispatcher;
use crate::access::Caller;
use crate::config::Config;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::metrics::Metrics;
use crate::server::ServerError;
use crate::state::State;
use crate::storage::simulated::{Fault, SimulatedDisk};
use crate::task::{Kind, Task};
use crate::wire::batch::{Applied, Batch};
use crate::writer::{Ending, Place};

const BATCHES: u32 = 8;

struct Running {
    dispatcher: Dispatcher,
    ending: Ending,
    metrics: Arc<Metrics>,
}

fn task(kind: Kind) -> Task {
    Task::new(kind, "", &Caller::anonymous(), Deadline::NEVER)
}

impl Running {
    fn start(disk: Option<&Arc<SimulatedDisk>>) -> Result<Running, ServerError> {
        let place = disk.map_or(Place::Memory, |disk| Place::Exclusive(disk.storage()));
        let metrics = Arc::new(Metrics::new());
        let config = Arc::new(Config::default());
        let (dispatcher, ending) =
            Dispatcher::start(place, &config, metrics.clone(), Default::default())?;
        Ok(Running { dispatcher, ending, metrics })
    }

    /// A fact and a rule. Rules are no set, so one that is applied twice shows.
    async fn apply(&self, number: u32) -> Result<Applied, Failure> {
        let update = |text| v1::Update {
            action: v1::Action::Assert.into(),
            clause: Some(v1::update::Clause::Text(v1::ClauseText { text, ..Default::default() })),
        };
        let updates =
            [format!("fact({number})"), format!("rule({number}) :- x")].map(update).into();
        let batch =
            v1::Batch { updates, idempotency_key: number.to_string(), ..Default::default() };
        let batch = Batch::decode(batch, &Caller::anonymous())?;
        self.dispatcher
            .transact(task(Kind::Batch), |state, limits| batch.apply(state, limits))
            .await
    }

    /// Writes are refused for a moment after one has failed.
    async fn apply_after_pause(&self, number: u32) {
        while let Err(failure) = self.apply(number).await {
            assert!(matches!(failure, Failure::StorageUnavailable(_)), "{failure}");
        }
    }

    /// The batches that are there, each of which must be there whole and once.
    async fn present(&self) -> Result<BTreeSet<u32>, Failure> {
        let goal = "findall(_N, clause(fact(_N), true), F), findall(_M, clause(rule(_M), _), R)";
        let answers = self.dispatcher.query(task(Kind::Query), Query::new(goal), true).await?;
        let values = answers.iter().next().unwrap()?.values;
        assert_eq!(values[0], values[1]);
        let (facts, _) = values[0].view().list_prefix();
        assert_eq!(answers.revision().0, facts.len() as u64);
        Ok(facts.iter().map(|number| number.to_string().parse().unwrap()).collect())
    }

    /// Restores a backup of the empty database.
    async fn clear(&self) -> Result<(), Failure> {
        let empty = State::new(&Config::default()).into_version();
        let cleared = self.dispatcher.transact(task(Kind::Restore), |state, _| {
            state.replacement = Some(empty);
            Ok(())
        });
        cleared.await
    }

    fn edition(&self) -> Edition {
        self.dispatcher.writer.hub.pool.latest().edition
    }

    async fn stop(self) {
        self.dispatcher.close();
        let _ = self.ending.await;
    }
}

/// Says whether the run got as far as the fault.
async fn survives(blank: &SimulatedDisk, step: usize, fault: Fault) -> bool {
    let mut rng = Rng::with_seed(step as u64);
    let (disk, mut told) = (blank.after_power_cut(&mut rng), BTreeSet::new());
    disk.plan(Some((step, fault)));
    let mut crashed = None;
    if let Ok(running) = Running::start(Some(&disk)) {
        for pair in (0..BATCHES).step_by(2) {
            let applied = join_all([running.apply(pair), running.apply(pair + 1)]);
            let (applied, seen) = tokio::join!(applied, running.present());
            told.extend((pair..).zip(applied).filter(|(_, it)| it.is_ok()).map(|(n, _)| n));
            told.extend(seen.into_iter().flatten());
        }
        if fault != Fault::PowerCut && !running.ending.is_empty() {
            // Only a sync that fails while the state is being rebuilt may end the server.
            assert_ne!(fault, Fault::Full, "step {step}");
        }
        crashed = disk.has_failed().then(|| disk.after_power_cut(&mut rng));
        running.stop().await;
    }
    let crashed = crashed.unwrap_or_else(|| disk.after_power_cut(&mut rng));
    let again = Running::start(Some(&crashed));
    let again = again.unwrap_or_else(|error| panic!("{fault:?} at step {step}: {error}"));
    let kept = again.present().await.unwrap();
    assert!(kept.is_superset(&told), "{fault:?} at step {step}: {told:?} became {kept:?}");
    for (number, applied) in (0..).zip(join_all((0..BATCHES).map(|n| again.apply(n))).await) {
        assert_eq!(applied.unwrap().repeated, kept.contains(&number));
    }
    assert_eq!(again.present().await.unwrap(), (0..BATCHES).collect());
    again.stop().await;
    disk.has_failed()
}

async fn at_every_step(fault: Fault) {
    let (blank, mut step) = (SimulatedDisk::formatted(), 0);
    while survives(&blank, step, fault).await {
        step += 1;
    }
    println!("{fault:?}: {step} steps");
    assert!(step > 30);
}

#[tokio::test]
async fn a_failed_step_loses_nothing_that_anyone_was_told() {
    at_every_step(Fault::Failed).await;
}

#[tokio::test]
async fn a_torn_write_loses_nothing_that_anyone_was_told() {
    at_every_step(Fault::Torn).await;
}

#[tokio::test]
async fn a_full_disk_loses_nothing_that_anyone_was_told() {
    at_every_step(Fault::Full).await;
}

#[tokio::test]
async fn a_power_cut_loses_nothing_that_anyone_was_told() {
    at_every_step(Fault::PowerCut).await;
}

#[tokio::test]
async fn a_full_disk_is_named_and_reads_go_on_until_there_is_room() {
    let disk = SimulatedDisk::formatted();
    let running = Running::start(Some(&disk)).unwrap();
    running.apply(0).await.unwrap();
    let before = running.edition();
    disk.plan(Some((0, Fault::Full)));
    let refusal = running.apply(1).await.map(drop).unwrap_err();
    assert!(refusal.to_string().contains("the disk is full"), "{refusal}");
    assert_eq!(running.present().await.unwrap(), [0].into());
    disk.plan(None);
    running.apply_after_pause(1).await;
    assert_eq!(running.present().await.unwrap(), [0, 1].into());
    assert!(running.edition().is_akin_to(&before), "a second state was built");
}

#[tokio::test]
async fn after_a_restore_that_failed_the_server_has_the_state_that_its_disk_has() {
    let mut outcomes = BTreeSet::new();
    for step in 0.. {
        let disk = SimulatedDisk::formatted();
        let running = Running::start(Some(&disk)).unwrap();
        running.apply(0).await.unwrap();
        disk.plan(Some((step, Fault::Failed)));
        if running.clear().await.is_ok() {
            break;
        }
        running.apply_after_pause(1).await;
        let served = running.present().await.unwrap();
        running.stop().await;
        assert_eq!(Running::start(Some(&disk)).unwrap().present().await.unwrap(), served);
        outcomes.insert(served);
    }
    assert_eq!(outcomes, [[0, 1].into(), [1].into()].into());
}

#[tokio::test]
async fn commits_share_syncs_and_the_log_is_replaced_by_snapshots() {
    let running = Running::start(Some(&SimulatedDisk::formatted())).unwrap();
    assert!(join_all((0..200).map(|n| running.apply(n))).await.iter().all(Result::is_ok));
    let metrics = running.metrics.clone();
    running.stop().await;
    let text = metrics.render();
    let syncs = text.lines().find_map(|line| line.strip_prefix("entail_sync_seconds_count "));
    assert!(syncs.unwrap().parse::<u32>().unwrap() < 200);
    assert!(metrics.snapshots.get() > 0);
}

#[tokio::test]
async fn a_panic_fails_its_request_and_leaves_nothing_of_it() {
    for disk in [Some(SimulatedDisk::formatted()), None] {
        let running = Running::start(disk.as_ref()).unwrap();
        running.apply(0).await.unwrap();
        // Only a goal that has written nothing can be interrupted from outside the engine.
        let panicking = running.dispatcher.read(task(Kind::Query), false, |database, limits| {
            database.during_goals(|_| panic!("a bug in the engine"));
            Ok(database.query(&Query::new("fact(X)"), limits)?)
        });
        assert!(matches!(panicking.await, Err(Failure::Internal)));
        assert!(running.apply(0).await.unwrap().repeated);
        running.apply(1).await.unwrap();
        assert_eq!(running.present().await.unwrap(), [0, 1].into());
    }
}

#[tokio::test]
async fn a_commit_that_a_panic_kept_from_storage_is_gone() {
    let running = Running::start(Some(&SimulatedDisk::formatted())).unwrap();
    let panicking = running.dispatcher.transact::<()>(task(Kind::Load), |state, limits| {
        state.database.load("lost.pl", "fact(1).", limits)?;
        panic!("a bug in the engine")
    });
    assert!(matches!(panicking.await, Err(Failure::Internal)));
    assert_eq!(running.present().await.unwrap(), [].into());
}
