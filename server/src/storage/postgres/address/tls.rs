//! TLS as libpq's `ssl*` keywords ask for it. Files are read for each connection, so they can be renewed.

use std::sync::Arc;

use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, SupportedProtocolVersion};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::keywords::Keywords;
use super::verifier::Verifier;

const MODES: [&str; 6] = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const VERSIONS: [&str; 4] = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

pub(super) struct Tls {
    /// What to try on a host, in order.
    pub(super) attempts: &'static [SslMode],
    /// Whom to trust. `None` takes any certificate.
    authorities: Option<Authorities>,
    checks_name: bool,
    /// The files of the client's certificate and key.
    identity: Option<(String, String)>,
    versions: Vec<&'static SupportedProtocolVersion>,
    sends_name: bool,
}

enum Authorities {
    System,
    File(String),
}

impl Tls {
    pub(super) fn new(keywords: &Keywords) -> Result<Tls, String> {
        let roots = keywords.get("sslrootcert");
        let default = if roots == Some("system") { "verify-full" } else { "prefer" };
        let mode = keywords.one_of("sslmode", &MODES)?.unwrap_or(default);
        let attempts: &[SslMode] = match mode {
            "disable" => &[SslMode::Disable],
            "allow" => &[SslMode::Disable, SslMode::Require],
            "prefer" => &[SslMode::Prefer, SslMode::Disable],
            _ => &[SslMode::Require],
        };
        if attempts != [SslMode::Require] && keywords.get("sslnegotiation") == Some("direct") {
            return Err("sslnegotiation=direct needs an sslmode of require or stronger".into());
        }
        let authorities = match roots {
            _ if mode == "disable" => None,
            Some("system") if attempts.len() > 1 => {
                return Err("sslrootcert=system needs sslmode=verify-full".into());
            }
            Some("system") => Some(Authorities::System),
            Some(path) => Some(Authorities::File(path.into())),
            None => mode.starts_with("verify").then_some(Authorities::System),
        };
        // Anyone can get a certificate for some name from a public authority.
        let checks_name = mode == "verify-full" || matches!(authorities, Some(Authorities::System));
        let withholds = keywords.one_of("sslcertmode", &["allow", "disable"])? == Some("disable");
        let identity = match (keywords.get("sslcert"), keywords.get("sslkey")) {
            _ if withholds || mode == "disable" => None,
            (Some(chain), key) => Some((chain.into(), key.unwrap_or(chain).into())),
            (None, Some(_)) => return Err("sslkey needs sslcert".into()),
            (None, None) => None,
        };
        let least = keywords.one_of("ssl_min_protocol_version", &VERSIONS)?.unwrap_or("TLSv1.2");
        let most = keywords.one_of("ssl_max_protocol_version", &VERSIONS)?.unwrap_or("TLSv1.3");
        let versions = [("TLSv1.2", &TLS12), ("TLSv1.3", &TLS13)].into_iter();
        let versions =
            Vec::from_iter(versions.filter(|it| (least..=most).contains(&it.0)).map(|it| it.1));
        if versions.is_empty() {
            return Err("ssl_max_protocol_version leaves neither TLSv1.2 nor TLSv1.3".into());
        }
        let sends_name = keywords.one_of("sslsni", &["0", "1"])? != Some("0");
        Ok(Tls { attempts, authorities, checks_name, identity, versions, sends_name })
    }

    pub(super) fn connector(&self) -> Result<MakeRustlsConnect, String> {
        #[allow(
            deprecated,
            reason = "gRPC uses ring too, and the other provider is a large C build"
        )]
        let provider = Arc::new(crypto::ring::default_provider());
        let authorities = self.authorities.as_ref().map(Authorities::read).transpose()?;
        let algorithms = provider.signature_verification_algorithms;
        let verifier = Verifier::new(authorities, self.checks_name, algorithms)?;
        let builder = ClientConfig::builder_with_provider(Arc::clone(&provider))
            .with_protocol_versions(&self.versions)
            .map_err(|error| error.to_string())?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match &self.identity {
            Some((chain, key)) => {
                builder.with_client_cert_resolver(identity(chain, key, &provider)?)
            }
            None => builder.with_no_client_auth(),
        };
        (config.enable_sni, config.alpn_protocols) = (self.sends_name, vec![b"postgresql".into()]);
        Ok(MakeRustlsConnect::new(config))
    }
}

impl Authorities {
    fn read(&self) -> Result<Vec<CertificateDer<'static>>, String> {
        match self {
            Authorities::System => Ok(rustls_native_certs::load_native_certs().certs),
            Authorities::File(path) => certificates("sslrootcert", path),
        }
    }
}

/// It leaves the certificate for PostgreSQL to judge, which takes more kinds than rustls would.
fn identity(
    chain: &str,
    key: &str,
    provider: &CryptoProvider,
) -> Result<Arc<SingleCertAndKey>, String> {
    let chain = certificates("sslcert", chain)?;
    let private = PrivateKeyDer::from_pem_file(key).map_err(|error| match error {
        pem::Error::Io(error) => format!("sslkey {key}: {error}"),
        _ => format!("sslkey {key}: expected a key in PEM, and sslpassword is not supported"),
    })?;
    let signer = provider.key_provider.load_private_key(private);
    let signer = signer.map_err(|error| format!("sslkey {key}: {error}"))?;
    Ok(Arc::new(CertifiedKey::new(chain, signer).into()))
}

fn certificates(keyword: &str, path: &str) -> Result<Vec<CertificateDer<'static>>, String> {
    match CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(all) if !all.is_empty() => Ok(all),
        Err(pem::Error::Io(error)) => Err(format!("{keyword} {path}: {error}")),
        _ => Err(format!("{keyword} {path}: expected certificates in PEM")),
    }
}
