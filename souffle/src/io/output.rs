//! Writes a program's outputs from the answers of their goals.

use std::cmp::Ordering;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use entail_client::{Answer, Term};
use flate2::Compression;
use flate2::write::GzEncoder;

use super::write_value::ValueWriter;
use super::{Syntax, Transfer};
use crate::Program;
use crate::catalog::Relation;

const RULE: &str = "===============\n";

/// One `.output` or `.printsize` of a program.
#[derive(Clone, Copy, Debug)]
pub struct Output<'a> {
    program: &'a Program,
    transfer: &'a Transfer,
    /// `None` sends every output to standard output.
    folder: Option<&'a Path>,
}

/// Takes the answers of an output's goal.
pub struct OutputWriter<'a, W: Write> {
    output: Output<'a>,
    out: Packing<BufWriter<W>>,
    values: ValueWriter<'a>,
    rows: u64,
    /// Those for standard output, which are sorted for a reader's sake.
    held: Vec<Answer>,
}

enum Packing<W: Write> {
    Plain(W),
    Gzip(Box<GzEncoder<W>>),
}

impl Program {
    /// The outputs, each after those that it rests on. A `folder` of `-` is standard output.
    pub fn outputs<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = Output<'a>> {
        let folder = Some(folder).filter(|it| *it != Path::new("-"));
        self.directives.outputs.iter().map(move |transfer| Output {
            program: self,
            transfer,
            folder,
        })
    }
}

impl<'a> Output<'a> {
    fn relation(self) -> &'a Relation {
        &self.program.catalog.relations[self.transfer.relation]
    }

    /// The goal whose answers are to be written.
    pub fn goal(self) -> String {
        let (name, width) = (Term::atom(&self.relation().predicate), self.relation().columns.len());
        let is_count = self.transfer.syntax == Syntax::Size;
        let variables = (0..width).map(|at| if is_count { "_".into() } else { format!("C{at}") });
        let goal = if width == 0 {
            format!("({name})")
        } else {
            format!("{name}({})", Vec::from_iter(variables).join(","))
        };
        if is_count { format!("aggregate_all(count, {goal}, N)") } else { goal }
    }

    /// The file to write. `None` for standard output.
    pub fn path(self) -> Option<PathBuf> {
        let folder = self.folder?;
        Some(
            self.transfer
                .folder
                .as_ref()
                .map_or(folder, Path::new)
                .join(self.transfer.file.as_ref()?),
        )
    }

    /// Starts on the file, or on standard output.
    pub fn writer<W: Write>(self, out: W) -> OutputWriter<'a, W> {
        let out = BufWriter::with_capacity(64 << 10, out);
        let out = match self.transfer.is_compressed && self.path().is_some() {
            true => Packing::Gzip(GzEncoder::new(out, Compression::default()).into()),
            false => Packing::Plain(out),
        };
        let values = ValueWriter {
            syntax: &self.transfer.syntax,
            shapes: &self.program.catalog.types.shapes,
            text: self.heading(),
        };
        OutputWriter { output: self, out, values, rows: 0, held: Vec::new() }
    }

    fn heading(self) -> String {
        let Relation { name, columns, .. } = self.relation();
        let names = Vec::from_iter(columns.iter().map(|it| &*it.name))
            .join(&self.transfer.header_delimiter)
            + "\n";
        let header = if self.transfer.has_header || self.folder.is_none() { &names } else { "" };
        match self.transfer.syntax {
            Syntax::Size => format!("{name}\t"),
            Syntax::Json { .. } => "[".into(),
            _ if self.path().is_none() => format!("---------------\n{name}\n{header}{RULE}"),
            _ => header.into(),
        }
    }
}

impl<W: Write> OutputWriter<'_, W> {
    /// Adds some answers.
    pub fn write(&mut self, mut answers: Vec<Answer>) -> io::Result<()> {
        if self.output.path().is_none() {
            self.held.append(&mut answers);
        }
        self.rows(&answers)
    }

    fn rows(&mut self, answers: &[Answer]) -> io::Result<()> {
        let (Transfer { syntax, delimiter, .. }, columns) =
            (self.output.transfer, &self.output.relation().columns);
        let (is_json, mut row) = (matches!(syntax, Syntax::Json { .. }), Vec::new());
        for answer in answers {
            row.clear();
            row.extend(answer.bindings().map(|it| it.1));
            self.values.text += if is_json && self.rows > 0 { ",\n" } else { "" };
            match row[..] {
                [] => self.values.text += if is_json { "null\n" } else { "()" },
                [count] if *syntax == Syntax::Size => self.values.text += &count.to_string(),
                _ => self.values.row(&row, columns, delimiter),
            }
            self.values.text += if is_json { "" } else { "\n" };
            self.rows += 1;
        }
        self.flush_text()
    }

    fn flush_text(&mut self) -> io::Result<()> {
        let text = std::mem::take(&mut self.values.text);
        match &mut self.out {
            Packing::Plain(out) => out.write_all(text.as_bytes()),
            Packing::Gzip(out) => out.write_all(text.as_bytes()),
        }
    }

    /// Writes what is left.
    pub fn finish(mut self) -> io::Result<()> {
        let mut held = std::mem::take(&mut self.held);
        held.sort_by(compare);
        self.rows(&held)?;
        self.values.text += match self.output.transfer.syntax {
            Syntax::Json { .. } => "]\n",
            Syntax::Delimited | Syntax::Rfc4180 if self.output.path().is_none() => RULE,
            _ => "",
        };
        self.flush_text()?;
        match self.out {
            Packing::Plain(mut out) => out.flush(),
            Packing::Gzip(out) => out.finish()?.flush(),
        }
    }
}

/// By numbers, symbols and the names of branches, from left to right.
fn compare(one: &Answer, other: &Answer) -> Ordering {
    fn keys(answer: &Answer) -> impl Iterator<Item = (f64, &str, usize)> {
        let (mut values, mut pending) = (answer.bindings().map(|it| it.1), Vec::new());
        std::iter::from_fn(move || {
            let term: &Term = pending.pop().or_else(|| values.next())?;
            pending.extend(term.subterms().iter().rev());
            let name =
                if let Term::Atom(name) | Term::Compound(name, _) = term { name } else { "" };
            Some((
                term.as_f64().or(term.as_i64().map(|it| it as f64)).unwrap_or(0.0),
                name,
                term.subterms().len(),
            ))
        })
    }
    keys(one).partial_cmp(keys(other)).unwrap_or(Ordering::Equal)
}
