//! `entail test`: runs files, and compares what their goals give with what their comments expect.

use entail_client::{Client, ErrorKind, ScriptEvent};
use futures_util::TryStreamExt;

use super::unresolved::Unresolved;
use crate::arguments::Test;
use crate::data::preload;
use crate::output::escape::escaped;
use crate::output::{Printer, Verdict, report};
use crate::problem::{Problem, Stop};
use crate::souffle::Inputs;
use crate::source::Sources;
use crate::testing::{Comparison, Reader, Tally, TestFile};

struct Runner<'a> {
    arguments: &'a Test,
    printer: &'a mut Printer,
    reader: Reader,
    tally: Tally,
}

pub(super) async fn test(arguments: Test, printer: &mut Printer) -> Result<(), Stop> {
    let new_sources =
        || Sources::new(&arguments.files, arguments.reading.encoding, &arguments.souffle);
    let (mut shared, mut rules, mut tests) = (new_sources(), Vec::new(), Vec::new());
    for path in &arguments.files {
        let file = TestFile::read(path, &mut new_sources())?;
        if file.has_expectations() { tests.push((path, file)) } else { rules.push((path, file)) }
    }
    if tests.is_empty() {
        let why =
            "no file has a goal with a `%=`, `%!` or `%#` line under it, so nothing is tested";
        return Err(Problem::new(ErrorKind::Domain.name(), why).into());
    }
    for (path, _) in rules.iter().filter(|(_, file)| !file.goals.is_empty()) {
        let why = "has goals but expects nothing of them, so it is only loaded before the others";
        report::note(&escaped(&format!("warning: {} {why}", path.display())));
    }
    // Read again in the order of loading, so that `ensure_loaded` passes over what is loaded already.
    let rules = rules.into_iter().map(|(path, file)| file.again(path, &mut shared));
    let rules = rules.collect::<Result<Vec<_>, _>>()?;
    let (reader, tally) = Default::default();
    let mut runner = Runner { arguments: &arguments, printer, reader, tally };
    let server = match &arguments.server {
        Some(url) => Some(arguments.access.connect(url).await?),
        None => None,
    };
    for (position, (path, file)) in tests.into_iter().enumerate() {
        let client = match &server {
            Some(client) => client.clone(),
            None => crate::connection::embedded()?,
        };
        let mut unresolved = Unresolved::default();
        if server.is_none() || position == 0 {
            runner.prepare(&client, &rules, (&mut unresolved, position == 0)).await?;
        }
        let file = file.again(path, &mut shared.clone())?;
        match runner.run(&client, &file, Some(&mut unresolved)).await {
            Err(Stop::Problem(problem)) if !problem.is_fatal() => {
                runner.tally.unfinished += 1;
                runner.printer.problem(&problem)?
            }
            outcome => outcome?,
        }
        report::warnings(&unresolved.resolve(&client).await);
    }
    if runner.tally.has_failure() {
        runner.printer.conclude(Verdict::Failed);
    }
    runner.tally.print(runner.printer)
}

impl Runner<'_> {
    /// Loads the facts and the rules. They are warned of only the first time.
    async fn prepare(
        &mut self,
        client: &Client,
        rules: &[TestFile],
        (unresolved, is_first): (&mut Unresolved, bool),
    ) -> Result<(), Stop> {
        // Data files are read by the types of a Soufflé program.
        let early = usize::from(rules.first().is_some_and(|it| it.map.translation().is_some()));
        for file in &rules[..early] {
            self.run(client, file, is_first.then_some(&mut *unresolved)).await?;
        }
        preload(client, &self.arguments.facts, &self.arguments.reading).await?;
        for file in &rules[early..] {
            self.run(client, file, is_first.then_some(&mut *unresolved)).await?;
        }
        Ok(())
    }

    /// A clause or a directive that raises ends the file, and so does any goal of a file of rules.
    async fn run(
        &mut self,
        client: &Client,
        file: &TestFile,
        mut warned: Option<&mut Unresolved>,
    ) -> Result<(), Stop> {
        let inputs = Inputs::send(client, &file.map, false).await?;
        let is_test = file.has_expectations();
        let script = file.script.clone().keep_going(is_test).announce_goals(is_test);
        let script =
            self.arguments.timeout.into_iter().fold(script, |it, time| it.step_timeout(time));
        let (mut events, mut goals) = (client.run_script(script).await?, file.goals.iter());
        let mut open: Option<Comparison<'_>> = None;
        while let Some(event) = events.try_next().await? {
            let outcome = match event {
                ScriptEvent::Goal(offset) => {
                    // Those that are passed over are in a branch of `:- if` that was not taken.
                    open = goals.find(|it| it.span.start == offset).map(Comparison::new);
                    None
                }
                ScriptEvent::Page(page) => {
                    open.iter_mut().for_each(|it| it.add(&page, &mut self.reader));
                    open.take_if(|_| page.last).map(|it| it.answered(&page.summary))
                }
                ScriptEvent::Failed(error) => match open.take() {
                    Some(comparison) => Some(comparison.raised(file.map.problem(error))),
                    None => return Err(file.map.problem(error).into()),
                },
                ScriptEvent::Loaded(commit) if let Some(unresolved) = &mut warned => {
                    report::warnings(&unresolved.withhold(file.map.messages(commit.messages)));
                    None
                }
                _ => None,
            };
            outcome.into_iter().try_for_each(|it| self.tally.add(&it, self.printer))?;
        }
        Ok(inputs.commit().await.map(drop)?)
    }
}
