//! A reader's terminal: a folder and variables that last from one command to the next, and the programs that were
//! left running. The server listens on a free port, which stands in for the one that the manual shows.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{ChildStdout, Command, Stdio};

use tempfile::TempDir;

use super::page::root;
use crate::binary::{Outcome, Process, serve};

const SHOWN_ADDRESS: &str = "127.0.0.1:7471";
/// `ENTAIL_SERVER` is left out, since the terminal sets it for each command.
const SAVE_STATE: &str =
    r#"trap '{ export -n ENTAIL_SERVER; export -p; printf "cd %q" "$PWD"; } > ~/state' EXIT"#;

pub(super) struct Terminal {
    watch: Option<BufReader<ChildStdout>>,
    running: Vec<Process>,
    server_url: Option<String>,
    /// It has `state`, a script that restores the working folder and the exported variables.
    home: TempDir,
}

impl Terminal {
    /// It starts in a folder that has only the examples of a checkout.
    pub(super) fn new() -> Terminal {
        let home = tempfile::tempdir().unwrap();
        fs::write(home.path().join("state"), "").unwrap();
        let terminal = Terminal { watch: None, running: Vec::new(), server_url: None, home };
        let examples = root().join("examples");
        let start = format!("mkdir checkout; cd checkout; cp -r '{}' .", examples.display());
        assert_eq!(terminal.run(&start, "").status, Some(0));
        terminal
    }

    /// Runs a command to its end. The outcome's `stdout` has both streams.
    pub(super) fn run(&self, command: &str, input: &str) -> Outcome {
        let script = format!("exec 2>&1\n{SAVE_STATE}\n{command}");
        Process::start(&mut self.bash(&script), input).finish()
    }

    pub(super) fn serve(&mut self, command: &str) {
        let (process, url) = serve(&mut self.bash(&format!(r#"exec {command} "$@""#)), "");
        self.running.push(process);
        self.server_url = Some(url);
    }

    pub(super) fn leave_running(&mut self, command: &str) -> &mut Process {
        self.running.push(Process::start(&mut self.bash(&format!("exec {command}")), ""));
        self.running.last_mut().unwrap()
    }

    pub(super) fn watch(&mut self, command: &str) {
        self.watch = self.leave_running(command).child.stdout.take().map(BufReader::new);
    }

    /// The watch's next group of changes, which ends with its revision.
    pub(super) fn next_changes(&mut self) -> String {
        let (watch, mut printed) = (self.watch.as_mut().expect("no watch runs"), String::new());
        while !printed.contains("% revision") && watch.read_line(&mut printed).unwrap() > 0 {}
        printed
    }

    fn bash(&self, script: &str) -> Command {
        // Until the page has started a server, no command may find one at the default address.
        let url = self.server_url.as_deref().unwrap_or("no server");
        let address = url.split_once("://").map(|(_, address)| address);
        assert!(address.is_some() || !script.contains(SHOWN_ADDRESS), "no server for {script}");
        let script = script.replace(SHOWN_ADDRESS, address.unwrap_or_default());
        let binaries = Path::new(env!("CARGO_BIN_EXE_entail")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        let state = fs::read_to_string(self.home.path().join("state")).unwrap();
        let script = format!("{state}\nset -eo pipefail\n{script}");
        command.args(["--norc", "-c", &script, "bash"]).current_dir(&self.home);
        command.env_clear().env("PATH", path).env("HOME", self.home.path());
        command.env("ENTAIL_SERVER", url);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }
}
