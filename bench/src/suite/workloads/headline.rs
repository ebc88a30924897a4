//! The seven workloads that the strictest targets are set on.

use fastrand::Rng;

use super::facts::{Fact, distinct, random};
use super::{Workload, count, scaled};

const REACH: &str = include_str!("../../../programs/reach.pl");

/// Half as many edges as nodes, so paths are short.
pub(super) fn reach(rng: &mut Rng, scale: f64) -> Workload {
    let nodes = scaled(1_000_000, scale);
    let edges = random(rng, nodes / 2, "edge", &[nodes; 2]);
    Workload::of_pairs(REACH, edges, "reach").churned(100, "edge", [nodes; 2])
}

pub(super) fn ureach(rng: &mut Rng, scale: f64) -> Workload {
    let nodes = scaled(1_000_000, scale);
    let edges = random(rng, nodes / 2, "edge", &[nodes; 2]);
    Workload::of_pairs(include_str!("../../../programs/ureach.pl"), edges, "reach")
        .digest("_X * 31 + _Y", "call_tv(reach(_X, _Y), true)")
        .updated(100, &["edge"], move |rng, edges| match rng.bool() {
            true => Fact::new("confirmed", &edges[rng.usize(..edges.len())].values[..2]),
            false => Fact::random(rng, "confirmed", &[nodes; 2]),
        })
}

/// 100,000 facts of eleven predicates.
pub(super) fn audit(rng: &mut Rng, scale: f64) -> Workload {
    let all = scaled(40_000, scale);
    let shapes: [(&str, u32, &[u32]); 11] = [
        ("depends", 60, &[all; 2]),
        ("bundles", 15, &[all, all, 100]),
        ("mirrors", 20, &[all; 2]),
        ("signed", 25, &[all, all, 30]),
        ("leaked", 10, &[all, 30]),
        ("advisory", 5, &[all]),
        ("forked_from", 20, &[all; 2]),
        ("maintains", 25, &[all; 2]),
        ("reviewed", 30, &[all; 2]),
        ("provides", 30, &[all, all / 4]),
        ("asked", 10, &[all]),
    ];
    let facts =
        shapes.map(|(name, percent, bounds)| random(rng, all * percent / 100, name, bounds));
    Workload::of_pairs(include_str!("../../../programs/audit.pl"), facts.concat(), "advice")
        .churned(100, "depends", [all; 2])
}

/// Every answer has fifty derivations, which is the worst case for deletion.
pub(super) fn dense(rng: &mut Rng, scale: f64) -> Workload {
    let nodes = scaled(1000, scale.sqrt());
    let edges = random(rng, nodes * 50.min(nodes / 2), "edge", &[nodes; 2]);
    Workload::of_pairs(REACH, edges, "reach").churned(10, "edge", [nodes; 2])
}

pub(super) fn points_to(rng: &mut Rng, scale: f64) -> Workload {
    let size = scaled(200_000, scale);
    let facts = [("addr", 50), ("copy", 50), ("load", 8), ("store", 8)]
        .map(|(name, percent)| random(rng, size * percent / 100, name, &[size; 2]));
    Workload::of_pairs(include_str!("../../../programs/points_to.pl"), facts.concat(), "pt")
        .churned(10, "copy", [size; 2])
}

pub(super) fn win(rng: &mut Rng, scale: f64) -> Workload {
    let positions = scaled(20_000, scale);
    let moves = random(rng, positions * 3, "move", &[positions; 2]);
    Workload::new(include_str!("../../../programs/win.pl"), moves, count("win(_)"))
        .digest("_X", "win(_X)")
        .digest("_X", "call_tv(win(_X), true)")
        .churned(10, "move", [positions; 2])
}

/// A tenth of the users are asked about.
pub(super) fn access(rng: &mut Rng, scale: f64) -> Workload {
    let [users, groups, folders] = [20_000, 2000, 40_000].map(|size| scaled(size, scale));
    // The first folders are near the root. Bans fall on those, and grants on the others.
    let near_root = (folders / 20).max(2);
    let bannable = 20.min(near_root / 2)..near_root;
    let facts = [
        random(rng, users / 10, "asked", &[users]),
        random(rng, users * 2, "joined", &[users, groups]),
        (1..groups).map(|it| Fact::new("subgroup", &[it, rng.u32(..it)])).collect(),
        (1..folders).map(|it| Fact::new("child", &[rng.u32(..it), it])).collect(),
        distinct(groups * 2, || {
            Fact::new("grant", &[rng.u32(..groups), rng.u32(near_root..folders)])
        }),
        distinct(users / 5, || Fact::new("ban", &[rng.u32(..users), rng.u32(bannable.clone())])),
    ];
    Workload::of_pairs(include_str!("../../../programs/access.pl"), facts.concat(), "readable")
        .churned(10, "grant", [groups, folders])
}
