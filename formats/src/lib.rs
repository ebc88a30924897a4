//! Reads data files as rows of terms, and writes rows of terms to data files.
//!
//! A reader gives a file's columns, rows and warnings to a [`Destination`]. A cell's text never
//! passes through the Prolog reader. A [`Writer`] goes the other way.
//!
//! ```
//! use std::{io, vec};
//!
//! use entail_formats::{Destination, ReadOptions, Term, read_stream};
//!
//! struct Rows(Vec<Vec<Term>>);
//!
//! impl Destination for Rows {
//!     fn row(&mut self, values: vec::Drain<'_, Term>) -> io::Result<()> {
//!         self.0.push(values.collect());
//!         Ok(())
//!     }
//!
//!     fn warning(&mut self, text: &str) {
//!         eprintln!("{text}");
//!     }
//! }
//!
//! let (text, mut rows) = ("name;age\nAnn;31\n", Rows(Vec::new()));
//! let report = read_stream("staff.csv", text.as_bytes(), &ReadOptions::default(), &mut rows)?;
//! assert_eq!(report.columns.unwrap()[1].to_string(), "age: integer");
//! assert_eq!(rows.0, [[Term::atom("Ann"), Term::Integer(31)]]);
//! # Ok::<(), entail_formats::Error>(())
//! ```
//!
//! Items that this documentation hides serve Entail's own command line and HTTP routes, and any release may change them.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod encoding;
mod error;
mod file_name;
mod format;
#[doc(hidden)]
pub mod json;
mod read;
mod wording;
mod write;

pub use entail_client::Term;
pub use error::{Error, ErrorKind};
pub use file_name::FileName;
pub use format::Format;
pub use read::{
    Choice, Column, Decimal, Destination, Kind, Pass, Progress, ReadOptions, Report, Target, Type,
    read_file, read_stream,
};
pub use write::{Writer, Written};

/// Writes a term as Prolog text, where a cell must hold it as text. [`Term::to_string`] will do,
/// but knows no operators.
pub type Notation = fn(&Term) -> String;
