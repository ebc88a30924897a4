//! The IDG without its anchors: what rests on a stratum's anchor rests on all that the anchor does.
//!
//! A stratum of helpers, of parts of rules, or of copies of SLG's tables has no table that users know. It
//! counts as a part of each stratum that reads it.

use hashbrown::HashSet;

use super::KnowledgeBase;
use crate::idg::Target;
use crate::table::TableId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Direct,
    Transitive,
}

impl KnowledgeBase {
    /// The tables and leaves that a table, or the keys of an anchor, rest on. Anchors are among them.
    pub(crate) fn beneath(&self, table: TableId, extent: Extent) -> Vec<Target> {
        let tabled = self.cache.datalog.tabled_anchors(&self.program);
        let (mut seen, mut found, mut pending) = (HashSet::new(), Vec::new(), vec![table]);
        while let Some(reader) = pending.pop() {
            for target in self.cache.idg.dependencies(reader).filter(|&it| seen.insert(it)) {
                found.push(target);
                // An anchor has a leaf for each predicate that it calls, which names a lower tabled one.
                let is_own =
                    |it| !self.cache.idg.stands_for_stratum(reader) || !tabled.contains(&it);
                pending.extend(target.table().filter(|&it| {
                    extent == Extent::Transitive
                        || self.cache.idg.stands_for_stratum(it) && is_own(it)
                }));
            }
        }
        found
    }

    /// The tables that rest on some targets. An anchor among them stands for its keys. `tabled` is the
    /// anchors of the strata that hold tabled predicates.
    pub(crate) fn above(
        &self,
        mut pending: Vec<Target>,
        extent: Extent,
        tabled: &HashSet<TableId>,
    ) -> Vec<TableId> {
        let (mut seen, mut found) = (HashSet::new(), Vec::new());
        let is_anchor = |it| self.cache.idg.stands_for_stratum(it);
        let mut through = Vec::new();
        while let Some((target, is_passed)) =
            pending.pop().map(|it| (it, false)).or_else(|| through.pop().map(|it| (it, true)))
        {
            let ends_here = extent == Extent::Direct
                && is_passed
                && target.table().is_some_and(|it| tabled.contains(&it));
            for reader in self.cache.idg.dependents(target) {
                if !(ends_here && is_anchor(reader)) && seen.insert(reader) {
                    found.push(reader);
                    let goes_on = extent == Extent::Transitive || is_anchor(reader);
                    through.extend(goes_on.then_some(Target::Table(reader)));
                }
            }
        }
        found
    }

    /// The anchors of the strata that read a stratum, themselves or through their helpers, and the tables
    /// that those have published.
    pub(crate) fn above_stratum(&self, anchor: TableId, tabled: &HashSet<TableId>) -> Vec<TableId> {
        let is_own = |it| self.cache.idg.dependencies(it).next() == Some(Target::Table(anchor));
        let mut found = self.above(vec![Target::Table(anchor)], Extent::Direct, tabled);
        found.retain(|&it| self.cache.idg.stands_for_stratum(it) || !is_own(it));
        found
    }
}
