//! Plain HTTP beside gRPC: the JSON routes, and the web console.
//!
//! Each request becomes calls of a [`Client`] that carries its token through the same gate as any
//! other call. So nothing here decides who may do what.

mod console;
mod guard;
mod json;
mod refusal;

use std::sync::Arc;

use axum::Router;
use axum::extract::{FromRequest, Request};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::http::{HeaderValue, StatusCode};
use axum::routing::post;
use entail_client::{Client, ErrorKind};
use entail_server::{Config, Server};
use serde::de::DeserializeOwned;
use tonic::service::Routes;
use tower::ServiceExt;

use refusal::Refusal;

struct Site {
    config: Config,
    grpc: Routes,
    console: console::State,
}

/// A request's JSON, and a client that has its rights.
struct Call<T> {
    client: Client,
    token: Option<HeaderValue>,
    site: Arc<Site>,
    request: T,
}

pub(crate) fn routes(server: &Server, config: Config) -> Routes {
    let site =
        Arc::new(Site { config, grpc: server.guarded_routes(), console: Default::default() });
    let routes = Router::new()
        .route("/v1/query", post(json::query))
        .route("/v1/update", post(json::update))
        .merge(console::routes())
        .fallback(async || {
            Refusal::new(StatusCode::NOT_FOUND, "the JSON routes are /v1/query and /v1/update")
        })
        .method_not_allowed_fallback(async || {
            Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "pages take GET, and JSON routes POST")
        })
        .layer(axum::middleware::from_fn_with_state(Arc::clone(&site), guard::guard));
    routes.with_state(site).into()
}

impl<T: DeserializeOwned + Send + 'static> FromRequest<Arc<Site>> for Call<T> {
    type Rejection = Refusal;

    async fn from_request(request: Request, site: &Arc<Site>) -> Result<Call<T>, Refusal> {
        // A form of another site cannot send this type.
        let kind = request.headers().get(CONTENT_TYPE).and_then(|it| it.to_str().ok());
        let kind = kind.and_then(|it| it.split(';').next()).unwrap_or_default();
        if !kind.trim().eq_ignore_ascii_case("application/json") {
            let why = "the request needs `Content-Type: application/json`, as `curl --json` sends";
            return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, why));
        }
        let token = request.headers().get(AUTHORIZATION).cloned();
        let client = site.client(token.clone());
        if site.config.tokens_file.is_some() {
            // The cheapest call there is, so that no body is read for a stranger.
            client.active_queries().await?;
        }
        let most = site.config.max_request_bytes;
        let body = axum::body::to_bytes(request.into_body(), most).await.map_err(|error| {
            // The server itself may have ended it, for a stall or for lack of memory.
            let mut causes =
                std::iter::successors(Some(&error as &dyn std::error::Error), |it| it.source());
            if let Some(status) = causes.find_map(|it| it.downcast_ref::<tonic::Status>()) {
                return entail_client::Error::from(status.clone()).into();
            }
            let why =
                format!("the request was cut off, or is over {most} bytes (max_request_bytes)");
            Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, why).of_kind(ErrorKind::Resource)
        })?;
        let parsed = blocking(move || {
            serde_json::from_slice(body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&body))
        });
        let request = parsed.await?.map_err(Refusal::invalid)?;
        Ok(Call { client, token, site: Arc::clone(site), request })
    }
}

impl Site {
    fn client(&self, token: Option<HeaderValue>) -> Client {
        Client::with_transport(self.grpc.clone().map_request(move |mut call: Request<_>| {
            call.headers_mut().extend(token.clone().map(|token| (AUTHORIZATION, token)));
            call
        }))
    }
}

/// For work that grows with a request, so that the runtime stays free.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(work).await.map_err(|_| {
        let why = "the server failed on this request; its log says why";
        Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, why).of_kind(ErrorKind::Internal)
    })
}
