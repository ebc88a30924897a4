//! What a test does where a program that it needs is not installed.

use std::io::Write;

/// Says what is left out, or fails if the environment has the variable that requires the program.
pub(crate) fn skip(what: &str, program: &str, variable: &str) {
    assert!(std::env::var_os(variable).is_none(), "{program} is not installed");
    // Unlike `eprintln!`, this is not captured.
    let _ = writeln!(std::io::stderr(), "skipped {what}: {program} is not installed");
}
