//! Listings, statistics and the graph, each put together from the tables of all workers.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use entail_engine::{Graph, PredicateInfo, Revision, Statistics};
use entail_proto::v1;

use super::{Call, Service};
use crate::access::Caller;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::locks::lock;
use crate::task::{Kind, Task};
use crate::wire::graph;
use crate::wire::inspection::{self, TablePage};

/// The figures of each worker when it was last seen, by its place. They stand in while it is busy.
pub(super) type LastSeen = std::sync::Mutex<BTreeMap<usize, Statistics>>;

/// A look at whatever tables this server has.
fn local(caller: &Caller, deadline: Deadline) -> Task {
    Task::new(Kind::Inspection, "", caller, deadline).min_revision(Some(0))
}

impl Service {
    pub(super) async fn predicates(
        &self,
        asked: v1::ListPredicatesRequest,
        call: &Call,
    ) -> Result<v1::ListPredicatesResponse, Failure> {
        type Found = (Revision, Vec<PredicateInfo>, BTreeMap<(String, usize), u64>);
        let task = call.inspection(asked.min_revision);
        let survey = self.dispatcher.survey(task, (0, Found::default()), |found, visit| {
            let predicates = visit.database.predicates();
            for it in predicates.iter().filter(|it| it.tables > 0) {
                *found.2.entry((it.name.clone(), it.arity)).or_default() += it.tables;
            }
            if visit.is_latest {
                (found.0, found.1) = (visit.database.revision(), predicates);
            }
            Ok(Continue(()))
        });
        let (revision, predicates, tables) = survey.await?;
        let with_tables = predicates.into_iter().map(|mut it| {
            it.tables = tables.get(&(it.name.clone(), it.arity)).copied().unwrap_or(0);
            it
        });
        inspection::predicates(revision, with_tables, &asked)
    }

    pub(super) async fn tables(
        &self,
        asked: v1::ListTablesRequest,
        call: &Call,
    ) -> Result<v1::ListTablesResponse, Failure> {
        let page = TablePage::new(asked, Revision(self.dispatcher.revision()))?;
        let survey = self.dispatcher.survey(
            local(&call.caller, call.deadline),
            (page.first_slot(), page),
            |page, visit| {
                Ok(if page.add(visit.slot, visit.database) { Continue(()) } else { Break(()) })
            },
        );
        Ok(survey.await?.into_response())
    }

    pub(super) async fn update_all_tables(
        &self,
        task: Task,
    ) -> Result<v1::UpdateTablesResponse, Failure> {
        let response = v1::UpdateTablesResponse::default();
        let survey = self.dispatcher.survey(task, (0, response), |response, visit| {
            // It updates the tables of all tokens, and gives only a count.
            visit.database.set_caller(None);
            response.tables_evaluated += visit.database.update_tables(visit.limits)?;
            response.revision = response.revision.max(visit.database.revision().0);
            Ok(Continue(()))
        });
        survey.await
    }

    pub(super) async fn graph(
        &self,
        asked: v1::GetGraphRequest,
        call: &Call,
    ) -> Result<v1::GetGraphResponse, Failure> {
        let found = (asked, Revision::default(), Vec::<Graph>::new());
        let survey = self.dispatcher.survey(
            local(&call.caller, call.deadline),
            (0, found),
            |found, visit| {
                found.2.push(graph::of_worker(visit.database, &found.0)?);
                found.1 = found.1.max(visit.database.revision());
                Ok(Continue(()))
            },
        );
        let (_, revision, graphs) = survey.await?;
        Ok(graph::merged(revision, graphs))
    }

    pub(super) async fn statistics(&self, deadline: Deadline) -> Result<Statistics, Failure> {
        let found = (Arc::clone(&self.last_seen), None);
        let survey = self.dispatcher.survey(
            local(&Caller::anonymous(), deadline),
            (0, found),
            |(seen, latest), visit| {
                let statistics = visit.database.statistics();
                *latest = visit.is_latest.then(|| statistics.clone()).or(latest.take());
                lock(seen).insert(visit.slot, statistics);
                Ok(Continue(()))
            },
        );
        let mut total = survey.await?.1.ok_or(Failure::Internal)?;
        let seen = lock(&self.last_seen);
        for figure in PER_WORKER {
            *figure(&mut total) = seen.values().map(|it| *figure(&mut it.clone())).sum();
        }
        Ok(total)
    }
}

/// The figures that are each worker's own. All share the others.
const PER_WORKER: [fn(&mut Statistics) -> &mut u64; 12] = [
    |it| &mut it.tables,
    |it| &mut it.invalid_tables,
    |it| &mut it.answers,
    |it| &mut it.idg_leaves,
    |it| &mut it.idg_edges,
    |it| &mut it.table_hits,
    |it| &mut it.tables_evaluated,
    |it| &mut it.tables_invalidated,
    |it| &mut it.tables_revalidated,
    |it| &mut it.tables_patched,
    |it| &mut it.tables_evicted,
    |it| &mut it.table_bytes,
];
