//! Health, reflection and shutdown.

use std::time::Duration;

use entail_client::ErrorKind;
use futures_util::{TryStreamExt, stream};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

use crate::fixture::{Fixture, guarded};

const SERVICE: &str = "entail.v1.EntailService";

#[tokio::test]
async fn health_is_answered_while_the_writer_is_busy() {
    let server = Fixture::new("").await;
    let _running = server.occupy_writer().await;
    let mut health = HealthClient::new(server.channel().await);
    for service in ["", SERVICE] {
        let checked = guarded(health.check(HealthCheckRequest { service: service.into() })).await;
        assert_eq!(checked.unwrap().get_ref().status(), ServingStatus::Serving);
    }
}

#[tokio::test]
async fn reflection_lists_and_describes_the_service() {
    let server = Fixture::new("").await;
    let requests = [
        MessageRequest::ListServices(String::new()),
        MessageRequest::FileContainingSymbol(SERVICE.into()),
        MessageRequest::FileByFilename("google/protobuf/duration.proto".into()),
    ]
    .map(|asked| ServerReflectionRequest { host: String::new(), message_request: Some(asked) });
    let mut reflection = ServerReflectionClient::new(server.channel().await);
    let responses = reflection.server_reflection_info(stream::iter(requests)).await.unwrap();
    let responses = responses.into_inner().map_ok(|response| response.message_response.unwrap());
    let responses: Vec<_> = responses.try_collect().await.unwrap();
    use MessageResponse::{FileDescriptorResponse as File, ListServicesResponse as List};
    let [List(list), File(_), File(_)] = &responses[..] else { panic!("{responses:?}") };
    assert!(list.service.iter().any(|service| service.name == SERVICE));
}

#[tokio::test]
async fn shutdown_fails_calls_in_progress_and_outlasts_no_client() {
    let program = format!("wide({}).", "w".repeat(100_000));
    let server = Fixture::configured(&program, |c| c.shutdown_grace = Duration::from_secs(1)).await;
    let mut health = HealthClient::new(server.channel().await);
    let mut health = health.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
    assert_eq!(health.message().await.unwrap().unwrap().status(), ServingStatus::Serving);
    let unread = server.client.query("between(1, 1000, N), wide(W)").await.unwrap();
    let idle = server.client.apply_stream(stream::pending()).await.unwrap();
    let running = server.occupy_writer().await;

    server.shut_down().await.unwrap();
    assert_eq!(health.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
    let errors = [
        guarded(running).await.unwrap().unwrap_err(),
        guarded(unread.try_collect::<Vec<_>>()).await.map(drop).unwrap_err(),
        guarded(idle.try_collect::<Vec<_>>()).await.unwrap_err(),
    ];
    assert_eq!(errors.map(|error| error.kind()), [ErrorKind::Unavailable; 3]);
}
