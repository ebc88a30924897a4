//! What a data file does not say for itself.

use std::ops::RangeInclusive;

use encoding_rs::Encoding;

use crate::{Format, Kind, Notation, Target};

/// How to read a file. By default all is found from its name and content.
///
/// Messages call an option by its flag in `entail import`: `separator` is `--separator`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, unless the first bytes show a workbook or a format that is not read.
    pub from: Option<Format>,
    /// The encoding of text that is not evidently Unicode.
    pub encoding: Option<&'static Encoding>,
    /// The ASCII character between cells.
    pub separator: Option<u8>,
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// The only lines to read, counted from 1.
    pub lines: Option<RangeInclusive<u64>>,
    /// The only columns to take, in this order, by name or by number from 1.
    pub columns: Vec<String>,
    /// A name for each column of the file, in place of any that it has.
    pub names: Vec<String>,
    /// The name of a last column to add, with each row's number from 1.
    pub row_number: Option<String>,
    /// How many rows earlier files have numbered, so that this one goes on from there.
    #[doc(hidden)]
    pub rows_before: u64,
    /// The sheet of a workbook, by name or by number from 1.
    pub sheet: Option<String>,
    /// Where the rows are in a JSON document, as a pointer of RFC 6901 such as `/data/items`.
    pub pointer: Option<String>,
    /// What relative IRIs are resolved against, in place of the file's own `file:` IRI.
    pub base: Option<String>,
    /// The types of columns. One without a column is for all the others.
    pub types: Vec<(Option<String>, Type)>,
    /// The columns that the rows are meant for, if those are known. A row with their names is a header, and
    /// in a table or a workbook their declared types hold where `types` gives none.
    #[doc(hidden)]
    pub targets: Vec<Target>,
    /// The decimal mark. The other one, or a space, may then group thousands.
    pub decimal: Option<Decimal>,
    /// Texts that stand for an empty cell.
    pub missing: Vec<String>,
    /// Keep the spaces around cells, and their accents and line ends as they are stored.
    pub verbatim: bool,
    /// Give bad rows to [`Destination::rejected`](crate::Destination::rejected), and read on.
    pub skip_bad_rows: bool,
    /// How a Parquet value becomes text, for a column of atoms or a bad row.
    pub notation: Option<Notation>,
    /// For a reader that shares its process: the most bytes that a file may unpack to, and that a workbook's
    /// cells may take. Parquet is then refused, since nothing bounds what its pages unpack to.
    #[doc(hidden)]
    pub max_unpacked_bytes: Option<usize>,
}

/// A type that a column can be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// An atom of the cell's text.
    Atom,
    /// A string of the cell's text.
    String,
    /// An integer of any size.
    Integer,
    /// A float.
    Float,
    /// An integer or a float, as each is written.
    Number,
    /// The atom `true` or `false`.
    Boolean,
}

/// The mark before the decimals of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// As in `1.5`.
    Point,
    /// As in `1,5`.
    Comma,
}

impl ReadOptions {
    /// Whether the columns are wanted in the order in which they are listed, whatever they are called.
    #[doc(hidden)]
    pub fn is_by_position(&self) -> bool {
        !self.columns.is_empty() && self.names.is_empty()
    }
}

impl Type {
    /// Every type.
    pub const ALL: &[Type] =
        &[Type::Atom, Type::String, Type::Integer, Type::Float, Type::Number, Type::Boolean];
}

impl From<Type> for Kind {
    fn from(given: Type) -> Kind {
        match given {
            Type::Atom => Kind::Atom,
            Type::String => Kind::String,
            Type::Integer => Kind::Integer,
            Type::Float => Kind::Float,
            Type::Number => Kind::Number,
            Type::Boolean => Kind::Boolean,
        }
    }
}
