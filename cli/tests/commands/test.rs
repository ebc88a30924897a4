//! `entail test`. That right scripts pass is shown by `tests/scripts.rs`.

use serde_json::{Value, json};

use crate::binary::{Outcome, Process, entail, run};
use crate::expect;

fn test(script: &str) -> Outcome {
    run(&["test", "-"], script)
}

fn test_files(files: &[(&str, &str)], arguments: &[&str]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    Process::start(entail(&[&["test"], arguments].concat()).current_dir(&folder), "").finish()
}

#[test]
fn a_difference_names_its_goal_and_each_answer() {
    let outcome = test(
        "p(1, 'Ann Lee'). p(2, b). p(3, c) :- undefined.
?- p(N,
     X).
%= N = 2, X = b
%= N = 3, X = c
%= N = 4, X = d
?- p(1, _).  %= yes
?- p(2, _).",
    );
    let shown = "<stdin>:2: failed
  ?- p(N,
       X).
  missing:    N = 3, X = c
  missing:    N = 4, X = d
  unexpected: N = 1, X = 'Ann Lee'
  unexpected: N = 3, X = c (undefined)

1 passed, 1 failed, 1 with no expectation
";
    assert_eq!((outcome.status, &*outcome.stdout), (Some(1), shown));
}

#[test]
fn each_kind_of_expectation_can_pass_and_can_fail() {
    let table = ":- table t/1. t(1).";
    for (goal, right, wrong) in [
        ("true", "%= yes", "%= no"),
        ("true", "%= yes. % It is.", "%= no."),
        ("fail", "%= false", "%= true"),
        ("undefined", "%= yes (undefined)", "%= yes"),
        ("undefined", "%= undefined", "%= no"),
        ("X = 1", "%= X = 1", "%= X = 1 (undefined)"),
        ("X = 1", "%= X = 1", "%= X = 1.0"),
        ("X = 1", "%= X = 1", "%= X = '1'"),
        ("X = 1", "%= X=1", "%= X = 1\n%= X = 1"),
        ("member(X, [1, 2])", "%= X = 2\n%= X = 1", "%= X = 1"),
        ("Y = a-1, X = \"s\"", "%= Y = a - 1, X = \"s\"", "%= Y = a-1"),
        ("Y = a-1, X = 'A b'", "%= X = A b, Y = -(a,1)", "%= X = A b, Y = -(a,2)"),
        ("X = [a|_], Y = f(_)", "%= X = [a|_], Y = f(_1)", "%= X = [a], Y = f(_)"),
        ("X = _", "%= X = _", "%= X = Ann"),
        ("X is a", "%! type_error", "%! domain_error"),
        ("X is a", "%! type_error: not a number", "%! type_error: not an atom"),
        ("throw(up)", "%! exception", "%= no"),
        ("true", "%= yes", "%! exception"),
        ("t(_)", "%# 1", "%# 0"),
    ] {
        for (expectation, status) in [(right, 0), (wrong, 1)] {
            let outcome = test(&format!("{table}\n?- {goal}.\n{expectation}\n"));
            assert_eq!(outcome.status, Some(status), "{goal} {expectation}: {outcome:?}");
            assert!(outcome.stdout.ends_with(&format!("{} passed, {status} failed\n", 1 - status)));
        }
    }
}

#[test]
fn other_comments_and_quoted_text_expect_nothing() {
    let outcome = test(
        "%=========
%! main
main('\\
?- fail.').
/* ?- fail.
%= yes */
?- main(_), X = '%= no', Y = 0'%.
%= X = '%= no', Y = 37
%! main(+Text) is det.
%#### The end
:- if(fail).
?- fail.
%= yes
:- endif.
",
    );
    assert_eq!(
        (outcome.status, &*outcome.stdout),
        (Some(0), "1 passed, 0 failed\n"),
        "{outcome:?}"
    );
}

#[test]
fn a_file_that_could_not_fail_is_an_error() {
    expect(&test("p. ?- p."), 1, &["nothing is tested"]);
    expect(&test("p.\n%= yes"), 1, &["<stdin>:2: this expectation is not under"]);
    expect(&test("?- p.\n%= no\r\n%= yes"), 1, &["<stdin>:3: this contradicts"]);
    expect(&test("?- true.\n%= yes\np(."), 1, &["syntax_error"]);
    expect(&test(":- X is a.\n?- true.\n%! type_error"), 1, &["type_error"]);
    for near in ["% = yes", "%%= yes", "%!= no"] {
        expect(
            &test(&format!("?- fail.\n{near}")),
            1,
            &["<stdin>:2: an expected answer starts with"],
        );
    }
    assert!(test("?- true.\n%= yes\np(.").stdout.ends_with("1 file ended by an error\n"));
    expect(&test(":- relation(p(a: atom)). p(a).\n?- p(\"a\").\n%= no"), 0, &["type_mismatch"]);
    let raised = test("?- true. %= yes\n?- throw(up).");
    assert!(raised.status == Some(1) && raised.stdout.contains("expected:   no error"));
}

#[test]
fn each_file_of_tests_gets_the_rules_and_the_facts_anew() {
    let once = "?- findall(_X, p(_X), L). %= L = [1]\n?- assertz(n(2)). %= yes\n";
    let files = [
        ("a.pl", once),
        ("b.pl", &*format!(":- ensure_loaded(rules).\n{once}")),
        ("rules.pl", "p(X) :- n(X)."),
        ("n.csv", "n\n1\n"),
    ];
    let outcome = test_files(&files, &["a.pl", "b.pl", "rules.pl", "--facts", "n.csv"]);
    assert_eq!(
        (outcome.status, &*outcome.stdout),
        (Some(0), "4 passed, 0 failed\n"),
        "{outcome:?}"
    );
}

#[test]
fn json_lines_give_each_test_at_its_own_place() {
    let files = [
        ("all.pl", "?- true. %= yes\n:- include(inner).\n?- between(1, 22, N).\n%= N = 1\n"),
        ("inner.pl", "\n\n?- true.\n%! timeout\n"),
    ];
    let outcome = test_files(&files, &["all.pl", "--format", "jsonl"]);
    let lines: Vec<Value> =
        outcome.stdout.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    assert_eq!(lines[0], json!({"file": "all.pl", "line": 1, "goal": "?- true.", "passed": true}));
    assert_eq!(
        [&lines[1]["file"], &lines[1]["line"], &lines[1]["expected"], &lines[1]["found"]],
        [&json!("inner.pl"), &json!(3), &json!("timeout"), &json!("1 answer")]
    );
    assert_eq!([&lines[2]["line"], &lines[2]["more_unexpected"]], [3, 1]);
    assert_eq!(
        lines[3],
        json!({"done": true, "passed": 1, "failed": 2, "unchecked": 0, "unfinished": 0})
    );
}
