//! Checks: whether a goal is true for given values. Unlike a query, one never lets a missing value
//! match anything.
//!
//! All the checks of a call are one goal. For `may(U, D)` with two rows that is
//! `'$check_each'(2, [v(ann, bo), v(plan, plan)], [U, D], may(U, D), Row, Truth)`.

use super::reading::{Form, GOAL_FILE, Reading};
use super::{Database, Error, ErrorKind, Query, Revision};
use crate::builtins::Access;
use crate::limits::Limits;
use crate::messages::{Messages, WarningKind};
use crate::schema::Schema;
use crate::store::names;
use crate::syntax::{Clause, indicator, shortened};
use crate::table::Truth;
use crate::term::parts::name_of;
use crate::term::{Node, Term, TermBuilder};

/// What [`Database::check`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checks {
    /// The revision that all of them are of.
    pub revision: Revision,
    /// One for each row, in order. `None` is false.
    pub truths: Vec<Option<Truth>>,
    /// What the goal wrote, and the warnings about the goal with the first row.
    pub messages: Messages,
}

impl Database {
    /// The truth value of a read-only goal for each row of values for these variables, with the query's
    /// parameters and hypotheses. A variable whose name starts with `_` means "for some". Any other must have
    /// a value, and no value may hold a variable, or else the error is [`ErrorKind::Instantiation`].
    pub fn check(
        &mut self,
        query: &Query,
        variables: &[String],
        rows: &[Vec<Term>],
        limits: &Limits,
    ) -> Result<Checks, Error> {
        require_values(query, variables, rows)?;
        let shared = query.with_only_parameters([]);
        let (clause, _) = self.read_goal(&shared, limits)?;
        let Some(first) = rows.first() else {
            let (truths, messages) = Default::default();
            return Ok(Checks { revision: self.revision, truths, messages });
        };
        let numbers = numbers(&clause, variables)?;
        let outputs = clause.variables.len() as u32..clause.variables.len() as u32 + 2;
        let goal = for_each_row(clause, &numbers, rows, self.machine.knowledge.schema());
        let (truths, commit) = self.supposing(query.hypotheses(), limits, |database| {
            let (found, _) =
                database.collect(&goal, outputs, Access::ReadOnly, u64::MAX, limits)?;
            let mut truths = vec![None; rows.len()];
            for (answer, _) in found.iter() {
                let row = answer[0].as_small_integer().and_then(|it| usize::try_from(it - 1).ok());
                let Some(truth) = row.and_then(|row| truths.get_mut(row)) else { continue };
                let is_true = answer[1] == names::TRUE.word() || *truth == Some(Truth::True);
                *truth = Some(if is_true { Truth::True } else { Truth::Undefined });
            }
            Ok(truths)
        })?;
        let mut messages = commit.messages;
        self.check_goal(&with_row(query, variables, first), limits, &mut messages)?;
        Ok(Checks { revision: commit.revision, truths, messages })
    }

    /// As [`Database::look_up`], for a single check. Whatever is wrong with it is left for
    /// [`Database::check`] to report.
    #[doc(hidden)]
    pub fn look_up_check(
        &mut self,
        query: &Query,
        variables: &[String],
        rows: &[Vec<Term>],
    ) -> Option<Checks> {
        let ([row], []) = (rows, query.hypotheses()) else { return None };
        require_values(query, variables, rows).ok()?;
        let answers = self.look_up(&with_row(query, variables, row))?;
        let truth = answers.iter().next().transpose().ok()?.map(|it| it.truth);
        answers.variables().is_empty().then(|| Checks {
            revision: answers.revision(),
            truths: vec![truth],
            messages: answers.messages().clone(),
        })
    }

    /// Fails if a variable of a goal has no value, as a check would, or a value has a type that its column
    /// does not have. It does not run the goal.
    #[doc(hidden)]
    pub fn check_values(&self, query: &Query, limits: &Limits) -> Result<(), Error> {
        require_values(query, &[], &[])?;
        let (goal, _) = self.read_goal(query, limits)?;
        numbers(&goal, &[])?;
        self.require_types(query.source().1, &goal)
    }

    /// Fails if the text of an update would do other than its author means: if it has a variable without a
    /// value, as for a check, is a fact of an unknown predicate, or has a value of a type that its column does
    /// not have. A rule may have variables that stand twice.
    #[doc(hidden)]
    pub fn check_update(&self, text: &str, parameters: &[(String, Term)]) -> Result<(), Error> {
        parameters.iter().try_for_each(|(name, value)| require_ground(name, value))?;
        let clause = self.reading().term(text, Form::Clause, parameters)?;
        let head = name_of(clause.term.view()).filter(|it| !matches!(it, (":-" | "-->", 2)));
        let mut named = clause.variables.iter().filter(|it| !it.name.starts_with('_'));
        if let Some(variable) = named.find(|it| head.is_some() || it.occurrences == 1) {
            return Err(no_value(variable.name));
        }
        let Some((name, arity)) = head.filter(|it| self.reading().users(it.0, it.1).is_none())
        else {
            return self.require_types(text, &clause);
        };
        let Reading { store, knowledge } = self.reading();
        let meant = crate::lint::suggestion(name, arity, store, &knowledge.program.predicates);
        let hint = meant.unwrap_or("declare it first".into());
        Err(Error::new(
            ErrorKind::Existence,
            format!("unknown procedure {}; {hint}", indicator(name, arity)),
        ))
    }

