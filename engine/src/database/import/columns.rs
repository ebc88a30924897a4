//! Puts an import's columns in the order of their relation, and remembers what they held.

use std::sync::Arc;

use super::Facts;
use crate::database::{Database, Error, ErrorKind};
use crate::knowledge::Subject;
use crate::lint::warn_of_import;
use crate::messages::{Messages, WarningKind};
use crate::schema::{Column, Columns, Matching, Provenance, Types};
use crate::syntax::{indicator, shortened};

impl Database {
    /// The column of the facts for each argument of their predicate.
    pub(super) fn match_columns(
        &self,
        facts: &Facts,
        starts_over: bool,
        found: &mut Messages,
    ) -> Result<Vec<usize>, Error> {
        let (name, arity) = (&facts.name, facts.arity);
        let (given, in_order) = (columns_of(facts), Vec::from_iter(0..arity));
        let Some((known, by)) = self.machine.knowledge.schema().columns(name, arity) else {
            return Ok(in_order);
        };
        let relation = format!("{} has the columns {}", indicator(name, arity), known.listed());
        let remedy = "say which is which with `--names`, or take them in order with `--columns`";
        let (sources, message) = match known.matching(&given) {
            Matching::Found(sources, renamed) if !facts.is_by_position || sources == in_order => {
                let Some(&first) = renamed.first() else { return Ok(sources) };
                let (old, new) = (known.label(first), given.label(sources[first]));
                let more = match renamed.len() - 1 {
                    0 => String::new(),
                    count => format!(", and likewise {count} more"),
                };
                let is_renamed = starts_over && by == Provenance::Imported;
                let fate = if is_renamed { "takes the place of" } else { "was taken for" };
                (sources, format!("{relation}; the column {new} {fate} {old}{more}"))
            }
            _ if facts.is_by_position => {
                (in_order, format!("{relation}, and was given {} in that order", given.listed()))
            }
            _ => {
                let why = format!("{relation}, which do not match {}; {remedy}", given.listed());
                return Err(Error::new(ErrorKind::Domain, why));
            }
        };
        let kind = WarningKind::OtherColumns(name.to_string(), arity as u32);
        let hint = "if that is wrong, say which is which with `--names`, and give `--no-header` if that row is data";
        warn_of_import(kind, (name, arity), (message, hint.into()), found);
        Ok(sources)
    }

    /// Ids that are atoms in one file and integers in the next would each join only some of what they should.
    pub(super) fn warn_of_new_types(&self, facts: &Facts, types: &[Types], found: &mut Messages) {
        let (name, arity) = (&facts.name, facts.arity);
        let known = self.machine.knowledge.schema().columns(name, arity);
        let Some((known, Provenance::Imported)) = known else { return };
        for (position, (Column { name: heading, types: old }, &new)) in
            known.all().iter().zip(types).enumerate()
        {
            // Amounts are often whole in one file and not in the next, and are seldom joined.
            let is_numeric = |it: Types| !it.never_meets(Types::NUMBER);
            if old.never_meets(new) && !(is_numeric(*old) && is_numeric(new)) {
                let (label, relation) = (shortened(&known.label(position)), indicator(name, arity));
                let message = format!(
                    "column {label} of {relation} ({old}) gets values of type {new}, which never unify \
                     with those it has"
                );
                let column = heading.as_deref().map_or((position + 1).to_string(), shortened);
                let hint =
                    format!("import all its files again with `--replace --types {column}=atom`");
                warn_of_import(WarningKind::TypeMismatch, (name, arity), (message, hint), found);
            }
        }
    }

    /// Facts that replace all others replace their types too, and the names that they have others for.
    pub(super) fn remember_columns(
        &mut self,
        facts: &Facts,
        (sources, types): (&[usize], &[Types]),
        starts_over: bool,
    ) {
        let (knowledge, given) = (&mut self.machine.knowledge, columns_of(facts));
        let [declared, imported] = [Provenance::Declared, Provenance::Imported]
            .map(|by| knowledge.schema().get(by, &facts.name, facts.arity));
        let known = declared.or(imported);
        let column = |(position, (&source, &types)): (usize, (&usize, &Types))| {
            let (old, new) =
                (known.and_then(|it| it.all()[position].name.clone()), &given.all()[source].name);
            let is_known = |name: &Arc<str>| known.is_some_and(|it| it.position(name).is_some());
            let new = new.clone().filter(|it| !is_known(it));
            let name = if starts_over && declared.is_none() { new.or(old) } else { old.or(new) };
            let earlier = imported.filter(|_| !starts_over || facts.cells.is_empty());
            let types = earlier.map_or(types, |it| it.all()[position].types | types);
            Column { name, types: types.rounded_up() }
        };
        let columns = Columns::new(sources.iter().zip(types).enumerate().map(column).collect());
        let subject = Subject::of_columns(Provenance::Imported, &facts.name, facts.arity);
        knowledge.set_columns(subject, Some(Arc::new(columns)));
    }
}

fn columns_of(facts: &Facts) -> Columns {
    let column = |at| Column { name: facts.names.get(at).cloned(), types: Types::NONE };
    Columns::new((0..facts.arity).map(column).collect())
}
