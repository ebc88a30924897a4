//! The commands of the walk-throughs that a test cannot run, because they build or install the project.

use super::page::{Page, read};

/// A script, and its text that does what the command does.
type Place = (&'static str, &'static str);

const DISTRIBUTIONS: &str = "client/python/tests/test_distributions.py";

const COMMANDS: [(&str, Option<Place>); 7] = [
    ("cargo test --workspace", Some((".ci/run", "cargo test --workspace"))),
    // In the debug profile.
    (
        "cargo run --profile quick -- run examples/permissions.pl",
        Some((".ci/run", "grep -m1 '^cargo run' README.md")),
    ),
    // It takes a release build, which no check makes.
    ("cargo install --locked --path cli", None),
    // These two with a binary that is already built.
    ("pip install .", Some((DISTRIBUTIONS, "wheel_from_sdist(ROOT"))),
    ("pip wheel --no-deps .", Some((DISTRIBUTIONS, "wheel_from_sdist(ROOT"))),
    ("pip install entail-*.whl", Some((DISTRIBUTIONS, r#""install", "--no-compile", wheel"#))),
    ("pip install ./client/python", Some(("client/python/check", "--editable ."))),
];

pub(super) fn is_listed(command: &str) -> bool {
    let without_comment = command.split(" #").next().unwrap_or_default().trim();
    COMMANDS.iter().any(|(listed, _)| *listed == without_comment)
}

#[test]
fn each_listed_command_is_in_the_manual_and_runs_where_the_list_says() {
    let manual = String::from_iter(Page::walk_throughs().iter().map(|page| read(&page.path)));
    for (command, place) in COMMANDS {
        assert!(manual.contains(command), "no page has `{command}`");
        if let Some((script, text)) = place {
            assert!(read(script).contains(text), "{script} no longer runs `{command}`");
        }
    }
}
