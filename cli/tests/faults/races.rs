//! Writers on three servers at once. A transaction that loses runs again, and leaves no trace.

use std::cell::Cell;

use entail_client::{
    Batch, Clause, ErrorKind, Facts, Precondition, Query, Script, ScriptEvent, Term,
};
use futures_util::TryStreamExt;
use futures_util::future::join_all;

use crate::postgres::{Node, Postgres};
use crate::{dump, xs};

#[tokio::test]
async fn increments_from_all_servers_have_one_order() {
    let Some(postgres) = Postgres::new() else { return };
    let nodes = postgres.nodes::<3>().await;
    let program = ":- table seen/1 as eager. seen(N) :- count(N). count(1). ?- seen(_).";
    nodes[0].client.load_source("count", Script::new("count.pl", program)).await.unwrap();
    let goal = "seen(_N), retract(count(_N)), X is _N + 1, assertz(count(X)), seen(X)";
    let increments = (0..150).map(async |number| {
        let answers =
            nodes[number % 3].client.query(Query::new(goal).writable(true)).await.unwrap();
        let revision = answers.summary().revision.0 as i64;
        let answers: Vec<_> = answers.try_collect().await.unwrap();
        assert_eq!((answers.len(), answers[0]["X"].as_i64()), (1, Some(revision)));
        revision
    });
    let mut revisions = join_all(increments).await;
    revisions.sort();
    assert_eq!(revisions, Vec::from_iter(2..=151));
    for node in &nodes {
        assert_eq!(xs(&node.client, "seen(X)").await.unwrap(), "151");
    }
}

#[tokio::test]
async fn of_rivals_for_a_seat_one_passes_the_precondition_the_constraint_or_the_key() {
    let Some(postgres) = Postgres::new() else { return };
    let nodes = postgres.nodes::<3>().await;
    let program = ":- dynamic checked/2, guarded/2, keyed/1.
        integrity_constraint((guarded(Seat, A), guarded(Seat, B), A \\== B)).";
    nodes[0].client.load("seats.pl", program).await.unwrap();
    let race = async |batch: &dyn Fn(i64) -> Batch| {
        let outcomes = join_all((0..).zip(&nodes).map(|(id, node)| node.client.apply(batch(id))));
        let outcomes = outcomes.await.into_iter();
        let mut names = Vec::from_iter(outcomes.map(|outcome| match outcome {
            Ok(commit) if commit.repeated => "repeated",
            Ok(_) => "applied",
            Err(error) => error.kind().name(),
        }));
        names.sort();
        names.dedup_by(|later, earlier| later == earlier && *later != "applied");
        names
    };
    for seat in 0..20 {
        let take = |name, id| Batch::new().assert(Term::compound(name, [seat, id]));
        let free = Precondition::Fails(format!("checked({seat}, _)").into());
        let checked = race(&|id| take("checked", id).require(free.clone())).await;
        assert_eq!(checked, ["applied", ErrorKind::Precondition.name()]);
        assert_eq!(
            race(&|id| take("guarded", id)).await,
            ["applied", ErrorKind::Constraint.name()]
        );
        let rule = Batch::new().assert(Clause::text(format!("keyed({seat}) :- 1 = 1")));
        let keyed = race(&|_| rule.clone().idempotency_key(seat.to_string())).await;
        assert_eq!(keyed, ["applied", "repeated"]);
    }
    assert_eq!(xs(&nodes[2].client, "aggregate_all(count, keyed(_), X)").await.unwrap(), "20");
}

