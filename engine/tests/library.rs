//! The library on terms that are deep, long or exponentially shared, and its data structures
//! against models.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use entail_engine::{Answers, Database, Error, ErrorKind, Limits, Query};

const TERMS: &str = "
    deep(0, a) :- !.
    deep(N, f(T)) :- M is N - 1, deep(M, T).
    doubled(0, T, T) :- !.
    doubled(N, T, Big) :- M is N - 1, doubled(M, [T, T], Big).
    long(Count, Atom) :- format(atom(Atom), '~*c', [Count, 0'é]).
    balanced(t, 0).
    balanced(t(_, _, H, L, R), H) :- balanced(L, A), balanced(R, B), abs(A - B) =< 1, H =:= max(A, B) + 1.";

fn ask(goal: &str, limits: &Limits) -> Result<Answers, Error> {
    let mut database = Database::new();
    database.load("terms.pl", TERMS, &Limits::default()).unwrap();
    database.query(&Query::new(goal), limits)
}

#[track_caller]
fn holds(goal: &str) -> Answers {
    let answers = ask(goal, &Limits::default()).unwrap();
    assert!(!answers.is_empty(), "{goal:.200}");
    answers
}

#[test]
fn deep_and_long_terms_overflow_nothing() {
    holds(
        "deep(200000, _T), term_to_atom(_T, _A), term_to_atom(_U, _A), copy_term(_U, _V), subsumes_term(_T, _V)",
    );
    holds(
        "numlist(1, 100000, _L), _T =.. [f|_L], functor(_T, _, _N), arg(_N, _T, 100000), distinct(_T = _)",
    );
    holds(
        "numlist(1, 100000, _L), atomic_list_concat(_L, ' ', _A), split_string(_A, ' ', '', _S), length(_S, 100000)",
    );
    holds("long(100000, _A), aggregate_all(count, sub_atom(_A, _, 1, _, _), 100000)");
    holds("long(100000, _A), aggregate_all(count, sub_atom(_A, _, _, _, éé), 99999)");
    holds("doubled(200, _, _T), copy_term(_T, _U), subsumes_term(_T, _U), numbervars(_T, 0, 1)");
}

#[test]
fn a_result_that_would_be_too_large_is_refused() {
    for goal in [
        "doubled(200, x, T), write(T)",
        "long(1000000, A), doubled(10, A, T), term_to_atom(T, _)",
        "long(1000000, A), length(L, 100), maplist(=(A), L), atomic_list_concat(L, _)",
        "long(1000000, A), re_replace('.'/g, A, A, _)",
        "long(1000000, A), with_output_to(string(_), ( repeat, write(A), fail ))",
        "format('~*c', [100000000000, 0'x])",
        "format('~t~99999999999999999999999|')",
        "re_match('(\\\\w{1000}){1000}', a)",
    ] {
        assert_eq!(
            ask(goal, &Limits::default()).unwrap_err().kind(),
            ErrorKind::Resource,
            "{goal}"
        );
    }
    for goal in [
        "functor(_, f, 100000000)",
        "format('~100000f', [1.0])",
        "stamp_date_time(1.0e300, _, 0)",
        "date_time_stamp(date(1, 1, 99999999999999999999), _)",
        "atom_codes(_, [55296])",
    ] {
        assert_eq!(
            ask(goal, &Limits::default()).unwrap_err().kind(),
            ErrorKind::Representation,
            "{goal}"
        );
    }
}

#[test]
fn endless_work_stops_at_the_deadline() {
    for goal in [
        "doubled(200, [], T), flatten(T, _)",
        "repeat, write(more), fail",
        "distinct(repeat), fail",
    ] {
        let limits = Limits::default().deadline(Instant::now() + Duration::from_millis(100));
        assert_eq!(ask(goal, &limits).unwrap_err().kind(), ErrorKind::Timeout, "{goal}");
    }
}

#[test]
fn output_is_cut_between_characters_and_survives_an_error() {
    let answers = holds("write(x), long(600000, _A), write(_A), write(y)");
    let messages = answers.messages();
    assert_eq!((messages.output.len(), messages.output_truncated), ((1 << 20) - 1, true));
    let error = ask("write(before), format('~w ~w', [lost])", &Limits::default()).unwrap_err();
    assert_eq!((error.kind(), &*error.messages().output), (ErrorKind::Domain, "before"));
}

#[test]
fn association_lists_follow_a_map_and_stay_balanced() {
    let (mut random, mut model) = (fastrand::Rng::with_seed(7), BTreeMap::new());
    let mut goal = String::from("empty_assoc(_A0)");
    for step in 0..600 {
        let (key, next) = (random.u32(..80), step + 1);
        goal += &if random.bool()
            && let Some(value) = model.remove(&key)
        {
            format!(", del_assoc({key}, _A{step}, {value}, _A{next})")
        } else {
            model.insert(key, step);
            format!(", put_assoc({key}, _A{step}, {step}, _A{next})")
        };
        goal += &format!(", balanced(_A{next}, _)");
    }
    let pairs = Vec::from_iter(model.iter().map(|(key, value)| format!("{key}-{value}"))).join(",");
    holds(&format!("{goal}, assoc_to_list(_A600, [{pairs}])"));
}
