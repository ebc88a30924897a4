//! The web console: its files, and the routes that only it calls. `console/src/api.ts` has their types.

mod answers;
mod overview;
mod program;
mod proof;

use std::sync::Arc;

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::{get, post};

use super::Site;

/// Built from `console/`.
const FILES: [(&str, &str, &str); 5] = [
    ("/", "text/html", include_str!("../../../assets/index.html")),
    ("/console/console.js", "text/javascript", include_str!("../../../assets/console.js")),
    ("/console/console.css", "text/css", include_str!("../../../assets/console.css")),
    ("/console/icon.svg", "image/svg+xml", include_str!("../../../assets/icon.svg")),
    ("/console/licenses.txt", "text/plain", include_str!("../../../assets/licenses.txt")),
];

#[derive(Default)]
pub(super) struct State {
    cursors: answers::Cursors,
    /// One check runs at a time.
    checking: Arc<tokio::sync::Mutex<()>>,
}

pub(super) fn routes() -> Router<Arc<Site>> {
    let calls = Router::new()
        .route("/check", post(program::check))
        .route("/load", post(program::load))
        .route("/open", post(answers::open))
        .route("/page", post(answers::page))
        .route("/close", post(answers::close))
        .route("/watch", post(answers::watch))
        .route("/explain", post(proof::explain))
        .route("/overview", post(overview::overview));
    FILES.into_iter().fold(Router::new().nest("/console/api", calls), |routes, (path, kind, text)| {
        routes.route(path, get(move || async move { ([(CONTENT_TYPE, format!("{kind}; charset=utf-8"))], text) }))
    })
}
