//! Checks: whether a goal is true for given values. Unlike a query, one never lets a missing value
//! match anything.

use super::reading::Form;
use super::{Database, Error, ErrorKind, Query, Revision, ValidTables};
use crate::limits::Limits;
use crate::messages::Messages;
use crate::schema::Schema;
use crate::store::MAX_TERM_NODES;
use crate::syntax::{Clause, shortened};
use crate::table::Truth;
use crate::term::{Node, Term};

/// Values for variables of a goal, by name.
type Values = [(String, Term)];

/// What [`Database::check`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checks {
    /// The revision that all of them are of.
    pub revision: Revision,
    /// One for each set of values, in order. `None` is false.
    pub truths: Vec<Option<Truth>>,
    /// What the goal wrote, and the warnings about the goal with the first set of values.
    pub messages: Messages,
}

/// A goal that is read once, and filled in for each check.
struct Template<'t> {
    goal: Clause<'t>,
    /// The numbers of the variables that the query's own parameters left open, by name.
    open: hashbrown::HashMap<&'t str, usize>,
    query: &'t Query,
}

impl Database {
    /// The truth value of a read-only goal for each set of values, with the query's parameters and
    /// hypotheses. A variable whose name starts with `_` means "for some". Any other must have a value, and
    /// no value may hold a variable, or else the error is [`ErrorKind::Instantiation`].
    pub fn check(
        &mut self,
        query: &Query,
        each: &[Vec<(String, Term)>],
        limits: &Limits,
    ) -> Result<Checks, Error> {
        let plain = query.plain(&[]);
        let template = Template::new(query, self.read_goal(&plain, limits)?.0)?;
        let place = |position: usize, error: Error| match each.len() {
            1 => error,
            _ => error.within(&format!("check {}", position + 1)),
        };
        let (truths, commit) = self.supposing(query.hypotheses(), limits, |database| {
            let truths = each.iter().enumerate().map(|(position, values)| {
                let goal = template.fill(values, database.machine.knowledge.schema());
                goal.and_then(|goal| database.decide(&goal, limits))
                    .map_err(|it| place(position, it))
            });
            truths.collect::<Result<Vec<_>, _>>()
        })?;
        let mut messages = commit.messages;
        if let Some(values) = each.first() {
            self.check_goal(&query.plain(values), limits, &mut messages)?;
        }
        Ok(Checks { revision: commit.revision, truths, messages })
    }

    /// Fails as a check would if the text of a fact has a variable without a value. In a rule, only the values
    /// are looked at, and variables that stand once.
    pub fn check_values(&self, text: &str, parameters: &Values) -> Result<(), Error> {
        parameters.iter().try_for_each(|(name, value)| require_ground(name, value))?;
        let clause = self.reading().term(text, Form::Clause, parameters)?;
        let is_rule =
            [":-", "-->"].iter().any(|it| clause.term.view().arguments_of::<2>(it).is_some());
        let mut named = clause.variables.iter().filter(|it| !it.name.starts_with('_'));
        named.find(|it| !is_rule || it.occurrences == 1).map_or(Ok(()), |it| Err(no_value(it.name)))
    }

    /// As [`Database::look_up`], for a single check.
    pub fn look_up_check(&mut self, query: &Query, values: &Values) -> Option<Checks> {
        self.short_tables()?.check(query, values)
    }

    fn decide(&mut self, goal: &Term, limits: &Limits) -> Result<Option<Truth>, Error> {
        let goal = self.import_goal(goal, 0..0)?[0];
        let outcome = self.machine.decide(goal, limits);
        outcome.map_err(|abort| Error::from_abort(abort, &self.machine.heap.store))
    }
}

impl ValidTables<'_> {
    /// Whatever is wrong with a check is left for its evaluation to report.
    fn check(&mut self, query: &Query, values: &Values) -> Option<Checks> {
        let whole = query.plain(values);
        let all = whole.parameters();
        let is_sound = |(position, (name, value)): (usize, &(String, Term))| {
            is_ground(value) && all[..position].iter().all(|(earlier, _)| earlier != name)
        };
        (query.hypotheses().is_empty() && all.iter().enumerate().all(is_sound)).then_some(())?;
        let answers = self.query(&whole).filter(|it| it.variables().is_empty())?;
        Some(Checks {
            revision: answers.revision(),
            truths: vec![answers.iter().next().transpose().ok()?.map(|it| it.truth)],
            messages: answers.messages().clone(),
        })
    }
}

impl<'t> Template<'t> {
    fn new(query: &'t Query, goal: Clause<'t>) -> Result<Template<'t>, Error> {
        query.parameters().iter().try_for_each(|(name, value)| require_ground(name, value))?;
        let named = goal.variables.iter().enumerate().filter(|(_, it)| it.name != "_");
        let open = named.map(|(number, it)| (it.name, number)).collect();
        Ok(Template { goal, open, query })
    }

    fn fill(&self, values: &Values, schema: &Schema) -> Result<Term, Error> {
        let iris = Vec::from_iter(values.iter().map(|(_, value)| schema.iri_of(value)));
        let mut given = vec![None; self.goal.variables.len()];
        for ((name, value), iri) in values.iter().zip(&iris) {
            require_ground(name, value)?;
            let number = *self.open.get(name.as_str()).ok_or_else(|| self.not_open(name))?;
            given[number] = Some(iri.as_ref().unwrap_or(value));
        }
        let mut variables = self.goal.variables.iter().zip(&given);
        if let Some((variable, _)) =
            variables.find(|(variable, value)| value.is_none() && !variable.name.starts_with('_'))
        {
            return Err(no_value(variable.name));
        }
        self.goal.term.substitute(&given, MAX_TERM_NODES).ok_or_else(|| {
            Error::new(ErrorKind::Resource, "the goal is too large once its values are filled in")
        })
    }

    fn not_open(&self, name: &str) -> Error {
        let shown = shortened(name);
        if self.query.parameters().iter().any(|(shared, _)| shared == name) {
            let why = format!("{shown} has a value for all the checks, and one of its own too");
            return Error::new(ErrorKind::Domain, why);
        }
        let why = format!("the parameter {shown:?} is not a variable of the text");
        Error::new(ErrorKind::Existence, why)
    }
}

fn no_value(variable: &str) -> Error {
    let name = shortened(variable);
    let why = format!(
        "{name} has no value, so it would match anything; give it one, or write _{name} if any will do"
    );
    Error::new(ErrorKind::Instantiation, why)
}

fn is_ground(term: &Term) -> bool {
    !term.postfix().iter().any(|node| matches!(node, Node::Variable(_)))
}

fn require_ground(name: &str, value: &Term) -> Result<(), Error> {
    if is_ground(value) {
        return Ok(());
    }
    let why =
        format!("the value of {} has a variable, which would match anything", shortened(name));
    Err(Error::new(ErrorKind::Instantiation, why))
}
