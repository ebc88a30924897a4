//! Runs `entail test` on every `.pl` file below `tests/scripts` and `examples`, embedded and over gRPC.
//!
//! `SCRIPT=text` runs only the files with that text in their paths. The files of a folder in `examples` are
//! one program with its tests, and run together.

mod binary;

use std::fs;
use std::path::{Path, PathBuf};

#[test]
fn embedded() {
    check_all(|files| binary::run(&[&["test"], files].concat(), ""));
}

#[test]
fn over_grpc() {
    check_all(|files| {
        let (_server, url) = binary::serve(&mut binary::entail(&["serve", "--in-memory"]), "");
        binary::run(&[&["test", "--server", &url], files].concat(), "")
    });
}

fn check_all(run: impl Fn(&[&str]) -> binary::Outcome) {
    let only = std::env::var("SCRIPT").unwrap_or_default();
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let own = scripts(&here.join("tests/scripts")).into_iter().map(|it| vec![it]);
    let examples = entries(&here.join("../examples")).into_iter().map(|it| scripts(&it));
    let mut programs = Vec::from_iter(own.chain(examples));
    programs.retain(|files| files.iter().any(|it| it.contains(&only)));
    assert!(!programs.is_empty(), "no script was found");
    let mut report = String::new();
    for files in programs {
        let outcome = run(&Vec::from_iter(files.iter().map(String::as_str)));
        if outcome.status != Some(0) {
            report += &format!("{files:?}\n{}{}\n", outcome.stdout, outcome.stderr);
        }
    }
    assert!(report.is_empty(), "\n{report}");
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    found.sort();
    found
}

fn scripts(path: &Path) -> Vec<String> {
    match path.extension() {
        _ if path.is_dir() => entries(path).iter().flat_map(|it| scripts(it)).collect(),
        Some(extension) if extension == "pl" => vec![path.to_str().unwrap().into()],
        _ => Vec::new(),
    }
}
