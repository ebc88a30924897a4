//! The section `analyses` on Entail alone, held against the counts that Soufflé gave.
//!
//! It needs the `entail` binary, which `cargo test --workspace` builds.

use std::process::Command;

/// A program, a scale that is quick in a debug build, and its column `answers`. After a change to a
/// program or its generator, take the new figure from a run with `--engines souffle --interpret`.
const EXPECTED: [(&str, &str, &str); 10] = [
    ("andersen", "0.01", "716"),
    ("borrow", "0.004", "1,716"),
    ("call_graph", "0.012", "98"),
    ("components", "0.004", "783"),
    ("crdt", "0.002", "36"),
    ("cspa", "0.004", "1,704"),
    ("ontology", "0.01", "961"),
    ("rdfs", "0.004", "4,232"),
    ("triangles", "0.004", "4,966"),
    ("university", "0.004", "2,612"),
];

#[test]
fn each_analysis_has_the_answers_of_souffle_and_keeps_them_right_under_updates() {
    for (name, scale, answers) in EXPECTED {
        let output = Command::new(env!("CARGO_BIN_EXE_entail-bench"))
            .args(["suite", "--sections", "analyses", "--engines", "entail"])
            .args(["--workloads", name, "--scale", scale])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

        let report = String::from_utf8(output.stdout).unwrap();
        let row = report.lines().find(|line| line.starts_with(&format!("| `{name}`")));
        assert_eq!(row.and_then(|row| row.split(" | ").nth(2)), Some(answers), "{report}");
    }
}
