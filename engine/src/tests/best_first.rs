//! Moded tables in one SCC follow up few answers that are later beaten.
//!
//! The rules have cuts, so that the SLG evaluator runs them.

use std::fmt::Write;

use fastrand::Rng;

use super::{answer_and_steps, seeds};

/// From, to, and weight.
type Edge = (usize, usize, i64);

const HELPERS: &str = "
    plus_weight(A, B, C) :- C is A + B, !.
    lower(A, B, C) :- ( A =< B -> C = A ; C = B ).
    lower_by_cut(A, B, A) :- A =< B, !.
    lower_by_cut(_, B, B).
    higher(A, B, C) :- C is max(A, B).
    cheaper(A-P, B-Q, Best) :- ( A < B -> Best = A-P ; Best = B-Q ).
    shorter(route(P, A), route(Q, B), Best) :- ( A =< B -> Best = route(P, A) ; Best = route(Q, B) ).
    hidden(A, B, C) :- ( A @=< B -> C = A ; C = B ).
";

/// A mode, the value at node 0, a goal that makes `New` of `Old` and the weight `W`, and a goal
/// that gives the `Cost` of a `Value`.
type Variant = [&'static str; 4];

const ADD: &str = "plus_weight(Old, W, New)";
const SUBTRACT: &str = "plus_weight(Old, -W, New)";
const MIN: Variant = ["min", "0", ADD, "Cost = Value"];
const RANKED: &[Variant] = &[
    MIN,
    ["max", "0", SUBTRACT, "Cost is -Value"],
    ["lattice(lower/3)", "0", ADD, "Cost = Value"],
    ["lattice(lower_by_cut/3)", "0", ADD, "Cost = Value"],
    ["lattice(higher/3)", "0", SUBTRACT, "Cost is -Value"],
    ["po((<)/2)", "0", ADD, "Cost = Value"],
    [
        "lattice(cheaper/3)",
        "0-[]",
        "Old = A-P, plus_weight(A, W, B), New = B-[X|P]",
        "Value = Cost-_",
    ],
    [
        "lattice(shorter/3)",
        "route([], 0)",
        "Old = route(P, A), plus_weight(A, W, B), New = route([X|P], B)",
        "Value = route(_, Cost)",
    ],
];

/// One table for each node; the same with unmoded tables between them; and one table in all.
const RECURSIONS: [&str; 3] =
    ["edge(X, Y, W), best(X, Old)", "edge(X, Y, W), relay(X, Old)", "best(X, Old), edge(X, Y, W)"];

/// The sum of the best costs of all nodes, and how many answers were followed up along an edge.
fn solve(edges: &[Edge], [mode, start, extend, cost]: Variant, recursion: &str) -> (i64, usize) {
    let nodes = match recursion.starts_with("best") {
        true => "true".to_owned(),
        false => format!("between(0, {}, _Node)", node_count(edges) - 1),
    };
    let mut program = format!(
        "{HELPERS}
        :- table best(_, {mode}), relay/2, followed/3.
        best(0, {start}).
        best(Y, New) :- {recursion}, followed(X, Y, Old), {extend}.
        relay(X, Value) :- best(X, Value).
        followed(_, _, _) :- !.
        total(Sum) :- aggregate_all(sum(Cost), ({nodes}, best(_Node, Value), {cost}), Sum).
        "
    );
    edges.iter().for_each(|edge| writeln!(program, "edge{edge:?}.").unwrap());
    let goal =
        "total(Sum), aggregate_all(count, (current_table(_T, _), _T = followed(_, _, _)), N)";
    let (answer, _) = answer_and_steps(&program, goal);
    let (sum, followed) = answer.split_once(' ').unwrap();
    let followed = followed.parse().unwrap();
    assert!(followed >= node_count(edges) - 1, "every node is reached along an edge");
    (sum.parse().unwrap(), followed)
}

fn node_count(edges: &[Edge]) -> usize {
    edges.iter().map(|&(from, to, _)| from.max(to) + 1).max().unwrap()
}

/// The sum of the least costs from node 0, by Bellman-Ford.
fn expected(edges: &[Edge]) -> i64 {
    let mut costs = vec![None; node_count(edges)];
    costs[0] = Some(0);
    for &(from, to, weight) in edges.iter().cycle().take(edges.len() * costs.len()) {
        costs[to] = costs[from].map(|it| it + weight).into_iter().chain(costs[to]).min();
    }
    costs.into_iter().flatten().sum()
}

fn grid(side: usize, rng: &mut Rng) -> Vec<Edge> {
    let across = (0..side * side).filter(|it| it % side > 0).map(|it| (it - 1, it));
    let down = (side..side * side).map(|it| (it - side, it));
    let both_ways = across.chain(down).flat_map(|(from, to)| [(from, to), (to, from)]);
    both_ways.map(|(from, to)| (from, to, rng.i64(1..100))).collect()
}

/// A ring of cheap edges, with dear shortcuts that mislead a breadth-first search.
fn ring(nodes: usize, rng: &mut Rng) -> Vec<Edge> {
    let mut edges: Vec<Edge> = (0..nodes).map(|it| (it, (it + 1) % nodes, 1)).collect();
    edges.extend((0..2 * nodes).map(|_| (rng.usize(..nodes), rng.usize(..nodes), rng.i64(1..500))));
    edges
}

#[test]
fn an_edge_is_followed_about_once() {
    for seed in seeds(0..1) {
        let mut rng = Rng::with_seed(seed);
        for edges in [grid(12, &mut rng), ring(150, &mut rng)] {
            let sum = expected(&edges);
            for (&variant, recursion) in RANKED.iter().flat_map(|it| RECURSIONS.map(|to| (it, to)))
            {
                let (found, followed) = solve(&edges, variant, recursion);
                // A lattice is taken breadth first until one of its answers is beaten.
                let is_declared = matches!(variant[0], "min" | "max");
                let most = if is_declared { edges.len() } else { edges.len() * 3 / 2 };
                assert_eq!(found, sum, "seed {seed}: {variant:?}, {recursion}");
                assert!(followed <= most, "seed {seed}: {variant:?}, {recursion}: {followed}");
            }
        }
    }
}

/// Each diamond has a free edge, and a detour that starts dear and ends cheaper. Best first would
/// finish all later diamonds before each detour, and so follow 2^40 paths.
#[test]
fn negative_weights_take_polynomial_work() {
    let diamond = |at: usize| {
        let (start, gain) = (2 * at, 1 << (40 - at));
        let dear = 1 << 50 >> at;
        [(start, start + 2, 0), (start, start + 1, dear), (start + 1, start + 2, -dear - gain)]
    };
    let mut edges: Vec<Edge> = (0..40).flat_map(diamond).collect();
    edges.push((80, 0, 1 << 50));
    for (&variant, recursion) in RANKED[..3].iter().flat_map(|it| RECURSIONS.map(|to| (it, to))) {
        let (found, followed) = solve(&edges, variant, recursion);
        assert_eq!(found, expected(&edges));
        assert!(followed < 40 * edges.len(), "{variant:?}, {recursion}: {followed}");
    }
}

#[test]
fn the_longest_path_through_layers_takes_linear_work() {
    let mut edges = grid(25, &mut Rng::with_seed(0));
    edges.retain(|(from, to, _)| from < to);
    edges.iter_mut().for_each(|edge| edge.2 *= -1);
    let (found, followed) = solve(&edges, RANKED[1], RECURSIONS[2]);
    assert_eq!(found, expected(&edges));
    assert!(followed < 3 * edges.len(), "{followed}");
}

#[test]
fn a_lattice_without_a_measure_is_taken_breadth_first() {
    let edges = grid(12, &mut Rng::with_seed(0));
    let extend = "Old = [A], plus_weight(A, W, B), New = [B]";
    for recursion in RECURSIONS {
        let variant = ["lattice(hidden/3)", "[0]", extend, "Value = [Cost]"];
        let (found, followed) = solve(&edges, variant, recursion);
        assert_eq!(found, expected(&edges));
        assert!(followed < 3 * edges.len(), "{recursion}: {followed}");
    }
}

#[test]
fn an_error_drops_only_the_held_answers_of_the_tables_that_it_unwinds() {
    let program = "
        :- table outer(_, min), inner(_, _, min).
        outer(0, 0).
        outer(Y, C) :- outer(X, B), X < 20, between(1, 2, D), Y is X + D,
                       catch(inner(X, _, _), stop, true), C is B + D * D.
        inner(_, 0, 0).
        inner(K, Y, C) :- inner(K, X, B), ( X > 3 -> throw(stop) ; between(1, 3, D) ),
                          Y is X + D, C is B + D.";
    assert_eq!(answer_and_steps(program, "outer(_X, C), _X == 20").0, "20");
}
