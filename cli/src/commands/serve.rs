//! `entail serve`: read the data, load the files, and only then listen.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::pin::pin;

use entail_client::Client;
use entail_server::{Config, Server};
use tokio::net::{TcpListener, lookup_host};

use super::load::{namesake_warning, source_name, source_names};
use super::unresolved::Unresolved;
use crate::arguments::{Serve, Souffle};
use crate::output::{log, report};
use crate::problem::Problem;
use crate::souffle::Inputs;
use crate::source::{SourceQueue, Turn};

pub(super) async fn serve(arguments: Serve) -> Result<(), Problem> {
    let environment = std::env::vars_os()
        .map(|(name, value)| (name.to_string_lossy().into(), value.to_string_lossy().into()));
    let config = Config::load(arguments.config.as_deref(), environment, arguments.settings())?;
    log::start(config.log_format);
    let addresses = lookup_host(&config.listen).await.map_err(cannot_listen(&config.listen))?;
    let addresses = Vec::from_iter(addresses);
    addresses.iter().try_for_each(|address| config.check_exposure(*address))?;
    let mut stop = pin!(signalled().map_err(|error| Problem::io("cannot catch signals", &error))?);

    let mut server = tokio::select! {
        ready = prepare(config.clone(), arguments.files, &arguments.souffle) => ready?,
        () = &mut stop => return Ok(()),
    };
    if config.http {
        let routes = entail_http::routes(&server);
        server = server.with_http(routes);
    }
    if let Some(listen) = &config.metrics_listen {
        let listener = TcpListener::bind(listen).await.map_err(cannot_listen(listen))?;
        let address = listener.local_addr().map_err(cannot_listen(listen))?;
        tracing::info!("metrics are at http://{address}/metrics");
        server = server.with_metrics(listener);
    }
    let listener =
        TcpListener::bind(&addresses[..]).await.map_err(cannot_listen(&config.listen))?;
    announce(&config, listener.local_addr().map_err(cannot_listen(&config.listen))?);
    Ok(server.serve(listener, stop).await?)
}

async fn prepare(
    config: Config,
    files: Vec<PathBuf>,
    souffle: &Souffle,
) -> Result<Server, Problem> {
    let server = blocking(move || Server::new(config)).await??;
    let client = Client::with_transport(server.routes());
    let known = source_names(&client).await?;
    let mut queue = SourceQueue::new(&files, &known, None, souffle);
    let mut unresolved = Unresolved::default();
    loop {
        let turn;
        (turn, queue) = blocking(move || (queue.next_turn(), queue)).await?;
        let Some(Turn { path, script, map, warnings }) = turn? else { break };
        let name = source_name(&path);
        let inputs = Inputs::send(&client, &map, true).await?;
        let loaded = client.load_source_if_changed(&name, script).await;
        match loaded.map_err(|error| map.problem(error))? {
            Some(commit) => {
                report::messages(&unresolved.withhold(map.messages(commit.messages)));
                tracing::info!(commit.asserted, commit.retracted, "loaded {name}");
            }
            None => tracing::info!("{name} is unchanged"),
        }
        if let Some(commit) = inputs.commit().await? {
            tracing::info!(commit.asserted, commit.retracted, "read the inputs of {name}");
        }
        for warning in namesake_warning(&name, &known).into_iter().chain(warnings) {
            tracing::warn!("{warning}");
        }
    }
    report::messages(&unresolved.resolve(&client).await);
    Ok(server)
}

/// Reading may take long or wait on standard input, and a signal must still be heard meanwhile.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Problem> {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.map_err(|error| Problem::io("cannot start", &error.into()))
}

fn cannot_listen(address: &str) -> impl Fn(io::Error) -> Problem {
    move |error| Problem::io(&format!("cannot listen on {address}"), &error)
}

fn announce(config: &Config, address: SocketAddr) {
    let has_tls = config.tls_certificate.is_some();
    if !address.ip().is_loopback() {
        if config.tokens_file.is_none() {
            tracing::warn!("anyone who can reach {address} can read and change the database");
        } else if !has_tls {
            tracing::warn!("without TLS, tokens and data can be read on their way to {address}");
        }
    }
    if let Some(limit) = entail_engine::memory::limit() {
        tracing::info!("the memory limit is {} MiB, of which facts may take half", limit >> 20);
    }
    let url = format!("{}://{address}", if has_tls { "https" } else { "http" });
    if config.http {
        tracing::info!("the web console is at {url}/");
    }
    tracing::info!("listening on {url}");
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
