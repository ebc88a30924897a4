//! Programs of the Datalog field, beside Soufflé. The counts of their outputs must agree before the
//! updates and after them.

use crate::suite::Suite;
use crate::suite::engines::{Engine, Run, median};
use crate::suite::report::{cell, geometric_mean, memory, number, ratio, time, whole};
use crate::suite::workloads::{Analysis, Phase, Workload};

const METHOD: &str = "`total` is loading the rules and the facts and counting every output. A batch \
inserts or deletes a few\nfacts and counts again. Soufflé's time is one whole run on one thread, without \
compiling. The ratios are\nEntail's figure ÷ Soufflé's.";

struct Measured {
    facts: usize,
    entail: Option<Run>,
    souffle: Option<Run>,
}

struct Column {
    title: &'static str,
    figure: fn(&Measured) -> Option<f64>,
    show: fn(f64) -> String,
}

const COLUMNS: [Column; 10] = [
    Column { title: "facts", figure: |it| Some(it.facts as f64), show: whole },
    Column { title: "answers", figure: Measured::answers, show: whole },
    Column { title: "total", figure: Measured::total, show: time },
    Column { title: "peak memory", figure: Measured::peak, show: memory },
    Column { title: "first batch", figure: |it| it.batches().next(), show: time },
    Column { title: "median batch", figure: |it| median(it.batches()), show: time },
    Column { title: "Soufflé", figure: Measured::souffle_time, show: time },
    Column { title: "its memory", figure: Measured::souffle_peak, show: memory },
    Column { title: "time ratio", figure: |it| ratio(it.total(), it.souffle_time()), show: number },
    Column {
        title: "memory ratio",
        figure: |it| ratio(it.peak(), it.souffle_peak()),
        show: number,
    },
];

pub(super) async fn run(suite: &mut Suite) {
    if !suite.compares(Engine::Entail) && suite.souffle.is_none() {
        return;
    }
    let (mut rows, mut results) = (Vec::new(), Vec::new());
    for analysis in suite.analyses() {
        eprintln!("analyses: {}", analysis.name);
        let measured = measure(suite, analysis).await;
        let stops = measured.runs().filter_map(|run| Some((run.engine.name(), run.note()?)));
        let stops = String::from_iter(stops.map(|(engine, note)| format!(" ({engine}: {note})")));
        rows.push(row(format!("`{}`{stops}", analysis.name), |it| (it.figure)(&measured)));
        results.push(measured);
    }
    if results.len() > 1 {
        // A mean over only the programs that finished would flatter the engine that did not.
        rows.push(row("geometric mean".into(), |column| {
            geometric_mean(&results.iter().map(column.figure).collect::<Option<Vec<_>>>()?)
        }));
    }
    let titles = Vec::from_iter(["program"].into_iter().chain(COLUMNS.map(|it| it.title)));
    suite.report.section("Beside Soufflé", METHOD, &titles, &rows);
}

fn row(name: String, figure: impl Fn(&Column) -> Option<f64>) -> Vec<String> {
    [name].into_iter().chain(COLUMNS.iter().map(|it| cell(figure(it), it.show))).collect()
}

async fn measure(suite: &mut Suite, analysis: &Analysis) -> Measured {
    let workload = analysis.make(suite.options.seed, suite.options.scale);
    let mut entail = None;
    if suite.compares(Engine::Entail) {
        entail = Some(suite.entail_updated(&workload, suite.options.rounds.get()).await);
    }
    let mut souffle = suite.souffle.as_ref().map(|it| it.run(analysis, &workload.facts));
    if let (Some(entail), Some(souffle)) = (&entail, &mut souffle) {
        check(suite, analysis, &workload, entail, souffle);
    }
    Measured { facts: workload.facts.len(), entail, souffle }
}

/// Holds Entail's first counts against Soufflé's, and its last against a run on the updated facts.
fn check(
    suite: &mut Suite,
    analysis: &Analysis,
    workload: &Workload,
    ours: &Run,
    theirs: &mut Run,
) {
    let outputs = Vec::from_iter(analysis.outputs()).join(", ");
    let compare = |suite: &mut Suite, when: &str, phase: Phase, theirs: &Run| {
        if let (Some(ours), Some(theirs)) = (ours.answer(phase), theirs.answer(Phase::First)) {
            let what = format!("beside Soufflé, the counts of {outputs} {when} the updates");
            suite.expect(workload, &what, ours, theirs);
        }
    };
    compare(suite, "before", Phase::First, theirs);
    if let (Some(souffle), None, None) = (&suite.souffle, &ours.stop, &theirs.stop) {
        let facts = workload.facts_after(suite.options.seed, suite.options.rounds.get());
        let updated = souffle.run(analysis, &facts);
        compare(suite, "after", Phase::Delete, &updated);
        theirs.stop = updated.stop;
    }
}

impl Measured {
    fn runs(&self) -> impl Iterator<Item = &Run> {
        self.entail.iter().chain(&self.souffle)
    }

    /// The sum of the outputs' counts, before the updates.
    fn answers(&self) -> Option<f64> {
        let list = self.runs().find_map(|run| run.answer(Phase::First))?;
        list.trim_matches(['[', ']']).split(',').map(|count| count.parse::<f64>().ok()).sum()
    }

    fn total(&self) -> Option<f64> {
        let run = self.entail.as_ref()?;
        Some(run.rules? + run.load? + run.first()?)
    }

    fn peak(&self) -> Option<f64> {
        self.entail.as_ref()?.peak
    }

    fn batches(&self) -> impl Iterator<Item = f64> {
        let steps = self.entail.iter().flat_map(|run| &run.steps);
        steps.filter(|it| matches!(it.phase, Phase::Insert | Phase::Delete)).map(|it| it.seconds)
    }

    fn souffle_time(&self) -> Option<f64> {
        self.souffle.as_ref()?.first()
    }

    fn souffle_peak(&self) -> Option<f64> {
        self.souffle.as_ref()?.peak
    }
}
