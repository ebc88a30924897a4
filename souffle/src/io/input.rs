//! Reads a program's inputs as batches of facts.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use entail_client::{ErrorKind, Facts, Term};
use entail_formats::encoding;
use flate2::bufread::MultiGzDecoder;
use hashbrown::HashSet;

use super::records::{Records, invalid};
use super::{Syntax, Transfer, json, read_value};
use crate::catalog::Relation;
use crate::types::Sort;
use crate::{Error, Program};

const BUFFER_BYTES: usize = 64 << 10;

/// Takes what is read from a program's inputs.
pub trait Recipient {
    /// An error ends the reading. A later file may prove bad, so commit only once all are read.
    fn facts(&mut self, facts: Facts) -> io::Result<()>;

    /// How a file may not be what the user meant.
    fn warning(&mut self, text: &str);

    /// Whether an input that has no file is empty, as it is under Soufflé's `-w`.
    fn allows_missing(&self) -> bool {
        false
    }
}

/// The rows of one predicate, on their way.
struct Batch {
    empty: Facts,
    facts: Facts,
}

struct Reading<'a> {
    program: &'a Program,
    recipient: &'a mut dyn Recipient,
    /// For `ord`, the symbols so far.
    ordinals: Option<(Batch, HashSet<String>)>,
}

impl Batch {
    fn new(predicate: &str, width: usize) -> Batch {
        let empty = Facts::new(predicate, width).by_position(true).unordered(true);
        Batch { facts: empty.clone(), empty }
    }

    fn push(
        &mut self,
        row: impl ExactSizeIterator<Item = Term>,
        recipient: &mut dyn Recipient,
    ) -> io::Result<()> {
        self.facts.push(row);
        if self.facts.is_full() {
            recipient.facts(std::mem::replace(&mut self.facts, self.empty.clone()))
        } else {
            Ok(())
        }
    }
}

impl Program {
    /// Reads every `.input`, from `folder` unless it names its own. `encoding` is that of files which are
    /// not Unicode.
    pub fn read_inputs(
        &self,
        folder: &Path,
        encoding: Option<&'static Encoding>,
        recipient: &mut dyn Recipient,
    ) -> Result<(), Error> {
        let ordinals =
            self.ordinal_predicate.as_ref().map(|it| (Batch::new(it, 2), HashSet::new()));
        let mut reading = Reading { program: self, recipient, ordinals };
        for input in &self.directives.inputs {
            let path = input
                .file
                .as_ref()
                .map(|file| locate(input.folder.as_ref().map_or(folder, Path::new), file));
            let name = path.as_ref().map_or("<stdin>".into(), |it| it.display().to_string());
            match open(path.as_deref(), encoding) {
                Ok(text) => reading.input(input, text, &name)?,
                Err(error) if is_missing(&error) && reading.recipient.allows_missing() => {}
                // Soufflé does not open the input of a relation that it finds no use for.
                Err(error) if is_missing(&error) && !self.is_needed[input.relation] => {
                    reading
                        .recipient
                        .warning(&format!("{name} does not exist, but no output needs it"));
                }
                Err(error) => {
                    let relation = &self.catalog.relations[input.relation].name;
                    return Err(Error::io(
                        format!("cannot read {name}, the input of {relation}"),
                        &error,
                    ));
                }
            }
        }
        let rest =
            reading.ordinals.map_or(Ok(()), |(batch, _)| reading.recipient.facts(batch.facts));
        rest.map_err(|error| Error::io("cannot send the facts", &error))
    }
}

fn is_missing(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::NotFound
}

/// A file that was packed has `.gz` after its name.
fn locate(folder: &Path, file: &str) -> PathBuf {
    let (plain, packed) = (folder.join(file), folder.join(format!("{file}.gz")));
    if !plain.exists() && packed.exists() { packed } else { plain }
}

fn open(path: Option<&Path>, encoding: Option<&'static Encoding>) -> io::Result<Box<dyn BufRead>> {
    let mut bytes: Box<dyn BufRead> = match path {
        Some(path) => Box::new(BufReader::with_capacity(BUFFER_BYTES, File::open(path)?)),
        None => Box::new(io::stdin().lock()),
    };
    if bytes.fill_buf()?.starts_with(b"\x1F\x8B") {
        bytes = Box::new(BufReader::with_capacity(BUFFER_BYTES, MultiGzDecoder::new(bytes)));
    }
    encoding::as_utf8(bytes, encoding)
}

