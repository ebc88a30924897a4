//! Every dump loads back to the same database.

use entail_engine::{BigInt, Database, Facts, Limits, Query, Term, Update};
use fastrand::Rng;

/// Names that mean something to the reader, the writer or the loader, and some that need quotes.
const NAMES: &[&str] = &[
    "a",
    "B",
    "_",
    "",
    " ",
    "[]",
    "{}",
    ".",
    "|",
    ",",
    ";",
    "!",
    "-",
    "+",
    "*",
    "\\",
    "\\+",
    "=",
    ":",
    ":-",
    "?-",
    "-->",
    "->",
    "^",
    "**",
    "is",
    "mod",
    "not",
    "as",
    "table",
    "dynamic",
    "op",
    "/",
    "/*",
    "%",
    "'",
    "\"",
    "`",
    "\n",
    "\r",
    "\0",
    "\u{feff}",
    "\u{2028}",
    "é",
    "É",
    "∀",
    "²",
    "😀",
    "0",
    "0'",
    "e",
    "$VAR",
    "$line",
    "$datalog",
    "end_of_file",
    "if",
    "include",
    "true",
    "user",
    "set_prolog_flag",
    "tabling",
    "none",
    "#!",
    "(",
    "[",
    "initialization",
];
const FLOATS: &[f64] =
    &[0.0, -0.0, 5e-324, f64::MAX, f64::MIN, f64::MIN_POSITIVE, 1e15, 1e-4, 0.1, -1.0, 1e22];
const FIXITIES: &[&str] = &["xfx", "xfy", "yfx", "fy", "fx", "xf", "yf"];

fn dump(database: &mut Database) -> String {
    database.snapshot().lines().collect::<Result<_, _>>().unwrap()
}

/// Says whether it was taken.
fn run(database: &mut Database, goal: &str, parameters: &[Term]) -> bool {
    let query = Query::new(goal).writable(true);
    let query = parameters
        .iter()
        .zip(["A", "B", "C"])
        .fold(query, |query, (value, name)| query.parameter(name, value.clone()));
    database.query(&query, &Limits::default()).is_ok()
}

/// The record of a database, but for where its rules were written, which no dump says.
fn essence(database: &mut Database) -> Vec<u8> {
    // It is read here, where the operators are the standard ones.
    let again = "Goal = forall(
        (current_predicate(_N/_A), functor(_G, _N, _A), findall((_G :- _B), clause(_G, _B), _Clauses)),
        (retractall(_G), forall(member(_C, _Clauses), assertz(_C))))";
    let again = Database::new().query(&Query::new(again), &Limits::default()).unwrap();
    assert!(run(database, "call(A)", &again.iter().next().unwrap().unwrap().values));
    database.snapshot().to_record()
}

/// Returns the dump.
#[track_caller]
fn assert_loads_back(first: &mut Database) -> String {
    let (text, mut second) = (dump(first), Database::new());
    let shown = String::from_iter(text.chars().take(3000));
    if let Err(error) = second.load("dump.pl", &text, &Limits::default()) {
        panic!("{error}\n{shown}");
    }
    let again = dump(&mut second);
    let differing = text.lines().zip(again.lines()).find(|(left, right)| left != right);
    assert!(again == text, "{:.500?}\n{shown}", differing);
    assert!(essence(first) == essence(&mut second), "{shown}");
    text
}

fn made_by(goal: &str) -> Database {
    let mut database = Database::new();
    database.query(&Query::new(goal).writable(true), &Limits::default()).unwrap();
    database
}

fn name(rng: &mut Rng) -> String {
    match rng.u8(0..8) {
        0 => (0..rng.usize(1..4)).map(|_| rng.char('\0'..'\u{3100}')).collect(),
        1 => (0..2).map(|_| NAMES[rng.usize(..NAMES.len())]).collect(),
        _ => NAMES[rng.usize(..NAMES.len())].into(),
    }
}

fn term(rng: &mut Rng, depth: u32) -> Term {
    match rng.u8(0..if depth == 0 { 8 } else { 20 }) {
        0 => Term::variable(rng.u32(0..3)),
        1 => Term::integer([0, 1, -1, i64::MIN, i64::MAX, 1 << 59][rng.usize(..6)]),
        2 => Term::big_integer(BigInt::from(rng.i128(..)) << rng.u32(0..100)),
        3 => {
            let any = Some(f64::from_bits(rng.u64(..))).filter(|it| it.is_finite() && rng.bool());
            Term::float(any.unwrap_or(FLOATS[rng.usize(..FLOATS.len())]))
        }
        4 => Term::string(name(rng)),
        5..8 => Term::atom(name(rng)),
        _ => Term::compound(name(rng), arguments(rng, depth - 1)),
    }
}

