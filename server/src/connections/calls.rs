//! The way of one connection's requests to the routes: who each is from, and whether it may go on.

use std::convert::Infallible;
use std::sync::Arc;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::Request;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use http_body_util::BodyExt;
use tokio::net::TcpStream;
use tonic::Status;
use tonic::transport::server::{Connected, TcpConnectInfo};
use tower::{BoxError, ServiceExt};

use super::roster::Connection;
use super::{Connections, Port};
use crate::failure::Failure;
use crate::gate::Gate;

const HEALTH: &str = "/grpc.health.v1.Health/";

pub(super) struct Calls {
    pub(super) connection: Arc<Connection>,
    connections: Arc<Connections>,
    routes: axum::Router,
    gate: Option<Gate>,
    addresses: TcpConnectInfo,
}

impl Calls {
    pub(super) fn new(
        connections: &Arc<Connections>,
        Port { routes, gate, .. }: &Port,
        socket: &TcpStream,
        connection: Arc<Connection>,
    ) -> Calls {
        let (connections, routes, gate) = (Arc::clone(connections), routes.clone(), gate.clone());
        Calls { connection, connections, routes, gate, addresses: socket.connect_info() }
    }

    /// Whether its port has no tokens, so that a client has nothing to prove.
    pub(super) fn is_open_to_all(&self) -> bool {
        self.gate.as_ref().is_some_and(|gate| gate.tokens.is_none())
    }

    pub(super) async fn answer(
        self: Arc<Self>,
        request: Request<impl HttpBody<Data = Bytes, Error: Into<BoxError>> + Send + 'static>,
    ) -> Result<Response, Infallible> {
        let is_grpc = crate::web::is_grpc(&request);
        Ok(match self.route(request.map(Body::new)).await {
            Ok(response) => response,
            Err(failure) if is_grpc => Status::from(failure).into_http(),
            Err(failure) => {
                // These messages are plain ASCII, which Rust quotes as JSON does.
                let (kind, message) = (failure.kind(), failure.to_string());
                let body = format!("{{\"error\":{{\"kind\":{kind:?},\"message\":{message:?}}}}}\n");
                (StatusCode::TOO_MANY_REQUESTS, [(CONTENT_TYPE, "application/json")], body)
                    .into_response()
            }
        })
    }

    async fn route(self: Arc<Self>, mut request: Request) -> Result<Response, Failure> {
        request.extensions_mut().insert(self.addresses.clone());
        let gate = self.gate.as_ref().filter(|_| !request.uri().path().starts_with(HEALTH));
        // A request without a good token goes on too. The routes that need one refuse it.
        let caller = gate.and_then(|gate| gate.identify(request.headers()).ok());
        if let Some(caller) = &caller {
            let enrolled = self.connections.roster.enrol(&self.connection, caller.id());
            if !matches!(enrolled, Ok(false)) {
                self.connections.warn_of_cap();
            }
            enrolled?;
            request.extensions_mut().insert(caller.clone());
            request = self.connections.inflows.guard(request, caller.clone());
        }
        let mut call = self.connection.begin_call()?;
        let Ok(response) = self.routes.clone().oneshot(request).await;
        if gate.is_none() && response.status().is_success() {
            call.count_as_probe();
        }
        let tracked = response.map(|body| {
            body.map_frame(move |frame| {
                // The call lasts for as long as the body of its response does.
                let (_call, unread) = (&call, &self.connections.unread);
                let Some(caller) = &caller else { return frame };
                frame.map_data(|bytes| unread.track(bytes, caller, &self.connection.evicted))
            })
        });
        Ok(tracked.map(Body::new))
    }
}
