//! The incremental dependency graph, grouped by predicate.

use entail_proto::v1::{self, GraphEdge, GraphNode};

use crate::client::{Client, Revision};
use crate::error::Error;

/// Which tables and clauses rest on which.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Graph {
    /// The revision at which it was read.
    pub revision: Revision,
    /// One for the tables of each predicate, and one for its clauses if a table has read them.
    pub nodes: Vec<GraphNode>,
    /// By places among the nodes.
    pub edges: Vec<GraphEdge>,
}

impl Client {
    /// Of each `expanded` predicate, given by its name and arity, the first tables get nodes of their
    /// own. The server goes through all its tables for this.
    pub async fn graph(&self, expanded: &[(&str, u32)]) -> Result<Graph, Error> {
        let expanded =
            expanded.iter().map(|&(name, arity)| v1::Functor { name: name.into(), arity });
        let request = v1::GetGraphRequest { expanded: expanded.collect() };
        let v1::GetGraphResponse { revision, nodes, edges } =
            self.rpc().get_graph(request).await?.into_inner();
        Ok(Graph { revision: Revision(revision), nodes, edges })
    }
}
