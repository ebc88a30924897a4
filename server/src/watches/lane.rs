//! A *lane* is a thread with a worker of its own, which takes some watches through each edition in turn.

use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use entail_engine::{Database, Edition, Error, Limits, WatchChange, WatchId};

use super::Watches;
use super::feed::{Ending, Group};
use super::patrol::STALL;
use super::registry::{FeedId, Job, Registry, Request, Running, Subject, Verdict, key};
use crate::access::Caller;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::locks::lock;
use crate::task::{Kind, Task};
use crate::workers::{Lease, Role, Use};

pub(super) struct Lane {
    watches: Arc<Watches>,
    number: usize,
    /// The edition that its watches are at. A lane's first job is always a step.
    edition: Edition,
}

/// The engine has panicked, and the worker has gone with all its watches.
struct Lost;

type Outcome<T> = Result<(Result<T, Error>, Option<Verdict>), Lost>;

impl Lane {
    pub(super) fn start(watches: Arc<Watches>, number: usize) -> std::io::Result<()> {
        let thread = std::thread::Builder::new().name("watches".into()).spawn(move || {
            let (slot, edition) = (watches.pool.add(Role::Watch), watches.pool.latest().edition);
            let mut lane = Lane { watches, number, edition };
            while let Some(job) = lane.next_job() {
                let mut lease = lane.watches.pool.lease_blocking(Use::Own(slot));
                if lane.attend(job, &mut lease).is_err() {
                    lane.abandon_feeds();
                }
            }
        });
        thread.map(drop)
    }

