//! Answers: one at a time, by the page, and as a stream.
//!
//! A stream ends without an error only after a page that the server marked as the last.

use std::collections::BTreeMap;
use std::ops::Index;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use std::{fmt, vec};

use entail_proto::v1;
use futures_util::stream::{BoxStream, Stream, StreamExt};

use crate::client::Revision;
use crate::error::{Error, promised};
use crate::term::Term;

/// A truth value of the well-founded semantics. False answers are not sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Truth {
    /// The answer holds.
    True,
    /// The answer is neither true nor false, as in a loop through negation.
    Undefined,
}

/// What is known of a goal's answers once it has been evaluated.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The revision that the answers are of.
    pub revision: Revision,
    /// The goal's variables, without parameters and those whose names start with `_`.
    pub variables: Vec<String>,
    /// The number of answers.
    pub answer_count: u64,
    /// The goal was stopped at its limit, so it may have more answers than these.
    pub limit_reached: bool,
    /// The tables that the goal computed from nothing.
    pub tables_evaluated: u64,
    /// The time that the server spent evaluating.
    pub elapsed: Duration,
    /// What the goal wrote, and the warnings about it.
    pub messages: v1::Messages,
    /// The prefixes that `rdf_prefix` has declared, each with the start of an IRI that it stands for.
    pub prefixes: BTreeMap<String, String>,
}

/// One solution of a goal. Index it by a variable's name.
#[derive(Clone)]
pub struct Answer {
    truth: Truth,
    values: Vec<Term>,
    constraints: Vec<Term>,
    residual: Vec<Term>,
    summary: Arc<Summary>,
}

/// Consecutive answers of one goal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Page {
    /// Describes all the goal's answers.
    pub summary: Arc<Summary>,
    /// The number of answers before this page.
    pub position: u64,
    /// The answers.
    pub answers: Vec<Answer>,
    /// No answers follow.
    pub last: bool,
}

/// A goal's answers as a [`Stream`], true ones first. If it is cut off, it ends with an error.
pub struct Answers {
    summary: Arc<Summary>,
    pages: Option<BoxStream<'static, Result<Page, Error>>>,
    unread: vec::IntoIter<Answer>,
}

impl Truth {
    pub(crate) fn from_wire(wire: v1::Truth) -> Result<Truth, Error> {
        match wire {
            v1::Truth::True => Ok(Truth::True),
            v1::Truth::Undefined => Ok(Truth::Undefined),
            v1::Truth::Unspecified => Err(Error::protocol("an answer has no truth value")),
        }
    }
}

impl Summary {
    pub(crate) fn from_wire(revision: u64, wire: Option<v1::Summary>) -> Result<Arc<Self>, Error> {
        let wire = promised(wire, "summary")?;
        Ok(Arc::new(Summary {
            revision: Revision(revision),
            variables: wire.variables,
            answer_count: wire.answer_count,
            limit_reached: wire.limit_reached,
            tables_evaluated: wire.tables_evaluated,
            elapsed: wire.elapsed.and_then(|time| time.try_into().ok()).unwrap_or_default(),
            messages: wire.messages.unwrap_or_default(),
            prefixes: wire.prefixes,
        }))
    }
}

impl Answer {
    /// Whether the answer is true or undefined.
    pub fn truth(&self) -> Truth {
        self.truth
    }

    /// The value of the variable with this name.
    pub fn get(&self, variable: &str) -> Option<&Term> {
        self.bindings().find_map(|(name, value)| (name == variable).then_some(value))
    }

    /// Each variable's name and value, in the order of [`Summary::variables`].
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &Term)> {
        self.summary.variables.iter().map(String::as_str).zip(&self.values)
    }

    /// Goals that the variables in the values must still satisfy, such as `dif(X, a)`.
    pub fn constraints(&self) -> &[Term] {
        &self.constraints
    }

    /// If the query asked for it, the clauses among undefined answers that this one hangs on.
    pub fn residual(&self) -> &[Term] {
        &self.residual
    }

    pub(crate) fn from_wire(wire: v1::Answer, summary: &Arc<Summary>) -> Result<Answer, Error> {
        Ok(Answer {
            truth: Truth::from_wire(wire.truth())?,
            values: Term::all_from_wire(wire.values)?,
            constraints: Term::all_from_wire(wire.constraints)?,
            residual: Term::all_from_wire(wire.residual)?,
            summary: summary.clone(),
        })
    }
}

impl Index<&str> for Answer {
    type Output = Term;

    /// # Panics
    /// If the goal has no such variable.
    fn index(&self, variable: &str) -> &Term {
        self.get(variable).unwrap_or_else(|| panic!("the answer has no variable {variable}"))
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ", self.truth)?;
        f.debug_map().entries(self.bindings()).finish()
    }
}

impl Page {
    pub(crate) fn from_wire(wire: v1::Page, summary: &Arc<Summary>) -> Result<Page, Error> {
        let answers = wire.answers.into_iter().map(|answer| Answer::from_wire(answer, summary));
        Ok(Page {
            summary: summary.clone(),
            position: wire.position,
            answers: answers.collect::<Result<_, _>>()?,
            last: wire.last,
        })
    }

    /// The position of the page after this one.
    pub fn next_position(&self) -> u64 {
        self.position + self.answers.len() as u64
    }
}

impl Answers {
    pub(crate) fn new(
        summary: Arc<Summary>,
        pages: impl Stream<Item = Result<Page, Error>> + Send + 'static,
    ) -> Answers {
        Answers { summary, pages: Some(pages.boxed()), unread: Vec::new().into_iter() }
    }

    /// The revision, the number of answers, and whether the limit cut them off.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The next page as the server sent it, or `None` after the last. Answers that the stream has
    /// already taken from an earlier page stay with the stream.
    pub async fn next_page(&mut self) -> Result<Option<Page>, Error> {
        std::future::poll_fn(|context| self.poll_page(context)).await.transpose()
    }

    fn poll_page(&mut self, context: &mut Context<'_>) -> Poll<Option<Result<Page, Error>>> {
        let Some(pages) = &mut self.pages else { return Poll::Ready(None) };
        let page = ready!(pages.poll_next_unpin(context)).unwrap_or_else(|| Err(Error::cut_off()));
        if page.as_ref().map_or(true, |page| page.last) {
            self.pages = None;
        }
        Poll::Ready(Some(page))
    }
}

impl Stream for Answers {
    type Item = Result<Answer, Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            if let Some(answer) = self.unread.next() {
                return Poll::Ready(Some(Ok(answer)));
            }
            match ready!(self.poll_page(context)?) {
                Some(page) => self.unread = page.answers.into_iter(),
                None => return Poll::Ready(None),
            }
        }
    }
}

impl fmt::Debug for Answers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answers").field("summary", &self.summary).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use futures_util::stream;

    use super::*;
    use crate::ErrorKind;

    #[tokio::test]
    async fn a_stream_that_ends_before_its_last_page_is_an_error() {
        let summary = Summary::from_wire(1, Some(v1::Summary::default())).unwrap();
        let answers = vec![v1::Answer { truth: v1::Truth::True.into(), ..Default::default() }];
        let page = Page::from_wire(v1::Page { answers, ..Default::default() }, &summary);
        let items: Vec<_> = Answers::new(summary, stream::iter([page])).collect().await;
        assert!(matches!(&items[..], [Ok(_), Err(end)] if end.kind() == ErrorKind::Unavailable));
    }
}
