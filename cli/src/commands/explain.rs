//! `entail explain`: why a goal has its answers, or none.

use super::embedded::connect;
use crate::arguments::Explain;
use crate::output::Printer;
use crate::problem::Stop;

pub(super) async fn explain(arguments: Explain, printer: &mut Printer) -> Result<(), Stop> {
    let client = connect(&arguments.embedded, &arguments.remote).await?;
    let query = arguments.what_if.add_to(arguments.goal.query()).limit(arguments.limit);
    printer.proof(&client.explain_within(query, arguments.max_nodes).await?)
}
