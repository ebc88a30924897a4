//! The cost of being incremental: a first query, against the same with tables that ignore updates.

use super::Firsts;
use crate::suite::Suite;
use crate::suite::report::{Bound, Ratios, cell, memory, ratio, time};
use crate::suite::workloads::Group;

const METHOD: &str = "The first query and the peak memory after it, with every `abstract(0)` taken out, \
against the same program\nwith its tables declared `opaque`, which ignore updates. A ratio is incremental ÷ opaque.";

pub(super) async fn run(suite: &mut Suite) {
    let (mut rows, mut times, mut peaks) = (Vec::new(), Ratios::default(), Ratios::default());
    for recipe in suite.recipes().filter(|it| it.group == Group::Headline) {
        eprintln!("opaque: {}", recipe.name);
        let mut workload = suite.make(recipe, 1.0);
        let unhinted = workload.program.replace("(incremental, abstract(0))", "incremental");
        let mut sides = [opaque(&unhinted), unhinted].map(|program| (program, Firsts::default()));
        // In turns, so that a busy moment falls on both.
        for _ in 0..suite.options.runs.get() {
            for (program, firsts) in &mut sides {
                workload.program.clone_from(program);
                firsts.add(suite, &workload).await;
            }
        }
        let [(_, opaque), (_, incremental)] = sides;
        suite.expect(&workload, "with opaque tables", opaque.answer(), incremental.answer());
        rows.push(vec![
            format!("`{}`", recipe.name),
            cell(incremental.time(), time),
            cell(opaque.time(), time),
            times.add(recipe.name, ratio(incremental.time(), opaque.time())),
            cell(incremental.peak(), memory),
            cell(opaque.peak(), memory),
            peaks.add(recipe.name, ratio(incremental.peak(), opaque.peak())),
        ]);
    }
    let columns = [
        "workload",
        "incremental",
        "opaque",
        "time ratio",
        "incremental",
        "opaque",
        "memory ratio",
    ];
    let repeated = ["incremental", "opaque"];
    suite.report.comparison("The cost of being incremental", METHOD, &columns, &rows, &repeated);
    suite.report.each("Incremental ÷ opaque: time", Bound::AtMost(1.1), &times);
    suite.report.each("Incremental ÷ opaque: memory", Bound::AtMost(1.3), &peaks);
}

fn opaque(program: &str) -> String {
    let declared = |line: &str| match line.starts_with(":- table") {
        true => line.replace("incremental", "opaque"),
        false => line.into(),
    };
    program.split_inclusive('\n').map(declared).collect()
}
