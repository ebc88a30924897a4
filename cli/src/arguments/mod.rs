//! The command line. Whatever is refused here is wrong usage, and exits with status 2.

mod data;
mod examples;
mod follow;
mod manage;
mod serve;
mod shell;
mod souffle;
mod verify;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum, value_parser};
use entail_client::Term;
use entail_engine::{Database, TermKind};
use entail_server::Config;

pub(crate) use data::{DataFile, Export, Import, Reading, Undefined, Writing};
pub(crate) use follow::{Embedded, Explain, Plan, Watch};
use follow::{Goal, WhatIf};
pub(crate) use manage::{Backup, Cancel, Load, Restore, Unload};
pub(crate) use serve::Serve;
pub(crate) use shell::{Completions, Shell, ShellImport};
pub(crate) use souffle::{Batch, Souffle};
pub(crate) use verify::{Holds, Test};

const SERVE_NOTES: &str = "\
Flags override ENTAIL_* variables, such as ENTAIL_MAX_CURSORS, which override the file.
ENTAIL_LOG sets the log level.";

/// A deductive database with incremental tabling and well-founded negation.
#[derive(Parser)]
#[command(name = "entail", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Ask goals and add rules at a prompt, on an embedded database or on a server
    Shell(Shell),
    /// Run files, then goals, on an embedded database or on a server
    Run(Run),
    /// Show the errors and warnings of files, without running their goals
    Check(Check),
    /// Run files, and compare what their goals give with the comments under them
    #[command(after_help = verify::TEST_NOTES)]
    Test(Test),
    /// Serve a database over gRPC and HTTP, with a web console
    #[command(after_help = SERVE_NOTES)]
    Serve(Serve),
    /// Ask a server one read-only goal
    Query(Query),
    /// Ask a server whether a goal is true for given values, as to decide on access
    #[command(after_help = verify::HOLDS_NOTES)]
    Holds(Holds),
    /// Print a goal's answers, and then every change to them
    Watch(Watch),
    /// Show why a goal is true, undefined or false
    Explain(Explain),
    /// Show how a goal is evaluated, and with --profile what each rule takes
    Plan(Plan),
    /// Add the rows of data files to a server as facts, all or none
    Import(Import),
    /// Write a relation, or the answers of a goal, to a data file
    Export(Export),
    /// Load files into a server, each in place of its last version
    Load(Load),
    /// Take back what a loaded file brought
    Unload(Unload),
    /// List a server's sources
    Sources(Remote),
    /// List a server's predicates
    Predicates(Remote),
    /// List a server's tables
    Tables(Tables),
    /// Show a server's sizes and counters
    Statistics(Remote),
    /// List the queries that a server is running or has waiting
    Queries(Remote),
    /// Stop one of those queries
    Cancel(Cancel),
    /// Print a server's clauses and declarations as Prolog text
    Dump(Snapshot),
    /// Write all that a server keeps to a file
    Backup(Backup),
    /// Make a server's database what a backup holds
    Restore(Restore),
    /// Print the script that completes this command in a shell
    Completions(Completions),
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Format {
    /// For people
    Text,
    /// One JSON object a line
    Jsonl,
}

