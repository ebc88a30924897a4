//! `entail plan`: how a goal is evaluated, and what that takes.

use super::embedded::connect;
use crate::arguments::Plan;
use crate::output::Printer;
use crate::problem::Stop;

pub(super) async fn plan(arguments: Plan, printer: &mut Printer) -> Result<(), Stop> {
    let client = connect(&arguments.embedded, &arguments.remote).await?;
    let query = arguments.what_if.add_to(arguments.goal.query());
    let plan =
        if arguments.profile { client.profile(query).await } else { client.plan(query).await };
    printer.plan(&plan?)
}
