//! Writers on three servers, while servers are killed and paused, PostgreSQL crashes, and
//! connections are cut in mid-commit.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Duration;

use entail_client::{Client, Consistency, Error, ErrorKind};
use fastrand::Rng;
use futures_util::future::join_all;
use tokio::time::sleep;

use crate::postgres::{Node, Postgres};
use crate::relay::{Cut, Relay, Target};
use crate::{dump, eventually, fault_count, ledger, xs};

const WRITERS: usize = 6;
const TABLE: &str = ":- table progress/2. progress(Writer, N) :- last(Writer, N).";
const PROGRESS: &str = "findall(_W-_N, progress(_W, _N), _All), msort(_All, X)";

/// A server, whose address outlasts a restart, and its way to PostgreSQL.
struct Member {
    node: Option<Node>,
    front: Relay,
    back: (Relay, String),
}

#[derive(Default)]
struct History {
    is_over: Cell<bool>,
    /// The writer and the number of the batch that made each revision.
    commits: RefCell<BTreeMap<u64, (i64, i64)>>,
    reads: RefCell<Vec<(u64, String)>>,
}

impl Member {
    async fn new(postgres: &Postgres) -> Member {
        let front = Relay::to(Target::Tcp(String::new())).await;
        let mut member = Member { node: None, front, back: postgres.relay().await };
        member.restart().await;
        member
    }

    async fn restart(&mut self) {
        self.node = None;
        let node = self.node.insert(Node::start(&self.back.1).await);
        self.front.redirect(Target::Tcp(node.url.replace("http://", "")));
    }

    fn node(&self) -> &Node {
        self.node.as_ref().unwrap()
    }
}

/// `None` for an error that the faults explain.
fn tolerated<T>(outcome: Result<T, Error>) -> Option<T> {
    use ErrorKind::{Storage, StorageUnavailable, Unavailable};
    let is_explained = |it: &Error| matches!(it.kind(), Storage | StorageUnavailable | Unavailable);
    outcome.inspect_err(|error| assert!(is_explained(error), "{error:?}")).ok()
}

/// Returns how many batches it wrote.
async fn write(addresses: String, writer: i64, history: &History) -> i64 {
    let (client, mut number) = (Client::connect(&addresses).await.unwrap(), 0);
    while !history.is_over.get() {
        number += 1;
        let batch = ledger::keyed_batch(writer, number);
        let commit = eventually(async || tolerated(client.apply(batch.clone()).await)).await;
        let rival = history.commits.borrow_mut().insert(commit.revision.0, (writer, number));
        assert_eq!(rival, None, "two batches have revision {}", commit.revision);
    }
    number
}

async fn read(address: String, history: &History) {
    let client = Client::connect(&address).await.unwrap().with_consistency(Consistency::Local);
    while !history.is_over.get() {
        if let Some(mut answers) = tolerated(client.query(PROGRESS).await)
            && let Some(Some(page)) = tolerated(answers.next_page().await)
        {
            let progress = page.answers[0]["X"].to_string();
            history.reads.borrow_mut().push((page.summary.revision.0, progress));
        }
        sleep(Duration::from_millis(20)).await;
    }
}

async fn inject(postgres: &mut Postgres, members: &mut [Member], history: &History) {
    let mut rng = Rng::with_seed(7);
    for fault in 0..fault_count(12) {
        let before = history.commits.borrow().len();
        let member = &mut members[rng.usize(0..3)];
        let pause = Duration::from_millis(rng.u64(0..500));
        match fault % 6 {
            0 => member.restart().await,
            1 => {
                member.node().signal("STOP");
                sleep(pause).await;
                member.node().signal("CONT");
            }
            2 => {
                postgres.crash();
                sleep(pause).await;
                postgres.start();
            }
            kind => {
                let cut = [Cut::Lost, Cut::Unanswered, Cut::UnansweredForGood][kind - 3];
                let made = member.back.0.cuts_made();
                member.back.0.cut_at("entry", cut);
                eventually(async || (member.back.0.cuts_made() > made).then_some(())).await;
                sleep(pause).await;
                member.back.0.reopen();
            }
        }
        eventually(async || (history.commits.borrow().len() > before + 10).then_some(())).await;
    }
    history.is_over.set(true);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_fault_loses_or_doubles_a_batch_and_all_servers_agree_at_each_revision() {
    let Some(mut postgres) = Postgres::new() else { return };
    let mut members = join_all([(); 3].map(|()| Member::new(&postgres))).await;
    let program = format!("{} {TABLE}", ledger::PROGRAM);
    members[0].node().client.load("ledger.pl", program).await.unwrap();
    let addresses = Vec::from_iter(members.iter().map(|it| it.front.address.to_string()));
    for member in &members {
        xs(&member.node().client, PROGRESS).await.unwrap();
    }

    let history = History::default();
    let writers = (0..WRITERS).map(|writer| {
        // Half of them keep to one server, so that every server has commits to lose.
        let count = if writer < 3 { 1 } else { 3 };
        let own = Vec::from_iter(addresses.iter().cycle().skip(writer).take(count).cloned());
        write(own.join(","), writer as i64, &history)
    });
    let readers = addresses.iter().map(|address| read(address.clone(), &history));
    let faults = async {
        // Once every client has connected.
        eventually(async || (history.commits.borrow().len() > 30).then_some(())).await;
        inject(&mut postgres, &mut members, &history).await;
    };
    let (counts, _, ()) = tokio::join!(join_all(writers), join_all(readers), faults);

    let (commits, reads) = (history.commits.take(), history.reads.take());
    assert!(commits.keys().copied().eq(2..commits.len() as u64 + 2), "a revision has no batch");
    for (revision, seen) in &reads {
        let progress = BTreeMap::from_iter(commits.range(..=revision).map(|(_, batch)| *batch));
        let pairs = progress.iter().map(|(writer, number)| format!("'-'({writer},{number})"));
        assert_eq!(*seen, format!("[{}]", Vec::from_iter(pairs).join(",")), "at {revision}");
    }
    let mut dumps = Vec::new();
    for client in members.iter().map(|member| &member.node().client) {
        dumps.push(eventually(async || tolerated(dump(client).await)).await);
        for (writer, count) in (0..).zip(&counts) {
            assert_eq!(ledger::audit(client, writer).await.unwrap().1, *count);
        }
    }
    assert!(dumps.iter().all(|it| *it == dumps[0] && it.0 == commits.len() as u64 + 1));
    println!("{} batches and {} reads", commits.len(), reads.len());
}
