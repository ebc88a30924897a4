//! `entail completions`.

use crate::arguments::{Completions, definition};
use crate::output::Printer;
use crate::problem::Stop;

pub(super) fn completions(arguments: Completions, printer: &mut Printer) -> Result<(), Stop> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut definition(), "entail", &mut script);
    printer.line(String::from_utf8_lossy(&script).trim_end())
}
