//! Puts the text of each file that a directive or a goal loads in its place.
//!
//! ```text
//! ?- [rules, library(lists)], go.     becomes     the text of rules.pl
//!                                                 :- [library(lists)].
//!                                                 ?- go.
//! ```

use std::ops::Range;
use std::path::{Path, PathBuf};

use entail_client::{ErrorKind, Script};
use entail_engine::Include;
use entail_engine::outline::{Load, Loader, Loads, Switch, before_end_of_file};

use super::file::{File, Joined};
use super::{SourceMap, Sources, decode};
use crate::problem::Problem;

/// Files that include each other twice over make a text that doubles with each.
const MAX_INCLUDES: usize = 10_000;
const MAX_TEXT_BYTES: usize = 1 << 30;
/// A database accepts these itself, for the libraries that are built in.
const KNOWN_TO_SERVERS: [&str; 5] = [".", "consult", "ensure_loaded", "use_module", "import"];
/// What these load is a module of SWI-Prolog, which has its own meaning of double quotes.
const FOR_MODULES: [&str; 3] = ["use_module", "reexport", "autoload"];

/// A file that is being copied, with what is left to do for the clause that it has come to.
struct Open {
    file: File,
    /// The next is last.
    steps: Vec<Step>,
    /// Its `initialization` goals run at its end, and not at that of the file which names it.
    is_loaded: bool,
}

enum Step {
    Load(Load),
    /// A clause that the user did not write.
    Add(String),
    /// An `:- if` or `:- endif` that the user did not write.
    Guard(Switch, String),
    /// Gives double quotes this meaning, or the default.
    Quotes(Option<&'static str>),
    /// Goes on at this byte.
    Resume(usize),
    /// Takes the loads out of the clause, whose other goals are then copied.
    Blank(Range<usize>),
}

impl Sources {
    /// One script of a file and all that it loads.
    pub(super) fn join(&mut self, root: File) -> Result<(Script, SourceMap), Problem> {
        self.copies.start(&self.root, root.identity.as_deref());
        self.own_loaders.extend(Loads::redefined(&root.text));
        let name = root.name.clone();
        if !root.loads.iter().any(|it| self.is_resolved(&root, it)) {
            return Ok((Script::new(name, root.text), SourceMap::default()));
        }
        let (mut stack, mut joined, mut count) =
            (vec![Open { file: root, steps: Vec::new(), is_loaded: false }], Joined::default(), 0);
        while let Some(Open { file, steps, is_loaded }) = stack.last_mut() {
            match steps.pop() {
                Some(Step::Add(clause)) => file.add(&clause, &mut joined),
                Some(Step::Guard(switch, clause)) => {
                    self.copies.follow(&switch);
                    file.add(&clause, &mut joined);
                }
                Some(Step::Quotes(meaning)) => {
                    if std::mem::replace(&mut joined.quotes, meaning) != meaning {
                        let meaning = meaning.unwrap_or("string");
                        file.add(
                            &format!(":- set_prolog_flag(double_quotes, {meaning})."),
                            &mut joined,
                        );
                    }
                }
                Some(Step::Resume(offset)) => file.advance(offset),
                Some(Step::Blank(span)) => file.blank(span),
                Some(Step::Load(load)) => {
                    count += 1;
                    if count > MAX_INCLUDES || joined.text.len() > MAX_TEXT_BYTES {
                        let why =
                            format!("{name} includes more than {MAX_INCLUDES} files or 1 GiB");
                        return Err(file.problem_here(ErrorKind::Resource, why));
                    }
                    self.load(&load, &mut stack, &mut joined)?;
                }
                None => match file.loads.pop_front() {
                    Some(loads) if self.is_resolved(file, &loads) => {
                        file.copy_until(loads.span.start, &mut joined, &mut self.copies);
                        *steps = take_apart(file, loads);
                    }
                    Some(_) => {}
                    None => {
                        file.copy_until(file.text.len(), &mut joined, &mut self.copies);
                        if *is_loaded && file.text.contains("initialization") {
                            file.add(":- '$loaded'.", &mut joined);
                        }
                        stack.pop();
                    }
                },
            }
        }
        Ok((Script::new(name, joined.text), joined.map))
    }

