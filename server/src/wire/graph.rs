//! Describes the dependency graph.

use std::collections::{BTreeSet, HashMap};

use entail_engine::{Database, Graph, GraphNode, Revision};
use entail_proto::{message, v1};

use crate::failure::Failure;
use crate::wire::messages::shortened;

const MAX_EXPANDED: usize = 100;
const TABLES_EACH: usize = 24;
const MAX_GOAL_BYTES: usize = 256;

pub(crate) fn of_worker(
    database: &mut Database,
    request: &v1::GetGraphRequest,
) -> Result<Graph, Failure> {
    if request.expanded.len() > MAX_EXPANDED {
        return Err(Failure::InvalidRequest(format!(
            "over {MAX_EXPANDED} predicates are expanded"
        )));
    }
    let expanded = request.expanded.iter().map(|it| (it.name.as_str(), it.arity as usize));
    Ok(database.graph(&Vec::from_iter(expanded), TABLES_EACH))
}

/// The nodes of several workers that stand for the same thing become one, with the sums of their counts.
pub(crate) fn merged(revision: Revision, graphs: Vec<Graph>) -> v1::GetGraphResponse {
    let (mut nodes, mut places, mut edges) =
        (Vec::<GraphNode>::new(), HashMap::new(), BTreeSet::new());
    for graph in graphs {
        // Calls that are too long to write out may look alike within one worker.
        let mut seen = HashMap::<_, usize>::new();
        let merge = |node: GraphNode| {
            let name = (node.name.clone(), node.arity, node.goal.clone(), node.tables > 0);
            let number = *seen.entry(name.clone()).and_modify(|it| *it += 1).or_default();
            let place = *places.entry((name, number)).or_insert(nodes.len());
            match nodes.get_mut(place) {
                Some(known) => {
                    known.tables += node.tables;
                    known.invalid_tables += node.invalid_tables;
                    known.answers += node.answers;
                    known.evaluations += node.evaluations;
                }
                None => nodes.push(node),
            }
            place as u32
        };
        let moved = Vec::from_iter(graph.nodes.into_iter().map(merge));
        edges.extend(graph.edges.into_iter().map(|(read, reader)| (moved[read], moved[reader])));
    }
    let edge = |(read, reader)| message!(v1::GraphEdge { read: read, reader: reader });
    v1::GetGraphResponse {
        revision: revision.0,
        nodes: nodes.into_iter().map(node).collect(),
        edges: edges.into_iter().map(edge).collect(),
    }
}

fn node(node: GraphNode) -> v1::GraphNode {
    message!(v1::GraphNode {
        predicate: Some(v1::Functor { name: node.name, arity: node.arity as u32 }),
        goal: shortened(node.goal.unwrap_or_default(), MAX_GOAL_BYTES),
        tables: node.tables,
        invalid_tables: node.invalid_tables,
        answers: node.answers,
        evaluations: node.evaluations,
    })
}
