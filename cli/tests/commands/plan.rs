//! `entail plan`, on files and on a server.

use serde_json::Value;

use crate::binary::{Process, entail, run};
use crate::{ENDLESS, expect, server_with};

const PAGE: &str = include_str!("../../../docs/planning.md");

/// The first block of the page that starts with this text, without that text.
fn block(start: &str) -> &'static str {
    let rest = PAGE.split_once(start).expect("the page has the block").1;
    rest.split_once("```").expect("the block ends").0
}

#[test]
fn the_plan_in_the_docs_is_the_real_one() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("access.pl"), block("```prolog\n")).unwrap();
    let mut command = entail(&["plan", "can_read(7, U)", "-f", "access.pl"]);
    let outcome = Process::start(command.current_dir(folder.path()), "").finish();
    let expected = block("$ entail plan 'can_read(7, U)' -f access.pl\n");
    assert_eq!(outcome.stdout, expected, "{}", outcome.stderr);
}

#[test]
fn a_server_plans_and_profiles_in_both_formats() {
    let (_server, url) = server_with(
        "reach(X, Y) :- edge(X, Y).\nreach(X, Z) :- reach(X, Y), edge(Y, Z).\n\
         edge(a, b). edge(b, c). edge(c, d).",
    );
    let plan = |more: &[&str]| run(&[&["plan", "--server", &url], more].concat(), "");
    let text = plan(&["reach(From, X)", "--param", "From=a", "--profile"]).stdout;
    for part in [
        "reach(+,-)",
        "Datalog, on demand",
        "2000 evaluation steps",
        "Profile: 3 answers",
        "rounds=",
    ] {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }

    let lines = plan(&["reach(a, X)", "--profile", "--assert", "edge(d, e)", "--format", "jsonl"]);
    let lines: Vec<Value> = lines.stdout.lines().map(|it| it.parse().unwrap()).collect();
    let recursive = lines.iter().find(|it| it["part"] == "profile" && it["line"] == 2).unwrap();
    assert_eq!((&recursive["kind"], &recursive["rows"]), (&"rule".into(), &3.into()));
    assert_eq!(lines.last().unwrap()["answers"], 4);

    expect(&plan(&[ENDLESS]), 0, &[]);
    assert_ne!(plan(&[ENDLESS, "--profile", "--timeout", "0.1"]).status, Some(0));
    expect(&plan(&["reach(a"]), 1, &["goal"]);
}

#[test]
fn plans_and_proofs_take_data_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("rules.pl"), "boss(B) :- staff(_, B).").unwrap();
    std::fs::write(folder.path().join("staff.csv"), "name,boss\nben,ada\ncleo,ben\n").unwrap();
    let ask =
        |arguments: &[&str]| Process::start(entail(arguments).current_dir(&folder), "").finish();
    for (command, part) in [("plan", "scan in 2 facts"), ("explain", "staff(cleo,ben)")] {
        let outcome =
            ask(&[command, "boss(B)", "-f", "rules.pl", "--facts", "staff.csv", "--header"]);
        assert!(outcome.stdout.contains(part), "{}{}", outcome.stdout, outcome.stderr);
    }
    assert!(
        ask(&["plan", "p(A, B)", "--facts", "p=staff.csv", "--no-header"])
            .stdout
            .contains("3 facts")
    );
    expect(&ask(&["plan", "true", "-f", "-", "--facts", "p=-"]), 2, &["only once"]);
}
