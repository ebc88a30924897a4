//! Commands that run one after another on one worker, and go to storage together.

use std::time::Duration;

use entail_engine::Edition;

use super::Command;
use crate::failure::Failure;
use crate::hub::Hub;
use crate::receipts::{Key, Receipt};
use crate::state::{Transaction, Version};
use crate::storage::{Position, entry};
use crate::workers::{Lease, Lookups, Use};

pub(super) struct Group<'a> {
    hub: &'a Hub,
    lease: Lease,
    /// The version that it starts from.
    base: Version,
    /// The end of the log at that version. `None` if nothing is stored.
    end: Option<Position>,
    /// What each command made that changed anything, and whether it gave a receipt.
    steps: Vec<(Edition, bool)>,
    receipts: Vec<(Key, Receipt)>,
    pub(super) entries: Vec<Vec<u8>>,
    /// What the last command puts in place of the state, to be stored as a snapshot and not as entries. It
    /// was a restore, or there was no memory for its record.
    pub(super) replacement: Option<Version>,
}

impl<'a> Group<'a> {
    pub(super) fn begin(hub: &'a Hub, base: Version, end: Option<Position>) -> Group<'a> {
        let (steps, receipts, entries, replacement) = Default::default();
        let lease = hub.pool.lease_blocking(Use::Write);
        Group { hub, lease, base, end, steps, receipts, entries, replacement }
    }

    /// Runs a command for no longer than `most`, and says whether it ran out of time.
    pub(super) fn run(&mut self, command: &mut Command, most: Duration) -> Result<bool, Failure> {
        let before = self.steps.last().map_or(&self.base.edition, |it| &it.0).clone();
        let (earlier, is_stored) = ((&self.base, &self.receipts[..]), self.end.is_some());
        let place = (&mut self.lease, &before);
        let ran = self.hub.activity.run((&command.ticket, most), place, |database, limits| {
            Lookups::stop_serving_from(database);
            if is_stored {
                database.keep_records_that_fit();
            }
            let mut transaction =
                Transaction { database, earlier, issued: None, replacement: None };
            let timed_out = (command.work)(&mut transaction, limits);
            let Transaction { database, issued, replacement, .. } = transaction;
            (timed_out, issued, replacement, database.take_records())
        });
        let (timed_out, issued, replacement, mut records) = ran?;
        let after = self.lease.made().ok_or(Failure::Internal)?;
        if is_stored && records.is_empty() && after.revision() > before.revision() {
            self.receipts.extend(issued);
            let branch = self.base.branch(self.hub.config.max_idempotency_keys);
            self.replacement = Some(branch.then(after.clone(), &self.receipts));
            return Ok(timed_out);
        }
        // A batch that changed nothing might change something if it ran again.
        if records.is_empty() && issued.is_some() {
            records.push((after.revision(), Vec::new()));
        }
        for (end, (revision, record)) in self.end.into_iter().cycle().zip(records) {
            let at = Position(end.0 + 1 + self.entries.len() as u64);
            self.entries.push(entry::enclose(at, revision, issued, record));
        }
        if issued.is_some() || !after.is(&before) {
            self.steps.push((after.clone(), issued.is_some()));
        }
        self.receipts.extend(issued);
        self.replacement = replacement;
        Ok(timed_out)
    }

    /// For when storage has taken the entries. Returns the new versions in order.
    pub(super) fn confirm(self) -> Vec<Version> {
        let (mut versions, mut receipts) = (Vec::<Version>::new(), &self.receipts[..]);
        for (edition, has_receipt) in self.steps {
            let last = versions.last().unwrap_or(&self.base);
            self.hub.metrics.commits.inc_by((edition.revision() > last.edition.revision()).into());
            let issued = receipts.split_off(..usize::from(has_receipt)).unwrap_or_default();
            versions.push(last.then(edition, issued));
        }
        self.hub.metrics.commits.inc_by(self.replacement.is_some().into());
        versions.extend(self.replacement);
        versions
    }

    /// For when storage has refused them. No other thread may meet the worker with what they did.
    pub(super) fn revoke(mut self) {
        _ = self.lease.run(&self.base.edition, |_| ());
    }
}
