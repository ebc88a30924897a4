//! Describes the dependency graph.

use entail_engine::{Database, GraphNode};
use entail_proto::{message, v1};

use crate::failure::{Failure, shortened};

const MAX_EXPANDED: usize = 100;
const TABLES_EACH: usize = 24;
const MAX_GOAL_BYTES: usize = 256;

pub(crate) fn graph(
    database: &mut Database,
    request: &v1::GetGraphRequest,
) -> Result<v1::GetGraphResponse, Failure> {
    if request.expanded.len() > MAX_EXPANDED {
        return Err(Failure::InvalidRequest(format!(
            "over {MAX_EXPANDED} predicates are expanded"
        )));
    }
    let expanded = request.expanded.iter().map(|it| (it.name.as_str(), it.arity as usize));
    let graph = database.graph(&Vec::from_iter(expanded), TABLES_EACH);
    let edge =
        |(read, reader)| message!(v1::GraphEdge { read: read as u32, reader: reader as u32 });
    Ok(v1::GetGraphResponse {
        revision: database.revision().0,
        nodes: graph.nodes.into_iter().map(node).collect(),
        edges: graph.edges.into_iter().map(edge).collect(),
    })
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
