//! The settings of TCP, TLS and HTTP.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use hyper_util::rt::{TokioExecutor, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use rustls::ServerConfig;
use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;
use tonic::transport::server::TcpIncoming;

use crate::config::{Config, ConfigError};

/// Large enough that an upload or a batch seldom waits for a window update.
const STREAM_WINDOW: u32 = 4 << 20;
const CONNECTION_WINDOW: u32 = 16 << 20;
/// Finds clients that vanished without closing. The kernel answers these probes, so unlike with
/// HTTP/2 pings a client that is merely busy or suspended keeps its connection.
const KEEPALIVE: Duration = Duration::from_secs(10);
const KEEPALIVE_RETRIES: u32 = 3;

pub(super) fn incoming(listener: TcpListener) -> TcpIncoming {
    TcpIncoming::from(listener)
        .with_nodelay(Some(true))
        .with_keepalive(Some(KEEPALIVE))
        .with_keepalive_interval(Some(KEEPALIVE))
        .with_keepalive_retries(Some(KEEPALIVE_RETRIES))
}

pub(super) fn http(config: &Config, takes_http1: bool) -> Builder<TokioExecutor> {
    // A client queues the calls past this in silence, so it is more than the other limits let one have.
    let calls = config.max_watches.saturating_add(config.queue_length.saturating_mul(4));
    let mut http = Builder::new(TokioExecutor::new());
    http.http1().timer(TokioTimer::new());
    http.http2()
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .max_concurrent_streams(u32::try_from(calls).unwrap_or(u32::MAX))
        // h2 ends a connection on which more calls than this were cancelled before it got to them. Its own
        // figure of 20 is reached by one burst of missed deadlines. Such a call takes no more than an open one.
        .max_pending_accept_reset_streams(calls)
        // This counts late frames of cancelled calls too, and over a connection's whole life.
        .max_local_error_reset_streams(None);
    if takes_http1 { http } else { http.http2_only() }
}

pub(crate) fn tls(config: &Config) -> Result<Option<TlsAcceptor>, ConfigError> {
    let (certificate, key) = match (&config.tls_certificate, &config.tls_key) {
        (None, None) => return Ok(None),
        (Some(certificate), Some(key)) => (certificate, key),
        _ => return Err(ConfigError::new("TLS", "tls_certificate and tls_key go together")),
    };
    let read = |path: &Path| {
        std::fs::read(path).map_err(|error| ConfigError::new(&path.display().to_string(), error))
    };
    let mut tls = identity(&read(certificate)?, &read(key)?).map_err(|cause| {
        let files = format!("{} and {}", certificate.display(), key.display());
        ConfigError::new(&files, format!("not a certificate chain and its key in PEM: {cause}"))
    })?;
    tls.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    Ok(Some(Arc::new(tls).into()))
}

fn identity(chain: &[u8], key: &[u8]) -> Result<ServerConfig, Box<dyn Error>> {
    // The reader's own errors quote the line, which may be a part of the key.
    let chain = CertificateDer::pem_slice_iter(chain).collect::<Result<_, _>>();
    let chain = chain.map_err(|_| "a certificate cannot be read")?;
    let key = PrivateKeyDer::from_pem_slice(key).map_err(|_| "no private key can be read")?;
    #[allow(deprecated, reason = "the other provider is a large C build")]
    let provider =
        CryptoProvider::get_default().cloned().unwrap_or_else(|| ring::default_provider().into());
    let builder =
        ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    Ok(builder?.with_no_client_auth().with_single_cert(chain, key)?)
}
