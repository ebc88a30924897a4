//! Where a database is kept, by the settings.

use crate::config::{Config, ConfigError};
use crate::server::ServerError;
use crate::storage::{Address, Embedded, Storage};

pub(crate) enum Place {
    Memory,
    /// A store that only this server uses.
    Exclusive(Box<dyn Storage>),
    Shared(Box<Address>),
}

impl Place {
    pub(crate) fn of(config: &Config) -> Result<Place, ServerError> {
        if config.in_memory {
            return Ok(Place::Memory);
        }
        if let Some(url) = &config.postgres {
            let address =
                Address::parse(url, config.postgres_schema.clone(), config.postgres_timeout);
            let address = address.map_err(|why| ConfigError::new("postgres", why))?;
            return Ok(Place::Shared(Box::new(address)));
        }
        let refusal = |error| super::exclusive::refusal(&folder_name(config), &error);
        Ok(Place::Exclusive(Box::new(Embedded::open(config.data_folder()).map_err(refusal)?)))
    }
}

pub(super) fn folder_name(config: &Config) -> String {
    format!("the data folder {}", config.data_folder().display())
}
