//! Runs each file of `programs`, embedded and over gRPC. A comment gives the rows of each output, which are those
//! that Soufflé writes, with commas for tabs:
//!
//! ```text
//! //= edge: 1,2 | 2,3
//! ```

use std::fs;
use std::path::Path;

use crate::{Folder, binary, empty_server, sorted};

#[test]
fn embedded() {
    check_all(|arguments| binary::run(arguments, ""));
}

#[test]
fn over_grpc() {
    check_all(|arguments| {
        let (_server, url) = empty_server();
        binary::run(&[arguments, &["--server", &url]].concat(), "")
    });
}

fn check_all(run: impl Fn(&[&str]) -> binary::Outcome) {
    let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/souffle/programs");
    let paths = fs::read_dir(programs).unwrap().map(|it| it.unwrap().path());
    let (mut report, mut compared) = (String::new(), 0);
    for path in paths.filter(|it| it.is_file()) {
        let (out, name) = (Folder::with(&[]), path.to_str().unwrap());
        let outcome = run(&["run", name, "-D", out.path().to_str().unwrap()]);
        assert_eq!(outcome.status, Some(0), "{name}: {}", outcome.stderr);
        let text = fs::read_to_string(&path).unwrap();
        let expectations = text.lines().filter_map(|it| it.strip_prefix("//= ")?.split_once(':'));
        let outputs = fs::read_dir(out.path()).unwrap().count();
        assert_eq!(expectations.clone().count(), outputs, "each output of {name} needs its rows");
        for (relation, rows) in expectations {
            let expected =
                sorted(rows.strip_prefix(' ').into_iter().flat_map(|it| it.split(" | ")));
            let written = sorted(out.read(&format!("{relation}.csv")).replace('\t', ",").lines());
            if written != expected {
                report += &format!("{name}: {relation} is {written:?}, not {expected:?}\n");
            }
            compared += 1;
        }
    }
    assert!(report.is_empty() && compared > 0, "{report}");
}
