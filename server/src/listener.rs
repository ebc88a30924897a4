//! How a server is reached from outside: TLS, the check of tokens, and the port for metrics.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::http::header::CONTENT_TYPE;
use tokio::net::TcpListener;
use tonic::service::Interceptor;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, ServerTlsConfig};
use tonic::{Request, Status};

use crate::access::{Caller, Tokens};
use crate::config::{Config, ConfigError};
use crate::metrics::Metrics;
use crate::service::Service;

/// Large enough that an upload or a batch seldom waits for a window update.
const STREAM_WINDOW: u32 = 4 << 20;
const CONNECTION_WINDOW: u32 = 16 << 20;
/// Finds clients that vanished without closing. The kernel answers these probes, so unlike with
/// HTTP/2 pings a client that is merely busy or suspended keeps its connection.
const KEEPALIVE: Duration = Duration::from_secs(10);
const KEEPALIVE_RETRIES: u32 = 3;
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Says who each call is from, before any of its messages is read.
#[derive(Clone)]
pub(crate) struct Gate {
    pub(crate) tokens: Option<Arc<Tokens>>,
    pub(crate) metrics: Arc<Metrics>,
}

impl Interceptor for Gate {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let caller = match &self.tokens {
            None => Caller::anonymous(),
            Some(tokens) => tokens.authenticate(&request).inspect_err(|why| {
                self.metrics.refused_tokens.inc();
                tracing::debug!(from = ?request.remote_addr(), "refused a call: {why}");
            })?,
        };
        request.metadata_mut().remove("authorization");
        request.extensions_mut().insert(caller);
        Ok(request)
    }
}

impl Config {
    /// Refuses an address that would open the database to a network without anyone having asked.
    pub fn check_exposure(&self, address: SocketAddr) -> Result<(), ConfigError> {
        let is_guarded = self.tokens_file.is_some() || address.ip().to_canonical().is_loopback();
        if is_guarded || self.allow_unauthenticated {
            return Ok(());
        }
        let why = "anyone who reaches it could read and change the database; \
            give --tokens-file, or accept that with --allow-unauthenticated";
        Err(ConfigError::new(&format!("will not listen on {address}"), why))
    }
}

pub(crate) fn transport(config: &Config) -> Result<tonic::transport::Server, ConfigError> {
    let transport = tonic::transport::Server::builder()
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW);
    let (certificate, key) = match (&config.tls_certificate, &config.tls_key) {
        (None, None) => return Ok(transport),
        (Some(certificate), Some(key)) => (certificate, key),
        _ => return Err(ConfigError::new("TLS", "tls_certificate and tls_key go together")),
    };
    let read = |path: &Path| {
        std::fs::read(path).map_err(|error| ConfigError::new(&path.display().to_string(), error))
    };
    let identity = Identity::from_pem(read(certificate)?, read(key)?);
    let tls = ServerTlsConfig::new().identity(identity).timeout(HANDSHAKE_TIMEOUT);
    transport.tls_config(tls).map_err(|error| {
        let files = format!("{} and {}", certificate.display(), key.display());
        let cause = std::error::Error::source(&error).unwrap_or(&error);
        ConfigError::new(&files, format!("not a certificate chain and its key in PEM: {cause}"))
    })
}

pub(crate) fn incoming(listener: TcpListener) -> TcpIncoming {
    TcpIncoming::from(listener)
        .with_nodelay(Some(true))
        .with_keepalive(Some(KEEPALIVE))
        .with_keepalive_interval(Some(KEEPALIVE))
        .with_keepalive_retries(Some(KEEPALIVE_RETRIES))
}

/// Answers `GET /metrics` for as long as it is polled.
pub(crate) async fn serve_metrics(listener: Option<TcpListener>, service: Service) -> Infallible {
    if let Some(listener) = listener {
        let scrape =
            move || async move { ([(CONTENT_TYPE, OPEN_METRICS)], service.scrape().await) };
        let routes = axum::Router::new().route("/metrics", axum::routing::get(scrape));
        if let Err(error) = axum::serve(listener, routes).await {
            tracing::error!("cannot serve metrics: {error}");
        }
    }
    std::future::pending().await
}
