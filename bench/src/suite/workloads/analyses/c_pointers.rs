//! The pointer operations of a C program, in the forms that `andersen` and `cspa` read.

use fastrand::Rng;

use super::Data;
use super::skew::{chance, parts, popular, recent, zipf};
use crate::suite::workloads::scaled;

#[derive(Clone, Copy)]
struct Function {
    parameter: u32,
    result: u32,
}

/// Modules of functions. The first is a library, whose results the others use too.
pub(super) fn statements(rng: &mut Rng, scale: f64) -> Data {
    let (mut data, mut library) = (Data::default(), Vec::new());
    for size in parts(scaled(4500, scale), 300) {
        let module =
            Vec::from_iter((0..size).map(|_| Function { parameter: data.id(), result: data.id() }));
        for &function in &module {
            body(rng, &mut data, function, &module, &library);
        }
        if library.is_empty() {
            library = module;
        }
    }
    data
}

/// Each statement defines a new variable, as in a compiler's intermediate form.
fn body(rng: &mut Rng, data: &mut Data, own: Function, module: &[Function], library: &[Function]) {
    let (slot, cell) = (data.id(), data.id());
    data.add("address", &[slot, cell]);
    data.add("put", &[own.parameter, slot]);
    let mut variables = vec![own.parameter];
    for _ in 0..6 + zipf(rng, 60) {
        let (from, to) = (recent(rng, &variables), data.id());
        match rng.u32(..100) {
            0..6 => {
                let object = data.id();
                data.add("address", &[to, object]);
                if chance(rng, 15) {
                    data.add("put", &[from, to]);
                }
            }
            6..20 => data.add("fetch", &[to, slot]),
            20..28 => data.add("fetch", &[to, from]),
            28..36 => {
                let callee = popular(rng, module);
                data.add("copy", &[from, callee.parameter]);
                data.add("copy", &[callee.result, to]);
            }
            36..37 if !library.is_empty() => data.add("copy", &[popular(rng, library).result, to]),
            37..40 => {
                data.add("external", &[from, to]);
                data.add("passed_out", &[from]);
            }
            40..50 => {
                data.add("copy", &[from, to]);
                data.add("copy", &[recent(rng, &variables), to]);
            }
            _ => data.add("copy", &[from, to]),
        }
        variables.push(to);
    }
    data.add("copy", &[recent(rng, &variables), own.result]);
}

/// Modules of expressions. Most values come from nearby, and some from a module's few globals.
pub(super) fn expressions(rng: &mut Rng, scale: f64) -> Data {
    let mut data = Data::default();
    for size in parts(scaled(40_000, scale), 600) {
        let all = data.ids(size);
        for at in 1..all.len() {
            let (earlier, this) = (&all[..at], all[at]);
            match rng.u32(..100) {
                0..22 => data.add("deref", &[recent(rng, earlier), this]),
                22..70 => data.add("copy", &[recent(rng, earlier), this]),
                70..78 => data.add("copy", &[popular(rng, earlier), this]),
                78..98 => data.add("copy", &[this, recent(rng, earlier)]),
                _ => {}
            }
        }
    }
    data
}
