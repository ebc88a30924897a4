//! Imports: any number of facts, sent a part at a time and committed as one.

use std::time::Duration;

use entail_proto::v1::{self, term::Kind};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio_stream::wrappers::ReceiverStream;

use crate::batch::Commit;
use crate::client::{Client, wire_timeout};
use crate::error::{Error, ErrorKind};
use crate::term::Term;

const FULL_BYTES: usize = 256 << 10;
/// The most that a number, or the frame around a text, takes on the wire.
const VALUE_BYTES: usize = 12;

/// Some facts of one predicate. Send them once they are [full](Facts::is_full).
#[derive(Clone, Debug)]
pub struct Facts {
    wire: v1::Facts,
    bytes: usize,
}

/// An import under way. Dropping it adds nothing.
#[derive(Debug)]
#[must_use]
pub struct Import {
    requests: mpsc::Sender<v1::ImportFactsRequest>,
    /// Taken once it has ended.
    call: Option<JoinHandle<Result<Commit, Error>>>,
    last: v1::ImportFactsRequest,
}

impl Facts {
    /// None yet. Sent as they are, they only define the predicate. An arity of 0 is for a file so empty that
    /// its columns are unknown: with [`Import::replace`], the predicate of that name loses its facts.
    pub fn new(name: impl Into<String>, arity: usize) -> Facts {
        let columns = vec![v1::Column::default(); arity];
        Facts { wire: v1::Facts { name: name.into(), columns, ..Default::default() }, bytes: 0 }
    }

    /// Names the columns from the first on, or with an empty text leaves one unnamed. If the predicate has
    /// named columns already, each goes to the argument of its name.
    #[must_use]
    pub fn named(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Facts {
        self.wire
            .columns
            .iter_mut()
            .zip(names)
            .for_each(|(column, name)| column.name = name.into());
        self
    }

    /// Makes each column go to the argument in its own place, whatever its name.
    #[must_use]
    pub fn by_position(mut self, by_position: bool) -> Facts {
        self.wire.by_position = by_position;
        self
    }

    /// Says that the order of the facts does not matter. A replacement then leaves in its place each fact
    /// that is there already, and so costs only what it changes.
    #[must_use]
    pub fn unordered(mut self, unordered: bool) -> Facts {
        self.wire.unordered = unordered;
        self
    }

    /// Adds a fact by its arguments.
    ///
    /// # Panics
    /// If their number is not the arity.
    pub fn push(&mut self, arguments: impl ExactSizeIterator<Item = Term>) {
        assert_eq!(arguments.len(), self.wire.columns.len(), "the number of arguments");
        for (column, value) in self.wire.columns.iter_mut().zip(arguments) {
            self.bytes += VALUE_BYTES + push(column, value);
        }
    }

    /// They are as many as should go in one message.
    pub fn is_full(&self) -> bool {
        self.bytes >= FULL_BYTES
    }
}

/// Returns the bytes that the value takes beyond [`VALUE_BYTES`].
fn push(column: &mut v1::Column, value: Term) -> usize {
    let v1::Column { atoms, integers, floats, terms, .. } = column;
    let count = atoms.len() + integers.len() + floats.len() + terms.len();
    match value {
        Term::Integer(value) if integers.len() == count => integers.push(value),
        Term::Float(value) if floats.len() == count => floats.push(value),
        Term::Atom(name) if atoms.len() == count => {
            atoms.push(name);
            return atoms[count].len();
        }
        value => {
            let earlier = (atoms.drain(..).map(Kind::Atom))
                .chain(integers.drain(..).map(Kind::Integer))
                .chain(floats.drain(..).map(Kind::Float));
            terms.extend(earlier.map(|kind| v1::Term { kind: Some(kind) }));
            terms.push(value.to_wire());
            return prost::Message::encoded_len(&terms[count]);
        }
    }
    0
}

impl Client {
    /// Starts an import. It must be called within a Tokio runtime.
    pub fn import(&self) -> Import {
        let ((requests, queue), mut rpc) = (mpsc::channel(2), self.rpc());
        let upload = ReceiverStream::new(queue);
        let client = self.clone();
        let call = tokio::spawn(async move {
            let response = rpc.import_facts(upload).await?.into_inner();
            let commit = Commit::from_wire(client.saw(response.revision), response.changes)?;
            Ok(Commit { messages: response.messages.unwrap_or_default(), ..commit })
        });
        let last = v1::ImportFactsRequest { last: true, ..Default::default() };
        Import { requests, call: Some(call), last }
    }
}

impl Import {
    /// Each predicate first loses the facts that it had, but not its rules.
    pub fn replace(mut self, replace: bool) -> Import {
        self.last.replace = replace;
        self
    }

    /// Gives up the commit after this long, counting any wait for other requests.
    pub fn timeout(mut self, timeout: Duration) -> Import {
        self.last.timeout = wire_timeout(timeout);
        self
    }

    /// Waits while the server is behind. After an error the import is over.
    pub async fn send(&mut self, facts: Facts) -> Result<(), Error> {
        let request = v1::ImportFactsRequest { facts: Some(facts.wire), ..Default::default() };
        let call = self.call.as_mut().ok_or_else(over)?;
        let ended = tokio::select! {
            biased;
            ended = call => ended,
            Ok(()) = self.requests.send(request) => return Ok(()),
        };
        self.call = None;
        Err(ended.ok().and_then(Result::err).unwrap_or_else(Error::cut_off))
    }

    /// Adds all that was sent, as one commit.
    pub async fn commit(mut self) -> Result<Commit, Error> {
        // If this cannot be sent, the call has ended and says why.
        let _ = self.requests.send(std::mem::take(&mut self.last)).await;
        let call = self.call.as_mut().ok_or_else(over)?;
        call.await.unwrap_or_else(|_| Err(Error::cut_off()))
    }
}

impl Drop for Import {
    fn drop(&mut self) {
        self.call.iter().for_each(JoinHandle::abort);
    }
}

fn over() -> Error {
    Error::new(ErrorKind::InvalidRequest, "the import has failed already")
}
