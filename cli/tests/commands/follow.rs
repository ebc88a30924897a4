//! `entail watch`, `entail explain`, and asking "what if".

use std::io::{BufRead, BufReader};

use crate::binary::{Process, entail, run, serve};
use crate::{expect, server_with};

const GAME: &str = "win(X) :- move(X, Y), \\+ win(Y).\nmove(a, b).";

#[test]
fn a_watch_prints_groups_until_its_server_stays_away() {
    let (server, url) = server_with(GAME);
    let arguments =
        ["watch", "--server", &url, "--format", "jsonl", "--reconnect", "0.2", "win(X)"];
    let mut watch = Process::start(&mut entail(&arguments), "");
    let mut lines = BufReader::new(watch.child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut expect_lines = |expected: &[&str]| {
        assert_eq!(Vec::from_iter(lines.by_ref().take(expected.len())), expected);
    };
    expect_lines(&[
        r#"{"change":"added","truth":"true","bindings":{"X":"a"}}"#,
        r#"{"revision":1}"#,
    ]);
    run(&["run", "--server", &url, "-q", "assertz(other)", "-q", "assertz(move(b, b))"], "");
    expect_lines(&[r#"{"change":"removed","truth":"true","bindings":{"X":"a"}}"#]);
    let mut added = Vec::from_iter(lines.by_ref().take(3));
    added.sort();
    assert_eq!(added[0], r#"{"change":"added","truth":"undefined","bindings":{"X":"a"}}"#);
    assert_eq!(added[2], r#"{"revision":3}"#);

    let mut late =
        Process::start(&mut entail(&["watch", "--server", &url, "--after", "0", "move(a, X)"]), "");
    let late_lines = BufReader::new(late.child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(
        Vec::from_iter(late_lines.take(3)),
        ["% starting over: these are all the answers", "+ X = b", "% revision 3"]
    );
    drop(server);
    expect(&watch.finish(), 1, &["unavailable"]);
}

#[test]
fn a_query_and_an_explanation_can_suppose_updates() {
    let (_server, url) = server_with(GAME);
    let what_if = ["--retract", "move(a, _)", "--assert", "move(c, a)", "--server", &url];
    assert_eq!(
        run(&[&["query", "win(X)"], &what_if[..]].concat(), "").stdout,
        "X = c\n% 1 answer\n"
    );
    let proof =
        run(&[&["explain", "win(c)", "--format", "jsonl"], &what_if[..]].concat(), "").stdout;
    let lines: Vec<serde_json::Value> =
        proof.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    assert_eq!((&lines[0]["line"], &lines[0]["children"]), (&1.into(), &[2, 3].into()));
    assert_eq!((&lines[1]["reason"], &lines[3]["done"]), (&"fact".into(), &true.into()));
    assert_eq!(run(&["query", "win(X)", "--server", &url], "").stdout, "X = a\n% 1 answer\n");
}

#[test]
fn proofs_name_included_files_and_do_so_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.pl"), "move(a, a).\n:- include(game).\ntop :- win(a).")
        .unwrap();
    std::fs::write(folder.path().join("game.pl"), format!("\r\n{GAME}\nmove(b, c).")).unwrap();
    let expected = "\
top  % undefined, rule at main.pl:3
└─ win(a)  % undefined, rule at game.pl:2, #2
   ├─ move(a,a)  % fact
   └─ \\+win(a)  % undefined
      └─ win(a)  % undefined, loops back to #2
";
    let command = |arguments: &[&str]| {
        let mut command = entail(arguments);
        command.current_dir(folder.path());
        command
    };
    let embedded = Process::start(&mut command(&["explain", "top", "-f", "main.pl"]), "").finish();
    assert_eq!(embedded.stdout, expected, "{}", embedded.stderr);
    drop(serve(&mut command(&["serve", "--data", "data", "main.pl"]), ""));
    let (_server, url) = serve(&mut command(&["serve", "--data", "data"]), "");
    assert_eq!(run(&["explain", "top", "--server", &url], "").stdout, expected);
}
