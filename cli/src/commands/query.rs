//! `entail query`: one read-only goal through a cursor.
//!
//! A page is fetched only when the one before it has been written, so a slow reader costs no memory
//! here, and the cursor keeps its answers from changing meanwhile.

use std::time::Duration;

use entail_client::Cursor;

use crate::arguments;
use crate::output::Printer;
use crate::problem::Stop;

/// The cursor expires in any case, so closing it is not worth a long wait.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) async fn query(arguments: arguments::Query, printer: &mut Printer) -> Result<(), Stop> {
    let query = arguments.what_if.add_to(arguments.goal.query());
    let query = query.limit(arguments.limit.unwrap_or(0)).residual(arguments.residual);
    let cursor = arguments.snapshot.connect().await?.open_cursor(query).await?;
    let outcome = print_pages(&cursor, arguments.page_size, printer).await;
    close(cursor).await;
    outcome
}

pub(super) async fn close(cursor: Cursor) {
    let _ = tokio::time::timeout(CLOSE_TIMEOUT, cursor.close()).await;
}

async fn print_pages(cursor: &Cursor, page_size: u32, printer: &mut Printer) -> Result<(), Stop> {
    let mut position = 0;
    loop {
        let page = cursor.fetch(position, page_size).await?;
        printer.page(&page)?;
        if page.last {
            return Ok(());
        }
        position = page.next_position();
    }
}
