//! Untabled goals give the same solutions, in the same order, with and without the evaluator's shortcuts.

use fastrand::Rng;

use super::{run, seeds, table};
use crate::{Database, Limits};

const RULES: &str = "
    :- set_prolog_flag(tabling, declared).
    :- dynamic a/1, b/2, c/2, d/3.
    joined([], L, L).
    joined([H|T], L, [H|R]) :- joined(T, L, R).
    turned([], []).
    turned([H|T], R) :- turned(T, S), joined(S, [H], R).
    total([], S, S).
    total([H|T], A, S) :- H >= 0, B is A * 1000003 + H, total(T, B, S).
    depth(leaf, 0).
    depth(pair(L, R), D) :- depth(L, A), depth(R, B), ( A > B, !, D is A + 1 ; D is B + 1 ).
    signs([], []).
    signs([H|T], [S|R]) :- ( H > 1 -> S = up ; H =:= 1 -> S is -H ; var(S) -> S = no ), signs(T, R).
    tree([], leaf).
    tree([H|T], pair(S, leaf)) :- a(H), tree(T, S).
    :- table parse/3.
    parse(V) --> parse(A), [B], { b(A, B), V is (A + B) mod 5 }.
    parse(V) --> [V], ( { a(V) } -> [] ; { member(W, [1, 2]), between(W, 3, V) } ).
";

const LIST_GOALS: &[&str] = &[
    "turned(L, X)",
    "joined(X, Y, L)",
    "total(L, 0, X)",
    "total([1.5, foo|L], 0, X)",
    "signs([1.5|L], X), signs(L, Y)",
    "tree(L, Y), depth(Y, X)",
    "setof(V-R, parse(V, L, R), X)",
];

fn literal(rng: &mut Rng, terms: &[&str]) -> String {
    let (name, arity) = [("a", 1), ("b", 2), ("c", 2), ("d", 3)][rng.usize(..4)];
    let arguments: Vec<&str> = (0..arity).map(|_| terms[rng.usize(..terms.len())]).collect();
    format!("{name}({})", arguments.join(", "))
}

#[test]
fn shortcuts_keep_the_solutions_and_their_order() {
    let (constants, terms) =
        (["0", "1", "2", "3", "f(1)"], ["X", "X", "Y", "Y", "Z", "Z", "_", "1", "f(X)"]);
    for seed in seeds(0..30) {
        let mut rng = Rng::with_seed(seed);
        let program =
            (0..60).fold(RULES.to_owned(), |text, _| text + &literal(&mut rng, &constants) + ".\n");
        let mut databases = [Database::new(), Database::without_shortcuts()];
        databases
            .iter_mut()
            .for_each(|it| _ = it.load("random.pl", &program, &Limits::default()).unwrap());
        for round in 0..20 {
            let mut goals: Vec<String> =
                (0..rng.usize(2..5)).map(|_| literal(&mut rng, &terms)).collect();
            match rng.u8(..6) {
                0 => goals.push(format!("assertz({})", literal(&mut rng, &constants))),
                1 => goals.push(format!("ignore(retract({}))", literal(&mut rng, &terms))),
                2 | 3 => {
                    let list: Vec<u8> = (0..rng.usize(..7)).map(|_| rng.u8(..4)).collect();
                    goals = vec![
                        format!("L = {list:?}"),
                        LIST_GOALS[rng.usize(..LIST_GOALS.len())].to_owned(),
                    ];
                }
                _ => {}
            }
            let goal = format!(
                "assertz((g{round}(X, Y, Z) :- {})), findall(_X-_Y-_Z, g{round}(_X, _Y, _Z), All)",
                goals.join(", ")
            );
            let [quick, plain] = databases
                .each_mut()
                .map(|it| run(it, &goal).map(|it| table(&it)).map_err(|it| it.kind()));
            assert_eq!(quick, plain, "seed {seed}: {goal}");
        }
    }
}