fn arguments(rng: &mut Rng, depth: u32) -> Vec<Term> {
    (0..[0, 1, 1, 2, 2, 2, 3][rng.usize(..7)]).map(|_| term(rng, depth)).collect()
}

/// Any way of changing a database, which it may refuse. Says whether it did not.
fn change(database: &mut Database, rng: &mut Rng) -> bool {
    let (limits, head) = (Limits::default(), Term::compound(name(rng), arguments(rng, 3)));
    let predicate = [Term::atom(name(rng)), Term::integer(rng.i64(0..3))];
    match rng.u8(0..12) {
        0..3 => database.apply(&[Update::Assert(head)], &limits).is_ok(),
        3..6 => {
            let body = if rng.u8(..4) == 0 { Term::atom("true") } else { term(rng, 3) };
            database
                .apply(&[Update::AssertFirst(Term::compound(":-", [head, body]))], &limits)
                .is_ok()
        }
        6 => {
            let row = arguments(rng, 1);
            let mut facts = Facts::new(name(rng), row.len());
            row.into_iter().for_each(|value| facts.push(value));
            database.import([facts], false, &limits).is_ok()
        }
        7..10 => {
            let priority = Term::integer([0, 0, 1, 200, 700, 999, 1100, 1200][rng.usize(..8)]);
            let fixity = Term::atom(FIXITIES[rng.usize(..FIXITIES.len())]);
            run(database, "op(A, B, [C])", &[priority, fixity, Term::atom(name(rng))])
        }
        _ => {
            let goals = [
                "dynamic('/'(A, B))",
                "dynamic(as('/'(A, B), abstract(1)))",
                "table('/'(A, B))",
                "table(as('/'(A, B), [opaque, answer_abstract(2)]))",
                "','(atom(A), set_prolog_flag(subgoal_abstract, B))",
                "','('=..'(_H, [A, _, min]), ','(integer(B), table(':'(user, _H))))",
            ];
            run(database, goals[rng.usize(..goals.len())], &predicate)
        }
    }
}

#[test]
fn random_clauses_declarations_and_operators_load_back() {
    let seeds = std::env::var("SEEDS").map_or(150, |it| it.parse().unwrap());
    let mut taken = 0;
    for seed in 0..seeds {
        let (mut rng, mut database) = (Rng::with_seed(seed), Database::new());
        taken += (0..40).filter(|_| change(&mut database, &mut rng)).count();
        println!("seed {seed}");
        assert_loads_back(&mut database);
    }
    assert!(taken as u64 > 20 * seeds);
}

#[test]
fn integers_of_any_size_load_back() {
    let text = assert_loads_back(&mut made_by("_X is 2^332192 - 1, assertz(big(_X))"));
    assert!(!text.contains("assertz"));
    for value in
        ["10^100000", "-(2^400000) - 5", "(1 << 4194303) - 1 + (1 << 4194303)", "-(1 << 4194303)"]
    {
        let goal = format!("_X is {value}, assertz(big(_X)), assertz((p(_Y, f(_X)) :- _Y > _X))");
        assert_loads_back(&mut made_by(&goal));
    }
}

#[test]
fn directives_are_read_whatever_becomes_of_their_operator() {
    for change in
        ["op(0, fx, :-)", "op(100, fy, :-), op(0, xfx, :-)", "op(1200, xfx, [op, set_prolog_flag])"]
    {
        assert_loads_back(&mut made_by(&format!("assertz((a :- b)), op(200, xfy, z), {change}")));
    }
}

#[test]
fn strings_stay_strings_after_a_text_that_read_them_as_codes() {
    let mut database = Database::new();
    let text = "p(\"a\"). :- set_prolog_flag(double_quotes, codes). p(\"a\").";
    database.load("p.pl", text, &Limits::default()).unwrap();
    assert!(assert_loads_back(&mut database).contains("p(\"a\").\np([97]).\n"));
}

#[test]
fn deep_and_heavily_shared_terms_load_back() {
    let double = "assertz((double(_, _T, f(_T, _T)))), assertz((wrap(_, _U, g(_U))))";
    for (goal, most_bytes) in [
        ("numlist(1, 50000, _L), foldl(wrap, _L, a, _X), assertz(p(_X, _L))", 500_000),
        (
            "numlist(1, 20000, _L), foldl(double, _L, a, _X), assertz(p(_X)), assertz((q :- p(_X)))",
            1_000_000,
        ),
        ("numlist(1, 16, _L), foldl(double, _L, _V, _X), assertz(p(_W, _X, _V, _W))", 1000),
        (
            "format(atom(_A), '~*c', [100000, 0'a]), findall(_A, between(1, 1000, _), _L), assertz(p(_L))",
            110_000,
        ),
    ] {
        let size = assert_loads_back(&mut made_by(&format!("{double}, {goal}"))).len();
        assert!(size < most_bytes, "{size} bytes for {goal}");
    }
}
