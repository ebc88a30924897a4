//! CSV, TSV and Soufflé's `.facts` files: one pass to find the types, and one to send the rows.
//!
//! Workbooks and JSON share the parts that find a header, a row of totals and the types of columns.

mod edges;
pub(super) mod header;
pub(super) mod inference;
mod layout;
mod records;
mod sample;
mod spellings;
pub(super) mod top;
pub(super) mod totals;

use super::cell;
use super::input::Input;
use super::lines::Lines;
use super::selection::{Selected, select};
use super::sink::Sink;
use crate::wording::{counted, quoted};
use crate::{Decimal, Error, Format, Pass, ReadOptions};
use inference::{Context, Inferred, Survey};
use layout::Layout;
use records::{Record, Records, Row, Scratch};

struct Table<'a> {
    input: &'a Input,
    options: &'a ReadOptions,
    layout: Layout,
}

pub(super) fn read(input: &Input, options: &ReadOptions, sink: &mut Sink) -> Result<(), Error> {
    let (mut checked, warnings) = sink.holding_warnings(|sink| check(input, options, sink));
    // The encoding is doubted only after a bad byte, so that UTF-8 costs no pass of its own.
    if input.format != Format::Facts
        && options.encoding.is_none()
        && let Some(words) = input.adopt_code_page()?
    {
        let words = Vec::from_iter(words.iter().map(|word| quoted(word))).join(", ");
        sink.chose("encoding", input.encoding().name(), input.encoding().name());
        sink.warn(format!(
            "it is not UTF-8, and is read as windows-1252, which gives {words}; \
             --encoding names that or another"
        ));
        checked = check(input, options, sink);
    } else {
        warnings.iter().for_each(|warning| sink.warn(warning));
    }
    let Some((table, surveys)) = checked? else { return Ok(()) };
    let columns = table.columns(&surveys, sink)?;
    sink.begin(columns.iter().map(|(it, inferred)| it.column(inferred.kinds())).collect())?;

    sink.announce(Pass::Importing)?;
    let mut row = Vec::new();
    table.for_each_row(|record, cells| {
        row.clear();
        let converted = cells.and_then(|cells| {
            columns.iter().try_for_each(|(column, Inferred { kind, mark, .. })| {
                let term = cell::term(table.cell(cells, column.index), *kind, *mark);
                row.push(term.map_err(|why| column.fault(&why))?);
                Ok(())
            })
        });
        match converted {
            Ok(()) => sink.push(&mut row),
            Err(why) => sink.reject(input, (record.line, &record.raw), &why).map_err(|error| {
                // The survey has refused every row whose fault is not in a cell.
                columns[row.len()].0.misfit(error)
            }),
        }
    })
}

/// The first pass. `None` is for a file without rows.
fn check<'a>(
    input: &'a Input,
    options: &'a ReadOptions,
    sink: &mut Sink,
) -> Result<Option<(Table<'a>, Vec<Survey>)>, Error> {
    sink.announce(Pass::Checking)?;
    let Some(layout) = Layout::of(input, options, sink)? else { return Ok(None) };
    let table = Table { input, options, layout };
    table.survey(sink).map(|surveys| Some((table, surveys)))
}

/// Infers a column's type, and warns of what is doubtful about it.
pub(super) fn infer(
    input: &Input,
    (column, survey): (&Selected, &Survey),
    context: Context,
    sink: &mut Sink,
) -> Result<Inferred, Error> {
    let inferred = survey.infer(&column.label, column.given, context).map_err(|(line, cell)| {
        let why = "may have decimals or thousands; give --decimal point or --decimal comma";
        input.refusal_at(line, format!("column {}: {} {why}", column.label, quoted(&cell)))
    })?;
    for warning in &inferred.warnings {
        sink.warn(format!("column {} {warning}", column.label));
    }
    Ok(inferred)
}

