//! The server's settings, from a TOML file, `ENTAIL_*` variables and flags, in rising precedence.
//!
//! Each source is checked alone before they are merged, so that an error names where it stands.

mod exposure;
mod secrets;
mod values;

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use config::{Environment, File, FileFormat, Source};
use entail_engine::memory;
use serde::Deserialize;

use crate::connections::default_max_connections;
use crate::memory::part_of_limit;
pub(crate) use secrets::holds_password;
use values::{bytes, count, seconds, some_seconds};

const PREFIX: &str = "ENTAIL_";
/// Variables that belong to the command line tool.
const NOT_SETTINGS: [&str; 6] = [
    "ENTAIL_CONFIG",
    "ENTAIL_LOG",
    "ENTAIL_SERVER",
    "ENTAIL_TLS_CA",
    "ENTAIL_TOKEN",
    "ENTAIL_TOKEN_FILE",
];
/// The parts of the memory limit that cursors, transfers and watches get by default. Facts may take half.
const CURSOR_PART: usize = 8;
const TRANSFER_PART: usize = 8;
const WATCH_PART: usize = 32;
/// The limit's bytes for each idempotency key, which takes about an eighth of them.
const KEY_PART: usize = 1024;
const DEFAULT_DATA: &str = "entail-data";

/// The settings of a server.
#[derive(Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// The host and port to listen on.
    pub listen: String,
    /// Have the command line tool serve the web console and the JSON routes on that port too.
    pub http: bool,
    /// The host names that those answer to without tokens, beside `localhost`, with commas between.
    pub http_hosts: Option<String>,
    /// The host and port for Prometheus to scrape.
    pub metrics_listen: Option<String>,
    /// The folder that data is kept in, if not `entail-data`.
    pub data: Option<PathBuf>,
    /// The connection string of a PostgreSQL database to keep data in instead, which other servers may share.
    pub postgres: Option<String>,
    /// The schema of that database, if not the first on the role's search path.
    pub postgres_schema: Option<String>,
    /// How long PostgreSQL may take over one step before it counts as away.
    #[serde(rename = "postgres_timeout_seconds", deserialize_with = "seconds")]
    pub postgres_timeout: Duration,
    /// Keep nothing, so that data is lost when the server stops.
    pub in_memory: bool,
    /// The server's certificate chain, in PEM.
    pub tls_certificate: Option<PathBuf>,
    /// The key of that certificate, in PEM.
    pub tls_key: Option<PathBuf>,
    /// The bearer tokens, one of which every call must have.
    pub tokens_file: Option<PathBuf>,
    /// Listen beyond loopback even without tokens.
    pub allow_unauthenticated: bool,
    /// How the command line tool writes the log.
    pub log_format: LogFormat,
    /// A request that runs this long is logged.
    #[serde(rename = "slow_query_seconds", deserialize_with = "seconds")]
    pub slow_query: Duration,
    /// How long a goal, a batch or a load may run.
    #[serde(rename = "max_query_seconds", deserialize_with = "seconds")]
    pub max_query: Duration,
    /// The most resident memory that the whole process may take, if less than the system allows. It holds for
    /// every server in the process. Only [`Config::load`] derives the defaults of other limits from it.
    #[serde(deserialize_with = "bytes")]
    pub memory_limit: usize,
    /// The memory for tables and for a running goal, in bytes. Less is used if the process has no room.
    #[serde(deserialize_with = "bytes")]
    pub memory_budget: usize,
    /// How many idempotency keys are remembered.
    #[serde(deserialize_with = "count")]
    pub max_idempotency_keys: usize,
    /// How many reads may run at once for as long as they like. The default is twice the cores, and at least 4.
    #[serde(deserialize_with = "count")]
    pub workers: usize,
    /// How many reads may wait for a worker, and how many writes for the writer.
    #[serde(deserialize_with = "count")]
    pub queue_length: usize,
    /// How many cursors may be open.
    #[serde(deserialize_with = "count")]
    pub max_cursors: usize,
    /// The size of the answers of all open cursors.
    #[serde(deserialize_with = "bytes")]
    pub max_cursor_bytes: usize,
    /// How long a cursor lives without a fetch.
    #[serde(rename = "cursor_idle_seconds", deserialize_with = "seconds")]
    pub cursor_idle: Duration,
    /// How many watches may be open.
    #[serde(deserialize_with = "count")]
    pub max_watches: usize,
    /// The size of the changes that are kept for slow and resuming watches.
    #[serde(deserialize_with = "bytes")]
    pub max_watch_bytes: usize,
    /// How long changes are kept, and how long a goal stays watched after its last client has left.
    #[serde(rename = "watch_resume_seconds", deserialize_with = "seconds")]
    pub watch_resume: Duration,
    /// How long one watched goal may run after a commit.
    #[serde(rename = "max_watch_update_seconds", deserialize_with = "seconds")]
    pub max_watch_update: Duration,
    /// The size of the largest request message.
    #[serde(deserialize_with = "bytes")]
    pub max_request_bytes: usize,
    /// The size of the largest source text or backup sent in chunks.
    #[serde(deserialize_with = "bytes")]
    pub max_source_bytes: usize,
    /// The size of the requests that are arriving, and likewise of the responses that stalled clients have left.
    #[serde(deserialize_with = "bytes")]
    pub max_transfer_bytes: usize,
    /// How long a client may keep a call waiting for it to read or to send. The default is `max_query`, but
    /// from 2 to 60 seconds.
    #[serde(rename = "max_stall_seconds", deserialize_with = "some_seconds")]
    pub max_stall: Option<Duration>,
    /// How many connections may be open, on all ports together. The default follows the limit of open files.
    #[serde(deserialize_with = "count")]
    pub max_connections: usize,
    /// How long a shutdown waits for connections to close.
    #[serde(rename = "shutdown_grace_seconds", deserialize_with = "seconds")]
    pub shutdown_grace: Duration,
}

