//! From the rows of data files to the facts of an import, by the columns that the server knows.

mod batches;
mod known;
mod layouts;

pub use batches::Batches;
pub use known::{Known, type_named};
pub use layouts::{holds_layouts, layouts};
