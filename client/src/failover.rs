//! How new a read must be, and trying a call again on another server.

use std::sync::atomic::Ordering;

use entail_proto::v1;

use crate::client::{Client, Revision, Rpc, rpc_over};
use crate::error::{Error, ErrorKind};
use crate::servers::{RoutingKey, in_order};

/// How new the state must be that a read sees. It matters where several servers share a log: a
/// single server always answers at the latest revision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Consistency {
    /// At least the highest revision that this client or a clone has written or read. Until there is
    /// one, the latest.
    #[default]
    ReadYourWrites,
    /// Every commit that was acknowledged to anyone before the call. The server asks PostgreSQL.
    Latest,
    /// This revision or a later one, such as that of another client's commit.
    AtLeast(Revision),
    /// Whatever the server has, even while it is cut off from PostgreSQL.
    Local,
}

impl Client {
    /// A clone whose reads have this consistency.
    #[must_use]
    pub fn with_consistency(&self, consistency: Consistency) -> Client {
        Client { consistency, ..self.clone() }
    }

    /// Notes the revision of a commit or of answers, for the reads after it.
    pub(crate) fn saw(&self, revision: u64) -> u64 {
        self.seen.fetch_max(revision, Ordering::AcqRel);
        revision
    }

    /// Asks a goal. One that may write goes where other writes go, and is sent once.
    pub(crate) async fn ask<T, F: Future<Output = Result<T, Error>>>(
        &self,
        query: v1::Query,
        call: impl Fn(Rpc, v1::Query) -> F,
    ) -> Result<T, Error> {
        if query.writable {
            return call(self.rpc(), query).await;
        }
        let key = (self.servers.len() > 1).then(|| RoutingKey::of(&query));
        self.read(key, |rpc, min_revision| call(rpc, v1::Query { min_revision, ..query.clone() }))
            .await
    }

    /// Makes a call that changes nothing. `call` gets the `min_revision` to send.
    pub(crate) async fn read<T, F: Future<Output = Result<T, Error>>>(
        &self,
        key: Option<RoutingKey>,
        call: impl Fn(Rpc, Option<u64>) -> F,
    ) -> Result<T, Error> {
        let seen = self.seen.load(Ordering::Acquire);
        let min_revision = match self.consistency {
            Consistency::ReadYourWrites => (seen > 0).then_some(seen),
            Consistency::Latest => None,
            Consistency::AtLeast(revision) => Some(revision.0),
            Consistency::Local => Some(0),
        };
        match self.repeat(key, |rpc| call(rpc, min_revision)).await {
            // This is another database by now, as when a server in memory has been restarted.
            Err(error)
                if error.kind() == ErrorKind::UnknownRevision
                    && self.consistency == Consistency::ReadYourWrites =>
            {
                let _ = self.seen.compare_exchange(seen, 0, Ordering::AcqRel, Ordering::Acquire);
                self.repeat(key, |rpc| call(rpc, None)).await
            }
            outcome => outcome,
        }
    }

    /// Makes a call that is safe to repeat on one server after another, until one is fit to answer.
    pub(crate) async fn repeat<T, F: Future<Output = Result<T, Error>>>(
        &self,
        key: Option<RoutingKey>,
        call: impl Fn(Rpc) -> F,
    ) -> Result<T, Error> {
        if let [only] = &*self.servers {
            return call(rpc_over(only.transport.clone())).await;
        }
        let mut errors = Vec::new();
        for server in in_order(&self.servers, key) {
            match call(rpc_over(server.transport.clone())).await {
                Err(error) if error.is_of_one_server() => errors.push(error),
                outcome => return outcome,
            }
            server.avoid();
        }
        // "Nothing was changed" holds only if every server said so.
        let in_doubt = errors.iter().position(|it| it.kind() != ErrorKind::StorageUnavailable);
        Err(errors.swap_remove(in_doubt.unwrap_or(0)))
    }
}
