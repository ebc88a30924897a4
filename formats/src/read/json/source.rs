//! Where the rows of a JSON file are: on its lines, or in an array of each document.

use super::outline::Outline;
use super::scanner::Scanner;
use crate::read::input::Input;
use crate::read::lines::{Lines, MAX_ROW_BYTES};
use crate::read::recognise::JSON_LD;
use crate::read::sink::Sink;
use crate::{Error, Format, ReadOptions};

/// Each step of a pointer takes a frame of the stack.
const MAX_STEPS: usize = 64;

pub(super) struct Source<'a> {
    input: &'a Input,
    options: &'a ReadOptions,
    rows: Rows,
    /// What the document calls the columns of its rows, elsewhere than in them.
    pub(super) names: Option<Vec<String>>,
}

#[derive(PartialEq)]
enum Rows {
    /// Each line is one, so a bad line spoils no other.
    Lines,
    /// Each document is one.
    Documents,
    /// The items of the array at this pointer in each document. Any other value there is one row.
    At(String),
}

/// The first value of a file.
struct First {
    outline: Outline,
    is_array: bool,
    /// It could be a line of JSON Lines.
    is_line: bool,
    is_only: bool,
}

type Visit<'a> = &'a mut dyn FnMut(u64, &[u8]) -> Result<(), Error>;

