//! Every tabling feature at once, on top of random programs, held against a fresh engine.

use super::Policy;
use super::programs::Generator;
use super::scenario::Scenario;
use super::{run, seeds, table};
use crate::{Database, Limits};

/// `A` and `B` stand for binary predicates of the random program.
const RULES: &str = "
    :- table cost(_, _, min), back(_, _, min), depth(_, max), steps/3.
    cost(X, Y, W) :- A(X, Y), W is 1 + (X + Y) mod 3.
    cost(X, Z, N) :- cost(X, Y, M), B(Y, Z), N is M + 1 + Y mod 2.
    steps(X, Y, W) :- A(X, Y), W is 1 + (X + Y) mod 3.
    steps(X, Z, N) :- steps(X, Y, M), B(Y, Z), N is M + 1 + Y mod 2, N < 20.
    back(X, Y, 1) :- B(X, Y).
    back(X, Z, N) :- A(X, Y), \\+ p1(Y), back(Y, Z, M), N is M + 1.
    depth(X, 0) :- p1(X).
    depth(Y, N) :- depth(X, M), A(X, Y), N is min(M + 1, 5).

    :- table sources(_, lattice(ord_union/3)), routes(_, po(ord_subset/2)).
    sources(X, [X]) :- p1(X).
    sources(Y, Set) :- A(X, Y), sources(X, Set).
    routes(X, [X]) :- p1(X).
    routes(Y, Set) :- routes(X, Before), B(X, Y), ord_union(Before, [Y], Set).

    :- table walk/2 as answer_abstract(3).
    walk(X, start(X)) :- p1(X).
    walk(Y, via(X, Path)) :- walk(X, Path), A(X, Y).

    :- table tagged/1 as subgoal_abstract(2), nested/1 as subsumptive.
    tagged(box(box(pair(X, Y)))) :- B(X, Y).
    tagged(X) :- tagged(box(X)).
    nested(f(X, g(Y))) :- A(X, Y).
    nested(f(X, g(Z))) :- nested(f(X, g(Y))), nested(f(Y, g(Z))).

    :- table other/2, far/2 as eager, fanout/2, weight/2, nearest/2.
    other(X, Y) :- A(X, Z), dif(Y, Z), freeze(Y, Y < 4).
    other(X, Y) :- other(Z, Y), B(Z, X), dif(Y, 3).
    far(X, Y) :- B(X, Y), \\+ ( cost(X, Y, N), N < 3 ).
    fanout(X, N) :- p1(X), aggregate_all(count, A(X, _), N).
    weight(X, N) :- B(X, _), aggregate_all(sum(Y), ( A(X, Y), \\+ p1(Y) ), N).
    nearest(X, Y) :- back(X, Y, N), ( N < 2 -> true ; p1(Y) ).
";

const GOALS: &[&str] = &[
    "cost(X, Y, N)",
    "cost(1, Y, 2)",
    "back(X, Y, N)",
    "back(0, Y, N)",
    "depth(X, N)",
    "sources(X, Set)",
    "routes(X, Set)",
    "walk(X, Path)",
    "tagged(pair(X, Y))",
    "nested(T)",
    "nested(f(1, T))",
    "other(X, Y), between(0, 4, Y)",
    "dif(Y, 1), other(0, Y), between(0, 4, Y)",
    "far(X, Y)",
    "fanout(X, N)",
    "weight(X, N)",
    "nearest(X, Y)",
];

/// What `cost(X, Y, N)` means, without modes. The best true answer is undefined if an undefined one beats it.
const CHEAPEST: &str = "steps(X, Y, N), '$findall_tv'(x, (steps(X, Y, _M), _M < N), _Better),
    ( _Better == [] -> true ; call_tv(steps(X, Y, N), true), \\+ memberchk(true-_, _Better), undefined )";

#[test]
fn every_feature_gives_the_answers_of_a_fresh_engine() {
    for (seed, policy) in
        seeds(0..20).flat_map(|seed| [(seed, Policy::Never), (seed, Policy::Always)])
    {
        let mut generator = Generator::new(seed);
        let [first, second] = [(); 2].map(|()| format!("p{}(", generator.binary_predicate()));
        let mut scenario =
            Scenario::new(generator, &RULES.replace("A(", &first).replace("B(", &second), policy);
        for _ in 0..6 {
            let mut fresh = Database::without_shortcuts();
            fresh.load("fresh.pl", &scenario.program(), &Limits::default()).unwrap();
            for goal in GOALS {
                if scenario.generator.rng.u8(..4) > 0 {
                    scenario.expect(goal, table(&run(&mut fresh, goal).unwrap()));
                }
            }
            scenario.expect(GOALS[0], table(&run(&mut fresh, CHEAPEST).unwrap()));
            let inside = GOALS[scenario.generator.rng.usize(..GOALS.len())];
            scenario.change(inside);
        }
        scenario.check_views();
    }
}
