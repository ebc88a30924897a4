//! A file with one column more than the last is another predicate, which rules that name the last never see.

use std::sync::Arc;

use hashbrown::HashMap;

use super::Facts;
use crate::database::{Database, Error, ErrorKind};
use crate::eval::Machine;
use crate::lint::warn_of_import;
use crate::messages::{Messages, WarningKind};
use crate::program::Definition;
use crate::syntax::indicator;

/// The arities that one name has.
#[derive(Default)]
struct Arities {
    defined: Vec<usize>,
    with_facts: Vec<usize>,
    imported: Vec<usize>,
}

impl Database {
    /// Gives facts without columns the arity that they are to replace, and refuses a replacement that would
    /// leave the old facts beside the new.
    pub(super) fn settle_arities(
        &self,
        mut all: Vec<Facts>,
        replace: bool,
        found: &mut Messages,
    ) -> Result<Vec<Facts>, Error> {
        let mut by_name = self.arities(&all);
        let is_blank = |facts: &Facts| replace && facts.arity == 0 && facts.cells.is_empty();
        for facts in all.iter_mut().filter(|it| is_blank(it)) {
            let Arities { with_facts, imported, .. } =
                by_name.get_mut(&facts.name).expect("listed");
            match (&imported[..], &with_facts[..]) {
                ([], &[arity]) => {
                    *facts = Facts::new(&*facts.name, arity);
                    imported.push(arity);
                }
                ([], &[one, other, ..]) => {
                    let [one, other] = [one, other].map(|it| indicator(&facts.name, it));
                    let why = format!(
                        "a file with no columns could replace {one} or {other}; give it a header, or \
                         name its columns"
                    );
                    return Err(Error::new(ErrorKind::Domain, why));
                }
                _ => {}
            }
        }
        all.retain(|it| !is_blank(it));
        for Facts { name, .. } in &all {
            if let Some(arities) = by_name.remove(name) {
                self.compare_arities(name, &arities, replace, found)?;
            }
        }
        Ok(all)
    }

    fn arities(&self, all: &[Facts]) -> HashMap<Arc<str>, Arities> {
        let Machine { heap, knowledge, .. } = &self.machine;
        let mut by_name: HashMap<Arc<str>, Arities> = HashMap::new();
        for Facts { name, arity, .. } in all {
            let imported = &mut by_name.entry(Arc::clone(name)).or_default().imported;
            if *arity > 0 && !imported.contains(arity) {
                imported.push(*arity);
            }
        }
        let predicates = &knowledge.program.predicates;
        for predicate in predicates.ids().map(|id| &predicates[id]) {
            if predicate.definition == Definition::User
                && predicate.declaration().defined
                && let Some(arities) = by_name.get_mut(heap.store.name(predicate.functor.name()))
            {
                let arity = predicate.functor.arity();
                arities.defined.push(arity);
                arities
                    .with_facts
                    .extend((arity > 0 && predicate.fact_count() > 0).then_some(arity));
            }
        }
        by_name
    }

    fn compare_arities(
        &self,
        name: &Arc<str>,
        Arities { defined, with_facts, imported }: &Arities,
        replace: bool,
        found: &mut Messages,
    ) -> Result<(), Error> {
        let schema = self.machine.knowledge.schema();
        let described = |arity| match schema.columns(name, arity).filter(|it| it.0.has_names()) {
            Some((columns, _)) => format!("{} ({})", indicator(name, arity), columns.listed()),
            None => indicator(name, arity),
        };
        let remedy = |old: usize, new: usize| match old < new {
            true => "take just its columns with `--columns`, or import under another name",
            false => "add the columns that it lacks to the file, or import under another name",
        };
        let left_alone = |has: &dyn Fn(usize) -> bool| {
            defined.iter().copied().find(|&it| !imported.contains(&it) && has(it))
        };
        let has_columns = |arity| schema.columns(name, arity).is_some();
        let kept = left_alone(&|it| with_facts.contains(&it));
        for (place, &arity) in imported.iter().enumerate() {
            let (new, is_new) = (indicator(name, arity), !defined.contains(&arity));
            let (message, hint) = match (kept, is_new) {
                (Some(old), true) if replace => {
                    let why = format!(
                        "these facts are of {new}, so they cannot replace those of {}; {}, or abolish \
                         {} first",
                        described(old),
                        remedy(old, arity),
                        indicator(name, old),
                    );
                    return Err(Error::new(ErrorKind::Domain, why));
                }
                (Some(old), false) if replace && has_columns(old) => {
                    let message =
                        format!("only {new} was replaced, and {} keeps its facts", described(old));
                    (
                        message,
                        format!(
                            "to remove that too, run the goal abolish({})",
                            indicator(name, old)
                        ),
                    )
                }
                (_, true) => {
                    match kept.or(left_alone(&has_columns)).or(imported[..place].first().copied()) {
                        Some(old) => (
                            format!("these facts are of {new}, and not of {}", described(old)),
                            remedy(old, arity).into(),
                        ),
                        None => continue,
                    }
                }
                _ => continue,
            };
            let kind = WarningKind::OtherColumns(name.to_string(), arity as u32);
            warn_of_import(kind, (name, arity), (message, hint), found);
        }
        Ok(())
    }
}
