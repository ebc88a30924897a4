//! The control flow, variables and loans of Rust functions.

use fastrand::Rng;

use super::Data;
use super::skew::{chance, parts, popular, recent, uniform, zipf};
use crate::suite::workloads::scaled;

#[derive(Clone, Copy)]
struct Reference {
    variable: u32,
    origin: u32,
}

pub(super) fn functions(rng: &mut Rng, scale: f64) -> Data {
    let mut data = Data::default();
    let universal = data.ids(3);
    universal.iter().for_each(|&origin| data.add("universal", &[origin]));
    for size in parts(scaled(25_000, scale), 800) {
        let points = data.ids(size);
        control_flow(rng, &mut data, &points);
        let mut references = Vec::new();
        for at in (0..points.len() - 1).step_by(4) {
            let (start, later) = (points[at], &points[at + 1..]);
            let variable = variable(rng, &mut data, start, later);
            if chance(rng, 40) {
                continue;
            }
            let origin = data.id();
            data.add("var_origin", &[variable, origin]);
            let source = match rng.u32(..100) {
                0..5 => popular(rng, &universal),
                5..50 if !references.is_empty() => {
                    let copied: Reference = recent(rng, &references);
                    data.add("uses", &[copied.variable, start]);
                    copied.origin
                }
                _ => loan(rng, &mut data, start, later),
            };
            data.add("outlives", &[source, origin, start]);
            references.push(Reference { variable, origin });
        }
    }
    data
}

/// A line of points, with branches forwards and a few short loops.
fn control_flow(rng: &mut Rng, data: &mut Data, points: &[u32]) {
    for at in 1..points.len() {
        let from = points[at - 1];
        data.add("step", &[from, points[at]]);
        match rng.u32(..100) {
            0..10 => {
                data.add("step", &[from, popular(rng, &points[at..points.len().min(at + 60)])])
            }
            10 => data.add("step", &[from, recent(rng, &points[at.saturating_sub(40)..at])]),
            _ => {}
        }
    }
}

/// Most variables are used soon after `start`, and moved at their last use.
fn variable(rng: &mut Rng, data: &mut Data, start: u32, later: &[u32]) -> u32 {
    let (variable, path) = (data.id(), data.id());
    data.add("path_var", &[path, variable]);
    data.add("defines", &[variable, start]);
    data.add("assigns", &[path, start]);
    let life = &later[..=zipf(rng, later.len() as u32) as usize];
    let end = life[life.len() - 1];
    data.add("uses", &[variable, end]);
    for _ in 0..zipf(rng, 4) {
        data.add("uses", &[variable, uniform(rng, life)]);
    }
    if chance(rng, 80) {
        data.add("moves", &[path, end]);
    }
    let mut parent = path;
    while chance(rng, 10) {
        let field = data.id();
        data.add("part_of", &[field, parent]);
        data.add("moves", &[field, uniform(rng, life)]);
        parent = field;
    }
    variable
}

/// Returns the origin of the new loan.
fn loan(rng: &mut Rng, data: &mut Data, start: u32, later: &[u32]) -> u32 {
    let (origin, loan) = (data.id(), data.id());
    data.add("borrows", &[origin, loan, start]);
    for _ in 0..=zipf(rng, 100) {
        data.add("invalidates", &[uniform(rng, later), loan]);
    }
    if rng.bool() {
        data.add("kills", &[loan, popular(rng, later)]);
    }
    origin
}
