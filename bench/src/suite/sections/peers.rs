//! Every workload on every engine. Each ratio is against the peer that did better on that figure.

use crate::suite::Suite;
use crate::suite::chart::chart;
use crate::suite::engines::{Engine, Peer, Run};
use crate::suite::report::Bound::{AtLeast, AtMost};
use crate::suite::report::{Ratios, cell, geometric_mean, memory, number, ratio, time};
use crate::suite::workloads::{Group, Phase, RECIPES, Recipe, Step, Workload};

const METHOD: &str = "`insert` and `delete` are one batch of updates and the query again. The last row of \
a workload is how many\ntimes faster Entail is than the better peer, and its share of the memory of the \
smaller one.";

type Figure = fn(&Run) -> Option<f64>;
const LOAD: Figure = |run| run.load;
const INSERT: Figure = |run| run.time(Phase::Insert);
const DELETE: Figure = |run| run.time(Phase::Delete);
const PEAK: Figure = |run| run.peak;
const TIMES: [Figure; 4] = [LOAD, Run::first, INSERT, DELETE];

pub(super) async fn run(suite: &mut Suite) {
    let (mut rows, mut results) = (Vec::new(), Vec::new());
    for recipe in suite.recipes() {
        eprintln!("peers: {}", recipe.name);
        let workload = suite.make(recipe, 1.0);
        let runs = measure(suite, &workload).await;
        rows.extend(describe(&workload, &runs));
        results.push((recipe, runs));
    }
    rows.extend(means(&results));
    let columns = ["workload", "engine", "load", "first query", "insert", "delete", "peak memory"];
    suite.report.section("Beside XSB and SWI-Prolog", METHOD, &columns, &rows);
    judge(suite, &results);
    results.retain(|(recipe, _)| recipe.group == Group::Headline);
    suite.report.chart =
        chart(&Vec::from_iter(results.into_iter().map(|(it, runs)| (it.name, runs))));
}

async fn measure(suite: &mut Suite, workload: &Workload) -> Vec<Run> {
    let mut runs = Vec::new();
    if suite.compares(Engine::Entail) {
        runs.push(suite.entail_updated(workload, suite.options.rounds.get()).await);
    }
    let steps = workload.steps(suite.options.seed, 1);
    runs.extend(suite.peers.iter().map(|peer| peer.run(workload, &steps)));
    if workload.facts.is_empty() {
        runs.iter_mut().for_each(|run| run.load = None);
    }
    let Some((entail, others)) = runs.split_first_mut().filter(|_| suite.compares(Engine::Entail))
    else {
        return runs;
    };
    for (peer, run) in suite.peers.iter().zip(others) {
        let Some(at) = entail.disagreement(run) else { continue };
        let [ours, theirs] = [&*entail, &*run].map(|it| &it.steps[at].answer);
        if from_nothing(peer, workload, &steps[..=at]).as_ref() == Some(ours) {
            run.stop = Some("its tables are wrong after an update".into());
        } else {
            let (step, name) = (at + 1, peer.engine.name());
            let fault = format!("at step {step} Entail gives {ours}, and {name} {theirs}");
            suite.report.fault(workload.name, &fault);
        }
    }
    runs
}

/// A peer's answer to the last step, when it has made all the updates before it has any table.
fn from_nothing(peer: &Peer, workload: &Workload, steps: &[Step]) -> Option<String> {
    let updates = steps.iter().filter_map(|step| step.update.clone());
    let update = Some(updates.reduce(|all, next| format!("{all}, {next}"))?);
    let step = Step { update, ..steps.last()?.clone() };
    Some(peer.run(workload, &[step]).steps.pop()?.answer)
}

fn describe(workload: &Workload, runs: &[Run]) -> Vec<Vec<String>> {
    let row = |engine: String, times: [String; 4], peak: String| {
        [String::new(), engine].into_iter().chain(times).chain([peak]).collect::<Vec<_>>()
    };
    let mut rows = Vec::from_iter(runs.iter().map(|run| {
        let stop = run.note().map_or(String::new(), |note| format!(" ({note})"));
        let times = TIMES.map(|figure| cell(figure(run), time));
        row(format!("{}{stop}", run.engine.name()), times, cell(run.peak, memory))
    }));
    if runs.len() > 1 && runs[0].engine == Engine::Entail {
        let times = TIMES.map(|it| cell(speedup(runs, it), |it| format!("**{}×**", number(it))));
        let share = cell(speedup(runs, PEAK), |it| format!("**{:.0}%**", 100.0 / it));
        rows.push(row("ratio".into(), times, share));
    }
    if let Some(first) = rows.first_mut() {
        first[0] = format!("`{}`", workload.name);
    }
    rows
}

