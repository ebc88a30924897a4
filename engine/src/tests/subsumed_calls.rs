//! Calls that an incomplete table subsumes: they take linear work, and get the right answers.

use fastrand::Rng;

use super::{answer_and_steps, run, seeds, table};
use crate::{Database, Limits};

/// `p(Key, State)` has `SIZE` answers in each of two states. The cuts keep it with the SLG evaluator.
const LINEAR: &[&str] = &[
    // The answers are there before the calls.
    "p(box(N), a) :- item(N).  p(box(N), b) :- item(N), p(box(N), a).",
    // The calls are there first, and each answer leads to one more.
    "p(box(N), b) :- item(N), p(box(N), a).  p(box(1), a).
     p(box(N), a) :- item(N), M is N - 1, p(box(M), b).",
    // The key is inside a compound that has a variable.
    "p(at(N, x), a) :- item(N).  p(at(N, X), b) :- item(N), p(at(N, X), a).",
    // The answers have variables where the calls do not.
    "p(at(N, _), a) :- item(N).  p(at(N, x), b) :- item(N), p(at(N, x), a).",
    "p(at(N, X), a) :- item(N), dif(X, N).  p(at(N, x), b) :- item(N), p(at(N, x), a).",
    // The key is a whole argument.
    "p(N, a) :- item(N).  p(N, b) :- item(N), p(N, a).",
    // The answers are undefined.
    "p(box(N), a) :- item(N), undefined.  p(box(N), b) :- item(N), p(box(N), a).",
];

#[test]
fn a_subsumed_call_reads_only_the_answers_that_it_can_match() {
    // An answer that fails to unify is no step, so it is the size that rules out a scan: that would
    // read billions of answers.
    const SIZE: u64 = 30_000;
    for rules in LINEAR {
        let program =
            format!(":- table p/2 as subsumptive.  item(N) :- !, between(1, {SIZE}, N).  {rules}");
        let goal = "findall(x, p(_, _), _All), length(_All, N),
                    aggregate_all(count, (current_table(_T, _), _T = p(_, _)), Tables)";
        let (answer, steps) = answer_and_steps(&program, goal);
        assert_eq!(answer, format!("{} 1", 2 * SIZE), "{rules}");
        assert!(steps < 50 * SIZE, "{rules}: {steps}");
    }
}

#[test]
fn a_call_that_needs_all_its_answers_gets_a_table_of_its_own() {
    let program = "
        :- table p/2 as subsumptive, q/1.
        p(a, 1). p(a, 2).
        p(b, N) :- aggregate_all(count, p(a, _), N).
        p(c, N) :- ( p(b, M) -> N is M + 1 ; N = 0 ).
        p(d, N) :- q(N).
        p(e, N) :- aggregate_all(sum(M), q(M), N).
        q(N) :- p(c, N).";
    let (answer, _) = answer_and_steps(program, "setof(_K-_N, p(_K, _N), All)");
    assert_eq!(answer, "[a-1,a-2,b-2,c-3,d-3,e-3]");
}

#[test]
fn an_error_takes_its_tables_calls_out_of_the_index() {
    let program = "
        :- table p/1 as subsumptive, doomed/1.
        p(f(N, early)) :- catch(doomed(1), stop, N = 1).
        p(g(N)) :- p(f(N, late)).
        p(f(N, _)) :- p(f(1, early)), catch(doomed(2), stop, N = 2).
        doomed(N) :- p(f(N, _)).
        doomed(_) :- throw(stop).";
    assert_eq!(answer_and_steps(program, "findall(_N, (p(_T), _T = g(_N)), All)").0, "[2]");
}

fn term(rng: &mut Rng, leaves: &[&str], depth: u32) -> String {
    match if depth == 0 { 0 } else { rng.u8(..4) } {
        0 | 1 => leaves[rng.usize(..leaves.len())].to_owned(),
        2 => format!("f({})", term(rng, leaves, depth - 1)),
        _ => format!("g({}, {})", term(rng, leaves, depth - 1), term(rng, leaves, depth - 1)),
    }
}

/// Facts and calls have so many shapes that some get only the coarse ones.
#[test]
fn the_index_loses_no_answer() {
    for seed in seeds(0..20) {
        let mut rng = Rng::with_seed(seed);
        let mut pair =
            || [(); 2].map(|()| term(&mut rng, &["a", "b", "X", "Y", "_"], 2)).join(", ");
        let (mut indexed, mut scanned) = (String::new(), String::new());
        for at in 0..60 {
            let (fact, call) = (pair(), pair());
            let guard = ["true", "true", "dif(X, a)", "undefined", "\\+ p(no, no, no)"][at % 5];
            // Later facts wait for earlier ones, so that answers and calls arrive in turn.
            let wait = if at < 10 { "true".to_owned() } else { format!("p(turn({at}), a, a)") };
            let common = format!(
                "p(fact({at}), {fact}) :- {wait}, {guard}.
                 p(turn({}), a, a) :- p(fact({at}), _, _).\n",
                at + 10
            );
            let head = format!("p(call({at}), N, a)");
            let first = ["true", "dif(Y, b)"][at % 2];
            indexed += &format!("{common}{head} :- {first}, p(fact(N), {call}), X = a.\n");
            scanned += &format!(
                "{common}{head} :- {first}, p(K, A, B), [K, A, B] = [fact(N), {call}], X = a.\n"
            );
        }
        let programs = [("subsumptive", indexed), ("variant", scanned)];
        let [found, expected] = programs.map(|(option, rules)| {
            let mut database = Database::new();
            let program =
                format!(":- table p/3 as {option}. p(no, no, no) :- \\+ p(no, no, no).\n{rules}");
            database.load("random.pl", &program, &Limits::default()).unwrap();
            table(&run(&mut database, "p(_K, _N, _), _K = call(Call), Fact = _N").unwrap())
        });
        assert!(!expected.is_empty());
        assert_eq!(found, expected, "seed {seed}");
    }
}
