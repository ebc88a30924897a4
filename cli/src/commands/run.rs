//! `entail run`: data files, then files in order, then goals.

use std::path::{Path, PathBuf};

use entail_client::{Client, Query, Script, ScriptEvent};
use entail_server::{Config, Server};
use futures_util::TryStreamExt;

use super::data::write_answers;
use super::unresolved::Unresolved;
use crate::arguments::{DataFile, Run};
use crate::output::Printer;
use crate::problem::Stop;
use crate::souffle::{self, Inputs};
use crate::source::{SourceMap, Sources};

struct Runner<'a> {
    client: Client,
    arguments: &'a Run,
    printer: &'a mut Printer,
    sources: Sources,
    unresolved: Unresolved,
    /// The data files that are still to be read.
    facts: &'a [DataFile],
}

pub(super) async fn run(arguments: Run, printer: &mut Printer) -> Result<(), Stop> {
    entail_engine::limit_threads(arguments.batch.jobs);
    let client = match &arguments.server {
        Some(url) => arguments.access.connect(url).await?,
        None => {
            let mut config = Config::embedded();
            config.memory_budget = arguments.memory_budget.unwrap_or(config.memory_budget);
            Client::with_transport(Server::new(config)?.routes())
        }
    };
    let mut sources =
        Sources::new(&arguments.files, arguments.reading.encoding, &arguments.souffle);
    sources.is_quiet = arguments.batch.no_warn;
    let (unresolved, facts) = (Unresolved::default(), &arguments.facts[..]);
    let mut runner = Runner { client, arguments: &arguments, printer, sources, unresolved, facts };
    if !runner.sources.start_with_souffle(&arguments.files) {
        let outcome = runner.preload().await;
        runner.settle(outcome)?;
    }
    for (path, position) in arguments.files.iter().zip(1..) {
        let outcome = runner.file(path, position == arguments.files.len()).await;
        runner.settle(outcome)?;
    }
    runner.printer.messages(&runner.unresolved.resolve(&runner.client).await)?;
    for (goal, position) in arguments.goals.iter().zip(1..) {
        let export = arguments.export.as_deref().filter(|_| position == arguments.goals.len());
        let outcome = runner.goal(goal, export).await;
        runner.settle(outcome)?;
    }
    Ok(())
}

impl Runner<'_> {
    async fn preload(&mut self) -> Result<(), Stop> {
        let facts = std::mem::take(&mut self.facts);
        Ok(crate::data::preload(&self.client, facts, &self.arguments.reading).await?)
    }

    async fn file(&mut self, path: &Path, is_last: bool) -> Result<(), Stop> {
        let (script, map) = self.sources.read(path)?;
        let Some(translation) = map.translation() else {
            return self.script(script.keep_going(self.arguments.keep_going), &map, is_last).await;
        };
        let Run { batch, timeout, .. } = self.arguments;
        let folder = |flag: &Option<PathBuf>, pragma| {
            flag.clone().unwrap_or_else(|| translation.program.pragma(pragma).unwrap_or(".").into())
        };
        let (fact_dir, output_dir) =
            (folder(&translation.fact_folder, "fact-dir"), folder(&batch.output_dir, "output-dir"));
        souffle::check_folder(&output_dir)?;
        let inputs = Inputs::read(&self.client, (translation, fact_dir), false).await?;
        self.script(script, &map, is_last).await?;
        inputs.commit().await?;
        self.preload().await?;
        let outputs = (&translation.program, &*output_dir);
        souffle::write_outputs(&self.client, outputs, *timeout, self.printer).await
    }

    async fn script(
        &mut self,
        mut script: Script,
        map: &SourceMap,
        is_last: bool,
    ) -> Result<(), Stop> {
        if let Some(timeout) = self.arguments.timeout {
            script = script.step_timeout(timeout);
        }
        let mut events = self.client.run_script(script).await?;
        while let Some(event) = events.try_next().await? {
            match event {
                ScriptEvent::Page(page) => self.printer.page(&page)?,
                // Outputs would be wrong without their rules.
                ScriptEvent::Failed(error) if map.translation().is_some() => {
                    return Err(map.problem(error).into());
                }
                ScriptEvent::Failed(error) => self.settle(Err(map.problem(error).into()))?,
                ScriptEvent::Loaded(commit) => {
                    let mut messages = map.messages(commit.messages);
                    if !is_last {
                        messages = self.unresolved.withhold(messages);
                    }
                    self.printer.messages(&messages)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    async fn goal(&mut self, goal: &str, export: Option<&Path>) -> Result<(), Stop> {
        if export.is_none()
            && let Some((script, map)) = self.sources.read_goal(goal)?
        {
            return self.script(script, &map, true).await;
        }
        let timeout = self.arguments.timeout;
        let settings =
            |query: Query| timeout.into_iter().fold(query.writable(true), Query::timeout);
        if let Some(path) = export {
            let target = (path, self.arguments.writing);
            return write_answers(&self.client, (goal, settings), target, self.printer).await;
        }
        let mut answers = self.client.query(settings(Query::new(goal))).await?;
        while let Some(page) = answers.next_page().await? {
            self.printer.page(&page)?;
        }
        Ok(())
    }

    /// Reports a problem that the run can go on after, and passes on any other.
    fn settle(&mut self, outcome: Result<(), Stop>) -> Result<(), Stop> {
        match outcome {
            Err(Stop::Problem(problem)) if self.arguments.keep_going && !problem.is_fatal() => {
                self.printer.problem(&problem)
            }
            outcome => outcome,
        }
    }
}
