//! Follows the README, the pages for learning and the guides: it runs each command, and expects the output that is
//! shown. Whatever looks like a command and would not be run fails the test.

use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use super::elsewhere;
use super::page::{Block, Page};
use super::terminal::Terminal;
use crate::binary::run;

/// Text that starts with one of these and a space is taken for a command.
const PROGRAMS: [&str; 7] = ["$", "entail", "cargo", "pip", "curl", "grpcurl", "openssl"];
/// The programs that pages use and a machine may lack, with the variables that require them.
const OPTIONAL: [(&str, &str); 2] = [("curl", "REQUIRE_CURL"), ("openssl", "REQUIRE_OPENSSL")];

#[test]
fn every_walk_through_works_as_it_is_written() {
    let pages = Page::walk_throughs();
    let failed = Vec::from_iter(pages.iter().filter(|page| !works(page)).map(|page| &page.path));
    assert!(failed.is_empty(), "{failed:?}");
}

#[test]
fn a_page_fails_if_it_is_wrong_or_would_not_be_run() {
    let page = |text| Page::parse("a faulty page", text);
    assert!(works(&page("`entail run FILE -q GOAL`\n```console\n$ echo a\na\n```")));
    for text in [
        "```console\n$ echo a\nb\n```",
        "```console\n$ false\n```",
        "```console\necho a\n```",
        "```sh\nfalse\ntrue\n```",
        "```sh\ncargo bench\n```",
        "```bash\ntrue\n```",
        "```text\nentail run a.pl\n```",
        "```python\npass\n```",
        "```sh\nentail statistics\n```",
        "`entail run a.pl`",
        "`entail run --no-such-flag`",
        "`entail walk`",
    ] {
        assert!(!works(&page(text)), "{text}");
    }
}

/// A page has a thread of its own, so that one run reports every page that fails.
fn works(page: &Page) -> bool {
    thread::scope(|scope| {
        let thread = thread::Builder::new().name(page.path.clone());
        thread.spawn_scoped(scope, || follow(page)).unwrap().join().is_ok()
    })
}

fn follow(page: &Page) {
    page.code_spans().filter(|it| is_command(it)).for_each(|it| check_mention(&it));
    for (program, variable) in OPTIONAL {
        if page.blocks.iter().any(|block| block.text.contains(program))
            && Command::new(program).arg("--help").output().is_err()
        {
            return crate::missing::skip(&page.path, program, variable);
        }
    }
    let mut terminal = Terminal::new();
    for Block { language, text } in &page.blocks {
        match (&**language, &*page.path) {
            ("sh", _) => {
                let mut lines = text.lines();
                while let Some(first) = lines.next() {
                    enter(&mut terminal, &whole_command(first, &mut lines), None);
                }
            }
            ("console", _) => {
                let mut lines = text.lines().peekable();
                while let Some(first) = lines.next() {
                    let first = first.strip_prefix("$ ").expect("a console block starts with `$ `");
                    let command = whole_command(first, &mut lines);
                    let shown = std::iter::from_fn(|| lines.next_if(|it| !it.starts_with("$ ")));
                    enter(&mut terminal, &command, Some(&Vec::from_iter(shown).join("\n")));
                }
            }
            ("diff", _) => assert_eq!(lasting(&terminal.next_changes()), lasting(text)),
            // `client/python/tests/test_manual.py` and `rust_guide.rs` run these.
            ("python", "docs/python.md") | ("rust", "docs/rust.md") => {}
            ("prolog" | "turtle" | "json" | "toml" | "text", _) => {
                assert!(!text.lines().any(is_command), "a command in a {language} block:\n{text}");
                if let Some(name) = file_name(text) {
                    assert_eq!(terminal.run(&format!("cat > {name}"), text).status, Some(0));
                }
            }
            _ => panic!("no test runs this `{language}` block:\n{text}"),
        }
    }
}

fn is_command(text: &str) -> bool {
    text.trim_start().split_once(' ').is_some_and(|(program, _)| PROGRAMS.contains(&program))
}