impl<'a> Source<'a> {
    pub(super) fn of(
        input: &'a Input,
        options: &'a ReadOptions,
        sink: &mut Sink,
    ) -> Result<Source<'a>, Error> {
        let first = First::of(input, options)?;
        let rows = match (&options.pointer, &first) {
            (Some(pointer), _) => Rows::At(pointer.clone()),
            (None, None) => Rows::Lines,
            (None, Some(first)) if first.is_array => first.rows_of_array(input, options, sink),
            (None, Some(first)) => first.rows_of_object(input, options, sink)?,
        };
        sink.chose_format(if rows == Rows::Lines { Format::Jsonl } else { Format::Json });
        let mut names = None;
        if let Rows::At(pointer) = &rows
            && !pointer.is_empty()
        {
            sink.chose("pointer", &**pointer, &format!("rows at {pointer}"));
            names = first.and_then(|it| it.outline.columns).filter(|_| pointer == "/data");
        }
        Ok(Source { input, options, rows, names })
    }

    pub(super) fn is_document(&self) -> bool {
        self.rows != Rows::Lines
    }

    /// Gives the text of each row, with its first line.
    pub(super) fn for_each_row(
        &self,
        mut visit: impl FnMut(u64, &[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut raw = Vec::new();
        if self.rows == Rows::Lines {
            let mut lines = Lines::new(self.input, self.options)?;
            while let Some(line) = lines.append(&mut raw)? {
                if !raw.trim_ascii().is_empty() {
                    visit(line, &raw)?;
                }
                raw.clear();
            }
            return Ok(());
        }
        let mut scanner = Scanner::new(self.input, self.options)?;
        while scanner.peek()?.is_some() {
            let (line, offset) = (scanner.line, scanner.offset);
            match &self.rows {
                Rows::At(pointer) => {
                    if !follow(&mut scanner, &self.steps(pointer)?, &mut visit)? {
                        return Err(self.nothing_at(pointer, line, offset));
                    }
                }
                _ => visit(scanner.value(Some(&mut raw))?, &raw)?,
            }
        }
        Ok(())
    }

    fn steps(&self, pointer: &str) -> Result<Vec<String>, Error> {
        let steps = pointer.split('/').skip(1).map(|it| it.replace("~1", "/").replace("~0", "~"));
        let steps = Vec::from_iter(steps);
        if !pointer.is_empty() && !pointer.starts_with('/') || steps.len() > MAX_STEPS {
            let why = format!(
                "--pointer needs up to {MAX_STEPS} keys, each after a slash, as in /data/items"
            );
            return Err(self.input.refusal(why));
        }
        Ok(steps)
    }

    fn nothing_at(&self, pointer: &str, line: u64, offset: usize) -> Error {
        let outline = Scanner::new(self.input, self.options).and_then(|mut scanner| {
            while scanner.peek()?.is_some() && scanner.offset < offset {
                scanner.value(None)?;
            }
            Outline::of(&mut scanner)
        });
        let arrays = match outline.map(|it| [it.tables, it.lists].concat()).unwrap_or_default() {
            arrays if arrays.is_empty() => String::new(),
            arrays => format!("; it has arrays at {}", listed(&arrays)),
        };
        self.input.lacks(format!("the document on line {line} has nothing at {pointer:?}{arrays}"))
    }
}

/// Passes a value, gives the rows at the end of `steps`, and says whether there was such a place.
fn follow(scanner: &mut Scanner, steps: &[String], visit: Visit) -> Result<bool, Error> {
    let (mut raw, mut is_found, mut was_met) = (Vec::new(), steps.is_empty(), false);
    let mut enter = |scanner: &mut Scanner, key: String, visit: Visit| {
        if key != steps[0] {
            return scanner.value(None).map(drop);
        }
        if std::mem::replace(&mut was_met, true) {
            return Err(scanner.fault(&format!("the key {key:?} stands twice")));
        }
        follow(scanner, &steps[1..], visit).map(|found| is_found = found)
    };
    match (scanner.peek()?, steps) {
        (Some(b'['), []) => scanner.items(|it| visit(it.value(Some(&mut raw))?, &raw))?,
        (_, []) => visit(scanner.value(Some(&mut raw))?, &raw)?,
        (Some(b'['), _) => {
            let mut indexes = 0_u64..;
            scanner.items(|it| enter(it, indexes.next().unwrap_or_default().to_string(), visit))?
        }
        (Some(b'{'), _) => scanner.members(|it, key| enter(it, key, visit))?,
        _ => _ = scanner.value(None)?,
    }
    Ok(is_found)
}

fn listed(pointers: &[String]) -> String {
    Vec::from_iter(pointers.iter().map(|pointer| format!("{pointer:?}"))).join(", ")
}

impl First {
    /// `None` if the file is empty, or is JSON Lines whose first line is bad.
    fn of(input: &Input, options: &ReadOptions) -> Result<Option<First>, Error> {
        let mut scanner = Scanner::new(input, options)?;
        let Some(first_byte) = scanner.peek()? else { return Ok(None) };
        let (line, offset) = (scanner.line, scanner.offset);
        let outline = match Outline::of(&mut scanner) {
            Ok(outline) => outline,
            Err(error) if starts_document(input, options, first_byte) => return Err(error),
            Err(_) => return Ok(None),
        };
        let (last_line, bytes) = (scanner.line, scanner.offset - offset);
        let next = scanner.peek()?;
        let is_joined = scanner.line == last_line && matches!(next, Some(b'{' | b'['));
        let is_line = last_line == line
            && bytes <= MAX_ROW_BYTES
            && !is_joined
            && input.start.first() != Some(&0x1E)
            && options.from != Some(Format::Json);
        Ok(Some(First { outline, is_array: first_byte == b'[', is_line, is_only: next.is_none() }))
    }

    fn rows_of_array(&self, input: &Input, options: &ReadOptions, sink: &mut Sink) -> Rows {
        let parts = self.outline.parts;
        let holds_rows = self.is_only || parts.are_nested() || parts.all == 0;
        let is_document = !self.is_line
            || parts.objects == parts.all
            || (holds_rows && options.from.is_none() && input.named.extension == "json");
        match (is_document, holds_rows) {
            (true, true) => Rows::At(String::new()),
            (true, false) => Rows::Documents,
            (false, _) => {
                if self.is_only && options.from.is_none() {
                    sink.warn(
                        "its one array is read as one row; --from json makes a row of each item",
                    );
                }
                Rows::Lines
            }
        }
    }

    fn rows_of_object(
        &self,
        input: &Input,
        options: &ReadOptions,
        sink: &mut Sink,
    ) -> Result<Rows, Error> {
        let Outline { tables, lists, parts, is_json_ld, .. } = &self.outline;
        let whole = if self.is_line { Rows::Lines } else { Rows::Documents };
        if self.is_line && (!self.is_only || options.from.is_some()) {
            return Ok(whole);
        }
        if *is_json_ld && !self.is_line && options.from.is_none() {
            return Err(input.refusal(JSON_LD));
        }
        let may_pick = self.is_only && !self.is_line;
        match &tables[..] {
            [only] if may_pick => {
                sink.warn(format!(
                    "the rows are taken from the array at {only:?}, and the rest is left out; \
                     --pointer names an array, and --pointer '' makes the document one row"
                ));
                return Ok(Rows::At(only.clone()));
            }
            [_, ..] if may_pick => {
                return Err(input.refusal(format!(
                    "it has arrays of records at {}; pick one with --pointer, \
                     or give --pointer '' to make the document one row",
                    listed(tables)
                )));
            }
            [_, ..] => sink.warn(format!(
                "a whole document is read as one row; --pointer takes the rows of an array in it: {}",
                listed(tables)
            )),
            [] if self.is_only && (parts.are_nested() || (may_pick && !lists.is_empty())) => {
                let remedy = match parts.objects == parts.all || lists.is_empty() {
                    true => "`jq '[.[]]'` makes a row of each member".into(),
                    false => format!("--pointer takes the rows of an array in it: {}", listed(lists)),
                };
                sink.warn(format!(
                    "the whole document is read as one row; {remedy}; \
                     from pandas, save with orient=\"records\""
                ));
            }
            [] => {}
        }
        Ok(whole)
    }
}

/// Whether a first value that is bad was meant as a document, and not as the first of many lines.
fn starts_document(input: &Input, options: &ReadOptions, first_byte: u8) -> bool {
    let mut line = Vec::new();
    let read = Lines::new(input, options).and_then(|mut lines| {
        while line.trim_ascii().is_empty() && lines.append(&mut line)?.is_some() {}
        Ok(())
    });
    let line = line.trim_ascii();
    let is_named = options.from.map_or(input.named.extension == "json", |it| it == Format::Json);
    read.is_err()
        || line.ends_with(b"[")
        || line.ends_with(b"{")
        || line.starts_with(b"[{")
        || (is_named && (first_byte == b'[' || line.ends_with(b",")))
}
