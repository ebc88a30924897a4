//! Many clients page through cursors while others write. Afterwards the commits are replayed, and
//! each cursor is compared with a direct solution of the graph as it was at the cursor's revision.

use std::collections::{BTreeMap, BTreeSet};

use entail_client::{Client, Revision, Term, Truth, Update};
use fastrand::Rng;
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
    commits: Vec<(Revision, Change)>,
    cursors: Vec<(Revision, usize, Rows)>,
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
    let commit = client.apply(updates.collect()).await.unwrap();
    if commit.asserted + commit.retracted > 0 {
        history.commits.push((commit.revision, change));
    }
}

async fn read(client: &Client, rng: &mut Rng, history: &mut History) {
    let goal = rng.usize(0..GOALS.len());
    let cursor = client.open_cursor(GOALS[goal].0).await.unwrap();
    // So that, however the tasks are scheduled, the table is recomputed under the open cursor.
    write(client, rng, history).await;
    client.query(GOALS[goal].0).await.unwrap();

    let mut rows = Rows::new();
    loop {
        let page = cursor.fetch(rows.len() as u64, rng.u32(1..12)).await.unwrap();
        rows.extend(page.answers.iter().map(|answer| {
            (answer.bindings().map(|(_, value)| value.as_i64().unwrap()).collect(), answer.truth())
        }));
        if page.last {
            break;
        }
    }
    assert!(rows.is_sorted_by_key(|(_, truth)| *truth), "true answers come first");
    rows.sort();
    history.cursors.push((cursor.summary().revision, goal, rows));
}

async fn work(url: String, seed: u64) -> History {
    let client = Client::connect(&url).await.unwrap();
    let (mut rng, mut history) = (Rng::with_seed(seed), History::default());
    for _ in 0..25 {
        if seed.is_multiple_of(4) {
            for _ in 0..8 {
                write(&client, &mut rng, &mut history).await;
            }
        } else {
            read(&client, &mut rng, &mut history).await;
        }
    }
    history
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn every_cursor_has_exactly_the_answers_of_its_revision() {
    let server = Fixture::new(PROGRAM).await;
    let (start, _) = server.client.statistics().await.unwrap();
    let clients = (0..16).map(|seed| tokio::spawn(work(server.url.clone(), seed)));
    let mut all = History::default();
    for history in guarded(join_all(clients)).await {
        let history = history.unwrap();
        all.commits.extend(history.commits);
        all.cursors.extend(history.cursors);
    }

    all.commits.sort();
    let mut graphs = vec![Graph::new()];
    for (revision, change) in all.commits {
        assert_eq!(revision.0, start.0 + graphs.len() as u64, "revisions have no gap or repeat");
        let mut graph = graphs[graphs.len() - 1].clone();
        for (edge, add) in change {
            let _ = if add { graph.insert(edge) } else { graph.remove(&edge) };
        }
        graphs.push(graph);
    }
    for (revision, goal, rows) in &all.cursors {
        let (text, solve) = GOALS[*goal];
        let graph = &graphs[(revision.0 - start.0) as usize];
        assert_eq!(*rows, solve(graph), "{text} at revision {revision}, on {graph:?}");
    }
    let truths: BTreeSet<_> = all.cursors.iter().flat_map(|c| &c.2).map(|row| row.1).collect();
    assert_eq!(truths.len(), 2, "the graphs should have both true and undefined answers");
}