#[tokio::test]
async fn slow_transactions_of_every_kind_get_through_a_stream_of_quick_ones() {
    let Some(postgres) = Postgres::new() else { return };
    let [Node { client: slow, process: _slow, .. }, quick] = postgres.nodes().await;
    let done = Cell::new(false);
    let stream = async {
        for number in (0..100_000).take_while(|_| !done.get()) {
            let batch = Batch::new().retract_all(Clause::text("tick(_)"));
            quick.client.apply(batch.assert(Term::compound("tick", [number]))).await.unwrap();
        }
        assert!(done.get(), "the slow transactions starve");
    };
    let transactions = async {
        let text = |name| format!("{name}(1) :- 1 = 1. :- \\+ (between(1, 500000, N), N < 0).");
        slow.load("loaded.pl", text("loaded")).await.unwrap();
        slow.load_source("source", Script::new("source.pl", text("source"))).await.unwrap();
        let script = Script::new("script.pl", text("first") + " ?- first(X). " + &text("second"));
        let events: Vec<_> = slow.run_script(script).await.unwrap().try_collect().await.unwrap();
        use ScriptEvent::{Loaded, Page};
        assert!(matches!(events[..], [Loaded(_), Page(_), Loaded(_)]), "{events:?}");

        let (mut import, mut facts) = (slow.import(), Facts::new("imported", 1));
        (0..20_000).for_each(|number| facts.push([Term::from(number)].into_iter()));
        import.send(facts).await.unwrap();
        assert_eq!(import.commit().await.unwrap().asserted, 20_000);

        let (mut export, mut backup) = (slow.backup().await.unwrap(), Vec::new());
        while let Some(chunk) = export.next_chunk().await.unwrap() {
            backup.extend(chunk);
        }
        slow.restore(backup, true).await.unwrap();
        done.set(true);
    };
    tokio::join!(stream, transactions);
    let goal = "findall(x, (loaded(_) ; source(_) ; first(_) ; second(_)), X)";
    assert_eq!(xs(&quick.client, goal).await.unwrap(), "[x,x,x,x]");
    assert_eq!(dump(&slow).await, dump(&quick.client).await);
}

#[tokio::test]
async fn a_reservation_holds_up_writes_until_it_ends_and_no_reads() {
    let Some(postgres) = Postgres::new() else { return };
    let [node] = postgres.nodes().await;
    node.client.load("p.pl", "p(1).").await.unwrap();
    let reserve = |time| {
        postgres.sql(&format!(
            "UPDATE entail_head SET reserved_by = 1, reserved_until = now() + '{time}'"
        ))
    };
    reserve("1 hour");
    let batch = |number| Batch::new().assert(Term::compound("p", [number]));
    let meanwhile = async {
        let impatient = batch(3).timeout(std::time::Duration::from_millis(200));
        assert_eq!(node.client.apply(impatient).await.unwrap_err().kind(), ErrorKind::Timeout);
        assert_eq!(xs(&node.client, "p(X)").await.unwrap(), "1");
        reserve("0.1 seconds");
    };
    let (commit, ()) = tokio::join!(node.client.apply(batch(2)), meanwhile);
    assert_eq!(commit.unwrap().revision.0, 2);
    assert_eq!(xs(&node.client, "p(X)").await.unwrap(), "1 2");
}

#[tokio::test]
async fn waiting_commits_share_a_transaction_and_each_has_its_own_outcome() {
    let Some(postgres) = Postgres::new() else { return };
    let [node, other] = postgres.nodes().await;
    node.client.load("seats.pl", ":- dynamic seat/2.").await.unwrap();
    let take = |number: i64| {
        let free = Precondition::Fails(format!("seat({}, _)", number / 2).into());
        let batch = Batch::new().assert(Term::compound("seat", [number / 2, number])).require(free);
        node.client.apply(batch.idempotency_key(number.to_string()))
    };
    let outcomes = join_all((0..200).map(take)).await;
    assert!(outcomes.chunks(2).all(|rivals| rivals[0].is_ok() != rivals[1].is_ok()));
    assert_eq!(xs(&other.client, "aggregate_all(count, seat(_, _), X)").await.unwrap(), "100");
    for (again, first) in join_all((0..200).map(take)).await.into_iter().zip(outcomes) {
        assert_eq!(
            again.ok().map(|it| (it.revision, it.repeated)),
            first.ok().map(|it| (it.revision, true))
        );
    }
    let transactions = postgres.sql("SELECT count(DISTINCT origin) FROM entail_log");
    assert!(transactions.parse::<u32>().unwrap() < 100, "{transactions}");
}

#[tokio::test]
async fn a_server_follows_the_log_while_its_writer_is_busy() {
    let Some(postgres) = Postgres::new() else { return };
    let [busy, other] = postgres.nodes().await;
    let endless = busy.client.query(Query::new("between(1, inf, _N), _N < 0").writable(true));
    let meanwhile = async {
        crate::eventually(async || {
            busy.client.active_queries().await.unwrap().pop().filter(|it| it.running)
        })
        .await;
        other.client.load("p.pl", "p(1).").await.unwrap();
        xs(&busy.client, "p(X)").await.unwrap()
    };
    tokio::select! {
        _ = endless => panic!("it ended"),
        seen = meanwhile => assert_eq!(seen, "1"),
    }
}
