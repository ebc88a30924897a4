//! Deadlines, clients that go away, and a full queue. Each must leave the database right.

use std::time::Duration;

use entail_client::{Batch, Clause, Client, ErrorKind, Query, Script, ScriptEvent};
use entail_proto::v1;
use futures_util::future::join_all;
use futures_util::{TryStreamExt, stream};
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tonic::{Code, Request};

use crate::fixture::{ENDLESS, Fixture, eventually, guarded, reason};

const SHORT: Duration = Duration::from_millis(100);

fn write_then_loop() -> String {
    format!("assertz(p(2)), {ENDLESS}")
}

#[tokio::test]
async fn a_timeout_stops_the_goal_and_undoes_its_updates() {
    let server = Fixture::new("p(1).").await;
    let query = Query::new(write_then_loop()).writable(true).timeout(SHORT);
    assert_eq!(server.answers(query).await.unwrap_err().kind(), ErrorKind::Timeout);
    assert_eq!(server.xs("p(X)").await, ["1"]);
}

#[tokio::test]
async fn a_script_goes_on_after_a_goal_times_out() {
    let server = Fixture::new("p(1).").await;
    let script = Script::new("s.pl", format!("?- {}. ?- p(X).", write_then_loop()));
    let script = script.step_timeout(Duration::from_secs(1)).keep_going(true);
    let events = server.client.run_script(script).await.unwrap().try_collect::<Vec<_>>();
    let events = guarded(events).await.unwrap();
    let [ScriptEvent::Failed(error), ScriptEvent::Page(page)] = &events[..] else {
        panic!("{events:?}")
    };
    assert_eq!((error.kind(), page.answers.len()), (ErrorKind::Timeout, 1));
}

#[tokio::test]
async fn grpc_timeout_holds_after_a_stream_has_begun() {
    let server = Fixture::new("p(1).").await;
    let text = format!("?- {}.", write_then_loop()).into();
    let chunk = Some(v1::SourceChunk { name: "s.pl".into(), text, last: true });
    let upload =
        [v1::RunScriptRequest { chunk, step_timeout: None, keep_going: true, skip_goals: false }];
    let mut request = Request::new(stream::iter(upload));
    request.set_timeout(Duration::from_secs(2));
    let mut events = server.stock().await.run_script(request).await.unwrap().into_inner();
    let status = guarded(events.message()).await.unwrap_err();
    assert_eq!((status.code(), &*reason(&status)), (Code::DeadlineExceeded, "timeout"));
    assert_eq!(server.xs("p(X)").await, ["1"]);
}

#[tokio::test]
async fn a_batch_that_times_out_in_the_queue_is_never_applied() {
    let server = Fixture::new("p(1).").await;
    let running = server.occupy_writer().await;
    let batch = Batch::new().assert(Clause::text("p(2)")).timeout(SHORT);
    assert_eq!(guarded(server.client.apply(batch)).await.unwrap_err().kind(), ErrorKind::Timeout);
    running.abort();
    assert_eq!(server.xs("p(X)").await, ["1"]);
}

#[tokio::test]
async fn dropping_a_script_stops_its_goal() {
    let server = Fixture::new("p(1).").await;
    let script = Script::new("s.pl", format!("?- {}. p(3).", write_then_loop())).keep_going(true);
    let events = server.client.run_script(script).await.unwrap();
    server.until_busy().await;
    drop(events);
    guarded(server.client.load("later.pl", "q.")).await.unwrap();
    assert_eq!(server.xs("p(X)").await, ["1"]);
}

#[tokio::test]
async fn a_broken_connection_stops_its_goal_and_a_cursor_carries_on() {
    let server = Fixture::new("p(1).").await;
    let relay = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let relay_address = relay.local_addr().unwrap().to_string();
    let target = server.url.trim_start_matches("http://").to_owned();
    let (cut, mut cuts) = tokio::sync::mpsc::channel::<()>(1);
    tokio::spawn(async move {
        while let Ok((mut near, _)) = relay.accept().await {
            let mut far = TcpStream::connect(&target).await.unwrap();
            tokio::select! {
                _ = copy_bidirectional(&mut near, &mut far) => {}
                _ = cuts.recv() => {}
            }
        }
    });

    let client = Client::connect(&relay_address).await.unwrap();
    let cursor = client.open_cursor("p(X)").await.unwrap();
    let query = Query::new(write_then_loop()).writable(true);
    let running = tokio::spawn(async move { client.query(query).await });
    server.until_busy().await;
    cut.send(()).await.unwrap();

    assert_eq!(guarded(running).await.unwrap().unwrap_err().kind(), ErrorKind::Unavailable);
    guarded(server.client.load("later.pl", "q.")).await.unwrap();
    assert_eq!(server.xs("p(X)").await, ["1"]);
    assert_eq!(guarded(cursor.fetch(0, 0)).await.unwrap().answers.len(), 1);
}

#[tokio::test]
async fn a_full_queue_refuses_at_once() {
    let server = Fixture::configured("p(1).", |config| config.queue_length = 4).await;
    let (running, write) = (server.occupy_writer().await, Query::new("p(X)").writable(true));
    let overflow = async {
        eventually(async || server.client.active_queries().await.unwrap().len() == 5).await;
        assert_eq!(server.answers(write.clone()).await.unwrap_err().kind(), ErrorKind::Overloaded);
        running.abort();
    };
    let (waited, ()) = tokio::join!(join_all([(); 4].map(|()| server.xs(write.clone()))), overflow);
    assert_eq!(waited, [["1"]; 4]);
}
