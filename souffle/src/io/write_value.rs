//! Writes a value as Soufflé does. A record may be a list of any length, so nothing here recurses.

use std::fmt::Write;

use entail_client::Term;

use super::Syntax;
use crate::translate::terms;
use crate::types::{Field, Shapes, Sort};

/// The significant digits of a float, which are enough to read it back. In JSON, Soufflé writes six.
const PRECISION: i32 = 9;

pub(super) struct ValueWriter<'a> {
    pub(super) syntax: &'a Syntax,
    pub(super) shapes: &'a Shapes,
    pub(super) text: String,
}

/// As it stands between tabs.
pub(crate) fn plain(value: &Term, sort: Sort, shapes: &Shapes) -> String {
    let mut writer = ValueWriter { syntax: &Syntax::Delimited, shapes, text: String::new() };
    writer.value(value, sort);
    writer.text
}

impl ValueWriter<'_> {
    pub(super) fn row(&mut self, row: &[&Term], columns: &[Field], delimiter: &str) {
        let (open, close) = self.brackets();
        let is_json = matches!(self.syntax, Syntax::Json { .. });
        self.text += if is_json { open } else { "" };
        for (at, (value, column)) in row.iter().zip(columns).enumerate() {
            self.label(at, column, if is_json { ", " } else { delimiter });
            let is_quoted = *self.syntax == Syntax::Rfc4180
                && !matches!(column.sort, Sort::Number | Sort::Unsigned | Sort::Float);
            self.text.extend(is_quoted.then_some('"'));
            self.value(value, column.sort);
            self.text.extend(is_quoted.then_some('"'));
        }
        self.text += if is_json { close } else { "" };
    }

    fn brackets(&self) -> (&'static str, &'static str) {
        if *self.syntax == (Syntax::Json { as_objects: true }) { ("{", "}") } else { ("[", "]") }
    }

    fn label(&mut self, at: usize, field: &Field, separator: &str) {
        self.text += if at > 0 { separator } else { "" };
        if *self.syntax == (Syntax::Json { as_objects: true }) {
            _ = write!(self.text, "\"{}\": ", field.name);
        }
    }

    fn value(&mut self, value: &Term, sort: Sort) {
        let (mut next, mut open, shapes) = (Some((value, sort)), Vec::new(), self.shapes);
        while let Some((value, sort)) = next.take() {
            let branch = match value {
                Term::Atom(name) | Term::Compound(name, _) if matches!(sort, Sort::DataType(_)) => {
                    name.strip_prefix('$').and_then(|it| shapes.branches.get(it))
                }
                _ => None,
            };
            let mut enter = |fields, close| {
                open.push((
                    value.subterms().iter().zip(<&[Field]>::into_iter(fields)).enumerate(),
                    close,
                ))
            };
            match (sort, value, branch) {
                (Sort::Record(id), Term::List(items), _) if !items.is_empty() => {
                    self.text += self.brackets().0;
                    enter(shapes.record(id), self.brackets().1);
                }
                (_, Term::Compound(name, _), Some(branch)) => {
                    _ = write!(self.text, "{name}(");
                    enter(&branch.fields, ")");
                }
                _ => self.constant(value, sort, !open.is_empty()),
            }
            while next.is_none()
                && let Some((fields, close)) = open.last_mut()
            {
                match fields.next() {
                    Some((at, (value, field))) => {
                        self.label(at, field, ", ");
                        next = Some((value, field.sort));
                    }
                    None => {
                        self.text += close;
                        open.pop();
                    }
                }
            }
        }
    }

    fn constant(&mut self, value: &Term, sort: Sort, is_nested: bool) {
        match (value, sort) {
            (Term::Atom(text), Sort::Symbol) => self.symbol(text, is_nested),
            // To the engine, the symbol is the empty list.
            (Term::List(items), Sort::Symbol) if items.is_empty() => self.symbol("[]", is_nested),
            (Term::List(_), Sort::Record(_)) => {
                self.text +=
                    if matches!(self.syntax, Syntax::Json { .. }) { "null" } else { "nil" };
            }
            (Term::Atom(name), _) => self.text += name,
            (Term::Float(value), _) => {
                let precision =
                    if matches!(self.syntax, Syntax::Json { .. }) { 6 } else { PRECISION };
                self.text += &general_float(terms::single(*value), precision);
            }
            _ => _ = write!(self.text, "{value}"),
        }
    }

    fn symbol(&mut self, text: &str, is_nested: bool) {
        match self.syntax {
            Syntax::Rfc4180 => {
                let quote = if is_nested { "\"\"" } else { "" };
                self.text.extend([quote, &text.replace('"', "\\\"\""), quote]);
            }
            Syntax::Json { .. } => self.text += &serde_json::Value::from(text).to_string(),
            _ => self.text += text,
        }
    }
}

/// As `%g` of C.
fn general_float(value: f32, precision: i32) -> String {
    fn trimmed(digits: &str) -> &str {
        if digits.contains('.') {
            digits.trim_end_matches('0').trim_end_matches('.')
        } else {
            digits
        }
    }
    let scientific = format!("{value:.*e}", precision as usize - 1);
    let Some((digits, exponent)) = scientific.split_once('e') else {
        let sign = if value.is_sign_negative() { "-" } else { "" };
        return format!("{sign}{}", if value.is_nan() { "nan" } else { "inf" });
    };
    match exponent.parse().unwrap_or(0) {
        exponent @ -4.. if exponent < precision => {
            trimmed(&format!("{value:.*}", (precision - 1 - exponent) as usize)).into()
        }
        exponent => format!("{}e{exponent:+03}", trimmed(digits)),
    }
}
