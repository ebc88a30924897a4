//! The connection. The calls are in the files of their subjects.

use std::fmt;
use std::time::Duration;

use entail_proto::v1::entail_service_client::EntailServiceClient;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::StdError;
use tonic::codegen::http::{Request, Response};
use tonic::transport::Endpoint;
use tower::util::BoxCloneSyncService;
use tower::{Service, ServiceExt};

use crate::error::{Error, ErrorKind, root_cause};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A call fails if the server does not answer a ping, sent after this long, in as long again.
const KEEPALIVE: Duration = Duration::from_secs(30);
/// Room for several whole pages, so that the server seldom waits for a window update.
const STREAM_WINDOW: u32 = 4 << 20;
const CONNECTION_WINDOW: u32 = 64 << 20;
/// A single answer can be larger than gRPC's default of 4 MiB, but not than this.
const MAX_RESPONSE_BYTES: usize = 512 << 20;

type Transport = BoxCloneSyncService<Request<Body>, Response<Body>, Status>;

/// A state of the database. Every commit that changes something gets the next one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Revision(pub u64);

impl fmt::Display for Revision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A connection to a server. Clones share it, and it reconnects when it has to.
///
/// Dropping the future or the stream of a call stops its evaluation on the server.
#[derive(Clone, Debug)]
pub struct Client {
    rpc: EntailServiceClient<Transport>,
}

impl Client {
    /// Connects to `http://host:port`, or to `host:port`.
    pub async fn connect(url: &str) -> Result<Client, Error> {
        let invalid = |why: &dyn fmt::Display| {
            let message = format!("`{url}` is not an address like http://127.0.0.1:7471: {why}");
            Error::new(ErrorKind::InvalidRequest, message)
        };
        let full = match url.split_once("://") {
            None => format!("http://{url}"),
            Some(("http", _)) => url.to_owned(),
            Some((scheme, _)) => return Err(invalid(&format!("{scheme} is not supported"))),
        };
        let endpoint = Endpoint::from_shared(full)
            .map_err(|error| invalid(root_cause(&error)))?
            .connect_timeout(CONNECT_TIMEOUT)
            .tcp_nodelay(true)
            .http2_keep_alive_interval(KEEPALIVE)
            .keep_alive_timeout(KEEPALIVE)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW);
        let channel = endpoint.connect().await.map_err(|error| {
            let message = format!("cannot reach a server at {url}: {}", root_cause(&error));
            Error::new(ErrorKind::Unavailable, message)
        })?;
        Ok(Client::with_transport(channel))
    }

    /// Calls through any gRPC transport: a `tonic` channel with settings of your own, or the
    /// routes of a server in this process.
    pub fn with_transport<S>(transport: S) -> Client
    where
        S: Service<Request<Body>, Response = Response<Body>> + Clone + Send + Sync + 'static,
        S::Error: Into<StdError>,
        S::Future: Send,
    {
        let transport = transport.map_err(|error: S::Error| Status::from_error(error.into()));
        let rpc = EntailServiceClient::new(BoxCloneSyncService::new(transport));
        Client { rpc: rpc.max_decoding_message_size(MAX_RESPONSE_BYTES) }
    }

    pub(crate) fn rpc(&self) -> EntailServiceClient<Transport> {
        self.rpc.clone()
    }
}

/// A timeout for the wire. One too long for it is as good as none.
pub(crate) fn wire_timeout(timeout: Duration) -> Option<prost_types::Duration> {
    timeout.try_into().ok()
}
