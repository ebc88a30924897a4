//! Connects to a server, with the token and the certificate authority that the user gave.
//!
//! No flag takes a token itself, since other users of a machine can read a command line.

use std::fmt::Display;
use std::path::Path;

use entail_client::{Client, Consistency, Credentials, Revision};
use entail_server::{Config, Server, ServerError};

use crate::arguments::{Access, Remote, Snapshot};
use crate::problem::Problem;
use crate::secrets::token_file_name;

/// A new, empty database in this process.
pub(crate) fn embedded() -> Result<Client, ServerError> {
    Ok(Client::with_transport(Server::new(Config::embedded())?.routes()))
}

impl Access {
    pub(crate) async fn connect(&self, url: &str) -> Result<Client, Problem> {
        let mut credentials = Credentials::new();
        let from_file =
            self.token_file.as_deref().map(|path| read(path, token_file_name(path))).transpose()?;
        if let Some(token) = from_file.or_else(|| std::env::var("ENTAIL_TOKEN").ok()) {
            credentials = credentials.token(token.trim_start_matches('\u{feff}').trim());
        }
        if let Some(path) = &self.tls_ca {
            credentials = credentials.certificate_authority(read(path, path.display())?);
        }
        Ok(Client::connect_with(url, credentials).await?)
    }
}

impl Remote {
    pub(crate) async fn connect(&self) -> Result<Client, Problem> {
        self.access.connect(&self.server).await
    }
}

impl Snapshot {
    pub(crate) async fn connect(&self) -> Result<Client, Problem> {
        let at_least = self.min_revision.map(|revision| Consistency::AtLeast(Revision(revision)));
        Ok(self.remote.connect().await?.with_consistency(at_least.unwrap_or(Consistency::Latest)))
    }
}

fn read(path: &Path, name: impl Display) -> Result<String, Problem> {
    let unreadable = |error| Problem::io(&format!("cannot read {name}"), &error);
    std::fs::read_to_string(path).map_err(unreadable)
}
