//! An `entail serve` process on a free loopback port, which is killed when it is dropped.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, fs, thread};

use entail_client::Client;
use futures_util::future::try_join_all;

use crate::Outcome;

pub(crate) struct Server {
    child: Child,
    pub(crate) url: String,
}

impl Server {
    /// Returns once the server listens.
    pub(crate) fn start(arguments: &[&dyn AsRef<OsStr>]) -> Outcome<Server> {
        let binary = binary()?;
        let child = Command::new(&binary)
            .args(["serve", "--listen", "127.0.0.1:0"])
            .args(arguments)
            .env("ENTAIL_LOG", "info")
            .stderr(Stdio::piped())
            .spawn()
            .map_err(|error| format!("cannot run {}: {error}", binary.display()))?;
        let mut server = Server { child, url: String::new() };
        let mut stderr = BufReader::new(server.child.stderr.take().expect("it is piped"));
        let mut log = String::new();
        while !log.contains("listening on ") {
            if stderr.read_line(&mut log)? == 0 {
                return Err(format!("the server did not start:\n{log}").into());
            }
        }
        server.url = log.split_whitespace().next_back().unwrap_or_default().into();
        thread::spawn(move || io::copy(&mut stderr, &mut io::sink()));
        Ok(server)
    }

    pub(crate) async fn client(&self) -> Outcome<Client> {
        Ok(Client::connect(&self.url).await?)
    }

    /// Each has a connection of its own.
    pub(crate) async fn clients(&self, count: usize) -> Outcome<Vec<Client>> {
        try_join_all((0..count).map(|_| self.client())).await
    }

    /// Does work on a database that must be empty, and empties it afterwards.
    pub(crate) async fn leaving_empty<T>(
        &self,
        work: impl Future<Output = Outcome<T>>,
    ) -> Outcome<T> {
        let client = self.client().await?;
        if client.statistics().await?.1.predicates > 0 {
            return Err("the database is not empty".into());
        }
        let (mut export, mut empty) = (client.backup().await?, Vec::new());
        while let Some(chunk) = export.next_chunk().await? {
            empty.extend(chunk);
        }
        let outcome = work.await;
        client.restore(empty, true).await?;
        outcome
    }

    /// On Linux only.
    pub(crate) fn resident_bytes(&self) -> Outcome<u64> {
        status_bytes(self.child.id(), "VmRSS:")
    }

    /// On Linux only.
    pub(crate) fn peak_bytes(&self) -> Outcome<u64> {
        status_bytes(self.child.id(), "VmHWM:")
    }

    /// Makes the peak what is resident now. On Linux only.
    pub(crate) fn forget_peak(&self) -> io::Result<()> {
        fs::write(format!("/proc/{}/clear_refs", self.child.id()), "5")
    }
}

/// A size from what Linux tells of a process.
pub(crate) fn status_bytes(process: u32, field: &str) -> Outcome<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"))?;
    let value = status.split_once(field).and_then(|(_, rest)| rest.split_whitespace().next());
    Ok(value.ok_or(format!("the system does not report {field}"))?.parse::<u64>()? << 10)
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The binary that `$ENTAIL` names, or else the one beside this one.
pub(crate) fn binary() -> io::Result<PathBuf> {
    let name = format!("entail{}", env::consts::EXE_SUFFIX);
    named_binary().map_or_else(|| Ok(env::current_exe()?.with_file_name(name)), Ok)
}

pub(crate) fn named_binary() -> Option<PathBuf> {
    env::var_os("ENTAIL").map(PathBuf::from)
}

pub(crate) fn folder_bytes(folder: &Path) -> io::Result<u64> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.metadata()?.len())).sum()
}
