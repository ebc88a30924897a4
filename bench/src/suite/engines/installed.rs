//! Finds the binary of a peer.

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::Outcome;

pub(super) struct Installed {
    pub(super) binary: OsString,
    /// What it prints for `--version`.
    pub(super) banner: String,
}

/// Looks where the environment variable says, or else for the name on the path.
pub(super) fn find(variable: &str, name: &str) -> Outcome<Option<Installed>> {
    let named = env::var_os(variable);
    let mut binary = named.clone().unwrap_or(name.into());
    if Path::new(&binary).components().count() > 1 {
        binary = std::path::absolute(binary)?.into();
    }
    let output = match Command::new(&binary).arg("--version").stdin(Stdio::null()).output() {
        Ok(output) => [output.stdout, output.stderr].concat(),
        Err(_) if named.is_none() => return Ok(None),
        Err(error) => return Err(format!("cannot run ${variable}: {error}").into()),
    };
    Ok(Some(Installed { binary, banner: String::from_utf8_lossy(&output).into() }))
}
