//! Follows the walk-throughs of the manual: it runs each command, and expects the output that is shown. A `diff`
//! block is what a running watch prints next, and a `prolog` block that starts with `% NAME.pl:` is a file to save.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{ChildStdout, Command, Stdio};

use crate::binary::{Process, entail, serve};

const SHOWN_URL: &str = "http://127.0.0.1:7471";

#[test]
fn the_tutorial_works_as_it_is_written() {
    follow("tutorial.md", 8);
}

#[test]
fn the_page_for_users_of_souffle_works_as_it_is_written() {
    follow("souffle.md", 12);
}

#[test]
fn the_guide_to_permissions_works_as_it_is_written() {
    follow("permissions.md", 16);
}

#[test]
fn the_guide_to_permissions_shows_its_example_as_it_is() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let read = |path: &str| std::fs::read_to_string(root.join(path)).unwrap();
    for name in ["rules", "facts", "tests"] {
        let block = format!("```prolog\n{}```", read(&format!("examples/access/{name}.pl")));
        assert!(read("docs/permissions.md").contains(&block), "{name}.pl");
    }
}

fn follow(page: &str, outputs: usize) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(page);
    let (text, folder) = (std::fs::read_to_string(path).unwrap(), tempfile::tempdir().unwrap());
    let (mut server, mut compared) = (None::<(Process, String)>, 0);
    let bash = |script: &str, url: &str, input: &str| {
        let binaries = Path::new(env!("CARGO_BIN_EXE_entail")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-c", &format!("exec 2>&1\n{}", script.replace(SHOWN_URL, url))]);
        command.env_clear().env("PATH", path).env("ENTAIL_SERVER", url).current_dir(&folder);
        let outcome =
            Process::start(command.stdin(Stdio::piped()).stdout(Stdio::piped()), input).finish();
        let status = match &*outcome.stdout {
            "false\n" if script.starts_with("entail holds") => 3,
            shown => i32::from(shown.starts_with("error[") || shown.contains(": failed\n")),
        };
        assert_eq!(outcome.status, Some(status), "{script}\n{}", outcome.stdout);
        outcome.stdout
    };
    let mut watch = None::<(Process, BufReader<ChildStdout>)>;
    for block in text.split("```").skip(1).step_by(2) {
        if let Some(text) = block.strip_prefix("prolog\n")
            && let Some((stem, _)) =
                text.lines().next().and_then(|it| it.strip_prefix("% ")?.split_once(".pl:"))
        {
            std::fs::write(folder.path().join(format!("{stem}.pl")), text).unwrap();
        }
        if let Some(shown) = block.strip_prefix("diff") {
            expect_next(&mut watch.as_mut().unwrap().1, shown);
            compared += 1;
        }
        if let Some(script) = block.strip_prefix("sh\n").filter(|it| !it.contains("cargo install"))
        {
            bash(script, "", "");
        }
        for step in block.strip_prefix("console").unwrap_or_default().split("\n$ ").skip(1) {
            let end =
                step.find("\nEOF\n").map(|at| at + 4).or(step.find('\n')).unwrap_or(step.len());
            let (command, shown) = step.split_at(end);
            if command.starts_with("entail serve") {
                let arguments = Vec::from_iter(command.split(' ').skip(1));
                server = Some(serve(entail(&arguments).current_dir(&folder), ""));
                continue;
            }
            if command.starts_with("curl")
                && Command::new("curl").arg("--version").output().is_err()
            {
                crate::missing::skip(&format!("the end of {page}"), "curl", "REQUIRE_CURL");
                return;
            }
            let typed = shown.lines().filter_map(|line| line.strip_prefix("?- "));
            let url = server.as_ref().map_or("", |(_, url)| url);
            if let Some(goal) = command.strip_prefix("entail watch ") {
                let arguments = ["watch", goal.trim_matches('"'), "--server", url];
                let mut process = Process::start(&mut entail(&arguments), "");
                let printed = BufReader::new(process.child.stdout.take().unwrap());
                expect_next(&mut watch.insert((process, printed)).1, shown);
                continue;
            }
            let printed = bash(command, url, &Vec::from_iter(typed).join("\n"));
            assert_eq!(lasting(&printed), lasting(shown), "{command}\n{printed}");
            compared += 1;
        }
    }
    assert_eq!(compared, outputs);
}

/// A group of changes ends with its revision.
fn expect_next(watch: &mut impl BufRead, shown: &str) {
    let mut printed = String::new();
    while !printed.contains("% revision") && watch.read_line(&mut printed).unwrap() > 0 {}
    assert_eq!(lasting(&printed), lasting(shown));
}

/// The lines without what was typed, times and counts of work. Answers come in no fixed order.
fn lasting(text: &str) -> Vec<&str> {
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with("?- "));
    let mut lines = Vec::from_iter(lines.filter_map(|line| line.split(" · ").next()));
    lines.sort_unstable();
    lines
}
