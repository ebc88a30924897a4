//! `entail watch`: a goal's answers, and then every change to them.

use entail_client::{Revision, Watch};
use futures_util::TryStreamExt;

use crate::arguments;
use crate::output::Printer;
use crate::problem::Stop;

pub(super) async fn watch(arguments: arguments::Watch, printer: &mut Printer) -> Result<(), Stop> {
    let mut watch = Watch::new(arguments.goal.query()).reconnect_for(arguments.reconnect);
    watch = arguments.after.map(Revision).into_iter().fold(watch, Watch::after);
    watch = arguments.progress.into_iter().fold(watch, Watch::progress_interval);
    let mut events = arguments.remote.connect().await?.watch(watch).await?;
    let mut is_first = true;
    while let Some(event) = events.try_next().await? {
        let starts_over = event.reset && (!is_first || arguments.after.is_some());
        let has_news = event.reset || !event.added.is_empty() || !event.removed.is_empty();
        if std::mem::take(&mut is_first) || has_news || arguments.progress.is_some() {
            printer.change(&event, starts_over)?;
        }
    }
    Ok(())
}