impl Table<'_> {
    fn survey(&self, sink: &mut Sink) -> Result<Vec<Survey>, Error> {
        let mut surveys = vec![Survey::default(); self.layout.width];
        let (mut last_totals, mut second_header, mut rows) = (None, None, 0_u64);
        self.for_each_row(|record, cells| {
            rows += 1;
            match cells {
                Ok(cells) => {
                    for (index, survey) in surveys.iter_mut().enumerate() {
                        survey.add(record.line, self.cell(cells, index));
                    }
                    last_totals = totals::is_label(cells.get(0)).then_some(record.line);
                    if self.repeats_header(cells) {
                        second_header.get_or_insert(record.line);
                    }
                }
                Err(_) if sink.skips_bad_rows() => {}
                Err(why) => return sink.reject(self.input, (record.line, &record.raw), &why),
            }
            sink.tick()
        })?;
        if let Some(line) = last_totals.filter(|_| rows > 1) {
            sink.warn(totals::warning(line));
        }
        if let Some(line) = second_header {
            sink.warn(format!(
                "line {line} repeats the header, and is taken as data; import the parts of the file one by one"
            ));
        }
        Ok(surveys)
    }

    /// As where files were joined end to end, each with its byte-order mark.
    fn repeats_header(&self, row: Row<'_>) -> bool {
        let is_name = |(at, name): (usize, &String)| {
            matches!(row.get(at).strip_suffix(&**name), Some("" | "\u{FEFF}"))
        };
        self.layout
            .header
            .as_ref()
            .is_some_and(|names| names.iter().take(row.len()).enumerate().all(is_name))
    }

    fn columns(
        &self,
        surveys: &[Survey],
        sink: &mut Sink,
    ) -> Result<Vec<(Selected, Inferred)>, Error> {
        let mut names = self.layout.header.clone().unwrap_or_default();
        names.resize(surveys.len(), String::new());
        // Separators at the ends of all rows make no column.
        while names.len() > self.options.names.len().max(1)
            && names.last().is_some_and(String::is_empty)
            && surveys[names.len() - 1].is_empty()
        {
            names.pop();
        }
        let proven =
            [Decimal::Point, Decimal::Comma].map(|it| surveys.iter().any(|s| s.proves(it)));
        let (separator, given) = (self.layout.dialect.separator, self.options.decimal);
        let mut columns = Vec::new();
        for column in select(self.input, &names, self.options, sink)? {
            let context = Context { separator, given, proven };
            let inferred = infer(self.input, (&column, &surveys[column.index]), context, sink)?;
            columns.push((column, inferred));
        }
        let has_comma =
            |(_, it): &(_, Inferred)| it.mark == Decimal::Comma && it.kind != crate::Type::Atom;
        match columns.iter().any(has_comma) {
            true => sink.chose("decimal", "comma", "decimal commas"),
            false => sink.chose("decimal", "point", ""),
        }
        Ok(columns)
    }

    /// Each row of data, with at least as many cells as the table is wide, or what is wrong with it.
    fn for_each_row(
        &self,
        mut visit: impl FnMut(&Record, Result<Row<'_>, String>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Layout { dialect, first_line, width, .. } = self.layout;
        let mut records = Records::new(Lines::new(self.input, self.options)?, dialect);
        let (mut record, mut scratch) = (Record::default(), Scratch::default());
        while records.next(&mut record)? {
            if record.line >= first_line && !record.is_blank() {
                let row = record.row(self.input, dialect.verbatim, &mut scratch).and_then(|row| {
                    let fits =
                        row.len() >= width && (width..row.len()).all(|it| row.get(it).is_empty());
                    if fits { Ok(row) } else { Err(self.misfit(record.line, row.len())) }
                });
                visit(&record, row)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn cell<'r>(&self, row: Row<'r>, index: usize) -> &'r str {
        let (cell, missing) = (row.get(index), &self.options.missing);
        if !missing.is_empty() && missing.iter().any(|it| it == cell) { "" } else { cell }
    }

    fn misfit(&self, line: u64, cells: usize) -> String {
        let Layout { header, width, first_line, .. } = &self.layout;
        let others = if header.is_some() { "the header has" } else { "most have" };
        let mut why =
            format!("the row has {}, but {others} {width}", counted(cells as u64, "cell"));
        if line == *first_line && header.is_none() {
            why += &format!("; if it is a title, give --lines {}-", line + 1);
        } else if cells > *width {
            why += "; a cell that holds the separator needs quotes, or --separator is another";
        }
        why
    }
}
