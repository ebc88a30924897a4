//! One connection to PostgreSQL, for a thread that may block. No step waits longer than its patience.
//!
//! A session has its own runtime, so dropping it closes the socket and undoes its open transaction.
//! Behind a pooler it keeps no state in PostgreSQL: no settings, prepared statements or `LISTEN`.

use std::collections::HashMap;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Waker};
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::Notify;
use tokio_postgres::error::{Severity, SqlState};
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{AsyncMessage, Client, Row, RowStream, Statement};
use tokio_stream::StreamExt;

use super::Address;
use super::settings::{SURVEY, Settings};

pub(super) type Parameters<'a> = [&'a dyn Parameter];

/// A value that knows its type in SQL, so that a statement need not be prepared to learn it.
pub(super) trait Parameter: ToSql + Sync {
    fn sql_type(&self) -> Type;
}

macro_rules! parameters {
    ($($rust:ty => $sql:ident,)*) => {
        $(impl Parameter for $rust {
            fn sql_type(&self) -> Type {
                Type::$sql
            }
        })*
    };
}

parameters! {
    bool => BOOL,
    i32 => INT4,
    i64 => INT8,
    f64 => FLOAT8,
    &[u8] => BYTEA,
    Vec<u8> => BYTEA,
    Option<&[u8]> => BYTEA,
    Vec<i32> => INT4_ARRAY,
    Vec<i64> => INT8_ARRAY,
    Vec<Option<&[u8]>> => BYTEA_ARRAY,
}

pub(super) struct Session {
    client: Client,
    settings: Settings,
    is_in_transaction: bool,
    statements: HashMap<&'static str, Statement>,
    /// Hears of a notification for its schema, and of the connection's end.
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
    /// It ran out of patience, waiting for an answer or for a lock.
    pub(super) is_stall: bool,
}

