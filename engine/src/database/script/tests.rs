//! A script that is read ahead, against the same script read by one thread.

use fastrand::Rng;

use super::{Script, Step};
use crate::database::{Database, Query};
use crate::limits::Limits;
use crate::syntax::Window;

/// `#` becomes a number. Many have a dot and a space where no clause ends.
const CLAUSES: &[&str] = &[
    "p(#, a).",
    "p(#, -1.5).",
    "p(#, \"s\").",
    "p(#, f(\"s\", X, X)).",
    "p(#, 'é. p(0, b). ').",
    "p(#, 'a.\\\np(0, c).\\\n').",
    "p(#, \"x. /* \").",
    "p(#, 0'. ).",
    "p(#, [=.. , '. %']).",
    "p(#, a - b - c).",
    "p(#, a * b + c).",
    "p(#,\n  `a. b`\n).",
    "p(#, X) :- q(X, Single).",
    "/* p(0, d).\np(0, e).\n' */ p(#, f).",
    "% p(0, g). p(0, h).\np(#, i).",
    ":- if(fail). p(0, j). p(0, k). :- else. p(#, l). :- endif.",
];
const DIRECTIVES: &[&str] = &[
    ":- op(200, xfy, -).",
    ":- op(500, yfx, -).",
    ":- P is 300 + 300 * (# mod 2), op(P, yfx, *).",
    "?- op(450, yfx, *).",
    ":- set_prolog_flag(double_quotes, codes).",
    ":- set_prolog_flag(double_quotes, atom).",
    ":- set_prolog_flag(double_quotes, string).",
    "?- aggregate_all(count, clause(p(_, _), _), N).",
];
const MISTAKES: &[&str] =
    &["p(#, 'open).", "p(# a).", "p(#, a", "/* open.", "atom(#).", ":- throw(#).", "atom(f(#))."];
const LAYOUT: &[&str] = &["\n", "\n", " ", "\r\n", "\n\n\t", "% c\n", "/**/"];

fn text(rng: &mut Rng) -> String {
    let (directives, mistakes) = (rng.u32(0..100), rng.u32(0..30).saturating_sub(15));
    let clause = |number: usize| {
        let kind = match rng.u32(0..1000) {
            drawn if drawn < mistakes => MISTAKES,
            drawn if drawn < mistakes + directives => DIRECTIVES,
            _ => CLAUSES,
        };
        let clause = kind[rng.usize(..kind.len())].replace('#', &number.to_string());
        clause + LAYOUT[rng.usize(..LAYOUT.len())]
    };
    (1..200).map(clause).collect()
}

/// Each step with its warnings or errors, and then the clauses in their order.
fn outcome(text: &str, window: Window) -> Vec<String> {
    let (mut database, limits) = (Database::new(), Limits::default());
    let mut script = Script::new("t.pl", format!(":- dynamic p/2.\n{text}"));
    script.progress.window = window;
    let mut steps = Vec::from_iter(std::iter::from_fn(|| database.step(&mut script, &limits)));
    steps.push(database.query(&Query::new("clause(p(N, X), B)"), &limits).map(Step::Answered));
    let describe = |step| match step {
        Ok(Step::Answered(answers)) => format!("{:?}", Vec::from_iter(answers.iter())),
        other => format!("{other:?}"),
    };
    steps.into_iter().map(describe).collect()
}

#[test]
fn reading_ahead_changes_no_clause_warning_or_error() {
    let mut loaded = 0;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let text = text(&mut rng);
        let window = Window { chunk_bytes: rng.usize(1..200), chunks: rng.usize(1..6) };
        let sequential = outcome(&text, Window { chunks: 0, ..window });
        assert_eq!(outcome(&text, window), sequential, "seed {seed}, {window:?}:\n{text}");
        loaded += usize::from(sequential.iter().all(|step| !step.starts_with("Err")));
    }
    assert!((50..140).contains(&loaded), "{loaded} texts had no error");
}
