//! The proof of one answer, for the console's tree.

use std::collections::BTreeMap;
use std::path::Path;

use entail_client::{Proof, ProofNode, Query, Reason};
use entail_engine::Database;
use entail_interface::json::TruthValue;
use entail_interface::proof::{note, same_as};
use entail_interface::{Prefixes, term};
use serde::Deserialize;
use serde_json::json;

use super::Reply;
use crate::Refusal;
use crate::call::{Call, blocking};
use crate::reply::Json;

const MAX_NODES: u32 = 5000;
const MAX_ANSWERS: u64 = 10;

#[derive(Deserialize)]
pub(super) struct Asked {
    goal: String,
    /// The answer's values, as the console was given them.
    bindings: BTreeMap<String, String>,
}

pub(super) async fn explain(call: Call<Asked>) -> Reply {
    let Asked { goal, bindings } = call.request;
    let query = blocking(move || {
        let reader = Database::new();
        bindings.into_iter().try_fold(Query::new(goal).limit(MAX_ANSWERS), |query, (name, text)| {
            let value = term::from_engine(&reader.parse(&text, &[]).map_err(Refusal::invalid)?);
            // Read one by one, different variables would get the same number.
            Ok::<_, Refusal>(if term::is_ground(&value) {
                query.parameter(name, value)
            } else {
                query
            })
        })
    });
    let proof = call.client.explain_within(query.await??, MAX_NODES).await?;
    let prefixes = Prefixes::of(&proof.prefixes);
    // A goal that is explained elsewhere opens onto that explanation.
    let step = |node: &ProofNode| {
        json!({
            "goal": prefixes.clause(&node.goal),
            "truth": TruthValue::of(node.truth),
            "note": remark(&proof, node, &prefixes),
            "children": same_as(node).map_or(&node.children, |other| &proof.nodes[other].children),
            "is_repeat": same_as(node).is_some(),
        })
    };
    Ok(Json(json!({
        "steps": Vec::from_iter(proof.nodes.iter().map(step)),
        "roots": proof.roots,
        "note": if proof.more_answers { "there may be more answers" } else { "" },
    })))
}

fn remark(proof: &Proof, node: &ProofNode, prefixes: &Prefixes<'_>) -> String {
    let origin =
        if let Reason::Rule(rule) = node.reason { proof.rules[rule].origin.as_ref() } else { None };
    match (node.reason, origin) {
        (Reason::Repeated(_), _) => "as above".into(),
        (Reason::Loop(_), _) => "loops back".into(),
        (_, Some((file, line))) => {
            format!("rule at {}:{line}", Path::new(file).file_name().unwrap_or_default().display())
        }
        _ => note(proof, node, &[], prefixes).unwrap_or_default(),
    }
}
