//! JSON Lines and JSON documents. A row is an object, an array or a single value.

mod columns;
mod outline;
mod scanner;
mod source;
mod value;

use serde_json::value::RawValue;

use super::input::Input;
use super::recognise::JSON_LD;
use super::selection::{Selected, is_same, select};
use super::sink::Sink;
use super::table::header::Verdict;
use super::table::top::{SAMPLE_ROWS, doubt, judge};
use crate::wording::quoted;
use crate::{Error, Pass, ReadOptions};
use columns::Columns;
use source::Source;
pub(super) use value::record;
pub(crate) use value::verbatim_term;

/// The first rows, while they are arrays, as the cells of a table.
#[derive(Default)]
struct Top {
    rows: Vec<Vec<String>>,
    /// The line of the first row, if that has only text and so may be a header.
    header_line: Option<u64>,
}

pub(super) fn read(input: &Input, options: &ReadOptions, sink: &mut Sink) -> Result<(), Error> {
    sink.announce(Pass::Checking)?;
    let source = Source::of(input, options, sink)?;
    let (mut columns, mut first_line, mut top) = (Columns::default(), None, Top::default());
    let mut first_row = None;
    source.for_each_row(|line, raw| {
        let (is_first, first) = (first_line.is_none(), *first_line.get_or_insert(line));
        match input.decode(raw).and_then(|text| columns.place(text, Some(first))) {
            Ok(values) if columns.are_named == Some(true) => columns.note(line, &values),
            // Its types count only if it proves to be no header.
            Ok(values) if is_first && raw.trim_ascii_start().starts_with(b"[") => {
                top.begin(line, &values);
                first_row = Some(String::from_utf8_lossy(raw).into_owned());
            }
            Ok(values) => {
                top.add(&values);
                columns.note(line, &values);
            }
            Err(_) if sink.skips_bad_rows() => {}
            Err(why) => return sink.reject(input, (line, raw), &why),
        }
        sink.tick()
    })?;
    let mut has_header = source.names.is_none() && top.has_header(&source, options, sink);
    if has_header {
        columns.names = top.rows.swap_remove(0);
        sink.heading = first_row.unwrap_or_default().into();
    } else if let Some(Ok(values)) = first_row.as_ref().map(|it| columns.place(it, None)) {
        columns.note(first_line.unwrap_or(1), &values);
    }
    if let Some(names) = &source.names {
        columns.name(names);
    }
    check_keys(input, &columns, &source, options, sink)?;
    let mut selected = Vec::new();
    if !columns.names.is_empty() {
        selected = select(input, &columns.names, options, sink)?;
        let described = Vec::from_iter(selected.iter().map(|it| columns.describe(it, sink)));
        sink.begin(described)?;
    }
    sink.announce(Pass::Importing)?;
    source.for_each_row(|line, raw| {
        if std::mem::take(&mut has_header) {
            return Ok(());
        }
        let values = input.decode(raw).and_then(|text| columns.place(text, None));
        let row = values.and_then(|values| {
            let convert = |column: &Selected| {
                let value = values[column.index].map_or("null", RawValue::get);
                value::argument(value, column.given, options).map_err(|why| column.fault(&why))
            };
            selected.iter().map(convert).collect::<Result<Vec<_>, _>>()
        });
        match row {
            Ok(mut row) => sink.push(&mut row),
            Err(why) => sink.reject(input, (line, raw), &why),
        }
    })
}

/// Says where the keys do not mean what the columns will.
fn check_keys(
    input: &Input,
    columns: &Columns,
    source: &Source,
    options: &ReadOptions,
    sink: &mut Sink,
) -> Result<(), Error> {
    let keys = &columns.names;
    if keys.iter().any(|key| outline::is_json_ld(key)) && options.from.is_none() {
        if source.is_document() && options.pointer.is_none() {
            return Err(input.refusal(JSON_LD));
        }
        sink.warn(
            "it looks like JSON-LD, but is read as plain JSON; for triples, convert it to N-Quads",
        );
    }
    let mut pairs = keys.iter().zip(&options.names);
    if columns.are_named == Some(true)
        && keys.len() > 1
        && let Some((key, name)) = pairs.find(|(key, name)| !is_same(key, name))
    {
        sink.warn(format!(
            "--names goes by the order in which keys first appear, so {} is called {}",
            quoted(key),
            quoted(name)
        ));
    }
    Ok(())
}

impl Top {
    fn begin(&mut self, line: u64, values: &[Option<&RawValue>]) {
        if values.iter().flatten().all(|value| value.get().starts_with('"')) {
            self.header_line = Some(line);
            self.add(values);
        }
    }

    fn add(&mut self, values: &[Option<&RawValue>]) {
        // What follows the start of a long value says nothing more of a header.
        let cell = |value: &&RawValue| match value::parse::<String>(value.get()) {
            Ok(text) => text.chars().take(200).collect(),
            Err(_) => value.get().chars().take(200).collect(),
        };
        if self.header_line.is_some() && self.rows.len() < SAMPLE_ROWS {
            self.rows.push(values.iter().flatten().map(cell).collect());
        }
    }

    /// As in CSV. But JSON Lines seldom has a header, so there it takes a flag.
    fn has_header(&self, source: &Source, options: &ReadOptions, sink: &mut Sink) -> bool {
        let Some(line) = self.header_line else { return false };
        let below = Vec::from_iter(self.rows[1..].iter().map(Vec::as_slice));
        let mut warn = |is_taken| sink.warn(doubt(line, &self.rows[0].join(","), is_taken));
        let has_header = options.header.unwrap_or_else(|| {
            let verdict = judge(&self.rows[0], &below, options);
            match (verdict, source.is_document()) {
                (Verdict::Likely, true) => warn(true),
                (Verdict::Unsure, true) | (Verdict::Header | Verdict::Likely, false) => warn(false),
                _ => {}
            }
            source.is_document() && matches!(verdict, Verdict::Header | Verdict::Likely)
        });
        if has_header {
            sink.chose("header_line", line, &format!("header on line {line}"));
        }
        has_header
    }
}
