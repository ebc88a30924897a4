//! `entail query` and the listings.

use std::io::{BufRead, BufReader};
use std::process::ChildStdout;
use std::thread::sleep;
use std::time::Duration;

use crate::binary::{Process, entail, run, serve};
use crate::{ENDLESS, expect, server_with};

/// Far more answers than a pipe holds.
const MANY: &str = ":- table n/1. n(X) :- top(T), between(1, T, X). top(50000).";

/// A query that has printed its first answer, and is held there by the unread pipe.
fn stalled(url: &str) -> (Process, BufReader<ChildStdout>) {
    let arguments = ["query", "--server", url, "--page-size", "500", "n(X)"];
    let mut process = Process::start(&mut entail(&arguments), "");
    let mut stdout = BufReader::new(process.child.stdout.take().unwrap());
    assert!(stdout.fill_buf().unwrap().starts_with(b"X = "));
    (process, stdout)
}

fn open_cursors(url: &str) -> u64 {
    statistic(url, "open_cursors")
}

fn statistic(url: &str, name: &str) -> u64 {
    let line = run(&["statistics", "--server", url, "--format", "jsonl"], "").stdout;
    serde_json::from_str::<serde_json::Value>(&line).unwrap()[name].as_u64().unwrap()
}

#[test]
fn parameters_limits_and_timeouts_reach_the_server() {
    let (_server, url) = server_with("owns('Ann Lee', [a, 1]). owns('Ann Lee', b). owns(bob, c).");
    let query = |arguments: &[&str]| run(&[&["query", "--server", &url], arguments].concat(), "");
    assert_eq!(query(&["owns(U, X)", "--param", "X=[a, 1]"]).stdout, "U = 'Ann Lee'\n% 1 answer\n");

    let limited = ["owns(U, X)", "--param", "U='Ann Lee'", "--limit", "1"];
    let expected = "X = [a,1]\n% 1 answer, stopped at the limit: there may be more\n";
    assert_eq!(query(&limited).stdout, expected);
    let json = query(&[&limited[..], &["--format", "jsonl"]].concat()).stdout;
    assert!(json.ends_with("\"limit_reached\":true}\n"), "{json}");

    expect(&query(&["retractall(owns(_, _))"]), 1, &["permission_error"]);
    expect(&query(&[ENDLESS, "--timeout", "0.1"]), 1, &["timeout"]);
    assert_eq!(open_cursors(&url), 0);
}

#[test]
fn a_slow_reader_keeps_its_view_across_an_update() {
    let (_server, url) = server_with(MANY);
    let (process, stdout) = stalled(&url);
    let update = run(&["run", "--server", &url, "-q", "retract(top(_))", "-q", "n(_)"], "");
    assert_eq!(update.stdout, "true\nfalse\n");
    let lines: Vec<_> = stdout.lines().map(Result::unwrap).collect();
    assert_eq!((lines.len(), &*lines[50_000]), (50_001, "% 50000 answers"));
    expect(&process.finish(), 0, &[]);
}

#[test]
fn a_reader_that_outlives_its_cursor_gets_an_error_and_no_closing_line() {
    let arguments = ["serve", "--in-memory", "-", "--cursor-idle-seconds", "2"];
    let (_server, url) = serve(&mut entail(&arguments), MANY);
    let (process, stdout) = stalled(&url);
    let expired = (0..1000).any(|_| {
        sleep(Duration::from_millis(100));
        open_cursors(&url) == 0
    });
    assert!(expired && stdout.lines().all(|line| line.unwrap().starts_with("X = ")));
    expect(&process.finish(), 1, &["cursor_expired"]);
}

#[test]
fn a_reader_that_leaves_frees_the_cursor() {
    let (_server, url) = server_with(MANY);
    let (process, stdout) = stalled(&url);
    assert_eq!(open_cursors(&url), 1);
    drop(stdout);
    assert_eq!(process.finish().stderr, "");
    assert_eq!(open_cursors(&url), 0);
}

#[test]
fn predicates_and_tables_are_listed() {
    let (_server, url) = server_with(":- table t/1. t(X) :- 'e f'(X). 'e f'(1). ?- t(_).");
    let predicates = run(&["predicates", "--server", &url, "--format", "jsonl"], "").stdout;
    let first = r#"{"facts":1,"rules":0,"tabling":"none","tables":0,"predicate":"'e f'/1"}"#;
    assert_eq!((predicates.lines().next(), predicates.lines().count()), (Some(first), 2));

    let tables = Process::start(entail(&["tables", "t/1"]).env("ENTAIL_SERVER", &url), "").finish();
    let rows: Vec<Vec<_>> = tables.stdout.lines().map(|l| l.split_whitespace().collect()).collect();
    assert_eq!(
        rows[0],
        ["STATE", "TRUE", "UNDEFINED", "EVALUATIONS", "BYTES", "MAINTENANCE", "GOAL", "REASON"]
    );
    assert_eq!((&rows[1][..4], rows[1][6]), (&["valid", "1", "0", "1"][..], "t(_0)"));
}

#[test]
fn tables_are_listed_by_name_with_their_reasons_in_a_column() {
    let (_server, url) = server_with(
        ":- table t/1, t/2, u/0. t(_) :- !. t(_, _) :- !. u. ?- t(1), t(quite_a_long_name, 2), u.",
    );
    let listed = run(&["tables", "t", "--server", &url], "").stdout;
    let lines = Vec::from_iter(listed.lines());
    assert_eq!(lines.len(), 3, "{listed}");
    for line in &lines[1..] {
        assert_eq!(line.find("t("), lines[0].find("GOAL"), "{listed}");
        assert_eq!(line.find("its rules"), lines[0].find("REASON"), "{listed}");
    }
}

#[test]
fn invalid_tables_are_updated_on_request() {
    let (_server, url) = server_with(":- table t/1. t(X) :- e(X). e(1).");
    expect(&run(&["run", "--server", &url, "-q", "t(_)", "-q", "assertz(e(2))"], ""), 0, &[]);
    let listed = |flags: &[&str]| {
        run(&[&["tables", "--server", &url, "--format", "jsonl"], flags].concat(), "").stdout
    };
    assert!(listed(&[]).starts_with(r#"{"state":"invalid","true":1,"#));
    assert!(listed(&["--update"]).starts_with(r#"{"state":"valid","true":2,"#));
    assert!(statistic(&url, "table_bytes") > 0 && statistic(&url, "tables_evicted") == 0);
}

#[test]
fn constraints_and_residual_programs_are_printed_in_both_formats() {
    let (_server, url) = server_with(":- table p/0. p :- tnot(p).");
    let query =
        |arguments: &[&str]| run(&[&["query", "--server", &url], arguments].concat(), "").stdout;
    assert_eq!(query(&["dif(X, a)"]), "X = _0, dif(_0,a)\n% 1 answer\n");
    let constraints = r#""constraints":[{"functor":"dif","args":[{"var":"_0"},"a"]}]"#;
    assert!(query(&["dif(X, a)", "--format", "jsonl"]).contains(constraints));
    assert_eq!(query(&["p"]), "undefined\n");
    assert_eq!(query(&["p", "--residual"]), "undefined\n    p:-tnot p.\n");
    let residual = r#""residual":[{"functor":":-","args":["p",{"functor":"tnot","args":["p"]}]}]"#;
    assert!(query(&["p", "--residual", "--format", "jsonl"]).contains(residual));
}
