//! `entail holds`: whether a goal is true, for given values or for each row of a file.

use std::path::Path;
use std::{io, vec};

use entail_client::{ErrorKind, Term};
use entail_formats::{Column, Destination, read_file, read_stream};
use entail_interface::json::TruthValue;
use entail_interface::term;
use serde_json::json;

use crate::arguments::{Format, Holds, Reading};
use crate::output::escape::escaped;
use crate::output::{Printer, Verdict, report};
use crate::problem::{Problem, Stop};
use crate::source::display_name;

/// The values of each check, by variable.
#[derive(Default)]
struct Rows {
    variables: Vec<String>,
    values: Vec<Vec<Term>>,
}

pub(super) async fn holds(arguments: Holds, printer: &mut Printer) -> Result<(), Stop> {
    let rows = match &arguments.each {
        Some(path) => Rows::read(path, &arguments.reading)?,
        None => Rows { variables: Vec::new(), values: vec![Vec::new()] },
    };
    let query = arguments.what_if.add_to(arguments.goal.query());
    let each = rows.values.iter().map(|row| rows.variables.iter().zip(row.iter().cloned()));
    let checks = arguments.snapshot.connect().await?.check_each(query, each).await;
    let checks = checks.map_err(|error| {
        let mut problem = Problem::from(error);
        if arguments.each.is_some() && problem.message.ends_with("is not a variable of the text") {
            problem.message += "; the file's columns must be named as the variables, capitals and all, \
                which --names and --columns can arrange";
        }
        problem
    })?;
    if !checks.results.iter().all(|it| it.holds) {
        printer.conclude(Verdict::DoesNotHold);
    }
    report::messages(&checks.messages);
    for (result, row) in checks.results.iter().zip(&rows.values) {
        let truth = TruthValue::of_check(result).name();
        match printer.format() {
            Format::Jsonl => {
                printer.record(&[("holds", json!(result.holds)), ("truth", json!(truth))])?
            }
            Format::Text => {
                printer.line(format!("{truth:9}  {}", rows.describe(row)).trim_end())?
            }
        }
    }
    match printer.format() {
        Format::Jsonl => {
            printer.record(&[("done", json!(true)), ("revision", json!(checks.revision.0))])
        }
        Format::Text => Ok(()),
    }
}

impl Rows {
    fn read(path: &Path, reading: &Reading) -> Result<Rows, Problem> {
        let (mut options, mut rows) = (reading.options(), Rows::default());
        options.header = options.header.or(options.names.is_empty().then_some(true));
        let name = display_name(path);
        match path == "-" {
            true => read_stream(&name, io::stdin(), &options, &mut rows),
            false => read_file(path, &options, &mut rows),
        }?;
        rows.refusal().map_or(Ok(rows), |(kind, why)| {
            Err(Problem::new(kind.name(), format!("{name}: {why}")))
        })
    }

    /// With no row, a script would take the exit status for a yes.
    fn refusal(&self) -> Option<(ErrorKind, String)> {
        if self.values.is_empty() {
            return Some((ErrorKind::Domain, "it has no row to check".into()));
        }
        let mut names = std::collections::HashSet::new();
        if !self.variables.iter().all(|name| !name.is_empty() && names.insert(name)) {
            let why = "each column needs the name of a different variable; give them with --names";
            return Some((ErrorKind::Domain, why.into()));
        }
        let is_gap =
            |value: &Term| matches!(value, Term::Atom(text) if text.is_empty() || text == "null");
        self.values.iter().zip(1..).find_map(|(row, number)| {
            let variable = &self.variables[row.iter().position(is_gap)?];
            Some((ErrorKind::Instantiation, format!("row {number} has no value for {variable}")))
        })
    }

    fn describe(&self, row: &[Term]) -> String {
        let bindings = self.variables.iter().zip(row);
        Vec::from_iter(bindings.map(|(name, value)| format!("{name} = {}", term::text(value))))
            .join(", ")
    }
}

impl Destination for Rows {
    fn columns(&mut self, columns: &[Column]) -> io::Result<()> {
        self.variables = columns.iter().map(|it| it.name.clone().unwrap_or_default()).collect();
        Ok(())
    }

    fn row(&mut self, values: vec::Drain<'_, Term>) -> io::Result<()> {
        self.values.push(values.collect());
        Ok(())
    }

    fn warning(&mut self, text: &str) {
        report::note(&format!("warning: {}", escaped(text)));
    }
}
