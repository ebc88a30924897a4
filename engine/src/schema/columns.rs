//! The columns of one relation, and the term that says them: `staff(name: atom, pay: integer | missing)`.

use std::sync::Arc;

use hashbrown::HashMap;

use super::Types;
use crate::allowance;
use crate::term::{Term, TermKind, TermRef};

/// A longer text is no heading, so its column goes without a name.
pub(crate) const MAX_NAME_BYTES: usize = 1024;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Column {
    pub(crate) name: Option<Arc<str>>,
    pub(crate) types: Types,
}

#[derive(Debug)]
pub(crate) struct Columns {
    all: Vec<Column>,
    by_name: HashMap<Arc<str>, usize>,
    /// By [`loose`] name, with `None` where two columns have the same.
    by_loose_name: HashMap<String, Option<usize>>,
}

/// What is wrong with the term of a declaration.
#[derive(Debug)]
pub(crate) enum Malformed<'a> {
    Relation,
    Column(TermRef<'a>),
    Type(TermRef<'a>),
    Repeated(TermRef<'a>),
}

impl Columns {
    /// A name that is empty or too long, or that an earlier column has, is dropped.
    pub(crate) fn new(mut all: Vec<Column>) -> Columns {
        let (mut by_name, mut by_loose_name) = (HashMap::new(), HashMap::new());
        for (position, column) in all.iter_mut().enumerate() {
            column.name.take_if(|it| {
                it.is_empty() || it.len() > MAX_NAME_BYTES || by_name.contains_key(it)
            });
            let Some(name) = &column.name else { continue };
            allowance::spend(16 + name.len());
            by_name.insert(Arc::clone(name), position);
            by_loose_name.entry(loose(name)).and_modify(|it| *it = None).or_insert(Some(position));
        }
        Columns { all, by_name, by_loose_name }
    }

    /// The relation's name and its columns. One that has no name has its number, from 1, in place of it.
    pub(crate) fn read(term: TermRef<'_>) -> Result<(&str, Columns), Malformed<'_>> {
        let TermKind::Compound(relation, parts) = term.kind() else {
            return Err(Malformed::Relation);
        };
        let given: Vec<Column> =
            parts.clone().zip(1..).map(read_column).collect::<Result<_, _>>()?;
        let columns = Columns::new(given.clone());
        match (parts.zip(given).zip(&columns.all)).find(|((_, given), kept)| given != *kept) {
            Some(((part, _), _)) => Err(Malformed::Repeated(part)),
            None => Ok((relation, columns)),
        }
    }

    /// What [`Columns::read`] reads.
    pub(crate) fn to_term(&self, relation: &str) -> Term {
        let part = |(column, number): (&Column, i64)| {
            let name = column.name.clone().map_or(Term::integer(number), Term::atom);
            Term::compound(":", [name, column.types.to_term()])
        };
        Term::compound(relation, self.all.iter().zip(1..).map(part))
    }

    pub(crate) fn all(&self) -> &[Column] {
        &self.all
    }

    pub(crate) fn has_names(&self) -> bool {
        !self.by_name.is_empty()
    }

    /// The column with this very name, or else the only one that differs just in case and punctuation.
    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        allowance::spend(name.len());
        self.by_name.get(name).copied().or_else(|| {
            Some(loose(name))
                .filter(|it| !it.is_empty())
                .and_then(|it| *self.by_loose_name.get(&it)?)
        })
    }

    /// Its name as in a goal, or else its number.
    pub(crate) fn label(&self, position: usize) -> String {
        match &self.all[position].name {
            Some(name) => Term::atom(Arc::clone(name)).to_string(),
            None => (position + 1).to_string(),
        }
    }

    /// The first labels, for a message.
    pub(crate) fn listed(&self) -> String {
        const MOST: usize = 20;
        let labels = Vec::from_iter((0..self.all.len().min(MOST)).map(|it| self.label(it)));
        labels.join(", ") + if self.all.len() > MOST { ", …" } else { "" }
    }
}

impl PartialEq for Columns {
    fn eq(&self, other: &Columns) -> bool {
        self.all == other.all
    }
}

/// `First Name`, `first_name` and `firstName` all give `firstname`. A sign such as `$` or `%` may tell columns apart.
fn loose(name: &str) -> String {
    let is_kept = |it: &char| !it.is_whitespace() && !"_-./()[]{}:;,'\"?!*".contains(*it);
    name.chars().filter(is_kept).flat_map(char::to_lowercase).collect()
}

/// `name: a | b` is read as `(name: a) ; b`, which means what `name: (a | b)` does.
fn read_column((part, number): (TermRef<'_>, i64)) -> Result<Column, Malformed<'_>> {
    let (first, others) = match part.arguments_of(";") {
        Some([first, others]) => (first, Some(others)),
        None => (part, None),
    };
    let (name, mut pending) = match (first.arguments_of(":"), others) {
        (Some([name, types]), _) => (name, Vec::from_iter(others.into_iter().chain([types]))),
        (None, None) => (first, Vec::new()),
        (None, Some(_)) => return Err(Malformed::Column(part)),
    };
    let name = match name.kind() {
        TermKind::Atom(name) if (1..=MAX_NAME_BYTES).contains(&name.len()) => Some(name.into()),
        TermKind::Integer(given) if given == number => None,
        _ => return Err(Malformed::Column(part)),
    };
    let mut types = if pending.is_empty() { Types::ANY } else { Types::NONE };
    while let Some(term) = pending.pop() {
        allowance::spend(1);
        match (term.arguments_of::<2>(";"), term.kind()) {
            (Some(both), _) => pending.extend(both),
            (_, TermKind::Atom("none")) => {}
            (_, TermKind::Atom(name)) if let Some(named) = Types::named(name) => types |= named,
            _ => return Err(Malformed::Type(term)),
        }
    }
    Ok(Column { name, types })
}
