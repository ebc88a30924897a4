//! Declarations, flags, operators and prefixes as the directives that make them.
//!
//! Directives are how they are stored, dumped and taken back, so a new option needs only a line here.

use std::sync::Arc;

use super::KnowledgeBase;
use crate::allowance;
use crate::program::{Bound, Declaration, Definition, Flag, Flags, Namespace, TableOptions};
use crate::store::{Functor, Store, names};
use crate::syntax::Operators;
use crate::term::Term;

/// Something that directives set, and that is set as a whole.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Subject {
    pub(crate) aspect: Aspect,
    pub(crate) name: Arc<str>,
    /// Zero unless it is a predicate.
    pub(crate) arity: usize,
}

/// Settings are applied in this order, since columns and a table keep their predicate defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Aspect {
    /// The columns that are declared for a predicate.
    Relation,
    /// The columns that imports have found.
    Imported,
    Table,
    /// Whether a predicate exists, and how calls of it are abstracted.
    Dynamic,
    Operator,
    Flag,
    /// Last, so that in a dump it changes how no clause is read.
    Prefix,
}

/// What leads from a subject's default to its value.
pub(crate) type Directives = Vec<Term>;

impl Subject {
    pub(crate) fn named(aspect: Aspect, name: &str) -> Subject {
        Subject { aspect, name: name.into(), arity: 0 }
    }

    pub(crate) fn of_predicate(store: &Store, functor: Functor) -> [Subject; 2] {
        let (name, arity) = (store.name(functor.name()), functor.arity());
        [Aspect::Table, Aspect::Dynamic].map(|aspect| Subject { aspect, name: name.clone(), arity })
    }

    /// The names whose definitions differ.
    pub(super) fn of_operators(old: &Operators, new: &Operators) -> Vec<Subject> {
        old.differences(new).map(|name| Subject::named(Aspect::Operator, name)).collect()
    }
}

impl KnowledgeBase {
    pub(super) fn flag_subjects(&self) -> impl Iterator<Item = Subject> {
        Flag::ALL.into_iter().map(|flag| Subject::named(Aspect::Flag, flag.name()))
    }

    /// All that has directives, in order.
    pub(crate) fn settings(&self, store: &Store) -> Vec<(Subject, Directives)> {
        let mut subjects = Subject::of_operators(&Operators::default(), &self.operators);
        subjects.extend(self.flag_subjects().chain(self.schema_subjects()));
        for predicate in self.program.predicates.ids().map(|id| &self.program.predicates[id]) {
            if predicate.definition == Definition::User && predicate.declaration().defined {
                subjects.extend(Subject::of_predicate(store, predicate.functor));
            }
        }
        let mut settings = self.settings_of(store, subjects);
        settings.retain(|(_, directives)| !directives.is_empty());
        settings
    }

    pub(super) fn settings_of(
        &self,
        store: &Store,
        mut subjects: Vec<Subject>,
    ) -> Vec<(Subject, Directives)> {
        subjects.sort();
        subjects.dedup();
        subjects.into_iter().map(|it| (it.clone(), self.directives(store, &it))).collect()
    }

    pub(crate) fn directives(&self, store: &Store, subject: &Subject) -> Directives {
        allowance::spend(16 + subject.name.len());
        let name = || Term::atom(subject.name.clone());
        match subject.aspect {
            Aspect::Table | Aspect::Dynamic => {
                let predicates = &self.program.predicates;
                let functor = store.find_functor(&subject.name, subject.arity);
                let id = functor.and_then(|functor| predicates.find(functor, Namespace::User));
                let declaration = id.map(|id| predicates[id].declaration()).unwrap_or_default();
                Vec::from_iter(declaring(store, subject, &declaration))
            }
            Aspect::Operator => {
                let standard = Operators::default();
                let [standard, current] = [&standard, &self.operators]
                    .map(|it| Vec::from_iter(it.definitions(&subject.name)));
                let removed = standard.iter().filter(|it| !current.contains(it));
                let added = current.iter().filter(|it| !standard.contains(it));
                let changes = removed.map(|&(_, fixity)| (0, fixity)).chain(added.copied());
                let parts = changes.map(|(priority, fixity)| {
                    [Term::integer(priority.into()), Term::atom(fixity.name()), name()]
                });
                parts.map(|parts| Term::compound("op", parts)).collect()
            }
            Aspect::Relation | Aspect::Imported | Aspect::Prefix => {
                Vec::from_iter(self.schema_directive(subject))
            }
            Aspect::Flag => {
                let flags = self.program.flags();
                let flag = Flag::named(&subject.name).filter(|it| it.needs_directive(flags));
                Vec::from_iter(
                    flag.map(|it| Term::compound("set_prolog_flag", [name(), it.get(flags)])),
                )
            }
        }
    }

