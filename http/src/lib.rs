//! Plain HTTP for an Entail server: the JSON routes, their OpenAPI document, and the web console.
//!
//! ```no_run
//! use entail_server::{Config, Server};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let server = Server::new(Config::embedded())?;
//! let routes = entail_http::routes(&server);
//! let listener = tokio::net::TcpListener::bind("127.0.0.1:7471").await?;
//! server.with_http(routes).serve(listener, std::future::pending()).await?;
//! # Ok(())
//! # }
//! ```
//!
//! Each request becomes calls of a client that carries its token through the same gate as any other
//! call. So nothing here decides who may do what.

#![warn(missing_docs)]

mod api;
mod call;
mod console;
mod guard;
mod refusal;
mod reply;

use std::sync::Arc;

use axum::http::StatusCode;
use entail_server::{Config, Server};
use tonic::service::Routes;

use refusal::Refusal;

/// What all requests share.
struct Site {
    config: Config,
    grpc: Routes,
    console: console::State,
}

/// The routes for [`Server::with_http`]. [`Routes::into_axum_router`] makes them a part of another application,
/// which must then limit connections and slow clients itself.
pub fn routes(server: &Server) -> Routes {
    let (config, grpc) = (server.config().clone(), server.guarded_routes());
    let site = Arc::new(Site { config, grpc, console: console::State::default() });
    let routes = api::routes()
        .merge(console::routes())
        .fallback(async || {
            let why = format!("there is no such route; {} lists them", api::DOCUMENT_PATH);
            Refusal::invalid(why).with_status(StatusCode::NOT_FOUND)
        })
        .method_not_allowed_fallback(async || {
            Refusal::invalid("pages take GET, and JSON routes POST")
                .with_status(StatusCode::METHOD_NOT_ALLOWED)
        })
        .layer(axum::middleware::from_fn_with_state(Arc::clone(&site), guard::guard));
    routes.with_state(site).into()
}
