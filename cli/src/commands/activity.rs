//! `entail queries` and `entail cancel`.

use std::time::Duration;

use serde_json::json;

use crate::arguments::{Cancel, Remote};
use crate::output::Printer;
use crate::problem::Stop;

pub(super) async fn queries(remote: Remote, printer: &mut Printer) -> Result<(), Stop> {
    let queries = remote.connect().await?.active_queries().await?;
    let mut listing = printer.listing();
    for query in queries {
        let age = query.age.and_then(|age| Duration::try_from(age).ok()).unwrap_or_default();
        listing.row(&[
            ("id", json!(query.id)),
            ("state", json!(if query.running { "running" } else { "waiting" })),
            ("age_ms", json!(age.as_millis() as u64)),
            ("kind", json!(query.kind)),
            ("caller", json!(query.caller)),
            ("text", json!(query.text)),
        ])?;
    }
    listing.finish()
}

pub(super) async fn cancel(arguments: Cancel) -> Result<(), Stop> {
    Ok(arguments.remote.connect().await?.cancel_query(arguments.id).await?)
}