/// The form of a line of the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LogFormat {
    /// For people.
    Text,
    /// One JSON object.
    Json,
}

impl Default for Config {
    fn default() -> Config {
        Config {
            listen: Config::DEFAULT_LISTEN.into(),
            http: true,
            http_hosts: None,
            metrics_listen: None,
            data: None,
            postgres: None,
            postgres_schema: None,
            postgres_timeout: Duration::from_secs(10),
            in_memory: false,
            tls_certificate: None,
            tls_key: None,
            tokens_file: None,
            allow_unauthenticated: false,
            log_format: LogFormat::Text,
            slow_query: Duration::from_secs(1),
            max_query: Duration::from_secs(600),
            memory_limit: usize::MAX,
            memory_budget: memory::limit().map_or(part_of_limit(1, 8 << 30), |limit| limit / 2),
            max_idempotency_keys: part_of_limit(KEY_PART, 1_000_000),
            max_cursor_bytes: part_of_limit(CURSOR_PART, 4 << 30),
            // It follows the CPU affinity and the cgroup's quota.
            workers: std::thread::available_parallelism().map_or(4, |cores| 2 * cores.get().max(2)),
            queue_length: 4096,
            max_cursors: 10_000,
            cursor_idle: Duration::from_secs(600),
            max_watches: 100_000,
            max_watch_bytes: part_of_limit(WATCH_PART, 256 << 20),
            watch_resume: Duration::from_secs(60),
            max_watch_update: Duration::from_secs(60),
            max_request_bytes: 16 << 20,
            max_source_bytes: 1 << 30,
            max_transfer_bytes: part_of_limit(TRANSFER_PART, 256 << 20),
            max_stall: None,
            max_connections: default_max_connections(),
            shutdown_grace: Duration::from_secs(3),
        }
    }
}

