//! What loading warns of, and the directives that speak to the loader.

use entail_engine::{Database, ErrorKind, Limits, Messages, Script, Step};

/// The messages of all the steps of a script.
fn run(mut script: Script) -> Messages {
    let (mut database, mut all) = (Database::new(), Messages::default());
    while let Some(step) = database.step(&mut script, &Limits::default()) {
        let messages = match step {
            Ok(Step::Loaded(commit)) => commit.messages,
            Ok(Step::Answered(answers)) => answers.messages().clone(),
            Err(error) => {
                all.output += &format!("<{}>", error.kind().name());
                error.messages().clone()
            }
        };
        all.output += &messages.output;
        all.warnings.extend(messages.warnings);
        all.omitted_warnings += messages.omitted_warnings;
    }
    all
}

/// Each warning as its kind, its column and the text that it underlines.
fn warnings(text: &str) -> Vec<String> {
    let describe = |warning: entail_engine::Warning| {
        let place = warning.diagnostic;
        format!("{} {} {}", warning.kind.name(), place.column, &place.excerpt[place.highlight])
    };
    run(Script::new("test.pl", text)).warnings.into_iter().map(describe).collect()
}

#[test]
fn each_mistake_is_found_in_its_place() {
    for (text, expected) in [
        ("p(X, Y, _Z, _) :- p(Y, 1, 2, 3).", "singleton_variable 3 X"),
        ("e(1, 2). p :- e(1, 2), e([1, 2], f(a, b), 3).", "unknown_predicate 24 e"),
        ("p :- findall(X, ( true ; \\+ q(X) ), _).", "unknown_predicate 29 q"),
        ("p(L) :- maplist(q(1), L).", "unknown_predicate 17 q"),
        ("s --> [a], \"b\", { true }, t.", "unknown_predicate 27 t"),
        ("q(1). p :- tnot(q(X)), q(X).", "unbound_variable 19 X"),
        ("q(1). p :- tnot(q(_)).", "unbound_variable 19 _"),
        ("p(Y) :- Y is X + 1, X = 2.", "unbound_variable 14 X"),
        ("p :- X is X + 1.", "unbound_variable 11 X"),
        ("q(1). p :- ( q(X) ; X > 0 ).", "unbound_variable 21 X"),
        ("q(1). p :- \\+ q(X), X > 0.", "unbound_variable 21 X"),
        ("n(N) :- aggregate_all(count, X, typo(X), N).", "unknown_predicate 33 typo"),
        (":- table path. path(a, b).", "missing_arity 1 :- table path."),
        ("p(T) :- T is 1 + cputime, T < cputime.", "unknown_function 18 cputime"),
        ("a:p(1). a:p(2). b:p(3). c:p(4).", "shared_name 17 b:p(3)."),
        (":- module(m, []). last(_, mine).", "shared_name 19 last(_, mine)."),
        ("p. :- 1 > 2.", "failed_directive 4 :- 1 > 2."),
        (":- initialization(fail). p.", "failed_directive 1 :- initialization(fail)."),
    ] {
        assert_eq!(warnings(text), [expected], "{text}");
    }
}

#[test]
fn what_may_be_right_is_let_pass() {
    for text in [
        "p(X) :- X > 0, tnot(p(X)).",
        "p :- ( X = 1 ; true ), X > 0.",
        "p :- q. ?- true. q.",
        "p :- q(1), r. ?- true. :- dynamic q/1. ?- assertz((r :- true)).",
        "p :- m:q. m:q.",
        "p :- phrase((s, [a]), [a]). s, [b] --> [].",
        "limit(speed, high). p :- limit(speed, high).",
        "p(L) :- maplist([X]>>(X > 0), L), foldl(plus, L, 0, _).",
        "p(L) :- setof(X, Y^member(X-Y, L), _).",
        ":- if(fail). p(X) :- q. :- endif.",
        "?- X = Y.",
    ] {
        assert_eq!(warnings(text), [""; 0], "{text}");
    }
}

#[test]
fn the_hint_names_the_nearest_predicate() {
    let text = "parent(a, b). p :- praent(a, b), parent(a), apend([], [], []), zzz, move(a, b).";
    let hints = run(Script::new("test.pl", text)).warnings.into_iter().map(|it| it.diagnostic.hint);
    let mut hints: Vec<String> = hints.flatten().collect();
    assert!(hints.pop().unwrap().contains(":- dynamic move/2."));
    assert!(hints.pop().unwrap().contains(":- dynamic zzz/0."));
    assert_eq!(
        hints,
        ["did you mean parent/2?", "did you mean parent/2?", "did you mean append/3?"]
    );
}

#[test]
fn warnings_are_bounded_over_a_whole_text() {
    let messages = run(Script::new("test.pl", "p(X). ?- true. ".repeat(130)));
    assert_eq!((messages.warnings.len(), messages.omitted_warnings), (100, 30));
}

#[test]
fn initialization_waits_for_the_end_unless_its_run_is_undone() {
    let output = |text| run(Script::new("test.pl", text)).output;
    assert_eq!(
        output(":- initialization(main). :- write(a). main :- write(c), halt. ?- write(b)."),
        "abc"
    );
    assert_eq!(output(":- initialization(write(a)). :- throw(x). ?- write(b)."), "<exception>b");
    assert_eq!(output(":- initialization(write(a)). ?- write(b). p("), "<syntax_error>");
}

#[test]
fn conditions_must_pair_up() {
    for text in ["p. :- if(true). q.", "p. :- endif.", ":- else."] {
        let mut database = Database::new();
        assert_eq!(
            database.load("test.pl", text, &Limits::default()).unwrap_err().kind(),
            ErrorKind::Syntax
        );
        assert_eq!(database.revision().0, 0);
    }
}

#[test]
fn a_script_without_goals_runs_only_declarations() {
    let text = ":- write(a), op(700, xfx, ~>). :- initialization(write(b)). a ~> b. ?- write(c), a ~> b, q.";
    let messages = run(Script::new("test.pl", text).skip_goals(true));
    assert_eq!(messages.output, "");
    assert_eq!(
        Vec::from_iter(messages.warnings.iter().map(|it| &it.diagnostic.message)),
        ["q/0 is called, but is not defined"]
    );
}
