//! The edges of the IDG, as one array of packed integers.
//!
//! Each edge is on two lists: its table's dependencies, and its target's dependents. The second is
//! doubly linked, so that a table drops its edges in time proportional to their number, however many
//! other tables share their targets.

use hashbrown::HashSet;

use super::LeafId;
use super::reads::Reads;
use crate::program::PredicateId;
use crate::segmented::Segmented;
use crate::table::TableId;

/// What a table can depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Table(TableId),
    Leaf(LeafId),
}

const LEAF_BIT: u32 = 1 << 31;

impl Target {
    pub(crate) fn table(self) -> Option<TableId> {
        if let Target::Table(table) = self { Some(table) } else { None }
    }

    #[inline]
    fn pack(self) -> u32 {
        match self {
            Target::Table(table) => table.0,
            Target::Leaf(leaf) => leaf.0 | LEAF_BIT,
        }
    }

    #[inline]
    fn unpack(packed: u32) -> Target {
        if packed & LEAF_BIT == 0 {
            Target::Table(TableId(packed))
        } else {
            Target::Leaf(LeafId(packed & !LEAF_BIT))
        }
    }
}

/// An edge, or as zero, the end of a list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Link(u32);

const END: Link = Link(0);

#[derive(Clone, Copy, Debug, Default)]
struct Edge {
    table: u32,
    target: u32,
    next_dependency: Link,
    previous_dependent: Link,
    next_dependent: Link,
}

#[derive(Clone, Copy, Debug)]
struct TableLinks {
    predicate: PredicateId,
    dependencies: Link,
    dependents: Link,
}

#[derive(Clone, Copy, Debug)]
struct LeafLinks {
    predicate: PredicateId,
    dependents: Link,
    /// It is among the `unused`.
    is_listed: bool,
}

#[derive(Debug)]
pub(super) struct Edges {
    /// The first is no edge. It takes the writes meant for a neighbour that is not there.
    edges: Segmented<Edge>,
    /// Removed edges, linked as dependencies are.
    vacant: Link,
    len: usize,
    tables: Segmented<TableLinks>,
    leaves: Segmented<LeafLinks>,
    /// Leaves that lost their last dependent, some of which have others again.
    unused: Vec<LeafId>,
    /// The predicates at the two ends of every edge that there has been.
    pub(super) reads: Reads,
}

pub(super) const BYTES_PER_EDGE: usize = size_of::<Edge>();

