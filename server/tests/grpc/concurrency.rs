//! Many clients read and page through cursors while others write, on a durable server whose workers
//! evict tables and collect garbage all the while.
//!
//! The history must be linearizable by revision. The commits are replayed in that order, each result
//! is compared with a direct solution of the graph at its revision, and no call may have an older
//! revision than one that ended before it began.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Instant;

use entail_client::{Answer, Client, Revision, Term, Truth, Update};
use entail_server::Config;
use fastrand::Rng;
use futures_util::TryStreamExt;
use futures_util::future::join_all;

use crate::fixture::{Fixture, guarded};

const PROGRAM: &str = "
    :- table win/1, reach/2.
    :- dynamic move/2.
    win(X) :- move(X, Y), tnot(win(Y)).
    reach(X, Y) :- move(X, Y).
    reach(X, Z) :- reach(X, Y), move(Y, Z).
";
const NODES: i64 = 14;

type Graph = BTreeSet<(i64, i64)>;
type Rows = Vec<(Vec<i64>, Truth)>;
type Solver = fn(&Graph) -> Rows;
/// Edges to add (true) and to remove.
type Change = BTreeMap<(i64, i64), bool>;

const GOALS: [(&str, Solver); 3] = [("win(X)", win), ("reach(X, Y)", reach), ("move(X, Y)", moves)];

#[derive(Default)]
struct History {
    /// Each with the numbers of edges that it says it added and removed.
    commits: Vec<(Revision, Change, (u64, u64))>,
    reads: Vec<(Revision, usize, Rows)>,
    calls: Vec<Call>,
}

#[derive(Debug)]
struct Call {
    began: Instant,
    ended: Instant,
    revision: Revision,
    committed: bool,
}

impl History {
    fn end(&mut self, began: Instant, revision: Revision, committed: bool) {
        self.calls.push(Call { began, ended: Instant::now(), revision, committed });
    }
}

fn row(answer: &Answer) -> (Vec<i64>, Truth) {
    (answer.bindings().map(|(_, value)| value.as_i64().unwrap()).collect(), answer.truth())
}

fn moves(graph: &Graph) -> Rows {
    graph.iter().map(|&(x, y)| (vec![x, y], Truth::True)).collect()
}

fn reach(graph: &Graph) -> Rows {
    let mut closure = graph.clone();
    for via in 0..NODES {
        for (x, y) in (0..NODES).flat_map(|x| (0..NODES).map(move |y| (x, y))) {
            if closure.contains(&(x, via)) && closure.contains(&(via, y)) {
                closure.insert((x, y));
            }
        }
    }
    moves(&closure)
}

/// Retrograde analysis: positions that end up neither won nor lost are draws, which are undefined.
fn win(graph: &Graph) -> Rows {
    let mut won = BTreeMap::new();
    for x in (0..NODES).flat_map(|_| 0..NODES) {
        let next: Vec<_> = graph.range((x, 0)..(x + 1, 0)).map(|(_, y)| won.get(y)).collect();
        if next.contains(&Some(&false)) {
            won.insert(x, true);
        } else if next.iter().all(Option::is_some) {
            won.insert(x, false);
        }
    }
    let truth = |x| won.get(&x).map_or(Some(Truth::Undefined), |won| won.then_some(Truth::True));
    (0..NODES).filter_map(|x| Some((vec![x], truth(x)?))).collect()
}

async fn write(client: &Client, rng: &mut Rng, history: &mut History) {
    let edge = |_| ((rng.i64(0..NODES), rng.i64(0..NODES)), rng.u8(0..7) == 0);
    let change: Change = (0..24).map(edge).collect();
    let updates = change.iter().map(|(&(x, y), add)| {
        let fact = Term::compound("move", [x, y]).into();
        if *add { Update::Assert(fact) } else { Update::Retract(fact) }
    });
    let began = Instant::now();
    let commit = client.apply(updates.collect()).await.unwrap();
    let committed = commit.asserted + commit.retracted > 0;
    history.end(began, commit.revision, committed);
    if committed {
        history.commits.push((commit.revision, change, (commit.asserted, commit.retracted)));
    }
}

