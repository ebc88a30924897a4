//! The workloads that bottom-up Datalog can express, for the ascent crate.
//!
//! Where the Prolog is asked with an argument bound, these rules start from the values asked for.

// The lints are of the code that the macro writes.
#![allow(clippy::all, unreachable_pub)]

use ascent::{Dual, ascent_run};

use super::yardsticks::Yardstick;
use crate::suite::workloads::facts::Fact;

pub(super) fn program(workload: &str) -> Option<Yardstick> {
    Some(match workload {
        "reach" | "dense" => left,
        "right" => right,
        "double" => double,
        "same_generation" => same_generation,
        "points_to" => points_to,
        "access" => access,
        "chain" => chain,
        "shortest" => shortest,
        "bad_order" => bad_order,
        _ => return None,
    })
}

fn rows<T>(facts: &[Fact], name: &str, row: fn([u32; 4]) -> T) -> Vec<T> {
    facts.iter().filter(|fact| fact.name == name).map(|fact| row(fact.values)).collect()
}

fn singles(facts: &[Fact], name: &str) -> Vec<(u32,)> {
    rows(facts, name, |[a, ..]| (a,))
}

fn pairs(facts: &[Fact], name: &str) -> Vec<(u32, u32)> {
    rows(facts, name, |[a, b, ..]| (a, b))
}

fn left(facts: &[Fact]) -> u64 {
    let model = ascent_run! {
        relation edge(u32, u32) = pairs(facts, "edge");
        relation reach(u32, u32);
        reach(x, y) <-- edge(x, y);
        reach(x, y) <-- reach(x, z), edge(z, y);
    };
    model.reach.len() as u64
}

fn right(facts: &[Fact]) -> u64 {
    let model = ascent_run! {
        relation edge(u32, u32) = pairs(facts, "edge");
        relation reach(u32, u32);
        reach(x, y) <-- edge(x, y);
        reach(x, y) <-- edge(x, z), reach(z, y);
    };
    model.reach.len() as u64
}

fn double(facts: &[Fact]) -> u64 {
    let model = ascent_run! {
        relation reach(u32, u32) = pairs(facts, "edge");
        reach(x, y) <-- reach(x, z), reach(z, y);
    };
    model.reach.len() as u64
}

fn same_generation(facts: &[Fact]) -> u64 {
    let model = ascent_run! {
        relation parent(u32, u32) = pairs(facts, "parent");
        relation peers(u32, u32);
        peers(x, y) <-- parent(x, p), parent(y, p);
        peers(x, y) <-- parent(x, p), peers(p, q), parent(y, q);
    };
    model.peers.len() as u64
}

fn points_to(facts: &[Fact]) -> u64 {
    let model = ascent_run! {
        relation addr(u32, u32) = pairs(facts, "addr");
        relation copy(u32, u32) = pairs(facts, "copy");
        relation load(u32, u32) = pairs(facts, "load");
        relation store(u32, u32) = pairs(facts, "store");
        relation pt(u32, u32);
        pt(v, o) <-- addr(v, o);
        pt(v, o) <-- copy(v, w), pt(w, o);
        pt(v, o) <-- load(v, p), pt(p, q), pt(q, o);
        pt(v, o) <-- addr(p, v), store(p, w), pt(w, o);
    };
    model.pt.len() as u64
}

fn access(facts: &[Fact]) -> u64 {
    let model = ascent_run! {
        relation asked(u32) = singles(facts, "asked");
        relation joined(u32, u32) = pairs(facts, "joined");
        relation subgroup(u32, u32) = pairs(facts, "subgroup");
        relation child(u32, u32) = pairs(facts, "child");
        relation grant(u32, u32) = pairs(facts, "grant");
        relation ban(u32, u32) = pairs(facts, "ban");
        relation in_group(u32, u32);
        relation granted(u32, u32);
        relation banned(u32, u32);
        relation readable(u32, u32);
        in_group(u, g) <-- asked(u), joined(u, g);
        in_group(u, g) <-- in_group(u, h), subgroup(h, g);
        granted(u, f) <-- in_group(u, g), grant(g, f);
        granted(u, d) <-- granted(u, f), child(f, d);
        banned(u, f) <-- asked(u), ban(u, f);
        banned(u, d) <-- banned(u, f), child(f, d);
        readable(u, d) <-- granted(u, d), !banned(u, d);
    };
    model.readable.len() as u64
}

fn chain(facts: &[Fact]) -> u64 {
    let model = ascent_run! {
        relation next(u32, u32) = pairs(facts, "next");
        relation arrives(u32) = singles(facts, "goal");
        arrives(x) <-- arrives(y), next(x, y);
    };
    model.arrives.contains(&(0,)).into()
}

fn shortest(facts: &[Fact]) -> u64 {
    let model = ascent_run! {
        relation source(u32) = singles(facts, "source");
        relation road(u32, u32, u32) = rows(facts, "road", |[a, b, length, _]| (a, b, length));
        lattice distance(u32, u32, Dual<u32>);
        distance(x, y, Dual(*d)) <-- source(x), road(x, y, d);
        distance(x, y, Dual(a + b)) <-- distance(x, z, ?Dual(a)), road(z, y, b);
    };
    model.distance.iter().map(|(_, _, Dual(length))| u64::from(*length)).sum()
}

fn bad_order(facts: &[Fact]) -> u64 {
    let model = ascent_run! {
        relation account(u32) = singles(facts, "account");
        relation flagged(u32) = singles(facts, "flagged");
        relation transfer(u32, u32) = pairs(facts, "transfer");
        relation suspect(u32, u32);
        suspect(a, b) <-- account(a), account(b), transfer(a, b), flagged(b);
    };
    model.suspect.len() as u64
}
