//! The incremental dependency graph: which tables rest on which tables and clauses, and which of them
//! can still be trusted.
//!
//! Invariants:
//! - A valid table depends only on valid tables. So invalidation stops where it meets an invalid one.
//!   The one exception is a [`held`] anchor.
//! - A dirty table has no dependencies. It will record them anew when it is evaluated.
//! - The tables of an SCC share one status.

mod anchors;
mod bundles;
mod edges;
mod held;
mod invalidate;
mod keyed;
mod leaves;
mod reads;
mod revalidate;
mod summaries;
mod watched;

use hashbrown::HashMap;

use crate::program::PredicateId;
use crate::segmented::Segmented;
use crate::table::TableId;
use anchors::Keeper;
use bundles::Bundles;
pub(crate) use edges::Target;
use edges::{BYTES_PER_EDGE, Edges};
use held::Holds;
use keyed::KeyedLeaves;
pub(crate) use leaves::MAX_LEAVES_OF_FACTS;
use leaves::{LeafId, Leaves};
pub(crate) use revalidate::{Progress, Verdict};
use summaries::Summaries;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Valid,
    /// A table that it depends on is invalid, and may or may not come out the same. Or it is an anchor
    /// over changed facts.
    MaybeDirty,
    /// It must be evaluated: it is new, or something that it read has changed.
    Dirty,
    /// It is being evaluated, at this place on the completion stack.
    Incomplete(u32),
}

#[derive(Clone, Copy, Debug)]
struct Node {
    status: Status,
    /// The first table of its SCC, or for a table that stands alone, itself.
    leader: TableId,
    /// It is to be brought up to date after each commit.
    eager: bool,
    /// It holds the answers of a watch.
    watched: bool,
    keeper: Keeper,
    is_bundled: bool,
    /// A bit for each pattern of keyed leaves.
    keyed: u16,
}

/// Tables that depend on one another and were completed together.
#[derive(Debug)]
struct Scc {
    members: Vec<TableId>,
    /// The tables outside it that its members called, in the order of the calls.
    inputs: Box<[TableId]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counters {
    pub(crate) evaluated: u64,
    /// With the evaluations that were dropped, or are still under way.
    pub(crate) begun: u64,
    pub(crate) invalidated: u64,
    pub(crate) revalidated: u64,
    pub(crate) patched: u64,
    pub(crate) evicted: u64,
    pub(crate) hits: u64,
    /// Tables that turned dirty and edges that they dropped: each may have left garbage behind.
    pub(crate) dropped: u64,
}

#[derive(Debug)]
pub(crate) struct Idg {
    nodes: Segmented<Node>,
    edges: Edges,
    leaves: Leaves,
    /// By leader. A table that stands alone usually has no entry, since its edges say it all.
    sccs: HashMap<TableId, Scc>,
    summaries: Summaries,
    keyed: KeyedLeaves,
    bundles: Bundles,
    /// By anchor: its inputs that have turned invalid, and how many of them are known to be valid again.
    doubted: HashMap<TableId, (Vec<TableId>, usize)>,
    lost_anchors: Vec<TableId>,
    holds: Holds,
    /// Eager tables that turned invalid, some of which may be valid again.
    invalid_eager: Vec<TableId>,
    invalid_watched: Vec<TableId>,
    counters: Counters,
}

impl Idg {
    pub(crate) fn new() -> Idg {
        Idg {
            nodes: Segmented::default(),
            edges: Edges::new(),
            leaves: Leaves::default(),
            sccs: HashMap::new(),
            summaries: Summaries::default(),
            keyed: KeyedLeaves::default(),
            bundles: Bundles::default(),
            doubted: HashMap::new(),
            lost_anchors: Vec::new(),
            holds: Holds::default(),
            invalid_eager: Vec::new(),
            invalid_watched: Vec::new(),
            counters: Counters::default(),
        }
    }

    pub(crate) fn counters(&self) -> Counters {
        self.counters
    }

    /// Goes on counting where another stopped, all of whose tables are gone.
    pub(crate) fn succeed(&mut self, old: Idg) {
        let valid = old.nodes.iter().filter(|node| node.status == Status::Valid).count();
        self.counters = Counters { evicted: old.counters.evicted + valid as u64, ..old.counters };
    }

