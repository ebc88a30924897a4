//! The `entail` command.
//!
//! Every command talks to a [`Client`](entail_client::Client). An embedded database is the same
//! service called without a socket, so its output cannot differ from a remote one's.

mod allocator;
mod arguments;
mod commands;
mod connection;
mod data;
mod output;
mod problem;
mod secrets;
mod shell;
mod souffle;
mod source;
mod testing;

use std::io::ErrorKind::BrokenPipe;

use tokio::runtime::{Builder, Runtime};

use arguments::Command;
use output::Printer;
use problem::{Problem, Stop};

fn main() {
    allocator::return_memory_at_once();
    let command = Command::parse();
    let mut printer = Printer::new(command.format());
    match runtime(&command) {
        Ok(runtime) => {
            let outcome = runtime.block_on(commands::execute(command, &mut printer));
            exit(outcome, printer)
        }
        Err(error) => exit(Err(Problem::io("cannot start threads", &error).into()), printer),
    }
}

/// Commands run on the main thread, where they may block on a full pipe. Connections are driven by
/// the workers, so they stay alive meanwhile.
fn runtime(command: &Command) -> std::io::Result<Runtime> {
    let workers = match command {
        Command::Serve(_) => std::thread::available_parallelism()?.get().max(2),
        _ => 1,
    };
    Builder::new_multi_thread().worker_threads(workers).enable_all().build()
}

/// Leaves without freeing the database or waiting for threads, which would only take time.
fn exit(outcome: Result<(), Stop>, mut printer: Printer) -> ! {
    let problem = match outcome {
        Ok(()) => None,
        Err(Stop::Output(error)) if error.kind() == BrokenPipe => None,
        Err(Stop::Output(error)) => Some(Problem::io("cannot write the output", &error)),
        Err(Stop::Problem(problem)) => Some(problem),
    };
    if let Some(problem) = problem {
        let _ = printer.problem(&Problem { message: secrets::hide(&problem.message), ..problem });
    }
    std::process::exit(printer.verdict() as i32)
}
