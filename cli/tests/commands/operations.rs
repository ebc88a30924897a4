//! What an operator sees of a server: its log, its metrics and its queries.

use std::io::{self, Write};
use std::net::TcpStream;
use std::thread::sleep;
use std::time::Duration;

use serde_json::Value;

use crate::binary::{Process, entail, run, serve};
use crate::{ENDLESS, expect, server_with};

#[test]
fn a_running_query_is_listed_and_cancelled() {
    let (_server, url) = server_with("");
    let query = Process::start(&mut entail(&["query", "--server", &url, ENDLESS]), "");
    let listed = (0..1000).find_map(|_| {
        sleep(Duration::from_millis(50));
        run(&["queries", "--server", &url, "--format", "jsonl"], "").stdout.parse::<Value>().ok()
    });
    let listed = listed.unwrap();
    assert_eq!(listed["text"], ENDLESS);
    let cancel = ["cancel", "--server", &url, &listed["id"].to_string()];
    expect(&run(&cancel, ""), 0, &[]);
    expect(&query.finish(), 1, &["cancelled"]);
    expect(&run(&cancel, ""), 1, &["unknown_query"]);
}

#[test]
fn the_log_has_slow_queries_as_json_and_neither_tokens_nor_parameters() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("tokens"), "read ann secret-0123456789abc").unwrap();
    let mut command = entail(&["serve", "--in-memory", "--tokens-file", "tokens"]);
    command.args(["--log-format", "json", "--slow-query-seconds", "0.001"]);
    let (mut server, url) = serve(command.env("ENTAIL_LOG", "trace").current_dir(&folder), "");
    let goal = "atom(P), between(1, 200000, _N), _N < 0";
    let ask = |token| {
        let mut command = entail(&["query", "--server", &url, goal, "--param", "P=secret"]);
        Process::start(command.env("ENTAIL_TOKEN", token), "").finish()
    };
    expect(&ask("secret-0123456789abc"), 0, &[]);
    expect(&ask("secret-but-unknown-0"), 1, &["unauthenticated"]);

    server.child.kill().unwrap();
    let log = server.finish().stderr;
    assert!(!log.contains("secret"), "{log}");
    let slow = log.lines().find(|line| line.contains(goal)).unwrap().parse::<Value>().unwrap();
    assert_eq!([&slow["target"], &slow["caller"]], ["slow_query", "ann"]);
}

#[test]
fn metrics_count_commits_tables_and_memory() {
    let flags = ["serve", "--in-memory", "-", "--metrics-listen", "127.0.0.1:0"];
    let mut command = entail(&flags);
    command.args(["--memory-budget", "64MiB"]);
    let (server, url) = serve(&mut command, ":- table t/1. t(X) :- e(X). e(1).");
    let goals = "?- t(_). ?- t(_). ?- assertz(e(2)).";
    expect(&run(&["run", "--server", &url, "-"], goals), 0, &[]);

    let address = server.start_log.split_once("metrics are at http://").unwrap().1;
    let scrape = || {
        let mut stream = TcpStream::connect(address.split_once('/').unwrap().0).unwrap();
        stream.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
        io::read_to_string(stream).unwrap()
    };
    // On a busy machine a scrape may not wait for the engine's figures.
    let text = (0..100).map(|_| scrape()).find(|it| it.contains("\nentail_tables 1\n")).unwrap();
    for line in [
        "entail_commits_total 2",
        "entail_table_hits_total 1",
        "entail_table_evaluations_total 1",
        "entail_table_invalidations_total 1",
        "entail_memory_budget_bytes 67108864",
        "entail_cursors 0",
        "entail_request_seconds_count{kind=\"load\"} 1",
    ] {
        assert!(text.lines().any(|it| it == line), "no `{line}` in:\n{text}");
    }
}
