//! Calls of predicates that neither the database nor any part of the text defines.

use std::fmt;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::{Finding, LOADER_DIRECTIVES, MAX_NAME};
use crate::allowance;
use crate::messages::WarningKind;
use crate::program::{Definition, Namespace, Predicates};
use crate::store::{Functor, Store};
use crate::syntax::{find_call, indicator};
use crate::term::parts::name_of;
use crate::term::{Node, TermKind, TermRef};

/// The distance of two names takes a step for each pair of their characters. This many are about 20 ms,
/// and enough for 20,000 names of 20 characters.
const MAX_COMPARED_PAIRS: usize = 1 << 23;

/// A name and an arity. Unlike a functor, it outlives a transaction.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Name(Box<str>, usize);

/// The first call of a predicate.
#[derive(Clone, Debug)]
pub(super) struct Call {
    clause: Range<usize>,
    /// The arguments that stand in the text.
    written_arity: usize,
    /// It is a call only if this predicate is the library's.
    within: Option<Name>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Calls {
    made: HashMap<Name, Call>,
    /// What the text defines, declares or asserts, as far as it has been read.
    promised: HashSet<Name>,
    /// Spares a run of facts their look-ups.
    last_promised: Name,
}

impl Name {
    pub(super) fn new(name: &str, arity: usize) -> Name {
        allowance::spend_on_text(name.len());
        Name(name.into(), arity)
    }

    fn functor(&self, store: &Store) -> Option<Functor> {
        Some(store.find_atom(&self.0).filter(|_| self.1 <= Functor::MAX_ARITY)?.with_arity(self.1))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&indicator(&self.0, self.1))
    }
}

/// The predicate that an unknown one may be a slip for.
pub(crate) fn nearest(
    name: &str,
    arity: usize,
    store: &Store,
    predicates: &Predicates,
) -> Option<String> {
    let unknown = Name::new(name, arity);
    let nearest = Calls::default().nearest(&unknown, store, predicates)?;
    (nearest != unknown).then(|| nearest.to_string())
}

impl Calls {
    pub(super) fn add(
        &mut self,
        name: Name,
        written_arity: usize,
        clause: Range<usize>,
        within: Option<Name>,
    ) {
        self.made.entry(name).or_insert(Call { clause, written_arity, within });
    }

    pub(super) fn is_promised(&self, name: &str, arity: usize) -> bool {
        self.promised.contains(&Name::new(name, arity))
    }

    pub(super) fn without_calls(self) -> Calls {
        Calls { made: HashMap::new(), ..self }
    }

    pub(super) fn foresee(&mut self, clause: TermRef<'_>) {
        self.promise_head(clause);
        if !matches!(name_of(clause), Some((":-" | "?-" | "-->", _))) {
            return;
        }
        let mut pending = vec![clause];
        while let Some(term) = pending.pop() {
            let TermKind::Compound(name, mut arguments) = term.kind() else { continue };
            match name.trim_start_matches("incr_") {
                "assert" | "asserta" | "assertz" | "retractall" | "relation" => {
                    arguments.next().into_iter().for_each(|it| self.promise_head(it));
                }
                "dynamic" | "table" | "multifile" | "thread_local" => self.promise_indicators(term),
                _ => pending.extend(arguments),
            }
        }
    }

    fn promise_head(&mut self, mut term: TermRef<'_>) {
        let mut extra = 0;
        while let Some((name, arity)) = name_of(term) {
            match (
                name,
                term.arguments_of(name).filter(|_| matches!(name, ":" | ":-" | "-->" | ",")),
            ) {
                (":", Some([_, inner])) => term = inner,
                (_, Some([head, _])) => {
                    (term, extra) = (head, if name == "-->" { 2 } else { extra })
                }
                _ => return self.promise(name, arity + extra),
            }
        }
    }