    /// A call of a valid table is a hit.
    pub(crate) fn count_call(&mut self, table: TableId) {
        self.counters.hits += u64::from(self.status(table) == Status::Valid);
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// Of its edges and leaves. A node is counted with its table.
    pub(crate) fn bytes(&self) -> usize {
        self.edge_bytes() + self.leaves.bytes()
    }

    pub(crate) fn edge_bytes(&self) -> usize {
        self.edges.len() * BYTES_PER_EDGE
    }

    pub(crate) fn bytes_of(&self, table: TableId) -> usize {
        self.dependencies(table).count() * BYTES_PER_EDGE
    }

    pub(crate) fn leader(&self, table: TableId) -> TableId {
        self.nodes[table.index()].leader
    }

    /// The tables of a table's SCC.
    pub(crate) fn members<'a>(&'a self, table: &'a TableId) -> &'a [TableId] {
        self.scc(*table).map_or(std::slice::from_ref(table), |it| &it.members)
    }

    pub(crate) fn dependents(&self, target: Target) -> impl Iterator<Item = TableId> {
        self.edges.dependents(target)
    }

    pub(crate) fn is_eager(&self, table: TableId) -> bool {
        self.nodes[table.index()].eager
    }

    pub(crate) fn has_invalid_eager(&self) -> bool {
        !self.invalid_eager.is_empty()
    }

    /// The eager tables that have turned invalid since this was last asked.
    pub(crate) fn take_invalid_eager(&mut self) -> Vec<TableId> {
        let mut tables = std::mem::take(&mut self.invalid_eager);
        tables.retain(|&table| self.is_eager(table) && self.status(table) != Status::Valid);
        tables
    }

    /// Gives a table a node if it has none yet.
    #[inline]
    pub(crate) fn admit(&mut self, table: TableId, predicate: PredicateId) {
        if table.index() == self.nodes.len() {
            let node = Node {
                status: Status::Dirty,
                leader: table,
                eager: false,
                watched: false,
                keeper: Keeper::Slg,
                is_bundled: false,
                keyed: 0,
            };
            self.nodes.push(node);
        }
        self.edges.admit(table, predicate);
    }

    #[inline]
    pub(crate) fn status(&self, table: TableId) -> Status {
        self.nodes[table.index()].status
    }

    #[inline]
    pub(crate) fn has_dependents(&self, table: TableId) -> bool {
        self.edges.has_dependents(Target::Table(table))
    }

    #[inline]
    pub(crate) fn has_maybe_dirty_dependents(&self, table: TableId) -> bool {
        self.dependents(Target::Table(table)).any(|it| self.status(it) == Status::MaybeDirty)
    }

    pub(crate) fn dependencies(&self, table: TableId) -> impl Iterator<Item = Target> {
        self.edges.dependencies(table)
    }

    /// Starts the evaluation of a dirty table.
    #[inline]
    pub(crate) fn begin(&mut self, table: TableId, place: u32, eager: bool) {
        self.nodes[table.index()].eager = eager;
        self.holds.has_eager_tables |= eager;
        debug_assert_eq!(self.status(table), Status::Dirty);
        self.nodes[table.index()].status = Status::Incomplete(place);
        self.counters.begun += 1;
    }

    /// Records a dependency of a table that is being evaluated, or of an anchor. False if it was evidently known.
    #[inline]
    pub(crate) fn depend(&mut self, table: TableId, target: Target) -> bool {
        self.edges.add(table, target)
    }

    /// Drops an incomplete table's repeated dependencies, and returns how many it has left.
    pub(crate) fn remove_repeats(&mut self, table: TableId) -> usize {
        self.edges.remove_repeats(table)
    }

    /// Ends the evaluation of a table. If its answers changed, that must then be passed on.
    #[inline]
    pub(crate) fn complete(&mut self, table: TableId) {
        self.nodes[table.index()].status = Status::Valid;
        self.edges.reverse_dependencies(table);
        self.counters.evaluated += 1;
    }

    /// Ties together tables that were just completed as one SCC, its leader first.
    pub(crate) fn join(&mut self, members: Box<[TableId]>, inputs: Box<[TableId]>) {
        let leader = members[0];
        let of_leader = self.edges.predicate(Target::Table(leader));
        for &member in &members {
            self.nodes[member.index()].leader = leader;
            // Each member rests on all the others, whichever of them holds the edges.
            let of_member = self.edges.predicate(Target::Table(member));
            self.edges.reads.note(of_member, of_leader);
            self.edges.reads.note(of_leader, of_member);
        }
        self.sccs.insert(leader, Scc { members: members.into(), inputs });
    }

    /// Gives up the evaluation of a table. Only tables that are given up with it, or that are
    /// invalid, depend on it.
    pub(crate) fn abandon(&mut self, table: TableId) {
        self.make_dirty(table);
    }

    fn scc(&self, table: TableId) -> Option<&Scc> {
        self.sccs.get(&self.nodes[table.index()].leader)
    }
}
