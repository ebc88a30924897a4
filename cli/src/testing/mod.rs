//! Tests of rules: goals with the answers that they must give in comments under them.

mod comparison;
mod file;
mod spelling;
mod tally;

pub(crate) use comparison::Comparison;
pub(crate) use file::TestFile;
pub(crate) use spelling::Reader;
pub(crate) use tally::Tally;
