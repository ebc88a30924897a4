//! Watches: order and completeness, resuming, slow readers, and their ends.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use entail_client::{
    Answer, Batch, Clause, Client, Error, ErrorKind, Query, Revision, Update, Watch, WatchEvent,
};
use entail_proto::v1;
use entail_server::Config;
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt, future};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinHandle};

use crate::fixture::{ENDLESS, Fixture, eventually, goal, guarded};

type Events = BoxStream<'static, Result<WatchEvent, Error>>;

const GRAPH: &str = "
    :- dynamic edge/2, mark/1.
    reach(X, Y) :- edge(X, Y).
    reach(X, Z) :- reach(X, Y), edge(Y, Z).
    win(X) :- edge(X, Y), \\+ win(Y).";

/// Stands between clients and a server, so that connections can be cut and led elsewhere.
struct Relay {
    url: String,
    state: Arc<Mutex<(String, Vec<AbortHandle>)>>,
    accepting: JoinHandle<()>,
}

impl Relay {
    async fn new(server: &Fixture) -> Relay {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let state = Arc::new(Mutex::new((server.url.clone(), Vec::new())));
        let shared = Arc::clone(&state);
        let accepting = tokio::spawn(async move {
            while let Ok((mut near, _)) = listener.accept().await {
                let mut state = shared.lock().unwrap();
                let address = state.0.replace("http://", "");
                let copying = tokio::spawn(async move {
                    tokio::io::copy_bidirectional(
                        &mut near,
                        &mut TcpStream::connect(address).await?,
                    )
                    .await
                });
                state.1.push(copying.abort_handle());
            }
        });
        Relay { url, state, accepting }
    }

    fn cut_and_lead_to(&self, server: &Fixture) {
        let old =
            std::mem::replace(&mut *self.state.lock().unwrap(), (server.url.clone(), Vec::new()));
        old.1.iter().for_each(AbortHandle::abort);
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.accepting.abort();
    }
}

fn texts(answers: &[Answer]) -> BTreeSet<String> {
    answers.iter().map(|answer| format!("{answer:?}")).collect()
}

fn xs(answers: &[Answer]) -> Vec<String> {
    BTreeSet::from_iter(answers.iter().map(|it| it["X"].to_string())).into_iter().collect()
}

/// Skips marks of progress, which a slow machine may see at any time.
async fn news(events: &mut Events) -> Result<WatchEvent, Error> {
    let is_mark = |it: &WatchEvent| !it.reset && it.added.is_empty() && it.removed.is_empty();
    let mut rest = events.try_skip_while(|event| future::ready(Ok(is_mark(event))));
    guarded(rest.try_next()).await.map(Option::unwrap)
}

async fn next(events: &mut Events) -> WatchEvent {
    news(events).await.unwrap()
}

async fn write(client: &Client, goal: &str) -> Revision {
    client.query(Query::new(goal).writable(true)).await.unwrap().summary().revision
}

fn with_marks(goal: &str) -> Watch {
    Watch::new(goal).progress_interval(Duration::from_millis(50))
}

/// The answers after each event, until the revision that `end` comes to hold. Now and then it drops
/// its watch and resumes.
async fn follow(
    client: Client,
    (goal, mut events): (String, Events),
    end: Arc<Mutex<Option<Revision>>>,
    seed: u64,
) -> (BTreeMap<Revision, BTreeSet<String>>, usize) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (mut states, mut held, mut resets) = (BTreeMap::new(), BTreeSet::new(), 0);
    loop {
        let event = guarded(events.try_next()).await.unwrap().unwrap();
        let is_empty = !event.reset && event.added.is_empty() && event.removed.is_empty();
        let previous = states.keys().next_back().copied();
        assert!(
            previous < Some(event.revision)
                || previous == Some(event.revision) && (is_empty || event.reset)
        );
        if event.reset {
            (held, resets) = (BTreeSet::new(), resets + 1);
        }
        assert!(texts(&event.removed).iter().all(|it| held.remove(it)), "{goal}: {event:?}");
        assert!(texts(&event.added).into_iter().all(|it| held.insert(it)), "{goal}: {event:?}");
        states.insert(event.revision, held.clone());
        if end.lock().unwrap().is_some_and(|end| event.revision >= end) {
            return (states, resets);
        }
        while rng.u8(..10) == 0 {
            if let Ok(again) = client.watch(with_marks(&goal).after(event.revision)).await {
                events = again;
            }
        }
    }
}