async fn query(client: &Client, goal: usize, history: &mut History) {
    let began = Instant::now();
    let answers = client.query(GOALS[goal].0).await.unwrap();
    let revision = answers.summary().revision;
    history.end(began, revision, false);
    let mut rows: Rows = answers.map_ok(|answer| row(&answer)).try_collect().await.unwrap();
    rows.sort();
    history.reads.push((revision, goal, rows));
}

async fn read(client: &Client, rng: &mut Rng, history: &mut History) {
    let goal = rng.usize(0..GOALS.len());
    let began = Instant::now();
    let cursor = client.open_cursor(GOALS[goal].0).await.unwrap();
    history.end(began, cursor.summary().revision, false);
    // So that, however the tasks are scheduled, the table is recomputed under the open cursor.
    write(client, rng, history).await;
    query(client, goal, history).await;

    let mut rows = Rows::new();
    loop {
        let page = cursor.fetch(rows.len() as u64, rng.u32(1..12)).await.unwrap();
        rows.extend(page.answers.iter().map(row));
        if page.last {
            break;
        }
    }
    assert!(rows.is_sorted_by_key(|(_, truth)| *truth), "true answers come first");
    rows.sort();
    history.reads.push((cursor.summary().revision, goal, rows));
}

async fn work(server: Arc<Fixture>, seed: u64) -> History {
    let client = Client::connect(&server.url).await.unwrap();
    let (mut rng, mut history) = (Rng::with_seed(seed), History::default());
    for _ in 0..25 {
        if seed.is_multiple_of(4) {
            for _ in 0..8 {
                write(&client, &mut rng, &mut history).await;
            }
        } else if seed == 1 {
            // A goal of some length, beside which others are answered out of turn.
            client.query("win(_), reach(_, _), !, between(1, 20000, _N), _N < 0").await.unwrap();
        } else if seed % 4 == 2 {
            server.make_garbage(rng.u32(..)).await;
            read(&client, &mut rng, &mut history).await;
        } else {
            read(&client, &mut rng, &mut history).await;
        }
    }
    history
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn a_concurrent_history_is_linearizable_by_revision() {
    let folder = tempfile::tempdir().unwrap();
    let durable = |it: &mut Config| (it.in_memory, it.data) = (false, Some(folder.path().into()));
    let server = Arc::new(Fixture::crowded(PROGRAM, durable).await);
    let (start, _) = server.client.statistics().await.unwrap();
    let clients = (0..16).map(|seed| tokio::spawn(work(server.clone(), seed)));
    let mut all = History::default();
    for history in guarded(join_all(clients)).await {
        let history = history.unwrap();
        all.commits.extend(history.commits);
        all.reads.extend(history.reads);
        all.calls.extend(history.calls);
    }

    server.expect_housekeeping().await;

    for later in &all.calls {
        for earlier in all.calls.iter().filter(|earlier| earlier.ended < later.began) {
            let least = earlier.revision.0 + u64::from(later.committed);
            assert!(later.revision.0 >= least, "{later:?} began after {earlier:?}");
        }
    }

    all.commits.sort();
    let mut graphs = vec![Graph::new()];
    for (revision, change, counts) in all.commits {
        assert_eq!(revision.0, start.0 + graphs.len() as u64, "revisions have no gap or repeat");
        let mut graph = graphs[graphs.len() - 1].clone();
        for (edge, add) in change {
            let _ = if add { graph.insert(edge) } else { graph.remove(&edge) };
        }
        let old = &graphs[graphs.len() - 1];
        let (added, removed) = (graph.difference(old).count(), old.difference(&graph).count());
        assert_eq!(counts, (added as u64, removed as u64), "at revision {revision}");
        graphs.push(graph);
    }
    for (revision, goal, rows) in &all.reads {
        let (text, solve) = GOALS[*goal];
        let graph = &graphs[(revision.0 - start.0) as usize];
        assert_eq!(*rows, solve(graph), "{text} at revision {revision}, on {graph:?}");
    }
    let truths: BTreeSet<_> = all.reads.iter().flat_map(|c| &c.2).map(|row| row.1).collect();
    assert_eq!(truths.len(), 2, "the graphs should have both true and undefined answers");
}
