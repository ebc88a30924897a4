//! Starts the real `entail` binary. Every process is killed when its handle is dropped.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const HANG_GUARD: Duration = Duration::from_secs(180);

pub(crate) struct Process {
    pub(crate) child: Child,
    /// What a server logged until it listened.
    pub(crate) start_log: String,
    stderr: Option<JoinHandle<String>>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Outcome {
    /// `None` if a signal ended the process.
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

/// The command with its streams piped, and none of the developer's own settings.
pub(crate) fn entail(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_entail"));
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("ENTAIL_") {
            command.env_remove(name);
        }
    }
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub(crate) fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    Process::start(&mut entail(arguments), input).finish()
}

/// A server on a free loopback port, and its URL.
pub(crate) fn serve(command: &mut Command, input: &str) -> (Process, String) {
    let mut process = Process::start(command.args(["--listen", "127.0.0.1:0"]), input);
    let mut stderr = BufReader::new(process.child.stderr.take().unwrap());
    let mut log = String::new();
    while !log.contains("listening on ") {
        assert!(stderr.read_line(&mut log).unwrap() > 0, "the server did not start: {log}");
    }
    let (_, rest) = log.split_once("listening on ").unwrap();
    let url = rest.split(['"', '\n']).next().unwrap().to_owned();
    process.start_log = log.clone();
    process.stderr = Some(collect(io::Cursor::new(log).chain(stderr)));
    (process, url)
}

impl Process {
    pub(crate) fn start(command: &mut Command, input: impl AsRef<[u8]>) -> Process {
        let mut child = command.spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
        thread::spawn(move || stdin.write_all(&input));
        Process { child, start_log: String::new(), stderr: None }
    }

    /// Waits for the exit, and gives what has not been read of the output.
    pub(crate) fn finish(mut self) -> Outcome {
        let stdout = self.child.stdout.take().map(collect);
        let stderr = self.stderr.take().or_else(|| self.child.stderr.take().map(collect));
        let start = Instant::now();
        while self.child.try_wait().unwrap().is_none() {
            if start.elapsed() > HANG_GUARD {
                self.child.kill().unwrap();
            }
            thread::sleep(Duration::from_millis(2));
        }
        let text =
            |reader: Option<JoinHandle<_>>| reader.map_or(String::new(), |r| r.join().unwrap());
        let status = self.child.wait().unwrap().code();
        Outcome { status, stdout: text(stdout), stderr: text(stderr) }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn collect(stream: impl Read + Send + 'static) -> JoinHandle<String> {
    thread::spawn(|| io::read_to_string(stream).unwrap())
}