    fn next_job(&self) -> Option<Job> {
        let mut registry = self.registry();
        while !registry.is_closed {
            let state = &mut registry.lanes[self.number];
            let (job, arrival) = (state.jobs.pop_front(), Arc::clone(&state.arrival));
            state.is_working = job.is_some();
            if job.is_some() {
                registry.requests -= usize::from(matches!(job, Some(Job::Subscribe(_))));
                return job;
            }
            registry = arrival.wait(registry).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    fn attend(&mut self, job: Job, lease: &mut Lease) -> Result<(), Lost> {
        match job {
            Job::Step(edition) => self.step(edition, lease),
            Job::Subscribe(request) => self.subscribe(request, lease),
            Job::Adopt(id) => self.adopt(id, lease),
            Job::Unwatch(watch)
                if self.registry().lanes[self.number].feeds.contains_key(&watch) =>
            {
                Ok(())
            }
            Job::Unwatch(watch) => {
                lease.run(&self.edition, |it| it.unwatch(watch)).map_err(|_| Lost)
            }
        }
    }

    fn step(&mut self, edition: Edition, lease: &mut Lease) -> Result<(), Lost> {
        if !edition.is_akin_to(&self.edition) {
            self.abandon_feeds();
        }
        let before = std::mem::replace(&mut self.edition, edition);
        let (revision, settled) =
            (self.edition.revision().0, self.registry().lanes[self.number].settled);
        if settled == Some(revision) {
            // A group needs a revision of its own, so what an abolition changes waits for the next commit.
            return lease.run(&self.edition, |_| ()).map_err(|_| Lost);
        }
        let task = Task::new(Kind::Refresh, "", &Caller::anonymous(), Deadline::NEVER);
        let (affected, _) = self.evaluate(lease, (task, Subject::All), |database, limits| {
            database.narrow_affected_watches(limits);
            Ok(database.take_affected_watches())
        })?;
        let (mut heard, mut deserted) = (Vec::new(), Vec::new());
        for watch in affected.unwrap_or_default() {
            let registry = self.registry();
            let Some(&id) = registry.lanes[self.number].feeds.get(&watch) else { continue };
            if registry.feeds[&id].subscribers > 0 { &mut heard } else { &mut deserted }
                .push((id, watch));
        }
        heard.into_iter().try_for_each(|feed| self.refresh(feed, &before, lease))?;
        let started = Instant::now();
        for (id, watch) in deserted {
            match started.elapsed() < STALL {
                true => self.refresh((id, watch), &before, lease)?,
                false => self.registry().end(id, Ending::Abandoned),
            }
        }
        let state = &mut self.registry().lanes[self.number];
        if state.settled.replace(revision).and_then(|it| it.checked_add(1)) != Some(revision) {
            state.unbroken_since = revision;
        }
        Ok(())
    }

    fn refresh(
        &self,
        (id, watch): (FeedId, WatchId),
        before: &Edition,
        lease: &mut Lease,
    ) -> Result<(), Lost> {
        let Some(task) = self.registry().feeds.get(&id).map(|it| it.task.clone()) else {
            return Ok(());
        };
        let revision = self.edition.revision().0;
        let outcome = self.evaluate(lease, (task, Subject::Feed(id)), |database, limits| {
            Ok(database.refresh_watch(watch, limits)?.map(|change| Group::change(revision, change)))
        });
        match outcome? {
            (Ok(None), _) => {}
            (Ok(Some(group)), _) => self.registry().append(id, group, &self.watches.config),
            (Err(_), Some(Verdict::Move)) => self.hand_over(id, before),
            (Err(_), Some(Verdict::Drop)) => self.registry().end(id, Ending::Abandoned),
            (Err(error), None) => self.registry().end(id, Ending::Failed(revision, error)),
        }
        Ok(())
    }

    /// Has another lane take a feed through this edition and those that are to come, from the one `before`.
    fn hand_over(&self, id: FeedId, before: &Edition) {
        let registry = &mut *self.registry();
        let key = registry.feeds.get(&id).map(|entry| key(&entry.query));
        let Some(number) = key.and_then(|key| self.watches.keep_lane(registry, key)) else {
            return registry.end(id, Ending::Abandoned);
        };
        registry.detach(id);
        registry.feeds.entry(id).and_modify(|entry| entry.lane = number);
        let mut jobs =
            vec![Job::Step(before.clone()), Job::Adopt(id), Job::Step(self.edition.clone())];
        jobs.extend(registry.lanes[self.number].jobs.iter().filter_map(|job| match job {
            Job::Step(edition) => Some(Job::Step(edition.clone())),
            _ => None,
        }));
        jobs.into_iter().for_each(|job| registry.lanes[number].push(job));
    }

    /// With an opaque table the answers may come out otherwise here. The subscribers then start over.
    fn adopt(&self, id: FeedId, lease: &mut Lease) -> Result<(), Lost> {
        let entry = self.registry().feeds.get(&id).map(|it| (it.task.clone(), it.query.clone()));
        let Some((task, query)) = entry else { return Ok(()) };
        let outcome =
            self.evaluate(lease, (task, Subject::Feed(id)), |it, limits| it.watch(&query, limits));
        let registry = &mut *self.registry();
        if let (Ok(&(Ok((watch, ref all)), _)), Some(entry)) =
            (outcome.as_ref(), registry.feeds.get_mut(&id))
        {
            entry.watch = Some(watch);
            registry.lanes[self.number].feeds.insert(watch, id);
            if entry.feed.borrow().fingerprint_at(self.edition.revision().0)
                == Some(all.fingerprint)
            {
                return Ok(());
            }
        } else if let Ok((Ok((watch, _)), _)) = outcome {
            registry.lanes[self.number].jobs.push_front(Job::Unwatch(watch));
        }
        registry.end(id, Ending::Abandoned);
        outcome.map(drop)
    }

    fn subscribe(&self, request: Request, lease: &mut Lease) -> Result<(), Lost> {
        if request.reply.is_closed() {
            return Ok(());
        }
        let outcome = self.first_answers(&request, lease)?;
        let mut registry = self.registry();
        let opened = match outcome {
            (Err(_), Some(Verdict::Move)) => {
                let lane = self.watches.keep_lane(&mut registry, key(&request.query));
                request.ticket.wait_again();
                registry.request(lane.unwrap_or(self.number), request);
                return Ok(());
            }
            (Err(error), _) => Err(error.into()),
            (Ok(watched), _) => self.watches.open(registry, self.number, &request, watched),
        };
        _ = request.reply.send(opened);
        Ok(())
    }

    /// The patrol must not cancel the request itself, so the run has a ticket of its own.
    fn first_answers(
        &self,
        request: &Request,
        lease: &mut Lease,
    ) -> Outcome<(WatchId, WatchChange)> {
        let ticket = request.ticket.attempt();
        self.run(
            lease,
            (&ticket, Subject::Request),
            self.watches.config.max_query,
            |database, limits| database.watch(&request.query, limits),
        )
    }

    /// Lists a refresh for as long as it runs.
    fn evaluate<T>(
        &self,
        lease: &mut Lease,
        (task, subject): (Task, Subject),
        work: impl FnOnce(&mut Database, &Limits) -> Result<T, Error>,
    ) -> Outcome<T> {
        let ticket = self.watches.activity.list(task, Instant::now());
        self.run(lease, (&ticket, subject), self.watches.config.max_watch_update, work)
    }

    fn run<T>(
        &self,
        lease: &mut Lease,
        (ticket, subject): (&Arc<crate::activity::Ticket>, Subject),
        most: Duration,
        work: impl FnOnce(&mut Database, &Limits) -> Result<T, Error>,
    ) -> Outcome<T> {
        let running =
            Running { ticket: Arc::clone(ticket), subject, since: Instant::now(), verdict: None };
        let mut registry = self.registry();
        registry.is_closed.then(|| ticket.cancel());
        registry.lanes[self.number].running = Some(running);
        drop(registry);
        let outcome = self.watches.activity.run((ticket, most), (lease, &self.edition), work);
        let verdict = self.registry().lanes[self.number].running.take().and_then(|it| it.verdict);
        outcome.map(|result| (result, verdict)).map_err(|_: Failure| Lost)
    }

    /// Their subscribers then subscribe again.
    fn abandon_feeds(&self) {
        let registry = &mut *self.registry();
        for id in Vec::from_iter(registry.lanes[self.number].feeds.values().copied()) {
            registry.end(id, Ending::Abandoned);
        }
        // The ids of another database's watches mean nothing here.
        let state = &mut registry.lanes[self.number];
        state.jobs.retain(|job| !matches!(job, Job::Unwatch(_)));
        state.settled = None;
    }

    fn registry(&self) -> MutexGuard<'_, Registry> {
        lock(&self.watches.registry)
    }
}
