//! The columns of JSON rows: the keys of all objects in the order in which they first appear, or the
//! places of arrays.

use std::collections::{HashMap, HashSet};

use serde_json::value::RawValue;

use super::value::{Key, Members, kind, parse};
use crate::read::selection::Selected;
use crate::read::sink::Sink;
use crate::wording::{counted, quoted};
use crate::{Column, Kind};

/// Keys that are themselves data would make a column each.
const MAX_KEYS: usize = 1024;

#[derive(Default)]
pub(super) struct Columns {
    /// As the first row has it.
    pub(super) are_named: Option<bool>,
    pub(super) names: Vec<String>,
    positions: HashMap<String, usize>,
    /// The types that each has had, and the first line on which it had no value.
    kinds: Vec<HashSet<Kind>>,
    absences: Vec<Option<u64>>,
}

impl Columns {
    /// A row's values by column. New keys make new columns only given the file's first line.
    pub(super) fn place<'t>(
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

    /// Names the places of arrays, if there is a name for each. Without rows it makes the columns.
    pub(super) fn name(&mut self, names: &[String]) {
        if self.names.is_empty() {
            names.iter().for_each(|name| self.add(name.clone(), None));
        } else if self.are_named == Some(false) && self.names.len() == names.len() {
            self.names = names.to_vec();
        }
    }

    fn add(&mut self, name: String, absence: Option<u64>) {
        self.names.push(name);
        self.kinds.push(HashSet::new());
        self.absences.push(absence);
    }

    pub(super) fn note(&mut self, line: u64, values: &[Option<&RawValue>]) {
        for (position, value) in values.iter().enumerate() {
            match value {
                Some(value) => _ = self.kinds[position].insert(kind(value.get())),
                None => _ = self.absences[position].get_or_insert(line),
            }
        }
    }

    pub(super) fn describe(&self, column: &Selected, sink: &mut Sink) -> Column {
        let Selected { index, label, given, .. } = column;
        if let Some(line) = self.absences[*index] {
            sink.warn(format!("line {line} has no key {}, so it gets null there", quoted(label)));
        }
        let mut kinds = Vec::from_iter(self.kinds[*index].iter().copied());
        if kinds.is_empty() {
            return column.without_rows();
        }
        kinds.sort_by_key(|kind| kind.name());
        column.column(given.map_or(kinds, |given| vec![given.into()]))
    }
}
