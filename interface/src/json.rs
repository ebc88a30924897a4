//! Answers, errors and warnings as JSON. The comments on fields are also their descriptions in OpenAPI.

use std::io::{self, Write};

use entail_client::{Answer, Diagnostic, Truth};
use entail_formats::json::{write_object, write_term};
use schemars::JsonSchema;
use serde::Serialize;

/// A truth value of the well-founded semantics.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum TruthValue {
    True,
    Undefined,
    False,
}

/// Why a request failed.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Error")]
pub struct Failure {
    /// Such as `syntax_error`, `instantiation_error` or `timeout`. More kinds may be added.
    kind: String,
    /// One line for a person to read.
    message: String,
    /// The places in Prolog text that it is about.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    diagnostics: Vec<Place>,
    /// How many more places there were.
    #[serde(skip_serializing_if = "is_default")]
    omitted_diagnostics: u32,
}

/// A message about a place in Prolog text.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Diagnostic")]
struct Place {
    /// From 1, in characters.
    column: u32,
    /// The name of the text.
    file: String,
    /// How to mend it.
    #[serde(skip_serializing_if = "String::is_empty")]
    hint: String,
    /// From 1.
    line: u32,
    /// What is wrong there.
    message: String,
}

/// Something that was carried out, but is probably a mistake.
#[derive(Serialize, JsonSchema)]
pub struct Warning {
    /// Such as `singleton_variable` or `type_mismatch`. More kinds may be added.
    kind: String,
    #[serde(flatten)]
    place: Place,
}

impl TruthValue {
    pub fn of(truth: Option<Truth>) -> TruthValue {
        match truth {
            Some(Truth::True) => TruthValue::True,
            Some(Truth::Undefined) => TruthValue::Undefined,
            None => TruthValue::False,
        }
    }

    pub fn of_check(result: &entail_client::CheckResult) -> TruthValue {
        let undefined = result.undefined.then_some(Truth::Undefined);
        TruthValue::of(result.holds.then_some(Truth::True).or(undefined))
    }

    pub fn name(self) -> &'static str {
        match self {
            TruthValue::True => "true",
            TruthValue::Undefined => "undefined",
            TruthValue::False => "false",
        }
    }
}

impl Failure {
    pub fn new(kind: &str, message: &str, places: &[Diagnostic], omitted: u32) -> Failure {
        Failure {
            kind: kind.into(),
            message: message.into(),
            diagnostics: places.iter().map(Place::of).collect(),
            omitted_diagnostics: omitted,
        }
    }
}

impl Place {
    fn of(diagnostic: &Diagnostic) -> Place {
        let Diagnostic { file, line, column, message, hint, .. } = diagnostic.clone();
        Place { column, file, hint, line, message }
    }
}

impl Warning {
    pub fn of(warning: &entail_client::Warning) -> Warning {
        let place = Place::of(&warning.diagnostic.clone().unwrap_or_default());
        Warning { kind: warning.kind.clone(), place }
    }
}

/// The heading of a column of truth values that is added to these.
pub fn truth_heading(others: &[String]) -> String {
    let mut heading = String::from("truth");
    while others.contains(&heading) {
        heading.push('_');
    }
    heading
}

/// For a field that is left out while it says nothing.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Writes an answer as an object. In a watch, its `change` is `added` or `removed`.
pub fn write_answer(out: &mut impl Write, change: Option<&str>, answer: &Answer) -> io::Result<()> {
    match change {
        Some(change) => write!(out, r#"{{"change":"{change}","#)?,
        None => out.write_all(b"{")?,
    }
    out.write_all(match answer.truth() {
        Truth::True => br#""truth":"true","bindings":"#,
        Truth::Undefined => br#""truth":"undefined","bindings":"#,
    })?;
    write_object(out, answer.bindings())?;
    for (name, terms) in [("constraints", answer.constraints()), ("residual", answer.residual())] {
        if !terms.is_empty() {
            write!(out, r#","{name}":"#)?;
            for (index, each) in terms.iter().enumerate() {
                out.write_all(if index == 0 { b"[" } else { b"," })?;
                write_term(out, each)?;
            }
            out.write_all(b"]")?;
        }
    }
    out.write_all(b"}")
}

/// A term as JSON: a number, a string for an atom, or an array for a list. A string is
/// `{"string": "..."}`, a compound `{"functor": "f", "args": [...]}`, and a variable in an answer
/// `{"var": "_0"}`.
#[derive(Serialize, JsonSchema)]
pub struct Term(#[schemars(with = "serde_json::Value")] Box<serde_json::value::RawValue>);

impl Term {
    pub fn of(term: &entail_client::Term) -> Term {
        let mut text = Vec::new();
        write_term(&mut text, term).expect("a vector takes anything");
        Term(serde_json::from_slice(&text).expect("a term is written as JSON"))
    }
}
