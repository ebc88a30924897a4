//! The tables of a run, its targets and its faults, as Markdown.

use std::fmt::Write;
use std::fs;

use crate::Outcome;

const START: &str = "<!-- suite: start -->";
const END: &str = "<!-- suite: end -->";

#[derive(Default)]
pub(crate) struct Report {
    sections: String,
    targets: Vec<Vec<String>>,
    /// Answers that differ, and steps that Entail did not finish.
    pub(crate) faults: Vec<String>,
    pub(crate) chart: Option<String>,
}

#[derive(Clone, Copy)]
pub(crate) enum Bound {
    AtLeast(f64),
    AtMost(f64),
}

/// Ratios, each with the workload that it is of. One that could not be measured is kept too.
#[derive(Default)]
pub(crate) struct Ratios(Vec<(String, Option<f64>)>);

impl Ratios {
    pub(crate) fn one(value: Option<f64>) -> Ratios {
        Ratios(vec![(String::new(), value)])
    }

    /// Returns the value as a cell.
    pub(crate) fn add(&mut self, name: &str, value: Option<f64>) -> String {
        self.0.push((name.into(), value));
        cell(value, number)
    }

    fn measured(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.iter().filter_map(|(name, value)| Some((name.as_str(), (*value)?)))
    }

    fn gaps(&self) -> Option<String> {
        let gaps = self.0.iter().filter(|(_, value)| value.is_none());
        let names = Vec::from_iter(gaps.map(|(name, _)| name.as_str()));
        (!names.is_empty()).then(|| format!("; no figure for {}", names.join(", ")))
    }
}

impl Bound {
    fn allows(self, value: f64) -> bool {
        match self {
            Bound::AtLeast(least) => value >= least,
            Bound::AtMost(most) => value <= most,
        }
    }
}

impl Report {
    /// Adds a table, and prints it, since the whole run takes minutes.
    pub(crate) fn section(
        &mut self,
        title: &str,
        method: &str,
        columns: &[&str],
        rows: &[Vec<String>],
    ) {
        self.comparison(title, method, columns, rows, &[]);
    }

    /// A section that measures a workload again to compare with. The columns that are `repeated` are printed, but
    /// left off the page, which gives each figure once.
    pub(crate) fn comparison(
        &mut self,
        title: &str,
        method: &str,
        columns: &[&str],
        rows: &[Vec<String>],
        repeated: &[&str],
    ) {
        if rows.is_empty() {
            return;
        }
        let heading = format!("### {title}\n\n{method}\n\n");
        println!("{heading}{}", table(columns, rows));
        let kept = || (0..columns.len()).filter(|&at| !repeated.contains(&columns[at]));
        let rows =
            Vec::from_iter(rows.iter().map(|row| kept().map(|at| row[at].clone()).collect()));
        let columns = Vec::from_iter(kept().map(|at| columns[at]));
        let _ = writeln!(self.sections, "{heading}{}", table(&columns, &rows));
    }

    pub(crate) fn fault(&mut self, workload: &str, fault: &str) {
        eprintln!("{workload}: {fault}");
        self.faults.push(format!("{workload}: {fault}"));
    }

    /// A target that every ratio must meet. The worst is shown.
    pub(crate) fn each(&mut self, measure: &str, bound: Bound, ratios: &Ratios) {
        let sign = if matches!(bound, Bound::AtLeast(_)) { 1.0 } else { -1.0 };
        let worst = ratios.measured().min_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)));
        let misses = ratios.measured().filter(|(_, value)| !bound.allows(*value));
        let misses = Vec::from_iter(misses.map(|(name, _)| name));
        let detail = match worst {
            Some((name, _)) if ratios.0.len() > 1 && misses.is_empty() => {
                format!(", closest on {name}")
            }
            Some(_) if ratios.0.len() > 1 => format!(" on {}", misses.join(", ")),
            _ => String::new(),
        };
        self.target(measure, bound, ratios, worst.map(|it| it.1), &detail);
    }

    /// A target for the geometric mean.
    pub(crate) fn mean(&mut self, measure: &str, bound: Bound, ratios: &Ratios) {
        let mean = geometric_mean(&Vec::from_iter(ratios.measured().map(|(_, value)| value)));
        self.target(&format!("{measure}, geometric mean"), bound, ratios, mean, "");
    }

    fn target(
        &mut self,
        measure: &str,
        bound: Bound,
        of: &Ratios,
        value: Option<f64>,
        detail: &str,
    ) {
        if of.0.is_empty() {
            return;
        }
        let verdict = match value.map(|value| bound.allows(value)) {
            None => "not measured".into(),
            Some(true) => format!("met{detail}{}", of.gaps().unwrap_or_default()),
            Some(false) => format!("**missed**{detail}{}", of.gaps().unwrap_or_default()),
        };
        let bound = match bound {
            Bound::AtLeast(least) => format!("≥ {}", number(least)),
            Bound::AtMost(most) => format!("≤ {}", number(most)),
        };
        self.targets.push(vec![measure.into(), bound, cell(value, number), verdict]);
    }

    pub(crate) fn targets(&self) -> String {
        if self.targets.is_empty() {
            return String::new();
        }
        let table = table(&["measure", "target", "measured", "verdict"], &self.targets);
        format!(
            "### Targets\n\nWhere a target is for several workloads, the worst is shown.\n\n{table}\n"
        )
    }

    /// Puts the sections between the page's markers. The targets are for contributors, and are only printed.
    pub(crate) fn fill(&self, page: &str, setting: &str) -> Outcome<String> {
        let parts = page.split_once(START).and_then(|(a, rest)| Some((a, rest.split_once(END)?.1)));
        let (before, after) = parts.ok_or(format!("the page lacks `{START}` or `{END}`"))?;
        let chart = self.chart.as_ref().map_or(
            "",
            |_| "![The first query's time and the peak memory of each engine](performance.svg)\n\n",
        );
        let sections = &self.sections;
        Ok(format!("{before}{START}\n\n{setting}\n\n{chart}{sections}{END}{after}"))
    }
}

