//! The libraries that are rules like the user's own, so that they are planned, patched and explained alike.
//!
//! Each is loaded as a source, `library(Name)`, once. It is replaced when a later version asks for it.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::directives::conjuncts;
use crate::database::{Database, Error};
use crate::limits::Limits;
use crate::term::{CONS, Term, TermKind, TermRef};

struct Library {
    name: &'static str,
    /// The source that it rests on.
    base: Option<&'static Library>,
    /// Each file's name and text.
    files: &'static [(&'static str, &'static str)],
}

macro_rules! files {
    ($($name:literal),*) => {
        &[$((concat!("library/", $name), include_str!(concat!("../../library/rdf/", $name)))),*]
    };
}

const GRAPH: Library = Library { name: "rdf_graph", base: None, files: files!("graph.pl") };
const LIBRARIES: [Library; 2] = [
    Library { name: "rdfs", base: Some(&GRAPH), files: files!("rdfs.pl") },
    Library {
        name: "owl_rl",
        base: Some(&GRAPH),
        files: files!("owl_rl.pl", "owl_equality.pl", "owl_datatypes.pl", "owl_inconsistency.pl"),
    },
];

impl Library {
    fn source_name(&self) -> String {
        format!("library({})", self.name)
    }
}

impl Database {
    /// Loads those that a directive such as `use_module(library(rdfs))` names. Returns what is left of the
    /// directive, if it names any.
    pub(super) fn without_libraries(
        &mut self,
        directive: TermRef<'_>,
        limits: &Limits,
    ) -> Result<Option<Term>, Error> {
        let mut rests = Vec::new();
        for goal in conjuncts(directive) {
            rests.push(self.load_libraries(goal, limits)?);
        }
        if rests.iter().all(Option::is_none) {
            return Ok(None);
        }
        let goals = conjuncts(directive)
            .zip(rests)
            .map(|(goal, rest)| rest.unwrap_or_else(|| goal.to_term()));
        Ok(Some(Term::conjunction(goals)))
    }

    /// The names of its helpers start with `$`.
    pub(in crate::database) fn has_library_of_rules(&self) -> bool {
        let base = GRAPH.source_name();
        self.sources().any(|(name, _)| name == base)
    }

    /// As [`Database::without_libraries`], for one goal.
    fn load_libraries(
        &mut self,
        directive: TermRef<'_>,
        limits: &Limits,
    ) -> Result<Option<Term>, Error> {
        let TermKind::Compound(
            loader @ ("use_module" | "ensure_loaded" | "consult" | CONS),
            mut arguments,
        ) = directive.kind()
        else {
            return Ok(None);
        };
        let is_users = self.reading().users(loader, arguments.len()).is_some();
        let named = if loader == CONS { Some(directive) } else { arguments.next() };
        let Some(named) = named.filter(|_| !is_users) else { return Ok(None) };
        let all = match named.list_prefix() {
            (items, tail) if tail.is_empty_list() => items,
            _ => vec![named],
        };
        let (wanted, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|&it| find(it).is_some());
        if wanted.is_empty() {
            return Ok(None);
        }
        wanted.into_iter().filter_map(find).try_for_each(|it| self.load_library(it, limits))?;
        let others = Term::list(others.into_iter().map(TermRef::to_term));
        if loader == CONS {
            return Ok(Some(Term::compound("consult", [others])));
        }
        Ok(Some(Term::compound(
            loader,
            [others].into_iter().chain(arguments.map(TermRef::to_term)),
        )))
    }

    fn load_library(&mut self, library: &Library, limits: &Limits) -> Result<(), Error> {
        library.base.into_iter().try_for_each(|base| self.load_library(base, limits))?;
        let name = library.source_name();
        let digest = FixedState::default().hash_one(library.files).to_le_bytes();
        if self.sources().any(|it| it == (&name, &digest)) {
            return Ok(());
        }
        self.load_inner_source(&name, &digest, |database| {
            (library.files.iter())
                .try_for_each(|(file, text)| database.load_whole(file, text, limits).map(drop))
        })
    }
}

fn find(module: TermRef<'_>) -> Option<&'static Library> {
    let [name] = module.arguments_of("library")?;
    LIBRARIES.iter().find(|it| matches!(name.kind(), TermKind::Atom(name) if name == it.name))
}
