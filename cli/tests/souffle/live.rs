//! After any updates, and after a restart, a server has the outputs of a fresh run on the facts of that moment.

use std::collections::BTreeSet;

use crate::Folder;
use crate::binary::{entail, serve};

/// Each construct that needs helpers or a table mode, over `edge`.
const PROGRAM: &str = "
.decl edge(from: number, to: number) .input edge
.decl path(from: number, to: number)
path(x, y) :- edge(x, y).
path(x, z) :- path(x, y), edge(y, z).
.decl acyclic(x: number, reached: number)
acyclic(x, n) :- edge(x, _), !path(x, x), n = count : path(x, _).
.decl farthest(x: number, witness: number)
farthest(x, y) :- edge(x, _), _ = max y * y % 7 : { path(x, y) }.
.decl same(x: number, y: number) eqrel
same(x, y) :- edge(x, y), x % 2 = y % 2.
.decl merged(x: number, y: number) eqrel
merged(0, 1).
merged(a, b) :- merged(x, y), edge(x, a), edge(y, b).
.decl cost(to: number, sum_of: number)
cost(0, 0).
cost(y, c + y + 1) :- cost(x, c), edge(x, y).
cost(x, a) <= cost(x, b) :- b < a.
.decl front(to: number, steps: number, toll: number)
front(0, 0, 0).
front(y, s + 1, t + y) :- front(x, s, t), edge(x, y).
front(x, s, t) <= front(x, u, v) :- u <= s, v <= t.
.decl widest(from: number, to: number)
widest(x, y) :- edge(x, y).
widest(a, b) <= widest(c, d) :- c <= a, b <= d.
.decl next(from: number, to: number) choice-domain from
next(x, y) :- edge(x, y).
.decl tree(parent: number, child: number) choice-domain child
tree(0, 0).
tree(x, y) :- tree(_, x), edge(x, y).
.decl numbered(id: number, x: number)
numbered(autoinc(), x) :- path(x, x).
.type Trail = [last: number, rest: Trail]
.decl trail(t: Trail)
trail([0, nil]).
trail([y, [x, rest]]) :- trail([x, rest]), edge(x, y), x < y.
.decl label(text: symbol, mean_of: float)
label(cat(\"n\", to_string(z)), m) :- edge(x, y), z = range(x, y), m = mean to_float(w) : path(w, z).
.output path, acyclic, farthest, same, merged, cost, front, widest, next, tree, numbered, trail, label
";

const GOALS: [&str; 13] = [
    "path(A, B)",
    "acyclic(A, B)",
    "farthest(A, B)",
    "same(A, B)",
    "merged(A, B)",
    "cost(A, B)",
    "front(A, B, C)",
    "widest(A, B)",
    "next(A, B)",
    "tree(A, B)",
    "numbered(A, B)",
    "trail(A)",
    "label(A, B)",
];

/// The answers of each goal, and of the same with its first argument bound.
fn answers(folder: &Folder, start: &[&str]) -> BTreeSet<String> {
    let goals = GOALS.iter().flat_map(|it| [it.replace('A', "2"), it.to_string()]);
    let goals = goals.flat_map(|goal| ["-q".into(), format!("{goal}, Goal = '{goal}'")]);
    let goals = Vec::from_iter(goals);
    let arguments = Vec::from_iter(start.iter().copied().chain(goals.iter().map(String::as_str)));
    folder.run(&arguments).lines().map(String::from).collect()
}

#[test]
fn updates_give_what_a_fresh_run_gives() {
    for (seed, nodes) in [(1, 5), (2, 8), (3, 12)] {
        let (mut random, mut edges) = (fastrand::Rng::with_seed(seed), BTreeSet::new());
        let folder = Folder::with(&[("p.dl", PROGRAM)]);
        let start = || serve(entail(&["serve", "--data", "kept"]).current_dir(folder.path()), "");
        let (mut server, mut url) = start();
        folder.run(&["load", "p.dl", "--server", &url]);
        for step in 0..12 {
            let updates = Vec::from_iter((0..=random.usize(..nodes)).map(|_| {
                let (from, to) = match random.choice(&edges).filter(|_| random.u8(..5) < 2) {
                    Some(&known) => known,
                    None => (random.usize(..nodes), random.usize(..nodes)),
                };
                let is_new = !edges.remove(&(from, to)) && edges.insert((from, to));
                format!("{}(edge({from}, {to}))", if is_new { "assertz" } else { "retract" })
            }));
            folder.run(&["run", "--server", &url, "-q", &updates.join(", ")]);
            if step == 6 {
                drop(server);
                (server, url) = start();
            }
            let facts = String::from_iter(edges.iter().map(|(from, to)| format!("{from}\t{to}\n")));
            folder.write("edge.facts", facts);
            let live = answers(&folder, &["run", "--server", &url]);
            let fresh = answers(&folder, &["run", "p.dl"]);
            let wrong = Vec::from_iter(live.symmetric_difference(&fresh));
            assert!(wrong.is_empty(), "seed {seed}, step {step}, edges {edges:?}: {wrong:#?}");
        }
    }
}
