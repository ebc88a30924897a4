//! The columns that a server already has for the predicates of an import.

use std::collections::HashMap;
use std::path::Path;

use entail_client::{Client, Error, Predicate, PredicateColumn};
use entail_formats::{Column, FileName, Kind, Target, Type};
use entail_souffle::Layout;
use futures_util::{TryStreamExt, future};

use super::{holds_layouts, layouts};

/// The columns and Soufflé layouts that the server already has, by predicate name.
pub struct Known {
    /// Of several arities, a declared one is meant.
    pub(super) targets: HashMap<String, Vec<Target>>,
    pub(super) layouts: HashMap<String, Layout>,
}

impl Known {
    pub async fn of(client: &Client) -> Result<Known, Error> {
        let is_wanted = |it: &Predicate| !it.columns.is_empty() || holds_layouts(it);
        let mut all: Vec<Predicate> =
            client.predicates().try_filter(|it| future::ready(is_wanted(it))).try_collect().await?;
        let layouts = layouts(client, &all).await?;
        all.sort_by_key(|it| it.declared);
        let targets = |Predicate { name, columns, declared, .. }: Predicate| {
            let mut are_text = layouts.get(&name).into_iter().flat_map(Layout::text_columns);
            let target = |it: &PredicateColumn| {
                let text = are_text.next().filter(|&is_text| is_text).map(|_| Type::Atom);
                Target::new(&it.name, text.or(cell_type(it)).filter(|_| declared))
            };
            let targets = columns.iter().map(target).collect();
            (name, targets)
        };
        Ok(Known { targets: all.into_iter().map(targets).collect(), layouts })
    }

    /// The predicate that a file's name stands for. One that is named exactly as a relation of a Soufflé
    /// program, such as `VarPointsTo.facts`, keeps that name.
    pub fn predicate_for(&self, path: &Path) -> Option<String> {
        let file = FileName::of(path);
        if self.layouts.contains_key(&file.stem) { Some(file.stem) } else { file.predicate() }
    }

    /// The first file of a new predicate names the columns for the next.
    pub fn learn(&mut self, predicate: &str, columns: &[Column]) {
        let known = self.targets.entry(predicate.into()).or_default();
        if known.is_empty() {
            let names = columns.iter().map(|it| it.name.as_deref().unwrap_or_default());
            known.extend(names.map(|name| Target::new(name, None)));
        }
    }
}

/// `None` if cells have no such type, or could have several.
fn cell_type(column: &PredicateColumn) -> Option<Type> {
    let mut names = column.types.iter().filter(|it| *it != "missing");
    let (only, None) = (names.next()?, names.next()) else { return None };
    type_named(only)
}

pub fn type_named(name: &str) -> Option<Type> {
    Type::ALL.iter().copied().find(|&it| Kind::from(it).name().eq_ignore_ascii_case(name))
}
