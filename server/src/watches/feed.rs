//! The recent changes to the answers of one watched goal.

use std::collections::VecDeque;
use std::sync::Arc;

use entail_engine::{Answers, Error, WatchChange};
use entail_proto::v1;
use prost::Message;
use tokio::sync::watch::Sender;

use crate::wire::page;

/// Up to this many answers are encoded at once. A snapshot would keep a whole chunk of a table alive.
const FEW_ANSWERS: usize = 1024;
/// About what a group takes beside its answers.
const GROUP_BYTES: usize = 256;
/// Added for snapshots, which every collection must trace, so that few are kept.
const SNAPSHOT_BYTES: usize = 256 << 10;
/// About how much more a message takes in memory than on the wire.
const INFLATION: usize = 10;

pub(super) type Feed = Sender<History>;

pub(super) struct History {
    /// The oldest revision that the groups lead on from, with its fingerprint.
    base: (u64, u64),
    groups: VecDeque<Arc<Group>>,
    ending: Option<Ending>,
}

pub(super) enum Ending {
    /// The goal raised an error at this revision.
    Failed(u64, Error),
    Abandoned,
}

/// The change that leads to a revision.
pub(crate) struct Group {
    pub(crate) revision: u64,
    pub(crate) fingerprint: u64,
    pub(crate) reset: bool,
    pub(crate) body: Body,
}

/// The removed answers, and then the added ones.
pub(crate) enum Body {
    Encoded([Vec<v1::Answer>; 2]),
    /// With their size, terms included.
    Snapshots(Box<[Answers; 2]>, usize),
}

pub(crate) enum Next {
    Group(Arc<Group>),
    Failed(u64, Error),
    /// The feed cannot say what followed.
    Lost,
}

impl History {
    pub(super) fn new(revision: u64, fingerprint: u64) -> History {
        History { base: (revision, fingerprint), groups: VecDeque::new(), ending: None }
    }

    pub(super) fn push(&mut self, group: Group) {
        self.groups.push_back(Arc::new(group));
    }

    pub(super) fn forget_oldest(&mut self) {
        if let Some(group) = self.groups.pop_front() {
            self.base = (group.revision, group.fingerprint);
        }
        if self.groups.len() < self.groups.capacity() / 4 {
            self.groups.shrink_to_fit();
        }
    }

    pub(super) fn end(&mut self, ending: Ending) {
        self.ending = Some(ending);
    }

    pub(super) fn fingerprint_at(&self, revision: u64) -> Option<u64> {
        let latest =
            self.count_until(revision).checked_sub(1).map(|at| self.groups[at].fingerprint);
        (revision >= self.base.0).then_some(latest.unwrap_or(self.base.1))
    }

    pub(super) fn next(&self, after: u64) -> Option<Next> {
        match (self.groups.get(self.count_until(after)), &self.ending) {
            _ if after < self.base.0 => Some(Next::Lost),
            (Some(group), _) => Some(Next::Group(Arc::clone(group))),
            (None, Some(Ending::Failed(revision, error))) => {
                Some(Next::Failed(*revision, error.clone()))
            }
            (None, Some(Ending::Abandoned)) => Some(Next::Lost),
            (None, None) => None,
        }
    }

    fn count_until(&self, revision: u64) -> usize {
        self.groups.partition_point(|group| group.revision <= revision)
    }
}

impl Group {
    pub(super) fn empty(revision: u64, fingerprint: u64) -> Group {
        Group { revision, fingerprint, reset: false, body: Body::Encoded(Default::default()) }
    }

    pub(super) fn reset(revision: u64, all: WatchChange) -> Group {
        Group { reset: true, ..Group::change(revision, all) }
    }

    pub(super) fn change(revision: u64, change: WatchChange) -> Group {
        let answers = [change.removed, change.added];
        let encode = |answers: &Answers| {
            let page = (answers.len() <= FEW_ANSWERS).then(|| page::page(answers, 0, 0).ok())??;
            (page.last && page.encoded_len() <= page::PAGE_BYTES).then_some(page.answers)
        };
        let body = match answers.each_ref().map(encode) {
            [Some(removed), Some(added)] => Body::Encoded([removed, added]),
            _ => {
                let bytes = answers.iter().map(|it| it.bytes() + it.term_bytes()).sum();
                Body::Snapshots(Box::new(answers), bytes)
            }
        };
        Group { body, ..Group::empty(revision, change.fingerprint) }
    }

    pub(super) fn bytes(&self) -> usize {
        GROUP_BYTES
            + match &self.body {
                Body::Encoded(parts) => parts
                    .iter()
                    .flatten()
                    .map(|it| size_of_val(it) + INFLATION * it.encoded_len())
                    .sum(),
                Body::Snapshots(_, bytes) => SNAPSHOT_BYTES + bytes,
            }
    }
}
