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

    pub(super) fn is_declared(&self) -> bool {
        self.declared.is_some()
    }
}

/// How many of the targets' names a row has, in any order. `None` unless each of its cells could be one.
pub(super) fn names_found(targets: &[Target], row: &[String]) -> Option<usize> {
    (targets.len() == row.len() && targets.iter().all(|it| !it.name.is_empty())).then(|| {
        let cells: HashSet<String> = row.iter().map(|it| loose(it)).collect();
        targets.iter().filter(|it| cells.contains(&it.name)).count()
    })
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
    let is_kept = |it: &char| !it.is_whitespace() && !"_-./()[]{}:;,'\"?!*".contains(*it);
    name.chars().filter(is_kept).flat_map(char::to_lowercase).collect()
}
