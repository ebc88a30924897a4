//! The connection. The calls are in the files of their subjects.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use entail_proto::v1::entail_service_client::EntailServiceClient;
use futures_util::future::select_ok;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::StdError;
use tonic::codegen::http::header::AUTHORIZATION;
use tonic::codegen::http::{HeaderValue, Request, Response};
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};
use tower::{Service, ServiceExt};

use crate::error::{Error, ErrorKind, root_cause};
use crate::failover::Consistency;
use crate::servers::{self, Server, Transport};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A call fails if the server does not answer a ping, sent after this long, in as long again.
const KEEPALIVE: Duration = Duration::from_secs(30);
/// In place of both of those, where there is another server to turn to.
const FAILOVER_TIMEOUT: Duration = Duration::from_secs(5);
/// Room for several whole pages, so that the server seldom waits for a window update.
const STREAM_WINDOW: u32 = 4 << 20;
const CONNECTION_WINDOW: u32 = 64 << 20;
/// A single answer can be larger than gRPC's default of 4 MiB, but not than this.
const MAX_RESPONSE_BYTES: usize = 512 << 20;

pub(crate) type Rpc = EntailServiceClient<Transport>;

/// A state of the database. Every commit that changes something gets the next one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Revision(pub u64);

impl fmt::Display for Revision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A connection to a server, or to several that share a database. Clones share it, and it
/// reconnects when it has to.
///
/// With several, equal goals go to the same server, and all else to the first that is well. Reads and
/// [`apply`](Client::apply) are tried on one server after another. Any other call moves on only if
/// nothing of it was sent.
///
/// Dropping the future or the stream of a call stops its evaluation on the server.
#[derive(Clone, Debug)]
pub struct Client {
    pub(crate) servers: Arc<[Arc<Server>]>,
    pub(crate) consistency: Consistency,
    /// The highest revision written or read.
    pub(crate) seen: Arc<AtomicU64>,
}

/// How a client proves who it is, and checks who the server is.
#[derive(Clone, Default)]
#[must_use]
pub struct Credentials {
    token: Option<String>,
    authority: Option<Certificate>,
}

impl Credentials {
    /// No token, and the system's certificate authorities.
    pub fn new() -> Credentials {
        Credentials::default()
    }

    /// Sends this bearer token with every call.
    pub fn token(self, token: impl Into<String>) -> Credentials {
        Credentials { token: Some(token.into()), ..self }
    }

    /// Trusts these certificates, in PEM, instead of the system's.
    pub fn certificate_authority(self, pem: impl AsRef<[u8]>) -> Credentials {
        Credentials { authority: Some(Certificate::from_pem(pem)), ..self }
    }

    fn header(&self) -> Result<Option<HeaderValue>, Error> {
        let Some(token) = &self.token else { return Ok(None) };
        let mut header = HeaderValue::try_from(format!("Bearer {token}")).map_err(|_| {
            Error::new(ErrorKind::InvalidRequest, "the token has a character that cannot be sent")
        })?;
        header.set_sensitive(true);
        Ok(Some(header))
    }
}

impl Client {
    /// Connects to `https://host:port`, `http://host:port` or `host:port`, without a token. Of several
    /// addresses, with commas between them, one must be reachable.
    pub async fn connect(url: &str) -> Result<Client, Error> {
        Client::connect_with(url, Credentials::new()).await
    }

    /// Connects with a token, or with a certificate authority of your own.
    pub async fn connect_with(url: &str, credentials: Credentials) -> Result<Client, Error> {
        let header = credentials.header()?;
        let urls = addresses(url)?;
        let endpoints = urls.iter().map(|url| endpoint(url, &credentials, urls.len() > 1));
        let endpoints = endpoints.collect::<Result<Vec<_>, _>>()?;
        let attempts = endpoints.iter().enumerate().map(|(place, (_, endpoint))| {
            Box::pin(async move { endpoint.connect().await.map(|channel| (place, channel)) })
        });
        let ((reached, channel), _) =
            select_ok(attempts).await.map_err(|it| unreachable(&urls.join(","), &it))?;
        let servers = endpoints.into_iter().enumerate().map(|(place, (address, endpoint))| {
            let channel = if place == reached { channel.clone() } else { endpoint.connect_lazy() };
            let header = header.clone();
            let authorized = channel.map_request(move |mut request: Request<Body>| {
                request.headers_mut().extend(header.clone().map(|value| (AUTHORIZATION, value)));
                request
            });
            Server::new(address, boxed(authorized))
        });
        Ok(Client::of(servers.collect()))
    }

