//! From a request to its JSON, and to a client that has its rights.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::http::{HeaderMap, StatusCode};
use entail_client::{Client, ErrorKind};
use serde::de::DeserializeOwned;
use tower::ServiceExt;

use crate::{Refusal, Site};

/// A body up to this size is read in place, which is quicker than changing threads.
const SMALL_BYTES: usize = 16 << 10;

pub(crate) struct Call<T> {
    pub(crate) client: Client,
    pub(crate) site: Arc<Site>,
    pub(crate) request: T,
}

impl<T: DeserializeOwned + Send + 'static> FromRequest<Arc<Site>> for Call<T> {
    type Rejection = Refusal;

    async fn from_request(request: Request, site: &Arc<Site>) -> Result<Call<T>, Refusal> {
        let (client, body) = site.receive(request, "application/json").await?;
        let body = body.slice(if body.starts_with(b"\xEF\xBB\xBF") { 3 } else { 0 }..);
        // serde would take an array for a struct's fields in order.
        if body.trim_ascii_start().starts_with(b"[") {
            return Err(Refusal::invalid("the request must be a JSON object, not an array"));
        }
        let is_small = body.len() <= SMALL_BYTES;
        let parse = move || serde_json::from_slice(&body).map_err(|why| misread::<T>(&body, &why));
        let request = if is_small { parse() } else { blocking(parse).await? }?;
        Ok(Call { client, site: Arc::clone(site), request })
    }
}

/// Keeping track of the field takes time, so a body is read again for that only if it is wrong.
fn misread<T: DeserializeOwned>(body: &[u8], why: &serde_json::Error) -> Refusal {
    let mut reader = serde_json::Deserializer::from_slice(body);
    match serde_path_to_error::deserialize::<_, T>(&mut reader) {
        Err(located) if why.is_data() => Refusal::invalid(located),
        _ => Refusal::invalid(why),
    }
}

impl Site {
    pub(crate) fn client(&self, headers: &HeaderMap) -> Client {
        let token = headers.get(AUTHORIZATION).cloned();
        Client::with_transport(self.grpc.clone().map_request(move |mut call: Request<_>| {
            call.headers_mut().extend(token.clone().map(|token| (AUTHORIZATION, token)));
            call
        }))
    }

    /// A request's client and its body, which must be of a media type that no form of another site can send.
    pub(crate) async fn receive(
        &self,
        request: Request,
        media_type: &str,
    ) -> Result<(Client, Bytes), Refusal> {
        let kind = request.headers().get(CONTENT_TYPE).and_then(|it| it.to_str().ok());
        let kind = kind.and_then(|it| it.split(';').next()).unwrap_or_default();
        if !kind.trim().eq_ignore_ascii_case(media_type) {
            let hint = if media_type.ends_with("json") { ", as `curl --json` sends" } else { "" };
            let why = format!("the request needs `Content-Type: {media_type}`{hint}");
            return Err(Refusal::invalid(why).with_status(StatusCode::UNSUPPORTED_MEDIA_TYPE));
        }
        let client = self.client(request.headers());
        if self.config.tokens_file.is_some() {
            // The cheapest call there is, so that no body is read for a stranger.
            client.active_queries().await?;
        }
        let most = self.config.max_request_bytes;
        let body = axum::body::to_bytes(request.into_body(), most).await.map_err(|error| {
            // The server itself may have ended it, for a stall or for lack of memory.
            let mut causes =
                std::iter::successors(Some(&error as &dyn std::error::Error), |it| it.source());
            if let Some(status) = causes.find_map(|it| it.downcast_ref::<tonic::Status>()) {
                return entail_client::Error::from(status.clone()).into();
            }
            let why =
                format!("the request was cut off, or is over {most} bytes (max_request_bytes)");
            Refusal::new(ErrorKind::Resource, why).with_status(StatusCode::PAYLOAD_TOO_LARGE)
        })?;
        Ok((client, body))
    }
}

/// For work that grows with a request, so that the runtime stays free.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(work).await.map_err(|_| Refusal::internal())
}
