//! `entail serve`: read the settings, run the files, and only then listen.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::pin::pin;

use entail_client::{Client, ScriptEvent};
use entail_server::{Config, Server};
use futures_util::TryStreamExt;
use tokio::net::TcpListener;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;

use super::unresolved::Unresolved;
use crate::arguments::Serve;
use crate::output::report;
use crate::problem::Problem;
use crate::source::Sources;

pub(super) async fn serve(arguments: Serve) -> Result<(), Problem> {
    start_logging();
    let environment = std::env::vars_os()
        .map(|(name, value)| (name.to_string_lossy().into(), value.to_string_lossy().into()));
    let config = Config::load(arguments.config.as_deref(), environment, arguments.settings())
        .map_err(|error| Problem::new("configuration_error", error))?;
    if !config.in_memory {
        tracing::warn!("data is not kept when the server stops; pass --in-memory to accept that");
    }
    let mut stop = pin!(signalled().map_err(|error| Problem::io("cannot catch signals", &error))?);

    let listen = config.listen.clone();
    let server = Server::new(config)?;
    tokio::select! {
        loaded = load(Client::with_transport(server.routes()), arguments.files) => loaded?,
        () = &mut stop => return Ok(()),
    }

    let cannot_listen = |error| Problem::io(&format!("cannot listen on {listen}"), &error);
    let listener = TcpListener::bind(&listen).await.map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    if !address.ip().is_loopback() {
        tracing::warn!("anyone who can reach {address} can read and change the database");
    }
    tracing::info!("listening on http://{address}");
    Ok(server.serve(listener, stop).await?)
}

async fn load(client: Client, files: Vec<PathBuf>) -> Result<(), Problem> {
    let (mut sources, mut unresolved) = (Sources::default(), Unresolved::default());
    for path in files {
        let name = path.display().to_string();
        // Reading may wait on standard input, and a signal must still be heard meanwhile.
        let reading = tokio::task::spawn_blocking(move || (sources.read(&path), sources)).await;
        let source;
        (source, sources) = reading.map_err(|error| Problem::io(&name, &error.into()))?;
        let (script, map) = source?;
        let mut events = client.run_script(script).await?;
        while let Some(event) = events.try_next().await? {
            match event {
                ScriptEvent::Failed(error) => return Err(map.problem(error)),
                ScriptEvent::Loaded(commit) => {
                    report::messages(&unresolved.withhold(map.messages(commit.messages)))
                }
                ScriptEvent::Page(page) if page.position == 0 => {
                    report::messages(&page.summary.messages)
                }
                _ => {}
            }
        }
        tracing::info!("loaded {name}");
    }
    report::messages(&unresolved.resolve(&client).await);
    Ok(())
}

fn start_logging() {
    let filter = EnvFilter::builder()
        .with_default_directive(LevelFilter::INFO.into())
        .with_env_var("ENTAIL_LOG")
        .from_env_lossy();
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .with_target(false)
        .log_internal_errors(false)
        .init();
}

/// Catches SIGINT and SIGTERM from now on, and resolves at the first.
#[cfg(unix)]
fn signalled() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => tracing::info!("shutting down on SIGINT"),
            _ = terminate.recv() => tracing::info!("shutting down on SIGTERM"),
        }
    })
}

#[cfg(windows)]
fn signalled() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
        tracing::info!("shutting down on Ctrl-C");
    })
}
