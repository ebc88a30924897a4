//! Calls of predicates that neither the database nor any part of the text defines.

use std::fmt;
use std::ops::Range;

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};

use super::{Finding, LOADER_DIRECTIVES, MAX_NAME, missing};
use crate::allowance;
use crate::messages::WarningKind;
use crate::program::{Definition, Namespace, Predicates};
use crate::store::Store;
use crate::syntax::outline::head_names;
use crate::syntax::{Clause, find_call, indicator};
use crate::term::parts::{head_of, indicators, name_of};
use crate::term::{TermKind, TermRef};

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
    /// It is `consult/1` or `include/1` in a rule, where no client resolves it.
    loads_in_rule: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Calls {
    made: HashMap<Name, Call>,
    /// What the text defines, declares or asserts, as far as it has been read.
    promised: HashSet<Name>,
    /// Spares a run of facts their look-ups.
    last_promised: Name,
    /// The names that start clauses with syntax errors, whose arities are unknown.
    unreadable: HashSet<String>,
    /// What `table` has declared without an arity, each with its directive.
    bare_tables: Vec<(Name, Range<usize>)>,
}

impl Name {
    pub(super) fn new(name: &str, arity: usize) -> Name {
        allowance::spend_on_text(name.len());
        Name(name.into(), arity)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&indicator(&self.0, self.1))
    }
}

/// What to write in place of an unknown predicate, if anything comes to mind.
pub(crate) fn suggestion(
    name: &str,
    arity: usize,
    store: &Store,
    predicates: &Predicates,
) -> Option<String> {
    Calls::default().suggestion(&Name::new(name, arity), store, predicates)
}

impl Calls {
    pub(super) fn add(
        &mut self,
        name: Name,
        written_arity: usize,
        clause: &Clause<'_>,
        within: Option<Name>,
    ) {
        let loads_in_rule = matches!((&*name.0, name.1), ("consult" | "include", 1))
            && clause.term.view().arguments_of::<2>(":-").is_some();
        let call = Call { clause: clause.span.clone(), written_arity, within, loads_in_rule };
        match self.made.entry(name) {
            Entry::Occupied(mut known) if loads_in_rule && !known.get().loads_in_rule => {
                _ = known.insert(call)
            }
            entry => _ = entry.or_insert(call),
        }
    }

    pub(super) fn add_bare_table(&mut self, name: &str, directive: Range<usize>) {
        self.bare_tables.push((Name::new(name, 0), directive));
    }

    pub(super) fn foresee_unreadable(&mut self, clause: &str) {
        self.unreadable.extend(head_names(clause));
    }

    pub(super) fn is_promised(&self, name: &str, arity: usize) -> bool {
        self.promised.contains(&Name::new(name, arity))
    }

    pub(super) fn without_calls(self) -> Calls {
        Calls { made: HashMap::new(), bare_tables: Vec::new(), ..self }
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
                "dynamic" | "table" | "multifile" | "thread_local" | "discontiguous" => {
                    indicators(term).for_each(|(name, arity)| self.promise(name, arity));
                }
                _ => pending.extend(arguments),
            }
        }
    }

    fn promise_head(&mut self, clause: TermRef<'_>) {
        head_of(clause).into_iter().for_each(|(_, name, arity)| self.promise(name, arity));
    }

    fn promise(&mut self, name: &str, arity: usize) {
        if (&*self.last_promised.0, self.last_promised.1) != (name, arity) {
            self.last_promised = Name::new(name, arity);
            self.promised.insert(self.last_promised.clone());
        }
    }

    /// In the order of the text.
    pub(super) fn unknown(&self, store: &Store, predicates: &Predicates) -> Vec<(&Name, &Call)> {
        let find = |name: &Name, namespace| {
            predicates.find(store.find_functor(&name.0, name.1)?, namespace)
        };
        let is_users = |name: &Name| {
            let defined =
                find(name, Namespace::User).is_some_and(|id| predicates[id].declaration().defined);
            defined || self.promised.contains(name) || self.unreadable.contains(&*name.0)
        };
        let is_unknown = |&(name, call): &(&Name, &Call)| {
            allowance::spend(16);
            // `:- datalog.` is never recorded as a call, so one of that name means a predicate.
            let is_loaders =
                LOADER_DIRECTIVES.contains(&(&name.0, name.1)) && &*name.0 != "datalog";
            let is_library = find(name, Namespace::Library).is_some() && !call.loads_in_rule;
            let is_known = is_users(name) || is_library || is_loaders;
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
        let hint = (self.suggestion(name, store, predicates)).unwrap_or_else(|| {
            format!("if its clauses come later, declare it: `:- dynamic {name}.`")
        });
        Finding {
            kind: WarningKind::UnknownPredicate(name.0.to_string(), name.1 as u32),
            span: find_call(text, call.clause.clone(), &name.0, call.written_arity),
            message: match call.loads_in_rule {
                true => format!("{name} is called, but finds no file"),
                false => format!("{name} is called, but is not defined"),
            },
            hint,
        }
    }

    fn suggestion(&self, name: &Name, store: &Store, predicates: &Predicates) -> Option<String> {
        let nearest = self.nearest(name, store, predicates).filter(|(it, _)| it != name);
        match (nearest, missing::instead(&name.0)) {
            (Some((nearest, false)), _) | (Some((nearest, _)), None) => {
                Some(format!("did you mean {nearest}?"))
            }
            (_, advice) => advice.map(str::to_owned),
        }
    }

    /// The names that `:- table name.` declares, whose predicates all have arguments.
    pub(super) fn missing_arities(&self, store: &Store, predicates: &Predicates) -> Vec<Finding> {
        if self.bare_tables.is_empty() {
            return Vec::new();
        }
        let stored = predicates.ids().map(|id| &predicates[id]);
        let stored = stored.filter(|it| it.is_users() && it.clauses().heads().live_count() > 0);
        let stored = stored.map(|it| (&**store.name(it.functor.name()), it.functor.arity()));
        let mut least = HashMap::new();
        for (name, arity) in stored.chain(self.promised.iter().map(|it| (&*it.0, it.1))) {
            allowance::spend(16);
            least.entry(name).and_modify(|it| *it = arity.min(*it)).or_insert(arity);
        }
        let finding = |(name, span): &(Name, Range<usize>)| {
            let meant = Name::new(&name.0, *least.get(&*name.0).filter(|&&it| it > 0)?);
            Some(Finding {
                kind: WarningKind::MissingArity,
                span: span.clone(),
                message: format!("this tables {name}, which has no clause"),
                hint: format!("did you mean {meant}?"),
            })
        };
        self.bare_tables.iter().filter_map(finding).collect()
    }

    /// The same name with another arity, or a name that a slip of the hand is away. Users' come first.
    /// Builtins are so many that one with both differences would be near by chance. Also says whether it is one.
    fn nearest(
        &self,
        Name(wanted, arity): &Name,
        store: &Store,
        predicates: &Predicates,
    ) -> Option<(Name, bool)> {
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
        ranked
            .min()
            .filter(|best| best.0 <= most)
            .map(|(_, is_built_in, _, name, arity)| (Name::new(name, arity), is_built_in))
    }
}
