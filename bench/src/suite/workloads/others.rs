//! Other shapes of program, each sized to take the better peer about a second or less.

use fastrand::Rng;

use super::facts::{Fact, random};
use super::{Workload, count, scaled, sum};

fn closure(rng: &mut Rng, program: &str, nodes: u32) -> Workload {
    let edges = random(rng, nodes * 3, "edge", &[nodes; 2]);
    Workload::of_pairs(program, edges, "reach").churned(10, "edge", [nodes; 2])
}

pub(super) fn right(rng: &mut Rng, scale: f64) -> Workload {
    closure(rng, include_str!("../../../programs/right.pl"), scaled(800, scale.sqrt()))
}

pub(super) fn double(rng: &mut Rng, scale: f64) -> Workload {
    closure(rng, include_str!("../../../programs/double.pl"), scaled(200, scale.cbrt()))
}

/// A forest of random trees.
pub(super) fn same_generation(rng: &mut Rng, scale: f64) -> Workload {
    const FAMILY: u32 = 50;
    let families = scaled(1500, scale);
    let link = |rng: &mut Rng, family: u32, member: u32| {
        Fact::new("parent", &[member, rng.u32(..member)].map(|it| family * FAMILY + it))
    };
    let members = (0..families).flat_map(|family| (1..FAMILY).map(move |member| (family, member)));
    let facts = members.map(|(family, member)| link(rng, family, member)).collect();
    Workload::of_pairs(include_str!("../../../programs/same_generation.pl"), facts, "peers")
        .updated(10, &["parent"], move |rng, _| {
            let (family, member) = (rng.u32(..families), rng.u32(1..FAMILY));
            link(rng, family, member)
        })
}

pub(super) fn chain(_: &mut Rng, scale: f64) -> Workload {
    let length = scaled(1_000_000, scale);
    let links = (0..length).map(|it| Fact::new("next", &[it, it + 1]));
    let facts = links.chain([Fact::new("goal", &[length])]).collect();
    Workload::new(include_str!("../../../programs/chain.pl"), facts, count("arrives(0)"))
}

pub(super) fn shortest(rng: &mut Rng, scale: f64) -> Workload {
    let towns = scaled(10_000, scale);
    let bounds = [towns, towns, 100];
    let facts = [random(rng, towns * 4, "road", &bounds), random(rng, 10, "source", &[towns])];
    let query = sum("_D", "from_source(_D)");
    Workload::new(include_str!("../../../programs/shortest.pl"), facts.concat(), query)
        .digest("1", "from_source(_)")
        .churned(10, "road", bounds)
}

/// Sentences of about 300 characters.
pub(super) fn grammar(rng: &mut Rng, scale: f64) -> Workload {
    let mut facts = Vec::new();
    for sentence in 0..scaled(100, scale) {
        let (mut text, mut open) = (String::new(), 0);
        while text.len() < 300 {
            if rng.u32(..6) == 0 {
                text.push('(');
                open += 1;
            }
            text.push(rng.digit(10));
            if open > 0 && rng.u32(..4) == 0 {
                text.push(')');
                open -= 1;
            }
            text.push(if rng.bool() { '+' } else { '*' });
        }
        text = format!("{text}1{}", ")".repeat(open));
        facts.push(Fact::new("sentence", &[sentence]));
        let codes = (0..).zip(text.bytes());
        facts.extend(codes.map(|(at, code)| Fact::new("code", &[sentence, at, code.into()])));
    }
    Workload::new(include_str!("../../../programs/grammar.pl"), facts, sum("_V", "value(_V)"))
}

pub(super) fn edit_distance(rng: &mut Rng, scale: f64) -> Workload {
    let length = scaled(600, scale.sqrt());
    let places = ["left", "right"].into_iter().flat_map(|it| (1..=length).map(move |at| (it, at)));
    let facts = places.map(|(text, at)| Fact::new(text, &[at, rng.u32(..4)])).collect();
    let query = format!("edits({length}, {length}, N)");
    Workload::new(include_str!("../../../programs/edit_distance.pl"), facts, query)
}

pub(super) fn bad_order(rng: &mut Rng, scale: f64) -> Workload {
    let accounts = scaled(2000, scale.sqrt());
    let facts = [
        (0..accounts).map(|it| Fact::new("account", &[it])).collect(),
        random(rng, accounts * 2, "transfer", &[accounts; 2]),
        random(rng, accounts / 4, "flagged", &[accounts]),
    ];
    Workload::of_pairs(include_str!("../../../programs/bad_order.pl"), facts.concat(), "suspect")
        .churned(10, "transfer", [accounts; 2])
}

pub(super) fn reverse(_: &mut Rng, scale: f64) -> Workload {
    let query = sum("_Last", &format!("last_of(100, {}, _Last)", scaled(5000, scale)));
    Workload::new(include_str!("../../../programs/reverse.pl"), Vec::new(), query)
}

/// Each further queen makes about five times the work.
pub(super) fn queens(_: &mut Rng, scale: f64) -> Workload {
    let query = count(&format!("queens({}, _)", (11.0 + scale.log(5.0)).max(4.0) as u32));
    Workload::new(include_str!("../../../programs/queens.pl"), Vec::new(), query)
}
