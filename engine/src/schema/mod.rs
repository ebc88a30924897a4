//! What gives a text's names their meaning beside its operators: the columns of relations, and the
//! prefixes of IRIs.
//!
//! Both are expanded when a text is read, so nothing that evaluates a goal knows of them.

mod columns;
mod expand;
mod matching;
mod types;

use std::sync::Arc;

use rpds::RedBlackTreeMapSync;

pub(crate) use columns::{Column, Columns, Malformed};
pub(crate) use expand::{Mistake, MistakeKind};
pub(crate) use matching::Matching;
pub(crate) use types::Types;

/// The builtins that the directives `relation/1` and `rdf_prefix/2` stand for, and the one that restores
/// what an import found. With these names they take nothing from a program that has a `relation/1`.
pub(crate) const DECLARE_RELATION: &str = "$declare_relation";
pub(crate) const DECLARE_PREFIX: &str = "$rdf_prefix";
pub(crate) const REMEMBER_IMPORT: &str = "$imported";
/// A declaration as it is stored. It was accepted once, so it is not compared with earlier columns again.
pub(crate) const RESTORE_RELATION: &str = "$relation";

/// Who said what a relation's columns are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Provenance {
    /// `:- relation(...)`, whose types refuse facts.
    Declared,
    /// An import, whose types refuse nothing.
    Imported,
}

type Relations = RedBlackTreeMapSync<(Arc<str>, usize), Arc<Columns>>;

/// A clone shares all but what either changes later.
#[derive(Clone, Debug, Default)]
pub(crate) struct Schema {
    declared: Relations,
    /// Kept beside a declaration, since imported facts outlast the source that declared them.
    imported: Relations,
    prefixes: RedBlackTreeMapSync<Arc<str>, Arc<str>>,
}

impl Schema {
    #[inline]
    pub(crate) fn has_declarations(&self) -> bool {
        !self.declared.is_empty()
    }

    pub(crate) fn has_relations(&self) -> bool {
        self.has_declarations() || !self.imported.is_empty()
    }

    pub(crate) fn get(
        &self,
        by: Provenance,
        name: &Arc<str>,
        arity: usize,
    ) -> Option<&Arc<Columns>> {
        self.relations(by).get(&(Arc::clone(name), arity))
    }

    /// The columns that are in force.
    pub(crate) fn columns(
        &self,
        name: &Arc<str>,
        arity: usize,
    ) -> Option<(&Arc<Columns>, Provenance)> {
        let find = |by| Some((self.get(by, name, arity)?, by));
        find(Provenance::Declared).or_else(|| find(Provenance::Imported))
    }

    /// The columns in force for each arity of a name, those that are declared first.
    pub(crate) fn with_name(&self, name: &str) -> Vec<(&Arc<Columns>, Provenance)> {
        let name: Arc<str> = name.into();
        let arities = (Arc::clone(&name), 0)..=(Arc::clone(&name), usize::MAX);
        let declared = self.declared.range(arities.clone()).map(|it| (it.1, Provenance::Declared));
        let imported = self.imported.range(arities).filter(|it| !self.declared.contains_key(it.0));
        declared.chain(imported.map(|it| (it.1, Provenance::Imported))).collect()
    }

    pub(crate) fn all(&self, by: Provenance) -> impl Iterator<Item = (&Arc<str>, &Arc<Columns>)> {
        self.relations(by).iter().map(|((name, _), columns)| (name, columns))
    }

    pub(crate) fn set(&mut self, by: Provenance, key: (Arc<str>, usize), to: Option<Arc<Columns>>) {
        let relations =
            if by == Provenance::Declared { &mut self.declared } else { &mut self.imported };
        match to {
            Some(columns) => relations.insert_mut(key, columns),
            None => _ = relations.remove_mut(&key),
        }
    }

    pub(crate) fn prefix(&self, name: &str) -> Option<&Arc<str>> {
        self.prefixes.get(name)
    }

    /// Each with its IRI, by name.
    pub(crate) fn prefixes(&self) -> impl ExactSizeIterator<Item = (&Arc<str>, &Arc<str>)> {
        self.prefixes.iter()
    }

    pub(crate) fn set_prefix(&mut self, name: Arc<str>, iri: Option<Arc<str>>) {
        match iri {
            Some(iri) => self.prefixes.insert_mut(name, iri),
            None => _ = self.prefixes.remove_mut(&name),
        }
    }

    fn relations(&self, by: Provenance) -> &Relations {
        if by == Provenance::Declared { &self.declared } else { &self.imported }
    }
}
