//! A server whose facts take all that they may.

use entail_client::ErrorKind;

use crate::bulk::{self, Load, Way};
use crate::capped::{Cap, Capped};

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
        assert!((40..55).contains(&(500 * taken as usize / cap.mib())), "{taken} loads of 5 MB");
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
