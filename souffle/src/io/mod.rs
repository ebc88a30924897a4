//! `.input`, `.output` and `.printsize`: their parameters, and the files as Soufflé reads and writes them.

pub(crate) mod input;
mod json;
pub(crate) mod output;
pub(crate) mod read_value;
mod records;
pub(crate) mod write_value;

use entail_client::ErrorKind;

use crate::ast::{Directive, DirectiveKind};
use crate::catalog::{Catalog, Relation};
use crate::components::Scoped;
use crate::error::{Fault, Outcome};

#[derive(Clone, Debug, PartialEq, Eq)]
enum Syntax {
    Delimited,
    /// Delimited, with quotes.
    Rfc4180,
    /// An array of rows, each an array or an object.
    Json {
        as_objects: bool,
    },
    /// Only the number of rows.
    Size,
}

/// One `.input`, `.output` or `.printsize` of one relation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Transfer {
    pub(crate) relation: usize,
    /// `None` for a standard stream.
    file: Option<String>,
    /// The directive's own, in place of `-F` or `-D`.
    folder: Option<String>,
    syntax: Syntax,
    delimiter: String,
    /// What stands between the names in a header, which is a tab for `rfc4180` too.
    header_delimiter: String,
    has_header: bool,
    is_compressed: bool,
    /// For each attribute, its column in an input.
    columns: Vec<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Directives {
    pub(crate) inputs: Vec<Transfer>,
    pub(crate) outputs: Vec<Transfer>,
    /// Relations with their `.limitsize`.
    pub(crate) limits: Vec<(usize, u32)>,
}

impl Directives {
    pub(crate) fn read(written: &Scoped<'_, Directive>, catalog: &Catalog) -> Outcome<Directives> {
        let mut all = Directives::default();
        for (directive, scope) in written {
            let id = catalog.find(&directive.relation, scope)?;
            let transfer = || Transfer::read(directive, id, &catalog.relations[id]);
            match directive.kind {
                DirectiveKind::Input => all.inputs.push(transfer()?),
                DirectiveKind::Output | DirectiveKind::PrintSize => all.outputs.push(transfer()?),
                DirectiveKind::LimitSize => {
                    let limit = directive.parameter("n").and_then(|it| it.parse().ok());
                    all.limits.push((
                        id,
                        limit.ok_or_else(|| {
                            directive.fault("n", "a number of rows is needed, as in n=100")
                        })?,
                    ));
                }
            }
        }
        all.inputs.dedup();
        all.outputs.dedup();
        Ok(all)
    }
}

impl Directive {
    fn parameter(&self, key: &str) -> Option<&str> {
        self.parameters.iter().rfind(|it| *it.0.text == *key).map(|it| &*it.1)
    }

    fn fault(&self, key: &str, message: impl Into<String>) -> Fault {
        let name = self.parameters.iter().map(|it| &it.0).rfind(|it| *it.text == *key);
        Fault::new(ErrorKind::Domain, name.unwrap_or(&self.relation).span, message)
    }
}

impl Transfer {
    fn read(directive: &Directive, id: usize, relation: &Relation) -> Outcome<Transfer> {
        let is_input = directive.kind == DirectiveKind::Input;
        let is_set = |key| directive.parameter(key) == Some("true");
        let delimited = if is_set("rfc4180") { Syntax::Rfc4180 } else { Syntax::Delimited };
        let json = Syntax::Json { as_objects: directive.parameter("format") == Some("object") };
        let is_compressed = directive.parameter("compress").is_some_and(|it| it != "false");
        let (syntax, extension) = match (directive.parameter("IO").unwrap_or("file"), is_input) {
            _ if directive.kind == DirectiveKind::PrintSize => (Syntax::Size, None),
            ("stdoutprintsize", false) => (Syntax::Size, None),
            ("file", true) => (delimited, Some("facts")),
            ("file", false) => (delimited, Some(if is_compressed { "csv.gz" } else { "csv" })),
            ("stdin", true) | ("stdout", false) => (delimited, None),
            ("jsonfile", _) => (json, Some("json")),
            ("json", _) => (json, None),
            (other, _) => {
                let stream = if is_input { "stdin" } else { "stdout" };
                return Err(directive
                    .fault("IO", format!("IO={other} is not supported"))
                    .with_hint(format!("IO may be file, {stream}, jsonfile or json")));
            }
        };
        let stem = directive.parameter("name").unwrap_or(&relation.name);
        let file = extension
            .map(|it| directive.parameter("filename").map_or(format!("{stem}.{it}"), String::from));
        let delimiter = directive.parameter("delimiter").unwrap_or(if syntax == Syntax::Rfc4180 {
            ","
        } else {
            "\t"
        });
        if is_input && delimiter.is_empty() || syntax == Syntax::Rfc4180 && delimiter.contains('"')
        {
            return Err(directive.fault("delimiter", "this cannot be a delimiter"));
        }
        let width = relation.columns.len();
        let columns = match directive.parameter("columns").filter(|it| !it.is_empty()) {
            None => Some(Vec::from_iter(0..width)),
            Some(list) => list.split(':').take(width).map(|it| it.trim().parse().ok()).collect(),
        };
        let too_few =
            || directive.fault("columns", format!("{width} columns are needed, as in \"0:2\""));
        Ok(Transfer {
            relation: id,
            file,
            folder: directive
                .parameter(if is_input { "fact-dir" } else { "output-dir" })
                .map(String::from),
            syntax,
            delimiter: delimiter.into(),
            header_delimiter: directive.parameter("delimiter").unwrap_or("\t").into(),
            has_header: is_set("headers"),
            is_compressed,
            columns: columns.filter(|it| it.len() == width).ok_or_else(too_few)?,
        })
    }
}
