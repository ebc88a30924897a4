//! A workload: a program, facts from a seed, a query, and batches of updates.
//!
//! Every query binds `N` to one number, or to a list of counts, on which the engines must agree.

mod analyses;
pub(crate) mod facts;
mod headline;
mod others;

use fastrand::Rng;
use foldhash::HashSet;

pub(crate) use analyses::{ANALYSES, Analysis};
use facts::Fact;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Group {
    /// The seven that the strictest targets are set on.
    Headline,
    Tabled,
    Untabled,
}

pub(crate) struct Recipe {
    pub(crate) name: &'static str,
    pub(crate) group: Group,
    /// The scale multiplies the work.
    make: fn(&mut Rng, f64) -> Workload,
}

const fn recipe(name: &'static str, group: Group, make: fn(&mut Rng, f64) -> Workload) -> Recipe {
    Recipe { name, group, make }
}

pub(crate) const RECIPES: [Recipe; 17] = [
    recipe("reach", Group::Headline, headline::reach),
    recipe("ureach", Group::Headline, headline::ureach),
    recipe("audit", Group::Headline, headline::audit),
    recipe("dense", Group::Headline, headline::dense),
    recipe("points_to", Group::Headline, headline::points_to),
    recipe("win", Group::Headline, headline::win),
    recipe("access", Group::Headline, headline::access),
    recipe("right", Group::Tabled, others::right),
    recipe("double", Group::Tabled, others::double),
    recipe("same_generation", Group::Tabled, others::same_generation),
    recipe("chain", Group::Tabled, others::chain),
    recipe("shortest", Group::Tabled, others::shortest),
    recipe("grammar", Group::Tabled, others::grammar),
    recipe("edit_distance", Group::Tabled, others::edit_distance),
    recipe("bad_order", Group::Tabled, others::bad_order),
    recipe("reverse", Group::Untabled, others::reverse),
    recipe("queens", Group::Untabled, others::queens),
];

impl Recipe {
    pub(crate) fn make(&self, seed: u64, scale: f64) -> Workload {
        Workload { name: self.name, ..(self.make)(&mut Rng::with_seed(seed), scale) }
    }
}

pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(crate) program: String,
    pub(crate) facts: Vec<Fact>,
    pub(crate) query: String,
    /// Sums over the answers, which are compared and not timed.
    digests: Vec<String>,
    updates: Option<Updates>,
}

struct Updates {
    batch: usize,
    /// The predicates whose facts are retracted.
    shrinking: Vec<&'static str>,
    new_fact: Box<FactMaker>,
}

/// A batch of new facts, and then a batch of loaded ones that go.
struct Round {
    inserted: Vec<Fact>,
    deleted: Vec<Fact>,
}

/// It is given the facts that were loaded.
type FactMaker = dyn Fn(&mut Rng, &[Fact]) -> Fact;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    First,
    Insert,
    Delete,
    /// Any other update.
    Change,
    Digest,
    /// The digest before it, from tables that are computed anew.
    Recomputed,
}

/// An update, if any, and the query after it.
#[derive(Clone)]
pub(crate) struct Step {
    pub(crate) phase: Phase,
    pub(crate) update: Option<String>,
    pub(crate) query: String,
}

impl Workload {
    fn new(program: &str, facts: Vec<Fact>, query: String) -> Workload {
        Workload { name: "", program: program.into(), facts, query, digests: vec![], updates: None }
    }

    /// The query counts the answers of a predicate of two arguments.
    fn of_pairs(program: &str, facts: Vec<Fact>, name: &str) -> Workload {
        Workload::new(program, facts, count(&format!("{name}(_, _)")))
            .digest("_X * 31 + _Y", &format!("{name}(_X, _Y)"))
    }

    fn digest(mut self, value: &str, goal: &str) -> Workload {
        self.digests.push(sum(value, goal));
        self
    }

