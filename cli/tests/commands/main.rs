//! The commands as a user meets them: output, exit statuses, encodings and signals.

#[path = "../binary/mod.rs"]
mod binary;
mod columns;
mod data;
mod data_files;
mod encodings;
mod escapes;
mod follow;
mod holds;
mod http;
mod http_application;
mod loading;
#[cfg(unix)]
mod manual;
mod messages;
#[cfg(unix)]
#[path = "../missing/mod.rs"]
mod missing;
#[cfg(unix)]
mod open_files;
mod operations;
mod plan;
mod query;
mod run;
mod serve;
#[cfg(unix)]
mod shell;
#[cfg(target_os = "linux")]
mod storage;
mod test;

use binary::{Outcome, Process};

/// A goal that takes hours, in constant memory.
const ENDLESS: &str = "between(1, 1000000000000, _N), _N < 0";

fn server_with(program: &str) -> (Process, String) {
    binary::serve(&mut binary::entail(&["serve", "--in-memory", "-"]), program)
}

/// Checks the exit status, and that standard error has each of these parts.
#[track_caller]
fn expect(outcome: &Outcome, status: i32, parts: &[&str]) {
    assert_eq!(outcome.status, Some(status), "{}", outcome.stderr);
    for part in parts {
        assert!(outcome.stderr.contains(part), "no `{part}` in:\n{}", outcome.stderr);
    }
}
