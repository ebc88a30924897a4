//! Joins the programs of [`entail_souffle`] to a client and to files.

mod inputs;
mod outputs;

use std::path::PathBuf;

use encoding_rs::Encoding;
use entail_souffle::Program;

pub(crate) use inputs::Inputs;
pub(crate) use outputs::{check_folder, write_outputs};

/// A program, and how its inputs are to be read.
pub(crate) struct Translation {
    pub(crate) program: Program,
    /// `-F`.
    pub(crate) fact_folder: Option<PathBuf>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) warns: bool,
}

impl From<entail_souffle::Error> for crate::problem::Problem {
    fn from(error: entail_souffle::Error) -> Self {
        Self {
            diagnostics: error.diagnostics,
            omitted_diagnostics: error.omitted_diagnostics,
            ..Self::new(error.kind.name(), error.message)
        }
    }
}
