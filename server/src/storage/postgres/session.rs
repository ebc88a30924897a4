//! One connection to PostgreSQL, for a thread that may block. No step waits longer than its patience.
//!
//! A session has its own runtime, so dropping it closes the socket and undoes its open transaction.

use std::collections::HashMap;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::Notify;
use tokio_postgres::error::Severity;
use tokio_postgres::types::ToSql;
use tokio_postgres::{AsyncMessage, Client, Row, RowStream, Statement};
use tokio_stream::StreamExt;

use super::Address;

/// A server that is paused or cut off must not keep its locks, and a commit must be durable.
const SETTINGS: &str = "SELECT
    set_config('lock_timeout', $1, false),
    set_config('idle_in_transaction_session_timeout', $1, false),
    set_config('tcp_keepalives_idle', '10', false),
    set_config('tcp_keepalives_interval', '10', false),
    set_config('tcp_keepalives_count', '3', false),
    set_config('default_transaction_isolation', 'read committed', false),
    set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), false)";

pub(super) type Parameters<'a> = [&'a (dyn ToSql + Sync)];

pub(super) struct Session {
    client: Client,
    statements: HashMap<&'static str, Statement>,
    /// Hears of a notification, and of the connection's end.
    news: Arc<Notify>,
    driver: Driver,
}

struct Driver {
    /// Until it is dropped.
    runtime: Option<Runtime>,
    patience: Duration,
}

/// The rows of a query, as they arrive.
pub(super) struct Rows<'a>(&'a Driver, Pin<Box<RowStream>>);

#[derive(Debug)]
pub(super) struct Fault {
    pub(super) cause: String,
    /// PostgreSQL said no, so the statement surely had no effect.
    pub(super) is_refusal: bool,
}

impl Session {
    pub(super) fn open(address: &Address) -> Result<Session, Fault> {
        let runtime = Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| Fault::new(error.to_string()))?;
        let driver = Driver { runtime: Some(runtime), patience: address.patience };
        let news = Arc::new(Notify::new());
        let client = driver.wait(async {
            let (client, mut connection) = address.config.connect(address.tls.clone()).await?;
            let news = Arc::clone(&news);
            tokio::spawn(async move {
                while let Some(Ok(message)) = poll_fn(|it| connection.poll_message(it)).await {
                    if let AsyncMessage::Notification(_) = message {
                        news.notify_one();
                    }
                }
                news.notify_one();
            });
            Ok(client)
        })?;
        let mut session = Session { client, statements: HashMap::new(), news, driver };
        let milliseconds = address.patience.as_millis().min(i32::MAX as u128);
        session.query(SETTINGS, &[&milliseconds.to_string()])?;
        Ok(session)
    }

    pub(super) fn execute(&mut self, statements: &str) -> Result<(), Fault> {
        self.driver.wait(self.client.batch_execute(statements))
    }

    /// The only row, if there is one.
    pub(super) fn query(
        &mut self,
        text: &'static str,
        parameters: &Parameters<'_>,
    ) -> Result<Option<Row>, Fault> {
        let statement = self.prepared(text)?;
        self.driver.wait(self.client.query_opt(&statement, parameters))
    }

    pub(super) fn rows(
        &mut self,
        text: &'static str,
        parameters: &Parameters<'_>,
    ) -> Result<Rows<'_>, Fault> {
        let statement = self.prepared(text)?;
        let rows =
            self.driver.wait(self.client.query_raw(&statement, parameters.iter().copied()))?;
        Ok(Rows(&self.driver, Box::pin(rows)))
    }

    /// Returns when there is news of this session, when `woken`, or after `time`.
    pub(super) fn idle(&self, woken: &Notify, time: Duration) {
        let _ = self.driver.wait(async {
            tokio::select! {
                () = self.news.notified() => {}
                () = woken.notified() => {}
                () = tokio::time::sleep(time) => {}
            }
            Ok(())
        });
    }

    fn prepared(&mut self, text: &'static str) -> Result<Statement, Fault> {
        if !self.statements.contains_key(text) {
            self.statements.insert(text, self.driver.wait(self.client.prepare(text))?);
        }
        Ok(self.statements[text].clone())
    }
}

impl Rows<'_> {
    pub(super) fn next(&mut self) -> Result<Option<Row>, Fault> {
        self.0.wait(self.1.try_next())
    }
}

impl Driver {
    fn wait<T>(
        &self,
        step: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<T, Fault> {
        let runtime = self.runtime.as_ref().expect("it is there until the drop");
        let outcome = runtime.block_on(async { tokio::time::timeout(self.patience, step).await });
        let silence = |_| Fault::new(format!("no answer within {:?}", self.patience));
        Ok(outcome.map_err(silence)??)
    }
}

impl Drop for Driver {
    /// A plain drop would wait for a look-up of the host's name that hangs.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

impl Fault {
    pub(super) fn new(cause: String) -> Fault {
        Fault { cause, is_refusal: false }
    }
}

impl From<tokio_postgres::Error> for Fault {
    fn from(error: tokio_postgres::Error) -> Fault {
        let severity = error.as_db_error().and_then(|error| error.parsed_severity());
        Fault { cause: cause(&error), is_refusal: severity == Some(Severity::Error) }
    }
}

pub(super) fn cause(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), std::error::Error::source(error)) {
        (Some(refusal), _) => refusal.message().into(),
        (None, Some(source)) => format!("{error}: {source}"),
        (None, None) => error.to_string(),
    }
}
