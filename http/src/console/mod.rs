//! The web console: its files, and the routes that only it calls. `console/src/api.ts` has their types.

mod answers;
mod download;
mod import;
mod overview;
mod plan;
mod program;
mod proof;

use std::sync::Arc;

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::{get, post};
use serde_json::Value;
use tokio::sync::Mutex;

use crate::reply::Json;
use crate::{Refusal, Site};

/// Built from `console/`.
const FILES: [(&str, &str, &str); 5] = [
    ("/", "text/html", include_str!("../../assets/index.html")),
    ("/console/console.js", "text/javascript", include_str!("../../assets/console.js")),
    ("/console/console.css", "text/css", include_str!("../../assets/console.css")),
    ("/console/icon.svg", "image/svg+xml", include_str!("../../assets/icon.svg")),
    ("/console/licenses.txt", "text/plain", include_str!("../../assets/licenses.txt")),
];

type Reply = Result<Json<Value>, Refusal>;

/// The work that is done outside the server's own limits, so only one of each kind at a time.
#[derive(Default)]
pub(crate) struct State {
    checking: Arc<Mutex<()>>,
    importing: Arc<Mutex<()>>,
}

pub(crate) fn routes() -> Router<Arc<Site>> {
    let calls = Router::new()
        .route("/check", post(program::check))
        .route("/source", post(program::source))
        .route("/load", post(program::load))
        .route("/open", post(answers::open))
        .route("/page", post(answers::page))
        .route("/close", post(answers::close))
        .route("/watch", post(answers::watch))
        .route("/download", post(download::download))
        .route("/import", post(import::import))
        .route("/explain", post(proof::explain))
        .route("/plan", post(plan::plan))
        .route("/overview", post(overview::overview));
    FILES.into_iter().fold(
        Router::new().nest("/console/api", calls),
        |routes, (path, kind, text)| {
            let file = async move || ([(CONTENT_TYPE, format!("{kind}; charset=utf-8"))], text);
            routes.route(path, get(file))
        },
    )
}
