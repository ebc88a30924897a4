//! Goals, and asking them.

use std::time::Duration;

use entail_proto::v1;
use futures_util::{StreamExt, stream};

use crate::answer::{Answers, Page, Summary};
use crate::batch::Update;
use crate::client::{Client, wire_timeout};
use crate::error::{Error, promised};
use crate::term::Term;

/// A goal, and how to evaluate it. Plain text converts to one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Query(pub(crate) v1::Query);

impl Query {
    /// A read-only goal in Prolog text. The closing full stop is optional.
    pub fn new(goal: impl Into<String>) -> Query {
        Query(v1::Query { goal: goal.into(), ..Default::default() })
    }

    /// Binds the goal's variable of this name. The value is never read as text, so it needs no
    /// quoting and cannot change the goal.
    pub fn parameter(mut self, name: impl Into<String>, value: impl Into<Term>) -> Query {
        self.0.parameters.insert(name.into(), value.into().to_wire());
        self
    }

    /// Stops after this many answers. Zero means no limit.
    pub fn limit(mut self, answers: u64) -> Query {
        self.0.limit = answers;
        self
    }

    /// Gives up after this long, counting any wait for other requests.
    pub fn timeout(mut self, timeout: Duration) -> Query {
        self.0.timeout = wire_timeout(timeout);
        self
    }

    /// Lets the goal assert and retract.
    pub fn writable(mut self, writable: bool) -> Query {
        self.0.writable = writable;
        self
    }

    /// Asks for the [residual program](crate::Answer::residual) of each undefined answer. The goal is
    /// then read-only.
    pub fn residual(mut self, residual: bool) -> Query {
        self.0.residual = residual;
        self
    }

    /// Answers as if this update had been applied, after any given before. Nothing is committed, and
    /// the goal cannot be writable.
    pub fn what_if(mut self, update: Update) -> Query {
        self.0.what_if.push(update.into_wire());
        self
    }
}

impl<T: Into<String>> From<T> for Query {
    fn from(goal: T) -> Query {
        Query::new(goal)
    }
}

impl Client {
    /// Evaluates a goal, and streams its answers.
    pub async fn query(&self, query: impl Into<Query>) -> Result<Answers, Error> {
        let begun = self.ask(query.into().0, |mut rpc, query| async move {
            let request = v1::StreamQueryRequest { query: Some(query) };
            let mut responses = rpc.stream_query(request).await?.into_inner();
            Ok((responses.message().await?.ok_or_else(Error::cut_off)?, responses))
        });
        let (first, responses) = begun.await?;
        let summary = first.page.as_ref().and_then(|page| page.summary.clone());
        let summary = Summary::from_wire(self.saw(first.revision), summary)?;
        let pages = stream::iter([Ok(first)]).chain(responses).map({
            let summary = summary.clone();
            move |response| Page::from_wire(promised(response?.page, "page")?, &summary)
        });
        Ok(Answers::new(summary, pages))
    }
}
