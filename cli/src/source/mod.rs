//! Source files. The files that one includes are put into its text here, since a server reads none.

mod decode;
mod map;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use entail_client::{ErrorKind, Script};
use entail_engine::{Include, Term};
use entail_formats::{FileName, Format};

use crate::arguments::Souffle;
use crate::problem::Problem;
use crate::souffle::Translation;
pub(crate) use map::SourceMap;

/// Files that include each other twice over make a text that doubles with each.
const MAX_INCLUDES: usize = 10_000;
const MAX_TEXT_BYTES: usize = 1 << 30;
const EXTENSIONS: [&str; 2] = [".pl", ".P"];

/// The files that one command has read.
#[derive(Clone)]
pub(crate) struct Sources {
    read: HashSet<PathBuf>,
    /// For files that are not Unicode, and do not declare their own.
    encoding: Option<&'static Encoding>,
    souffle: Souffle,
    /// Whether nothing is said of a Soufflé program but its errors.
    pub(crate) is_quiet: bool,
}

/// A file whose text is being copied.
struct File {
    name: String,
    /// Its canonical path, unless it is standard input or the like.
    identity: Option<PathBuf>,
    folder: PathBuf,
    text: String,
    includes: std::vec::IntoIter<Include>,
    /// The first byte that is not copied yet, and its line.
    offset: usize,
    line: u32,
}

impl Sources {
    pub(crate) fn new(encoding: Option<&'static Encoding>, souffle: &Souffle) -> Sources {
        Sources { read: HashSet::new(), encoding, souffle: souffle.clone(), is_quiet: false }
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
        let (name, text) = decode::read(path, self.encoding)?;
        if is_souffle(path, &text) {
            return self.translate(path, text);
        }
        let root = self.take(path, name, text);
        let (name, mut map) = (root.name.clone(), SourceMap::default());
        if root.includes.len() == 0 {
            return Ok((Script::new(name, root.text), map));
        }
        let (mut open, mut text, mut count) = (vec![root], String::new(), 0);
        while let Some(mut file) = open.pop() {
            let Some(include) = file.includes.next() else {
                file.copy_until(file.text.len(), &mut text, &mut map);
                continue;
            };
            let refuse = |kind: ErrorKind, why: String| file.problem(include.span.start, kind, why);
            let Some(path) = file.locate(&include.path) else {
                if !include.once {
                    return Err(refuse(
                        ErrorKind::Existence,
                        format!("cannot find {:?} to include", include.path),
                    ));
                }
                // It may be the name of a library.
                open.push(file);
                continue;
            };
            let identity = path.canonicalize().ok();
            let is_wanted =
                !(include.once && identity.as_ref().is_some_and(|it| self.read.contains(it)));
            if is_wanted
                && identity.is_some()
                && open.iter().chain([&file]).any(|it| it.identity == identity)
            {
                return Err(refuse(
                    ErrorKind::Permission,
                    format!("{} would include itself", path.display()),
                ));
            }
            count += 1;
            if count > MAX_INCLUDES || text.len() > MAX_TEXT_BYTES {
                return Err(refuse(
                    ErrorKind::Resource,
                    format!("{name} includes more than {MAX_INCLUDES} files or 1 GiB"),
                ));
            }
            let inner = is_wanted.then(|| self.open_included(&path)).transpose()?;
            file.copy_until(include.span.start, &mut text, &mut map);
            file.advance(include.span.end);
            open.push(file);
            open.extend(inner);
        }
        Ok((Script::new(name, text), map))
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

    fn take(&mut self, path: &Path, name: String, text: String) -> File {
        let identity = path.canonicalize().ok();
        self.read.extend(identity.clone());
        let (folder, includes) =
            (path.parent().unwrap_or(path).into(), Include::find_all(&text).into_iter());
        File { name, identity, folder, text, includes, offset: 0, line: 1 }
    }

    fn open_included(&mut self, path: &Path) -> Result<File, Problem> {
        let (name, text) = decode::read(path, self.encoding)?;
        let mut file = self.take(path, name, text);
        if let Some(start) = Include::unfinished(&file.text) {
            let why = "the file ends before this does; a full stop, a quote or `*/` is missing";
            return Err(file.problem(start, ErrorKind::Syntax, why.into()));
        }
        if file.text.starts_with("#!") {
            file.text.replace_range(..1, "%");
        }
        Ok(file)
    }
}

impl File {
    fn locate(&self, name: &str) -> Option<PathBuf> {
        // A path that starts with the folder cannot be taken for standard input.
        let folder = if name == "-" { self.folder.join(".") } else { self.folder.clone() };
        let names =
            [""].into_iter().chain(EXTENSIONS).map(|extension| format!("{name}{extension}"));
        names.map(|name| folder.join(name)).find(|path| path.is_file())
    }

    /// Each piece gets lines of its own, after one that tells the server where its rules are from.
    fn copy_until(&mut self, end: usize, text: &mut String, map: &mut SourceMap) {
        let piece = &self.text[self.offset..end];
        if !text.is_empty() {
            *text += &format!(":- '$line'({}, {}).\n", Term::atom(&*self.name), self.line);
            map.add(&self.name, self.line, 1, 1);
        }
        map.add(&self.name, self.line, column(&self.text[..self.offset]), lines(piece) + 1);
        text.extend([piece, "\n"]);
        self.advance(end);
    }

    fn advance(&mut self, offset: usize) {
        self.line += lines(&self.text[self.offset..offset]);
        self.offset = offset;
    }

    fn problem(&self, offset: usize, kind: ErrorKind, why: String) -> Problem {
        let (line, column) = (1 + lines(&self.text[..offset]), column(&self.text[..offset]));
        Problem::new(kind.name(), format!("{}:{line}:{column}: {why}", self.name))
    }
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

fn lines(text: &str) -> u32 {
    text.bytes().filter(|&byte| byte == b'\n').count() as u32
}

/// The column, from 1, of what follows a text.
fn column(before: &str) -> u32 {
    1 + before.rsplit('\n').next().unwrap_or_default().chars().count() as u32
}
