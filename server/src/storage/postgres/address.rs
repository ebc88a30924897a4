//! Reads a PostgreSQL URL, whose `sslmode` and `sslrootcert` mean what they do to libpq.
//!
//! The URL may hold a password, so no message quotes it.

use std::sync::Arc;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres::config::{Host, SslMode, TargetSessionAttrs};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::session::cause;

#[derive(Clone)]
pub(crate) struct Address {
    pub(super) config: tokio_postgres::Config,
    pub(super) tls: MakeRustlsConnect,
    /// How long any one step may take.
    pub(super) patience: Duration,
}

impl Address {
    pub(crate) fn parse(url: &str, patience: Duration) -> Result<Address, String> {
        if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
            return Err("expected a URL such as postgres://user@host:5432/database".into());
        }
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let (mut mode, mut authorities, mut others) = ("prefer", None, Vec::new());
        for parameter in query.split('&') {
            match parameter.split_once('=') {
                Some(("sslmode", value)) => mode = value,
                Some(("sslrootcert", path)) => authorities = Some(path),
                _ => others.push(parameter),
            }
        }
        let (mode, verifies) = match mode {
            "disable" => (SslMode::Disable, false),
            "prefer" => (SslMode::Prefer, authorities.is_some()),
            "require" => (SslMode::Require, authorities.is_some()),
            "verify-ca" | "verify-full" => (SslMode::Require, true),
            _ => return Err("sslmode is disable, prefer, require, verify-ca or verify-full".into()),
        };
        let parsed = format!("{base}?{}", others.join("&")).parse::<tokio_postgres::Config>();
        let mut config = parsed.map_err(|error| cause(&error))?;
        // A standby does not know the latest commit.
        config.ssl_mode(mode).target_session_attrs(TargetSessionAttrs::ReadWrite);
        if config.get_application_name().is_none() {
            config.application_name("entail");
        }
        if config.get_connect_timeout().is_none() {
            // So that each of several hosts gets its turn.
            config.connect_timeout(patience / config.get_hosts().len().max(1) as u32);
        }
        let roots = verifies.then(|| roots(authorities)).transpose()?;
        Ok(Address { config, tls: tls(roots).map_err(|error| error.to_string())?, patience })
    }

    /// For messages.
    pub(crate) fn name(&self) -> String {
        let host = match self.config.get_hosts().first() {
            Some(Host::Tcp(name)) => name.clone(),
            #[cfg(unix)]
            Some(Host::Unix(path)) => path.display().to_string(),
            None => String::new(),
        };
        format!("PostgreSQL at {host}:{}", self.config.get_ports().first().unwrap_or(&5432))
    }
}

fn roots(file: Option<&str>) -> Result<RootCertStore, String> {
    let certificates = match file {
        None | Some("system") => rustls_native_certs::load_native_certs().certs,
        Some(path) => {
            let path = percent_decode_str(path).decode_utf8_lossy();
            (CertificateDer::pem_file_iter(&*path).and_then(Iterator::collect))
                .map_err(|error| format!("sslrootcert {path}: {error}"))?
        }
    };
    let mut roots = RootCertStore::empty();
    match roots.add_parsable_certificates(certificates) {
        (0, _) => Err("there is no authority to trust; give sslrootcert a file in PEM".into()),
        _ => Ok(roots),
    }
}

fn tls(roots: Option<RootCertStore>) -> Result<MakeRustlsConnect, rustls::Error> {
    #[allow(deprecated, reason = "gRPC uses ring too, and the other provider is a large C build")]
    let provider = Arc::new(crypto::ring::default_provider());
    let anyone = Arc::new(AnyCertificate(provider.signature_verification_algorithms));
    let builder =
        ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let builder = match roots {
        Some(roots) => builder.with_root_certificates(roots),
        None => builder.dangerous().with_custom_certificate_verifier(anyone),
    };
    Ok(MakeRustlsConnect::new(builder.with_no_client_auth()))
}

/// Encryption without a check of who the server is, as in libpq's `prefer` and `require`.
#[derive(Debug)]
struct AnyCertificate(WebPkiSupportedAlgorithms);

impl ServerCertVerifier for AnyCertificate {
    fn verify_server_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
