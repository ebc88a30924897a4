//! Accepts the connections of all ports, up to `max_connections`, and serves each on a task of its own.
//!
//! [`roster`] says which connection gives way to a new one.

mod calls;
mod roster;
mod transport;
mod unread;

use std::convert::Infallible;
use std::io::{self, ErrorKind};
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto::Builder;
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_rustls::TlsAcceptor;
use tokio_stream::StreamExt;
use tokio_util::sync::CancellationToken;

use crate::gate::Gate;
use crate::hub::Hub;
use crate::inflow::Inflows;
use crate::locks::lock;
use calls::Calls;
use roster::Roster;
pub(crate) use transport::tls;
use unread::Unread;

/// Where files are plentiful memory is what runs out, as each connection has tens of kilobytes of buffers.
const MAX_DEFAULT_CONNECTIONS: usize = 16_384;
/// How long a connection may go without a token or a probe, or take over its TLS handshake.
const STRANGERS_TIME: Duration = Duration::from_secs(10);
/// It is then asked to close, and has this long for a call that was on its way.
const PARTING: Duration = Duration::from_secs(2);
/// The pause before looking again for room, or for a file to open.
const BACK_OFF: Duration = Duration::from_millis(50);
/// A shortage that goes on is logged this often.
const WARNING_INTERVAL: Duration = Duration::from_secs(10);

pub(crate) struct Connections {
    hub: Arc<Hub>,
    roster: Roster,
    /// A permit for each socket, including those that have been told to close.
    sockets: Arc<Semaphore>,
    capacity: u32,
    inflows: Arc<Inflows>,
    unread: Unread,
    shutdown: CancellationToken,
    warned_of_cap: Mutex<Option<Instant>>,
    warned_of_system: Mutex<Option<Instant>>,
}

/// What is served on one address.
pub(crate) struct Port {
    pub(crate) routes: axum::Router,
    pub(crate) tls: Option<TlsAcceptor>,
    pub(crate) takes_http1: bool,
    /// `None` for a port that has only probes.
    pub(crate) gate: Option<Gate>,
}

impl Connections {
    pub(crate) fn new(hub: Arc<Hub>, shutdown: CancellationToken) -> Arc<Connections> {
        let most = hub.config.max_connections.clamp(1, Semaphore::MAX_PERMITS);
        let capacity = u32::try_from(most).unwrap_or(u32::MAX);
        Arc::new(Connections {
            roster: Roster::new(most),
            sockets: Arc::new(Semaphore::new(capacity as usize)),
            capacity,
            inflows: Inflows::new(Arc::clone(&hub)),
            unread: Unread::new(&hub.config),
            hub,
            shutdown,
            warned_of_cap: Mutex::default(),
            warned_of_system: Mutex::default(),
        })
    }

    /// Listens for as long as it is polled. Its connections last until the shutdown.
    pub(crate) async fn listen(self: &Arc<Self>, listener: TcpListener, port: Port) -> Infallible {
        let http = transport::http(&self.hub.config, port.takes_http1);
        let (mut incoming, shared) = (transport::incoming(listener), Arc::new((port, http)));
        loop {
            match incoming.next().await.unwrap_or_else(|| Err(ErrorKind::NotConnected.into())) {
                Ok(socket) => {
                    let permit = self.make_room().await;
                    let (connections, shared) = (Arc::clone(self), Arc::clone(&shared));
                    tokio::spawn(async move {
                        connections.attend(socket, &shared.0, &shared.1).await;
                        drop(permit);
                    });
                }
                Err(error) => self.back_off(&error).await,
            }
        }
    }

    pub(crate) async fn all_closed(&self) {
        _ = self.sockets.acquire_many(self.capacity).await;
    }