impl Edges {
    pub(super) fn new() -> Edges {
        let (mut edges, tables, leaves, unused, reads) = <(Segmented<_>, _, _, _, _)>::default();
        edges.push(Edge::default());
        Edges { edges, vacant: END, len: 0, tables, leaves, unused, reads }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// For a table that is new, or that has an id that another had.
    #[inline]
    pub(super) fn admit(&mut self, table: TableId, predicate: PredicateId) {
        if table.index() == self.tables.len() {
            self.tables.push(TableLinks { predicate, dependencies: END, dependents: END });
        }
        self.tables[table.index()].predicate = predicate;
    }

    /// Uses the `vacant` leaf again, if there is one.
    pub(super) fn add_leaf(&mut self, predicate: PredicateId, vacant: Option<LeafId>) -> LeafId {
        let links = LeafLinks { predicate, dependents: END, is_listed: false };
        vacant.inspect(|leaf| self.leaves[leaf.0 as usize] = links).unwrap_or_else(|| {
            self.leaves.push(links);
            LeafId(self.leaves.len() as u32 - 1)
        })
    }

    #[inline]
    pub(super) fn predicate(&self, target: Target) -> PredicateId {
        match target {
            Target::Table(table) => self.tables[table.index()].predicate,
            Target::Leaf(leaf) => self.leaves[leaf.0 as usize].predicate,
        }
    }

    /// The number of leaves that `next_unused` has yet to look at.
    pub(super) fn unused_count(&self) -> usize {
        self.unused.len()
    }

    /// A leaf that lost its last dependent, and whether it still has none.
    pub(super) fn next_unused(&mut self) -> Option<(LeafId, bool)> {
        let leaf = self.unused.pop()?;
        let links = &mut self.leaves[leaf.0 as usize];
        links.is_listed = false;
        Some((leaf, links.dependents == END))
    }

    /// Puts an edge at the front of both lists. It is left out, and the result is false, if the
    /// table is already the target's newest dependent, which catches most repeats at no cost.
    #[inline]
    pub(super) fn add(&mut self, table: TableId, target: Target) -> bool {
        let next_dependent = self.first_dependent(target);
        if next_dependent != END && self.edge(next_dependent).table == table.0 {
            return false;
        }
        let TableLinks { predicate, dependencies: next_dependency, .. } =
            self.tables[table.index()];
        self.reads.note(predicate, self.predicate(target));
        let edge = Edge {
            table: table.0,
            target: target.pack(),
            next_dependency,
            previous_dependent: END,
            next_dependent,
        };
        let link = if self.vacant == END {
            self.edges.push(edge);
            Link(self.edges.len() as u32 - 1)
        } else {
            let link = self.vacant;
            self.vacant = std::mem::replace(self.edge_mut(link), edge).next_dependency;
            link
        };
        self.edge_mut(next_dependent).previous_dependent = link;
        *self.first_dependent_mut(target) = link;
        self.tables[table.index()].dependencies = link;
        self.len += 1;
        true
    }

    pub(super) fn remove_dependencies(&mut self, table: TableId) {
        let mut link = std::mem::take(&mut self.tables[table.index()].dependencies);
        while link != END {
            let edge = *self.edge(link);
            self.edge_mut(edge.next_dependent).previous_dependent = edge.previous_dependent;
            match edge.previous_dependent {
                END => *self.first_dependent_mut(Target::unpack(edge.target)) = edge.next_dependent,
                previous => self.edge_mut(previous).next_dependent = edge.next_dependent,
            }
            if let Target::Leaf(leaf) = Target::unpack(edge.target)
                && (edge.previous_dependent, edge.next_dependent) == (END, END)
                && !std::mem::replace(&mut self.leaves[leaf.0 as usize].is_listed, true)
            {
                self.unused.push(leaf);
            }
            self.edge_mut(link).next_dependency = self.vacant;
            (self.vacant, link) = (link, edge.next_dependency);
            self.len -= 1;
        }
    }

    /// Keeps the oldest of each of a table's repeated edges, and returns how many edges are left.
    pub(super) fn remove_repeats(&mut self, table: TableId) -> usize {
        let newest_first: Vec<Target> = self.dependencies(table).collect();
        let mut seen = HashSet::with_capacity(newest_first.len());
        let distinct: Vec<Target> =
            newest_first.iter().rev().copied().filter(|&it| seen.insert(it)).collect();
        if distinct.len() < newest_first.len() {
            self.remove_dependencies(table);
            distinct.iter().for_each(|&target| _ = self.add(table, target));
        }
        distinct.len()
    }

    pub(super) fn reverse_dependencies(&mut self, table: TableId) {
        let (mut reversed, mut link) = (END, self.tables[table.index()].dependencies);
        while link != END {
            let next = std::mem::replace(&mut self.edge_mut(link).next_dependency, reversed);
            (reversed, link) = (link, next);
        }
        self.tables[table.index()].dependencies = reversed;
    }

    pub(super) fn first_dependency(&self, table: TableId) -> Link {
        self.tables[table.index()].dependencies
    }

    /// The target of an edge, and the table's next edge.
    pub(super) fn follow(&self, link: Link) -> Option<(Target, Link)> {
        let edge = self.edge(link);
        (link != END).then(|| (Target::unpack(edge.target), edge.next_dependency))
    }

    pub(super) fn dependencies(&self, table: TableId) -> impl Iterator<Item = Target> {
        let first = self.follow(self.first_dependency(table));
        std::iter::successors(first, |&(_, next)| self.follow(next)).map(|(target, _)| target)
    }

    pub(super) fn dependents(&self, target: Target) -> impl Iterator<Item = TableId> {
        let edge = |link: Link| (link != END).then(|| self.edge(link));
        let edges = std::iter::successors(edge(self.first_dependent(target)), move |it| {
            edge(it.next_dependent)
        });
        edges.map(|edge| TableId(edge.table))
    }

    #[inline]
    pub(super) fn has_dependents(&self, target: Target) -> bool {
        self.first_dependent(target) != END
    }

    #[inline]
    fn first_dependent(&self, target: Target) -> Link {
        match target {
            Target::Table(table) => self.tables[table.index()].dependents,
            Target::Leaf(leaf) => self.leaves[leaf.0 as usize].dependents,
        }
    }

    #[inline]
    fn first_dependent_mut(&mut self, target: Target) -> &mut Link {
        match target {
            Target::Table(table) => &mut self.tables[table.index()].dependents,
            Target::Leaf(leaf) => &mut self.leaves[leaf.0 as usize].dependents,
        }
    }

    #[inline]
    fn edge(&self, link: Link) -> &Edge {
        &self.edges[link.0 as usize]
    }

    #[inline]
    fn edge_mut(&mut self, link: Link) -> &mut Edge {
        &mut self.edges[link.0 as usize]
    }
}
