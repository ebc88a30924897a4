//! Where PostgreSQL is and how to connect to it, from a connection string that means what it does to libpq.
//!
//! The string may hold a password, so no message quotes it.

mod keywords;
#[cfg(test)]
mod tests;
mod tls;
mod verifier;

use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use tokio_postgres::config::{LoadBalanceHosts, SslMode, TargetSessionAttrs};
use tokio_postgres::tls::MakeTlsConnect;
use tokio_postgres::{Client, Config, Connection, Socket};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::head::Alarm;
use super::session::cause;
use keywords::Keywords;
use tls::Tls;

/// Keywords that the driver reads, and its names for them.
const PASSED_ON: [(&str, &str); 12] = [
    ("user", "user"),
    ("dbname", "dbname"),
    ("options", "options"),
    ("channel_binding", "channel_binding"),
    ("sslnegotiation", "sslnegotiation"),
    ("load_balance_hosts", "load_balance_hosts"),
    ("tcp_user_timeout", "tcp_user_timeout"),
    ("keepalives", "keepalives"),
    ("keepalives_idle", "keepalives_idle"),
    ("keepalives_interval", "keepalives_interval"),
    ("keepalives_count", "keepalives_retries"),
    ("keepalives_retries", "keepalives_retries"),
];
const TARGETS: [&str; 6] =
    ["any", "read-write", "primary", "prefer-standby", "read-only", "standby"];

type Stream = <MakeRustlsConnect as MakeTlsConnect<Socket>>::Stream;

#[derive(Clone)]
pub(crate) struct Address {
    pub(super) route: Arc<Route>,
    /// The schema that has the tables. Without one, opening the store finds it.
    pub(super) schema: Option<String>,
    /// How long any one step may take.
    pub(super) patience: Duration,
    /// Shared by all connections of a server.
    pub(super) alarm: Arc<Alarm>,
}

/// The hosts to try, and how.
pub(super) struct Route {
    hosts: Vec<Host>,
    /// What is the same for all of them.
    config: Config,
    tls: Tls,
    passfile: Option<String>,
}

#[derive(Debug)]
struct Host {
    /// Or the folder of a Unix socket.
    name: String,
    address: Option<IpAddr>,
    port: u16,
}

impl Address {
    pub(crate) fn parse(
        text: &str,
        schema: Option<String>,
        patience: Duration,
    ) -> Result<Address, String> {
        let keywords = Keywords::parse(text)?;
        keywords.one_of("replication", &["false", "off", "no", "0"])?;
        if keywords.one_of("gssencmode", &["disable", "prefer", "require"])? == Some("require") {
            return Err("gssencmode=require is not supported; use sslmode to encrypt".into());
        }
        if let Some(target @ ("read-only" | "standby")) =
            keywords.one_of("target_session_attrs", &TARGETS)?
        {
            return Err(format!(
                "target_session_attrs={target} is not supported: every server writes"
            ));
        }
        let (hosts, tls) = (hosts(&keywords)?, Tls::new(&keywords)?);
        let mut config = driver_config(&keywords)?;
        let seconds = keywords.get("connect_timeout").map_or(Ok(0), |it| it.trim().parse::<i32>());
        config.connect_timeout(
            match seconds.map_err(|_| "connect_timeout must be an integer")? {
                // So that each of several hosts gets its turn.
                ..=0 => patience / hosts.len() as u32,
                seconds => Duration::from_secs(seconds.max(2) as u64),
            },
        );
        let passfile = keywords.get("passfile").filter(|_| keywords.password.is_none());
        let route = Arc::new(Route { hosts, config, tls, passfile: passfile.map(Into::into) });
        Ok(Address { route, schema, patience, alarm: Arc::default() })
    }

    /// For messages.
    pub(crate) fn name(&self) -> String {
        let hosts = Vec::from_iter(self.route.hosts.iter().map(Host::label));
        format!("PostgreSQL at {}", hosts.join(","))
    }
}

impl Route {
    pub(super) fn application_name(&self) -> &str {
        self.config.get_application_name().unwrap_or_default()
    }

