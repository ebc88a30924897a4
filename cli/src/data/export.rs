//! Writes a goal's answers to a data file, a page of a cursor at a time.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use entail_client::{Cursor, ErrorKind, Term, Truth};
use entail_formats::{FileName, Format, Kind, Writer};
use entail_interface::json::truth_heading;
use entail_souffle::Layout;
use flate2::Compression;
use flate2::write::GzEncoder;

use super::{Relation, Replacement, counted};
use crate::arguments::{Undefined, Writing};
use crate::output::report::note;
use crate::problem::{Problem, Stop};

/// The answers as rows, which can be gone through more than once.
struct Rows<'a> {
    cursor: &'a Cursor,
    undefined: Option<Undefined>,
    columns: Vec<String>,
    /// Of a relation's columns.
    kinds: Vec<Vec<Kind>>,
    layout: Option<&'a Layout>,
}

/// Returns the number of rows.
pub(crate) async fn export(
    cursor: &Cursor,
    relation: Option<&Relation>,
    path: &Path,
    options: Writing,
) -> Result<u64, Stop> {
    let (name, rows) = (FileName::of(path), Rows::new(cursor, relation, options.undefined).await?);
    let is_stdout = path == Path::new("-");
    let format = options.to.or(name.format).or(is_stdout.then_some(Format::Csv));
    let format = format.ok_or_else(|| {
        refusal(format!("the name {} says no format; give one with --to", path.display()))
    })?;
    if is_stdout {
        return write(&rows, format, io::stdout()).await;
    }
    let written = async {
        let (replacement, file) = Replacement::begin(path).map_err(Stop::Output)?;
        let count = if name.is_gzip {
            let mut packed = GzEncoder::new(file, Compression::default());
            let count = write(&rows, format, &mut packed).await?;
            packed.finish().map(|_| count).map_err(Stop::Output)?
        } else {
            write(&rows, format, file).await?
        };
        replacement.finish().map(|()| count).map_err(Stop::Output)
    };
    written.await.map_err(|it| it.of_file(path))
}

async fn write(rows: &Rows<'_>, format: Format, out: impl Write + Send) -> Result<u64, Stop> {
    let out = BufWriter::with_capacity(64 << 10, out);
    let writer = Writer::new(format, rows.columns.clone(), entail_interface::term::text, out)
        .map_err(stop)?;
    let mut writer = writer.with_kinds(&rows.kinds);
    if writer.needs_survey() {
        let surveyed = rows.for_each(|row| {
            writer.survey(row);
            Ok(())
        });
        surveyed.await?;
    }
    rows.for_each(|row| writer.write(row).map_err(stop)).await?;
    let written = writer.finish().map_err(stop)?;
    written.warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
    Ok(written.rows)
}

fn stop(error: entail_formats::Error) -> Stop {
    match error.kind() {
        entail_formats::ErrorKind::Io(kind) => Stop::Output(io::Error::new(kind, error)),
        _ => error.into(),
    }
}

fn refusal(why: String) -> Stop {
    Problem::new(ErrorKind::Domain.name(), why).into()
}

impl<'a> Rows<'a> {
    async fn new(
        cursor: &'a Cursor,
        relation: Option<&'a Relation>,
        undefined: Option<Undefined>,
    ) -> Result<Rows<'a>, Stop> {
        let mut columns = cursor.summary().variables.clone();
        if columns.is_empty() {
            return Err(refusal("the goal has no variable, so there is no column to write".into()));
        }
        let known = relation.map_or(&[][..], Relation::columns);
        for (heading, column) in columns.iter_mut().zip(known).filter(|it| !it.1.name.is_empty()) {
            heading.clone_from(&column.name);
        }
        let kinds = known.iter().map(|it| it.types.iter().map(|it| kind(it)).collect()).collect();
        // Undefined answers come last.
        if let (None, Some(last)) = (undefined, cursor.summary().answer_count.checked_sub(1))
            && cursor.fetch(last, 1).await?.answers.iter().any(|it| it.truth() != Truth::True)
        {
            let remedy = "give --undefined skip, or --undefined mark for a column of truth values";
            return Err(refusal(format!("some answers are undefined; {remedy}")));
        }
        if undefined == Some(Undefined::Mark) {
            columns.push(truth_heading(&columns));
        }
        Ok(Rows { cursor, undefined, columns, kinds, layout: relation.and_then(Relation::layout) })
    }

    async fn for_each(
        &self,
        mut visit: impl FnMut(&[&Term]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut position = 0;
        let truths = [Term::atom("undefined"), Term::atom("true")];
        loop {
            let page = self.cursor.fetch(position, 0).await?;
            let mut row = Vec::new();
            for answer in &page.answers {
                let is_true = answer.truth() == Truth::True;
                if !answer.constraints().is_empty() {
                    return Err(refusal("an answer has constraints, which no row can hold".into()));
                }
                if is_true || self.undefined == Some(Undefined::Mark) {
                    row.clear();
                    row.extend(answer.bindings().map(|(_, value)| value));
                    row.push(&truths[usize::from(is_true)]);
                    let row = &row[..self.columns.len()];
                    match self.layout {
                        Some(layout) => visit(&Vec::from_iter(in_souffle(row, layout).iter()))?,
                        None => visit(row)?,
                    }
                }
            }
            if page.last {
                return Ok(());
            }
            position = page.next_position();
        }
    }
}

fn in_souffle(row: &[&Term], layout: &Layout) -> Vec<Term> {
    let cell = |(column, &value)| {
        layout.text(column, value).map_or_else(|| Term::clone(value), Term::atom)
    };
    row.iter().enumerate().map(cell).collect()
}

fn kind(type_name: &str) -> Kind {
    match type_name {
        "integer" => Kind::Integer,
        "float" | "number" => Kind::Float,
        "boolean" => Kind::Boolean,
        "any" => Kind::Term,
        "missing" => Kind::Null,
        _ => Kind::Atom,
    }
}

/// What to say once a file is written.
pub(crate) fn summary(rows: u64, path: &Path) -> String {
    format!("wrote {} to {}", counted(rows, "row"), path.display())
}