    /// Calls through any gRPC transport: a `tonic` channel with settings of your own, or the
    /// routes of a server in this process.
    pub fn with_transport<S>(transport: S) -> Client
    where
        S: Service<Request<Body>, Response = Response<Body>> + Clone + Send + Sync + 'static,
        S::Error: Into<StdError>,
        S::Future: Send,
    {
        Client::of([Server::new(String::new(), boxed(transport))].into())
    }

    /// For a call that must not be made twice.
    pub(crate) fn rpc(&self) -> Rpc {
        if let [only] = &*self.servers {
            return rpc_over(only.transport.clone());
        }
        let servers = Arc::clone(&self.servers);
        rpc_over(Transport::new(tower::service_fn(move |it| servers::send(servers.clone(), it))))
    }

    fn of(servers: Arc<[Arc<Server>]>) -> Client {
        Client { servers, consistency: Consistency::default(), seen: Arc::default() }
    }
}

pub(crate) fn rpc_over(transport: Transport) -> Rpc {
    EntailServiceClient::new(transport).max_decoding_message_size(MAX_RESPONSE_BYTES)
}

fn boxed<S>(transport: S) -> Transport
where
    S: Service<Request<Body>, Response = Response<Body>> + Clone + Send + Sync + 'static,
    S::Error: Into<StdError>,
    S::Future: Send,
{
    Transport::new(transport.map_err(|error: S::Error| Status::from_error(error.into())))
}

/// The addresses in a list, without the credentials and queries that a URL may have. No server reads
/// those, and messages must not show them.
fn addresses(list: &str) -> Result<Vec<String>, Error> {
    let refusal = || {
        let message = "the address is not like http://127.0.0.1:7471, and may have a password";
        Error::new(ErrorKind::InvalidRequest, message)
    };
    let bare = list.split(',').map(str::trim).map(|url| {
        let (scheme, rest) = url.split_at(url.find("://").map_or(0, |at| at + "://".len()));
        let (credentials, place) = rest.rsplit_once('@').unwrap_or(("", rest));
        let address = format!("{scheme}{}", place.split(['?', '#']).next().unwrap_or_default());
        // A comma may have cut a password in two, or the @ may be in a query.
        let is_unclear = list.contains('@') && !rest.contains('@') || credentials.contains('?');
        if is_unclear || address.contains('=') { Err(refusal()) } else { Ok(address) }
    });
    bare.collect()
}

/// With the address in its full form.
fn endpoint(
    url: &str,
    credentials: &Credentials,
    has_others: bool,
) -> Result<(String, Endpoint), Error> {
    let invalid = |why: &dyn fmt::Display| {
        let message = format!("`{url}` is not an address like http://127.0.0.1:7471: {why}");
        Error::new(ErrorKind::InvalidRequest, message)
    };
    let full = match url.split_once("://") {
        None => format!("http://{url}"),
        Some(("http" | "https", _)) => url.to_owned(),
        Some((scheme, _)) => return Err(invalid(&format!("{scheme} is not supported"))),
    };
    let tls = match (full.starts_with("https:"), credentials.authority.clone()) {
        (true, Some(authority)) => Some(ClientTlsConfig::new().ca_certificate(authority)),
        (true, None) => Some(ClientTlsConfig::new().with_native_roots()),
        (false, None) => None,
        (false, Some(_)) => {
            let message = format!("a certificate authority is given, but {url} is not https");
            return Err(Error::new(ErrorKind::InvalidRequest, message));
        }
    };
    let [connect, keepalive] =
        if has_others { [FAILOVER_TIMEOUT; 2] } else { [CONNECT_TIMEOUT, KEEPALIVE] };
    let mut endpoint = Endpoint::from_shared(full.clone())
        .map_err(|error| invalid(root_cause(&error)))?
        .connect_timeout(connect)
        .tcp_nodelay(true)
        .http2_keep_alive_interval(keepalive)
        .keep_alive_timeout(keepalive)
        // h2 counts late frames of cancelled calls over a connection's whole life, and would end its watches.
        .http2_max_local_error_reset_streams(None)
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW);
    if let Some(tls) = tls {
        endpoint =
            endpoint.tls_config(tls.timeout(connect)).map_err(|error| unreachable(url, &error))?;
    }
    Ok((full.trim_end_matches('/').into(), endpoint))
}

fn unreachable(url: &str, error: &tonic::transport::Error) -> Error {
    let message = format!("cannot reach a server at {url}: {}", root_cause(error));
    Error::new(ErrorKind::Unavailable, message)
}

/// A timeout for the wire. One too long for it is as good as none.
pub(crate) fn wire_timeout(timeout: Duration) -> Option<prost_types::Duration> {
    timeout.try_into().ok()
}