    /// Goes back to the default, as far as the subject's directives need it.
    pub(crate) fn reset(&mut self, store: &mut Store, subject: &Subject) {
        match subject.aspect {
            Aspect::Table | Aspect::Dynamic => {
                let functor = store.atom(&subject.name).with_arity(subject.arity);
                let Ok(id) = self.modifiable(functor) else { return };
                let predicate = &self.program.predicates[id];
                let mut declaration = predicate.declaration();
                if subject.aspect == Aspect::Table {
                    declaration.table = None;
                } else {
                    let Declaration { table, .. } = declaration;
                    let has_columns = self.schema.columns(&subject.name, subject.arity).is_some();
                    let defined = table.is_some()
                        || has_columns
                        || predicate.clauses().heads().live_count() > 0;
                    declaration = Declaration { defined, table, ..Declaration::default() };
                }
                self.declare(id, declaration);
            }
            Aspect::Operator => {
                let mut operators = self.operators.clone();
                operators.restore_standard(&subject.name);
                self.set_operators(operators);
            }
            Aspect::Flag => {
                let Some(flag) = Flag::named(&subject.name) else { return };
                let default = flag.set(self.program.flags(), flag.get(Flags::default()).view());
                self.set_flags(default.expect("a flag takes its default"));
            }
            Aspect::Relation | Aspect::Imported => self.set_columns(subject.clone(), None),
            Aspect::Prefix => self.set_prefix(&subject.name, None),
        }
    }
}

/// The `table` or `dynamic` directive of a declaration, if it has one.
fn declaring(store: &Store, subject: &Subject, declaration: &Declaration) -> Option<Term> {
    let Declaration { defined, table, leaf_depth, module: _ } = declaration;
    let number = |option: &str, number: u32| Term::compound(option, [Term::integer(number.into())]);
    let bound = |option, bound: &Option<Bound>| bound.map(|it| number(option, it.limit));
    let arity = Term::integer(subject.arity as i64);
    let mut predicate = Term::compound("/", [Term::atom(subject.name.clone()), arity]);
    let (directive, options) = if subject.aspect == Aspect::Table {
        let TableOptions {
            opaque,
            eager,
            subsumptive,
            whole,
            inline,
            modes,
            subgoal_depth,
            answer_depth,
            max_answers,
        } = table.as_ref()?;
        predicate =
            modes.and_then(|modes| store.export(modes, &mut { usize::MAX })).unwrap_or(predicate);
        // A head with one of these names would be read as part of the declaration's own syntax.
        if modes.is_some()
            && [",", "as", "/", "//", &**store.name(names::CONS.name())].contains(&&*subject.name)
        {
            predicate = Term::compound(":", [Term::atom("user"), predicate]);
        }
        let options = vec![
            opaque.then(|| Term::atom("opaque")),
            eager.then(|| Term::atom("eager")),
            subsumptive.then(|| Term::atom("subsumptive")),
            whole.then(|| Term::atom("whole")),
            inline.then(|| Term::atom("inline")),
            bound("subgoal_abstract", subgoal_depth),
            bound("answer_abstract", answer_depth),
            bound("max_answers", max_answers),
        ];
        ("table", options)
    } else {
        defined.then(|| ("dynamic", vec![leaf_depth.map(|it| number("abstract", it))]))?
    };
    let options = options.into_iter().flatten().rev();
    let specification = match options.reduce(|rest, first| Term::compound(",", [first, rest])) {
        Some(options) => Term::compound("as", [predicate, options]),
        None => predicate,
    };
    Some(Term::compound(directive, [specification]))
}
