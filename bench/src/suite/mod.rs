//! The suite: Entail beside its peers, its yardsticks and its targets, on data made from a seed.
//!
//! A missed target is only reported. Answers that differ, or a step that Entail does not finish, fail
//! the run, and the docs are then left as they were.

mod chart;
mod engines;
mod report;
mod sections;
mod workloads;

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use clap::builder::PossibleValuesParser;

use crate::{Outcome, server};
use engines::{Engine, Mode, Peer, Run, Souffle};
use report::Report;
use sections::Section;
use workloads::{ANALYSES, Analysis, Phase, RECIPES, Recipe, Step, Workload, facts};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The sections to run [default: all but `huge`]
    #[arg(long, value_delimiter = ',')]
    sections: Vec<Section>,
    /// Also run the section `huge`
    #[arg(long)]
    huge: bool,
    /// The workloads to run [default: all]
    #[arg(long, value_delimiter = ',', value_parser = workload_names())]
    workloads: Vec<String>,
    /// The engines to compare. $XSB, $SWIPL and $SOUFFLE name the peers, if they are not on the path,
    /// and $ENTAIL another build of Entail [default: all that are found]
    #[arg(long, value_delimiter = ',')]
    engines: Vec<Engine>,
    /// Have Soufflé interpret its programs, which checks the answers without minutes of compiling
    #[arg(long)]
    interpret: bool,
    /// Multiplies the size of every workload
    #[arg(long, default_value_t = 1.0, value_parser = scale)]
    scale: f64,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Entail's rounds of updates. A peer recomputes each time, and does one
    #[arg(long, default_value = "3")]
    rounds: NonZeroUsize,
    /// Where Entail is held against itself or a yardstick, the median of this many runs is taken
    #[arg(long, default_value = "3")]
    runs: NonZeroUsize,
    /// The seconds that a peer has for each step
    #[arg(long, default_value_t = 30)]
    timeout: u64,
    /// Write the results into performance.md in this folder, and the chart beside it
    #[arg(long, value_name = "FOLDER")]
    docs: Option<PathBuf>,
    /// Run nothing, but write each workload to this folder: NAME.pl with the program and facts,
    /// NAME.q with the query, and NAME.updates.q with all the goals, one to a line. An analysis also
    /// gets a folder NAME with its program and facts for Soufflé
    #[arg(long, value_name = "FOLDER")]
    emit: Option<PathBuf>,
}

fn workload_names() -> PossibleValuesParser {
    RECIPES.iter().map(|it| it.name).chain(ANALYSES.iter().map(|it| it.name)).into()
}

fn scale(text: &str) -> Result<f64, &'static str> {
    let scale = text.parse().ok().filter(|it| (0.0001..=20.0).contains(it));
    scale.ok_or("expected a number from 0.0001 to 20")
}

/// What the sections share.
struct Suite {
    options: Options,
    /// The Prolog systems.
    peers: Vec<Peer>,
    souffle: Option<Souffle>,
    report: Report,
}

pub(crate) async fn run(options: Options) -> Outcome {
    let mut suite = Suite { options, peers: Vec::new(), souffle: None, report: Report::default() };
    if let Some(folder) = &suite.options.emit {
        return suite.emit(folder);
    }
    suite.find_peers()?;
    // A page that cannot be filled should not cost a whole run.
    suite.page()?;
    println!("{}\n", suite.setting());
    for &section in Section::value_variants() {
        let Options { sections, huge, .. } = &suite.options;
        let by_default = sections.is_empty() && section != Section::Huge;
        if by_default || sections.contains(&section) || *huge && section == Section::Huge {
            section.run(&mut suite).await?;
        }
    }
    print!("{}", suite.report.targets());
    if !suite.report.faults.is_empty() {
        return Err(suite.report.faults.join("\n").into());
    }
    if let Some((path, page)) = suite.page()? {
        if let Some(chart) = &suite.report.chart {
            fs::write(path.with_extension("svg"), chart)?;
        }
        fs::write(path, page)?;
    }
    Ok(())
}

impl Suite {
    fn find_peers(&mut self) -> Outcome {
        let timeout = Duration::from_secs(self.options.timeout);
        for engine in [Engine::Xsb, Engine::Swipl] {
            self.peers.extend(self.find(engine, || Peer::find(engine, timeout))?);
        }
        let mode = if self.options.interpret { Mode::Interpreted } else { Mode::Compiled };
        self.souffle = self.find(Engine::Souffle, || Souffle::find(mode, timeout))?;
        Ok(())
    }

    /// A peer that is missing is an error only if it was asked for by name.
    fn find<T>(&self, engine: Engine, look: impl Fn() -> Outcome<Option<T>>) -> Outcome<Option<T>> {
        if !self.compares(engine) {
            return Ok(None);
        }
        let (peer, missing) = (look()?, format!("{} is not installed", engine.name()));
        match peer {
            Some(_) => {}
            None if self.options.engines.is_empty() => eprintln!("{missing}"),
            None => return Err(missing.into()),
        }
        Ok(peer)
    }

