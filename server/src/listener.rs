//! How a server is reached from outside: the check of tokens, and the port for metrics.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::http::HeaderMap;
use axum::http::header::CONTENT_TYPE;
use tonic::service::Interceptor;
use tonic::{Request, Status};

use crate::access::{Caller, Tokens};
use crate::config::{Config, ConfigError};
use crate::connections::Port;
use crate::failure::Failure;
use crate::metrics::Metrics;
use crate::service::Service;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Says who each call is from, before any of its messages is read.
#[derive(Clone)]
pub(crate) struct Gate {
    pub(crate) tokens: Option<Arc<Tokens>>,
    pub(crate) metrics: Arc<Metrics>,
}

impl Gate {
    pub(crate) fn identify(&self, headers: &HeaderMap) -> Result<Caller, Failure> {
        self.tokens.as_ref().map_or_else(|| Ok(Caller::anonymous()), |it| it.authenticate(headers))
    }
}

impl Interceptor for Gate {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        // A call from the network with a good token was identified by its connection.
        if request.extensions().get::<Caller>().is_none() {
            let caller = self.identify(request.metadata().as_ref()).inspect_err(|why| {
                self.metrics.refused_tokens.inc();
                tracing::debug!(from = ?request.remote_addr(), "refused a call: {why}");
            })?;
            request.extensions_mut().insert(caller);
        }
        request.metadata_mut().remove("authorization");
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

/// Answers `GET /metrics`.
pub(crate) fn metrics_port(service: Service) -> Port {
    let scrape = move || async move { ([(CONTENT_TYPE, OPEN_METRICS)], service.scrape().await) };
    let routes = axum::Router::new().route("/metrics", axum::routing::get(scrape));
    Port { routes, tls: None, takes_http1: true, gate: None }
}
