//! Runs the same goals here and in SWI-Prolog, if that is installed.
//!
//! The goals of `goals.txt`, one to a line, must come out the same. Those in the last table of
//! `docs/migrating.md` must come out as it says.

use std::io::{ErrorKind, Write};
use std::process::Command;

use entail_engine::{Database, Limits, Query, Term};

const DRIVER: &str = include_str!("driver.pl");
const GOALS: &str = include_str!("goals.txt");
const MIGRATING: &str = include_str!("../../../docs/migrating.md");
/// The release whose results the page gives. Others have mended some and changed some.
const VERSION: &str = "version 9.0.";

fn program(goals: &[&str]) -> String {
    goals
        .iter()
        .fold(DRIVER.to_owned(), |text, goal| format!("{text}goal({}).\n", Term::string(*goal)))
}

fn here(goals: &[&str]) -> Vec<String> {
    let (mut database, limits) = (Database::new(), Limits::default());
    database.load("driver.pl", &program(goals), &limits).unwrap();
    let answers = database.query(&Query::new("run_all").writable(true), &limits).unwrap();
    lines(&answers.messages().output, goals)
}

fn in_swi_prolog(goals: &[&str]) -> Option<Vec<String>> {
    let version = match Command::new("swipl").arg("--version").output() {
        Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
        output => String::from_utf8(output.unwrap().stdout).unwrap(),
    };
    if !version.contains(VERSION) {
        assert!(std::env::var_os("REQUIRE_SWIPL").is_none(), "swipl {VERSION}x is not installed");
        // Unlike `eprintln!`, this is not captured.
        writeln!(std::io::stderr(), "skipped the comparison: swipl {VERSION}x is not installed")
            .ok();
        return None;
    }
    let mut file = tempfile::Builder::new().suffix(".pl").tempfile().unwrap();
    file.write_all(program(goals).as_bytes()).unwrap();
    let mut swipl = Command::new("swipl");
    swipl.args(["-q", "-f", "none", "-g", "run_all", "-t", "halt"]).arg(file.path());
    let output = swipl.envs([("LC_ALL", "C.UTF-8"), ("TZ", "UTC")]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Some(lines(&String::from_utf8(output.stdout).unwrap(), goals))
}

fn lines(output: &str, goals: &[&str]) -> Vec<String> {
    assert_eq!(output.lines().count(), goals.len(), "{output}");
    output.lines().map(str::to_owned).collect()
}

#[track_caller]
fn assert_agree(goals: &[&str], found: &[String], expected: &[impl AsRef<str>]) {
    let mut report = String::new();
    for ((goal, found), expected) in goals.iter().zip(found).zip(expected.iter().map(AsRef::as_ref))
    {
        if found != expected {
            report += &format!("{goal}\n  found    {found}\n  expected {expected}\n");
        }
    }
    assert!(report.is_empty(), "\n{report}");
}

#[test]
fn the_builtins_agree() {
    let goals: Vec<&str> = GOALS.lines().filter(|line| !line.starts_with('%')).collect();
    let (found, database) = (here(&goals), Database::new());
    // Both would agree on a syntax error.
    goals.iter().for_each(|goal| _ = database.parse(goal, &[]).expect(goal));
    if let Some(expected) = in_swi_prolog(&goals) {
        assert_agree(&goals, &found, &expected);
    }
}

#[test]
fn the_differences_are_as_documented() {
    let (_, table) = MIGRATING.split_once("| goal | Entail | SWI-Prolog |").unwrap();
    let rows = table.lines().filter_map(|line| line.strip_prefix("| `")?.strip_suffix("` |"));
    let rows: Vec<Vec<&str>> = rows.map(|row| row.split("` | `").collect()).collect();
    let [goals, ours, theirs] = [0, 1, 2].map(|at| Vec::from_iter(rows.iter().map(|row| row[at])));
    assert!(!goals.is_empty() && ours.iter().zip(&theirs).all(|(ours, theirs)| ours != theirs));
    assert_agree(&goals, &here(&goals), &ours);
    if let Some(found) = in_swi_prolog(&goals) {
        assert_agree(&goals, &found, &theirs);
    }
}
