//! The IDG at a size that can be drawn: its tables and leaves, grouped by predicate.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use super::Database;
use crate::eval::Machine;
use crate::idg::Target;
use crate::knowledge::{Extent, KnowledgeBase, Listed};
use crate::program::PredicateId;
use crate::store::Store;
use crate::table::TableId;

/// Which tables and clauses rest on which.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Graph {
    /// In no fixed order.
    pub nodes: Vec<GraphNode>,
    /// The places of a node and of another that read it. A table may have none while it is invalid.
    pub edges: Vec<(usize, usize)>,
}

/// Some tables of one predicate, or its clauses.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GraphNode {
    /// The predicate's name.
    pub name: String,
    /// Its number of arguments.
    pub arity: usize,
    /// The call as Prolog text, if the node is a single table that was asked for.
    pub goal: Option<String>,
    /// How many tables it stands for. With none, it stands for the predicate's clauses.
    pub tables: u64,
    /// How many of them an update may have changed.
    pub invalid_tables: u64,
    /// Their answers.
    pub answers: u64,
    /// How often they were computed from nothing.
    pub evaluations: u64,
}

impl Database {
    /// A node for the tables of each predicate, and one for its clauses if a table has read them. Of
    /// each `expanded` predicate, the first `most` tables get nodes of their own. This takes time
    /// proportional to the size of the IDG.
    pub fn graph(&mut self, expanded: &[(&str, usize)], most: usize) -> Graph {
        let Machine { heap, knowledge, .. } = &mut self.machine;
        knowledge.prepare_listing();
        let (mut nodes, places) = table_nodes(knowledge, &mut heap.store, expanded, most);
        let (tables, idg) = (&knowledge.cache.tables, &knowledge.cache.idg);
        let tabled = knowledge.cache.datalog.tabled_anchors(&knowledge.program);
        let readers = |target| places.of(knowledge.above(vec![target], Extent::Direct, &tabled));
        let (mut edges, mut clauses) = (HashSet::new(), HashMap::new());
        let mut read = |id, reader| {
            let place = *clauses.entry(id).or_insert_with(|| {
                nodes.push(blank(knowledge, &heap.store, id));
                nodes.len() as u32 - 1
            });
            (place, reader)
        };
        for table in tables.ids() {
            let Some(place) = places.tables[table.index()] else { continue };
            let targets = [Some(Target::Table(table)), idg.bundle_of(table)].into_iter().flatten();
            edges.extend(targets.flat_map(readers).map(|it| (place, it)));
            edges.extend(
                idg.keyed_callees(tables[table].predicate, table).map(|id| read(id, place)),
            );
        }
        for (leaf, id) in idg.all_leaves() {
            edges.extend(readers(leaf).map(|reader| read(id, reader)));
        }
        for &anchor in &tabled {
            let above: HashSet<u32> = places.of(knowledge.above_stratum(anchor, &tabled)).collect();
            let published =
                idg.dependents(Target::Table(anchor)).filter(|&it| idg.is_published(it));
            for place in HashSet::<u32>::from_iter(places.of(published.chain([anchor]).collect())) {
                edges.extend(above.iter().map(|&it| (place, it)));
            }
        }
        let edges = edges.into_iter().filter(|(a, b)| a != b);
        let mut edges = Vec::from_iter(edges.map(|(a, b)| (a as usize, b as usize)));
        edges.sort_unstable();
        Graph { nodes, edges }
    }
}

/// The nodes that tables are drawn in.
struct Places {
    /// By table.
    tables: Vec<Option<u32>>,
    /// By anchor, those of the keys of its stratum.
    keys: HashMap<TableId, BTreeSet<u32>>,
}

impl Places {
    fn of(&self, tables: Vec<TableId>) -> impl Iterator<Item = u32> {
        tables.into_iter().flat_map(|table| {
            self.keys.get(&table).into_iter().flatten().copied().chain(self.tables[table.index()])
        })
    }
}

fn blank(knowledge: &KnowledgeBase, store: &Store, id: PredicateId) -> GraphNode {
    let functor = knowledge.program.predicates[id].functor;
    let (name, arity) = (store.name(functor.name()).to_string(), functor.arity());
    GraphNode { name, arity, ..GraphNode::default() }
}

fn table_nodes(
    knowledge: &mut KnowledgeBase,
    store: &mut Store,
    expanded: &[(&str, usize)],
    most: usize,
) -> (Vec<GraphNode>, Places) {
    let (expanded, mut nodes) = (BTreeSet::from_iter(expanded), Vec::new());
    let mut places =
        Places { tables: vec![None; knowledge.cache.tables.capacity()], keys: HashMap::new() };
    let mut keys: HashMap<PredicateId, Vec<Listed>> = HashMap::new();
    for key in knowledge.listed_keys(None) {
        keys.entry(key.set.predicate).or_default().push(Listed::Key(key));
    }
    for id in knowledge.program.predicates.ids() {
        let tables = &knowledge.cache.tables;
        let real = tables.of_predicate(id).filter(|&it| tables[it].evaluations > 0);
        let mut all =
            Vec::from_iter(real.map(Listed::Table).chain(keys.remove(&id).unwrap_or_default()));
        if all.is_empty() {
            continue;
        }
        let group = blank(knowledge, store, id);
        let mut singles = 0;
        if expanded.contains(&(&*group.name, group.arity)) {
            // The calls that the caller does not know stay in the group.
            for at in 0..all.len() {
                if singles < most && knowledge.caller_knows(store, all[at]) {
                    all.swap(singles, at);
                    singles += 1;
                }
            }
        }
        for (position, listed) in all.into_iter().enumerate() {
            if position <= singles {
                let goal = (position < singles).then(|| knowledge.listed_goal(store, listed));
                nodes.push(GraphNode { goal, ..group.clone() });
            }
            let (place, figures) = (nodes.len() - 1, knowledge.figures(listed));
            match listed {
                Listed::Table(table) => places.tables[table.index()] = Some(place as u32),
                Listed::Key(key) => {
                    places.keys.entry(key.set.anchor).or_default().insert(place as u32);
                }
            }
            nodes[place].tables += 1;
            nodes[place].invalid_tables += u64::from(!figures.is_valid);
            nodes[place].answers += figures.true_answers + figures.undefined_answers;
            nodes[place].evaluations += figures.evaluations;
        }
    }
    (nodes, places)
}
