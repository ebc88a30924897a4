//! One sheet of a workbook, as a table whose lines are its rows. The header, the title, the totals
//! and the types are found as in CSV, but a cell that is stored as text stays text.

mod book;
mod notes;
mod ods;
mod package;
mod sheet;
mod value;
mod xls;
mod xlsx;

use std::collections::BTreeSet;

use super::cell;
use super::guard::guarded;
use super::input::Input;
use super::selection::{Selected, select};
use super::sink::Sink;
use super::table::inference::{Context, Example, Inferred, Survey, types_flag};
use super::table::top::{SAMPLE_ROWS, TopRow, find_header};
use super::table::{infer, totals};
use crate::wording::quoted;
use crate::{Decimal, Error, Pass, ReadOptions, Type};
use book::Book;
use notes::Notes;
use sheet::{Cell, Sheet, address};
use value::Stored;

/// Empty cells count, as each becomes an argument. A sheet of a million rows may have 100 columns.
const MAX_AREA: usize = 100 << 20;

struct Table<'a> {
    input: &'a Input,
    options: &'a ReadOptions,
    sheet: &'a Sheet,
    /// The cells of each row that has any, below the header.
    rows: Vec<&'a [Cell]>,
    /// The sheet's columns that are in use.
    columns: Vec<u32>,
}

/// How the cells of a column are stored.
#[derive(Default)]
struct Storage {
    text: Option<Example>,
    has_number: bool,
}

pub(super) fn read(input: &Input, options: &ReadOptions, sink: &mut Sink) -> Result<(), Error> {
    sink.announce(Pass::Checking)?;
    let Some((sheet, notes)) = guarded(input, || Book::open(input)?.load(options, sink))? else {
        return Ok(());
    };
    let mut table = Table::new(input, options, &sheet, Vec::from_iter(sheet.rows()))?;
    if table.rows.is_empty() {
        return Ok(());
    }
    let mut names = vec![String::new(); table.columns.len()];
    let header = find_header(&table.top(), names.len(), options.header, options, sink);
    let top = table.rows[header.unwrap_or(0)][0].row;
    if let Some(position) = header {
        // A title may stand in columns that the table does not use.
        table = Table::new(input, options, &sheet, table.rows.split_off(position))?;
        let cells = table.rows.remove(0);
        names = table.texts(cells).map(|name| name.trim().to_owned()).collect();
        sink.heading = table.as_csv(cells).into();
    }
    let selected = select(input, &names, options, sink)?;
    let inferred = selected.iter().map(|it| table.infer(it, header.is_some(), sink));
    let inferred = inferred.collect::<Result<Vec<_>, _>>()?;
    table.warn_of_totals(&notes, sink);
    notes.warn(top, &table.rows, sink);
    sink.begin(selected.iter().zip(&inferred).map(|(it, as_)| it.column(as_.kinds())).collect())?;

    input.gauge.total.set(table.rows.len() as u64);
    sink.announce(Pass::Importing)?;
    for (cells, done) in table.rows.iter().zip(1..) {
        let converted = selected.iter().zip(&inferred).map(|(column, Inferred { kind, mark, .. })| {
            let (found, text) = table.cell(cells, column.index);
            let term = match found.filter(|it| it.stored == Stored::Uncomputed) {
                Some(it) => Err(format!(
                    "the formula in {} has no saved value; open the workbook in a spreadsheet and save it",
                    it.address()
                )),
                None => cell::term(text, *kind, *mark),
            };
            term.map_err(|why| (column, why))
        });
        match converted.collect::<Result<Vec<_>, _>>() {
            Ok(mut row) => sink.push(&mut row)?,
            Err((column, why)) => {
                let (line, raw) = (cells[0].line(), table.as_csv(cells));
                let rejected = sink.reject(input, (line, raw.as_bytes()), &column.fault(&why));
                rejected.map_err(|error| column.misfit(error))?
            }
        }
        input.gauge.done.set(done);
    }
    Ok(())
}

