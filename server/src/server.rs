//! A server's life: starting the writer, serving on a socket, and shutting down.

use std::io;
use std::pin::pin;
use std::time::Duration;

use entail_proto::v1::entail_service_server::{EntailServiceServer, SERVICE_NAME};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::config::Config;
use crate::service::Service;

/// Large enough that an upload or a batch seldom waits for a window update.
const STREAM_WINDOW: u32 = 4 << 20;
const CONNECTION_WINDOW: u32 = 16 << 20;
/// Finds clients that vanished without closing. The kernel answers these probes, so unlike with
/// HTTP/2 pings a client that is merely busy or suspended keeps its connection.
const KEEPALIVE: Duration = Duration::from_secs(10);
const KEEPALIVE_RETRIES: u32 = 3;

/// A database, and the gRPC service in front of it.
pub struct Server {
    config: Config,
    service: Service,
    shutdown: CancellationToken,
}

/// Why a server could not start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServerError {
    /// The system would not give a thread.
    #[error("cannot start the writer thread: {0}")]
    Thread(#[source] io::Error),
    /// The engine failed, and the database went with it.
    #[error("the writer thread panicked, so the server cannot go on")]
    WriterPanicked,
    /// The gRPC transport failed.
    #[error("cannot serve: {0}")]
    Transport(#[from] tonic::transport::Error),
    /// The protocol's descriptors could not be read.
    #[error("cannot serve reflection: {0}")]
    Reflection(#[from] tonic_reflection::server::Error),
}

impl Server {
    /// Starts an empty database. Nothing listens yet.
    pub fn new(config: Config) -> Result<Server, ServerError> {
        let shutdown = CancellationToken::new();
        let service = Service::start(&config, shutdown.clone()).map_err(ServerError::Thread)?;
        Ok(Server { config, service, shutdown })
    }

    /// The Entail service, which a client in this process can call without a socket.
    pub fn routes(&self) -> Routes {
        let service = EntailServiceServer::new(self.service.clone());
        Routes::new(service.max_decoding_message_size(self.config.max_request_bytes))
    }

    /// Serves until `stop` resolves. Calls in progress then fail as unavailable, and connections
    /// get a short while to close.
    pub async fn serve(
        self,
        listener: TcpListener,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServerError> {
        let (health, health_service) = tonic_health::server::health_reporter();
        report(&health, ServingStatus::Serving).await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(entail_proto::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
                .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
        };
        let incoming = TcpIncoming::from(listener)
            .with_nodelay(Some(true))
            .with_keepalive(Some(KEEPALIVE))
            .with_keepalive_interval(Some(KEEPALIVE))
            .with_keepalive_retries(Some(KEEPALIVE_RETRIES));
        let transport = tonic::transport::Server::builder()
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .add_routes(self.routes())
            .add_service(health_service)
            .add_service(reflection().build_v1()?)
            .add_service(reflection().build_v1alpha()?)
            .serve_with_incoming_shutdown(incoming, self.shutdown.cancelled());
        let mut transport = pin!(transport);

        let outcome = tokio::select! {
            result = &mut transport => return Ok(result?),
            () = self.service.writer().died() => Err(ServerError::WriterPanicked),
            never = self.service.expire_cursors() => match never {},
            () = stop => Ok(()),
        };
        report(&health, ServingStatus::NotServing).await;
        self.shutdown.cancel();
        match tokio::time::timeout(self.config.shutdown_grace, transport).await {
            Ok(result) => result?,
            Err(_) => tracing::warn!("some connections did not close in time"),
        }
        outcome
    }
}

async fn report(health: &HealthReporter, status: ServingStatus) {
    for service in ["", SERVICE_NAME] {
        health.set_service_status(service, status).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deadline::Deadline;
    use crate::failure::Failure;

    #[tokio::test]
    async fn a_panic_of_the_writer_ends_the_server_with_an_error() {
        let server = Server::new(Config::default()).unwrap();
        let writer = server.service.writer().clone();
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let serving = server.serve(listener, std::future::pending());
        let request = writer.run::<()>(Deadline::NEVER, |_, _| panic!("a bug in the engine"));
        let both = async { tokio::join!(serving, request) };
        let (served, answered) = tokio::time::timeout(Duration::from_secs(60), both).await.unwrap();
        assert!(matches!(served, Err(ServerError::WriterPanicked)));
        assert!(matches!(answered, Err(Failure::Internal)));
    }
}
