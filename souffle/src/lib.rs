//! Translates a program in Soufflé's language to Entail's, and reads and writes its data files.
//!
//! A text goes through `preprocess`, `parser`, `components` and `check`, and `translate` then writes ordinary
//! declarations and `:- datalog.` clauses. No server knows of the language.
//!
//! This crate is internal to Entail, and any release may change it.
//!
//! ```
//! use entail_souffle::{Options, Program};
//!
//! let text = ".decl edge(from: number, to: number) edge(1, 2).";
//! let no_includes = &mut |_: &_| Err("no files here".into());
//! let program = Program::translate("graph.dl".as_ref(), text.into(), &Options::default(), no_includes)?;
//! assert!(program.text().contains("edge(1,2)."));
//! # Ok::<(), entail_souffle::Error>(())
//! ```

#![warn(missing_docs)]

mod ast;
mod catalog;
mod check;
mod components;
mod error;
mod io;
mod layout;
mod lexer;
mod limits;
mod parser;
mod preprocess;
mod program;
mod source;
mod strata;
mod translate;
mod types;

pub use error::Error;
pub use io::input::Recipient;
pub use io::output::{Output, OutputWriter};
pub use layout::Layout;
pub use lexer::is_souffle;
pub use program::{Options, Program};
