//! Refuses a call without a good token.

use std::sync::Arc;

use axum::http::HeaderMap;
use tonic::service::Interceptor;
use tonic::{Request, Status};

use crate::access::{Caller, Tokens};
use crate::failure::Failure;
use crate::metrics::Metrics;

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
