//! The entities that an XML file declares, as ontologies do for their namespaces: `&owl;Class`.
//!
//! None is fetched from another file, and together they may add only so much text.

use std::collections::HashMap;

use crate::read::lines::MAX_ROW_BYTES;
use crate::wording::quoted;

/// What entities may add: this much, and `GROWTH` bytes for each byte of the file so far. A
/// namespace of 100 bytes in a short tag adds 3 for each.
const FREE_BYTES: usize = 1 << 20;
const GROWTH: usize = 16;

#[derive(Default)]
pub(super) struct Entities {
    /// As XML with only the predefined entities, or `None` if it stands for a file or for tags.
    values: HashMap<String, Option<String>>,
    read_bytes: usize,
    added_bytes: usize,
}

impl Entities {
    pub(super) fn allow_for(&mut self, read_bytes: usize) {
        self.read_bytes += read_bytes;
    }

    /// Takes the declarations of a DOCTYPE. Of two with one name the first holds.
    pub(super) fn declare(&mut self, mut rest: &str) -> Result<(), String> {
        while let Some((_, after)) = rest.split_once("<!") {
            rest = after;
            if after.starts_with("--") {
                rest = after.split_once("-->").map_or("", |(_, rest)| rest);
            } else if let Some(declaration) = after.strip_prefix("ENTITY") {
                let unfinished = "the declaration of an entity is not finished";
                let (name, after) =
                    declaration.trim_start().split_once(char::is_whitespace).ok_or(unfinished)?;
                let mut value = None;
                rest = after.trim_start();
                if let Some(quote) = rest.chars().next().filter(|it| matches!(it, '"' | '\'')) {
                    let text;
                    (text, rest) = rest[1..].split_once(quote).ok_or(unfinished)?;
                    if !text.contains('<') {
                        let text = text.replace('"', "&quot;").replace('\'', "&apos;");
                        self.expand(&text, value.insert(String::new()))?;
                    }
                }
                self.values.entry(name.into()).or_insert(value);
            }
        }
        Ok(())
    }

    pub(super) fn expand(&mut self, mut text: &str, out: &mut String) -> Result<(), String> {
        while let Some((before, after)) = text.split_once('&') {
            let name;
            (name, text) = after.split_once(';').ok_or("an `&` must be written `&amp;`")?;
            *out += before;
            self.expand_one(name, out)?;
        }
        *out += text;
        Ok(())
    }

    pub(super) fn expand_one(&mut self, name: &str, out: &mut String) -> Result<(), String> {
        if name.starts_with('#') || ["amp", "lt", "gt", "quot", "apos"].contains(&name) {
            out.extend(["&", name, ";"]);
            return Ok(());
        }
        let fault = |why: &str| Err(format!("the entity {} {why}", quoted(name)));
        let value = match self.values.get(name) {
            Some(Some(value)) => value,
            Some(None) => return fault("stands for another file or for tags, which is not read"),
            None => return fault("is not declared above it in this file"),
        };
        self.added_bytes += value.len();
        if self.added_bytes > FREE_BYTES + GROWTH * self.read_bytes || out.len() > MAX_ROW_BYTES {
            return fault("expands to far more text than the file has");
        }
        *out += value;
        Ok(())
    }
}