/// A sentence may name a command of `entail`, with flags and with placeholders in capitals.
fn check_mention(mention: &str) {
    if elsewhere::is_listed(mention) {
        return;
    }
    let words = Vec::from_iter(mention.split(' '));
    let ["entail", name, arguments @ ..] = &words[..] else { panic!("`{mention}` is never run") };
    let help = run(&[name, "--help"], "");
    assert_eq!(help.status, Some(0), "`{mention}` is no command");
    for argument in arguments {
        let is_flag = argument.starts_with('-')
            && help.stdout.split([' ', ',', '\n']).any(|word| word == *argument);
        let is_placeholder = argument.chars().all(|it| it.is_ascii_uppercase() || it == '.');
        assert!(is_flag || is_placeholder, "`{mention}` is never run: put it in a block");
    }
}

/// The name in a first line such as `% rules.pl: who may do what.`
fn file_name(text: &str) -> Option<&str> {
    let name = text.strip_prefix(['%', '#'])?.trim_start().split([':', '\n']).next()?;
    (name.contains('.') && !name.contains(' ')).then_some(name)
}

/// The command that starts with this line, with its continuation lines and its here-document.
fn whole_command<'a>(first: &str, rest: &mut impl Iterator<Item = &'a str>) -> String {
    let mut command = first.to_owned();
    while command.ends_with('\\') || first.contains("<<'EOF'") && !command.ends_with("\nEOF") {
        command = format!("{command}\n{}", rest.next().expect("the command ends"));
    }
    command
}

/// A command of an `sh` block has no output `shown`, and must only succeed.
fn enter(terminal: &mut Terminal, command: &str, shown: Option<&str>) {
    let background = command.strip_suffix(" & sleep 1");
    let expected = lasting(shown.unwrap_or_default());
    if command.starts_with("cargo ") || command.starts_with("pip ") {
        assert!(elsewhere::is_listed(command), "`{command}` is never run");
    } else if command.starts_with("entail serve") {
        assert!(expected.is_empty(), "a server's log is not compared");
        terminal.serve(background.unwrap_or(command));
    } else if command.starts_with("entail watch") {
        terminal.watch(command);
        assert_eq!(lasting(&terminal.next_changes()), expected, "{command}");
    } else if let Some(query) = background {
        assert!(expected.is_empty(), "the output of `{command}` is not compared");
        terminal.leave_running(query);
        running_query(terminal);
    } else if command.starts_with("entail cancel ") {
        let outcome = terminal.run(&format!("entail cancel {}", running_query(terminal)), "");
        assert_eq!((lasting(&outcome.stdout), outcome.status), (expected, Some(0)));
    } else {
        let typed = shown.unwrap_or_default().lines().filter_map(|it| it.strip_prefix("?- "));
        let outcome = terminal.run(command, &Vec::from_iter(typed).join("\n"));
        let printed = &outcome.stdout;
        if shown.is_some() {
            assert_eq!(lasting(printed), expected, "{command}\n{printed}");
        }
        let status = status(command, shown.unwrap_or_default());
        assert_eq!(outcome.status, Some(status), "{command}\n{printed}");
    }
}

/// Waits for a query to run, since `sleep 1` is too short on a busy machine, and gives its id, which varies.
fn running_query(terminal: &Terminal) -> String {
    let start = Instant::now();
    loop {
        let listing = terminal.run("entail queries", "").stdout;
        if let Some((id, _)) = listing.lines().find_map(|line| line.split_once(" running ")) {
            return id.trim().into();
        }
        assert!(start.elapsed() < Duration::from_secs(60), "no query runs");
        thread::sleep(Duration::from_millis(20));
    }
}

/// The exit status that goes with the output that is shown.
fn status(command: &str, shown: &str) -> i32 {
    match shown {
        "false" if command.starts_with("entail holds") => 3,
        _ => i32::from(shown.starts_with("error[") || shown.contains(": failed\n")),
    }
}

/// The lines without what was typed, times, ids of queries, counts of work and padding. Answers come in no fixed order.
fn lasting(text: &str) -> Vec<String> {
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with("?- "));
    let mut lines = Vec::from_iter(lines.map(|line| {
        let line = line.split(" · ").next().unwrap_or_default();
        let words = Vec::from_iter(line.split(' ').filter(|it| !it.is_empty()));
        let varies = |at: usize| {
            words[at].starts_with("(time=")
                || words.get(at + 1) == Some(&"ms,")
                || matches!(at, 0 | 2) && words.get(1) == Some(&"running")
        };
        Vec::from_iter((0..words.len()).filter(|&at| !varies(at)).map(|at| words[at])).join(" ")
    }));
    lines.sort_unstable();
    lines
}