/// With a full history every revision is checked. Without, only those that events name can be.
async fn replay(adjust: impl FnOnce(&mut Config), keeps_history: bool) {
    let server = Fixture::crowded(GRAPH, adjust).await;
    let (relay, end) = (Relay::new(&server).await, Arc::new(Mutex::new(None)));
    let mut goals = vec!["win(X)".to_owned(), "aggregate_all(count, edge(_, _), X)".into()];
    goals.extend((0..5).map(|node| format!("reach({node}, X)")));
    goals.extend((0..5).map(|node| format!("edge({node}, X), \\+ win(X), \\+ mark(X)")));
    let (mut followers, watcher) = (Vec::new(), Client::connect(&relay.url).await.unwrap());
    for (goal, seed) in goals.iter().chain(&goals).zip(0..) {
        let watch = (goal.clone(), watcher.watch(with_marks(goal)).await.unwrap());
        followers.push(tokio::spawn(follow(watcher.clone(), watch, end.clone(), seed)));
    }
    let writer = async |seed| {
        let (mut rng, mut commits) = (fastrand::Rng::with_seed(seed), Vec::new());
        for step in 0..50 {
            let update = |_| {
                let fact = match rng.u8(..6) {
                    0 => format!("mark({})", rng.u8(..5)),
                    _ => format!("edge({}, {})", rng.u8(..5), rng.u8(..5)),
                };
                [Update::Assert, Update::Retract, Update::Retract][rng.usize(..3)](Clause::text(
                    fact,
                ))
            };
            let batch: Batch = (0..3).map(update).collect();
            let commit = server.client.apply(batch.clone()).await.unwrap();
            commits.extend(
                (commit.asserted + commit.retracted > 0).then_some((commit.revision, batch)),
            );
            server.make_garbage(rng.u32(..)).await;
            if step % 16 == 15 {
                relay.cut_and_lead_to(&server);
            }
        }
        commits
    };
    let commits = BTreeMap::from_iter(future::join_all((0..3).map(writer)).await.concat());
    *end.lock().unwrap() = commits.keys().next_back().copied();
    let followed = guarded(future::try_join_all(followers)).await.unwrap();
    let resets: usize = followed.iter().map(|(_, resets)| resets - 1).sum();
    assert_eq!(resets == 0, keeps_history);
    server.expect_housekeeping().await;

    let fresh = Fixture::new(GRAPH).await;
    for (revision, batch) in commits {
        assert_eq!(fresh.client.apply(batch).await.unwrap().revision, revision);
        write(&fresh.client, "abolish_all_tables").await;
        for (at, goal) in goals.iter().enumerate() {
            let expected = texts(&fresh.answers(goal).await.unwrap());
            for (states, _) in [&followed[at], &followed[at + goals.len()]] {
                let (&seen, held) = states.range(..=revision).next_back().unwrap();
                assert!(
                    *held == expected || !keeps_history && seen < revision,
                    "{goal} at {revision}"
                );
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn events_give_a_fresh_querys_answers_at_every_revision() {
    let folder = tempfile::tempdir().unwrap();
    let adjust = |config: &mut Config| {
        (config.in_memory, config.data) = (false, Some(folder.path().into()));
        config.watch_resume = Duration::from_secs(3600);
    };
    replay(adjust, true).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn without_a_history_watches_start_over_and_stay_right() {
    replay(|config| config.max_watch_bytes = 1, false).await;
}

#[tokio::test]
async fn a_watch_goes_on_at_another_server_with_only_what_changed() {
    let (first, second) = (Fixture::new("p(1). p(2).").await, Fixture::new("p(1). p(2).").await);
    let relay = Relay::new(&first).await;
    let mut events = Client::connect(&relay.url).await.unwrap().watch("p(X)").await.unwrap();
    assert_eq!(xs(&next(&mut events).await.added), ["1", "2"]);
    write(&second.client, "retract(p(1)), assertz(p(3))").await;
    let revision = write(&second.client, "assertz(p(4))").await;
    relay.cut_and_lead_to(&second);
    let event = next(&mut events).await;
    assert_eq!((event.revision, event.reset), (revision, false));
    assert_eq!([xs(&event.removed), xs(&event.added)], [vec!["1"], vec!["3", "4"]]);
}

#[tokio::test]
async fn a_watch_follows_a_restored_backup() {
    let (server, other) = (Fixture::new("p(1). p(2).").await, Fixture::new("p(2). p(3).").await);
    let (mut export, mut backup) = (other.client.backup().await.unwrap(), Vec::new());
    while let Some(chunk) = export.next_chunk().await.unwrap() {
        backup.extend(chunk);
    }
    let mut events = server.client.watch("p(X)").await.unwrap();
    next(&mut events).await;
    let revision = server.client.restore(backup, true).await.unwrap();
    let event = next(&mut events).await;
    assert_eq!((event.revision, event.reset), (revision, false));
    assert_eq!([xs(&event.removed), xs(&event.added)], [["1"], ["3"]]);
    write(&server.client, "assertz(p(4))").await;
    assert_eq!(xs(&next(&mut events).await.added), ["4"]);
}

#[tokio::test]
async fn a_fingerprint_decides_whether_a_server_can_resume() {
    let first_response = async |server: &Fixture, after: Option<&v1::WatchResponse>| {
        let (after_revision, after_fingerprint) =
            after.map(|it| (it.revision, it.fingerprint)).unzip();
        let request = v1::WatchRequest {
            query: goal("p(X)"),
            after_revision,
            after_fingerprint,
            progress_interval: None,
        };
        let mut responses = server.stock().await.watch(request).await.unwrap().into_inner();
        responses.message().await.unwrap().unwrap()
    };
    let held = first_response(&Fixture::new("p(a). p(f(\"b\", 1.5)).").await, None).await;
    let same = Fixture::new("other(z). p(f(\"b\", 1.5)). p(a).").await;
    write(&same.client, "assertz(other(y))").await;
    let resumed = first_response(&same, Some(&held)).await;
    assert_eq!((resumed.revision, resumed.reset, resumed.added.len()), (2, false, 0));

    let different = Fixture::new("p(a). p(f(b, 1.5)).").await;
    for _ in 0..2 {
        let response = first_response(&different, Some(&held)).await;
        assert_eq!((response.revision, response.reset, response.added.len()), (1, true, 2));
    }
}

#[tokio::test]
async fn a_reader_that_stalls_blocks_nobody_and_gets_merged_changes() {
    let program = "top(0). n(X, Pad) :- top(T), format(atom(Pad), '~`xt~2000|', []), between(1, 1500, I), X is T + I.";
    let server = Fixture::configured(program, |config| config.max_watch_bytes = 1 << 20).await;
    let mut events = Client::connect(&server.url).await.unwrap().watch("n(X, Pad)").await.unwrap();
    let mut last = Revision(0);
    for step in 1..=12 {
        last =
            write(&server.client, &format!("retract(top(_)), assertz(top({}))", step * 1000)).await;
    }
    let (mut held, mut count, mut revision) = (BTreeSet::new(), 0, Revision(0));
    while revision < last {
        let event = next(&mut events).await;
        assert_eq!(event.reset, count == 0);
        assert!(xs(&event.removed).iter().all(|it| held.remove(it)));
        assert!(xs(&event.added).into_iter().all(|it| held.insert(it)));
        (count, revision) = (count + 1, event.revision);
    }
    assert!(count < 13, "nothing was merged");
    assert_eq!(Vec::from_iter(held), server.xs("n(X, _)").await);
}

#[tokio::test]
async fn a_commit_does_no_work_for_the_watches_that_it_does_not_affect() {
    let server = Fixture::new(GRAPH).await;
    let watch = |node| server.client.watch(Query::new("reach(From, X)").parameter("From", node));
    let mut all = future::try_join_all((0..50).map(watch)).await.unwrap();
    let before = server.client.statistics().await.unwrap().1;
    assert_eq!((before.tables, before.predicates, before.open_watches), (50, 4, 50));
    write(&server.client, "assertz(edge(7, a))").await;
    next(&mut all[7]).await;
    assert_eq!(xs(&next(&mut all[7]).await.added), ["a"]);
    let after = server.client.statistics().await.unwrap().1;
    assert_eq!(after.tables_invalidated - before.tables_invalidated, 2);
    assert!(after.tables_evaluated - before.tables_evaluated <= 2);
}

#[tokio::test]
async fn a_goal_that_nobody_watches_any_more_is_dropped() {
    let server =
        Fixture::configured(GRAPH, |it| (it.watch_resume, it.max_watches) = (Duration::ZERO, 1))
            .await;
    let events = server.client.watch("mark(X)").await.unwrap();
    let refusal = server.client.watch("mark(X)").await.map(drop).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::TooManyWatches);
    drop(events);
    eventually(async || server.client.statistics().await.unwrap().1.idg_edges == 0).await;
}

#[tokio::test]
async fn a_watch_ends_with_the_error_of_its_goal_and_the_commit_stands() {
    let program = format!("n(1). slow :- n(0), {ENDLESS}.");
    let limit = |config: &mut Config| config.max_watch_update = Duration::from_secs(2);
    let server = Fixture::configured(&program, limit).await;
    let mut watches = Vec::new();
    for goal in ["n(_N), X is 1 / _N", "slow", "n(X)"] {
        watches.push(server.client.watch(goal).await.unwrap().skip(1).boxed());
    }
    write(&server.client, "assertz(n(0))").await;
    let error = news(&mut watches[0]).await.unwrap_err();
    assert!(error.kind() == ErrorKind::Evaluation && error.message().starts_with("at revision 2"));
    assert_eq!(news(&mut watches[1]).await.unwrap_err().kind(), ErrorKind::Timeout);
    assert_eq!(xs(&next(&mut watches[2]).await.added), ["0"]);

    for (query, kind) in [
        (Query::new("assertz(n(5))"), ErrorKind::Permission),
        (Query::new("unknown(X)"), ErrorKind::Existence),
        (Query::new("n(X), 1"), ErrorKind::Type),
        (Query::new("n(X)").limit(1), ErrorKind::InvalidRequest),
    ] {
        assert_eq!(server.client.watch(query).await.map(drop).unwrap_err().kind(), kind);
    }
}

#[tokio::test]
async fn hypotheses_reach_no_watch_and_no_other_client() {
    let server = Fixture::new(&format!(
        "{GRAPH} edge(1, 2). edge(8, 9). integrity_constraint(reach(X, X))."
    ))
    .await;
    let mut events = server.client.watch("reach(1, X)").await.unwrap().skip(1).boxed();
    let suppose = |goal: &str| {
        let rule = Update::Assert(Clause::text("reach(1, X) :- mark(X)"));
        let facts = ["edge(2, 1)", "mark(m)"].map(Clause::text).map(Update::Assert);
        facts.into_iter().fold(Query::new(goal).what_if(rule), Query::what_if)
    };
    assert_eq!(server.xs(suppose("reach(1, X)")).await, ["1", "2", "m"]);
    server.xs(suppose("reach(8, X)")).await;
    let untouched = server.client.query(suppose("reach(8, X)")).await.unwrap();
    assert_eq!(
        (untouched.summary().tables_evaluated, untouched.summary().revision),
        (0, Revision(1))
    );
    assert_eq!(server.xs("reach(1, X)").await, ["2"]);
    assert_eq!(
        server.answers(suppose("assertz(mark(n))")).await.unwrap_err().kind(),
        ErrorKind::Permission
    );
    let writable = server.answers(suppose("true").writable(true)).await;
    assert_eq!(writable.unwrap_err().kind(), ErrorKind::InvalidRequest);

    write(&server.client, "assertz(edge(2, 3))").await;
    let event = next(&mut events).await;
    assert_eq!(
        (event.revision, event.removed.len(), xs(&event.added)),
        (Revision(2), 0, vec!["3".into()])
    );
}
