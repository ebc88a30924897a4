//! An EL ontology in the manner of medical ones: a taxonomy, roles, and classes that are defined.

use fastrand::Rng;
use foldhash::HashMap;

use super::Data;
use super::skew::{chance, popular, uniform};
use crate::suite::workloads::facts::word;
use crate::suite::workloads::scaled;

pub(super) fn axioms(rng: &mut Rng, scale: f64) -> Data {
    let mut data = Data::default();
    let roles = roles(rng, &mut data, scaled(60, scale.sqrt()));
    let classes = data.ids(scaled(8000, scale));
    classes.iter().for_each(|&class| data.add("named", &[class]));
    // An expression has one id, however often it is written.
    let mut existentials = HashMap::default();
    for (at, &class) in classes.iter().enumerate().skip(1) {
        let earlier = &classes[..at];
        let mut existential = |rng: &mut Rng, data: &mut Data, filler: u32| {
            let role = popular(rng, &roles);
            let id = *existentials.entry((role, filler)).or_insert_with(|| data.id());
            data.add("some", &[id, role, filler]);
            id
        };
        let parent = uniform(rng, earlier);
        // The classes near the root are primitive, or every class would inherit their definitions.
        if at > 8 && chance(rng, 25) {
            let filler = popular(rng, &earlier[at / 50..]);
            let restriction = existential(rng, &mut data, filler);
            let definition = conjunction(&mut data, parent, restriction);
            data.add("on_left", &[restriction]);
            data.add("told", &[class, definition]);
            data.add("told", &[definition, class]);
            continue;
        }
        data.add("told", &[class, parent]);
        let other = uniform(rng, earlier);
        match rng.u32(..100) {
            0..10 => data.add("told", &[class, other]),
            10..50 => {
                let restriction = existential(rng, &mut data, other);
                data.add("told", &[class, restriction]);
            }
            // Only specific classes are disjoint, so that few are unsatisfiable.
            50..52 if at > classes.len() / 10 => {
                let overlap = conjunction(&mut data, class, classes[at - 1]);
                data.add("told", &[overlap, word("bottom")]);
            }
            _ => {}
        }
    }
    data
}

/// A forest of roles. `role_below` is given closed, and reflexive.
fn roles(rng: &mut Rng, data: &mut Data, count: u32) -> Vec<u32> {
    let roles = data.ids(count);
    let mut above: Vec<Vec<u32>> = Vec::new();
    for (at, &role) in roles.iter().enumerate() {
        let mut own = if at > 0 && rng.bool() { above[rng.usize(..at)].clone() } else { vec![] };
        own.push(role);
        own.iter().for_each(|&wider| data.add("role_below", &[role, wider]));
        above.push(own);
    }
    roles
}

/// A conjunction for the left of an axiom.
fn conjunction(data: &mut Data, a: u32, b: u32) -> u32 {
    let id = data.id();
    data.add("both", &[id, a, b]);
    data.add("on_left", &[id]);
    id
}
