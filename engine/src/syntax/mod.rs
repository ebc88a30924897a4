//! Prolog text: reading it into terms, writing terms back, and pointing at places in it.
//!
//! This layer knows only `term`, `parallel` and `allowance`. Nothing in it recurses on the native stack or panics on
//! any text, and its time is linear in the text. What is written with quotes reads back as the same term.

mod characters;
mod diagnostic;
mod error;
mod flat;
mod include;
mod lexer;
mod operators;
pub mod outline;
mod parser;
mod places;
mod read_ahead;
mod reader;
mod writer;

pub use diagnostic::Diagnostic;
pub(crate) use diagnostic::{Locator, MAX_NAME, indicator, shortened};
pub(crate) use error::SyntaxError;
pub(crate) use flat::{Argument, FlatFactRef};
pub use include::Include;
pub(crate) use operators::{COMPILER_HINTS, Fixity, OperatorError, Operators};
pub(crate) use parser::Variable;
pub(crate) use places::{find_call, find_variable};
pub(crate) use read_ahead::{ReadAhead, Wanted, Window};
pub(crate) use reader::{ByColumn, Clause, DoubleQuotes, Reader, read_number, read_term};
pub(crate) use writer::{WriteOptions, digits_of, write_named, write_term};

#[cfg(test)]
mod tests;
