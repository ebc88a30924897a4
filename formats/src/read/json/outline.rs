//! What a JSON value is made of, as far as that tells where its rows are.

use super::scanner::Scanner;
use super::value::parse;
use crate::Error;

/// Arrays deeper than this, or after this many, are not offered. `--pointer` still finds them.
const MAX_DEPTH: usize = 8;
const MAX_ARRAYS: usize = 20;

#[derive(Default)]
pub(super) struct Outline {
    /// Pointers to the arrays of objects or of arrays that are inside no other array.
    pub(super) tables: Vec<String>,
    /// Pointers to the other such arrays.
    pub(super) lists: Vec<String>,
    /// The value's own items or members.
    pub(super) parts: Parts,
    /// The names in a member `columns`, as pandas writes for `orient="split"`.
    pub(super) columns: Option<Vec<String>>,
    pub(super) is_json_ld: bool,
}

/// How many parts there are, and how many of them are objects and arrays.
#[derive(Clone, Copy, Default)]
pub(super) struct Parts {
    pub(super) all: u64,
    pub(super) objects: u64,
    pub(super) arrays: u64,
}

impl Parts {
    pub(super) fn are_nested(self) -> bool {
        self.all > 0 && self.objects + self.arrays == self.all
    }

    fn count(&mut self, first_byte: Option<u8>) {
        self.all += 1;
        self.objects += u64::from(first_byte == Some(b'{'));
        self.arrays += u64::from(first_byte == Some(b'['));
    }
}

pub(super) fn is_json_ld(key: &str) -> bool {
    matches!(key, "@context" | "@graph" | "@id")
}

impl Outline {
    /// Passes the next value.
    pub(super) fn of(scanner: &mut Scanner) -> Result<Outline, Error> {
        let mut outline = Outline::default();
        outline.parts = outline.walk(scanner, "", 0)?;
        // pandas' `orient="table"` describes its columns there.
        if outline.tables.len() > 1 || outline.lists.iter().any(|it| it == "/data") {
            outline.tables.retain(|pointer| pointer != "/schema/fields");
        }
        Ok(outline)
    }

    fn walk(&mut self, scanner: &mut Scanner, pointer: &str, depth: usize) -> Result<Parts, Error> {
        let mut parts = Parts::default();
        match scanner.peek()? {
            Some(b'[') => {
                let (mut names, mut raw) = ((pointer == "/columns").then(Vec::new), Vec::new());
                scanner.items(|scanner| {
                    let first_byte = scanner.peek()?;
                    parts.count(first_byte);
                    names.take_if(|names| first_byte != Some(b'"') || names.len() > 1 << 14);
                    scanner.value(names.is_some().then_some(&mut raw))?;
                    if let Some(names) = &mut names {
                        names.push(scanner.input.decode(&raw).and_then(parse).unwrap_or_default());
                    }
                    Ok(())
                })?;
                self.columns = self.columns.take().or(names);
                let found = if parts.are_nested() { &mut self.tables } else { &mut self.lists };
                if found.len() < MAX_ARRAYS {
                    found.push(pointer.into());
                }
            }
            Some(b'{') if depth < MAX_DEPTH => scanner.members(|scanner, key| {
                parts.count(scanner.peek()?);
                self.is_json_ld |= depth == 0 && is_json_ld(&key);
                let pointer = format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1"));
                self.walk(scanner, &pointer, depth + 1).map(drop)
            })?,
            _ => _ = scanner.value(None)?,
        }
        Ok(parts)
    }
}
