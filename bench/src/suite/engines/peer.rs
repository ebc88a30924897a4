//! XSB and SWI-Prolog. Each step is written to `driver.pl`, and timed until its answer arrives.
//!
//! In a program, a line that starts with `%xsb` is for XSB alone, and one that ends with `% not xsb`
//! is for the others.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, thread};

use super::installed::{self, Installed};
use super::{Engine, Finished, Process, Run};
use crate::Outcome;
use crate::server::status_bytes;
use crate::suite::workloads::{Step, Workload, facts};

const DRIVER: &str = include_str!("../../../programs/peers/driver.pl");
const XSB: &str = include_str!("../../../programs/peers/xsb.pl");
const SWIPL: &str = include_str!("../../../programs/peers/swipl.pl");

pub(crate) struct Peer {
    pub(crate) engine: Engine,
    pub(crate) version: String,
    binary: OsString,
    /// For the load, and for each step.
    timeout: Duration,
}

impl Peer {
    /// Looks where `$XSB` or `$SWIPL` says, or else on the path.
    pub(crate) fn find(engine: Engine, timeout: Duration) -> Outcome<Option<Peer>> {
        let installed = match engine {
            Engine::Entail | Engine::Souffle => None,
            Engine::Xsb => installed::find("XSB", "xsb")?,
            Engine::Swipl => installed::find("SWIPL", "swipl")?,
        };
        Ok(installed.map(|Installed { binary, banner }| {
            let version = banner.split_whitespace().find(|it| it.starts_with(char::is_numeric));
            Peer { engine, version: version.unwrap_or("?").into(), binary, timeout }
        }))
    }

    pub(crate) fn run(&self, workload: &Workload, steps: &[Step]) -> Run {
        let mut run = Run::new(self.engine);
        run.stop = self.follow(workload, steps, &mut run).err().map(|error| error.to_string());
        run
    }

    fn follow(&self, workload: &Workload, steps: &[Step], run: &mut Run) -> Outcome {
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join("program.pl"), self.program(&workload.program))?;
        fs::write(folder.path().join("facts.pl"), facts::text(&workload.facts))?;
        let mut process = self.start(folder.path())?;
        let mut input = process.0.stdin.take().expect("it is piped");
        let output = BufReader::new(process.0.stdout.take().expect("it is piped"));
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            let lines = output.lines().map_while(Result::ok);
            lines.filter(|line| line.starts_with(['@', '!'])).try_for_each(|line| sender.send(line))
        });
        let mut ask = |goal: &str| {
            let started = Instant::now();
            input.write_all(format!("step(N, ({goal})).\n").as_bytes()).map_err(|_| "crashed")?;
            match lines.recv_timeout(self.timeout) {
                Ok(line) if line.starts_with('!') => Err(format!("raised {:.60}", &line[1..])),
                Ok(line) => Ok((started.elapsed().as_secs_f64(), line[1..].to_owned())),
                Err(RecvTimeoutError::Timeout) => Err(format!("over {:?}", self.timeout)),
                Err(RecvTimeoutError::Disconnected) => Err("crashed".into()),
            }
        };
        // Starting, compiling the program and loading libraries are not timed.
        ask("aggregate_all(count, between(1, 1, _), N)")?;
        run.load = Some(ask("bench_load('facts.pl')")?.0);
        for step in steps {
            let (seconds, answer) = ask(&goal(workload, step))?;
            run.steps.push(Finished { phase: step.phase, seconds, update_seconds: 0.0, answer });
            run.peak = status_bytes(process.0.id(), "VmHWM:").ok().map(|bytes| bytes as f64);
        }
        Ok(())
    }

    fn program(&self, program: &str) -> String {
        if self.engine != Engine::Xsb {
            return [SWIPL, DRIVER, program].concat();
        }
        let lines = program.lines().filter(|line| !line.ends_with("% not xsb"));
        let lines = lines.map(|line| line.strip_prefix("%xsb ").unwrap_or(line));
        [XSB, DRIVER].into_iter().chain(lines).flat_map(|text| [text, "\n"]).collect()
    }

    fn start(&self, folder: &Path) -> Outcome<Process> {
        let mut command = Command::new(&self.binary);
        match self.engine {
            Engine::Xsb => command
                .args(["--noprompt", "--quietload", "--nobanner", "--nofeedback", "-e"])
                .arg("catch((consult('program.pl'), bench_main), _, true), halt ; halt."),
            _ => command.args(["-q", "-O", "-g", "bench_main", "-t", "halt", "program.pl"]),
        };
        command.current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        Ok(Process(command.stderr(Stdio::null()).spawn()?))
    }
}

/// Where a program's tables are not declared incremental, a peer must abolish them after an update.
fn goal(workload: &Workload, Step { update, query, .. }: &Step) -> String {
    let update = match update {
        None => "true".into(),
        Some(update) if workload.program.contains("as incremental") => {
            update.replace("assertz(", "bench_assertz(").replace("retract(", "bench_retract(")
        }
        Some(update) => format!("{update}, abolish_all_tables"),
    };
    format!("{update}, {query}")
}