    fn promise_indicators(&mut self, declaration: TermRef<'_>) {
        for nodes in declaration.postfix().windows(3) {
            if let [
                Node::Atom(name),
                Node::Integer(arity @ 0..),
                Node::Compound { name: slash, .. },
            ] = nodes
            {
                self.promise(name, *arity as usize + if &**slash == "//" { 2 } else { 0 });
            }
        }
    }

    fn promise(&mut self, name: &str, arity: usize) {
        if (&*self.last_promised.0, self.last_promised.1) != (name, arity) {
            self.last_promised = Name::new(name, arity);
            self.promised.insert(self.last_promised.clone());
        }
    }

    /// In the order of the text.
    pub(super) fn unknown(&self, store: &Store, predicates: &Predicates) -> Vec<(&Name, &Call)> {
        let find = |name: &Name, namespace| predicates.find(name.functor(store)?, namespace);
        let is_users = |name: &Name| {
            let defined =
                find(name, Namespace::User).is_some_and(|id| predicates[id].declaration().defined);
            defined || self.promised.contains(name)
        };
        let is_unknown = |&(name, call): &(&Name, &Call)| {
            allowance::spend(16);
            // `:- datalog.` is never recorded as a call, so one of that name means a predicate.
            let is_loaders =
                LOADER_DIRECTIVES.contains(&(&name.0, name.1)) && &*name.0 != "datalog";
            let is_known = is_users(name) || find(name, Namespace::Library).is_some() || is_loaders;
            !is_known && !call.within.as_ref().is_some_and(is_users)
        };
        let mut unknown: Vec<_> = self.made.iter().filter(is_unknown).collect();
        unknown.sort_by_key(|(name, call)| (call.clause.start, &name.0, name.1));
        unknown
    }

    pub(super) fn describe(
        &self,
        name: &Name,
        call: &Call,
        text: &str,
        store: &Store,
        predicates: &Predicates,
    ) -> Finding {
        let hint = match self.nearest(name, store, predicates) {
            Some(nearest) => format!("did you mean {nearest}?"),
            None => format!("if its clauses come later, declare it: `:- dynamic {name}.`"),
        };
        Finding {
            kind: WarningKind::UnknownPredicate(name.0.to_string(), name.1 as u32),
            span: find_call(text, call.clause.clone(), &name.0, call.written_arity),
            message: format!("{name} is called, but is not defined"),
            hint,
        }
    }

    /// The same name with another arity, or a name that a slip of the hand is away. Users' come first.
    /// Builtins are so many that one with both differences would be near by chance.
    fn nearest(
        &self,
        Name(wanted, arity): &Name,
        store: &Store,
        predicates: &Predicates,
    ) -> Option<Name> {
        let known = predicates.ids().map(|id| &predicates[id]).filter_map(|it| {
            allowance::spend(1);
            let is_built_in = it.definition != Definition::User;
            let has_clauses = it.clauses().heads().live_count() > 0;
            let is_known = it.declaration().defined
                || is_built_in && (it.definition != Definition::Library || has_clauses);
            is_known.then(|| (&**store.name(it.functor.name()), it.functor.arity(), is_built_in))
        });
        let promised = self.promised.iter().map(|Name(name, arity)| (&**name, *arity, false));
        let most = (wanted.len() <= MAX_NAME).then(|| (wanted.chars().count() / 3).min(3))?;
        let ranked = (known.chain(promised))
            .filter(|(name, ..)| {
                name.len().abs_diff(wanted.len()) <= most && !name.starts_with('$')
            })
            .filter(|&(name, other, is_built_in)| {
                !is_built_in || other == *arity || name == &**wanted
            })
            .take(MAX_COMPARED_PAIRS / wanted.len().max(20).pow(2))
            .map(|(name, other, is_built_in)| {
                allowance::spend(name.len());
                (
                    strsim::osa_distance(name, wanted),
                    is_built_in,
                    other.abs_diff(*arity),
                    name,
                    other,
                )
            });
        ranked.min().filter(|best| best.0 <= most).map(|(.., name, arity)| Name::new(name, arity))
    }
}
