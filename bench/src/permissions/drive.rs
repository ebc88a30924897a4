//! The tuples of a document store: users, nested groups, nested folders and documents.

use std::cell::Cell;
use std::fmt;

use entail_client::Term;
use fastrand::Rng;

use crate::Outcome;

const RULES: &str = include_str!("../../programs/permissions.pl");
/// The shares of all users that are in the first groups. Each such group is given one root folder.
const HUGE_GROUPS: [f64; 3] = [0.8, 0.3, 0.1];

/// Entities of all kinds are numbered together. An entity's atom is its kind's letter and its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entity {
    letter: char,
    pub(super) number: i32,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tuple {
    pub(super) relation: &'static str,
    pub(super) arguments: Vec<Entity>,
}

/// May this user read this document?
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    pub(super) document: Entity,
    pub(super) user: Entity,
}

pub(super) struct Drive {
    pub(super) users: Vec<Entity>,
    documents: Vec<Entity>,
    /// Distinct, and in random order.
    pub(super) tuples: Vec<Tuple>,
}

/// Every pair of a document and a user once, in a scattered order.
pub(super) struct ColdChecks<'d> {
    drive: &'d Drive,
    /// It has no factor in common with the number of pairs, so its multiples reach each pair once.
    stride: u64,
    taken: Cell<u64>,
}

impl Drive {
    /// Scale 1 has about a million tuples.
    pub(super) fn generate(scale: f64, rng: &mut Rng) -> Drive {
        let mut numbers = 0..;
        let [users, groups, folders, documents] =
            [('u', 100_000.), ('g', 5_000.), ('f', 40_000.), ('d', 250_000.)].map(|(letter, n)| {
                let numbers = numbers.by_ref().take(((n * scale) as usize).max(10));
                Vec::from_iter(numbers.map(|number| Entity { letter, number }))
            });
        let mut drive = Drive { users, documents, tuples: Vec::new() };
        drive.fill_groups(&groups, rng);
        drive.fill_folders(&folders, &groups, rng);
        drive.share(&folders, &groups[HUGE_GROUPS.len()..], rng);
        drive.tuples.sort_unstable();
        drive.tuples.dedup();
        rng.shuffle(&mut drive.tuples);
        drive
    }

    /// The rules and all the facts, those of each predicate together.
    pub(super) fn program(&self) -> String {
        let mut tuples = Vec::from_iter(&self.tuples);
        tuples.sort_by_key(|tuple| tuple.relation);
        let users = self.users.iter().map(|user| format!("user({user}).\n"));
        let documents = self.documents.iter().map(|document| format!("document({document}).\n"));
        let tuples = tuples.iter().map(|tuple| format!("{}.\n", tuple.fact()));
        [RULES.into()].into_iter().chain(users).chain(documents).chain(tuples).collect()
    }

