//! The chart: for each workload, bars of the first query's time and of the peak memory.

use std::fmt::Write;

use super::engines::{Engine, Run};
use super::report::{memory, time};

const NAMES_WIDTH: usize = 130;
const PANEL_WIDTH: usize = 350;
const LONGEST_BAR: f64 = 260.0;
const BAR_HEIGHT: usize = 12;
const GAP: usize = 10;
const TOP: usize = 62;

type Panel = (&'static str, fn(&Run) -> Option<f64>, fn(f64) -> String);
const PANELS: [Panel; 2] =
    [("First query", Run::first, time), ("Peak memory", |it| it.peak, memory)];

fn colour(engine: Engine) -> &'static str {
    match engine {
        Engine::Entail => "#0969da",
        Engine::Xsb => "#e69f00",
        Engine::Swipl => "#8c959f",
        Engine::Souffle => "#009e73",
    }
}

/// Every workload has a run of each engine, in the same order.
pub(crate) fn chart(workloads: &[(&str, Vec<Run>)]) -> Option<String> {
    let engines = &workloads.first()?.1;
    let row_height = engines.len() * BAR_HEIGHT + GAP;
    let mut svg = Svg(String::new());
    for (index, run) in engines.iter().enumerate() {
        svg.bar(NAMES_WIDTH + index * 90, 12, 12.0, run.engine, run.engine.name());
    }
    svg.text(
        NAMES_WIDTH + PANEL_WIDTH,
        21,
        "",
        "Shorter is better. Each workload has its own scale.",
    );
    for (row, (name, _)) in workloads.iter().enumerate() {
        let middle = TOP + row * row_height + (row_height - GAP) / 2 + 4;
        svg.text(NAMES_WIDTH - 10, middle, r#" text-anchor="end" font-size="13""#, name);
    }
    for (column, (title, figure, show)) in PANELS.into_iter().enumerate() {
        let x = NAMES_WIDTH + column * PANEL_WIDTH;
        svg.text(x, TOP - 12, r#" font-weight="bold" font-size="14""#, title);
        for (row, (_, runs)) in workloads.iter().enumerate() {
            let most = runs.iter().filter_map(figure).fold(f64::MIN_POSITIVE, f64::max);
            for (index, run) in runs.iter().enumerate() {
                let length = figure(run).map_or(0.0, |it| (it / most * LONGEST_BAR).max(1.0));
                let label = figure(run).map_or(format!("{}: no figure", run.engine.name()), show);
                svg.bar(x, TOP + row * row_height + index * BAR_HEIGHT, length, run.engine, &label);
            }
        }
    }
    let (width, height) = (NAMES_WIDTH + 2 * PANEL_WIDTH, TOP + workloads.len() * row_height);
    Some(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"11\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
        svg.0
    ))
}

struct Svg(String);

impl Svg {
    fn text(&mut self, x: usize, y: usize, attributes: &str, text: &str) {
        let _ = writeln!(self.0, r#"<text x="{x}" y="{y}"{attributes}>{text}</text>"#);
    }

    fn bar(&mut self, x: usize, y: usize, length: f64, engine: Engine, label: &str) {
        let (height, fill) = (BAR_HEIGHT - 2, colour(engine));
        let size = format!(r#"width="{length:.1}" height="{height}""#);
        let _ = writeln!(self.0, r#"<rect x="{x}" y="{y}" {size} fill="{fill}"/>"#);
        self.text(x + length as usize + 5, y + height - 1, "", label);
    }
}