/// Says where a server listens and keeps its data, but not the connection string, which may have a password.
impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Config").field("listen", &self.listen).field("data", &self.data))
            .field("postgres", &self.postgres.as_ref().map(|_| ..))
            .field("postgres_schema", &self.postgres_schema)
            .field("in_memory", &self.in_memory)
            .finish_non_exhaustive()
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

    /// For a database that belongs to one program: in memory, and with no limit on time.
    pub fn embedded() -> Config {
        Config {
            in_memory: true,
            max_query: Duration::MAX,
            max_stall: Some(Duration::MAX),
            max_watch_update: Duration::MAX,
            ..Config::default()
        }
    }

    /// Reads a size as the settings take it, such as `65536`, `512MiB` or `2GB`.
    pub fn parse_size(text: &str) -> Result<usize, String> {
        values::size(text)
    }

    pub(crate) fn stall_limit(&self) -> Duration {
        self.max_stall
            .unwrap_or(self.max_query.clamp(Duration::from_secs(2), Duration::from_secs(60)))
    }

    pub(crate) fn data_folder(&self) -> &Path {
        self.data.as_deref().unwrap_or(Path::new(DEFAULT_DATA))
    }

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
        let mut variables = Vec::new();
        for (name, value) in environment {
            if let Some(key) = name.strip_prefix(PREFIX)
                && !NOT_SETTINGS.contains(&name.as_str())
            {
                variables
                    .push(checked(&format!("environment variable {name}"), setting(key, value))?);
            }
        }
        layers.push(checked("the environment", variables)?);
        for (key, value) in flags {
            layers.push(checked(&format!("--{}", key.replace('_', "-")), setting(&key, value))?);
        }
        let [data, postgres, memory] = ["data", "postgres", "in_memory"]
            .map(|key| layers.iter().rposition(|layer| layer.get::<config::Value>(key).is_ok()));
        let merged = checked("configuration", layers)?;
        let is_set = |key| merged.get::<config::Value>(key).is_ok();
        let mut config: Config = (merged.clone().try_deserialize())
            .map_err(|error| ConfigError::new("configuration", error))?;
        for (key, part, value) in [
            ("memory_budget", 2, &mut config.memory_budget),
            ("max_cursor_bytes", CURSOR_PART, &mut config.max_cursor_bytes),
            ("max_transfer_bytes", TRANSFER_PART, &mut config.max_transfer_bytes),
            ("max_watch_bytes", WATCH_PART, &mut config.max_watch_bytes),
            ("max_idempotency_keys", KEY_PART, &mut config.max_idempotency_keys),
        ] {
            if !is_set(key) {
                *value = (*value).min(config.memory_limit / part).max(1);
            }
        }
        // Of the places for data, the one with the highest precedence holds.
        let memory = memory.filter(|_| config.in_memory);
        let highest = data.max(postgres).max(memory);
        let places = [("data", data), ("postgres", postgres), ("in_memory", memory)];
        let mut chosen = places.iter().filter(|(_, layer)| layer.is_some() && *layer == highest);
        if let (Some((one, _)), Some((other, _))) = (chosen.next(), chosen.next()) {
            return Err(ConfigError::new(
                "configuration",
                format!("it sets both `{one}` and `{other}`"),
            ));
        }
        config.in_memory &= memory == highest;
        config.postgres.take_if(|_| postgres != highest);
        Ok(config)
    }
}

impl ConfigError {
    pub(crate) fn new(origin: &str, reason: impl ToString) -> ConfigError {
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
    let layer =
        layer.map_err(|it| ConfigError::new(origin, secrets::without_excerpt(&it.to_string())))?;
    let reason = match (layer.clone().try_deserialize::<Config>(), secrets::misplaced(&layer)) {
        (Err(error), _) => secrets::without_secrets(error.to_string(), &layer),
        (_, Some(key)) => format!("`{key}` seems to have a password, which only `postgres` takes"),
        _ => return Ok(layer),
    };
    Err(ConfigError::new(origin, reason))
}
