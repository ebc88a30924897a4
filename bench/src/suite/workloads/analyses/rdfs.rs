//! A knowledge graph: a small schema and many statements, all as triples.

use fastrand::Rng;

use super::Data;
use super::skew::{chance, popular, uniform, zipf};
use crate::suite::workloads::facts::word;
use crate::suite::workloads::scaled;

pub(super) fn triples(rng: &mut Rng, scale: f64) -> Data {
    let mut data = Data::default();
    // A schema grows more slowly than its data.
    let [mut classes, mut properties] = [500, 200].map(|it| data.ids(scaled(it, scale.sqrt())));
    let entities = data.ids(scaled(80_000, scale));
    let mut state = |subject, property, object| data.add("stated", &[subject, property, object]);
    for at in 1..classes.len() {
        for _ in 0..1 + u32::from(chance(rng, 10)) {
            state(classes[at], word("sub_class_of"), uniform(rng, &classes[..at]));
        }
    }
    for (at, &property) in properties.iter().enumerate() {
        if at > 0 && chance(rng, 40) {
            state(property, word("sub_property_of"), uniform(rng, &properties[..at]));
        }
        for side in ["domain", "range"] {
            if chance(rng, 60) {
                state(property, word(side), popular(rng, &classes));
            }
        }
    }
    // What is used most is not what stands highest in the schema.
    rng.shuffle(&mut classes);
    rng.shuffle(&mut properties);
    for &entity in &entities {
        state(entity, word("type"), popular(rng, &classes));
        for _ in 0..=zipf(rng, 10) {
            state(entity, popular(rng, &properties), popular(rng, &entities));
        }
    }
    data
}