    async fn make_room(&self) -> OwnedSemaphorePermit {
        if let Ok(permit) = Arc::clone(&self.sockets).try_acquire_owned() {
            return permit;
        }
        self.warn_of_cap();
        loop {
            self.roster.evict_stranger();
            let freed = Arc::clone(&self.sockets).acquire_owned();
            if let Ok(Ok(permit)) = tokio::time::timeout(BACK_OFF, freed).await {
                return permit;
            }
        }
    }

    /// The connection stays in the system's queue when there is no file for it, so trying again at once
    /// would spin.
    async fn back_off(&self, error: &io::Error) {
        if matches!(error.kind(), ErrorKind::ConnectionAborted | ErrorKind::ConnectionReset) {
            return;
        }
        if is_due(&self.warned_of_system) {
            let advice = "raise the limit of open files, or lower max_connections";
            tracing::warn!("cannot accept a connection, so backing off: {error}; {advice}");
        }
        let is_freeing = self.roster.evict_stranger();
        tokio::time::sleep(if is_freeing { Duration::from_millis(1) } else { BACK_OFF }).await;
    }

    fn warn_of_cap(&self) {
        if is_due(&self.warned_of_cap) {
            tracing::warn!(
                "connections are at their limit of {} (max_connections, which by default follows the \
                limit of open files); those without a token give way first, and then idle ones",
                self.capacity
            );
        }
    }

    async fn attend(
        self: &Arc<Self>,
        socket: TcpStream,
        port: &Port,
        http: &Builder<TokioExecutor>,
    ) {
        let calls = Calls::new(self, port, &socket, self.roster.add());
        let (connection, metrics) = (Arc::clone(&calls.connection), &self.hub.metrics);
        let served = async {
            let Some(tls) = &port.tls else { return self.serve(socket, http, calls).await };
            let handshake = tokio::time::timeout(STRANGERS_TIME, tls.accept(socket));
            match self.shutdown.run_until_cancelled(handshake).await {
                Some(handshake) => self.serve(handshake??, http, calls).await,
                None => Ok(()),
            }
        };
        metrics.connections.inc();
        match connection.evicted.run_until_cancelled(served).await {
            Some(Ok(())) => {}
            Some(Err(error)) => tracing::debug!("a connection failed: {error}"),
            None => _ = metrics.evicted_connections.inc(),
        }
        metrics.connections.dec();
        self.roster.remove(&connection);
    }

    async fn serve(
        &self,
        socket: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        http: &Builder<TokioExecutor>,
        calls: Calls,
    ) -> Result<(), tower::BoxError> {
        let (connection, is_open_to_all) = (Arc::clone(&calls.connection), calls.is_open_to_all());
        let calls = Arc::new(calls);
        let service = tower::service_fn(move |request| Arc::clone(&calls).answer(request));
        let mut serving =
            pin!(http.serve_connection(TokioIo::new(socket), TowerToHyperService::new(service)));
        tokio::select! {
            outcome = &mut serving => return outcome,
            () = connection.overstays(STRANGERS_TIME), if !is_open_to_all => {}
            () = self.shutdown.cancelled() => {}
        }
        serving.as_mut().graceful_shutdown();
        tokio::select! {
            outcome = serving => outcome,
            () = connection.overstays(STRANGERS_TIME + PARTING), if !is_open_to_all => Ok(()),
        }
    }
}

/// Leaves an eighth of the files to storage, and at least 32: a server at rest has about a dozen open.
pub(crate) fn default_max_connections() -> usize {
    #[cfg(unix)]
    let files = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    #[cfg(not(unix))]
    let files = None::<u64>;
    let files = files.and_then(|it| usize::try_from(it).ok()).unwrap_or(usize::MAX);
    files.saturating_sub((files / 8).max(32)).clamp(2, MAX_DEFAULT_CONNECTIONS)
}

fn is_due(last_warning: &Mutex<Option<Instant>>) -> bool {
    let mut last = lock(last_warning);
    let is_due = last.is_none_or(|it| it.elapsed() >= WARNING_INTERVAL);
    *last = if is_due { Some(Instant::now()) } else { *last };
    is_due
}
