//! What the relation that a file is read for says of the file.

use std::collections::{HashMap, HashSet};

use crate::Type;

/// A column that the rows are meant for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    name: String,
    declared: Option<Type>,
}

impl Target {
    /// The name may be empty. With a declared type, cells of text are read as that.
    pub fn new(name: &str, declared: Option<Type>) -> Target {
        Target { name: loose(name), declared }
    }
}

/// Whether a row has the names of the targets, in any order.
pub(super) fn are_named_by(targets: &[Target], row: &[String]) -> bool {
    if targets.len() != row.len() {
        return false;
    }
    let mut known = Vec::from_iter(targets.iter().map(|it| it.name.clone()));
    let mut given = Vec::from_iter(row.iter().map(|it| loose(it)));
    known.sort_unstable();
    given.sort_unstable();
    known == given && !known.contains(&String::new())
}

/// The declared type for each of a file's columns: that of its namesake, or else of the target in its place,
/// if no other column has that one's name.
pub(super) fn declared_types(
    targets: &[Target],
    names: &[&str],
    in_order: bool,
) -> Vec<Option<Type>> {
    if targets.len() != names.len() {
        return vec![None; names.len()];
    }
    let names =
        Vec::from_iter(names.iter().map(|it| if in_order { String::new() } else { loose(it) }));
    let given: HashSet<&String> = names.iter().filter(|it| !it.is_empty()).collect();
    let by_name: HashMap<&String, &Target> = targets.iter().map(|it| (&it.name, it)).collect();
    let declared = |(name, in_place): (&String, &Target)| {
        // Of two names that differ only in case, each is taken to be in its place.
        let namesake = by_name.get(name).filter(|_| !name.is_empty() && *name != in_place.name);
        let is_free = *name == in_place.name || !given.contains(&in_place.name);
        namesake.copied().or(is_free.then_some(in_place))?.declared
    };
    names.iter().zip(targets).map(declared).collect()
}

/// As the database compares names: `First Name` and `first_name` are the same.
fn loose(name: &str) -> String {
    name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
