//! A tabled, well-founded, incremental Prolog engine.

#![warn(missing_docs)]

#[allow(dead_code, unused_imports)]
mod arithmetic;
#[allow(dead_code, unused_imports)]
mod syntax;
mod term;

pub use num_bigint::BigInt;
pub use syntax::Diagnostic;
pub use term::{Arguments, Term, TermBuilder, TermKind, TermRef};
