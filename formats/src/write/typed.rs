//! Columns whose types are known before their values, and how each format writes a gap in one.

use entail_client::Term;

use crate::Kind;

/// What is known of a column.
#[derive(Clone, Default)]
pub(super) struct Typed {
    /// For each of its kinds, a value that is written as those are.
    pub(super) samples: Vec<Term>,
    /// It has numbers or booleans and nothing else, so `''` and `null` can only be gaps.
    lacks_text: bool,
    has_null: bool,
}

impl Typed {
    pub(super) fn of(kinds: &[Kind]) -> Typed {
        let sample = |kind: &Kind| match kind {
            Kind::Integer => Some(Term::Integer(0)),
            Kind::Float | Kind::Number => Some(Term::Float(0.0)),
            Kind::Boolean => Some(Term::atom("true")),
            Kind::Term | Kind::Null | Kind::Empty => None,
            _ => Some(Term::atom("text")),
        };
        let samples = Vec::from_iter(kinds.iter().filter_map(sample));
        let lacks_text = !samples.is_empty() && !samples.contains(&Term::atom("text"));
        Typed { samples, lacks_text, has_null: !kinds.is_empty() }
    }

    pub(super) fn is_gap(&self, value: &Term) -> bool {
        self.lacks_text && matches!(value, Term::Atom(name) if name.is_empty() || name == "null")
    }

    /// The word of JSON's own that the value is written as, if any.
    pub(super) fn json_literal<'t>(&self, value: &'t Term) -> Option<&'t str> {
        match value {
            _ if self.is_gap(value) => Some("null"),
            Term::Atom(name) if name == "null" && self.has_null => Some(name),
            Term::Atom(name) if self.lacks_text && (name == "true" || name == "false") => {
                Some(name)
            }
            _ => None,
        }
    }
}
