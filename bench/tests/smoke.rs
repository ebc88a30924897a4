//! The whole suite at a tiny scale, beside whichever peers are installed.
//!
//! It needs the `entail` binary, which `cargo test --workspace` builds.

use std::fs;
use std::process::Command;

#[test]
fn the_suite_finds_that_answers_agree_and_fills_the_page() {
    let docs = tempfile::tempdir().unwrap();
    let page = docs.path().join("performance.md");
    fs::write(&page, "before\n<!-- suite: start -->\nstale\n<!-- suite: end -->\nafter\n").unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_entail-bench"))
        .args(["suite", "--scale", "0.001", "--runs", "1", "--huge", "--interpret", "--docs"])
        .arg(docs.path())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let page = fs::read_to_string(page).unwrap();
    assert!(page.starts_with("before\n") && page.ends_with("after\n") && !page.contains("stale"));
    assert_eq!(page.matches("\n### ").count(), 13, "{page}");
    assert!(!page.contains("(raised"), "a peer could not run a workload:\n{page}");
    assert!(fs::read_to_string(docs.path().join("performance.svg")).unwrap().contains(">reach<"));
}
