//! Shares the port between gRPC and plain HTTP.

use axum::Router;
use axum::extract::Request;
use axum::http::Version;
use axum::http::header::CONTENT_TYPE;
use tonic::service::Routes;
use tower::ServiceExt;

/// tonic looks only at the path. So a page of any site could post a call as `text/plain`, were it
/// not for this: a call must be what no browser can send unasked.
pub(crate) fn share(grpc: Routes, web: Option<Router>) -> Routes {
    let (grpc, web) = (grpc.prepare().into_axum_router(), web.unwrap_or_default());
    let dispatch = tower::service_fn(move |request: Request| {
        let kind = request.headers().get(CONTENT_TYPE);
        let is_grpc = request.version() == Version::HTTP_2
            && kind.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"));
        if is_grpc { grpc.clone() } else { web.clone() }.oneshot(request)
    });
    Router::new().fallback_service(dispatch).into()
}