/// The last row, if each of the main workloads has its ratios.
fn means(results: &[(&Recipe, Vec<Run>)]) -> Option<Vec<String>> {
    let mean = |figure: Figure| {
        let main = RECIPES.iter().filter(|it| it.group == Group::Headline);
        let runs = main.map(|recipe| results.iter().find(|(it, _)| it.name == recipe.name));
        let ratios: Option<Vec<_>> = runs.map(|it| speedup(&it?.1, figure)).collect();
        geometric_mean(&ratios?)
    };
    let first = format!("**{}×**", number(mean(Run::first)?));
    let share = format!("**{:.0}%**", 100.0 / mean(PEAK)?);
    Some(["the main seven", "geometric mean", "", &first, "", "", &share].map(String::from).into())
}

fn of(runs: &[Run], engine: Engine, figure: Figure) -> Option<f64> {
    figure(runs.iter().find(|run| run.engine == engine)?)
}

fn speedup(runs: &[Run], figure: Figure) -> Option<f64> {
    let peers = runs.iter().filter(|run| run.engine != Engine::Entail);
    ratio(peers.filter_map(figure).min_by(f64::total_cmp), of(runs, Engine::Entail, figure))
}

fn judge(suite: &mut Suite, results: &[(&Recipe, Vec<Run>)]) {
    let ratios = |chosen: &dyn Fn(&Recipe) -> bool, value: &dyn Fn(&[Run]) -> Option<f64>| {
        let mut ratios = Ratios::default();
        for (recipe, runs) in results.iter().filter(|(recipe, _)| chosen(recipe)) {
            ratios.add(recipe.name, value(runs));
        }
        ratios
    };
    let group = |group: Group| move |recipe: &Recipe| recipe.group == group;
    let (headline, tabled) = (group(Group::Headline), group(Group::Tabled));
    let against = |peer, figure, runs: &[Run]| {
        ratio(of(runs, peer, figure), of(runs, Engine::Entail, figure))
    };
    let report = &mut suite.report;

    let first = ratios(&headline, &|runs| speedup(runs, Run::first));
    report.mean("First query, the seven: times faster", AtLeast(5.0), &first);
    report.each("First query, the seven: times faster", AtLeast(3.0), &first);
    let first = ratios(&tabled, &|runs| speedup(runs, Run::first));
    report.each("First query, the other tabled workloads: times faster", AtLeast(2.0), &first);
    let first = ratios(&group(Group::Untabled), &|runs| against(Engine::Swipl, Run::first, runs));
    report.each("Untabled Prolog: times faster than SWI-Prolog", AtLeast(1.0), &first);

    for (name, chosen) in [("the seven", headline), ("the other tabled workloads", tabled)] {
        let shares = ratios(&chosen, &|runs| speedup(runs, PEAK).map(f64::recip));
        let measure = format!("Peak memory, {name}: share");
        report.mean(&measure, AtMost(1.0 / 3.0), &shares);
        report.each(&measure, AtMost(0.5), &shares);
    }
    let load = ratios(&headline, &|runs| speedup(runs, LOAD));
    report.each("Loading facts from text, the seven: times faster", AtLeast(3.0), &load);

    let updates: [(&[&str], Engine, f64); 3] = [
        (&["reach", "ureach", "dense", "points_to"], Engine::Xsb, 100.0),
        (&["access", "audit"], Engine::Xsb, 5.0),
        (&["win"], Engine::Swipl, 5.0),
    ];
    for (names, peer, least) in updates {
        let slower =
            |runs: &[Run]| Some(against(peer, INSERT, runs)?.min(against(peer, DELETE, runs)?));
        let measure =
            format!("Insert and delete, {}: times faster than {}", names.join(", "), peer.name());
        report.each(&measure, AtLeast(least), &ratios(&|it| names.contains(&it.name), &slower));
    }
}
