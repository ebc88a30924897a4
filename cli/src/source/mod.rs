//! Source files. The files that one includes are put into its text here, since a server reads none.

mod copies;
mod decode;
mod file;
mod loads;
mod map;
mod queue;

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use entail_client::{ErrorKind, Script};
use entail_engine::outline::Loads;
use entail_formats::{FileName, Format};

use crate::arguments::Souffle;
use crate::problem::Problem;
use crate::souffle::Translation;
use copies::Copies;
use file::File;
pub(crate) use map::SourceMap;
pub(crate) use queue::{SourceQueue, Turn};

/// The files that one command has read.
#[derive(Clone)]
pub(crate) struct Sources {
    copies: Copies,
    /// The file of the command that is being read.
    root: PathBuf,
    /// Those that the command names itself, and so loads in their own turn.
    given: HashSet<PathBuf>,
    /// Those of them that another has loaded before their turn.
    early: HashSet<PathBuf>,
    /// The files that the server keeps as sources, which no other source needs a copy of.
    kept: HashSet<PathBuf>,
    /// Those that were to be loaded, and that the database has without another copy.
    passed_over: BTreeSet<PathBuf>,
    /// The names of loading predicates that the program has clauses for, and so calls like any other.
    own_loaders: HashSet<&'static str>,
    /// For files that are not Unicode, and do not declare their own.
    encoding: Option<&'static Encoding>,
    souffle: Souffle,
    /// Whether nothing is said of a Soufflé program but its errors.
    pub(crate) is_quiet: bool,
}

impl Sources {
    pub(crate) fn new(
        files: &[PathBuf],
        encoding: Option<&'static Encoding>,
        souffle: &Souffle,
    ) -> Sources {
        let given = files.iter().filter_map(|it| it.canonicalize().ok()).collect();
        Sources {
            copies: Copies::default(),
            root: PathBuf::new(),
            given,
            early: HashSet::new(),
            kept: HashSet::new(),
            passed_over: BTreeSet::new(),
            own_loaders: HashSet::new(),
            encoding,
            souffle: souffle.clone(),
            is_quiet: false,
        }
    }

    /// Reads a file, or standard input for `-`.
    pub(crate) fn read(&mut self, path: &Path) -> Result<(Script, SourceMap), Problem> {
        if is_data(path) {
            let why = format!(
                "{} is a data file, not Prolog text; read it with `--facts` of `run`, `shell`, \
                 `plan` or `explain`, with `entail import`, or with `:import` in the shell",
                path.display()
            );
            return Err(Problem::new(ErrorKind::Syntax.name(), why));
        }
        if path.canonicalize().is_ok_and(|it| self.early.remove(&it)) {
            return Ok((Script::new(path.display().to_string(), ""), SourceMap::default()));
        }
        self.root = path.into();
        let (name, text) = decode::read(path, self.encoding)?;
        if is_souffle(path, &text) {
            return self.translate(path, text);
        }
        self.join(File::new(path, name, text))
    }

    /// A goal of the command line as a script, if it starts by loading a file.
    pub(crate) fn read_goal(&mut self, goal: &str) -> Result<Option<(Script, SourceMap)>, Problem> {
        let file = File::of_goal(goal);
        self.own_loaders.extend(Loads::redefined(&file.text));
        let loads_file =
            file.loads.iter().any(|it| it.span.start == 0 && self.is_resolved(&file, it));
        loads_file.then(|| self.join(file)).transpose()
    }

    /// Whether the first file is a Soufflé program. Data files are then read after it, by its types.
    pub(crate) fn start_with_souffle(&self, files: &[PathBuf]) -> bool {
        let text = |path: &Path| decode::read(path, self.encoding).unwrap_or_default().1;
        files.first().is_some_and(|it| is_named_dl(it) && it.is_file() && is_souffle(it, &text(it)))
    }

    fn translate(&self, path: &Path, text: String) -> Result<(Script, SourceMap), Problem> {
        let (Souffle { fact_dir, include_dir, macros }, encoding) =
            (self.souffle.clone(), self.encoding);
        let mut options = entail_souffle::Options::default();
        (options.include_folders, options.macros) = (include_dir, macros);
        let mut read =
            |path: &Path| decode::read(path, encoding).map(|it| it.1).map_err(|it| it.message);
        let program = entail_souffle::Program::translate(path, text, &options, &mut read)?;
        let script = Script::new(path.display().to_string(), program.text());
        let translation =
            Translation { program, fact_folder: fact_dir, encoding, warns: !self.is_quiet };
        Ok((script, SourceMap::of_translation(translation)))
    }
}

/// What messages call a file, or standard input for `-`.
pub(crate) fn display_name(path: &Path) -> String {
    if path == "-" { "<stdin>".into() } else { path.display().to_string() }
}

fn is_named_dl(path: &Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("dl"))
}

/// People give that name to files in Prolog's syntax too.
fn is_souffle(path: &Path, text: &str) -> bool {
    is_named_dl(path) && entail_souffle::is_souffle(text)
}

/// Whether it is a file of rows, by its name.
pub(crate) fn is_data(path: &Path) -> bool {
    let has_clause = |text: Vec<u8>| text.windows(2).any(|pair| pair == b").");
    let has_rows = |text: Vec<u8>| text.contains(&b'\t') && !has_clause(text);
    match FileName::of(path).format.filter(|_| path.is_file()) {
        // People give this name to files of Prolog facts too.
        Some(Format::Facts) => std::fs::read(path).is_ok_and(has_rows),
        format => format.is_some(),
    }
}