    /// Connects to the first host that takes writes, or says what each of them did instead.
    pub(super) async fn connect(&self) -> Result<(Client, Connection<Socket, Stream>), String> {
        let (mut hosts, mut causes) = (Vec::from_iter(&self.hosts), Vec::new());
        if self.config.get_load_balance_hosts() == LoadBalanceHosts::Random {
            hosts.sort_by_cached_key(|_| super::random());
        }
        let time = self.config.get_connect_timeout().copied().unwrap_or_default();
        for host in hosts {
            let (mut config, mut is_denied) = (self.config_for(host), false);
            let (modes, tls) = match host.is_socket() {
                true => (&[SslMode::Disable][..], Tls::new(&Keywords::default())?.connector()?),
                false => (self.tls.attempts, self.tls.connector()?),
            };
            let label = if self.hosts.len() > 1 { host.label() + ": " } else { String::new() };
            for &mode in modes {
                match tokio::time::timeout(time, config.ssl_mode(mode).connect(tls.clone())).await {
                    Ok(Ok(connected)) => return Ok(connected),
                    Ok(Err(error)) => {
                        is_denied |= error.code().is_some_and(|it| it.code().starts_with("28"));
                        causes.push(format!("{label}{}", cause(&error)));
                    }
                    Err(_) => {
                        causes.push(format!("{label}no answer within {time:?}"));
                        break;
                    }
                }
            }
            // As in libpq, a host that denies access ends the search.
            if is_denied {
                break;
            }
        }
        causes.dedup();
        Err(causes.join("; "))
    }

    fn config_for(&self, host: &Host) -> Config {
        let mut config = self.config.clone();
        config.host(&host.name).port(host.port);
        if let Some(address) = host.address {
            config.hostaddr(address);
        }
        let lines = self.passfile.as_ref().and_then(|path| std::fs::read_to_string(path).ok());
        let user = config.get_user().unwrap_or_default();
        let name = if host.is_socket() { "localhost" } else { &host.name };
        let wanted = [name, &host.port.to_string(), config.get_dbname().unwrap_or(user), user];
        if let Some(password) = lines.and_then(|lines| password_in(&lines, wanted)) {
            config.password(password);
        }
        config
    }
}

impl Host {
    fn is_socket(&self) -> bool {
        self.name.starts_with('/') && self.address.is_none()
    }

    fn label(&self) -> String {
        format!("{}:{}", self.name, self.port)
    }
}

fn hosts(keywords: &Keywords) -> Result<Vec<Host>, String> {
    let [names, addresses, ports] = ["host", "hostaddr", "port"].map(|key| keywords.list(key));
    let count = names.len().max(addresses.len()).max(1);
    if !names.is_empty() && !addresses.is_empty() && names.len() != addresses.len() {
        return Err("host and hostaddr must list equally many".into());
    } else if ports.len() > 1 && ports.len() != count {
        return Err("port must list one port, or one for each host".into());
    }
    let host = |at: usize| {
        let [name, address, port] =
            [names.get(at), addresses.get(at), ports.get(at).or(ports.first())]
                .map(|item| item.copied().filter(|it| !it.is_empty()));
        let port = port.map_or(Some(5432), |it| it.trim().parse().ok()).filter(|it| *it != 0);
        let port = port.ok_or("port must be a number from 1 to 65535")?;
        let name = name.or(address).unwrap_or_else(|| default_host());
        if name.contains('@') && !name.starts_with('/') {
            return Err("host cannot have an @: abstract sockets are not supported".into());
        }
        let address = address.map(str::parse).transpose();
        let address = address.map_err(|_| "hostaddr must be an IP address")?;
        Ok(Host { name: name.into(), address, port })
    };
    (0..count).map(host).collect()
}

/// Where the usual builds of libpq look.
fn default_host() -> &'static str {
    let folders = ["/var/run/postgresql", "/tmp"].into_iter();
    folders.filter(|_| cfg!(unix)).find(|it| Path::new(it).is_dir()).unwrap_or("localhost")
}

fn driver_config(keywords: &Keywords) -> Result<Config, String> {
    let pairs = PASSED_ON.iter().filter_map(|(key, name)| {
        let value = keywords.get(key)?.replace('\\', r"\\").replace('\'', r"\'");
        Some(format!("{name}='{value}' "))
    });
    let mut config: Config = String::from_iter(pairs).parse().map_err(|error| cause(&error))?;
    let name = keywords.get("application_name").or(keywords.get("fallback_application_name"));
    // A standby does not know the latest commit.
    config.target_session_attrs(TargetSessionAttrs::ReadWrite);
    config.application_name(name.unwrap_or("entail"));
    if let Some(password) = &keywords.password {
        config.password(password);
    }
    Ok(config)
}

/// From the first line of `host:port:database:user:password` that fits, in which `*` fits anything.
fn password_in(lines: &str, wanted: [&str; 4]) -> Option<String> {
    lines.lines().find_map(|line| {
        let (mut fields, mut characters) = (vec![String::new()], line.chars());
        while let Some(character) = characters.next() {
            match character {
                ':' => fields.push(String::new()),
                '\\' => fields.last_mut()?.extend(characters.next()),
                _ => fields.last_mut()?.push(character),
            }
        }
        let fits = fields.iter().zip(wanted).all(|(field, own)| field == "*" || field == own);
        fields.into_iter().nth(4).filter(|_| fits)
    })
}
