//! Looking after a server's data: sources, dumps and backups.

use std::fs;

use crate::binary::{Outcome, entail, run, serve};
use crate::{expect, server_with};

fn on(url: &str, arguments: &[&str]) -> Outcome {
    run(&[arguments, &["--server", url]].concat(), "")
}

#[test]
fn loading_a_file_again_replaces_it_while_run_adds() {
    let (folder, (_server, url)) = (tempfile::tempdir().unwrap(), server_with("p(kept)."));
    let file = folder.path().join("rules.pl").display().to_string();
    for (text, command) in [("p(old).", "load"), ("p(new).", "load"), ("p(more).", "run")] {
        fs::write(&file, text).unwrap();
        expect(&on(&url, &[command, &file]), 0, &[]);
    }
    fs::write(&file, "p(a b).").unwrap();
    expect(&on(&url, &["load", &file]), 1, &["rules.pl:1:5"]);
    assert_eq!(on(&url, &["query", "p(X)"]).stdout, "X = kept\nX = new\nX = more\n% 3 answers\n");

    assert!(on(&url, &["sources"]).stdout.contains(&file));
    expect(&on(&url, &["unload", &file]), 0, &[]);
    assert_eq!(on(&url, &["query", "p(X)"]).stdout, "X = kept\nX = more\n% 2 answers\n");
    expect(&on(&url, &["unload", &file]), 1, &["no source is called"]);
}

#[test]
fn a_file_of_serve_is_loaded_again_only_if_it_has_changed() {
    let folder = tempfile::tempdir().unwrap();
    let revision_and_answer = |text: &str| {
        fs::write(folder.path().join("rules.pl"), text).unwrap();
        let (_server, url) = serve(entail(&["serve", "rules.pl"]).current_dir(&folder), "");
        let lines = on(&url, &["query", "findall(_X, p(_X), X)", "--format", "jsonl"]).stdout;
        let values: Vec<serde_json::Value> = lines.lines().map(|it| it.parse().unwrap()).collect();
        format!("{} {}", values[1]["revision"], values[0]["bindings"]["X"])
    };
    let starts = ["p(X) :- X = 1.", "p(X) :- X = 1.", "p(X) :- X = 2."].map(revision_and_answer);
    assert_eq!(starts, ["1 [1]", "1 [1]", "2 [2]"]);
}

#[test]
fn a_backup_and_a_dump_each_make_the_same_database() {
    let program = ":- op(700, xfx, likes). :- table t/1. t(X) :- X likes _. 'Ann' likes \"tea\".";
    let (folder, (_source, url)) = (tempfile::tempdir().unwrap(), server_with(program));
    let (file, dump) = (folder.path().join("backup").display().to_string(), on(&url, &["dump"]));
    expect(&on(&url, &["backup", &file]), 0, &[]);
    expect(&on(&url, &["backup", &file]), 1, &["--replace"]);
    expect(&on(&url, &["restore", &file]), 1, &["not empty"]);

    let (_restored, url) = server_with("");
    expect(&on(&url, &["restore", &file]), 0, &[]);
    assert_eq!(on(&url, &["dump"]), dump);
    let (_loaded, url) = server_with(&dump.stdout);
    assert_eq!(on(&url, &["dump"]), dump);
    assert_eq!(on(&url, &["query", "t(X)"]).stdout, "X = 'Ann'\n% 1 answer\n");
}
