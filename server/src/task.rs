//! What a request is, for listings, logs and metrics.

use crate::access::Caller;
use crate::deadline::Deadline;

/// A goal is listed and logged up to this many bytes.
const MAX_TEXT_BYTES: usize = 1024;

#[derive(Clone)]
pub(crate) struct Task {
    pub(crate) kind: Kind,
    /// A goal without the values of its parameters, the name of a text, or the route of an upload.
    pub(crate) text: String,
    pub(crate) caller: Caller,
    pub(crate) deadline: Deadline,
    /// The oldest revision that will do, if it need not be the latest.
    pub(crate) min_revision: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Query,
    WritableQuery,
    Check,
    Watch,
    /// Bringing a watch up to date after a commit.
    Refresh,
    Explanation,
    /// With or without a profile.
    Plan,
    Batch,
    Load,
    Script,
    Restore,
    /// A listing, statistics, or the snapshot for a dump or a backup.
    Inspection,
    /// Reading what other servers have committed.
    Following,
    Dump,
    Backup,
    /// Sending the answers of a query.
    Results,
    /// Receiving a request of any kind.
    Upload,
}

impl Task {
    pub(crate) fn new(kind: Kind, text: &str, caller: &Caller, deadline: Deadline) -> Task {
        let start = &text[..text.ceil_char_boundary(MAX_TEXT_BYTES + 1)];
        let text = crate::wire::messages::shortened(start.into(), MAX_TEXT_BYTES);
        Task { kind, text, caller: caller.clone(), deadline, min_revision: None }
    }

    /// A command that may write needs the latest revision in any case.
    pub(crate) fn min_revision(self, revision: Option<u64>) -> Task {
        Task { min_revision: revision.filter(|_| !self.kind.writes()), ..self }
    }
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Kind::Query => "query",
            Kind::WritableQuery => "writable_query",
            Kind::Check => "check",
            Kind::Watch => "watch",
            Kind::Refresh => "watch_refresh",
            Kind::Explanation => "explanation",
            Kind::Plan => "plan",
            Kind::Batch => "batch",
            Kind::Load => "load",
            Kind::Script => "script",
            Kind::Restore => "restore",
            Kind::Inspection => "inspection",
            Kind::Following => "following",
            Kind::Dump => "dump",
            Kind::Backup => "backup",
            Kind::Results => "results",
            Kind::Upload => "upload",
        }
    }

    pub(crate) fn writes(self) -> bool {
        self.is_brief() || matches!(self, Kind::Load | Kind::Script | Kind::Restore)
    }

    /// Whether it is a kind of write that is usually small, and that leaves nothing behind if it times out.
    pub(crate) fn is_brief(self) -> bool {
        matches!(self, Kind::Batch | Kind::WritableQuery)
    }
}
