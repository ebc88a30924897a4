//! `entail run`.

use std::io::Read;
use std::net::TcpListener;

use crate::binary::{Outcome, Process, entail, run};
use crate::{ENDLESS, expect, server_with};

/// Runs standard input embedded and on a fresh server, which must come out the same.
#[track_caller]
fn both_ways(arguments: &[&str], input: &str) -> Outcome {
    let (_server, url) = server_with("");
    let embedded = run(&[&["run", "-"], arguments].concat(), input);
    let remote = run(&[&["run", "-", "--server", &url], arguments].concat(), input);
    assert!(embedded == remote, "{:.2000}\n{:.2000}", embedded.stderr, remote.stderr);
    embedded
}

#[test]
fn text_shows_bindings_truth_values_and_counts() {
    let program = ":- table p/1. p(1). p('A b') :- undefined. ?- p(X). ?- p(1). ?- p(2).";
    let goals = ["-q", "p('A b')", "-q", "assertz(q((a, b), - 1, 1 + 2))", "-q", "q(X, _, Z)"];
    let outcome = both_ways(&goals, program);
    expect(&outcome, 0, &[]);
    let expected = "X = 1\nX = 'A b' (undefined)\n% 2 answers\ntrue\nfalse\nundefined\ntrue\n\
                    X = (a,b), Z = 1+2\n% 1 answer\n";
    assert_eq!(outcome.stdout, expected);
}

#[test]
fn json_lines_are_as_documented() {
    let goal = r#"X = 1.0, Y = f([1, 2], _, "s", [], 'a"b')"#;
    let outcome = run(&["run", "--format", "jsonl", "-q", goal, "-q", "missing"], "");
    expect(&outcome, 1, &["missing/0"]);
    let lines: Vec<_> = outcome.stdout.lines().collect();
    let y = r#"{"functor":"f","args":[[1,2],{"var":"_0"},{"string":"s"},[],"a\"b"]}"#;
    assert_eq!(lines[0], format!(r#"{{"truth":"true","bindings":{{"X":1.0,"Y":{y}}}}}"#));
    assert!(lines[1].starts_with(r#"{"done":true,"answers":1,"revision":0,"elapsed_ms":"#));
    assert!(lines[1].ends_with(r#","tables_evaluated":0}"#));
    assert!(lines[2].starts_with(r#"{"error":{"kind":"existence_error","message":""#));
    assert_eq!(lines.len(), 3);
}

#[test]
fn an_error_stops_the_run_unless_it_is_to_keep_going() {
    let program = "p.\n?- missing.\n?- p.\n";
    let stopped = both_ways(&["-q", "p"], program);
    expect(&stopped, 1, &["existence_error", "<stdin>:2:", "?- missing."]);
    assert_eq!(stopped.stdout, "");

    let continued = both_ways(&["no such file.pl", "-q", "p(", "-q", "p", "--keep-going"], program);
    expect(&continued, 1, &["missing/0", "cannot read no such file.pl", "syntax_error"]);
    assert_eq!(continued.stdout, "true\ntrue\n");
}

#[test]
fn every_syntax_error_is_shown_with_its_line() {
    let long = format!("p({}a b).\n", "é, ".repeat(1000));
    let outcome = both_ways(&[], &format!("{}{long}", "p(a b).\n".repeat(500)));
    expect(&outcome, 1, &["<stdin>:1:5", "500 | p(a b).", "<stdin>:501:3005"]);
    assert_eq!(outcome.stderr.matches("error[syntax_error]").count(), 501);
}

#[test]
fn the_timeout_holds_for_each_goal() {
    let arguments = ["run", "-", "--timeout", "1", "--keep-going", "-q", ENDLESS, "-q", "true"];
    let outcome = run(&arguments, format!("?- {ENDLESS}. ?- true."));
    expect(&outcome, 1, &[]);
    assert_eq!(outcome.stderr.matches("error[timeout]").count(), 2);
    assert_eq!(outcome.stdout, "true\ntrue\n");
}

#[test]
fn deep_and_long_terms_are_printed_in_both_formats() {
    let deep = format!("{}z{}", "s(".repeat(100_000), ")".repeat(100_000));
    let program = format!("?- X = {deep}. ?- findall(1, between(1, 1000000, _), L).");
    let list = format!("[1{}]", ",1".repeat(999_999));
    let text = both_ways(&[], &program).stdout;
    assert!(text == format!("X = {deep}\n% 1 answer\nL = {list}\n% 1 answer\n"));

    let json = run(&["run", "-", "--format", "jsonl"], program).stdout;
    let opening = r#"{"functor":"s","args":["#.repeat(100_000);
    assert!(json.contains(&format!(r#"{{"X":{opening}"z"{}}}}}"#, "]}".repeat(100_000))));
    assert!(json.contains(&list));
}

#[test]
fn a_closed_output_ends_the_run_quietly() {
    let mut process = Process::start(&mut entail(&["run", "-q", "between(1, 100000, X)"]), "");
    process.child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let outcome = process.finish();
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
}

#[test]
fn a_server_that_hangs_up_ends_the_run_even_when_it_is_to_keep_going() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || listener.incoming().for_each(drop));
    let outcome = run(&["run", "--server", &address, "--keep-going", "-q", "a", "-q", "b"], "");
    expect(&outcome, 1, &["error[unavailable]"]);
    assert_eq!(outcome.stderr.matches("error[").count(), 1);
}

#[test]
fn wrong_usage_exits_with_two() {
    let cases: [&[&str]; 7] = [
        &[],
        &["run"],
        &["run", "-", "--format", "xml"],
        &["run", "-", "--timeout", "0"],
        &["query", "p(X)", "--param", "X"],
        &["query", "p(X)", "--param", "X=Ann"],
        &["tables", "reach/two"],
    ];
    for arguments in cases {
        expect(&run(arguments, ""), 2, &["--help"]);
    }
}

#[test]
fn the_memory_budget_stops_a_goal_that_grows_without_end() {
    let program = ":- table nat/1. nat(0). nat(s(X)) :- nat(X). ?- nat(_).";
    let outcome = run(&["run", "-", "--memory-budget", "4MiB"], program);
    expect(&outcome, 1, &["resource_error", "nat/1"]);
    expect(&run(&["run", "-", "--memory-budget", "lots"], ""), 2, &["512MiB"]);
}
