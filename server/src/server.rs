//! A server's life: reading its data, serving on a socket, and shutting down.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;

use entail_proto::v1::entail_service_server::{EntailServiceServer, SERVICE_NAME};
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::access::Tokens;
use crate::config::{Config, ConfigError};
use crate::connections::{self, Connections, Port};
use crate::dispatch::Dispatcher;
use crate::gate::Gate;
use crate::metrics::Metrics;
use crate::service::Service;
use crate::writer::{Ending, Place};

/// The name of a health check that passes for as long as the server answers, if only from what it has.
const LIVENESS: &str = "liveness";
/// The largest request for health or reflection. These need no token, and hold only a name.
const MAX_OPEN_REQUEST_BYTES: usize = 8 << 10;

/// A database, and the gRPC service in front of it.
pub struct Server {
    config: Arc<Config>,
    service: Service,
    dispatcher: Arc<Dispatcher>,
    ending: Ending,
    tls: Option<TlsAcceptor>,
    gate: Gate,
    metrics_listener: Option<TcpListener>,
    web: Option<axum::Router>,
    shutdown: CancellationToken,
}

/// Why a server could not start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServerError {
    /// A setting, or a file that one names, cannot be used.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The data folder or PostgreSQL is in use, damaged, of another format, or cannot be read or written.
    #[error("{0}")]
    Storage(String),
    /// The system would not give a thread, or the address of a socket.
    #[error("cannot start: {0}")]
    System(#[from] io::Error),
    /// The engine failed, and the state could not be rebuilt.
    #[error("the engine panicked and the state could not be rebuilt, so the server cannot go on")]
    WriterPanicked,
    /// Never returned. It stays because it was released.
    #[error("cannot serve: {0}")]
    Transport(#[from] tonic::transport::Error),
    /// The protocol's descriptors could not be read.
    #[error("cannot serve reflection: {0}")]
    Reflection(#[from] tonic_reflection::server::Error),
}

impl Server {
    /// Opens the database, which blocks until all of it is read. Nothing listens yet.
    pub fn new(config: Config) -> Result<Server, ServerError> {
        let tokens = config.tokens_file.as_deref().map(Tokens::read).transpose()?.map(Arc::new);
        let tls = connections::tls(&config)?;
        let place = Place::of(&config)?;
        let (config, metrics) = (Arc::new(config), Arc::new(Metrics::new()));
        let shutdown = CancellationToken::new();
        let (dispatcher, ending) =
            Dispatcher::start(place, &config, metrics.clone(), shutdown.clone())?;
        let dispatcher = Arc::new(dispatcher);
        let service =
            Service::new(dispatcher.clone(), config.clone(), metrics.clone(), shutdown.clone());
        let (gate, metrics_listener) = (Gate { tokens, metrics }, None);
        Ok(Server {
            config,
            service,
            dispatcher,
            ending,
            tls,
            gate,
            metrics_listener,
            web: None,
            shutdown,
        })
    }

    /// The settings that it was opened with.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The Entail service, which a client in this process can call without a socket or a token.
    pub fn routes(&self) -> Routes {
        self.routes_behind(Gate { tokens: None, ..self.gate.clone() })
    }

    /// The same service behind the server's tokens, for a gateway that passes its callers' on.
    pub fn guarded_routes(&self) -> Routes {
        self.routes_behind(self.gate.clone())
    }

    /// While serving, also takes HTTP/1, and gives every request that is not gRPC to these routes.
    #[must_use]
    pub fn with_http(self, routes: Routes) -> Server {
        Server { web: Some(routes.into_axum_router()), ..self }
    }

    /// While serving, also answers `GET /metrics` here, in plain HTTP.
    #[must_use]
    pub fn with_metrics(self, listener: TcpListener) -> Server {
        Server { metrics_listener: Some(listener), ..self }
    }

    /// Serves until `stop` resolves. Calls in progress then fail as unavailable, connections get a
    /// short while to close, and the data folder is released.
    pub async fn serve(
        mut self,
        listener: TcpListener,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServerError> {
        self.config.check_exposure(listener.local_addr()?)?;
        let (health, health_service) = tonic_health::server::health_reporter();
        report(&health, ServingStatus::Serving).await;
        health.set_service_status(LIVENESS, ServingStatus::Serving).await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(entail_proto::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
                .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
        };
        let grpc = (self.guarded_routes())
            .add_service(health_service.max_decoding_message_size(MAX_OPEN_REQUEST_BYTES))
            .add_service(reflection().build_v1()?.max_decoding_message_size(MAX_OPEN_REQUEST_BYTES))
            .add_service(
                reflection().build_v1alpha()?.max_decoding_message_size(MAX_OPEN_REQUEST_BYTES),
            );
        let (takes_http1, routes) = (self.web.is_some(), crate::web::share(grpc, self.web));
        let port = Port { routes, tls: self.tls, takes_http1, gate: Some(self.gate) };
        let connections = Connections::new(self.dispatcher.hub.clone(), self.shutdown.clone());
        let metrics = async {
            let Some(listener) = self.metrics_listener else { return std::future::pending().await };
            connections.listen(listener, crate::web::metrics_port(self.service.clone())).await
        };

        let ended = tokio::select! {
            never = connections.listen(listener, port) => match never {},
            ended = &mut self.ending => Some(ended),
            never = self.service.expire_cursors() => match never {},
            never = self.dispatcher.follow() => match never {},
            never = report_storage(&health, &self.dispatcher) => match never {},
            never = metrics => match never {},
            () = stop => None,
        };
        report(&health, ServingStatus::NotServing).await;
        health.set_service_status(LIVENESS, ServingStatus::NotServing).await;
        self.shutdown.cancel();
        self.dispatcher.close();
        let grace = self.config.shutdown_grace;
        if tokio::time::timeout(grace, connections.all_closed()).await.is_err() {
            tracing::warn!("some connections did not close in time");
        }
        let ended = match ended {
            Some(ended) => ended,
            // All that was acknowledged is durable, so there is no need to wait for the rest.
            None => tokio::time::timeout(grace, self.ending).await.unwrap_or(Ok(Ok(()))),
        };
        ended.unwrap_or(Err(ServerError::WriterPanicked))
    }

    fn routes_behind(&self, gate: Gate) -> Routes {
        let service = EntailServiceServer::new(self.service.clone());
        let service = service.max_decoding_message_size(self.config.max_request_bytes);
        Routes::new(InterceptedService::new(service, gate))
    }
}

async fn report_storage(health: &HealthReporter, dispatcher: &Dispatcher) -> Infallible {
    loop {
        dispatcher.until_cut_off().await;
        report(health, ServingStatus::NotServing).await;
        dispatcher.until_in_touch().await;
        report(health, ServingStatus::Serving).await;
    }
}

async fn report(health: &HealthReporter, status: ServingStatus) {
    for service in ["", SERVICE_NAME] {
        health.set_service_status(service, status).await;
    }
}
