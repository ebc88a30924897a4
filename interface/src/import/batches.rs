//! Gathers the rows of one file into batches of facts of one predicate.

use std::{io, vec};

use entail_client::{Facts, Term};
use entail_formats::{Column, ReadOptions};
use tokio::sync::mpsc::Sender;

use super::Known;
use super::layouts::Conversion;

/// It blocks while its outbox is full, so it is for a thread of its own.
pub struct Batches<'a> {
    pub predicate: String,
    by_position: bool,
    conversion: Option<Conversion<'a>>,
    /// The columns with no rows, from which each batch starts.
    heading: Facts,
    /// The facts that are not sent yet.
    facts: Facts,
    outbox: &'a Sender<Facts>,
}

impl<'a> Batches<'a> {
    /// For the relation of this name, whose columns become the targets of `options`.
    pub fn new(
        known: &'a Known,
        name: &str,
        options: &mut ReadOptions,
        outbox: &'a Sender<Facts>,
    ) -> Batches<'a> {
        let layout = known.layouts.get(name);
        let predicate = layout.map_or(name, |it| &it.predicate).to_owned();
        options.targets = known.targets.get(&predicate).cloned().unwrap_or_default();
        Batches {
            by_position: options.is_by_position(),
            conversion: layout.map(|layout| Conversion::new(layout, &options.targets)),
            heading: Facts::new(&predicate, 0),
            facts: Facts::new(&predicate, 0),
            predicate,
            outbox,
        }
    }

    pub fn columns(&mut self, columns: &[Column]) {
        let names = columns.iter().map(|it| it.name.as_deref().unwrap_or_default());
        if let Some(conversion) = &mut self.conversion {
            conversion.match_columns(&Vec::from_iter(names.clone()), self.by_position);
        }
        let heading = Facts::new(&self.predicate, columns.len()).named(names);
        // A relation of Soufflé's is a set.
        self.heading = heading.by_position(self.by_position).unordered(self.conversion.is_some());
        self.facts = self.heading.clone();
    }

    pub fn row(&mut self, values: vec::Drain<'_, Term>) -> io::Result<()> {
        match &mut self.conversion {
            Some(conversion) => self.facts.push(conversion.row(values)?),
            None => self.facts.push(values),
        }
        if self.facts.is_full() { self.send() } else { Ok(()) }
    }

    /// Passes on what is gathered, even if that is only the columns.
    pub fn send(&mut self) -> io::Result<()> {
        let facts = std::mem::replace(&mut self.facts, self.heading.clone());
        self.outbox.blocking_send(facts).map_err(|_| given_up())
    }

    /// Fails if nobody waits for the facts any more, which ends a long pass that sends nothing.
    pub fn check_wanted(&self) -> io::Result<()> {
        if self.outbox.is_closed() { Err(given_up()) } else { Ok(()) }
    }
}

fn given_up() -> io::Error {
    io::Error::other("the import was given up")
}
