//! From a text to a term, with the operators, columns and prefixes that the database has.

use super::{Error, ErrorKind, Revision};
use crate::allowance;
use crate::knowledge::KnowledgeBase;
use crate::lint::check_goal;
use crate::messages::Messages;
use crate::program::{Namespace, Predicate};
use crate::schema::{Columns, Mistake, MistakeKind, Schema};
use crate::store::{MAX_TERM_NODES, Store};
use crate::syntax::{Clause, read_term};
use crate::term::parts::{arguments, name_of};
use crate::term::{Term, TermRef};

/// What a goal's text is called in errors.
pub(super) const GOAL_FILE: &str = "goal";

/// All that decides what a text means.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub(super) store: &'a Store,
    pub(super) knowledge: &'a KnowledgeBase,
}

/// What a text of one term is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Goal,
    Clause,
}

impl<'a> Reading<'a> {
    /// Reads one term, and puts the parameters in place of the variables that they name.
    pub(super) fn term<'t>(
        self,
        text: &'t str,
        form: Form,
        parameters: &[(String, Term)],
    ) -> Result<Clause<'t>, Error> {
        let read = || {
            let clause = read_term(text, self.knowledge.operators());
            let mut clause = clause.map_err(|error| Error::syntax(GOAL_FILE, text, vec![error]))?;
            self.expand((GOAL_FILE, text), &mut clause, form).map(|()| clause)
        };
        let mut clause = allowance::stoppable(read)
            .map_err(|fault| Error::stopped(fault).within(GOAL_FILE))??;
        if !parameters.is_empty() {
            substitute(&mut clause, parameters, self.knowledge.schema())?;
        }
        Ok(clause)
    }

    /// Fills in columns and prefixes.
    pub(super) fn expand(
        self,
        (file, text): (&str, &str),
        clause: &mut Clause<'_>,
        form: Form,
    ) -> Result<(), Error> {
        let is_users = |goal: TermRef<'_>| self.calls_users(goal);
        let expanded =
            self.knowledge.schema().expand((text, clause), form == Form::Goal, &is_users);
        expanded.map_err(|Mistake { kind, span, message, hint }| {
            let kind = match kind {
                MistakeKind::Unknown => ErrorKind::Existence,
                MistakeKind::Malformed => ErrorKind::Syntax,
                MistakeKind::TooLarge => ErrorKind::Resource,
            };
            Error::new(kind, message).at(file, text, span).with_hint(&hint)
        })
    }

    /// The warnings about a goal. No transaction may have changed the database since `revision`.
    pub(super) fn warnings(
        self,
        revision: Revision,
        source: (&str, &str),
        goal: &Clause<'_>,
    ) -> Messages {
        let mut messages = Messages::default();
        check_goal((self.store, self.knowledge, revision.0), source, goal, &mut messages);
        messages
    }

    /// The predicate that the user has defined or declared.
    pub(super) fn users(self, name: &str, arity: usize) -> Option<&'a Predicate> {
        let predicates = &self.knowledge.program.predicates;
        let id = predicates.find(self.store.find_functor(name, arity)?, Namespace::User)?;
        Some(&predicates[id]).filter(|it| it.declaration().defined)
    }

    /// Whether a call would go to the library.
    pub(super) fn is_library(self, name: &str, arity: usize) -> bool {
        let find = |it| self.knowledge.program.predicates.find(it, Namespace::Library);
        self.store.find_functor(name, arity).and_then(find).is_some()
            && self.users(name, arity).is_none()
    }

    /// Whether a goal that looks like a declaration calls the user's own `relation/1` or `rdf_prefix/2`.
    /// `relation(staff(name: atom))` still declares if the user's predicate has no rules.
    fn calls_users(self, goal: TermRef<'_>) -> bool {
        let is_typed = |spec: TermRef<'_>| {
            arguments(spec).iter().any(|it| it.arguments_of::<2>(":").is_some())
                && Columns::read(spec).is_ok()
        };
        let declares_columns =
            || goal.arguments_of("relation").is_some_and(|[spec]| is_typed(spec));
        (name_of(goal).and_then(|(name, arity)| self.users(name, arity)))
            .is_some_and(|it| it.rule_count() > 0 || !declares_columns())
    }
}

fn substitute(
    clause: &mut Clause<'_>,
    parameters: &[(String, Term)],
    schema: &Schema,
) -> Result<(), Error> {
    let iris = Vec::from_iter(parameters.iter().map(|(_, value)| schema.iri_of(value)));
    let named = clause.variables.iter().enumerate().filter(|(_, variable)| variable.name != "_");
    let numbers: hashbrown::HashMap<&str, usize> =
        named.map(|(number, it)| (it.name, number)).collect();
    let mut values = vec![None; clause.variables.len()];
    for ((name, value), iri) in parameters.iter().zip(&iris) {
        let missing = || {
            let why = format!("the parameter {name:?} is not a variable of the text");
            Error::new(ErrorKind::Existence, why)
        };
        let number = *numbers.get(name.as_str()).ok_or_else(missing)?;
        values[number] = Some(iri.as_ref().unwrap_or(value));
        clause.variables[number].name = "_";
    }
    let too_large = || {
        Error::new(ErrorKind::Resource, "the text is too large once its parameters are filled in")
    };
    clause.term = clause.term.substitute(&values, MAX_TERM_NODES).ok_or_else(too_large)?;
    Ok(())
}
