//! What the server is doing: its queries and its metrics. None of this waits for a slow goal.

use std::sync::Arc;
use std::time::Duration;

use entail_proto::{message, v1};

use super::Service;
use crate::access::{Caller, Role};
use crate::activity::Ticket;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::task::Kind;
use crate::wire::page::{PAGE_BYTES, fitting};

/// After this long, a scrape gives the engine's figures as they were last read.
const SCRAPE_PATIENCE: Duration = Duration::from_millis(500);

impl Service {
    pub(super) fn active_queries(&self, caller: &Caller) -> Vec<v1::ActiveQuery> {
        let describe = |(ticket, running): (Arc<Ticket>, bool)| {
            message!(v1::ActiveQuery {
                id: ticket.id,
                kind: ticket.task.kind.name().into(),
                text: ticket.task.text.clone(),
                caller: ticket.task.caller.name().into(),
                running: running,
                age: ticket.arrived.elapsed().try_into().ok(),
            })
        };
        fitting(self.visible_to(caller).map(describe), PAGE_BYTES)
    }

    pub(super) fn cancel(&self, id: u64, caller: &Caller) -> Result<(), Failure> {
        let found = self.visible_to(caller).find(|(ticket, _)| ticket.id == id);
        let (ticket, _) = found.ok_or(Failure::UnknownQuery(id))?;
        tracing::info!(id, by = caller.name(), "cancelling a query");
        ticket.cancel();
        Ok(())
    }

    pub(crate) async fn scrape(&self) -> String {
        let metrics = &self.metrics;
        metrics.waiting.set(self.dispatcher.waiting() as i64);
        let deadline = Deadline::NEVER.or_after(Some(SCRAPE_PATIENCE));
        let read = self.statistics(deadline);
        if let Ok(Ok(statistics)) = tokio::time::timeout(2 * SCRAPE_PATIENCE, read).await {
            metrics.note(&statistics);
        }
        metrics.revision.set(self.dispatcher.revision() as i64);
        metrics.watches.set(self.dispatcher.hub.watches.subscribers() as i64);
        metrics.storage_away.set(self.dispatcher.is_cut_off().into());
        metrics.cursors.set(self.cursors.len() as i64);
        metrics.cursor_bytes.set(self.cursors.bytes() as i64);
        metrics.memory_budget_bytes.set(self.config.memory_budget as i64);
        metrics.render()
    }

    fn visible_to(&self, caller: &Caller) -> impl Iterator<Item = (Arc<Ticket>, bool)> {
        self.dispatcher.hub.activity.tickets().into_iter().filter(move |(ticket, _)| {
            ticket.task.kind != Kind::Inspection
                && (caller.may(Role::Admin) || ticket.task.caller == *caller)
        })
    }
}
