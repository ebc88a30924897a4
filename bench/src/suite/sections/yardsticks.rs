//! What the same answers cost a program that is compiled for them, and can do nothing else.

use std::time::Instant;

use foldhash::{HashMap, HashSet};

use super::Firsts;
use crate::suite::Suite;
use crate::suite::engines::median;
use crate::suite::report::{Bound, Ratios, cell, number, ratio, time};
use crate::suite::workloads::Workload;
use crate::suite::workloads::facts::Fact;

/// Computes the value of a workload's query.
pub(super) type Yardstick = fn(&[Fact]) -> u64;

const METHOD: &str = "The first query, beside a closure written in Rust over a hash set, and beside the \
bottom-up Datalog of the\nascent crate. Both are compiled with their rules, start from facts in memory, \
and take no updates. A ratio is of\ntimes, so below 1 Entail is faster.";

pub(super) async fn run(suite: &mut Suite) {
    if !cfg!(feature = "ascent") {
        eprintln!("ascent is left out: build with `--features entail-bench/ascent`");
    }
    let (mut rows, mut ratios) = (Vec::new(), Ratios::default());
    for recipe in suite.recipes() {
        let by_hand = matches!(recipe.name, "reach" | "dense").then_some(closure as Yardstick);
        #[cfg(feature = "ascent")]
        let datalog = super::datalog::program(recipe.name);
        #[cfg(not(feature = "ascent"))]
        let datalog = None;
        if by_hand.is_none() && datalog.is_none() {
            continue;
        }
        eprintln!("yardsticks: {}", recipe.name);
        let workload = suite.make(recipe, 1.0);
        let entail = Firsts::measure(suite, &workload, suite.options.runs.get()).await;
        let [by_hand, datalog] =
            [by_hand, datalog].map(|it| measure(suite, &workload, it?, entail.answer()));
        if by_hand.is_some() {
            ratios.add(recipe.name, ratio(entail.time(), by_hand));
        }
        let mut row = vec![format!("`{}`", recipe.name), cell(entail.time(), time)];
        for yardstick in [by_hand, datalog] {
            row.extend([cell(yardstick, time), cell(ratio(entail.time(), yardstick), number)]);
        }
        rows.push(row);
    }
    let columns =
        ["workload", "Entail", "Rust closure", "Entail ÷ closure", "ascent", "Entail ÷ ascent"];
    let repeated = ["Entail", "Rust closure", "ascent"];
    suite.report.comparison("Yardsticks", METHOD, &columns, &rows, &repeated);
    suite.report.each("First query ÷ the Rust closure", Bound::AtMost(1.5), &ratios);
}

fn measure(
    suite: &mut Suite,
    workload: &Workload,
    yardstick: Yardstick,
    answer: &str,
) -> Option<f64> {
    median((0..suite.options.runs.get()).map(|_| {
        let started = Instant::now();
        let expected = yardstick(&workload.facts);
        let seconds = started.elapsed().as_secs_f64();
        suite.expect(workload, "beside a yardstick", answer, &expected.to_string());
        seconds
    }))
}

fn closure(edges: &[Fact]) -> u64 {
    let mut paths = Vec::from_iter(edges.iter().map(|edge| (edge.values[0], edge.values[1])));
    let mut successors: HashMap<u32, Vec<u32>> = HashMap::default();
    for &(from, to) in &paths {
        successors.entry(from).or_default().push(to);
    }
    let mut known: HashSet<(u32, u32)> = paths.iter().copied().collect();
    while let Some((from, via)) = paths.pop() {
        for &to in successors.get(&via).into_iter().flatten() {
            if known.insert((from, to)) {
                paths.push((from, to));
            }
        }
    }
    known.len() as u64
}
