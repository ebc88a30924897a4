//! The predicates and the dependency graph, which the console asks for again and again.

use axum::response::Response;
use entail_client::{GraphNode, Predicate};
use futures_util::TryStreamExt;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::http::json::reply;
use crate::http::{Call, Refusal};
use crate::term;

#[derive(Deserialize)]
pub(super) struct Asked {
    expanded: Vec<(String, u32)>,
}

pub(super) async fn overview(call: Call<Asked>) -> Result<Response, Refusal> {
    let expanded =
        Vec::from_iter(call.request.expanded.iter().map(|(name, arity)| (&**name, *arity)));
    let predicates: Vec<Value> = call.client.predicates().map_ok(predicate).try_collect().await?;
    let graph = call.client.graph(&expanded).await?;
    Ok(reply(json!({
        "revision": graph.revision.0,
        "predicates": predicates,
        "nodes": Vec::from_iter(graph.nodes.into_iter().map(node)),
        "edges": Vec::from_iter(graph.edges.iter().map(|edge| [edge.read, edge.reader])),
    })))
}

fn predicate(Predicate { name, arity, facts, rules, tables, .. }: Predicate) -> Value {
    json!({
        "indicator": term::indicator(&name, arity), "atom": term::atom(&name),
        "name": name, "arity": arity, "facts": facts, "rules": rules, "tables": tables,
    })
}

fn node(node: GraphNode) -> Value {
    let kind = match (node.tables, node.goal.is_empty()) {
        (0, _) => "clauses",
        (_, true) => "group",
        (_, false) => "table",
    };
    json!({
        "kind": kind,
        "predicate": node.predicate.map(|it| term::indicator(&it.name, it.arity)),
        "goal": node.goal,
        "tables": node.tables,
        "invalid_tables": node.invalid_tables,
        "answers": node.answers,
        "evaluations": node.evaluations,
    })
}
