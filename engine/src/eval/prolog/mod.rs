//! Plain Prolog: the instruction loop, its frames and choice points, and the control constructs.
//!
//! Bodies run from left to right, and clauses from first to last. [`fast_path`] and [`narrow`] skip work
//! without changing that order.

mod aggregate;
mod arithmetic;
mod call;
pub(super) mod choices;
pub(super) mod clauses;
mod control;
mod execute;
mod fast_path;
pub(super) mod frames;
mod generators;
pub(super) mod marker;
mod narrow;
mod operands;
mod registers;
mod unwind;
