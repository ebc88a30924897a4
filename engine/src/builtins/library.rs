//! Loads the predicates that are written in Prolog.
//!
//! The names of their helpers start with `$`. Two directives describe the others: `core(List)` keeps
//! users from defining them, and `effects(List)` says that they update or write.

use hashbrown::HashMap;

use crate::program::{Namespace, PredicateId, Program, Purity};
use crate::rows::End;
use crate::store::{Functor, Import, Store, Word, names};
use crate::syntax::{Operators, Reader};
use crate::term::{TermKind, TermRef};

const SOURCES: &[&str] = &[
    include_str!("../library/aggregate.pl"),
    include_str!("../library/apply.pl"),
    include_str!("../library/assoc.pl"),
    include_str!("../library/constraints.pl"),
    include_str!("../library/control.pl"),
    include_str!("../library/directives.pl"),
    include_str!("../library/errors.pl"),
    include_str!("../library/explain.pl"),
    include_str!("../library/flags.pl"),
    include_str!("../library/grammar.pl"),
    include_str!("../library/intrinsics.pl"),
    include_str!("../library/lists.pl"),
    include_str!("../library/loading.pl"),
    include_str!("../library/options.pl"),
    include_str!("../library/output.pl"),
    include_str!("../library/pairs.pl"),
    include_str!("../library/reflection.pl"),
    include_str!("../library/residual.pl"),
    include_str!("../library/sequences.pl"),
    include_str!("../library/sets.pl"),
    include_str!("../library/solutions.pl"),
    include_str!("../library/tables.pl"),
    include_str!("../library/terms.pl"),
    include_str!("../library/text.pl"),
    include_str!("../library/tokens.pl"),
    include_str!("../library/updates.pl"),
    include_str!("../library/writef.pl"),
    include_str!("../library/xsb.pl"),
];

pub(super) fn load(store: &mut Store, program: &mut Program) {
    let operators = Operators::default();
    let mut homes = HashMap::new();
    for (place, source) in SOURCES.iter().enumerate() {
        let mut reader = Reader::new(source, 0);
        while let Some(clause) = reader.next(&operators) {
            let term = clause.expect("the library has no syntax error").term;
            if let Some([directive]) = term.view().arguments_of(":-") {
                describe(store, program, directive);
            } else {
                let clause = store.import(&term, &mut Import::default());
                let predicate =
                    add(store, program, clause.expect("the library's terms are in bounds"));
                debug_assert_eq!(
                    *homes.entry(predicate).or_insert(place),
                    place,
                    "{term} is in two files"
                );
            }
        }
    }
}

fn add(store: &Store, program: &mut Program, clause: Word) -> PredicateId {
    let (head, body) = match split(store, clause) {
        (names::RULE, &[head, body]) => (head, body),
        _ => (clause, names::TRUE.word()),
    };
    let (functor, arguments) = split(store, head);
    let predicate = program.predicates.resolve(functor, Namespace::Library);
    program.add(store, predicate, arguments, body, End::Back).expect("the library compiles");
    predicate
}

fn split(store: &Store, callable: Word) -> (Functor, &[Word]) {
    match callable.as_atom() {
        Some(atom) => (atom.with_arity(0), &[]),
        None => (store.parts(callable)[0].as_functor(), &store.parts(callable)[1..]),
    }
}

fn describe(store: &mut Store, program: &mut Program, directive: TermRef<'_>) {
    let mut listed = |name| -> Vec<PredicateId> {
        let items = directive.arguments_of(name).map(|[list]| list.list_prefix().0);
        let resolve =
            |item: TermRef<'_>| match item.arguments_of("/").map(|it| it.map(TermRef::kind)) {
                Some([TermKind::Atom(name), TermKind::Integer(arity)]) => program
                    .predicates
                    .resolve(store.atom(name).with_arity(arity as usize), Namespace::Library),
                _ => unreachable!("the library lists {item} as a predicate"),
            };
        items.into_iter().flatten().map(resolve).collect()
    };
    let (core, effects) = (listed("core"), listed("effects"));
    core.into_iter().for_each(|id| program.predicates.reserve(id));
    effects.into_iter().for_each(|id| program.predicates[id].purity = Purity::Effect);
}
