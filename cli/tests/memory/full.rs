//! A server whose facts take all that they may.

use entail_client::{Batch, Clause, ErrorKind, Query, Update};
use futures_util::TryStreamExt;
use futures_util::future::join_all;

use crate::bulk::{self, Load, Way};
use crate::capped::{Cap, Capped};
use crate::count;

#[tokio::test]
async fn a_full_server_refuses_additions_opens_again_and_can_be_emptied() {
    for cap in [Cap::Data(384), Cap::Resident(256)] {
        let folder = tempfile::tempdir().unwrap();
        let load = |number| Load { number, way: Way::Goal, rows: 500, width: 10_000 };
        let (server, mut taken) = (Capped::start(cap, folder.path(), bulk::PROGRAM).await, 0);
        let refusal = loop {
            match load(taken).apply(&server.client).await {
                Ok(()) => taken += 1,
                Err(error) => break error,
            }
        };
        assert!(refusal.message().contains("half of the memory limit"), "{refusal}");
        assert!((35..50).contains(&(500 * taken as usize / cap.mib())), "{taken} loads of 5 MB");
        for way in [Way::Import, Way::Text, Way::Batch] {
            let refusal = Load { way, rows: 1400, ..load(taken) }.apply(&server.client).await;
            assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Resource, "{way:?}");
        }
        let mut backup = server.client.backup().await.unwrap();
        while backup.next_chunk().await.unwrap().is_some() {}
        server.kill();

        let server = Capped::start(cap, folder.path(), bulk::PROGRAM).await;
        assert!(bulk::audit(&server.client).await.into_iter().eq((0..taken).map(|it| (it, 500))));
        for number in 0..2 {
            bulk::retract(&server.client, Some(number)).await.unwrap();
        }
        load(taken).apply(&server.client).await.unwrap();
        // The record of this is as large as the facts.
        bulk::retract(&server.client, None).await.unwrap();
        load(0).apply(&server.client).await.unwrap();
        server.kill();

        let server = Capped::start(cap, folder.path(), bulk::PROGRAM).await;
        assert_eq!(bulk::audit(&server.client).await, [(0, 500)].into());
        server.kill();
    }
}

#[tokio::test]
async fn a_server_full_of_small_facts_rules_or_predicates_can_still_do_all_else() {
    let shapes = [
        ("_J is _I + 1, assertz(e(_I, _J))", 200_000, "e(7, X)", "e(_, _)"),
        ("assertz((r(_I, _X) :- between(1, 2, _X), _X < 2, _I > 0))", 10_000, "r(7, X)", "r(_, _)"),
        ("atom_concat(p, _I, _P), _Fact =.. [_P, _I], assertz(_Fact)", 5000, "p7(X)", "p7(_)"),
    ];
    for (addition, step, goal, head) in shapes {
        let (folder, cap) = (tempfile::tempdir().unwrap(), Cap::Data(256));
        let server = Capped::start(cap, folder.path(), "").await;
        for first in (1..).step_by(step) {
            let fill = format!("forall(between({first}, {}, _I), ({addition}))", first + step - 1);
            if let Err(error) = count(&server.client, Query::new(fill).writable(true)).await {
                assert_eq!(error.kind(), ErrorKind::Resource, "{error}");
                break;
            }
        }
        server.kill();

        let server = Capped::start(cap, folder.path(), "").await;
        let (client, removal) = (&server.client, || Update::RetractAll(Clause::text(head)));
        assert_eq!(count(client, goal).await.unwrap(), 1);
        assert_eq!(
            client.watch(goal).await.unwrap().try_next().await.unwrap().unwrap().added.len(),
            1
        );
        for dump in join_all([0; 4].map(|_| client.dump())).await {
            assert!(dump.unwrap().next_chunk().await.unwrap().is_some());
        }
        assert_eq!(count(client, Query::new(goal).what_if(removal())).await.unwrap(), 0);
        client.apply(Batch::new().with(removal())).await.expect(head);
        assert_eq!(count(client, goal).await.unwrap(), 0);
        server.kill();
    }
}
