//! A real PostgreSQL in a temporary folder, and servers on it.

use std::ffi::OsStr;
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use entail_client::{Client, Consistency};
use tempfile::TempDir;

use crate::binary::{Process, entail, run, serve};
use crate::relay::{Relay, Target};
use crate::signal;

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65534;
/// With `synchronous_commit` off, a crash loses commits unless the servers turn it on for theirs.
const SETTINGS: &str = "listen_addresses = ''\nfsync = off\nsynchronous_commit = off\n";

pub(crate) struct Postgres {
    binaries: PathBuf,
    folder: TempDir,
    port: u16,
    child: Option<Child>,
}

/// A server, whose client reads the latest revision.
pub(crate) struct Node {
    pub(crate) process: Process,
    pub(crate) url: String,
    pub(crate) client: Client,
}

fn binaries() -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let debian = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let mut folders =
        debian.map(|version| version.path().join("bin")).chain(env::split_paths(&path));
    folders.find(|folder| folder.join("initdb").exists() && folder.join("postgres").exists())
}

impl Postgres {
    /// `None` where PostgreSQL is not installed, unless `REQUIRE_POSTGRES` is set.
    pub(crate) fn new() -> Option<Postgres> {
        let Some(binaries) = binaries() else {
            let test = thread::current().name().unwrap_or_default().to_owned();
            crate::missing::skip(&test, "PostgreSQL", "REQUIRE_POSTGRES");
            return None;
        };
        let folder = tempfile::tempdir().unwrap();
        if folder.path().metadata().unwrap().uid() == 0 {
            chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let mut postgres = Postgres { binaries, folder, port: 5432, child: None };
        let flags = ["--no-sync", "--no-locale", "--auth=trust", "--username=postgres", "."];
        let made = postgres.command("initdb").args(flags).output().unwrap();
        assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
        postgres.put("postgresql.conf", SETTINGS);
        postgres.start();
        Some(postgres)
    }

    /// Writes a file of its data folder.
    pub(crate) fn put(&self, name: &str, text: &str) -> PathBuf {
        let (path, owner) = (self.folder.path().join(name), self.folder.path().metadata().unwrap());
        fs::write(&path, text).unwrap();
        fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o600)).unwrap();
        chown(&path, Some(owner.uid()), Some(owner.gid())).unwrap();
        path
    }

    /// Restarts it to take TLS on loopback, with the files `server.crt`, `server.key` and `root.crt`.
    pub(crate) fn listen_with_tls(&mut self, port: u16) {
        self.sql("CHECKPOINT");
        self.crash();
        self.port = port;
        self.put(
            "postgresql.conf",
            &format!(
                "listen_addresses = '127.0.0.1'\nport = {port}\nssl = on\nssl_ca_file = 'root.crt'"
            ),
        );
        self.start();
    }

    pub(crate) fn start(&mut self) {
        let mut command = self.command("postgres");
        command.args(["-D", ".", "-k"]).arg(self.folder.path());
        self.child = Some(command.stderr(Stdio::null()).spawn().unwrap());
        while !self.ask("pg_isready", &[]).status.success() {
            assert_eq!(self.child.as_mut().unwrap().try_wait().unwrap(), None, "it did not start");
            thread::sleep(Duration::from_millis(20));
        }
    }

    /// Stops it at once, so that its next start has to recover.
    pub(crate) fn crash(&mut self) {
        if let Some(mut child) = self.child.take() {
            signal(&child, "QUIT");
            child.wait().unwrap();
        }
    }

    pub(crate) fn sql(&self, statement: &str) -> String {
        let output = self.ask("psql", &["-XAtq", "-v", "ON_ERROR_STOP=1", "-c", statement]);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    pub(crate) fn dump(&self) -> String {
        let dump = String::from_utf8(self.ask("pg_dump", &["--clean"]).stdout).unwrap();
        // These two lines must pair up, which a part of a dump would not have them do.
        let is_guard =
            |line: &str| line.starts_with("\\restrict") || line.starts_with("\\unrestrict");
        dump.split_inclusive('\n').filter(|line| !is_guard(line)).collect()
    }

    pub(crate) fn restore(&self, dump: &str) {
        self.sql(&format!("\\i {}", self.put("dump.sql", dump).display()));
    }

    pub(crate) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(crate) fn url(&self) -> String {
        format!("postgres:///postgres?user=postgres&host={}", self.folder.path().display())
    }

    /// A way to it that a test can cut, and the URL that takes it.
    pub(crate) async fn relay(&self) -> (Relay, String) {
        let relay = Relay::to(Target::Unix(self.folder.path().join(".s.PGSQL.5432"))).await;
        let url = format!("postgres://postgres@{}/postgres?sslmode=disable", relay.address);
        (relay, url)
    }

    pub(crate) async fn nodes<const N: usize>(&self) -> [Node; N] {
        let mut nodes = Vec::new();
        for _ in 0..N {
            nodes.push(Node::start(&self.url()).await);
        }
        nodes.try_into().ok().unwrap()
    }

    fn ask(&self, tool: &str, arguments: &[&str]) -> std::process::Output {
        let mut command = self.command(tool);
        command.args(["-U", "postgres", "-d", "postgres", "-p", &self.port.to_string(), "-h"]);
        command.arg(self.folder.path()).args(arguments).output().unwrap()
    }

    /// One of its tools, or a program by its full path, run as its owner.
    pub(crate) fn command(&self, tool: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(self.binaries.join(Path::new(&tool)));
        let owner = self.folder.path().metadata().unwrap();
        command.uid(owner.uid()).gid(owner.gid()).current_dir(&self.folder);
        command.env_clear().env("LC_ALL", "C");
        command
    }
}

/// What a server says that must refuse to start.
pub(crate) fn refusal(postgres: &str, flags: &[&str]) -> String {
    let outcome =
        run(&[&["serve", "--listen", "127.0.0.1:0", "--postgres", postgres], flags].concat(), "");
    assert_eq!(outcome.status, Some(1), "{postgres}: {outcome:?}");
    outcome.stderr
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}

impl Node {
    pub(crate) async fn start(postgres: &str) -> Node {
        Node::of(&mut entail(&["serve", "--postgres", postgres])).await
    }

    pub(crate) async fn of(command: &mut Command) -> Node {
        let (process, url) = serve(command, "");
        let client = Client::connect(&url).await.unwrap().with_consistency(Consistency::Latest);
        Node { process, url, client }
    }

    pub(crate) fn signal(&self, name: &str) {
        signal(&self.process.child, name);
    }
}
