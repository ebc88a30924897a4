//! The fields that several routes have.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use entail_client::{
    Clause, Client, Consistency, ErrorKind, Messages, Query, Revision, Term, Update,
};
use entail_interface::json::{self, Warning, is_default};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

use super::openapi::one_of;
use crate::Refusal;

/// Prolog text. Give values from outside as parameters, and never as a part of it.
#[derive(Deserialize, JsonSchema)]
#[schemars(example = &"member(X, [1, a, f(_)])")]
pub(super) struct Goal(String);

/// Values for variables of the text, by name. A string is an atom, and is never read as Prolog.
#[derive(Default, JsonSchema)]
#[schemars(with = "BTreeMap<String, json::Term>")]
pub(super) struct Parameters {
    values: Vec<(String, Term)>,
    /// The name of one that is `null`, which a query takes for that atom.
    null: Option<String>,
}

/// Answer at this revision or a later one. Without it the answer is of the latest, which a server of a cluster
/// must ask PostgreSQL for.
#[derive(Default, Deserialize, JsonSchema)]
pub(super) struct MinRevision(Option<u64>);

/// Give up after this many seconds.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(try_from = "Option<f64>")]
#[schemars(extend("exclusiveMinimum" = 0))]
pub(super) struct Timeout(pub(super) Option<Duration>);

/// Answer as if these updates had been applied, in order. Nothing is committed.
#[derive(Default, Deserialize, JsonSchema)]
pub(super) struct WhatIf(Vec<Change>);

/// One change to the facts or rules. It has exactly one of the four fields that hold Prolog text.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("oneOf" = one_of(&["assert", "assert_first", "retract", "retract_all"])))]
#[schemars(rename = "Update", example = serde_json::json!({"assert": "edge(a, b)"}))]
pub(super) struct Change {
    /// Add this clause after its predicate's others. A fact that is there changes nothing.
    assert: Option<String>,
    /// Add this clause before its predicate's others.
    assert_first: Option<String>,
    /// Remove the first clause that unifies, if any does.
    retract: Option<String>,
    /// Remove every clause whose head unifies.
    retract_all: Option<String>,
    #[serde(default)]
    parameters: Parameters,
}

/// What a request has to tell beside its result.
#[derive(Serialize, JsonSchema)]
pub(super) struct Notes {
    /// What the goal wrote, up to 1 MiB.
    #[serde(skip_serializing_if = "String::is_empty")]
    output: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Warning>,
    /// How many more warnings there were, past 100.
    #[serde(skip_serializing_if = "is_default")]
    omitted_warnings: u32,
}

/// Describes what [`json::write_answer`] writes.
pub(super) struct Answer;

impl Goal {
    pub(super) fn with(self, parameters: Parameters) -> Query {
        let bind = |query: Query, (name, value)| query.parameter(name, value);
        parameters.values.into_iter().fold(Query::new(self.0), bind)
    }
}

impl<'de> Deserialize<'de> for Parameters {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Parameters, D::Error> {
        source.deserialize_map(Parameters::default())
    }
}

/// Takes each value as its text, so that an integer of any size is exact.
impl<'de> Visitor<'de> for Parameters {
    type Value = Parameters;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with a value for each variable")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Parameters, A::Error> {
        while let Some((name, value)) = map.next_entry::<String, &RawValue>()? {
            let term = entail_formats::json::read_term(value.get());
            let term =
                term.map_err(|why| de::Error::custom(format!("the parameter {name}: {why}")))?;
            self.null = self.null.or_else(|| (value.get() == "null").then(|| name.clone()));
            self.values.push((name, term));
        }
        Ok(self)
    }
}

impl Parameters {
    /// Where a missing value is refused, so is `null`. It would match the gaps of imported data.
    pub(super) fn without_null(self) -> Result<Parameters, Refusal> {
        let Some(name) = self.null else { return Ok(self) };
        let why = format!("{name} is null, so it has no value; the atom is \"null\"");
        Err(Refusal::new(ErrorKind::Instantiation, why))
    }

    pub(super) fn into_values(self) -> Vec<(String, Term)> {
        self.values
    }
}

impl MinRevision {
    pub(super) fn of(self, client: &Client) -> Client {
        let at_least = self.0.map(|revision| Consistency::AtLeast(Revision(revision)));
        client.with_consistency(at_least.unwrap_or(Consistency::Latest))
    }
}

impl TryFrom<Option<f64>> for Timeout {
    type Error = &'static str;

    fn try_from(seconds: Option<f64>) -> Result<Timeout, &'static str> {
        let positive = |seconds: f64| {
            let time = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
            let time = (seconds > 0.0).then_some(time.max(Duration::from_nanos(1)));
            time.ok_or("timeout_seconds must be a positive number")
        };
        seconds.map(positive).transpose().map(Timeout)
    }
}

impl Timeout {
    pub(super) fn of(self, query: Query) -> Query {
        self.0.into_iter().fold(query, Query::timeout)
    }
}

impl WhatIf {
    pub(super) fn of(self, query: Query, is_strict: bool) -> Result<Query, Refusal> {
        self.0.into_iter().try_fold(query, |query, it| Ok(query.what_if(it.update(is_strict)?)))
    }
}

impl Change {
    pub(super) fn update(self, is_strict: bool) -> Result<Update, Refusal> {
        let Change { assert, assert_first, retract, retract_all, parameters } = self;
        let (action, text): (fn(Clause) -> Update, _) = match (
            assert,
            assert_first,
            retract,
            retract_all,
        ) {
            (Some(text), None, None, None) => (Update::Assert, text),
            (None, Some(text), None, None) => (Update::AssertFirst, text),
            (None, None, Some(text), None) => (Update::Retract, text),
            (None, None, None, Some(text)) => (Update::RetractAll, text),
            _ => {
                let why =
                    "an update has one of `assert`, `assert_first`, `retract` and `retract_all`";
                return Err(Refusal::invalid(why));
            }
        };
        let parameters = if is_strict { parameters.without_null()? } else { parameters };
        let values = parameters.values.iter().map(|(name, value)| (&**name, value.clone()));
        Ok(action(Clause::template(text, values)))
    }
}

impl Notes {
    pub(super) fn of(messages: &Messages) -> Notes {
        Notes {
            output: messages.output.clone(),
            warnings: messages.warnings.iter().map(Warning::of).collect(),
            omitted_warnings: messages.omitted_warnings,
        }
    }
}

impl JsonSchema for Answer {
    fn schema_name() -> Cow<'static, str> {
        "Answer".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let term = generator.subschema_for::<json::Term>();
        let terms = |description| json_schema!({"type": "array", "items": term, "description": description});
        json_schema!({
            "description": "One solution of a goal. It holds only if its truth is `true`.",
            "type": "object",
            "required": ["truth", "bindings"],
            "properties": {
                "change": {"enum": ["added", "removed"], "description": "Only in a watch."},
                "truth": {"enum": ["true", "undefined"]},
                "bindings": {"type": "object", "additionalProperties": term},
                "constraints": terms("Goals that its variables must still satisfy, such as dif(X, a)."),
                "residual": terms("If asked for, the clauses among undefined answers that it hangs on."),
            },
        })
    }
}
