//! What Entail's command line and its HTTP routes have in common: terms as text, results as JSON, and
//! the rows of data files as facts.
//!
//! It is internal to those two, and any release may change it.

#![doc(hidden)]

pub mod import;
pub mod json;
pub mod plan;
mod prefixes;
pub mod proof;
pub mod term;

pub use prefixes::Prefixes;
