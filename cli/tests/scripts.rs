//! Runs every `.pl` file below `tests/scripts` and `examples`, embedded and over gRPC.
//!
//! A script is an ordinary source file. Each `?- Goal.` starts a line, and may be followed by:
//!
//! ```text
//! %= X = 1, Y = f(a)     an answer: names in alphabetical order, terms without operators,
//!                        quotes or spaces, every variable as `_`
//! %= X = 2 (undefined)   an undefined answer
//! %= yes                 an answer with no bindings; also `%= yes (undefined)`
//! %= no                  no answer
//! %! type_error          the goal raises this kind of error
//! %# 3                   at most this many tables are evaluated
//! ```
//!
//! Answers may stand in any order. A goal with no `%=` or `%!` must only not raise, and clauses and
//! directives must never raise. `SCRIPT=text` runs only the files with that text in their paths.

mod binary;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

#[derive(Default)]
struct Goal {
    line: usize,
    answers: Option<Vec<String>>,
    error: Option<String>,
    most_evaluated: Option<u64>,
}

/// What the binary printed for one goal.
struct Printed {
    answers: Vec<String>,
    closing: Value,
}

#[test]
fn embedded() {
    check_all(|path| binary::run(&["run", "--format", "jsonl", "--keep-going", path], ""));
}

#[test]
fn over_grpc() {
    check_all(|path| {
        let (_server, url) = binary::serve(&mut binary::entail(&["serve", "--in-memory"]), "");
        binary::run(&["run", "--format", "jsonl", "--keep-going", "--server", &url, path], "")
    });
}

fn check_all(run: impl Fn(&str) -> binary::Outcome) {
    let only = std::env::var("SCRIPT").unwrap_or_default();
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut paths =
        [scripts(&here.join("tests/scripts")), scripts(&here.join("../examples"))].concat();
    paths.retain(|path| path.to_string_lossy().contains(&only));
    assert!(!paths.is_empty(), "no script was found");
    let mut report = String::new();
    for path in paths {
        let path = path.to_str().unwrap();
        let faults = match parse(&fs::read_to_string(path).unwrap()) {
            Ok(goals) => compare(&goals, &run(path)),
            Err(fault) => vec![fault],
        };
        report.extend(faults.iter().map(|(line, fault)| format!("{path}:{line}: {fault}\n")));
    }
    assert!(report.is_empty(), "\n{report}");
}

fn scripts(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(scripts(&path));
        } else if path.extension().is_some_and(|extension| extension == "pl") {
            found.push(path);
        }
    }
    found.sort();
    found
}

fn parse(script: &str) -> Result<Vec<Goal>, (usize, String)> {
    let mut goals = Vec::new();
    for (text, line) in script.lines().zip(1..) {
        let Some((mark, rest)) = text.trim().split_at_checked(2) else { continue };
        let rest = rest.trim();
        match (mark, goals.last_mut()) {
            ("?-", _) => goals.push(Goal { line, ..Goal::default() }),
            ("%=", Some(goal)) => {
                goal.answers
                    .get_or_insert_default()
                    .extend((rest != "no").then(|| rest.to_owned()));
            }
            ("%!", Some(goal)) => goal.error = Some(rest.into()),
            ("%#", Some(goal)) => {
                goal.most_evaluated = Some(rest.parse().map_err(|_| (line, "not a count".into()))?);
            }
            ("%=" | "%!" | "%#", None) => return Err((line, "no goal comes before this".into())),
            _ => {}
        }
    }
    if goals.is_empty() { Err((1, "the script has no goal".into())) } else { Ok(goals) }
}

fn compare(goals: &[Goal], outcome: &binary::Outcome) -> Vec<(usize, String)> {
    let printed = read_output(&outcome.stdout);
    let status = i32::from(printed.iter().any(|goal| goal.closing.get("error").is_some()));
    if printed.len() != goals.len() || outcome.status != Some(status) {
        let (results, goals, status) = (printed.len(), goals.len(), outcome.status);
        let what = format!("{results} results for {goals} goals, exit status {status:?}");
        return vec![(1, format!("{what}\n{}", outcome.stderr))];
    }
    let faults = goals.iter().zip(printed).map(|(goal, got)| Some((goal.line, fault(goal, got)?)));
    faults.flatten().collect()
}

fn fault(goal: &Goal, Printed { mut answers, closing }: Printed) -> Option<String> {
    if closing["error"]["kind"].as_str() != goal.error.as_deref() {
        let expected = goal.error.as_deref().unwrap_or("no error");
        return Some(format!("expected {expected}, got {answers:?} and {closing}"));
    }
    if let Some(mut expected) = goal.answers.clone() {
        expected.sort();
        answers.sort();
        if answers != expected {
            return Some(format!("expected {expected:?}, got {answers:?}"));
        }
    }
    let (most, evaluated) = (goal.most_evaluated?, &closing["tables_evaluated"]);
    let within = evaluated.as_u64().is_some_and(|evaluated| evaluated <= most);
    (!within).then(|| format!("evaluated {evaluated} tables, expected at most {most}"))
}

fn read_output(stdout: &str) -> Vec<Printed> {
    let (mut printed, mut answers) = (Vec::new(), Vec::new());
    for line in stdout.lines() {
        let row: Value = serde_json::from_str(line).unwrap_or_else(|e| panic!("{e}: {line}"));
        let Some(bindings) = row["bindings"].as_object() else {
            printed.push(Printed { answers: std::mem::take(&mut answers), closing: row });
            continue;
        };
        let mut bindings: Vec<_> = bindings.iter().collect();
        bindings.sort_by_key(|(name, _)| *name);
        let parts: Vec<_> = bindings.iter().map(|(k, v)| format!("{k} = {}", text(v))).collect();
        let answer = if parts.is_empty() { "yes".into() } else { parts.join(", ") };
        answers.push(if row["truth"] == "true" { answer } else { answer + " (undefined)" });
    }
    printed
}

fn text(term: &Value) -> String {
    let all = |terms: &[Value]| terms.iter().map(text).collect::<Vec<_>>().join(",");
    match (term, &term["args"]) {
        (Value::String(atom), _) => atom.clone(),
        (Value::Array(items), _) => format!("[{}]", all(items)),
        (_, Value::Array(arguments)) => format!("{}({})", text(&term["functor"]), all(arguments)),
        _ if term.get("var").is_some() => "_".into(),
        _ => term.get("string").unwrap_or(term).to_string(),
    }
}
