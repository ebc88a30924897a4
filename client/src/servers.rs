//! The servers of one database: which to ask first, and which to avoid for now.
//!
//! docs/protocol.md specifies the order, so that clients in all languages send a goal to one server.

use std::cmp::Reverse;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use entail_proto::v1;
use http_body::Frame;
use prost::Message;
use ring::digest::{self, SHA256};
use tonic::body::Body;
use tonic::codegen::Bytes;
use tonic::codegen::http::{Request, Response};
use tonic::{Code, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
use tower::ServiceExt;
use tower::util::BoxCloneSyncService;

/// The least time between two health checks of a server that failed.
const RECHECK: Duration = Duration::from_secs(1);

pub(crate) type Transport = BoxCloneSyncService<Request<Body>, Response<Body>, Status>;

/// A response's extensions have the one that sent it, if there was a choice.
#[derive(Debug)]
pub(crate) struct Server {
    pub(crate) address: String,
    pub(crate) transport: Transport,
    standing: Mutex<Standing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Standing {
    Good,
    FailedAt(Instant),
    BeingChecked,
}

/// Equal for equal goals with equal parameters.
#[derive(Clone, Copy)]
pub(crate) struct RoutingKey(digest::Digest);

/// A request's body that can be had back for as long as none of it has been read.
struct Lent {
    unread: Arc<Mutex<Option<Body>>>,
    taken: Option<Body>,
}

impl RoutingKey {
    pub(crate) fn of(query: &v1::Query) -> RoutingKey {
        let mut context = digest::Context::new(&SHA256);
        context.update(query.goal.as_bytes());
        for (name, value) in &query.parameters {
            for part in [&[0], name.as_bytes(), &[0], &value.encode_to_vec()] {
                context.update(part);
            }
        }
        RoutingKey(context.finish())
    }

    fn score(self, address: &str) -> Vec<u8> {
        digest::digest(&SHA256, &[self.0.as_ref(), address.as_bytes()].concat()).as_ref().into()
    }
}

impl Server {
    pub(crate) fn new(address: String, transport: Transport) -> Arc<Server> {
        Arc::new(Server { address, transport, standing: Mutex::new(Standing::Good) })
    }

    /// It is asked last, until a health check finds it serving.
    pub(crate) fn avoid(&self) {
        let mut standing = locked(&self.standing);
        if *standing == Standing::Good {
            *standing = Standing::FailedAt(Instant::now());
        }
    }

    /// The check runs in the background, since a server that is paused takes long to fail it.
    fn is_avoided(self: &Arc<Server>) -> bool {
        let mut standing = locked(&self.standing);
        if matches!(*standing, Standing::FailedAt(time) if time.elapsed() >= RECHECK)
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            *standing = Standing::BeingChecked;
            runtime.spawn(Arc::clone(self).check());
        }
        *standing != Standing::Good
    }

    async fn check(self: Arc<Server>) {
        let mut health = HealthClient::new(self.transport.clone());
        let checked = health.check(HealthCheckRequest::default()).await;
        *locked(&self.standing) = match checked.map(|response| response.get_ref().status()) {
            Ok(ServingStatus::Serving) => Standing::Good,
            _ => Standing::FailedAt(Instant::now()),
        };
    }
}

/// The order in which to try the servers. Without a key it is the one given, so writes seldom race.
pub(crate) fn in_order(servers: &[Arc<Server>], key: Option<RoutingKey>) -> Vec<Arc<Server>> {
    let mut order = servers.to_vec();
    order
        .sort_by_cached_key(|it| (it.is_avoided(), Reverse(key.map(|key| key.score(&it.address)))));
    order
}

/// Sends a request to the first server that can be reached. One that may have arrived is not sent
/// again, so this is safe for any call.
pub(crate) async fn send(
    servers: Arc<[Arc<Server>]>,
    request: Request<Body>,
) -> Result<Response<Body>, Status> {
    let (head, mut body) = request.into_parts();
    let mut order = in_order(&servers, None).into_iter().peekable();
    loop {
        let server = order.next().expect("there is a server, and the last one ends the loop");
        let unread = Arc::new(Mutex::new(Some(body)));
        let lent = Body::new(Lent { unread: Arc::clone(&unread), taken: None });
        match server.transport.clone().oneshot(Request::from_parts(head.clone(), lent)).await {
            Ok(mut response) => {
                let refusal = Status::from_header_map(response.headers());
                if refusal.is_some_and(|status| status.code() == Code::Unavailable) {
                    server.avoid();
                }
                response.extensions_mut().insert(server);
                return Ok(response);
            }
            Err(status) => {
                server.avoid();
                body = locked(&unread).take().filter(|_| order.peek().is_some()).ok_or(status)?;
            }
        }
    }
}

impl http_body::Body for Lent {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Lent>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        if self.taken.is_none() {
            let body = locked(&self.unread).take();
            self.taken = body;
        }
        match &mut self.taken {
            Some(body) => Pin::new(body).poll_frame(context),
            None => Poll::Ready(Some(Err(Status::cancelled("it went to another server")))),
        }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Query;

    #[test]
    fn the_scores_are_those_that_the_protocol_gives() {
        let query = Query::new("reach(From, To)").parameter("From", "a");
        let scores = ["a", "b", "c"].map(|host| {
            let score = RoutingKey::of(&query.0).score(&format!("http://{host}:7471"));
            u32::from_be_bytes(*score.first_chunk().unwrap())
        });
        assert_eq!(scores, [0x36519970, 0x506096e6, 0xbe435e2b]);
    }
}
