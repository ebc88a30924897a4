//! Plain HTTP: beside gRPC on the main port, and by itself on the port for metrics.

use axum::Router;
use axum::extract::Request;
use axum::http::Version;
use axum::http::header::CONTENT_TYPE;
use tonic::service::Routes;
use tower::ServiceExt;

use crate::connections::Port;
use crate::service::Service;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub(crate) fn share(grpc: Routes, web: Option<Router>) -> Router {
    let (grpc, web) = (grpc.prepare().into_axum_router(), web.unwrap_or_default());
    let dispatch = tower::service_fn(move |request: Request| {
        if is_grpc(&request) { grpc.clone() } else { web.clone() }.oneshot(request)
    });
    Router::new().fallback_service(dispatch).with_state(())
}

/// tonic looks only at the path. So a page of any site could post a call as `text/plain`, were it
/// not for this: a call must be what no browser can send unasked.
pub(crate) fn is_grpc<B>(request: &Request<B>) -> bool {
    let kind = request.headers().get(CONTENT_TYPE);
    request.version() == Version::HTTP_2
        && kind.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"))
}

/// Answers `GET /metrics`.
pub(crate) fn metrics_port(service: Service) -> Port {
    let scrape = move || async move { ([(CONTENT_TYPE, OPEN_METRICS)], service.scrape().await) };
    let routes = axum::Router::new().route("/metrics", axum::routing::get(scrape));
    Port { routes, tls: None, takes_http1: true, gate: None }
}
