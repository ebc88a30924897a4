//! Soufflé, on one thread. It takes no updates, so each set of facts is a run of its own.

use std::fmt::Write;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, thread};

use super::installed::{self, Installed};
use super::{Engine, Finished, Process, Run};
use crate::Outcome;
use crate::server::status_bytes;
use crate::suite::workloads::facts::Fact;
use crate::suite::workloads::{Analysis, Phase};

/// Linux forgets a process's peak memory when it ends, so that is read this often while it runs.
const POLL: Duration = Duration::from_millis(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Compiled,
    Interpreted,
}

pub(crate) struct Souffle {
    installed: Installed,
    mode: Mode,
    /// For each run, and not for compiling.
    timeout: Duration,
}

impl Souffle {
    /// Looks where `$SOUFFLE` says, or else on the path.
    pub(crate) fn find(mode: Mode, timeout: Duration) -> Outcome<Option<Souffle>> {
        let installed = installed::find("SOUFFLE", "souffle")?;
        Ok(installed.map(|installed| Souffle { installed, mode, timeout }))
    }

    /// The version, and the mode.
    pub(crate) fn description(&self) -> String {
        let line = self.installed.banner.lines().find_map(|it| it.strip_prefix("Version:"));
        let version = line.and_then(|it| it.split_whitespace().next()).unwrap_or("?");
        let mode = if self.mode == Mode::Compiled { "compiled" } else { "interpreted" };
        format!("{version} ({mode})")
    }

    /// One step, from the start of the process to its end. Its answer is the list of the outputs'
    /// counts, as Entail writes it.
    pub(crate) fn run(&self, analysis: &Analysis, facts: &[Fact]) -> Run {
        let mut run = Run::new(Engine::Souffle);
        if let Err(error) = self.follow(analysis, facts, &mut run) {
            (run.peak, run.stop) = (None, Some(error.to_string()));
        }
        run
    }

    fn follow(&self, analysis: &Analysis, facts: &[Fact], run: &mut Run) -> Outcome {
        let folder = tempfile::tempdir()?;
        let program = write_souffle(folder.path(), analysis, facts)?;
        let mut command = match self.mode {
            Mode::Compiled => Command::new(self.compiled(analysis, &program)?),
            Mode::Interpreted => self.command(&program),
        };
        let log = folder.path().join("log");
        let file = File::create(&log)?;
        command.current_dir(folder.path()).stdout(file.try_clone()?).stderr(file);

        let started = Instant::now();
        let mut process = Process(command.spawn()?);
        let status = loop {
            if let Some(status) = process.0.try_wait()? {
                break status;
            }
            if started.elapsed() > self.timeout {
                return Err(format!("over {:?}", self.timeout).into());
            }
            let peak = status_bytes(process.0.id(), "VmHWM:");
            run.peak = peak.ok().map(|bytes| bytes as f64).or(run.peak);
            thread::sleep(POLL);
        };
        let seconds = started.elapsed().as_secs_f64();

        let log = fs::read_to_string(log)?;
        let answer = counts(analysis, &log).filter(|_| status.success());
        let answer = answer.ok_or_else(|| format!("raised {status}: {:.200}", log.trim()))?;
        run.steps.push(Finished { phase: Phase::First, seconds, update_seconds: 0.0, answer });
        Ok(())
    }

    fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(&self.installed.binary);
        command.args(["--no-warn", "--jobs=1"]).arg(program);
        command
    }

    /// Compiling takes about a minute, so the result is kept beside this binary, under `target`.
    fn compiled(&self, analysis: &Analysis, program: &Path) -> Outcome<PathBuf> {
        let mut hasher = DefaultHasher::new();
        (analysis.souffle, &self.installed.binary, &self.installed.banner).hash(&mut hasher);
        let cache = env::current_exe()?.with_file_name("souffle-programs");
        let kept = cache.join(format!("{}-{:016x}", analysis.name, hasher.finish()));
        if kept.exists() {
            return Ok(kept);
        }
        eprintln!("Soufflé compiles {}", analysis.name);
        fs::create_dir_all(&cache)?;
        // Only a whole binary gets the name that is looked for.
        let scratch = tempfile::tempdir_in(&cache)?;
        let binary = scratch.path().join(analysis.name);
        let output = self.command(program).arg("-o").arg(&binary).output()?;
        if !output.status.success() {
            let error = String::from_utf8_lossy(&output.stderr);
            return Err(format!("raised in compiling: {:.200}", error.trim()).into());
        }
        fs::rename(binary, &kept)?;
        Ok(kept)
    }
}

/// Writes the program, and a file of tab-separated rows for each input. Returns the program's path.
pub(crate) fn write_souffle(
    folder: &Path,
    analysis: &Analysis,
    facts: &[Fact],
) -> Outcome<PathBuf> {
    fs::create_dir_all(folder)?;
    for input in analysis.inputs() {
        let mut rows = String::new();
        for fact in facts.iter().filter(|fact| fact.name == input) {
            fact.arguments().try_for_each(|argument| write!(rows, "{argument}\t"))?;
            rows.pop();
            rows.push('\n');
        }
        fs::write(folder.join(input).with_extension("facts"), rows)?;
    }
    let program = folder.join(analysis.name).with_extension("dl");
    fs::write(&program, analysis.souffle)?;
    Ok(program)
}

/// `.printsize` writes a name, a tab and a count, in the order in which the outputs are finished.
fn counts(analysis: &Analysis, log: &str) -> Option<String> {
    let count = |name| log.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('\t'));
    let counts: Option<Vec<_>> = analysis.outputs().map(count).collect();
    Some(format!("[{}]", counts?.join(",")))
}