impl<'a> Table<'a> {
    fn new(
        input: &'a Input,
        options: &'a ReadOptions,
        sheet: &'a Sheet,
        rows: Vec<&'a [Cell]>,
    ) -> Result<Table<'a>, Error> {
        let mut used = BTreeSet::new();
        used.extend(rows.iter().flat_map(|cells| cells.iter()).map(|cell| cell.column));
        let columns = Vec::from_iter(used);
        if rows.len().saturating_mul(columns.len()) > MAX_AREA {
            let (height, width) = (rows.len(), columns.len());
            let why = format!("the sheet has {height} rows of {width} columns, which is too large");
            return Err(input.refusal(why));
        }
        Ok(Table { input, options, sheet, rows, columns })
    }

    /// A row's cell in a column of the table, and its text, which is empty if it is missing.
    fn cell(&self, cells: &'a [Cell], index: usize) -> (Option<&'a Cell>, &'a str) {
        let found = cells.binary_search_by_key(&self.columns[index], |cell| cell.column);
        let found = found.ok().map(|at| &cells[at]);
        let text = found.map_or("", |cell| self.sheet.text(cell));
        if self.options.missing.iter().any(|it| it == text) { (None, "") } else { (found, text) }
    }

    fn texts(&self, cells: &'a [Cell]) -> impl Iterator<Item = &'a str> {
        self.columns.iter().map(move |column| {
            let found = cells.binary_search_by_key(column, |cell| cell.column);
            found.map_or("", |at| self.sheet.text(&cells[at]))
        })
    }

    fn as_csv(&self, cells: &'a [Cell]) -> String {
        let field = |text: &str| match text.contains([',', '"', '\r', '\n']) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text.into(),
        };
        Vec::from_iter(self.texts(cells).map(field)).join(",")
    }

    fn top(&self) -> Vec<TopRow> {
        let row = |cells: &&'a [Cell]| TopRow {
            line: cells[0].line(),
            text: Vec::from_iter(cells.iter().take(20).map(|cell| self.sheet.text(cell))).join(","),
            cells: self.texts(cells).map(String::from).collect(),
        };
        self.rows.iter().take(SAMPLE_ROWS).map(row).collect()
    }

    fn infer(
        &self,
        column: &Selected,
        has_header: bool,
        sink: &mut Sink,
    ) -> Result<Inferred, Error> {
        let (mut survey, mut storage) = (Survey::default(), Storage::default());
        let mut doubts = Vec::<Stored>::new();
        for cells in &self.rows {
            let (found, text) = self.cell(cells, column.index);
            let (stored, line) = (found.map(|cell| cell.stored), cells[0].line());
            match stored {
                Some(Stored::Uncomputed) => continue,
                Some(Stored::Text) => _ = storage.text.get_or_insert_with(|| (line, text.into())),
                Some(Stored::Number | Stored::Rounded) => storage.has_number = true,
                _ => {}
            }
            if let Some(cell) = found
                && let Some(doubt) = cell.stored.doubt().filter(|_| !doubts.contains(&cell.stored))
            {
                doubts.push(cell.stored);
                sink.warn(format!(
                    "column {} has {} in {}, {doubt}",
                    column.label,
                    quoted(text),
                    cell.address()
                ));
            }
            survey.add(line, text);
            sink.tick()?;
        }
        if has_header && !column.is_named() && !survey.is_empty() {
            let place = address(self.columns[column.index], None);
            sink.warn(format!(
                "column {place} of the sheet has cells but no name in the header; --columns leaves it out"
            ));
        }
        // `--decimal` says how text is written. Number cells were written to agree with it.
        let by_numbers = (storage.has_number && column.given.is_some()).then_some(Decimal::Point);
        let given = self.options.decimal.or(by_numbers);
        let context = Context { separator: b',', given, proven: [false; 2] };
        let mut inferred = infer(self.input, (column, &survey), context, sink)?;
        let is_numeric = match inferred.kind {
            // A stray text among integers is the integer that it spells.
            Type::Integer => !storage.has_number,
            kind => matches!(kind, Type::Float | Type::Number),
        };
        if let Some((line, text)) = storage.text
            && is_numeric
            && column.given.is_none()
            && self.options.decimal.is_none()
        {
            sink.warn(format!(
                "column {} is read as atoms: {} on line {line} is stored as text; else give {}",
                column.label,
                quoted(&text),
                types_flag(&column.label, "number")
            ));
            inferred.make_atoms();
        }
        Ok(inferred)
    }

    fn warn_of_totals(&self, notes: &Notes, sink: &mut Sink) {
        if let [.., _, [first, ..]] = &self.rows[..]
            && (totals::is_label(self.sheet.text(first)) || notes.is_lone_sum(first.row))
        {
            sink.warn(totals::warning(first.line()));
        }
    }
}