#[derive(Args)]
pub(crate) struct Run {
    /// Files of clauses, directives and `?- Goal.` queries; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["goals", "facts"])]
    pub(crate) files: Vec<PathBuf>,
    /// A goal to run after the files; it may assert and retract
    #[arg(short = 'q', long = "query", value_name = "GOAL")]
    pub(crate) goals: Vec<String>,
    /// Load a data file as facts of NAME, before the first file; see `entail import`
    #[arg(long, value_name = "[NAME=]FILE", value_parser = data::data_file)]
    pub(crate) facts: Vec<DataFile>,
    /// Write the answers of the last -q goal to this data file; `-` is standard output
    #[arg(long, value_name = "FILE", requires = "goals")]
    pub(crate) export: Option<PathBuf>,
    /// Use this server instead of an embedded database
    #[arg(long, value_name = "URL")]
    pub(crate) server: Option<String>,
    #[command(flatten)]
    pub(crate) access: Access,
    /// Give up each goal after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    /// The memory for tables and for a running goal, such as 512MiB [default: half of the memory limit]
    #[arg(long, value_name = "SIZE", value_parser = Config::parse_size, conflicts_with = "server")]
    pub(crate) memory_budget: Option<usize>,
    /// Go on after an error
    #[arg(long)]
    pub(crate) keep_going: bool,
    /// How to print answers
    #[arg(long, default_value = "text")]
    pub(crate) format: Format,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) writing: Writing,
    #[command(flatten)]
    pub(crate) souffle: Souffle,
    #[command(flatten)]
    pub(crate) batch: Batch,
}

#[derive(Args)]
pub(crate) struct Check {
    /// The files of one program; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub(crate) files: Vec<PathBuf>,
    /// With jsonl, each error and warning is also a line of standard output
    #[arg(long, default_value = "text")]
    pub(crate) format: Format,
    /// Load a data file first, so that the rules are checked against its columns; see `entail import`
    #[arg(long, value_name = "[NAME=]FILE", value_parser = data::data_file)]
    pub(crate) facts: Vec<DataFile>,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) souffle: Souffle,
}

#[derive(Args)]
pub(crate) struct Remote {
    /// The server to ask, or several of one database with commas between them
    #[arg(long, value_name = "URL", env = "ENTAIL_SERVER", hide_env_values = true,
        default_value_t = format!("http://{}", Config::DEFAULT_LISTEN))]
    pub(crate) server: String,
    #[command(flatten)]
    pub(crate) access: Access,
    /// How to print results
    #[arg(long, default_value = "text")]
    pub(crate) format: Format,
}

// A server, and how new its state must be.
#[derive(Args)]
pub(crate) struct Snapshot {
    /// Accept any revision from this one on, instead of the latest; 0 is whatever the server has
    #[arg(long, value_name = "N")]
    pub(crate) min_revision: Option<u64>,
    #[command(flatten)]
    pub(crate) remote: Remote,
}

#[derive(Args)]
pub(crate) struct Access {
    /// A file that holds the bearer token; or put the token itself in ENTAIL_TOKEN
    #[arg(long, value_name = "FILE", env = "ENTAIL_TOKEN_FILE", hide_env_values = true)]
    pub(crate) token_file: Option<PathBuf>,
    /// Trust these certificates, in PEM, instead of the system's
    #[arg(long, value_name = "FILE", env = "ENTAIL_TLS_CA")]
    pub(crate) tls_ca: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Query {
    #[command(flatten)]
    pub(crate) goal: Goal,
    /// Stop after this many answers
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub(crate) limit: Option<u64>,
    /// Show under each undefined answer the clauses that it hangs on
    #[arg(long)]
    pub(crate) residual: bool,
    /// Fetch at most this many answers at a time
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = value_parser!(u32).range(1..))]
    pub(crate) page_size: u32,
    #[command(flatten)]
    pub(crate) what_if: WhatIf,
    #[command(flatten)]
    pub(crate) snapshot: Snapshot,
}

#[derive(Args)]
pub(crate) struct Tables {
    /// List only this predicate's tables
    #[arg(value_name = "NAME[/ARITY]", value_parser = indicator)]
    pub(crate) predicate: Option<(String, Option<u32>)>,
    /// First bring all invalid tables up to date
    #[arg(long)]
    pub(crate) update: bool,
    #[command(flatten)]
    pub(crate) remote: Remote,
}

pub(crate) fn definition() -> clap::Command {
    examples::with_examples(Arguments::command())
}