impl Reading<'_> {
    fn input(&mut self, input: &Transfer, text: Box<dyn BufRead>, name: &str) -> Result<(), Error> {
        let relation = &self.program.catalog.relations[input.relation];
        let mut batch = Batch::new(
            &self.program.input_predicates[input.relation],
            relation.columns.len().max(1),
        );
        if let Syntax::Json { .. } = input.syntax {
            self.json(relation, text, &mut batch, name)?;
        } else {
            let records = Records::new(text, &input.delimiter, input.syntax == Syntax::Rfc4180);
            let mut records = records.map_err(|error| Error::io(name, &error))?;
            let read = self.delimited(input, &mut records, &mut batch, name);
            read.map_err(|error| Error::io(format!("{name}:{}", records.line), &error))?;
        }
        self.recipient.facts(batch.facts).map_err(|error| Error::io(name, &error))
    }

    fn json(
        &mut self,
        relation: &Relation,
        text: Box<dyn BufRead>,
        batch: &mut Batch,
        name: &str,
    ) -> Result<(), Error> {
        let rows: Vec<serde_json::Value> = serde_json::from_reader(text)
            .map_err(|it| Error::new(ErrorKind::Syntax, format!("{name}: {it}")))?;
        (1..).zip(rows).try_for_each(|(number, row)| {
            let row = json::fields(&row, &relation.columns, &self.program.catalog.types.shapes);
            let added = row
                .map_err(|it| invalid(format!("expected {it}")))
                .and_then(|mut it| self.add(&mut it, batch));
            added.map_err(|error| Error::io(format!("{name}: row {number}"), &error))
        })
    }

    fn delimited(
        &mut self,
        input: &Transfer,
        records: &mut Records<'_>,
        batch: &mut Batch,
        name: &str,
    ) -> io::Result<()> {
        let (relation, mut row) = (&self.program.catalog.relations[input.relation], Vec::new());
        let has_only_symbols = relation.sorts().all(|it| it == Sort::Symbol);
        if input.has_header {
            records.advance()?;
        }
        while records.advance()? {
            // A blank line is a row only where it can be one.
            let is_blank =
                records.raw().chars().all(|it| it == ' ' || input.delimiter.contains(it));
            let has_cells = || input.columns.iter().all(|&at| records.cell(at).is_some());
            if is_blank && !(has_only_symbols && has_cells()) {
                continue;
            }
            let mut cells = input.columns.iter().zip(&relation.columns);
            for (&at, column) in cells.clone() {
                let cell = records.cell(at).ok_or_else(|| too_few(records, input, relation))?;
                let value = read_value::read(cell, column.sort, &self.program.catalog.types.shapes);
                row.push(value.map_err(|it| misfit(records, (at, cell), &column.name, &it))?);
            }
            if records.line == 1
                && row.len() > 1
                && cells.all(|(&at, column)| records.cell(at) == Some(&column.name))
            {
                self.recipient.warning(&format!(
                    "{name}: the first line is read as a fact; if it is a header, give headers=true"
                ));
            }
            self.add(&mut row, batch)?;
        }
        Ok(())
    }

    /// Leaves the row empty.
    fn add(&mut self, row: &mut Vec<Term>, batch: &mut Batch) -> io::Result<()> {
        if let Some((ordinals, seen)) = &mut self.ordinals {
            let mut pending = Vec::from_iter(row.iter().rev());
            while let Some(value) = pending.pop() {
                pending.extend(value.subterms().iter().rev());
                if let Some(symbol) = value.as_str().filter(|&it| !seen.contains(it)) {
                    ordinals.push(
                        [value.clone(), Term::Integer(seen.len() as i64)].into_iter(),
                        self.recipient,
                    )?;
                    seen.insert(symbol.into());
                }
            }
        }
        row.extend(row.is_empty().then(|| Term::atom("true")));
        batch.push(row.drain(..), self.recipient)
    }
}

fn too_few(records: &Records<'_>, input: &Transfer, relation: &Relation) -> io::Error {
    let needed = input.columns.iter().max().map_or(0, |it| it.saturating_add(1));
    let is_likely =
        |it: &&str| **it != input.delimiter && records.raw().split(*it).count() == needed;
    let advice = match ["\t", ",", ";", "|", " "].iter().find(|it| is_likely(it)) {
        Some(other) => format!("if its delimiter is {other:?}, give delimiter={other:?}"),
        None if records.line == 1 => "if it is a title, give headers=true".into(),
        None => format!("the delimiter is {:?}", input.delimiter),
    };
    invalid(format!(
        "{} needs {needed} columns, and this line has {}; {advice}",
        relation.name,
        records.len()
    ))
}

fn misfit(records: &Records<'_>, (at, cell): (usize, &str), name: &str, needed: &str) -> io::Error {
    let advice = match records.line {
        _ if cell.starts_with('"') => "; if cells are quoted, give rfc4180=true and the delimiter",
        1 => "; if this line is a header, give headers=true",
        _ => "",
    };
    let shown = &cell[..cell.floor_char_boundary(60)];
    invalid(format!("column {} is {shown:?}, but {name} needs {needed}{advice}", at + 1))
}
