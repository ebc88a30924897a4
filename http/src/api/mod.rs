//! The JSON routes. Their OpenAPI document is made from this table and from the types that each takes and
//! gives, whose comments are its descriptions.

mod check;
mod cursor;
mod explain;
mod fields;
mod openapi;
mod query;
mod update;
mod watch;

use std::sync::Arc;

use axum::Router;
use axum::routing::get;

use crate::Site;
use crate::reply::Json;
use openapi::Routes;

pub(crate) const DOCUMENT_PATH: &str = "/v1/openapi.json";
pub(crate) const WATCH_PATH: &str = "/v1/watch";

pub(crate) fn routes() -> Router<Arc<Site>> {
    let (router, operations) = Routes::default()
        .post("/v1/check", "Say whether a goal is true, for each set of values", check::check)
        .post("/v1/query", "Give a goal's answers", query::query)
        .post("/v1/update", "Apply updates as one commit", update::update)
        .post("/v1/cursor/open", "Keep a goal's answers, to be read in pages", cursor::open)
        .post("/v1/cursor/fetch", "Read a page of a cursor", cursor::fetch)
        .post("/v1/cursor/close", "Free a cursor", cursor::close)
        .post("/v1/explain", "Say why a goal has its answers, or none", explain::explain)
        .post(WATCH_PATH, "Send a goal's answers, and then each change to them", watch::watch)
        .get(WATCH_PATH, "The same watch, for a browser's EventSource", watch::watch_by_url)
        .finish();
    router.route(DOCUMENT_PATH, get(async move || Json(openapi::document(&operations))))
}