    fn compares(&self, engine: Engine) -> bool {
        self.options.engines.is_empty() || self.options.engines.contains(&engine)
    }

    fn is_chosen(&self, workload: &str) -> bool {
        self.options.workloads.is_empty() || self.options.workloads.iter().any(|it| it == workload)
    }

    fn recipes(&self) -> impl Iterator<Item = &'static Recipe> + use<> {
        Vec::from_iter(RECIPES.iter().filter(|it| self.is_chosen(it.name))).into_iter()
    }

    fn analyses(&self) -> impl Iterator<Item = &'static Analysis> + use<> {
        Vec::from_iter(ANALYSES.iter().filter(|it| self.is_chosen(it.name))).into_iter()
    }

    /// The workload of this name, if it was chosen.
    fn named(&self, name: &str, factor: f64) -> Option<Workload> {
        self.recipes().find(|it| it.name == name).map(|recipe| self.make(recipe, factor))
    }

    fn make(&self, recipe: &Recipe, factor: f64) -> Workload {
        recipe.make(self.options.seed, self.options.scale * factor)
    }

    async fn entail(&mut self, workload: &Workload, steps: &[Step]) -> Run {
        let run = engines::run_entail(workload, steps).await;
        if let Some(stop) = &run.stop {
            self.report.fault(workload.name, &format!("Entail stopped: {stop}"));
        }
        run
    }

    /// Rounds of updates, after which the tables must hold what new ones would.
    async fn entail_updated(&mut self, workload: &Workload, rounds: usize) -> Run {
        let mut steps = workload.steps(self.options.seed, rounds);
        if let [.., last] = &steps[..]
            && steps.iter().any(|step| step.update.is_some())
        {
            let update = Some("abolish_all_tables".into());
            steps.push(Step { phase: Phase::Recomputed, update, query: last.query.clone() });
        }
        let run = self.entail(workload, &steps).await;
        if let [.., kept, fresh] = &run.steps[..]
            && fresh.phase == Phase::Recomputed
        {
            self.expect(workload, "after updates", &kept.answer, &fresh.answer);
        }
        run
    }

    fn expect(&mut self, workload: &Workload, what: &str, answer: &str, expected: &str) {
        if answer != expected {
            self.report.fault(workload.name, &format!("{what}: {answer}, and not {expected}"));
        }
    }

    fn setting(&self) -> String {
        let profile = if cfg!(debug_assertions) { "debug" } else { "release" };
        let mut engines = vec![match server::named_binary() {
            Some(binary) => format!("Entail at {}", binary.display()),
            None => format!("Entail {} ({profile} build)", env!("CARGO_PKG_VERSION")),
        }];
        engines.extend(self.peers.iter().map(|it| format!("{} {}", it.engine.name(), it.version)));
        engines.extend(self.souffle.iter().map(|it| format!("Soufflé {}", it.description())));
        let Options { scale, seed, .. } = self.options;
        format!(
            "Machine: {}. Engines: {}. Scale {scale}, seed {seed}.",
            report::machine(),
            engines.join(", ")
        )
    }

    /// The page of the docs as it would be now, if one is to be written.
    fn page(&self) -> Outcome<Option<(PathBuf, String)>> {
        let Some(folder) = &self.options.docs else { return Ok(None) };
        let path = folder.join("performance.md");
        let page = fs::read_to_string(&path).map_err(Into::into);
        let page = page.and_then(|page| self.report.fill(&page, &self.setting()));
        let page = page.map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(Some((path, page)))
    }

    fn emit(&self, folder: &Path) -> Outcome {
        fs::create_dir_all(folder)?;
        for recipe in self.recipes() {
            self.emit_workload(folder, &self.make(recipe, 1.0))?;
        }
        for analysis in self.analyses() {
            let workload = analysis.make(self.options.seed, self.options.scale);
            self.emit_workload(folder, &workload)?;
            engines::write_souffle(&folder.join(analysis.name), analysis, &workload.facts)?;
        }
        Ok(())
    }

    fn emit_workload(&self, folder: &Path, workload: &Workload) -> Outcome {
        let write =
            |ending, text| fs::write(folder.join(workload.name).with_extension(ending), text);
        write("pl", format!("{}\n{}", workload.program, facts::text(&workload.facts)))?;
        write("q", format!("{}\n", workload.query))?;
        let steps = workload.steps(self.options.seed, self.options.rounds.get());
        let goals = steps.into_iter().flat_map(|step| step.update.into_iter().chain([step.query]));
        Ok(write("updates.q", goals.map(|goal| goal + "\n").collect())?)
    }
}
