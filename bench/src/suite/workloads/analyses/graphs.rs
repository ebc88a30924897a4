//! Graphs whose degrees follow a power law.

use fastrand::Rng;

use super::Data;
use super::skew::{chance, uniform, zipf};
use crate::suite::workloads::scaled;

/// One social network, dense enough to have many triangles.
pub(super) fn network(rng: &mut Rng, scale: f64) -> Data {
    let mut data = Data::default();
    let nodes = shuffled(rng, &mut data, scaled(50_000, scale));
    grow(rng, &mut data, &nodes, 48);
    data
}

/// One sparse component with most of the nodes, and many small ones.
pub(super) fn islands(rng: &mut Rng, scale: f64) -> Data {
    let mut data = Data::default();
    let nodes = shuffled(rng, &mut data, scaled(200_000, scale));
    let (mut rest, mut size) = (&nodes[..], nodes.len() * 4 / 5);
    while let Some((island, others)) = rest.split_at_checked(size) {
        grow(rng, &mut data, island, 5);
        (rest, size) = (others, 2 + zipf(rng, 50) as usize);
    }
    data
}

/// The first nodes become the hubs, and should not also have the least ids.
fn shuffled(rng: &mut Rng, data: &mut Data, count: u32) -> Vec<u32> {
    let mut nodes = data.ids(count);
    rng.shuffle(&mut nodes);
    nodes
}

/// Preferential attachment that closes triangles, after Holme and Kim: each node links to up to
/// `most` earlier ones, chosen by their degree or among the neighbours of its last choice.
fn grow(rng: &mut Rng, data: &mut Data, nodes: &[u32], most: u32) {
    let mut neighbours = vec![Vec::new(); nodes.len()];
    // A node is here once for each of its arcs.
    let mut ends = vec![0];
    for node in 1..nodes.len() {
        let mut target = uniform(rng, &ends);
        for _ in 0..=zipf(rng, most) {
            if target != node && !neighbours[node].contains(&target) {
                data.add("arc", &[nodes[node], nodes[target]]);
                neighbours[node].push(target);
                neighbours[target].push(node);
                ends.extend([node, target]);
            }
            let choices = if chance(rng, 60) { &neighbours[target] } else { &ends };
            target = uniform(rng, choices);
        }
    }
}
