//! Facts of small whole numbers, and random sets of them.

use std::fmt;

use fastrand::Rng;
use foldhash::HashSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fact {
    pub(crate) name: &'static str,
    arity: u8,
    /// Those beyond the arity are zero.
    pub(crate) values: [u32; 3],
}

impl Fact {
    pub(crate) fn new(name: &'static str, arguments: &[u32]) -> Fact {
        let mut values = [0; 3];
        values[..arguments.len()].copy_from_slice(arguments);
        Fact { name, arity: arguments.len() as u8, values }
    }

    /// Each argument is below its bound.
    pub(crate) fn random(rng: &mut Rng, name: &'static str, bounds: &[u32]) -> Fact {
        let mut fact = Fact::new(name, bounds);
        fact.values[..bounds.len()].iter_mut().for_each(|it| *it = rng.u32(..*it));
        fact
    }
}

impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({}", self.name, self.values[0])?;
        self.values[1..self.arity.into()].iter().try_for_each(|value| write!(f, ",{value}"))?;
        f.write_str(")")
    }
}

/// `count` different facts, or fewer if `make` has too few to give.
pub(super) fn distinct(count: u32, mut make: impl FnMut() -> Fact) -> Vec<Fact> {
    let mut seen = HashSet::default();
    let tries = (0..u64::from(count) * 20).map(|_| make());
    tries.filter(|fact| seen.insert(fact.values)).take(count as usize).collect()
}

pub(super) fn random(rng: &mut Rng, count: u32, name: &'static str, bounds: &[u32]) -> Vec<Fact> {
    distinct(count, || Fact::random(rng, name, bounds))
}

pub(crate) fn text(facts: &[Fact]) -> String {
    use fmt::Write;

    facts.iter().fold(String::new(), |mut text, fact| {
        let _ = writeln!(text, "{fact}.");
        text
    })
}
