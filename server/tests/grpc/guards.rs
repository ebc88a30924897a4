//! Tokens, roles and TLS.

use entail_client::{Batch, Clause, Client, Credentials, ErrorKind, Query, Script};
use entail_proto::v1;
use entail_server::{Config, Server};
use futures_util::{TryStreamExt, stream};
use tonic::Code;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::fixture::{ENDLESS, Fixture, eventually, goal};
use crate::tokens::{by, connect, guarded_server};

#[tokio::test]
async fn every_call_but_health_needs_a_known_token() {
    let server = guarded_server("p(1).", |_| {}).await;
    for client in [server.client.clone(), connect(&server, "eve").await] {
        let error = client.query("p(X)").await.map(drop).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unauthenticated);
        assert!(!error.message().contains("token-of"));
    }
    connect(&server, "ann").await.query("p(X)").await.unwrap();
    HealthClient::new(server.channel().await).check(HealthCheckRequest::default()).await.unwrap();
}

#[tokio::test]
async fn a_reader_cannot_write_by_any_route() {
    let server = guarded_server("p(1). sly :- assertz(p(2)).", |_| {}).await;
    let (reader, writer) = (connect(&server, "ann").await, connect(&server, "cy").await);
    let before = reader.statistics().await.unwrap().0;
    let goals = [
        "assertz(p(2))",
        "asserta((p(2) :- true))",
        "G = assertz, call(G, p(2))",
        "G =.. [retract, p(1)], findall(x, G, _)",
        "retractall(fresh(_))",
        "abolish(p/1)",
        "sly",
        "forall(true, \\+ incr_assert(p(2)))",
        "table(p/1)",
        "dynamic(q/1)",
        "op(700, xfx, likes)",
        "set_prolog_flag(tabling, all)",
        "'$add_clause'(p(2))",
    ];
    for goal in goals {
        let query = Query::new(goal).writable(true);
        let streamed = reader.query(query.clone()).await.map(drop);
        for outcome in [streamed, reader.open_cursor(query).await.map(drop)] {
            assert_eq!(outcome.expect_err(goal).kind(), ErrorKind::Permission, "{goal}");
        }
    }
    let (script, batch) = (Script::new("s", ":- assertz(p(2))."), Batch::new());
    let batch = batch.assert(Clause::text("p(2)"));
    let calls = [
        reader.load("s", "p(2).").await.map(drop),
        reader.load_source("s", script.clone()).await.map(drop),
        reader.unload_source("s").await.map(drop),
        reader.run_script(script).await.map(drop),
        reader.apply(batch.clone()).await.map(drop),
        reader.apply_stream(stream::iter([batch.clone()])).await.map(drop),
        writer.backup().await.map(drop),
        writer.restore(Vec::new(), true).await.map(drop),
    ];
    assert_eq!(calls.map(|call| call.unwrap_err().kind()), [ErrorKind::Forbidden; 8]);
    let load = v1::LoadRequest { text: "p(2).".into(), ..Default::default() };
    let refused = server.stock().await.load(by("ann", load)).await.unwrap_err();
    assert_eq!(refused.code(), Code::PermissionDenied);
    assert_eq!(reader.statistics().await.unwrap().0, before);
    assert_eq!(writer.apply(batch).await.unwrap().asserted, 1);
}

#[tokio::test]
async fn a_cursor_belongs_to_the_token_that_opened_it() {
    let server = guarded_server("p(1).", |_| {}).await;
    let mut rpc = server.stock().await;
    let opened = rpc.open_cursor(by("ann", v1::OpenCursorRequest { query: goal("p(X)") })).await;
    let cursor_id = opened.unwrap().into_inner().cursor_id;
    let fetch = v1::FetchCursorRequest { cursor_id: cursor_id.clone(), ..Default::default() };
    for other in ["bob", "di"] {
        let refused = rpc.fetch_cursor(by(other, fetch.clone())).await.unwrap_err();
        assert_eq!(refused.code(), Code::NotFound);
        let close = v1::CloseCursorRequest { cursor_id: cursor_id.clone() };
        rpc.close_cursor(by(other, close)).await.unwrap();
    }
    rpc.fetch_cursor(by("ann", fetch)).await.unwrap();
}

