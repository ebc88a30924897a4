//! The settings that Entail's statements run under, whatever the role or the database would give them.

use tokio_postgres::SimpleQueryMessage;

use super::Address;

/// Reads those that this version of PostgreSQL has. It comes first, so it must lift the time limit itself.
pub(super) const SURVEY: &str = "BEGIN; SET LOCAL statement_timeout = 0;
    SELECT name, setting, source FROM pg_catalog.pg_settings
    WHERE name IN ('application_name', 'synchronous_commit', 'transaction_timeout', 'idle_session_timeout');
    COMMIT";

pub(super) enum Settings {
    /// The connection has a process of PostgreSQL's to itself. These statements set it up once.
    Session(String),
    /// A pooler may give each transaction to another process, and lend that to others in between. These
    /// statements follow each `BEGIN`, and leave nothing behind.
    Transaction(String),
}

impl Settings {
    pub(super) fn new(address: &Address, survey: &[SimpleQueryMessage]) -> Settings {
        let find = |name: &str| {
            survey.iter().find_map(|message| match message {
                SimpleQueryMessage::Row(row) if row.get(0) == Some(name) => {
                    row.get(1).zip(row.get(2))
                }
                _ => None,
            })
        };
        let patience = address.patience.as_millis().clamp(2, i32::MAX as u128);
        let durability = find("synchronous_commit").map(|it| it.0).filter(|it| *it != "off");
        let mut settings = vec![
            // Reading or saving a large database may take any time. Patience limits each step of it.
            "statement_timeout = 0".into(),
            // Sooner than this side gives up, so that the statement is known to have had no effect.
            format!("lock_timeout = {}", patience * 9 / 10),
            // A server that is paused or cut off must not keep its locks.
            format!("idle_in_transaction_session_timeout = {patience}"),
            format!("synchronous_commit = {}", identifier(durability.unwrap_or("on"))),
        ];
        settings.extend(find("transaction_timeout").map(|_| "transaction_timeout = 0".into()));
        let path = |schema: &String| format!("search_path = {}", identifier(schema));
        settings.extend(address.schema.as_ref().map(path));
        // A pooler starts its processes itself, and can pass a client's name on only by `SET`.
        if find("application_name") != Some((address.route.application_name(), "client")) {
            return Settings::Transaction(statements("SET LOCAL", &settings));
        }
        settings.extend(find("idle_session_timeout").map(|_| "idle_session_timeout = 0".into()));
        settings.extend(
            [
                "default_transaction_isolation = 'read committed'",
                "tcp_keepalives_idle = 10",
                "tcp_keepalives_interval = 10",
                "tcp_keepalives_count = 3",
            ]
            .map(String::from),
        );
        Settings::Session(statements("SET", &settings))
    }
}

fn statements(command: &str, settings: &[String]) -> String {
    settings.iter().map(|setting| format!("{command} {setting};")).collect()
}

pub(super) fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
