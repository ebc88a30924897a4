//! Java packages: a class hierarchy, methods that override each other, and their statements.

use fastrand::Rng;

use super::Data;
use super::skew::{chance, parts, popular, recent, uniform, zipf};
use crate::suite::workloads::scaled;

/// What the statements of a package can name.
struct Package {
    classes: Vec<u32>,
    signatures: Vec<u32>,
    fields: Vec<u32>,
    methods: Vec<u32>,
}

/// Every method takes this many arguments, besides `this`.
const ARGUMENTS: u32 = 2;

pub(super) fn packages(rng: &mut Rng, scale: f64) -> Data {
    let mut data = Data::default();
    let object = data.id();
    data.add("class", &[object]);
    for size in parts(scaled(2400, scale), 180) {
        let [classes, signatures, fields, methods] =
            [size / 6 + 1, size / 4 + 1, size / 5 + 1, size].map(|count| data.ids(count));
        for (at, &class) in classes.iter().enumerate() {
            let parent = if at == 0 { object } else { uniform(rng, &classes[..at]) };
            data.add("class", &[class]);
            data.add("extends", &[class, parent]);
        }
        let mut members = Vec::new();
        for (at, &method) in methods.iter().enumerate() {
            // The package's top class declares every signature, and the others override some.
            let member = match signatures.get(at) {
                Some(&signature) => (signature, classes[0]),
                None => (popular(rng, &signatures), uniform(rng, &classes)),
            };
            // A method whose place is taken is left to static calls.
            if !members.contains(&member) {
                members.push(member);
                data.add("declares", &[member.0, member.1, method]);
            }
        }
        methods.iter().step_by(5).for_each(|&method| data.add("entry", &[method]));
        let package = Package { classes, signatures, fields, methods };
        package.methods.iter().for_each(|&method| body(rng, &mut data, &package, method));
    }
    data
}

fn body(rng: &mut Rng, data: &mut Data, package: &Package, method: u32) {
    let mut variables = data.ids(1 + ARGUMENTS);
    data.add("this", &[method, variables[0]]);
    for (place, &formal) in (0..).zip(&variables[1..]) {
        data.add("formal", &[place, method, formal]);
    }
    for _ in 0..4 + zipf(rng, 30) {
        let (from, base, to) = (recent(rng, &variables), uniform(rng, &variables), data.id());
        let field = popular(rng, &package.fields);
        match rng.u32(..100) {
            0..18 => {
                let heap = data.id();
                data.add("new", &[heap, to, method]);
                data.add("heap_type", &[heap, uniform(rng, &package.classes)]);
            }
            18..42 => data.add("move", &[from, to, method]),
            42..48 => data.add("cast", &[popular(rng, &package.classes), from, to, method]),
            48..60 => data.add("get", &[base, field, to, method]),
            60..62 => data.add("get_static", &[field, to, method]),
            62..67 => {
                data.add("set", &[from, base, field, method]);
                continue;
            }
            67..68 => {
                data.add("set_static", &[from, field, method]);
                continue;
            }
            kind => {
                let site = data.id();
                if kind < 92 {
                    data.add("virtual", &[site, popular(rng, &package.signatures), method]);
                    data.add("receiver", &[site, base]);
                } else {
                    data.add("static", &[site, uniform(rng, &package.methods), method]);
                }
                for place in 0..ARGUMENTS {
                    data.add("actual", &[place, site, recent(rng, &variables)]);
                }
                data.add("result", &[site, to]);
            }
        }
        variables.push(to);
    }
    if chance(rng, 75) {
        data.add("returns", &[recent(rng, &variables), method]);
    }
}
