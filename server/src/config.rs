//! The server's settings, from a TOML file, `ENTAIL_*` variables and flags, in rising precedence.
//!
//! Each source is checked alone before they are merged, so that an error names where it stands.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use config::{Environment, File, FileFormat, Source};
use serde::{Deserialize, Deserializer, de};

const PREFIX: &str = "ENTAIL_";
/// Variables that belong to the command line tool.
const NOT_SETTINGS: [&str; 3] = ["ENTAIL_CONFIG", "ENTAIL_LOG", "ENTAIL_SERVER"];

/// The settings of a server.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// The host and port to listen on.
    pub listen: String,
    /// The operator accepts that data is lost when the server stops.
    pub in_memory: bool,
    /// How many requests may wait for the writer thread.
    #[serde(deserialize_with = "count")]
    pub queue_length: usize,
    /// How many cursors may be open.
    #[serde(deserialize_with = "count")]
    pub max_cursors: usize,
    /// How long a cursor lives without a fetch.
    #[serde(rename = "cursor_idle_seconds", deserialize_with = "seconds")]
    pub cursor_idle: Duration,
    /// The size of the largest request message.
    #[serde(deserialize_with = "count")]
    pub max_request_bytes: usize,
    /// The size of the largest source text sent in chunks.
    #[serde(deserialize_with = "count")]
    pub max_source_bytes: usize,
    /// How long a shutdown waits for connections to close.
    #[serde(rename = "shutdown_grace_seconds", deserialize_with = "seconds")]
    pub shutdown_grace: Duration,
}

impl Default for Config {
    fn default() -> Config {
        Config {
            listen: Config::DEFAULT_LISTEN.into(),
            in_memory: false,
            queue_length: 4096,
            max_cursors: 10_000,
            cursor_idle: Duration::from_secs(600),
            max_request_bytes: 16 << 20,
            max_source_bytes: 1 << 30,
            shutdown_grace: Duration::from_secs(3),
        }
    }
}

/// A setting that cannot be used, and where it came from.
#[derive(Debug, thiserror::Error)]
#[error("{origin}: {reason}")]
pub struct ConfigError {
    origin: String,
    reason: String,
}

impl Config {
    /// Where a server listens unless told otherwise.
    pub const DEFAULT_LISTEN: &str = "127.0.0.1:7471";

    /// Merges the sources over the defaults. `environment` holds variables by their full names,
    /// and `flags` holds values by the names of their settings.
    pub fn load(
        file: Option<&Path>,
        environment: impl IntoIterator<Item = (String, String)>,
        flags: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Config, ConfigError> {
        let mut layers = Vec::new();
        if let Some(path) = file {
            let origin = path.display().to_string();
            let text = std::fs::read_to_string(path).map_err(|e| ConfigError::new(&origin, e))?;
            layers.push(checked(&origin, File::from_str(&text, FileFormat::Toml))?);
        }
        for (name, value) in environment {
            if let Some(key) = name.strip_prefix(PREFIX)
                && !NOT_SETTINGS.contains(&name.as_str())
            {
                layers.push(checked(&format!("environment variable {name}"), setting(key, value))?);
            }
        }
        for (key, value) in flags {
            layers.push(checked(&format!("--{}", key.replace('_', "-")), setting(&key, value))?);
        }
        checked("configuration", layers)?
            .try_deserialize()
            .map_err(|error| ConfigError::new("configuration", error))
    }
}

impl ConfigError {
    fn new(origin: &str, reason: impl ToString) -> ConfigError {
        // A source of one setting calls itself the environment, whatever it came from.
        let reason = reason.to_string().replace(" in the environment", "");
        ConfigError { origin: origin.into(), reason: reason.trim_end().into() }
    }
}

fn setting(key: &str, value: String) -> Environment {
    Environment::default().source(Some(HashMap::from([(key.to_owned(), value)])))
}

fn checked(
    origin: &str,
    source: impl Source + Send + Sync + 'static,
) -> Result<config::Config, ConfigError> {
    let layer = config::Config::builder().add_source(source).build();
    layer
        .and_then(|layer| layer.clone().try_deserialize::<Config>().map(|_| layer))
        .map_err(|error| ConfigError::new(origin, error))
}

fn count<'de, D: Deserializer<'de>>(source: D) -> Result<usize, D::Error> {
    let most = u32::MAX;
    match i64::deserialize(source)? {
        value if (1..=i64::from(most)).contains(&value) => Ok(value as usize),
        value => Err(de::Error::custom(format!("expected a number from 1 to {most}, not {value}"))),
    }
}

fn seconds<'de, D: Deserializer<'de>>(source: D) -> Result<Duration, D::Error> {
    match f64::deserialize(source)? {
        value if (0.001..=1e9).contains(&value) => Ok(Duration::from_secs_f64(value)),
        value => Err(de::Error::custom(format!("expected from 0.001 to 1e9 seconds, not {value}"))),
    }
}