    pub(super) fn cold_checks(&self) -> ColdChecks<'_> {
        let pairs = self.pairs();
        let golden_section = (pairs as f64 * 0.618_033_988_749_895) as u64;
        let stride = (golden_section..).find(|&it| greatest_common_divisor(it, pairs) == 1);
        ColdChecks { drive: self, stride: stride.unwrap_or(1), taken: Cell::new(0) }
    }

    fn pairs(&self) -> u64 {
        self.documents.len() as u64 * self.users.len() as u64
    }

    /// Each user is in up to three teams, and nine teams in ten are inside another.
    fn fill_groups(&mut self, groups: &[Entity], rng: &mut Rng) {
        let (huge, teams) = groups.split_at(HUGE_GROUPS.len());
        for &user in &self.users {
            for (&group, share) in huge.iter().zip(HUGE_GROUPS) {
                self.tuples.extend((rng.f64() < share).then(|| tuple("joined", [group, user])));
            }
            for _ in 0..rng.u8(1..=3) {
                self.tuples.push(tuple("joined", [skewed(teams, rng), user]));
            }
        }
        for inner in teams.len() / 10 + 2..teams.len() {
            self.tuples.push(tuple("subgroup", [teams[rng.usize(..inner / 2)], teams[inner]]));
        }
    }

    /// Half of the folders are in the folder before them, which makes deep chains.
    fn fill_folders(&mut self, folders: &[Entity], groups: &[Entity], rng: &mut Rng) {
        let (huge, teams) = groups.split_at(HUGE_GROUPS.len());
        let roots = folders.len() / 200 + huge.len();
        for (index, &folder) in folders.iter().enumerate() {
            self.tuples.push(if index < roots {
                let group = huge.get(index).copied().unwrap_or_else(|| skewed(teams, rng));
                tuple("shared_group", [folder, group])
            } else if rng.bool() {
                tuple("parent", [folder, folders[index - 1]])
            } else {
                tuple("parent", [folder, skewed(&folders[..index], rng)])
            });
        }
        for &document in &self.documents {
            self.tuples.push(tuple("parent", [document, folders[rng.usize(..folders.len())]]));
        }
    }

    fn share(&mut self, folders: &[Entity], teams: &[Entity], rng: &mut Rng) {
        let Drive { users, documents, tuples } = self;
        for &object in folders.iter().chain(&*documents) {
            let candidates = [
                (1.0, tuple("owner", [object, skewed(users, rng)])),
                (0.25, tuple("shared", [object, users[rng.usize(..users.len())]])),
                (0.1, tuple("shared_group", [object, skewed(teams, rng)])),
                (0.001, tuple("public_object", [object])),
            ];
            let drawn = candidates.into_iter().filter(|(chance, _)| rng.f64() < *chance);
            tuples.extend(drawn.map(|(_, tuple)| tuple));
        }
        for &document in documents.iter().step_by(100) {
            tuples.push(tuple("blocked", [document, skewed(users, rng)]));
        }
    }
}

impl ColdChecks<'_> {
    pub(super) fn next(&self) -> Outcome<Check> {
        let (taken, pairs) = (self.taken.replace(self.taken.get() + 1), self.drive.pairs());
        if taken >= pairs {
            return Err("every pair has been checked: raise --scale".into());
        }
        let pair = (u128::from(taken) * u128::from(self.stride) % u128::from(pairs)) as usize;
        let Drive { users, documents, .. } = self.drive;
        Ok(Check {
            document: documents[pair % documents.len()],
            user: users[pair / documents.len()],
        })
    }
}

impl Tuple {
    pub(super) fn fact(&self) -> String {
        let arguments = Vec::from_iter(self.arguments.iter().map(Entity::to_string));
        format!("{}({})", self.relation, arguments.join(", "))
    }

    /// The check that this tuple decides, if it is about a document and a user.
    pub(super) fn check(&self) -> Option<Check> {
        match self.arguments[..] {
            [document @ Entity { letter: 'd', .. }, user @ Entity { letter: 'u', .. }] => {
                Some(Check { document, user })
            }
            _ => None,
        }
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.letter, self.number)
    }
}

impl From<Entity> for Term {
    fn from(entity: Entity) -> Term {
        Term::atom(entity.to_string())
    }
}

fn tuple(relation: &'static str, arguments: impl Into<Vec<Entity>>) -> Tuple {
    Tuple { relation, arguments: arguments.into() }
}

/// The first are drawn far more often than the last.
fn skewed(entities: &[Entity], rng: &mut Rng) -> Entity {
    entities[(entities.len() as f64 * rng.f64().powi(2)) as usize]
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn cold_checks_ask_each_pair_once() {
        let drive = Drive::generate(0.0003, &mut Rng::with_seed(1));
        let checks = drive.cold_checks();
        let asked = Vec::from_iter(std::iter::from_fn(|| checks.next().ok()));
        let distinct = BTreeSet::from_iter(asked.iter().map(|it| (it.document, it.user)));
        assert_eq!([asked.len() as u64, distinct.len() as u64], [drive.pairs(); 2]);
    }
}
