//! The sources, the predicates and the dependency graph, which the console asks for again and again.

use std::collections::BTreeSet;

use entail_client::{Graph, GraphNode, Predicate};
use entail_interface::import::holds_layouts;
use entail_interface::term;
use futures_util::TryStreamExt;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Reply;
use crate::call::Call;
use crate::reply::Json;

#[derive(Deserialize)]
pub(super) struct Asked {
    expanded: Vec<(String, u32)>,
}

pub(super) async fn overview(Call { client, request, site }: Call<Asked>) -> Reply {
    let expanded = Vec::from_iter(request.expanded.iter().map(|(name, arity)| (&**name, *arity)));
    let mut predicates: Vec<Predicate> = client.predicates().try_collect().await?;
    let sources: Vec<String> = client.sources().map_ok(|it| it.name).try_collect().await?;
    // The engine's own start with `$`. A Soufflé program's helpers are `relation#role`, but a relation of its
    // own that is named like a builtin ends in `#`.
    let has_souffle = predicates.iter().any(holds_layouts);
    let is_helper = |name: &str| has_souffle && name.contains('#') && !name.ends_with('#');
    predicates.retain(|it| !it.name.starts_with('$') && !is_helper(&it.name));
    let listed = BTreeSet::from_iter(predicates.iter().map(|it| (it.name.clone(), it.arity)));
    let graph = client.graph(&expanded).await?;
    let is_shown = |node: &GraphNode| {
        node.predicate.as_ref().is_some_and(|it| listed.contains(&(it.name.clone(), it.arity)))
    };
    let shown = Vec::from_iter(graph.nodes.iter().map(is_shown));
    Ok(Json(json!({
        "revision": graph.revision.0,
        "max_request_bytes": site.config.max_request_bytes,
        "sources": sources,
        "predicates": Vec::from_iter(predicates.into_iter().map(predicate)),
        "edges": edges_among(&graph, &shown),
        "nodes": Vec::from_iter(graph.nodes.into_iter().filter(is_shown).map(node)),
    })))
}

/// By places among the nodes that are shown. A path through hidden nodes becomes an edge.
fn edges_among(graph: &Graph, shown: &[bool]) -> Vec<[usize; 2]> {
    let mut readers = vec![Vec::new(); shown.len()];
    graph.edges.iter().for_each(|edge| readers[edge.read as usize].push(edge.reader as usize));
    let kept = Vec::from_iter((0..shown.len()).filter(|&node| shown[node]));
    let mut edges = Vec::new();
    for (from, &start) in kept.iter().enumerate() {
        let (mut pending, mut seen) = (readers[start].clone(), BTreeSet::from([start]));
        while let Some(node) = pending.pop() {
            match kept.binary_search(&node) {
                _ if !seen.insert(node) => {}
                Ok(to) => edges.push([from, to]),
                Err(_) => pending.extend(&readers[node]),
            }
        }
    }
    edges
}

fn predicate(Predicate { name, arity, facts, rules, tables, columns, .. }: Predicate) -> Value {
    json!({
        "indicator": term::indicator(&name, arity), "atom": term::atom(&name),
        "name": name, "arity": arity, "facts": facts, "rules": rules, "tables": tables,
        "columns": Vec::from_iter(columns.into_iter().map(|it| it.name)),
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
