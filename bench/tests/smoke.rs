//! Benchmarks at a tiny scale, beside whichever peers are installed.
//!
//! It needs the `entail` binary, which `cargo test --workspace` builds. If `BENCH_POSTGRES` is the URL
//! of a scratch database, the benchmarks that can use PostgreSQL do.

use std::process::Command;
use std::{env, fs};

/// The first cell of each row that a benchmark prints, but for those of PostgreSQL.
fn rows(arguments: &str) -> Vec<String> {
    let postgres = env::var("BENCH_POSTGRES").ok();
    let output = Command::new(env!("CARGO_BIN_EXE_entail-bench"))
        .args(arguments.split(' '))
        .args(postgres.iter().flat_map(|url| ["--postgres", url]))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let table = String::from_utf8(output.stdout).unwrap();
    assert_eq!(table.contains("| PostgreSQL"), postgres.is_some(), "{table}");
    let cells = table.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
    cells.skip(1).filter(|cell| !cell.starts_with("PostgreSQL")).map(String::from).collect()
}

#[test]
fn permissions_are_checked_idle_and_busy() {
    let rows = rows("permissions --scale 0.01 --budget 8 --seconds 1 --max-seconds 1");
    assert_eq!(rows, ["Idle", "Busy", "Busy ÷ idle"]);
}

#[test]
fn checks_agree_with_a_query_for_the_same_pairs() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_entail-bench"));
    let output = command.args(["checks", "--scale", "0.01", "--calls", "2"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(String::from_utf8(output.stdout).unwrap().matches(" ms").count(), 2 * 4);
}

#[test]
fn commits_are_made_by_one_client_and_by_many() {
    let rows = rows("commits --clients 32 --seconds 0");
    assert_eq!(rows, ["Data folder", "Data folder", "In memory", "In memory"]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_memory_of_exports_is_measured_for_each_shape_of_facts() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_entail-bench"));
    let output = command.args(["exports", "--facts", "1000"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(String::from_utf8(output.stdout).unwrap().matches("%)").count(), 4 * 4);
}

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
    assert_eq!(page.matches("\n### ").count(), 12, "{page}");
    assert!(!page.contains("verdict") && !page.contains("fresh, before"), "{page}");
    assert!(String::from_utf8(output.stdout).unwrap().contains("| verdict |"));
    assert!(!page.contains("(raised"), "a peer could not run a workload:\n{page}");
    assert!(fs::read_to_string(docs.path().join("performance.svg")).unwrap().contains(">reach<"));
}
