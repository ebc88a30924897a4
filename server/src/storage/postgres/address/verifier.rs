//! Checks PostgreSQL's certificate: not at all, by its issuer, or by its issuer and its name.
//!
//! The recipes in PostgreSQL's manual make certificates that libpq takes and the web's rules do not:
//! ones that are their own authority, are of X.509 version 1, or have the host only as their common name.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use x509_cert::der::asn1::AnyRef;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::{Decode, Encode};
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::spki::AlgorithmIdentifierOwned;
use x509_cert::{Certificate, Version};

#[derive(Debug)]
pub(super) struct Verifier {
    /// As they were given, and as rustls has them. `None` takes any certificate.
    authorities: Option<(Vec<CertificateDer<'static>>, RootCertStore)>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    pub(super) fn new(
        authorities: Option<Vec<CertificateDer<'static>>>,
        checks_name: bool,
        algorithms: WebPkiSupportedAlgorithms,
    ) -> Result<Verifier, String> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(authorities.iter().flatten().cloned());
        if authorities.is_some() && roots.is_empty() {
            return Err("there is no authority to trust; give sslrootcert a file in PEM".into());
        }
        Ok(Verifier { authorities: authorities.map(|it| (it, roots)), checks_name, algorithms })
    }

    /// For a certificate that has no extensions, so that its issuer's signature is all there is to check.
    fn is_signed_by(&self, certificate: &Certificate, authority: &Certificate) -> Option<bool> {
        let (signed, authority) = (&certificate.tbs_certificate, &authority.tbs_certificate);
        let key = &authority.subject_public_key_info;
        let ids = (contents(&key.algorithm)?, contents(&certificate.signature_algorithm)?);
        let algorithm = (self.algorithms.all.iter())
            .find(|it| *it.public_key_alg_id() == *ids.0 && *it.signature_alg_id() == *ids.1)?;
        let (key, signature) =
            (key.subject_public_key.as_bytes()?, certificate.signature.as_bytes()?);
        let is_signed = algorithm.verify_signature(key, &signed.to_der().ok()?, signature).is_ok();
        Some(is_signed && signed.issuer == authority.subject && signed.extensions.is_none())
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        der: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some((given, roots)) = &self.authorities else {
            return Ok(ServerCertVerified::assertion());
        };
        let certificate = Certificate::from_der(der).map_err(|_| CertificateError::BadEncoding)?;
        let fields = &certificate.tbs_certificate;
        // An authority whose names are constrained must have them checked, which only rustls does.
        let is_unconstrained = roots.roots.iter().all(|it| it.name_constraints.is_none());
        let mut issuers = given.iter().filter_map(|it| Certificate::from_der(it).ok());
        if given.contains(der) && fields.issuer == fields.subject
            || fields.version == Version::V1
                && is_unconstrained
                && issuers.any(|it| self.is_signed_by(&certificate, &it) == Some(true))
        {
            if now.as_secs() < fields.validity.not_before.to_unix_duration().as_secs() {
                return Err(CertificateError::NotValidYet.into());
            } else if now.as_secs() > fields.validity.not_after.to_unix_duration().as_secs() {
                return Err(CertificateError::Expired.into());
            }
        } else if fields.version == Version::V1 {
            return Err(CertificateError::UnknownIssuer.into());
        } else {
            let (parsed, all) = (ParsedCertificate::try_from(der)?, self.algorithms.all);
            verify_server_cert_signed_by_trust_anchor(&parsed, roots, intermediates, now, all)?;
        }
        if !self.checks_name {
            return Ok(ServerCertVerified::assertion());
        }
        if !is_unconstrained || !matches!(fields.get::<SubjectAltName>(), Ok(None)) {
            verify_server_name(&ParsedCertificate::try_from(der)?, name)?;
        } else if !has_common_name(&certificate, &name.to_str()) {
            return Err(CertificateError::NotValidForName.into());
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = Certificate::from_der(certificate)
            .and_then(|it| it.tbs_certificate.subject_public_key_info.to_der())
            .map_err(|_| CertificateError::BadEncoding)?;
        crypto::verify_tls13_signature_with_raw_key(
            message,
            &key.into(),
            signature,
            &self.algorithms,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// An algorithm's identifier in the form that rustls has.
fn contents(identifier: &AlgorithmIdentifierOwned) -> Option<Vec<u8>> {
    Some(AnyRef::from_der(&identifier.to_der().ok()?).ok()?.value().to_vec())
}

/// A leading `*` stands for one label.
fn has_common_name(certificate: &Certificate, host: &str) -> bool {
    let mut attributes = certificate.tbs_certificate.subject.0.iter().flat_map(|it| it.0.iter());
    attributes.find(|it| it.oid == COMMON_NAME).is_some_and(|attribute| {
        match (attribute.value.value(), host.split_once('.')) {
            ([b'*', b'.', domain @ ..], Some((_, own))) => {
                own.as_bytes().eq_ignore_ascii_case(domain)
            }
            (name, _) => host.as_bytes().eq_ignore_ascii_case(name),
        }
    })
}