impl Command {
    /// Exits on wrong usage.
    pub(crate) fn parse() -> Command {
        let parsed = definition().try_get_matches().and_then(|it| Arguments::from_arg_matches(&it));
        let Arguments { command } = parsed.unwrap_or_else(|error| exit(&error));
        let (files, facts) = match &command {
            Command::Run(Run { files, facts, .. })
            | Command::Test(Test { files, facts, .. })
            | Command::Shell(Shell { files, facts, .. }) => (&files[..], &facts[..]),
            Command::Explain(Explain { embedded, .. }) | Command::Plan(Plan { embedded, .. }) => {
                (&embedded.files[..], &embedded.facts[..])
            }
            Command::Check(Check { files, facts, .. }) if !facts.is_empty() => {
                (&files[..], &facts[..])
            }
            Command::Import(import) => (&[][..], &import.files[..]),
            _ => Default::default(),
        };
        let paths = files.iter().chain(facts.iter().map(|file| &file.path));
        let readers = paths.filter(|path| *path == "-").count();
        if readers + usize::from(matches!(command, Command::Shell(_))) > 1 {
            let complaint = "standard input can be read only once";
            Arguments::command().error(ErrorKind::ArgumentConflict, complaint).exit();
        }
        if let Command::Load(Load { files, name, .. }) = &command {
            let complaint = match name {
                Some(_) if files.len() > 1 => "--name is for a single file",
                None if files.iter().any(|file| file == "-") => "standard input needs --name",
                _ => return command,
            };
            Arguments::command().error(ErrorKind::ArgumentConflict, complaint).exit();
        }
        command
    }

    pub(crate) fn format(&self) -> Format {
        match self {
            Command::Run(run) => run.format,
            Command::Check(check) => check.format,
            Command::Test(test) => test.format,
            Command::Serve(_) | Command::Shell(_) | Command::Completions(_) => Format::Text,
            Command::Query(Query { snapshot, .. })
            | Command::Holds(Holds { snapshot, .. })
            | Command::Backup(Backup { snapshot, .. })
            | Command::Dump(snapshot) => snapshot.remote.format,
            Command::Tables(Tables { remote, .. })
            | Command::Watch(Watch { remote, .. })
            | Command::Explain(Explain { remote, .. })
            | Command::Plan(Plan { remote, .. })
            | Command::Import(Import { remote, .. })
            | Command::Export(Export { remote, .. })
            | Command::Load(Load { remote, .. })
            | Command::Unload(Unload { remote, .. })
            | Command::Cancel(Cancel { remote, .. })
            | Command::Restore(Restore { remote, .. })
            | Command::Sources(remote)
            | Command::Queries(remote)
            | Command::Predicates(remote)
            | Command::Statistics(remote) => remote.format,
        }
    }
}

/// As clap would, unless its text quotes a secret.
fn exit(error: &clap::Error) -> ! {
    let text = error.to_string();
    let shown = crate::secrets::hide(&text);
    if shown == text {
        error.exit();
    }
    _ = match error.use_stderr() {
        true => io::stderr().write_all(shown.as_bytes()),
        false => io::stdout().write_all(shown.as_bytes()),
    };
    std::process::exit(error.exit_code())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|time| !time.is_zero()).ok_or("expected a positive number, such as 2 or 0.5")
}

fn parameter(text: &str) -> Result<(String, Term), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=TERM, such as User=ann")?;
    let term = Database::new().parse(value, &[]).map_err(|error| error.to_string())?;
    if let TermKind::Variable(_) = term.kind() {
        return Err(format!(
            "{value} is a variable, which matches anything; the atom is '{value}'"
        ));
    }
    Ok((name.trim().into(), entail_interface::term::from_engine(&term)))
}

fn indicator(text: &str) -> Result<(String, Option<u32>), &'static str> {
    let Some((name, arity)) = text.rsplit_once('/') else { return Ok((text.into(), None)) };
    let arity = arity.parse().map_err(|_| "expected NAME or NAME/ARITY, such as reach/2")?;
    Ok((name.into(), Some(arity)))
}
