//! Holds `docs/builtins.md` to the tables of builtins, both ways.
//!
//! The first cell of a row lists names in backquotes: `name/2`, `name/1-3`, or a term such as
//! `name(A, B)`. A reserved one is also bold.

use std::collections::BTreeSet;

use regex::Regex;

use crate::arithmetic::FUNCTIONS;
use crate::eval::Machine;
use crate::lint::LOADER_DIRECTIVES;
use crate::program::{Definition, Namespace};
use crate::syntax::{Operators, read_term};
use crate::term::TermKind;

const REFERENCE: &str = include_str!("../../../docs/builtins.md");

/// A name, an arity, and whether it is reserved.
type Entry = (String, usize, bool);

/// What the reference lists of predicates, of the loader's directives, and of functions.
fn sections() -> [BTreeSet<Entry>; 3] {
    let (predicates, rest) = REFERENCE.split_once("## Directives of the loader").unwrap();
    let (directives, functions) = rest.split_once("## Arithmetic functions").unwrap();
    [predicates, directives, functions].map(listed)
}

fn listed(section: &str) -> BTreeSet<Entry> {
    let code = Regex::new(r"(\*\*)?`([^`]+)`").unwrap();
    let indicator = Regex::new(r"^(.+)/(\d)(?:-(\d))?$").unwrap();
    let cells = section.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
    let mut entries = BTreeSet::new();
    for found in cells.flat_map(|cell| code.captures_iter(cell)) {
        let (name, arities) = if let Some(parts) = indicator.captures(&found[2]) {
            let low = parts[2].parse().unwrap();
            (parts[1].to_owned(), low..=parts.get(3).map_or(low, |it| it.as_str().parse().unwrap()))
        } else {
            match read_term(&found[2], &Operators::default()).unwrap().term.kind() {
                TermKind::Atom(name) => (name.to_owned(), 0..=0),
                TermKind::Compound(name, it) => (name.to_owned(), it.len()..=it.len()),
                _ => panic!("{} names nothing", &found[2]),
            }
        };
        entries.extend(arities.map(|arity| (name.clone(), arity, found.get(1).is_some())));
    }
    entries
}

#[track_caller]
fn assert_same(listed: &BTreeSet<Entry>, real: impl Iterator<Item = Entry>) {
    let real = real.collect();
    let (unreal, missing) = (listed - &real, &real - listed);
    assert!(
        unreal.is_empty() && missing.is_empty(),
        "docs/builtins.md wrongly lists {unreal:?}, and lacks {missing:?}"
    );
}

#[test]
fn the_reference_lists_every_predicate_and_marks_the_reserved_ones() {
    let Machine { heap, knowledge, .. } = &Machine::new();
    let all = &knowledge.program.predicates;
    let real = all.ids().filter(|&id| all[id].definition != Definition::User).map(|id| {
        let functor = all[id].functor;
        (
            heap.store.name(functor.name()).to_string(),
            functor.arity(),
            all.find(functor, Namespace::User) == Some(id),
        )
    });
    assert_same(&sections()[0], real.filter(|(name, ..)| !name.starts_with('$')));
}

#[test]
fn the_reference_lists_every_directive_and_function() {
    let [_, directives, functions] = sections();
    assert_same(
        &directives,
        LOADER_DIRECTIVES.iter().map(|&(name, arity)| (name.into(), arity, false)),
    );
    let public = FUNCTIONS.iter().filter(|it| !it.0.starts_with('$'));
    assert_same(&functions, public.map(|&(name, it)| (name.into(), it.arity(), false)));
}

#[test]
fn the_library_calls_nothing_that_it_lacks() {
    let Machine { heap, knowledge, .. } = &Machine::new();
    let all = &knowledge.program.predicates;
    for predicate in all.ids().map(|id| &all[id]).filter(|it| it.definition == Definition::Library)
    {
        let (name, arity) = (heap.store.name(predicate.functor.name()), predicate.functor.arity());
        assert!(predicate.clauses().heads().live_count() > 0, "{name}/{arity} has no clause");
    }
}
