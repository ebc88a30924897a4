//! JSON Lines: an object, an array or a single value on each line.
//!
//! The columns of objects are the keys of all lines, in the order in which they first appear. Values
//! are taken as raw text first, so that an integer of any size stays exact.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt;

use entail_client::Term;
use serde::Deserialize;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use super::cell;
use super::input::Input;
use super::lines::Lines;
use super::selection::{Selected, select};
use super::sink::Sink;
use crate::wording::{counted, quoted};
use crate::{Column, Decimal, Error, Kind, Pass, ReadOptions, Type};

/// Each level reads its text again, and takes a frame of the stack.
const MAX_DEPTH: usize = 64;
/// Keys that are themselves data would make a column each.
const MAX_KEYS: usize = 1024;
const NOT_LINES: &str = "the file is one JSON document, not one value a line; \
    `jq -c '.[]'` turns an array into JSON Lines";

/// An object's members in their order, which `serde_json`'s own map forgets.
struct Members<'a>(Vec<(Key<'a>, &'a RawValue)>);

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Default)]
struct Columns {
    /// As the first row has it.
    are_named: Option<bool>,
    names: Vec<String>,
    positions: HashMap<String, usize>,
    /// The types that each has had, and the first line on which it had no value.
    kinds: Vec<HashSet<Kind>>,
    absences: Vec<Option<u64>>,
}

pub(super) fn read(input: &Input, options: &ReadOptions, sink: &mut Sink) -> Result<(), Error> {
    let (mut columns, mut first_line) = (Columns::default(), None);
    sink.announce(Pass::Checking)?;
    for_each_line(input, options, |line, raw| {
        let first = *first_line.get_or_insert(line);
        if line == first && is_document(raw.trim_ascii(), input) {
            return Err(input.refusal_at(line, NOT_LINES));
        }
        match input.decode(raw).and_then(|text| columns.place(text, Some(first))) {
            Ok(values) => columns.note(line, &values),
            Err(_) if sink.skips_bad_rows() => {}
            Err(why) => return sink.reject(input, (line, raw), &why),
        }
        sink.tick()
    })?;
    let mut selected = Vec::new();
    if !columns.names.is_empty() {
        selected = select(input, &columns.names, options)?;
        let described = Vec::from_iter(selected.iter().map(|it| columns.describe(it, sink)));
        sink.begin(described)?;
    }
    sink.announce(Pass::Importing)?;
    for_each_line(input, options, |line, raw| {
        let values = input.decode(raw).and_then(|text| columns.place(text, None));
        let row = values.and_then(|values| {
            let convert = |column: &Selected| {
                let value = values[column.index].map_or("null", RawValue::get);
                argument(value, column.given, options)
                    .map_err(|why| format!("column {}: {why}", column.label))
            };
            selected.iter().map(convert).collect::<Result<Vec<_>, _>>()
        });
        match row {
            Ok(mut row) => sink.push(&mut row),
            Err(why) => sink.reject(input, (line, raw), &why),
        }
    })
}

/// Printed over many lines, or an array of records on one.
fn is_document(line: &[u8], input: &Input) -> bool {
    let is_object = |item: &&RawValue| item.get().starts_with('{');
    let items = serde_json::from_slice::<Vec<&RawValue>>(line);
    matches!(line, b"[" | b"{")
        || items.is_ok_and(|all| all.iter().all(is_object) || input.name.ends_with(".json"))
        || (line.starts_with(b"[{") && !line.ends_with(b"]"))
}

fn for_each_line(
    input: &Input,
    options: &ReadOptions,
    mut visit: impl FnMut(u64, &[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let (mut lines, mut raw) = (Lines::new(input, options)?, Vec::new());
    while let Some(line) = lines.append(&mut raw)? {
        if !raw.trim_ascii().is_empty() {
            visit(line, &raw)?;
        }
        raw.clear();
    }
    Ok(())
}

impl Columns {
    /// A line's values by column. New keys make new columns only given the file's first line.
    fn place<'t>(
        &mut self,
        text: &'t str,
        first_line: Option<u64>,
    ) -> Result<Vec<Option<&'t RawValue>>, String> {
        let is_object = text.trim_start().starts_with('{');
        if self.are_named.is_some_and(|named| named != is_object) {
            parse::<&RawValue>(text)?;
            return Err("the rows are not all objects, or all arrays".into());
        }
        let values = if is_object {
            let Members(members) = parse(text)?;
            let mut values = vec![None; self.names.len()];
            for (Key(key), value) in members {
                let position = match (self.positions.get(&*key), first_line) {
                    (Some(&position), _) => position,
                    (None, Some(line)) if self.names.len() < MAX_KEYS => {
                        self.positions.insert(key.to_string(), self.names.len());
                        self.add(key.to_string(), self.are_named.map(|_| line));
                        values.push(None);
                        values.len() - 1
                    }
                    _ => return Err(format!("the file has more than {MAX_KEYS} different keys")),
                };
                if values[position].replace(value).is_some() {
                    return Err(format!("the key {} stands twice", quoted(&key)));
                }
            }
            values
        } else {
            let is_array = text.trim_start().starts_with('[');
            let items: Vec<&RawValue> = if is_array { parse(text)? } else { vec![parse(text)?] };
            if self.are_named.is_none() {
                items.iter().for_each(|_| self.add(String::new(), None));
            }
            if items.len() != self.names.len() {
                let (has, first) = (counted(items.len() as u64, "value"), self.names.len());
                return Err(format!("the row has {has}, but the first has {first}"));
            }
            items.into_iter().map(Some).collect()
        };
        if values.iter().all(Option::is_none) {
            return Err("the row has no value".into());
        }
        self.are_named = Some(is_object);
        Ok(values)
    }

    fn add(&mut self, name: String, absence: Option<u64>) {
        self.names.push(name);
        self.kinds.push(HashSet::new());
        self.absences.push(absence);
    }

    fn note(&mut self, line: u64, values: &[Option<&RawValue>]) {
        for (position, value) in values.iter().enumerate() {
            match value {
                Some(value) => _ = self.kinds[position].insert(kind(value.get())),
                None => _ = self.absences[position].get_or_insert(line),
            }
        }
    }

    fn describe(&self, column: &Selected, sink: &mut Sink) -> Column {
        let Selected { index, label, given, .. } = column;
        if let Some(line) = self.absences[*index] {
            sink.warn(format!("line {line} has no key {}, so it gets null there", quoted(label)));
        }
        let mut kinds = Vec::from_iter(self.kinds[*index].iter().copied());
        kinds.sort_by_key(|kind| kind.name());
        column.column(given.map_or(kinds, |given| vec![given.into()]))
    }
}

