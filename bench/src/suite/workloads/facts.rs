//! Facts of small whole numbers, which may be written as atoms, and random sets of them.

use std::fmt;

use fastrand::Rng;
use foldhash::HashSet;

/// The atoms that both rules and facts name. They have the highest values.
const WORDS: [&str; 6] = ["bottom", "type", "domain", "range", "sub_class_of", "sub_property_of"];

/// How the values of a fact are written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Spelling {
    Integers,
    /// 7 is `n7`, and the value of a [`word`] is that word.
    Atoms,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fact {
    pub(crate) name: &'static str,
    arity: u8,
    spelling: Spelling,
    /// Those beyond the arity are zero.
    pub(crate) values: [u32; 4],
}

impl Fact {
    pub(crate) fn new(name: &'static str, arguments: &[u32]) -> Fact {
        let mut values = [0; 4];
        values[..arguments.len()].copy_from_slice(arguments);
        Fact { name, arity: arguments.len() as u8, spelling: Spelling::Integers, values }
    }

    /// Each argument is below its bound.
    pub(crate) fn random(rng: &mut Rng, name: &'static str, bounds: &[u32]) -> Fact {
        let mut fact = Fact::new(name, bounds);
        fact.values[..bounds.len()].iter_mut().for_each(|it| *it = rng.u32(..*it));
        fact
    }

    pub(super) fn spelled(self, spelling: Spelling) -> Fact {
        Fact { spelling, ..self }
    }

    pub(crate) fn arguments(&self) -> impl Iterator<Item = impl fmt::Display> {
        self.values[..self.arity.into()].iter().map(move |&value| {
            fmt::from_fn(move |f| match (self.spelling, WORDS.get(!value as usize)) {
                (Spelling::Integers, _) => write!(f, "{value}"),
                (Spelling::Atoms, Some(word)) => f.write_str(word),
                (Spelling::Atoms, None) => write!(f, "n{value}"),
            })
        })
    }
}

impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        for (at, argument) in self.arguments().enumerate() {
            write!(f, "{}{argument}", if at == 0 { '(' } else { ',' })?;
        }
        f.write_str(")")
    }
}

/// The value that is written as this atom.
pub(super) fn word(atom: &str) -> u32 {
    !(WORDS.iter().position(|word| *word == atom).expect("it is one of the words") as u32)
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
