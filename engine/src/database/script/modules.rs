//! Notices when two modules define one predicate. A database is one module, so their clauses are merged.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::directives::conjuncts;
use super::{Progress, Source};
use crate::database::Database;
use crate::fault::Fault;
use crate::program::{Declaration, Definition, Namespace};
use crate::store::Functor;
use crate::syntax::{Clause, indicator};
use crate::term::parts::{arguments, head_of, indicators, name_of};
use crate::term::{Node, TermKind, TermRef};

const USER: &str = "user";

/// What a text has said so far of the predicates that modules define.
#[derive(Clone, Debug, Default)]
pub(super) struct Definers {
    /// By indicator, the module that last had a clause or a declaration for it.
    latest: HashMap<String, Option<Arc<str>>>,
    /// Those that are declared `multifile`, or have had their warning.
    shared: HashSet<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mention {
    Clause,
    Declaration,
}

impl Database {
    /// Takes note of a clause or a directive that is about to be loaded.
    pub(super) fn follow_modules(
        &mut self,
        source: Source<'_>,
        clause: &Clause<'_>,
        progress: &mut Progress,
    ) -> Result<(), Fault> {
        let term = clause.term.view();
        let Some([directive]) = term.arguments_of(":-").or(term.arguments_of("?-")) else {
            let Some((module, name, arity)) = head_of(term) else { return Ok(()) };
            let functor = self.machine.heap.store.functor(name, arity)?;
            self.note_definer((functor, module), Mention::Clause, &clause.span, progress);
            return Ok(());
        };
        for goal in conjuncts(directive) {
            let (name, parts) = (name_of(goal).unwrap_or_default().0, arguments(goal));
            match (name, &parts[..]) {
                ("module", &[module, _]) if let TermKind::Atom(module) = module.kind() => {
                    progress.lines.scope.module = Some(module.into());
                }
                // In XSB, a file that exports anything is a module of its own name.
                ("export", [_]) => {
                    let file = Path::new(progress.lines.file().unwrap_or(source.file));
                    progress.lines.scope.module =
                        file.file_stem().map(|it| it.to_string_lossy().into());
                }
                ("multifile", &[listed]) => {
                    let named = indicators(listed).map(|(name, arity)| indicator(name, arity));
                    progress.definers.shared.extend(named);
                }
                // A declaration with a prefix is about another module's predicate.
                ("dynamic", &[listed, ..]) if !has_prefix(listed) => {
                    for (name, arity) in indicators(listed) {
                        let functor = self.machine.heap.store.functor(name, arity)?;
                        self.note_definer(
                            (functor, None),
                            Mention::Declaration,
                            &clause.span,
                            progress,
                        );
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Warns if another module has defined the predicate. Without a `prefix`, the module is the file's.
    pub(super) fn note_definer(
        &mut self,
        (functor, prefix): (Functor, Option<&str>),
        mention: Mention,
        span: &Range<usize>,
        Progress { lines, definers, lint, .. }: &mut Progress,
    ) {
        let (store, knowledge) = (&mut self.machine.heap.store, &mut self.machine.knowledge);
        let module = prefix.or(lines.scope.module.as_deref()).filter(|&it| it != USER);
        let predicates = &mut knowledge.program.predicates;
        let owner = predicates
            .find(functor, Namespace::User)
            .and_then(|it| predicates[it].declaration().module);
        if module.is_none() && owner.is_none() {
            return;
        }
        let is_librarys = predicates.find(functor, Namespace::Library).is_some();
        let (id, name) = (
            predicates.resolve(functor, Namespace::User),
            indicator(store.name(functor.name()), functor.arity()),
        );
        let (predicate, module) = (&predicates[id], module.map(Arc::<str>::from));
        let is_repeated =
            definers.latest.insert(name.clone(), module.clone()).as_ref() == Some(&module);
        let (owner, has_clauses) =
            (owner.map(|it| store.name(it).clone()), predicate.clauses().heads().live_count() > 0);
        if is_repeated || owner == module || predicate.definition != Definition::User {
            return;
        }
        // A module's `dynamic` predicate often gets its facts from a plain file, before or after.
        let is_merged =
            owner.is_some() && module.is_some() || has_clauses && mention == Mention::Clause;
        if is_merged && definers.shared.insert(name.clone()) {
            lint.shared_name(
                span.clone(),
                &name,
                owner.as_deref(),
                module.as_deref().unwrap_or(USER),
            );
        } else if owner.is_none() && !has_clauses {
            if let Some(module) = module.as_deref().filter(|_| is_librarys) {
                lint.shared_with_library(span.clone(), &name, module);
            }
            let (module, old) = (module.map(|it| store.atom(&it)), predicate.declaration());
            knowledge.declare(id, Declaration { module, ..old });
        }
    }
}

fn has_prefix(declaration: TermRef<'_>) -> bool {
    declaration
        .postfix()
        .iter()
        .any(|it| matches!(it, Node::Compound { name, .. } if &**name == ":"))
}
