//! `entail shell`: goals, clauses and commands, typed one after another.
//!
//! Ctrl-C drops the future of whatever runs, which cancels it on the server.

mod answers;
mod completion;
mod editor;
mod entry;
mod inspect;
mod outline;
mod style;
mod watches;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Parser;
use entail_client::{Clause, Client, ErrorKind, Query, Script, ScriptEvent, Update};
use futures_util::TryStreamExt;

use crate::arguments::{self, DataFile, Reading, ShellImport, Souffle, Writing};
use crate::commands::unresolved::Unresolved;
use crate::commands::{data, load};
use crate::data::counted;
use crate::output::escape::escaped;
use crate::output::{Printer, report};
use crate::problem::{Problem, Stop};
use crate::souffle::Inputs;
use crate::source::{SourceMap, SourceQueue, Sources, Turn, is_data};
use answers::Paging;
use editor::Editor;
use entry::{COMMANDS, Entry};
use style::{Style, paint};
use watches::Watches;

/// What `:explain` shows at most, of answers and of goals.
const PROOF_LIMITS: (u64, u32) = (5, 200);

const DATALOG_PREAMBLE: &str = ":- datalog. :- '$line'('<input>', 1).\n";

struct Shell<'a> {
    client: Client,
    printer: &'a mut Printer,
    timeout: Option<Duration>,
    reading: Reading,
    souffle: Souffle,
    editor: Editor,
    watches: Watches,
    /// The files that `:reload` loads.
    files: Vec<PathBuf>,
    /// The last goal, while it has answers left to show.
    paging: Option<Paging>,
    /// `:- datalog.` was typed. The session counts as one file, so it holds for all later entries.
    is_datalog: bool,
}

pub(crate) async fn shell(arguments: arguments::Shell, printer: &mut Printer) -> Result<(), Stop> {
    let arguments::Shell { files, facts, server, access, timeout, reading, souffle } = arguments;
    let client = match &server {
        Some(url) => access.connect(url).await?,
        None => crate::connection::embedded()?,
    };
    let editor = Editor::new(client.clone())?;
    let is_interactive = editor.is_interactive();
    if is_interactive {
        let (version, place) =
            (env!("CARGO_PKG_VERSION"), server.as_deref().unwrap_or("in memory"));
        let rest = paint(Style::Faint, &format!("{version} · {place} · :help for help"));
        printer.line(&format!("{} {rest}", paint(Style::Heading, "Entail")))?;
    }
    let (watches, paging) = (Watches::default(), None);
    let mut shell = Shell {
        client,
        printer,
        timeout,
        reading,
        souffle,
        editor,
        watches,
        files: Vec::new(),
        paging,
        is_datalog: false,
    };
    let started = interruptible(is_interactive, shell.start(&facts, files)).await;
    shell.settle(started)?;
    while let Some(text) = shell.editor.read()? {
        match interruptible(is_interactive, shell.perform(Entry::of(&text))).await {
            Ok(ControlFlow::Break(())) => break,
            outcome => shell.settle(outcome.map(drop))?,
        }
    }
    Ok(())
}

/// Without a terminal, Ctrl-C ends the process as usual.
async fn interruptible<T>(
    is_interactive: bool,
    work: impl Future<Output = Result<T, Stop>>,
) -> Result<T, Stop> {
    tokio::select! {
        biased;
        Ok(()) = tokio::signal::ctrl_c(), if is_interactive => {
            report::note("");
            Err(Problem::new(ErrorKind::Cancelled.name(), "stopped by Ctrl-C").into())
        }
        outcome = work => outcome,
    }
}

