//! What the relation that a file is read for says of the file.

use std::collections::{HashMap, HashSet};

use crate::Type;

/// A column that the rows are meant for.
#[doc(hidden)]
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

    /// The place of the target for each of a file's columns: that of its namesake, or else its own, if no
    /// other column has that target's name.
    pub fn places(targets: &[Target], names: &[&str], by_position: bool) -> Vec<Option<usize>> {
        if targets.len() != names.len() {
            return vec![None; names.len()];
        }
        let names = Vec::from_iter(
            names.iter().map(|it| if by_position { String::new() } else { loose(it) }),
        );
        let given: HashSet<&String> = names.iter().filter(|it| !it.is_empty()).collect();
        let by_name: HashMap<&String, usize> = targets.iter().map(|it| &it.name).zip(0..).collect();
        let place = |(at, name): (usize, &String)| {
            // Of two names that differ only in case, each is taken to be in its place.
            let in_place = &targets[at].name;
            let namesake = by_name.get(name).filter(|_| !name.is_empty() && name != in_place);
            namesake.copied().or((name == in_place || !given.contains(in_place)).then_some(at))
        };
        names.iter().enumerate().map(place).collect()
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

/// The declared type for each of a file's columns.
pub(super) fn declared_types(
    targets: &[Target],
    names: &[&str],
    by_position: bool,
) -> Vec<Option<Type>> {
    Target::places(targets, names, by_position)
        .into_iter()
        .map(|it| targets[it?].declared)
        .collect()
}

/// As the database compares names: `First Name` and `first_name` are the same.
fn loose(name: &str) -> String {
    let is_kept = |it: &char| !it.is_whitespace() && !"_-./()[]{}:;,'\"?!*".contains(*it);
    name.chars().filter(is_kept).flat_map(char::to_lowercase).collect()
}
