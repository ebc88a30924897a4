//! Updates that change so much that patching a table cannot beat computing it again.

use crate::suite::Suite;
use crate::suite::report::{Bound, Ratios, cell, ratio, time};
use crate::suite::workloads::{Phase, Step, Workload, count};

const METHOD: &str = "The query after an update that changes much of a table, against a first query \
before and after that update,\neach on a new server. The ratio is to the slower of those two.";

const HALVE: &str = "forall((edge(_X, _Y), (_X + _Y) mod 2 =:= 0), retract(edge(_X, _Y)))";
const ADD_RULE: &str = "assertz((reach(_X, _Y) :- edge(_Y, _X), _X mod 10 =:= 0))";
/// The chain as the answers of one table, where the workload has a table for each link.
const ONE_TABLE: &str = "
    :- table after/2.
    after(X, Y) :- next(X, Y).
    after(X, Y) :- after(X, Z), next(Z, Y).";

pub(super) async fn run(suite: &mut Suite) {
    let (mut rows, mut ratios) = (Vec::new(), Ratios::default());
    let mut case = async |suite: &mut Suite, name: &str, workload: &Workload, update: &str| {
        eprintln!("bad cases: {name}");
        let [before, after, updated] = measure(suite, workload, update).await;
        let slower = before.zip(after).map(|(before, after)| before.max(after));
        let mut row = vec![name.to_owned()];
        row.extend([before, after, updated].map(|it| cell(it, time)));
        row.push(ratios.add(name, ratio(updated, slower)));
        rows.push(row);
    };
    if let Some(mut chain) = suite.named("chain", 1.0) {
        let cut = format!("retract({})", chain.facts[chain.facts.len() / 2]);
        case(suite, "cutting a chain of tables", &chain, &cut).await;
        chain.program += ONE_TABLE;
        chain.query = count("after(0, _)");
        case(suite, "cutting a chain of answers", &chain, &cut).await;
    }
    for name in ["reach", "dense"] {
        if let Some(workload) = suite.named(name, 1.0) {
            case(suite, &format!("halving the edges of `{name}`"), &workload, HALVE).await;
            case(suite, &format!("adding a rule to `{name}`"), &workload, ADD_RULE).await;
        }
    }
    let columns = ["update", "fresh, before", "fresh, after", "after the update", "ratio"];
    let repeated = ["fresh, before", "fresh, after"];
    suite.report.comparison("The worst updates", METHOD, &columns, &rows, &repeated);
    suite.report.each("A query after the worst updates ÷ a fresh one", Bound::AtMost(1.5), &ratios);
}

/// The query's time: fresh before the update, fresh after it, and on the tables that it invalidated.
async fn measure(suite: &mut Suite, workload: &Workload, update: &str) -> [Option<f64>; 3] {
    let change: Step = workload.step(Phase::Change, Some(update.into()));
    let kept = suite.entail(workload, &[workload.first(), change.clone()]).await;
    let fresh = suite.entail(workload, &[change]).await;
    let steps = [kept.steps.first(), fresh.steps.first(), kept.steps.get(1)];
    if let [_, Some(fresh), Some(kept)] = steps {
        suite.expect(workload, update, &kept.answer, &fresh.answer);
    }
    steps.map(|step| step.map(|it| it.seconds - it.update_seconds))
}
