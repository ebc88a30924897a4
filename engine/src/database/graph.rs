//! The IDG at a size that can be drawn: its tables and leaves, grouped by predicate.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::Database;
use crate::eval::Machine;
use crate::idg::{Status, Target};
use crate::program::PredicateId;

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
        knowledge.decide_tabling();
        let (tables, idg, predicates) =
            (&knowledge.tables, &knowledge.idg, &knowledge.program.predicates);
        let (expanded, mut nodes) = (BTreeSet::from_iter(expanded), Vec::new());
        let blank = |store: &crate::store::Store, id: PredicateId| {
            let functor = predicates[id].functor;
            let (name, arity) = (store.name(functor.name()).to_string(), functor.arity());
            GraphNode { name, arity, ..GraphNode::default() }
        };

        let mut place_of = vec![None; tables.capacity()];
        for id in predicates.ids().filter(|&id| tables.count_of(id) > 0) {
            let group = blank(&heap.store, id);
            let singles = if expanded.contains(&(&*group.name, group.arity)) { most } else { 0 };
            let evaluated = tables.of_predicate(id).filter(|&table| tables[table].evaluations > 0);
            for (position, table) in evaluated.enumerate() {
                if position <= singles {
                    let goal = (position < singles).then(|| knowledge.goal(&mut heap.store, table));
                    let goal = goal.map(|goal| heap.store.export_outline(goal).to_string());
                    nodes.push(GraphNode { goal, ..group.clone() });
                }
                let place = nodes.len() - 1;
                place_of[table.index()] = Some(place as u32);
                nodes[place].tables += 1;
                nodes[place].invalid_tables += u64::from(idg.status(table) != Status::Valid);
                nodes[place].answers += u64::from(tables[table].answers().len());
                nodes[place].evaluations += u64::from(tables[table].evaluations);
            }
        }

        let readers = |target| idg.dependents(target).filter_map(|it| place_of[it.index()]);
        let (mut edges, mut clauses) = (hashbrown::HashSet::new(), HashMap::new());
        let mut read = |id, reader| {
            let place = *clauses.entry(id).or_insert_with(|| {
                nodes.push(blank(&heap.store, id));
                nodes.len() as u32 - 1
            });
            (place, reader)
        };
        for table in tables.ids() {
            let Some(place) = place_of[table.index()] else { continue };
            let targets = [Some(Target::Table(table)), idg.bundle_of(table)].into_iter().flatten();
            edges.extend(targets.flat_map(readers).filter(|&it| it != place).map(|it| (place, it)));
            edges.extend(
                idg.keyed_callees(tables[table].predicate, table).map(|id| read(id, place)),
            );
        }
        for (leaf, id) in idg.all_leaves() {
            edges.extend(readers(leaf).map(|reader| read(id, reader)));
        }
        let mut edges = Vec::from_iter(edges.into_iter().map(|(a, b)| (a as usize, b as usize)));
        edges.sort_unstable();
        Graph { nodes, edges }
    }
}
