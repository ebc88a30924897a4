//! What others wrote reaches no terminal as a control character.

use std::thread::sleep;
use std::time::Duration;

use serde_json::Value;

use crate::binary::{Process, entail, run, serve};
use crate::{ENDLESS, server_with};

/// Clears the screen in two ways, starts a line, and turns the writing around.
const NASTY: &str = "a\x1b[2J\u{9b}2J\nforged\u{202e}b";
const ESCAPED: &str = r"a\x1B\[2J\x9B\2J\nforged\x202E\b";

#[track_caller]
fn expect_harmless(text: &str) {
    assert!(text.contains("forged"), "{text:?}");
    assert!(!text.contains(['\x1b', '\u{9b}', '\u{202e}']), "{text:?}");
    assert!(!text.lines().any(|it| it.trim_start().starts_with("forged")), "{text:?}");
}

#[test]
fn listings_and_diagnostics_escape_and_json_lines_stay_exact() {
    let (_server, url) = server_with("");
    let program = format!(
        ":- table t/1. t(X) :- '{ESCAPED}'(X).
        :- table '{ESCAPED}'/1 as opaque. '{ESCAPED}'(X) :- X = 1."
    );
    let say = |words: &[&str], input: &str| {
        let outcome = run(&[words, &["--server", &url]].concat(), input);
        outcome.stdout + &outcome.stderr
    };
    expect_harmless(&say(&["load", "--name", NASTY, "-"], &program));
    expect_harmless(&say(&["query", &format!("t(_), X = '{ESCAPED}'")], ""));
    for words in [&["sources"][..], &["predicates"], &["tables"], &["unload", &format!("{NASTY}?")]]
    {
        expect_harmless(&say(words, ""));
    }
    let _query = Process::start(
        &mut entail(&["query", "--server", &url, &format!("{ENDLESS} /* {NASTY} */")]),
        "",
    );
    let queries = (0..1000).find_map(|_| {
        sleep(Duration::from_millis(50));
        Some(say(&["queries"], "")).filter(|it| it.contains("between"))
    });
    assert!(queries.unwrap().contains(ESCAPED));
    let line = NASTY.replace('\n', " ");
    expect_harmless(&say(&["run", "-"], &format!("p( /* {line} */ a b).")));
    expect_harmless(&say(&["query", &format!("throw('{ESCAPED}')")], ""));

    let sources = say(&["sources", "--format", "jsonl"], "");
    assert!(sources.lines().any(|it| it.parse::<Value>().unwrap()["source"] == NASTY));
    assert!(say(&["query", &format!("write('{ESCAPED}')")], "").contains(NASTY));
}

#[cfg(unix)]
#[test]
fn each_event_of_the_log_is_one_harmless_line() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(NASTY), "p.").unwrap();
    for format in ["text", "json"] {
        let mut command = entail(&["serve", "--in-memory", NASTY, "--log-format", format]);
        let (mut server, url) =
            serve(command.args(["--slow-query-seconds", "0.001"]).current_dir(&folder), "");
        let goal = format!("between(1, 200000, _N), _N < 0 /* {NASTY} */");
        run(&["query", "--server", &url, &goal], "");
        server.child.kill().unwrap();
        let log = server.finish().stderr;
        expect_harmless(&log);
        if format == "json" {
            let mut events = log.lines().map(|it| it.parse::<Value>().unwrap());
            assert!(events.any(|it| it["text"] == goal));
        }
    }
}