fn kind(value: &str) -> Kind {
    match value.as_bytes()[0] {
        b'"' => Kind::Atom,
        b'[' => Kind::List,
        b'{' => Kind::Object,
        b'n' => Kind::Null,
        b't' | b'f' => Kind::Boolean,
        _ if value.contains(['.', 'e', 'E']) => Kind::Float,
        _ => Kind::Integer,
    }
}

/// A value as the term that a file's would be, with its text as it stands.
pub(crate) fn verbatim_term(json: &str) -> Result<Term, String> {
    term(
        parse::<&RawValue>(json)?.get(),
        &ReadOptions { verbatim: true, ..ReadOptions::default() },
        0,
    )
}

fn argument(value: &str, given: Option<Type>, options: &ReadOptions) -> Result<Term, String> {
    let Some(given) = given.filter(|_| value != "null") else { return term(value, options, 0) };
    if !value.starts_with('"') {
        return cell::term(value, given, Decimal::Point);
    }
    cell::term(&text(value, options)?, given, options.decimal.unwrap_or(Decimal::Point))
}

fn text<'t>(value: &'t str, options: &ReadOptions) -> Result<Cow<'t, str>, String> {
    let Key(text) = parse(value)?;
    Ok(if options.missing.iter().any(|missing| *missing == text) {
        "".into()
    } else if options.verbatim || text.is_ascii() {
        text
    } else {
        cell::composed(&text).into_owned().into()
    })
}

fn term(value: &str, options: &ReadOptions, depth: usize) -> Result<Term, String> {
    if depth > MAX_DEPTH {
        return Err(format!("it is nested more than {MAX_DEPTH} deep"));
    }
    let inner = |value: &RawValue| term(value.get(), options, depth + 1);
    match kind(value) {
        Kind::Atom => text(value, options).map(Term::atom),
        Kind::Null | Kind::Boolean => Ok(Term::atom(value)),
        Kind::List => {
            let items = parse::<Vec<&RawValue>>(value)?.into_iter().map(inner);
            items.collect::<Result<_, _>>().map(Term::List)
        }
        Kind::Object => {
            let Members(members) = parse(value)?;
            let members =
                members.into_iter().map(|(Key(key), value)| Ok((key.into(), inner(value)?)));
            members.collect::<Result<_, _>>().map(object)
        }
        _ => cell::term(value, Type::Number, Decimal::Point),
    }
}

/// `json([Key=Value, ...])`, unless it is a string or a compound as an export writes them.
fn object(members: Vec<(String, Term)>) -> Term {
    match &members[..] {
        [(key, Term::Atom(text))] if key == "string" => Term::string(text),
        [(first, Term::Atom(name)), (second, Term::List(arguments))]
            if first == "functor" && second == "args" && !arguments.is_empty() =>
        {
            Term::Compound(name.clone(), arguments.clone())
        }
        _ => record(members),
    }
}

pub(super) fn record(members: Vec<(String, Term)>) -> Term {
    let pairs = members.into_iter().map(|(key, value)| Term::compound("=", [key.into(), value]));
    Term::compound("json", [Term::list(pairs)])
}

fn parse<'t, T: Deserialize<'t>>(text: &'t str) -> Result<T, String> {
    serde_json::from_str(text.trim_end()).map_err(|error| {
        let (text, message) = (text.trim(), error.to_string());
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let hint = if text.starts_with("```") {
            "; remove the Markdown code fence"
        } else if text.starts_with("//") || text.starts_with('#') {
            "; JSON has no comments"
        } else if text.ends_with(',') {
            "; JSON Lines has no comma after a row"
        } else if text.contains("NaN") || text.contains("Infinity") {
            "; JSON has no NaN or Infinity, so write null"
        } else {
            ""
        };
        format!("it is not JSON at column {}: {cause}{hint}", error.column())
    })
}

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Members<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
