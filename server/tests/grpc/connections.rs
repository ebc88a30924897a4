//! Too many connections, those that never say who they are, and many cancelled calls on one.

use std::time::Duration;

use entail_client::{Client, ErrorKind};
use entail_proto::v1;
use futures_util::{StreamExt, TryStreamExt, future};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tonic::Request;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::fixture::{ENDLESS, Fixture, goal, guarded};
use crate::tokens::{by, connect, guarded_server};

/// The preface of HTTP/2, and empty settings.
const GREETING: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";

async fn stranger(server: &Fixture, greeting: &[u8]) -> TcpStream {
    let mut socket = TcpStream::connect(server.url.trim_start_matches("http://")).await.unwrap();
    socket.write_all(greeting).await.unwrap();
    socket
}

async fn until_closed(mut socket: TcpStream) {
    _ = guarded(socket.read_to_end(&mut Vec::new())).await;
}

#[tokio::test]
async fn strangers_are_closed_but_not_an_idle_client_or_a_watch_of_health() {
    let server = guarded_server(":- dynamic p/1.", |_| {}).await;
    let watch = by("ann", v1::WatchRequest { query: goal("p(X)"), ..Default::default() });
    let mut watch = server.stock().await.watch(watch).await.unwrap().into_inner();
    let health =
        HealthClient::new(server.channel().await).watch(HealthCheckRequest::default()).await;
    let mut health = health.unwrap().into_inner();
    health.message().await.unwrap();
    let unused = connect(&server, "cy").await;
    for socket in [stranger(&server, GREETING).await, stranger(&server, b"").await] {
        until_closed(socket).await;
    }

    unused.load("p", "p(1).").await.unwrap();
    while guarded(watch.message()).await.unwrap().unwrap().added.is_empty() {}
    let last_report = async move { health.message().await.map(|it| it.is_some()) };
    assert!(tokio::join!(last_report, server.shut_down()).0.unwrap());
}

#[tokio::test]
async fn at_the_cap_strangers_give_way_with_or_without_tokens() {
    let with = guarded_server(":- dynamic p/1.", |it| it.max_connections = 8).await;
    let without = Fixture::configured(":- dynamic p/1.", |it| it.max_connections = 8).await;
    for server in [with, without] {
        let watch = by("ann", v1::WatchRequest { query: goal("p(X)"), ..Default::default() });
        let mut watch = server.stock().await.watch(watch).await.unwrap().into_inner();
        let mut strangers = future::join_all((0..20).map(|_| stranger(&server, GREETING))).await;
        guarded(connect(&server, "cy").await.load("p", "p(1).")).await.unwrap();
        until_closed(strangers.remove(0)).await;
        while guarded(watch.message()).await.unwrap().unwrap().added.is_empty() {}
    }
}

#[tokio::test]
async fn a_token_with_all_the_connections_gives_way_to_another() {
    let server = guarded_server("p(1).", |it| it.max_connections = 8).await;
    let mut busy = Vec::new();
    for _ in 0..7 {
        let watch = by("ann", v1::WatchRequest { query: goal("p(X)"), ..Default::default() });
        busy.push(server.stock().await.watch(watch).await.unwrap());
    }
    let ask = async |client: Client| guarded(client.query("p(X)")).await.map(drop);
    let refusal = ask(connect(&server, "ann").await).await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Overloaded);
    assert!(refusal.message().contains("max_connections"), "{refusal}");
    ask(connect(&server, "bob").await).await.unwrap();
}

#[tokio::test]
async fn an_idle_connection_gives_way_and_its_client_comes_back() {
    let server = Fixture::configured("p(1).", |it| it.max_connections = 4).await;
    let mut clients = Vec::new();
    for _ in 0..8 {
        clients.push(Client::connect(&server.url).await.unwrap());
        guarded(clients.last().unwrap().query("p(X)")).await.unwrap();
    }
    guarded(clients[0].query("p(X)")).await.unwrap();
}

#[tokio::test]
async fn a_burst_of_missed_deadlines_ends_no_watch_of_its_connection() {
    let server = Fixture::new(":- dynamic p/1.").await;
    let mut rpc = server.stock().await;
    let watch = v1::WatchRequest { query: goal("p(X)"), ..Default::default() };
    let watch = rpc.watch(watch).await.unwrap().into_inner();
    let late = (0..1500).map(async |_| {
        let mut request = Request::new(v1::QueryRequest { query: goal(ENDLESS) });
        request.set_timeout(Duration::from_millis(1));
        rpc.clone().query(request).await.unwrap_err()
    });
    guarded(future::join_all(late)).await;
    server.client.load("p", "p(1).").await.unwrap();
    let mut changes = watch.try_filter(|it| future::ready(!it.added.is_empty()));
    guarded(changes.next()).await.unwrap().unwrap();
}

/// Here the calls and their resets are sure to arrive in one piece.
#[tokio::test]
async fn calls_that_are_cancelled_before_the_server_gets_to_them_leave_the_connection_open() {
    const PING_ANSWER: &[u8] = b"\0\0\x08\x06\x01\0\0\0\0is open?";
    let server = Fixture::new("").await;
    let mut frames = GREETING.to_vec();
    for id in (1_u32..200).step_by(2).map(u32::to_be_bytes) {
        // HEADERS for `POST http:/`, and RST_STREAM with CANCEL.
        frames.extend([&b"\0\0\x03\x01\x04"[..], &id, b"\x83\x86\x84"].concat());
        frames.extend([&b"\0\0\x04\x03\0"[..], &id, b"\0\0\0\x08"].concat());
    }
    frames.extend(b"\0\0\x08\x06\0\0\0\0\0is open?");
    let (mut socket, mut received) = (stranger(&server, &frames).await, Vec::new());
    while !received.ends_with(PING_ANSWER) {
        received.push(guarded(socket.read_u8()).await.expect("the connection was closed"));
    }
}
