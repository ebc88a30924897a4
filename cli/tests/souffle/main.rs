//! Programs in Soufflé's language, run by the real binary.

#[path = "../binary/mod.rs"]
mod binary;
mod files;
mod live;
mod programs;
mod server;

use std::fs;
use std::path::Path;

use binary::{Outcome, Process};

/// A temporary folder in which commands run.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    fn rows(&self, name: &str) -> Vec<String> {
        sorted(self.read(name).lines())
    }

    fn attempt(&self, arguments: &[&str]) -> Outcome {
        Process::start(binary::entail(arguments).current_dir(self.path()), "").finish()
    }

    /// What a command that must succeed prints.
    #[track_caller]
    fn run(&self, arguments: &[&str]) -> String {
        let outcome = self.attempt(arguments);
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        outcome.stdout
    }

    #[track_caller]
    fn fails(&self, arguments: &[&str], parts: &[&str]) {
        let outcome = self.attempt(arguments);
        assert_eq!(outcome.status, Some(1), "{}{}", outcome.stdout, outcome.stderr);
        has(&outcome.stderr, parts);
    }
}

fn empty_server() -> (Process, String) {
    binary::serve(&mut binary::entail(&["serve", "--in-memory"]), "")
}

fn sorted(rows: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    let mut rows = Vec::from_iter(rows.into_iter().map(Into::into));
    rows.sort();
    rows
}

#[track_caller]
fn has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}