    fn updated(
        self,
        batch: usize,
        shrinking: &[&'static str],
        new_fact: impl Fn(&mut Rng, &[Fact]) -> Fact + 'static,
    ) -> Workload {
        let updates = Updates { batch, shrinking: shrinking.into(), new_fact: Box::new(new_fact) };
        Workload { updates: Some(updates), ..self }
    }

    /// Random facts of one predicate come, and its original ones go.
    fn churned<const N: usize>(self, batch: usize, name: &'static str, bounds: [u32; N]) -> Self {
        self.updated(batch, &[name], move |rng, _| Fact::random(rng, name, &bounds))
    }

    pub(crate) fn step(&self, phase: Phase, update: Option<String>) -> Step {
        Step { phase, update, query: self.query.clone() }
    }

    pub(crate) fn first(&self) -> Step {
        self.step(Phase::First, None)
    }

    /// The first query, then rounds of an insertion, a deletion and the digests. The steps of fewer
    /// rounds are the start of those of more.
    pub(crate) fn steps(&self, seed: u64, rounds: usize) -> Vec<Step> {
        let digest =
            |query: &String| Step { phase: Phase::Digest, update: None, query: query.clone() };
        let mut steps = vec![self.first()];
        if self.updates.is_none() {
            steps.extend(self.digests.iter().map(digest));
        }
        for Round { inserted, deleted } in self.rounds(seed, rounds) {
            steps.push(self.step(Phase::Insert, calls("assertz", &inserted)));
            steps.push(self.step(Phase::Delete, calls("retract", &deleted)));
            steps.extend(self.digests.iter().map(digest));
        }
        steps
    }

    /// The facts that the steps of so many rounds leave.
    pub(crate) fn facts_after(&self, seed: u64, rounds: usize) -> Vec<Fact> {
        let mut facts = self.facts.clone();
        for Round { inserted, deleted } in self.rounds(seed, rounds) {
            facts.extend(inserted);
            facts.retain(|fact| !deleted.contains(fact));
        }
        facts
    }

    fn rounds(&self, seed: u64, count: usize) -> Vec<Round> {
        let Some(Updates { batch, shrinking, new_fact }) = &self.updates else { return vec![] };
        let mut rng = Rng::with_seed(!seed);
        let mut known: HashSet<Fact> = self.facts.iter().copied().collect();
        let mut doomed =
            Vec::from_iter(self.facts.iter().filter(|it| shrinking.contains(&it.name)));
        rng.shuffle(&mut doomed);
        let mut doomed = doomed.into_iter().copied();
        let round = |_| {
            let fresh = (0..*batch).map(|_| new_fact(&mut rng, &self.facts));
            let inserted = fresh.filter(|fact| known.insert(*fact)).collect();
            Round { inserted, deleted: doomed.by_ref().take(*batch).collect() }
        };
        (0..count).map(round).collect()
    }
}

fn calls(name: &str, facts: &[Fact]) -> Option<String> {
    let calls = Vec::from_iter(facts.iter().map(|fact| format!("{name}({fact})")));
    (!calls.is_empty()).then(|| calls.join(", "))
}

pub(crate) fn count(goal: &str) -> String {
    format!("aggregate_all(count, {goal}, N)")
}

fn sum(value: &str, goal: &str) -> String {
    format!("aggregate_all(sum({value}), {goal}, N)")
}

/// A size, which is never so small that a random choice has nothing to choose from.
fn scaled(size: u32, scale: f64) -> u32 {
    ((f64::from(size) * scale) as u32).max(4)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_fixes_the_facts_and_more_rounds_only_add_steps() {
        let updates = |steps: Vec<Step>| Vec::from_iter(steps.into_iter().map(|it| it.update));
        for recipe in &RECIPES {
            let [one, same, other] = [1, 1, 2].map(|seed| recipe.make(seed, 0.01));
            assert!(one.facts == same.facts, "{}", recipe.name);
            let is_random = !one.facts.is_empty() && recipe.name != "chain";
            assert_eq!(one.facts != other.facts, is_random, "{}", recipe.name);
            assert!(updates(one.steps(1, 3)).starts_with(&updates(same.steps(1, 1))));
        }
    }
}
