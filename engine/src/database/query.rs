//! Queries: from a goal's text to a snapshot of its answers.

use std::time::Instant;

use super::{Answers, Database, Error, ErrorKind};
use crate::builtins::Access;
use crate::eval::Solution;
use crate::limits::Limits;
use crate::store::Import;
use crate::syntax::{Clause, Operators, read_term};
use crate::table::{AnswerSet, View};
use crate::term::Term;

/// What a goal's text is called in errors.
const GOAL_FILE: &str = "goal";

/// A goal, and how to run it. It is read-only unless it says otherwise.
#[derive(Clone, Debug)]
pub struct Query {
    goal: String,
    parameters: Vec<(String, Term)>,
    limit: Option<u64>,
    writable: bool,
}

impl Query {
    /// A goal as Prolog text, with or without its full stop.
    pub fn new(goal: impl Into<String>) -> Query {
        Query { goal: goal.into(), parameters: Vec::new(), limit: None, writable: false }
    }

    /// Binds the goal's variable of this name, which is then left out of the answers.
    #[must_use]
    pub fn parameter(mut self, name: impl Into<String>, value: Term) -> Query {
        self.parameters.push((name.into(), value));
        self
    }

    /// Stops the goal once it has this many distinct answers.
    #[must_use]
    pub fn limit(self, answers: u64) -> Query {
        Query { limit: Some(answers), ..self }
    }

    /// Lets the goal assert, retract and declare.
    #[must_use]
    pub fn writable(self, writable: bool) -> Query {
        Query { writable, ..self }
    }

    /// The goal, and the most answers that it may have.
    pub(super) fn read(&self, operators: &Operators) -> Result<(Clause<'_>, u64), Error> {
        let goal = Database::read(operators, &self.goal, &self.parameters)?;
        Ok((goal, self.limit.unwrap_or(u64::MAX)))
    }
}

impl Database {
    /// Runs a goal to its end or its limit, and commits its updates. An error undoes them.
    pub fn query(&mut self, query: &Query, limits: &Limits) -> Result<Answers, Error> {
        let (goal, limit) = query.read(self.machine.knowledge.operators())?;
        let access = if query.writable { Access::Write } else { Access::ReadOnly };
        self.answer(&goal, access, limit, limits)
    }

    /// Reads one term with the database's operators, and puts the parameters in place of the
    /// variables that they name.
    pub fn parse(&self, text: &str, parameters: &[(String, Term)]) -> Result<Term, Error> {
        Ok(Database::read(self.machine.knowledge.operators(), text, parameters)?.term)
    }

    pub(super) fn answer(
        &mut self,
        goal: &Clause<'_>,
        access: Access,
        limit: u64,
        limits: &Limits,
    ) -> Result<Answers, Error> {
        let (started, evaluated) =
            (Instant::now(), self.machine.knowledge.idg.counters().evaluated);
        let shown =
            || (0..).zip(&goal.variables).filter(|(_, variable)| !variable.name.starts_with('_'));
        let ((view, truncated, contents), commit) = self.transaction(limits, |database| {
            let outputs = shown().map(|(number, _)| number);
            let (view, truncated) = database.collect(&goal.term, outputs, access, limit, limits)?;
            Ok((view, truncated, database.machine.heap.store.snapshot()))
        })?;
        Ok(Answers {
            variables: shown().map(|(_, variable)| variable.name.to_owned()).collect(),
            len: u64::from(view.len()).min(limit) as u32,
            view,
            contents,
            truncated,
            revision: commit.revision,
            tables_evaluated: self.machine.knowledge.idg.counters().evaluated - evaluated,
            elapsed: started.elapsed(),
            messages: commit.messages.into(),
        })
    }

    /// The distinct values of some of a goal's variables, and whether the limit cut them short.
    pub(super) fn collect(
        &mut self,
        goal: &Term,
        outputs: impl Iterator<Item = u32>,
        access: Access,
        limit: u64,
        limits: &Limits,
    ) -> Result<(View, bool), Error> {
        let mut variables = Import::default();
        let goal =
            self.machine.heap.store.import(goal, &mut variables).map_err(|it| self.error(it))?;
        let mut row = vec![goal];
        row.extend(outputs.map(|number| variables.variable(number)));
        let (mut found, mut whole) = (AnswerSet::new(row.len() - 1), None);
        let outcome = self.machine.solve(&mut row, access, limits, |solution| {
            match solution {
                Solution::One(row, truth) => found.insert(row, truth),
                Solution::Table(view) if found.len() == 0 => whole = Some(view),
                Solution::Table(view) => {
                    view.iter().for_each(|(row, truth)| found.insert(row, truth))
                }
            }
            u64::from(found.len()) < limit
        });
        let untried =
            outcome.map_err(|abort| Error::from_abort(abort, &self.machine.heap.store))?;
        let view = whole.unwrap_or_else(|| found.into_view());
        let truncated = untried || u64::from(view.len()) > limit;
        Ok((view, truncated))
    }

    fn read<'t>(
        operators: &Operators,
        text: &'t str,
        parameters: &[(String, Term)],
    ) -> Result<Clause<'t>, Error> {
        let clause = read_term(text, operators);
        let mut clause = clause.map_err(|error| Error::syntax(GOAL_FILE, text, vec![error]))?;
        if parameters.is_empty() {
            return Ok(clause);
        }
        let named =
            clause.variables.iter().enumerate().filter(|(_, variable)| variable.name != "_");
        let numbers: hashbrown::HashMap<&str, usize> =
            named.map(|(number, it)| (it.name, number)).collect();
        let mut values = vec![None; clause.variables.len()];
        for (name, value) in parameters {
            let missing = || {
                Error::new(
                    ErrorKind::Existence,
                    format!("the parameter {name:?} is not a variable of the text"),
                )
            };
            let number = *numbers.get(name.as_str()).ok_or_else(missing)?;
            values[number] = Some(value);
            clause.variables[number].name = "_";
        }
        let too_large = || {
            Error::new(
                ErrorKind::Resource,
                "the text is too large once its parameters are filled in",
            )
        };
        clause.term =
            clause.term.substitute(&values, crate::store::MAX_TERM_NODES).ok_or_else(too_large)?;
        Ok(clause)
    }
}
