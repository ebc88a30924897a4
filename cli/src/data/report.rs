//! What is printed of each imported file.

use entail_client::Functor;
use entail_formats::Column;
use serde_json::{Value, json};

use super::counted;
use crate::output::escape::escaped;

pub(crate) struct Report {
    pub(super) file: String,
    pub(super) predicate: String,
    pub(super) found: entail_formats::Report,
}

impl Report {
    pub(super) fn is_of(&self, predicate: &Functor) -> bool {
        self.predicate == predicate.name && self.arity() == Some(predicate.arity)
    }

    fn arity(&self) -> Option<u32> {
        self.found.columns.as_ref().map(|columns| columns.len() as u32)
    }

    /// Two lines: what was chosen, and what the facts are like.
    pub(crate) fn text(&self) -> String {
        let entail_formats::Report { choices, columns, rows, rejected, .. } = &self.found;
        let choices = choices.iter().map(|choice| choice.words.as_str());
        let choices = Vec::from_iter(choices.filter(|it| !it.is_empty())).join(", ");
        let first = escaped(&format!("{}: {choices}", self.file)).into_owned();
        let Some(columns) = columns else { return first };
        let columns = Vec::from_iter(columns.iter().map(Column::to_string)).join(", ");
        let name = entail_interface::term::atom(&self.predicate);
        let mut second = format!("{name}({columns}), {}", counted(*rows, "row"));
        if *rejected > 0 {
            second += &format!(", {rejected} skipped");
        }
        format!("{first}\n  {}", escaped(&second))
    }

    pub(crate) fn fields(&self) -> Vec<(&str, Value)> {
        let entail_formats::Report { choices, columns, rows, rejected, .. } = &self.found;
        let column = |column: &Column| json!({"name": column.label(), "type": column.type_name()});
        let predicate =
            self.arity().map(|arity| entail_interface::term::indicator(&self.predicate, arity));
        let mut fields = vec![("file", json!(self.file)), ("predicate", json!(predicate))];
        fields.extend(choices.iter().map(|choice| (choice.name, choice.value.clone())));
        fields.push(("columns", columns.iter().flatten().map(column).collect()));
        fields.extend([("rows", json!(rows)), ("rejected", json!(rejected))]);
        fields
    }
}
