//! The result of a query: a snapshot that outlives whatever the database does next.

use std::sync::Arc;
use std::time::Duration;

use super::{Error, ErrorKind, Revision};
use crate::memory;
use crate::messages::Messages;
use crate::schema::Schema;
use crate::store::{Contents, Held, MAX_TERM_NODES, Tag, Word, names};
use crate::table::{Truth, View};
use crate::term::{Term, TermRef};

const SMALL_WORDS: usize = 2048;
/// An answer of up to this many subterms is read without a look at the process's memory.
const FEW_NODES: usize = 1 << 14;
/// A subterm, in a vector that may have just doubled, and the stack that leads to it.
const BYTES_PER_NODE: usize = 128;

/// One solution of a query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// Its value in the well-founded model.
    pub truth: Truth,
    /// One for each of [`Answers::variables`]. Variables are numbered from 0 across the answer.
    pub values: Vec<Term>,
    /// Goals that the variables in the values must still satisfy, such as `dif(X, a)`.
    pub constraints: Vec<Term>,
    /// If the query asked for it, the clauses among undefined answers that this one hangs on.
    pub residual: Vec<Term>,
}

/// The distinct answers of a query, true ones first.
///
/// It is cheap to clone, can be read on any thread, and never changes. The answers of a table are
/// shared with it, not copied.
#[derive(Clone, Debug)]
pub struct Answers {
    pub(super) variables: Arc<[String]>,
    pub(super) view: Arc<Held<View>>,
    /// At most the view's length.
    pub(super) len: u32,
    pub(super) truncated: bool,
    pub(super) revision: Revision,
    pub(super) tables_evaluated: u64,
    pub(super) elapsed: Duration,
    pub(super) messages: Arc<Messages>,
    pub(super) schema: Arc<Schema>,
}

impl Answers {
    /// The goal's variables in order of appearance, but for parameters and those that start with `_`.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The number of answers.
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Whether the goal is false.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The answers. One that unfolds to more than 2²⁴ subterms, or than there is memory for, is an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<Answer, Error>> + Send + '_ {
        self.iter_from(0)
    }

    /// The answers from a position on, which takes no time to reach.
    pub fn iter_from(
        &self,
        position: usize,
    ) -> impl Iterator<Item = Result<Answer, Error>> + Send + '_ {
        let contents = self.view.contents();
        (position..self.len()).map(move |position| self.answer(&contents, position as u32))
    }

    /// Whether the goal was stopped at its limit, so that it may have more answers.
    pub fn is_truncated(&self) -> bool {
        self.truncated
    }

    /// The revision that the answers belong to, the goal's own updates included.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// How many tables the goal computed from nothing.
    pub fn tables_evaluated(&self) -> u64 {
        self.tables_evaluated
    }

    /// How long the goal ran.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The memory that the rows of the answers take, which they may share with a table.
    pub fn bytes(&self) -> usize {
        self.view.words.bytes()
    }

    /// The memory of the terms that the answers keep alive, which they may share with facts and tables. It
    /// reads all the answers.
    #[doc(hidden)]
    pub fn term_bytes(&self) -> usize {
        self.view.term_bytes()
    }

    /// Whether all the answers, written out, are so small that reading them takes only microseconds.
    pub fn is_small(&self) -> bool {
        let rows = (0..self.len).map(|position| self.view.words.get(position).0);
        self.view.contents().weight(rows, SMALL_WORDS) <= SMALL_WORDS
    }

    /// The prefixes that were declared at that revision, each with the start of an IRI that it stands for.
    pub fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.schema.prefixes().map(|(name, iri)| (&**name, &**iri))
    }

    /// What the goal wrote, and the warnings about it.
    pub fn messages(&self) -> &Messages {
        &self.messages
    }

    /// With the warnings of these messages, such as those about the query's hypotheses.
    #[must_use]
    pub fn with_warnings(mut self, from: Messages) -> Answers {
        if from.warnings.is_empty() && from.omitted_warnings == 0 {
            return self;
        }
        let messages = Arc::make_mut(&mut self.messages);
        messages.warnings.extend(from.warnings);
        messages.omitted_warnings = messages.omitted_warnings.saturating_add(from.omitted_warnings);
        self
    }

    fn answer(&self, contents: &Contents, position: u32) -> Result<Answer, Error> {
        let (row, truth) = self.view.words.get(position);
        if let Some(answer) = self.export(contents, (row, truth), FEW_NODES) {
            return Ok(answer);
        }
        let most = (memory::room() / 2 / BYTES_PER_NODE).min(MAX_TERM_NODES);
        let room = memory::reserve(most * BYTES_PER_NODE);
        let most = if room.is_some() { most.max(FEW_NODES) } else { FEW_NODES };
        self.export(contents, (row, truth), most).ok_or_else(|| {
            let why = if most < MAX_TERM_NODES { ", and there is no memory for more" } else { "" };
            let message = format!("answer {} has more than {most} subterms{why}", position + 1);
            Error::new(ErrorKind::Resource, message)
        })
    }

    /// A column beyond the variables is the residual program.
    fn export(
        &self,
        contents: &Contents,
        (row, truth): (&[Word], Truth),
        mut budget: usize,
    ) -> Option<Answer> {
        let items =
            |list: Term| list.view().list_prefix().0.into_iter().map(TermRef::to_term).collect();
        let (mut values, mut constraints) = (Vec::with_capacity(row.len()), Vec::new());
        for &(mut word) in row {
            if word.is(Tag::Open)
                && let &[functor, inner, goals] = contents.parts(word)
                && functor == names::ATTRIBUTED.word()
            {
                (word, constraints) = (inner, items(contents.export(goals, &mut budget)?));
            }
            values.push(contents.export(word, &mut budget)?);
        }
        let residual = values.drain(self.variables.len()..).next().map(items).unwrap_or_default();
        Some(Answer { truth, values, constraints, residual })
    }
}
