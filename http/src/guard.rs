//! Keeps the pages of other sites out.
//!
//! A browser says where a request comes from. A site can also point its own name at this machine,
//! and then it is the same origin: without tokens, only the Host header shows that.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderName};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, Method};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use entail_client::ErrorKind;

use crate::api::WATCH_PATH;
use crate::{Refusal, Site};

/// The editor writes its own styles.
const POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; \
    style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'";

const HEADERS: [(HeaderName, &str); 5] = [
    (header::CONTENT_SECURITY_POLICY, POLICY),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
    (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

pub(crate) async fn guard(State(site): State<Arc<Site>>, request: Request, next: Next) -> Response {
    let mut response = match objection(&site, &request) {
        Some(why) => Refusal::new(ErrorKind::Forbidden, why).into_response(),
        None => next.run(request).await,
    };
    response.headers_mut().extend(HEADERS.map(|(name, it)| (name, HeaderValue::from_static(it))));
    response
}

fn objection(site: &Site, request: &Request) -> Option<String> {
    let text = |name| request.headers().get(name).map(|it| it.to_str().unwrap_or("?"));
    let authority =
        request.uri().authority().map(Authority::as_str).or(text("host")).unwrap_or_default();
    let host =
        authority.parse::<Authority>().map(|it| it.host().to_lowercase()).unwrap_or_default();
    let is_known = host == "localhost"
        || host.ends_with(".localhost")
        || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
        || (site.config.http_hosts.iter().flat_map(|all| all.split(',')))
            .any(|allowed| allowed.trim().eq_ignore_ascii_case(&host));
    if !is_known && site.config.tokens_file.is_none() {
        return Some(format!(
            "without tokens, the server answers to {host:?} only if http_hosts names it"
        ));
    }
    let is_get = matches!(*request.method(), Method::GET | Method::HEAD);
    let is_ours =
        |url: &str| url.split_once("://").and_then(|it| it.1.split('/').next()) == Some(authority);
    // A proxy may change the host, so the browser's own verdict comes first.
    let is_own = match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => is_ours(origin),
        // Over plain HTTP to another machine a browser sends neither with a GET, such as an image's.
        (None, None)
            if is_get && text("user-agent").is_some_and(|it| it.starts_with("Mozilla/")) =>
        {
            text("referer").is_some_and(is_ours)
        }
        (None, None) => true,
    };
    let is_a_file = is_get && request.uri().path() != WATCH_PATH;
    (!is_own && !is_a_file).then(|| "requests from the pages of other sites are refused".into())
}
