//! Programs of the Datalog field, each in Entail's syntax and in Soufflé's, with data from a seed.
//!
//! Where it can, the data grows by more parts of the same sizes (modules, functions, departments), so
//! the work is about proportional to the scale. Scale 1 is meant to take compiled Soufflé from half a
//! second to five.

mod borrow;
mod c_pointers;
mod call_graph;
mod crdt;
mod graphs;
mod ontology;
mod rdfs;
mod skew;
mod university;

use fastrand::Rng;
use foldhash::HashSet;

use super::Workload;
use super::facts::{Fact, Spelling};

/// The facts in a batch of updates.
const BATCH: usize = 5;
/// The most facts that are held back to be inserted later. Few draws from so many repeat.
const HELD_BACK: usize = 200;

pub(crate) struct Analysis {
    pub(crate) name: &'static str,
    entail: &'static str,
    /// Its directives name the inputs and the outputs for both engines.
    pub(crate) souffle: &'static str,
    generate: fn(&mut Rng, f64) -> Data,
    spelling: Spelling,
    /// The predicates whose facts the updates insert and delete.
    edited: &'static [&'static str],
}

macro_rules! analysis {
    ($name:literal, $generate:path, $spelling:ident, $edited:expr) => {
        Analysis {
            name: $name,
            entail: include_str!(concat!("../../../../programs/analyses/", $name, ".pl")),
            souffle: include_str!(concat!("../../../../programs/analyses/", $name, ".dl")),
            generate: $generate,
            spelling: Spelling::$spelling,
            edited: &$edited,
        }
    };
}

pub(crate) const ANALYSES: [Analysis; 10] = [
    analysis!("andersen", c_pointers::statements, Atoms, ["address", "copy", "fetch", "put"]),
    analysis!("borrow", borrow::functions, Atoms, ["uses", "moves", "borrows", "outlives"]),
    analysis!("call_graph", call_graph::packages, Integers, ["new", "move", "get", "virtual"]),
    analysis!("components", graphs::islands, Integers, ["arc"]),
    analysis!("crdt", crdt::keystrokes, Integers, ["typed", "erased"]),
    analysis!("cspa", c_pointers::expressions, Integers, ["copy", "deref"]),
    analysis!("ontology", ontology::axioms, Atoms, ["told"]),
    analysis!("rdfs", rdfs::triples, Atoms, ["stated"]),
    analysis!("triangles", graphs::network, Integers, ["arc"]),
    analysis!("university", university::departments, Atoms, ["takes", "advised", "enrolled"]),
];

impl Analysis {
    /// The query binds `N` to the list of the outputs' counts.
    pub(crate) fn make(&self, seed: u64, scale: f64) -> Workload {
        let mut rng = Rng::with_seed(seed);
        let mut facts = (self.generate)(&mut rng, scale).finish(self.spelling);
        // A fact that was generated with the others fits among them, as a random one would not.
        let mut held = facts.clone();
        held.retain(|fact| self.edited.contains(&fact.name));
        rng.shuffle(&mut held);
        held.truncate(HELD_BACK.min(held.len().div_ceil(10)));
        let missing = HashSet::from_iter(held.iter().copied());
        facts.retain(|fact| !missing.contains(fact));
        let workload = Workload::new(self.entail, facts, self.query());
        let new_fact = move |rng: &mut Rng, _: &[Fact]| held[rng.usize(..held.len())];
        Workload { name: self.name, ..workload.updated(BATCH, self.edited, new_fact) }
    }

    pub(crate) fn inputs(&self) -> impl Iterator<Item = &'static str> {
        self.directives(".input ").flat_map(|names| names.split(", "))
    }

    pub(crate) fn outputs(&self) -> impl Iterator<Item = &'static str> {
        self.directives(".printsize ").flat_map(|names| names.split(", "))
    }

    fn directives(&self, start: &str) -> impl Iterator<Item = &'static str> {
        self.souffle.lines().filter_map(move |line| line.strip_prefix(start))
    }

    fn arity(&self, name: &str) -> usize {
        let start = format!(".decl {name}(");
        self.directives(&start).map(|columns| columns.matches(':').count()).sum()
    }

    fn query(&self) -> String {
        let goals = String::from_iter(self.outputs().map(|name| {
            let arguments = vec!["_"; self.arity(name)].join(", ");
            format!("aggregate_all(count, {name}({arguments}), _{name}), ")
        }));
        let counts = Vec::from_iter(self.outputs().map(|name| format!("_{name}")));
        format!("{goals}N = [{}]", counts.join(", "))
    }
}

/// What a generator has made so far.
#[derive(Default)]
struct Data {
    facts: Vec<Fact>,
    ids: u32,
}

impl Data {
    fn add(&mut self, name: &'static str, arguments: &[u32]) {
        self.facts.push(Fact::new(name, arguments));
    }

    /// An id that was not given before. They count from 0.
    fn id(&mut self) -> u32 {
        self.ids += 1;
        self.ids - 1
    }

    fn ids(&mut self, count: u32) -> Vec<u32> {
        (0..count).map(|_| self.id()).collect()
    }

    /// Each fact once, and those of a predicate together.
    fn finish(mut self, spelling: Spelling) -> Vec<Fact> {
        let mut seen = HashSet::default();
        self.facts.retain(|fact| seen.insert(*fact));
        self.facts.sort_by_key(|fact| fact.name);
        self.facts.into_iter().map(|fact| fact.spelled(spelling)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_syntaxes_have_the_same_rules() {
        // Soufflé's subsumption, `<=`, stands for a table with `min`.
        let is_rule = |line: &&str| !line.starts_with(['%', ':', '/', '.']) && !line.contains("<=");
        let rules = |text: &str| String::from_iter(text.lines().filter(is_rule));
        for analysis in &ANALYSES {
            let entail = rules(analysis.entail).replace("\\+ ", "!").replace("\\==", "!=");
            assert_eq!(entail, rules(analysis.souffle).replace('"', ""), "{}", analysis.name);
        }
    }

    #[test]
    fn a_seed_fixes_the_facts_and_they_fill_the_inputs() {
        for analysis in &ANALYSES {
            let [one, same, other] = [1, 1, 2].map(|seed| analysis.make(seed, 0.05).facts);
            assert!(one == same && one != other, "{}", analysis.name);
            let made = HashSet::from_iter(one.iter().map(|it| (it.name, it.arguments().count())));
            let declared = analysis.inputs().map(|name| (name, analysis.arity(name)));
            assert_eq!(made, HashSet::from_iter(declared), "{}", analysis.name);
        }
    }

    #[test]
    fn the_least_scale_leaves_something_to_choose_from() {
        for analysis in &ANALYSES {
            (0..50).for_each(|seed| drop(analysis.make(seed, 0.0001).steps(seed, 3)));
        }
    }
}
