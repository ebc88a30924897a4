//! The flags of `entail serve`. Each after `--config` is a setting of the same name.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};
use entail_server::Config;

use super::{Souffle, seconds};

#[derive(Args)]
pub(crate) struct Serve {
    /// Files to load as sources before listening; one that has not changed is skipped
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) souffle: Souffle,
    /// A TOML file of settings
    #[arg(long, value_name = "FILE", env = "ENTAIL_CONFIG")]
    pub(crate) config: Option<PathBuf>,
    #[arg(long, value_name = "ADDR",
        help = format!("The host and port to listen on [default: {}]", Config::DEFAULT_LISTEN))]
    listen: Option<String>,
    /// The folder to keep data in [default: entail-data]
    #[arg(long, value_name = "DIR", conflicts_with = "in_memory")]
    data: Option<String>,
    /// Keep data in this PostgreSQL database, which other servers may share
    #[arg(long, value_name = "URL", conflicts_with_all = ["data", "in_memory"])]
    postgres: Option<String>,
    /// The schema of that database [default: the first on the search path]
    #[arg(long, value_name = "NAME")]
    postgres_schema: Option<String>,
    /// Keep data in memory only, and lose it when the server stops
    #[arg(long)]
    in_memory: bool,
    /// Require one of the bearer tokens in this file, a `ROLE NAME TOKEN` to a line
    #[arg(long, value_name = "FILE")]
    tokens_file: Option<String>,
    /// Listen beyond loopback even without tokens
    #[arg(long)]
    allow_unauthenticated: bool,
    /// Serve TLS with this certificate chain, in PEM
    #[arg(long, value_name = "FILE")]
    tls_certificate: Option<String>,
    /// The key of that certificate, in PEM
    #[arg(long, value_name = "FILE")]
    tls_key: Option<String>,
    /// Serve Prometheus metrics on this host and port
    #[arg(long, value_name = "ADDR")]
    metrics_listen: Option<String>,
    /// The form of the log
    #[arg(long, value_name = "FORMAT", value_parser = ["text", "json"])]
    log_format: Option<String>,
    /// Log the requests that run this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    slow_query_seconds: Option<Duration>,
    /// Stop the requests that run this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    max_query_seconds: Option<Duration>,
    /// The memory for tables and for a running goal, such as 512MiB [default: half of the memory limit]
    #[arg(long, value_name = "SIZE", value_parser = Config::parse_size)]
    memory_budget: Option<usize>,
    /// The most memory that the server may take [default: what its cgroup, rlimits and RAM allow]
    #[arg(long, value_name = "SIZE", value_parser = Config::parse_size)]
    memory_limit: Option<usize>,
    /// How many reads may run at once [default: twice the cores, at least 4]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    workers: Option<u32>,
    /// How many cursors may be open
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    max_cursors: Option<u32>,
    /// How long a cursor lives without a fetch
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    cursor_idle_seconds: Option<Duration>,
}

impl Serve {
    /// The flags that were given, by the names of their settings.
    pub(crate) fn settings(&self) -> impl Iterator<Item = (String, String)> + use<> {
        let time = |time: Option<Duration>| time.map(|time| time.as_secs_f64().to_string());
        let switch = |on: bool| on.then(|| "true".into());
        let flags = [
            ("listen", self.listen.clone()),
            ("data", self.data.clone()),
            ("postgres", self.postgres.clone()),
            ("postgres_schema", self.postgres_schema.clone()),
            ("in_memory", switch(self.in_memory)),
            ("tokens_file", self.tokens_file.clone()),
            ("allow_unauthenticated", switch(self.allow_unauthenticated)),
            ("tls_certificate", self.tls_certificate.clone()),
            ("tls_key", self.tls_key.clone()),
            ("metrics_listen", self.metrics_listen.clone()),
            ("log_format", self.log_format.clone()),
            ("slow_query_seconds", time(self.slow_query_seconds)),
            ("max_query_seconds", time(self.max_query_seconds)),
            ("memory_limit", self.memory_limit.map(|bytes| bytes.to_string())),
            ("memory_budget", self.memory_budget.map(|bytes| bytes.to_string())),
            ("workers", self.workers.map(|most| most.to_string())),
            ("max_cursors", self.max_cursors.map(|most| most.to_string())),
            ("cursor_idle_seconds", time(self.cursor_idle_seconds)),
        ];
        flags.into_iter().filter_map(|(key, value)| Some((key.into(), value?)))
    }
}