fn table(columns: &[&str], rows: &[Vec<String>]) -> String {
    let mut text = format!("| {} |\n|{}\n", columns.join(" | "), "---|".repeat(columns.len()));
    for row in rows {
        let _ = writeln!(text, "| {} |", row.join(" | "));
    }
    text
}

pub(crate) fn ratio(above: Option<f64>, below: Option<f64>) -> Option<f64> {
    Some(above? / below?)
}

pub(crate) fn geometric_mean(values: &[f64]) -> Option<f64> {
    let logs = values.iter().map(|value| value.ln());
    (!values.is_empty()).then(|| (logs.sum::<f64>() / values.len() as f64).exp())
}

pub(crate) fn cell(value: Option<f64>, show: fn(f64) -> String) -> String {
    value.map_or("–".into(), show)
}

/// About three digits, or all those of a whole number.
pub(crate) fn number(value: f64) -> String {
    if value < 100.0 {
        return format!("{value:.*}", if value < 10.0 { 2 } else { 1 });
    }
    whole(value)
}

/// Rounded, with commas between the thousands.
pub(crate) fn whole(value: f64) -> String {
    let mut digits = format!("{value:.0}");
    (1..digits.len()).rev().skip(2).step_by(3).for_each(|at| digits.insert(at, ','));
    digits
}

pub(crate) fn time(seconds: f64) -> String {
    match seconds < 1.0 {
        true => format!("{} ms", number(seconds * 1e3)),
        false => format!("{} s", number(seconds)),
    }
}

pub(crate) fn memory(bytes: f64) -> String {
    format!("{} MiB", number(bytes / f64::from(1 << 20)))
}

/// The processor, cores and memory, as far as the system tells.
pub(crate) fn machine() -> String {
    let field = |file: &str, name: &str| {
        let text = fs::read_to_string(file).ok()?;
        Some(text.lines().find(|it| it.starts_with(name))?.split_once(':')?.1.trim().to_owned())
    };
    let processor = field("/proc/cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.into());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let memory = field("/proc/meminfo", "MemTotal")
        .and_then(|it| it.trim_end_matches(" kB").parse::<u64>().ok())
        .map_or(String::new(), |kibibytes| format!(", {} GiB", kibibytes >> 20));
    format!("{processor}, {cores} cores{memory}, {}", std::env::consts::OS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_shows_its_worst_ratio_its_misses_and_its_gaps() {
        let (mut report, mut ratios) = (Report::default(), Ratios::default());
        for (name, value) in [("a", Some(2.0)), ("b", Some(8.0)), ("c", None)] {
            ratios.add(name, value);
        }
        report.each("speed", Bound::AtLeast(3.0), &ratios);
        report.each("size", Bound::AtMost(9.0), &ratios);
        report.mean("speed", Bound::AtLeast(5.0), &ratios);
        report.each("other", Bound::AtMost(1.0), &Ratios::one(None));
        let rows = Vec::from_iter(report.targets.iter().map(|row| row.join("|")));
        let expected = [
            "speed|≥ 3.00|2.00|**missed** on a; no figure for c",
            "size|≤ 9.00|8.00|met, closest on b; no figure for c",
            "speed, geometric mean|≥ 5.00|4.00|**missed**; no figure for c",
            "other|≤ 1.00|–|not measured",
        ];
        assert_eq!(rows, expected);
    }

    #[test]
    fn numbers_keep_about_three_digits() {
        let shown = [0.333, 12.34, 999.0, 1000.0, 1_234_567.0].map(number);
        assert_eq!(shown, ["0.33", "12.3", "999", "1,000", "1,234,567"]);
    }
}
