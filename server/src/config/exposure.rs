//! Keeps a server from being open to a network by accident.

use std::net::SocketAddr;

use super::{Config, ConfigError};

impl Config {
    /// Refuses an address that would open the database to a network without anyone having asked.
    pub fn check_exposure(&self, address: SocketAddr) -> Result<(), ConfigError> {
        let is_guarded = self.tokens_file.is_some() || address.ip().to_canonical().is_loopback();
        if is_guarded || self.allow_unauthenticated {
            return Ok(());
        }
        let why = "anyone who reaches it could read and change the database; \
            give --tokens-file, or accept that with --allow-unauthenticated";
        Err(ConfigError::new(&format!("will not listen on {address}"), why))
    }
}
