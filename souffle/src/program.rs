//! A translated program.

use std::path::{Path, PathBuf};

use entail_client::{Diagnostic, ErrorKind};
use hashbrown::HashMap;

use crate::catalog::Catalog;
use crate::check::Rule;
use crate::error::{Error, Fault};
use crate::io::Directives;
use crate::limits::{Budget, STACK_BYTES};
use crate::preprocess::{Reader, preprocess};
use crate::source::{Sources, Span};
use crate::strata::Strata;
use crate::translate::{Translated, translate};
use crate::{components, parser};

/// After this many, the rest of a program is not checked.
const MAX_FAULTS: usize = 200;

/// What Soufflé's flags say about reading a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// `-I`: where to look for an included file that is not beside the one which includes it.
    pub include_folders: Vec<PathBuf>,
    /// `-M`: each is definitions such as `DEBUG DEPTH=3`.
    pub macros: Vec<String>,
}

/// A program as Entail's clauses, with what is needed to read its inputs and write its outputs.
#[derive(Debug)]
pub struct Program {
    text: String,
    /// By line of the text.
    spans: Vec<Span>,
    sources: Sources,
    pragmas: HashMap<String, String>,
    pub(crate) catalog: Catalog,
    pub(crate) directives: Directives,
    /// By relation, whether an output rests on it.
    pub(crate) is_needed: Vec<bool>,
    pub(crate) input_predicates: Vec<String>,
    pub(crate) ordinal_predicate: Option<String>,
}

impl Program {
    /// Translates the text of the file at `path`. `read` gives the text of an included file, or says why it
    /// cannot.
    pub fn translate(
        path: &Path,
        text: String,
        options: &Options,
        read: &mut (dyn FnMut(&Path) -> Result<String, String> + Send),
    ) -> Result<Program, Error> {
        let work = move || {
            let mut sources = Sources::default();
            let program = Program::build((path, text), options, read, &mut sources);
            program.map_err(|faults| Error::of_faults(faults, &sources))
        };
        // The passes recurse, so they get a stack that is known to be deep enough.
        std::thread::scope(|scope| {
            let thread =
                std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            let thread = thread.map_err(|it| {
                Error::new(ErrorKind::Resource, format!("cannot start a thread: {it}"))
            })?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn build(
        file: (&Path, String),
        options: &Options,
        read: &mut Reader<'_>,
        sources: &mut Sources,
    ) -> Result<Program, Vec<Fault>> {
        let budget = &mut Budget::default();
        let block = parser::parse(&preprocess(file, options, read, sources, budget)?, budget)?;
        let items = components::instantiate(&block, budget)?;
        let catalog = Catalog::declare(&items)?;
        let mut directives = Directives::read(&items.directives, &catalog)?;
        let (mut rules, mut faults) = (Vec::new(), Vec::new());
        for (clause, scope) in &items.clauses {
            match Rule::check(clause, scope, &catalog, budget) {
                Ok(rule) => rules.push(rule),
                Err(fault) if fault.kind == ErrorKind::Resource => return Err(fault.into()),
                Err(fault) => faults.push(fault),
            }
            if faults.len() == MAX_FAULTS {
                break;
            }
        }
        if !block.pragmas.iter().any(|[key, _]| &**key == "legacy") {
            faults.extend(rules.iter().filter_map(|it| it.check_subtypes(&catalog).err()));
        }
        let strata = Strata::of(catalog.relations.len(), &rules);
        faults.extend(rules.iter().filter_map(|it| strata.check(it, &catalog).err()));
        if !faults.is_empty() {
            return Err(faults);
        }
        directives.outputs.sort_by_key(|it| strata.number(it.relation));
        let is_needed = strata.needed_by(directives.outputs.iter().map(|it| it.relation).collect());
        let Translated { text, spans, input_predicates, ordinal_predicate } =
            translate((&catalog, &strata, &directives), &rules, sources, budget)?;
        let sources = std::mem::take(sources);
        let pragmas =
            block.pragmas.iter().map(|[key, value]| (key.to_string(), value.to_string())).collect();
        Ok(Program {
            text,
            spans,
            sources,
            pragmas,
            catalog,
            directives,
            is_needed,
            input_predicates,
            ordinal_predicate,
        })
    }

    /// The declarations and clauses, as Prolog text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The value that a `.pragma` gives a key, such as `fact-dir`.
    pub fn pragma(&self, key: &str) -> Option<&str> {
        self.pragmas.get(key).map(|it| &**it)
    }

    /// Moves a server's message about a line of [the text](Program::text) to what that line came from.
    pub fn relocate(&self, place: &mut Diagnostic) {
        if let Some(&span) = self.spans.get((place.line as usize).wrapping_sub(1)) {
            *place = self.sources.diagnostic(
                span,
                std::mem::take(&mut place.message),
                std::mem::take(&mut place.hint),
            );
        }
    }

    /// Names each relation whose predicate has another name, since its own is reserved.
    pub fn renamings(&self) -> impl Iterator<Item = Diagnostic> {
        let renamed = self.catalog.relations.iter().filter(|it| it.predicate != it.name);
        renamed.map(|it| {
            let message = format!(
                "{}/{} is built in, so this relation is '{}'",
                it.name,
                it.columns.len(),
                it.predicate
            );
            self.sources.diagnostic(it.span, message, "use that name in goals and imports".into())
        })
    }
}