impl Session {
    pub(super) fn open(address: &Address) -> Result<Session, Fault> {
        let runtime = Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| Fault::new(error.to_string()))?;
        let driver = Driver { runtime: Some(runtime), patience: address.patience };
        let (client, mut connection) =
            driver.runtime().block_on(address.route.connect()).map_err(Fault::new)?;
        let news = Arc::new(Notify::new());
        let (heard, schema) = (Arc::clone(&news), address.schema.clone());
        driver.runtime().spawn(async move {
            while let Some(Ok(message)) = poll_fn(|it| connection.poll_message(it)).await {
                // All schemas share the channel. Version 0.1 names none.
                if let AsyncMessage::Notification(it) = message
                    && (it.payload().is_empty() || Some(it.payload()) == schema.as_deref())
                {
                    heard.notify_one();
                }
            }
            heard.notify_one();
        });
        let settings = Settings::new(address, &driver.wait(client.simple_query(SURVEY))?);
        if let Settings::Session(statements) = &settings {
            driver.wait(client.batch_execute(statements))?;
        }
        let (is_in_transaction, statements) = Default::default();
        Ok(Session { client, settings, is_in_transaction, statements, news, driver })
    }

    pub(super) fn is_pooled(&self) -> bool {
        matches!(self.settings, Settings::Transaction(_))
    }

    /// For one `BEGIN`, `COMMIT` or `ROLLBACK`, or for statements between those.
    pub(super) fn execute(&mut self, statements: &str) -> Result<(), Fault> {
        let mut opening = None;
        if let Some(modes) = statements.strip_prefix("BEGIN") {
            (opening, self.is_in_transaction) = (self.opening(modes), true);
        } else if ["COMMIT", "ROLLBACK"].contains(&statements) {
            self.is_in_transaction = false;
        }
        self.driver.wait(self.client.batch_execute(opening.as_deref().unwrap_or(statements)))
    }

    /// The only row, if there is one.
    pub(super) fn query(
        &mut self,
        text: &'static str,
        parameters: &Parameters<'_>,
    ) -> Result<Option<Row>, Fault> {
        let statement = self.prepared(text, parameters)?;
        let row = async {
            let mut rows = pin!(self.send(text, statement.as_ref(), parameters).await?);
            let row = rows.try_next().await?;
            while row.is_some() && rows.try_next().await?.is_some() {}
            Ok(row)
        };
        let Some(opening) = self.opening("") else { return self.driver.wait(row) };
        // All three leave at once, so no lock waits for this side.
        let [begin, commit] = [&opening, "COMMIT"].map(|it| self.client.batch_execute(it));
        self.driver.wait(async {
            let (begun, row, committed) = tokio::join!(biased; begin, row, commit);
            begun.and(row).and_then(|row| committed.map(|()| row))
        })
    }

    /// For a statement that only reads.
    pub(super) fn rows(
        &mut self,
        text: &'static str,
        parameters: &Parameters<'_>,
    ) -> Result<Rows<'_>, Fault> {
        let statement = self.prepared(text, parameters)?;
        let rows = self.send(text, statement.as_ref(), parameters);
        let rows = match self.opening("") {
            None => self.driver.wait(rows)?,
            Some(opening) => self.driver.wait(async {
                let [begin, commit] = [&opening, "COMMIT"].map(|it| self.client.batch_execute(it));
                // One poll sends it. Its answer comes after the rows, and is of no interest.
                let commit =
                    async { _ = pin!(commit).poll(&mut Context::from_waker(Waker::noop())) };
                let (begun, rows, ()) = tokio::join!(biased; begin, rows, commit);
                begun.and(rows)
            })?,
        };
        Ok(Rows(&self.driver, Box::pin(rows)))
    }

    /// Returns when there is news of this session, when `woken`, or after `time`.
    pub(super) fn idle(&self, woken: &Notify, time: Duration) {
        self.driver.runtime().block_on(async {
            tokio::select! {
                () = self.news.notified() => {}
                () = woken.notified() => {}
                () = tokio::time::sleep(time) => {}
            }
        });
    }

    /// What begins a transaction with its own settings, if the next statement needs one.
    fn opening(&self, modes: &str) -> Option<String> {
        let Settings::Transaction(settings) = &self.settings else { return None };
        // Of two levels, the later holds.
        let begin = || format!("BEGIN ISOLATION LEVEL READ COMMITTED {modes}; {settings}");
        (!self.is_in_transaction).then(begin)
    }

    fn prepared(
        &mut self,
        text: &'static str,
        parameters: &Parameters<'_>,
    ) -> Result<Option<Statement>, Fault> {
        if !self.is_pooled() && !self.statements.contains_key(text) {
            let types = Vec::from_iter(parameters.iter().map(|it| it.sql_type()));
            let statement = self.driver.wait(self.client.prepare_typed(text, &types))?;
            self.statements.insert(text, statement);
        }
        Ok(self.statements.get(text).cloned())
    }

    async fn send(
        &self,
        text: &str,
        prepared: Option<&Statement>,
        parameters: &Parameters<'_>,
    ) -> Result<RowStream, tokio_postgres::Error> {
        let typed = parameters.iter().map(|&it| (it as &dyn ToSql, it.sql_type()));
        match prepared {
            Some(statement) => self.client.query_raw(statement, typed.map(|it| it.0)).await,
            None => self.client.query_typed_raw(text, typed).await,
        }
    }
}

impl Rows<'_> {
    pub(super) fn next(&mut self) -> Result<Option<Row>, Fault> {
        self.0.wait(self.1.try_next())
    }
}

impl Driver {
    fn runtime(&self) -> &Runtime {
        self.runtime.as_ref().expect("it is there until the drop")
    }

    fn wait<T>(
        &self,
        step: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<T, Fault> {
        let outcome =
            self.runtime().block_on(async { tokio::time::timeout(self.patience, step).await });
        let cause = || format!("no answer within {:?}", self.patience);
        let silence = |_| Fault { is_stall: true, ..Fault::new(cause()) };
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
        Fault { cause, is_refusal: false, is_stall: false }
    }
}

impl From<tokio_postgres::Error> for Fault {
    fn from(error: tokio_postgres::Error) -> Fault {
        let severity = error.as_db_error().and_then(|error| error.parsed_severity());
        let is_stall = error.code() == Some(&SqlState::LOCK_NOT_AVAILABLE);
        Fault { cause: cause(&error), is_refusal: severity == Some(Severity::Error), is_stall }
    }
}

pub(super) fn cause(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), std::error::Error::source(error)) {
        (Some(refusal), _) => refusal.message().into(),
        (None, Some(source)) => format!("{error}: {source}"),
        (None, None) => error.to_string(),
    }
}