#[tokio::test]
async fn a_query_is_listed_and_cancelled_by_its_token_or_an_admin() {
    let server = guarded_server("", |_| {}).await;
    let (ann, bob) = (connect(&server, "ann").await, connect(&server, "bob").await);
    let admin = connect(&server, "di").await;
    let mut calls = Vec::new();
    for client in [ann.clone(), bob.clone()] {
        calls.push(tokio::spawn(async move { client.query(ENDLESS).await.map(drop) }));
        let listed = async || admin.active_queries().await.unwrap();
        eventually(async || listed().await.iter().filter(|it| it.running).count() == calls.len())
            .await;
    }
    let [anns, bobs] = &admin.active_queries().await.unwrap()[..] else { panic!() };
    assert_eq!((&*anns.caller, &*anns.text, &*bobs.caller), ("ann", ENDLESS, "bob"));
    assert_eq!(bob.active_queries().await.unwrap().len(), 1);
    assert_eq!(bob.cancel_query(anns.id).await.unwrap_err().kind(), ErrorKind::UnknownQuery);

    bob.cancel_query(bobs.id).await.unwrap();
    admin.cancel_query(anns.id).await.unwrap();
    for call in calls {
        assert_eq!(call.await.unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    }
    assert!(ann.active_queries().await.unwrap().is_empty());
}

#[tokio::test]
async fn idempotency_keys_of_two_tokens_do_not_meet() {
    let server = guarded_server("", |_| {}).await;
    for name in ["cy", "di"] {
        let batch = Batch::new().assert(Clause::text("r :- x")).idempotency_key("1");
        assert!(!connect(&server, name).await.apply(batch).await.unwrap().repeated);
    }
}

#[test]
fn a_wrong_tokens_file_is_refused_without_being_quoted() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("secret-0123456789abcdef", "tokens:1: expected three words"),
        ("\nsecret-0123456789abcdef ann read", "tokens:2: the first word"),
        ("read ann secret", "at least 16"),
        ("read a secret-0123456789abc\nadmin b secret-0123456789abc", "the same token"),
        ("# nothing", "no token"),
    ];
    for (text, cause) in cases {
        let mut config = Config::embedded();
        std::fs::write(config.tokens_file.insert(folder.path().join("tokens")), text).unwrap();
        let message = Server::new(config).map(drop).unwrap_err().to_string();
        assert!(message.contains(cause) && !message.contains("secret"), "{message}");
    }
}

#[test]
fn an_address_beyond_loopback_needs_tokens_or_consent() {
    let allows = |config: &Config, it: &str| config.check_exposure(it.parse().unwrap()).is_ok();
    let mut config = Config::default();
    assert!(allows(&config, "127.0.0.1:1") && allows(&config, "[::1]:1"));
    assert!(!allows(&config, "0.0.0.0:1") && !allows(&config, "[::]:1"));
    config.allow_unauthenticated = true;
    assert!(allows(&config, "0.0.0.0:1"));
    (config.allow_unauthenticated, config.tokens_file) = (false, Some("tokens".into()));
    assert!(allows(&config, "0.0.0.0:1"));
}

#[tokio::test]
async fn tls_is_required_once_configured_and_the_certificate_is_checked() {
    let folder = tempfile::tempdir().unwrap();
    let [own, other] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".into()]));
    let (own, other) = (own.unwrap(), other.unwrap());
    let (certificate, key) = (folder.path().join("cert.pem"), folder.path().join("key.pem"));
    std::fs::write(&certificate, own.cert.pem()).unwrap();
    std::fs::write(&key, own.signing_key.serialize_pem()).unwrap();
    let server = Fixture::configured("p(1).", |config| {
        (config.tls_certificate, config.tls_key) = (Some(certificate.clone()), Some(key));
    });
    let server = server.await;
    let url = server.url.replace("http:", "https:");
    let trusting = |pem| Client::connect_with(&url, Credentials::new().certificate_authority(pem));
    let answers = trusting(own.cert.pem()).await.unwrap().query("p(X)").await.unwrap();
    assert_eq!(answers.try_collect::<Vec<_>>().await.unwrap().len(), 1);
    assert!(trusting(other.cert.pem()).await.unwrap_err().message().contains("certificate"));
    assert!(server.answers("p(X)").await.is_err());

    let mut config = Config::embedded();
    (config.tls_certificate, config.tls_key) = (Some(certificate.clone()), Some(certificate));
    assert!(Server::new(config).map(drop).unwrap_err().to_string().contains("cert.pem"));
}
