//! Dispatches each command. Related commands share a file.

mod activity;
mod backup;
mod check;
mod completions;
pub(crate) mod data;
mod embedded;
mod explain;
mod holds;
pub(crate) mod inspect;
pub(crate) mod load;
mod plan;
mod query;
mod run;
mod serve;
mod test;
pub(crate) mod unresolved;
mod watch;

use crate::arguments::Command;
use crate::output::Printer;
use crate::problem::Stop;

pub(crate) async fn execute(command: Command, printer: &mut Printer) -> Result<(), Stop> {
    #[cfg(unix)]
    survive_file_size_limit();
    match command {
        Command::Shell(arguments) => crate::shell::shell(arguments, printer).await,
        Command::Completions(arguments) => completions::completions(arguments, printer),
        Command::Run(arguments) => run::run(arguments, printer).await,
        Command::Check(arguments) => check::check(arguments, printer).await,
        Command::Test(arguments) => test::test(arguments, printer).await,
        Command::Holds(arguments) => holds::holds(arguments, printer).await,
        Command::Serve(arguments) => Ok(serve::serve(arguments).await?),
        Command::Query(arguments) => query::query(arguments, printer).await,
        Command::Import(arguments) => data::import(arguments, printer).await,
        Command::Export(arguments) => data::export(arguments, printer).await,
        Command::Watch(arguments) => watch::watch(arguments, printer).await,
        Command::Explain(arguments) => explain::explain(arguments, printer).await,
        Command::Plan(arguments) => plan::plan(arguments, printer).await,
        Command::Load(arguments) => load::load(arguments, printer).await,
        Command::Unload(arguments) => load::unload(arguments, printer).await,
        Command::Sources(remote) => load::sources(remote, printer).await,
        Command::Queries(remote) => activity::queries(remote, printer).await,
        Command::Cancel(arguments) => activity::cancel(arguments).await,
        Command::Dump(snapshot) => backup::dump(snapshot).await,
        Command::Backup(arguments) => backup::backup(arguments, printer).await,
        Command::Restore(arguments) => backup::restore(arguments, printer).await,
        Command::Predicates(remote) => inspect::predicates(remote, printer).await,
        Command::Tables(arguments) => inspect::tables(arguments, printer).await,
        Command::Statistics(remote) => inspect::statistics(remote, printer).await,
    }
}

/// A write past the limit on the size of files raises SIGXFSZ, which ends a process that has no handler. With
/// one the write fails, and is reported like any other. Tokio's stays for the life of the process.
#[cfg(unix)]
fn survive_file_size_limit() {
    use tokio::signal::unix::{SignalKind, signal};
    _ = signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()));
}
