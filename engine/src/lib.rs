//! A tabled, well-founded, incremental Prolog engine.

#![warn(missing_docs)]

mod term;

pub use num_bigint::BigInt;
pub use term::{Arguments, Term, TermBuilder, TermKind, TermRef};
