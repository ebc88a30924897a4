//! Runs a workload's steps on an engine, in a process of its own, timed from outside.

mod entail;
mod installed;
mod peer;
mod souffle;

use std::process::Child;

pub(crate) use entail::{ask, run as run_entail};
pub(crate) use peer::Peer;
pub(crate) use souffle::{Mode, Souffle, write_souffle};

use super::workloads::Phase;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Engine {
    Entail,
    Xsb,
    Swipl,
    Souffle,
}

impl Engine {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Engine::Entail => "Entail",
            Engine::Xsb => "XSB",
            Engine::Swipl => "SWI-Prolog",
            Engine::Souffle => "Soufflé",
        }
    }
}

/// As much as an engine finished. Times are in seconds.
pub(crate) struct Run {
    pub(crate) engine: Engine,
    /// Loading the program, where that is timed.
    pub(crate) rules: Option<f64>,
    /// Loading the facts.
    pub(crate) load: Option<f64>,
    pub(crate) steps: Vec<Finished>,
    /// In bytes, over the steps that were finished, if the system tells.
    pub(crate) peak: Option<f64>,
    /// Why the other steps were not.
    pub(crate) stop: Option<String>,
}

pub(crate) struct Finished {
    pub(crate) phase: Phase,
    /// Of the update and the query together.
    pub(crate) seconds: f64,
    /// Of the update, where it is timed apart.
    pub(crate) update_seconds: f64,
    pub(crate) answer: String,
}

impl Run {
    fn new(engine: Engine) -> Run {
        Run { engine, rules: None, load: None, steps: Vec::new(), peak: None, stop: None }
    }

    pub(crate) fn times(&self, phase: Phase) -> impl Iterator<Item = f64> {
        self.steps.iter().filter(move |step| step.phase == phase).map(|step| step.seconds)
    }

    pub(crate) fn time(&self, phase: Phase) -> Option<f64> {
        median(self.times(phase))
    }

    pub(crate) fn first(&self) -> Option<f64> {
        self.time(Phase::First)
    }

    /// The answer of the last step of this phase.
    pub(crate) fn answer(&self, phase: Phase) -> Option<&str> {
        self.steps.iter().rfind(|step| step.phase == phase).map(|step| step.answer.as_str())
    }

    /// Why the run stopped, fit for a cell of a table.
    pub(crate) fn note(&self) -> Option<String> {
        self.stop.as_ref().map(|stop| stop.replace(['|', '\n'], " "))
    }

    /// The first step whose answer differs, as far as both runs have the same steps.
    pub(crate) fn disagreement(&self, other: &Run) -> Option<usize> {
        let pairs = self.steps.iter().zip(&other.steps);
        pairs.take_while(|(a, b)| a.phase == b.phase).position(|(a, b)| a.answer != b.answer)
    }
}

/// A peer's process, which is killed when it is dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    Some((values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(engine: Engine, answers: &[&str]) -> Run {
        let step = |answer: &&str| Finished {
            phase: Phase::Digest,
            seconds: 0.0,
            update_seconds: 0.0,
            answer: answer.to_string(),
        };
        Run { steps: answers.iter().map(step).collect(), ..Run::new(engine) }
    }

    #[test]
    fn answers_are_compared_as_far_as_both_engines_came() {
        let entail = run(Engine::Entail, &["1", "2", "3"]);
        assert_eq!(entail.disagreement(&run(Engine::Xsb, &["1", "2"])), None);
        assert_eq!(entail.disagreement(&run(Engine::Xsb, &["1", "5"])), Some(1));
    }
}
