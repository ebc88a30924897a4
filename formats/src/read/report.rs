//! What a reader found in a file.

use std::fmt;

use crate::Format;

/// What was chosen for one file, and what came of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The format in which it was read.
    pub format: Format,
    /// Each thing that was found or given, such as the format and the separator.
    pub choices: Vec<Choice>,
    /// `None` if the file is empty and its columns are unknown.
    pub columns: Option<Vec<Column>>,
    /// How many rows were given to the destination.
    pub rows: u64,
    /// How many bad rows were skipped.
    pub rejected: u64,
}

/// One thing that was settled about a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// What was settled, such as `separator`.
    pub name: &'static str,
    /// For a program, such as `";"`.
    pub value: serde_json::Value,
    /// For a person, such as `separated by semicolons`. It is empty if the choice is the usual one.
    pub words: String,
}

/// A column that is taken from a file. It is displayed as `age: integer or ''`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// `None` where the file gives none. Two columns may have the same name.
    pub name: Option<String>,
    /// Its place in the file, from 1. A column of row numbers comes after the last.
    pub number: usize,
    /// What its values are: at least one kind, and none twice.
    pub kinds: Vec<Kind>,
}

/// A kind of value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// An atom.
    Atom,
    /// A string.
    String,
    /// An integer of any size.
    Integer,
    /// A float. In Parquet also an atom for what a float cannot hold, such as `nan`.
    Float,
    /// An integer or a float.
    Number,
    /// The atom `true` or `false`.
    Boolean,
    /// A list.
    List,
    /// `json([Key=Value, ...])`, or the string or compound that an object stands for.
    Object,
    /// The atom `null`. A column of Parquet may hold it without having this kind.
    Null,
    /// The atom `''`, for an empty cell among numbers or booleans.
    Empty,
    /// Any term. A column of a table without rows has this kind, as nothing shows another.
    Term,
}

impl Column {
    /// Its name, or else its number.
    pub fn label(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.number.to_string())
    }

    /// Its kinds in words, as in `integer or ''`.
    pub fn type_name(&self) -> String {
        Vec::from_iter(self.kinds.iter().map(|kind| kind.name())).join(" or ")
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.label(), self.type_name())
    }
}

impl Kind {
    /// Its word in a report, such as `integer`.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Atom => "atom",
            Kind::String => "string",
            Kind::Integer => "integer",
            Kind::Float => "float",
            Kind::Number => "number",
            Kind::Boolean => "boolean",
            Kind::List => "list",
            Kind::Object => "object",
            Kind::Null => "null",
            Kind::Empty => "''",
            Kind::Term => "term",
        }
    }
}
