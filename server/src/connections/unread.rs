//! Responses that clients have left unread.
//!
//! What HTTP has been given cannot be taken back, even from a call that has ended, except by closing its
//! connection. That would end the client's other calls too. So such bytes may stay, but only within a quota.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use tokio::sync::oneshot;
use tokio_util::sync::CancellationToken;

use crate::access::Caller;
use crate::config::Config;
use crate::inflow::UNCOUNTED_BYTES;
use crate::quota::Quota;

#[derive(Clone)]
pub(super) struct Unread {
    bytes: Arc<Quota>,
    stall: Duration,
}

/// HTTP drops this when it has written the bytes, or has given up.
struct Tracked {
    bytes: Bytes,
    _gone: oneshot::Sender<()>,
}

impl Unread {
    pub(super) fn new(config: &Config) -> Unread {
        Unread { bytes: Quota::new(config.max_transfer_bytes), stall: config.stall_limit() }
    }

    /// The same bytes. If they stall and the quota has no room for them, their connection is told to `close`.
    pub(super) fn track(&self, bytes: Bytes, caller: &Caller, close: &CancellationToken) -> Bytes {
        if bytes.len() <= UNCOUNTED_BYTES {
            return bytes;
        }
        let (unread, size, caller, close) =
            (self.clone(), bytes.len(), caller.clone(), close.clone());
        let (_gone, mut gone) = oneshot::channel();
        tokio::spawn(async move {
            if tokio::time::timeout(unread.stall, &mut gone).await.is_ok() {
                return;
            }
            let share = unread.bytes.take(&caller, size);
            if share.is_none() && !close.is_cancelled() {
                let why = "it has left too many responses unread (max_transfer_bytes)";
                tracing::warn!(caller = caller.name(), "closing a connection: {why}");
                close.cancel();
            }
            _ = gone.await;
        });
        Bytes::from_owner(Tracked { bytes, _gone })
    }
}

impl AsRef<[u8]> for Tracked {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}
