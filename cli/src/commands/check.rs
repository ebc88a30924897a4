//! `entail check`: the errors and warnings of files, with none of their goals run.

use entail_client::ScriptEvent;
use entail_engine::outline::head_names;
use futures_util::TryStreamExt;

use super::unresolved::Unresolved;
use crate::arguments::Check;
use crate::data::preload;
use crate::output::Printer;
use crate::problem::Stop;
use crate::souffle::Inputs;
use crate::source::Sources;

pub(super) async fn check(arguments: Check, printer: &mut Printer) -> Result<(), Stop> {
    let client = crate::connection::embedded()?;
    let (mut sources, mut unresolved) = (
        Sources::new(&arguments.files, arguments.reading.encoding, &arguments.souffle),
        Unresolved::default(),
    );
    let mut facts = &arguments.facts[..];
    if !sources.start_with_souffle(&arguments.files) {
        preload(&client, std::mem::take(&mut facts), &arguments.reading).await?;
    }
    for path in &arguments.files {
        let (script, map) = match sources.read(path) {
            Ok(source) => source,
            Err(problem) => {
                printer.problem(&problem)?;
                continue;
            }
        };
        let mut events =
            client.run_script(script.clone().skip_goals(true).keep_going(true)).await?;
        let mut has_failed = false;
        while let Some(event) = events.try_next().await? {
            match event {
                ScriptEvent::Loaded(commit) => {
                    printer.findings(&unresolved.withhold(map.messages(commit.messages)))?
                }
                ScriptEvent::Failed(error) => {
                    let mut problem = map.problem(error);
                    printer
                        .findings(&unresolved.withhold(std::mem::take(&mut problem.messages)))?;
                    has_failed = true;
                    printer.problem(&problem)?;
                }
                _ => {}
            }
        }
        if has_failed {
            unresolved.excuse(head_names(script.text()));
        }
        Inputs::send(&client, &map, false).await?.commit().await?;
        preload(&client, std::mem::take(&mut facts), &arguments.reading).await?;
    }
    printer.findings(&unresolved.resolve(&client).await)
}