impl Shell<'_> {
    async fn start(&mut self, facts: &[DataFile], mut files: Vec<PathBuf>) -> Result<(), Stop> {
        self.files = files.iter().filter(|path| !is_data(path)).cloned().collect();
        if Sources::new(&files, self.reading.encoding, &self.souffle).start_with_souffle(&files) {
            self.load(vec![files.remove(0)]).await?;
        }
        if !facts.is_empty() {
            let imported =
                crate::data::import(&self.client, facts, &self.reading, (false, None)).await?;
            self.say(&data::describe(&imported))?;
        }
        self.load(files).await
    }

    /// A person has seen an error, so only piped input has it count for the exit status.
    fn settle(&mut self, outcome: Result<(), Stop>) -> Result<(), Stop> {
        match outcome {
            Err(Stop::Problem(problem)) if self.editor.is_interactive() => {
                self.printer.messages(&problem.messages).map(|()| report::problem(&problem))
            }
            Err(Stop::Problem(problem)) if !problem.is_fatal() => self.printer.problem(&problem),
            outcome => outcome,
        }
    }

    async fn perform(&mut self, entry: Entry<'_>) -> Result<ControlFlow<()>, Stop> {
        match entry {
            Entry::Command(":quit" | ":q" | ":exit", _) => return Ok(ControlFlow::Break(())),
            Entry::Command(name, rest) => self.command(name, rest).await?,
            Entry::Clauses(text) => self.add(text).await?,
            Entry::Goal(text) if outline::is_only_comments(text) => {}
            Entry::Goal(text) => {
                self.paging = None;
                let query = self.query(text).writable(true);
                let opened = Paging::open(&self.client, query, self.printer).await;
                let paging = opened.map_err(|stop| with_hint(stop, text))?;
                self.paging = paging.show(!self.editor.is_interactive(), self.printer).await?;
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    async fn command(&mut self, name: &str, rest: &str) -> Result<(), Stop> {
        let usage = |why: String| Problem::new(ErrorKind::InvalidRequest.name(), why);
        let Some((_, arguments, _)) = COMMANDS.iter().find(|(known, ..)| *known == name) else {
            return Err(usage(format!("there is no command {name}; :help lists them")).into());
        };
        let misuse = || usage(format!("usage: {name} {arguments}"));
        let words = || shlex::split(rest).ok_or_else(|| usage("a quote is not closed".into()));
        if rest.is_empty() && ["GOAL", "CLAUSE", "FILE"].iter().any(|it| arguments.contains(it)) {
            return Err(misuse().into());
        }
        match name {
            ":add" => self.add(rest).await,
            ":remove" => self.remove(rest).await,
            ":load" => self.load(words()?.into_iter().map(PathBuf::from).collect()).await,
            ":reload" if self.files.is_empty() => self.say("no file has been loaded"),
            ":reload" => self.load(self.files.clone()).await,
            ":import" => self.import(words()?).await,
            ":export" => {
                let (file, goal) = entry::file_and_goal(rest).ok_or_else(misuse)?;
                let (timeout, target) = (self.timeout, (Path::new(&file), Writing::default()));
                let settings = |query| timeout.into_iter().fold(query, Query::timeout);
                data::write_answers(&self.client, (goal, settings), target, self.printer).await
            }
            ":list" => self.printer.line(&inspect::list(&self.client, rest).await?),
            ":tables" => self.printer.line(&inspect::tables(&self.client, rest).await?),
            ":explain" => {
                let query = self.query(rest).limit(PROOF_LIMITS.0);
                self.printer.proof(&self.client.explain_within(query, PROOF_LIMITS.1).await?)
            }
            ":plan" => self.printer.plan(&self.client.plan(self.query(rest)).await?),
            ":profile" => self.printer.plan(&self.client.profile(self.query(rest)).await?),
            ":watch" => {
                let (query, announcer) = (self.query(rest), self.editor.announcer());
                self.printer.line(&self.watches.start(&self.client, query, announcer).await?)
            }
            ":unwatch" => {
                let stopped = self.watches.stop(rest)?;
                self.say(&stopped)
            }
            ":stats" => {
                crate::commands::inspect::print_statistics(&self.client, self.printer).await
            }
            ":more" | ":all" => {
                if let Some(paging) = self.paging.take() {
                    self.paging = paging.show(name == ":all", self.printer).await?;
                }
                Ok(())
            }
            _ => self.printer.line(&inspect::help()),
        }
    }

    fn query(&self, goal: &str) -> Query {
        self.timeout.into_iter().fold(Query::new(goal), Query::timeout)
    }

    fn timed(&self, script: Script) -> Script {
        self.timeout.into_iter().fold(script, Script::step_timeout)
    }

    async fn add(&mut self, text: &str) -> Result<(), Stop> {
        let (preamble, map) = match self.is_datalog {
            true => (DATALOG_PREAMBLE, SourceMap::after_preamble("<input>")),
            false => ("", SourceMap::default()),
        };
        let starts_datalog = entry::starts_datalog(text);
        if starts_datalog {
            let mut users_own =
                self.client.query(self.query("current_predicate(datalog/0)")).await?;
            self.is_datalog |= users_own.try_next().await?.is_none();
        }
        let script =
            self.timed(Script::new("<input>", format!("{preamble}{}", outline::closed(text))));
        let mut events = self.client.run_script(script).await?;
        while let Some(event) = events.try_next().await? {
            match event {
                ScriptEvent::Loaded(mut commit) => {
                    let warnings = &commit.messages.warnings;
                    let has_failed = warnings.iter().any(|it| it.kind == "failed_directive");
                    self.printer.messages(&map.messages(std::mem::take(&mut commit.messages)))?;
                    self.say(&match commit.asserted {
                        0 if starts_datalog && self.is_datalog => {
                            "the rules that you type from now on are datalog rules".into()
                        }
                        0 if text.starts_with(":-") && !has_failed => "done".into(),
                        0 => "no clause was added".into(),
                        count => format!("added {}", counted(count, "clause")),
                    })?;
                }
                ScriptEvent::Page(page) => self.printer.page(&page)?,
                ScriptEvent::Failed(error) => return Err(map.problem(error).into()),
                _ => {}
            }
        }
        Ok(())
    }

    async fn remove(&mut self, clause: &str) -> Result<(), Stop> {
        self.refuse_singletons(clause).await?;
        let goal =
            format!("aggregate_all(count, retract(({}\n)), Removed)", outline::unclosed(clause));
        let mut answers = self.client.query(self.query(&goal).writable(true)).await?;
        let count = answers.try_next().await?.and_then(|it| it.get("Removed")?.as_i64());
        self.say(&format!("removed {}", counted(count.unwrap_or(0).unsigned_abs(), "clause")))
    }

    /// A name without its quotes would match every clause. Only the server has the operators to read
    /// the text, so it is asked what it would say to the update.
    async fn refuse_singletons(&self, clause: &str) -> Result<(), Stop> {
        let trial = self.query("true").what_if(Update::Retract(Clause::text(clause)));
        let answers = self.client.query(trial).await.map_err(Problem::from).map_err(|it| Problem {
            message: it.message.trim_start_matches("update 1: ").into(),
            ..it
        });
        let page = answers?.next_page().await?;
        let warnings = page.iter().flat_map(|page| &page.summary.messages.warnings);
        let singletons = warnings.filter(|it| it.kind == "singleton_variable");
        let mut diagnostics = Vec::from_iter(singletons.filter_map(|it| it.diagnostic.clone()));
        for place in &mut diagnostics {
            let span = place.highlight_start as usize..place.highlight_end as usize;
            let name = place.excerpt.get(span).unwrap_or_default();
            place.message = format!("nothing was removed: the variable {name} matches any value");
            place.hint = format!("write '{name}' if it is a name, or _ if any value will do");
            place.file = "<input>".into();
        }
        let Some(first) = diagnostics.first() else { return Ok(()) };
        let problem = Problem::new(ErrorKind::InvalidRequest.name(), &first.message);
        Err(Problem { diagnostics, ..problem }.into())
    }

    /// A file is remembered even if it fails, so that `:reload` tries it once it is mended.
    async fn load(&mut self, paths: Vec<PathBuf>) -> Result<(), Stop> {
        let known = load::source_names(&self.client).await?;
        let mut queue = SourceQueue::new(&paths, &known, self.reading.encoding, &self.souffle);
        let mut unresolved = Unresolved::default();
        for path in paths.iter().filter(|path| path.exists() && !is_data(path)) {
            self.files.extend((!self.files.contains(path)).then(|| path.clone()));
        }
        while let Some(Turn { path, script, map, warnings }) = queue.next_turn()? {
            warnings.iter().for_each(|it| eprintln!("warning: {it}"));
            let inputs = Inputs::send(&self.client, &map, true).await?;
            let source = (&*load::source_name(&path), self.timed(script));
            let mut commit = inputs.load_with(&self.client, source, &map).await?;
            let messages = map.messages(std::mem::take(&mut commit.messages));
            self.printer.messages(&unresolved.withhold(messages))?;
            self.say(&format!(
                "{}: {}",
                escaped(&path.to_string_lossy()),
                counted(commit.asserted, "clause")
            ))?;
        }
        self.printer.messages(&unresolved.resolve(&self.client).await)
    }

    async fn import(&mut self, words: Vec<String>) -> Result<(), Stop> {
        let arguments = match ShellImport::try_parse_from(words) {
            Ok(arguments) => arguments,
            Err(usage) => return usage.print().map_err(Stop::Output),
        };
        if arguments.files.iter().any(|file| file.path == Path::new("-")) {
            let why = "the shell reads standard input itself, so name a file";
            return Err(Problem::new(ErrorKind::InvalidRequest.name(), why).into());
        }
        let ShellImport { files, reading, replace, .. } = arguments;
        let imported = crate::data::import(&self.client, &files, &reading, (replace, None)).await?;
        self.say(&data::describe(&imported))
    }

    fn say(&mut self, text: &str) -> Result<(), Stop> {
        self.printer.line(&paint(Style::Faint, text))
    }
}

/// A newcomer types a fact as it stands in a file.
fn with_hint(mut stop: Stop, goal: &str) -> Stop {
    let name = goal.split('(').next().unwrap_or_default();
    if let Stop::Problem(Problem { message, .. }) = &mut stop
        && message.starts_with(&format!("unknown procedure {name}/"))
        && !message.ends_with('?')
        && goal.ends_with(").")
    {
        *message += "; `:add` makes it a fact instead of a goal";
    }
    stop
}