    /// Whether a clause is for the command line to follow, and not for the server.
    pub(super) fn is_resolved(&self, file: &File, loads: &Loads) -> bool {
        let is_plain = |it: &Load| !loads.is_goal && it.is_reserved_directive();
        let is_own = |it: &Load| self.own_loaders.contains(it.predicate) && !is_plain(it);
        let needs_client = |it: &Load| {
            !KNOWN_TO_SERVERS.contains(&it.predicate) || self.path_of(file, it).is_some()
        };
        let is_misplaced = |it: &Load| loads.is_goal && it.loader == Loader::Include;
        !loads.items.iter().any(|it| is_own(it) || is_misplaced(it))
            && loads.items.iter().any(needs_client)
    }

    fn path_of(&self, file: &File, load: &Load) -> Option<PathBuf> {
        let path = file.locate(load.path.as_ref()?)?;
        let is_given = || path.canonicalize().is_ok_and(|it| self.given.contains(&it));
        (load.loader != Loader::Import || !is_given()).then_some(path)
    }

    /// Opens a file for the one at the top of the stack, unless it is a library or has been read.
    fn load(
        &mut self,
        load: &Load,
        stack: &mut Vec<Open>,
        joined: &mut Joined,
    ) -> Result<(), Problem> {
        let file = &stack.last().expect("a file is open").file;
        let (written, refuse) =
            (&file.text[load.span.clone()], |kind, why| Err(file.problem_here(kind, why)));
        let Some(path) = self.path_of(file, load) else {
            let name = load.path.as_deref().unwrap_or(written);
            return match load.loader {
                // Only the server knows whether the branch is taken, and refuses this if it is.
                Loader::Include | Loader::Dynamic if self.copies.is_conditional() => {
                    file.add(&format!(":- include({written})."), joined);
                    Ok(())
                }
                Loader::Include => {
                    refuse(ErrorKind::Existence, format!("cannot find {name:?} to include"))
                }
                Loader::Dynamic => {
                    refuse(ErrorKind::Existence, format!("cannot find {name:?} to load"))
                }
                Loader::Consult | Loader::Import => {
                    file.add(&format!(":- [{written}]."), joined);
                    Ok(())
                }
            };
        };
        let identity = path.canonicalize().ok();
        let is_loaded = load.loader != Loader::Include;
        let is_there = |it: &PathBuf| self.kept.contains(it) || self.copies.holder(it).is_some();
        if is_loaded && identity.as_ref().is_some_and(is_there) {
            self.passed_over.extend(identity);
            return Ok(());
        }
        if identity.is_some() && stack.iter().any(|it| it.file.identity == identity) {
            return refuse(
                ErrorKind::Permission,
                format!("{} would include itself", path.display()),
            );
        }
        let mut open = Open { file: self.open_included(&path)?, steps: Vec::new(), is_loaded };
        if let Some(identity) = identity {
            if is_loaded && !self.copies.is_conditional() && self.given.contains(&identity) {
                self.early.insert(identity.clone());
            }
            self.copies.add(identity, &self.root);
        }
        if let (true, Some(outer)) = (FOR_MODULES.contains(&load.predicate), stack.last_mut()) {
            outer.steps.push(Step::Quotes(joined.quotes));
            open.steps.push(Step::Quotes(None));
        }
        stack.push(open);
        Ok(())
    }

    fn open_included(&mut self, path: &Path) -> Result<File, Problem> {
        let (name, mut text) = decode::read(path, self.encoding)?;
        // The script goes on after this file.
        text.truncate(before_end_of_file(&text).len());
        let mut file = File::new(path, name, text);
        if let Some(start) = Include::unfinished(&file.text) {
            let why = "the file ends before this does; a full stop, a quote or `*/` is missing";
            return Err(file.problem(start, ErrorKind::Syntax, why.into()));
        }
        if file.text.starts_with("#!") {
            file.text.replace_range(..1, "%");
        }
        self.own_loaders.extend(Loads::redefined(&file.text));
        Ok(file)
    }
}

/// The steps that stand for a clause, last first.
fn take_apart(file: &File, Loads { span, is_goal, items, rest }: Loads) -> Vec<Step> {
    let mut steps = Vec::new();
    for load in items {
        if load.loader != Loader::Import {
            steps.push(Step::Load(load));
            continue;
        }
        // An earlier command may have given the server the file.
        let test = format!(":- if('$lacks_clauses'(({}))).", &file.text[load.imported.clone()]);
        let end = Step::Guard(Switch::Endif, ":- endif.".into());
        steps.extend([Step::Guard(Switch::If, test), Step::Load(load), end]);
    }
    match rest {
        Some(rest) => steps.push(Step::Blank(span.start + "?-".len()..rest)),
        None => {
            steps.extend(is_goal.then(|| Step::Add("?- true.".into())));
            steps.push(Step::Resume(span.end));
        }
    }
    steps.reverse();
    steps
}