    /// A value of the wrong type matches no fact, so a revocation or the test for a ban would miss.
    fn require_types(&self, text: &str, clause: &Clause<'_>) -> Result<(), Error> {
        let warnings = self.reading().warnings(self.revision, (GOAL_FILE, text), clause).warnings;
        let mismatch = warnings.into_iter().find(|it| it.kind == WarningKind::TypeMismatch);
        mismatch.map_or(Ok(()), |it| Err(Error::new(ErrorKind::Type, it.diagnostic.message)))
    }
}

fn with_row(query: &Query, variables: &[String], row: &[Term]) -> Query {
    query.with_only_parameters(variables.iter().cloned().zip(row.iter().cloned()))
}

/// Refuses a variable that is given twice, a row of the wrong length, and a value that holds a variable.
fn require_values(query: &Query, variables: &[String], rows: &[Vec<Term>]) -> Result<(), Error> {
    query.parameters().iter().try_for_each(|(name, value)| require_ground(name, value))?;
    let mut given =
        hashbrown::HashSet::<&String>::from_iter(query.parameters().iter().map(|it| &it.0));
    if let Some(name) = variables.iter().find(|name| !given.insert(name)) {
        return Err(Error::new(ErrorKind::Domain, format!("{} is given twice", shortened(name))));
    }
    for (row, position) in rows.iter().zip(1..) {
        let fitting = match variables.get(row.len()) {
            Some(name) => Err(no_value(name)),
            None if row.len() > variables.len() => {
                Err(Error::new(ErrorKind::Domain, "there are more values than variables"))
            }
            None => {
                variables.iter().zip(row).try_for_each(|(name, value)| require_ground(name, value))
            }
        };
        fitting.map_err(|it| {
            if rows.len() > 1 { it.within(&format!("check {position}")) } else { it }
        })?;
    }
    Ok(())
}

/// The numbers in the goal of these variables, which must be all that it leaves open.
fn numbers(goal: &Clause<'_>, variables: &[String]) -> Result<Vec<u32>, Error> {
    let named = goal.variables.iter().map(|it| it.name).zip(0..).filter(|(name, _)| *name != "_");
    let mut open: hashbrown::HashMap<&str, u32> = named.collect();
    let numbers = variables.iter().map(|name| {
        open.remove(name.as_str()).ok_or_else(|| {
            let why = format!("the parameter {:?} is not a variable of the text", shortened(name));
            Error::new(ErrorKind::Existence, why)
        })
    });
    let numbers = numbers.collect::<Result<_, _>>()?;
    let mut names = goal.variables.iter().map(|it| it.name);
    let missing = names.find(|name| !name.starts_with('_') && open.contains_key(name));
    missing.map_or(Ok(numbers), |name| Err(no_value(name)))
}

/// Its last two variables are a row's number and a truth value.
fn for_each_row(goal: Clause<'_>, numbers: &[u32], rows: &[Vec<Term>], schema: &Schema) -> Term {
    let (mut builder, unused) = (TermBuilder::new(), goal.variables.len() as u32);
    builder.push(Term::integer(rows.len() as i64));
    for column in 0..numbers.len() {
        for value in rows.iter().map(|row| &row[column]) {
            builder.push(schema.iri_of(value).unwrap_or_else(|| value.clone()));
        }
        builder.compound("v", rows.len());
    }
    builder.list(numbers.len());
    builder.push(Term::list(numbers.iter().copied().map(Term::variable)));
    [goal.term, Term::variable(unused), Term::variable(unused + 1)]
        .into_iter()
        .for_each(|it| builder.push(it));
    builder.compound("$check_each", 6);
    builder.finish()
}

fn no_value(variable: &str) -> Error {
    let name = shortened(variable);
    let why = format!(
        "{name} has no value, so it would match anything; only a variable that starts with _ may do that"
    );
    Error::new(ErrorKind::Instantiation, why)
}

fn require_ground(name: &str, value: &Term) -> Result<(), Error> {
    if !value.postfix().iter().any(|node| matches!(node, Node::Variable(_))) {
        return Ok(());
    }
    let why =
        format!("the value of {} has a variable, which would match anything", shortened(name));
    Err(Error::new(ErrorKind::Instantiation, why))
}
