//! A server with tokens: the readers ann and bob, the writer cy, and the admin di.

use entail_client::{Client, Credentials};
use entail_server::Config;
use tonic::Request;

use crate::fixture::Fixture;

const TOKENS: &str = "\u{feff}# role name token\r\nread ann token-of-ann-0123456\r\n\
    read bob token-of-bob-0123456\r\n\r\nwrite cy token-of-cy-0123456\nadmin di token-of-di-0123456";

fn token(name: &str) -> String {
    format!("token-of-{name}-0123456")
}

pub(crate) async fn guarded_server(program: &str, adjust: impl FnOnce(&mut Config)) -> Fixture {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tokens");
    std::fs::write(&file, TOKENS).unwrap();
    let guard = |config: &mut Config| {
        config.tokens_file = Some(file);
        adjust(config);
    };
    Fixture::configured(program, guard).await
}

pub(crate) async fn connect(server: &Fixture, name: &str) -> Client {
    Client::connect_with(&server.url, Credentials::new().token(token(name))).await.unwrap()
}

pub(crate) fn by<T>(name: &str, message: T) -> Request<T> {
    let mut request = Request::new(message);
    let header = format!("Bearer {}", token(name)).parse().unwrap();
    request.metadata_mut().insert("authorization", header);
    request
}
