//! How the cost of a first query, and of a batch of updates, grows with the data.

use super::Firsts;
use crate::suite::Suite;
use crate::suite::engines::median;
use crate::suite::report::{Bound, Ratios, cell, memory, number, ratio, time};
use crate::suite::workloads::{Group, Phase, Workload};

const GIBIBYTE: f64 = (1 << 30) as f64;
/// A batch takes about a millisecond, so one says little.
const ROUNDS: usize = 8;

pub(super) async fn run(suite: &mut Suite) {
    first_queries(suite).await;
    if let (Some(small), Some(large)) = (suite.named("reach", 1.0), suite.named("reach", 10.0)) {
        updates(suite, [small, large]).await;
    }
}

async fn first_queries(suite: &mut Suite) {
    let (mut rows, mut times, mut peaks) = (Vec::new(), Ratios::default(), Ratios::default());
    let mut audit = Ratios::default();
    for recipe in suite.recipes().filter(|it| it.group == Group::Headline) {
        eprintln!("growth: {}", recipe.name);
        let (small, large) = (suite.make(recipe, 1.0), suite.make(recipe, 10.0));
        let small = Firsts::measure(suite, &small, suite.options.runs.get()).await;
        let large = Firsts::measure(suite, &large, 1).await;
        rows.push(vec![
            format!("`{}`", recipe.name),
            cell(small.time(), time),
            cell(large.time(), time),
            times.add(recipe.name, ratio(large.time(), small.time())),
            cell(small.peak(), memory),
            cell(large.peak(), memory),
            peaks.add(recipe.name, ratio(large.peak(), small.peak())),
        ]);
        if recipe.name == "audit" {
            audit = Ratios::one(ratio(large.peak(), Some(GIBIBYTE)));
        }
    }
    let method =
        "The first query and the peak memory after it. `dense` grows tenfold in its answers.";
    let columns = [
        "workload",
        "time",
        "time at ten times",
        "time ratio",
        "memory",
        "memory at ten times",
        "memory ratio",
    ];
    suite.report.comparison("Ten times the data", method, &columns, &rows, &["time", "memory"]);
    suite.report.each("Ten times the data: times the time", Bound::AtMost(13.0), &times);
    suite.report.each("Ten times the data: times the memory", Bound::AtMost(11.0), &peaks);
    suite.report.each("`audit` at ten times its size: GiB", Bound::AtMost(1.5), &audit);
}

async fn updates(suite: &mut Suite, [small, large]: [Workload; 2]) {
    eprintln!("growth: updates");
    let runs =
        [suite.entail_updated(&small, ROUNDS).await, suite.entail_updated(&large, ROUNDS).await];
    let (mut rows, mut ratios) = (Vec::new(), Ratios::default());
    for (name, phase) in [("insert", Phase::Insert), ("delete", Phase::Delete)] {
        let [first, first_large] = runs.each_ref().map(|run| run.times(phase).next());
        let [later, later_large] = runs.each_ref().map(|run| median(run.times(phase).skip(1)));
        let mut row = vec![name.to_owned()];
        row.extend([first, first_large, later, later_large].map(|it| cell(it, time)));
        row.push(ratios.add(name, ratio(later_large, later)));
        rows.push(row);
    }
    let method =
        "A batch of 100 edges of `reach`, and the query again. The first batch builds indexes.";
    let columns = [
        "batch",
        "first",
        "first at ten times",
        "later ones",
        "later ones at ten times",
        "ratio of later ones",
    ];
    suite.report.comparison(
        "Updates at ten times the data",
        method,
        &columns,
        &rows,
        &["later ones"],
    );
    suite.report.each("Ten times the data: times the cost of a batch", Bound::AtMost(2.0), &ratios);
}

pub(super) async fn huge(suite: &mut Suite) {
    let Some(workload) = suite.named("audit", 100.0) else { return };
    eprintln!("huge: audit");
    let run = suite.entail(&workload, &workload.steps(suite.options.seed, 1)).await;
    let times = [run.load, run.first(), run.time(Phase::Insert), run.time(Phase::Delete)];
    let mut row = vec![number(workload.facts.len() as f64)];
    row.extend(times.map(|it| cell(it, time)).into_iter().chain([cell(run.peak, memory)]));
    let columns = ["facts", "load", "first query", "insert", "delete", "peak memory"];
    suite.report.section("A hundred times the data", "`audit`, on Entail alone.", &columns, &[row]);
    let peak = Ratios::one(ratio(run.peak, Some(GIBIBYTE)));
    suite.report.each(
        "`audit` at a hundred times its size, with updates: GiB",
        Bound::AtMost(16.0),
        &peak,
    );
}
