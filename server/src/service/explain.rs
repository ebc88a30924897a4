//! Explains a goal on a worker, and encodes the proof off it.

use entail_proto::v1;

use super::{Call, Service, decode, off_runtime};
use crate::failure::Failure;
use crate::task::Kind;
use crate::wire::{page, proof, request};

const DEFAULT_MAX_NODES: usize = 10_000;

impl Service {
    pub(super) async fn explain_goal(
        &self,
        asked: v1::ExplainRequest,
        call: &Call,
    ) -> Result<v1::ExplainResponse, Failure> {
        let query = request::required(asked.query, "query")?;
        request::refuse(
            "an explanation",
            &[("writable", query.writable), ("residual", query.residual)],
        )?;
        let task = call
            .task(Kind::Explanation, &query.goal, query.timeout)?
            .min_revision(query.min_revision);
        let (query, what_if) = decode(query, request::query).await?;
        let max_nodes =
            if asked.max_nodes == 0 { DEFAULT_MAX_NODES } else { asked.max_nodes as usize };
        let explained = self.dispatcher.read(task, !what_if.is_empty(), move |database, limits| {
            let (updates, mut warnings) = what_if.read(database)?;
            database.check_goal(&query, limits, &mut warnings)?;
            let proof = database.explain(&query.what_if(updates), max_nodes, limits)?;
            Ok((proof, database.revision(), warnings, page::prefixes(database.prefixes())))
        });
        let (proof, revision, warnings, prefixes) = explained.await?;
        off_runtime(move || Ok(proof::encode(proof, revision, &warnings, prefixes))).await
    }
}
