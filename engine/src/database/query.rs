//! Queries: from a goal's text to a snapshot of its answers.

use std::time::Instant;

use super::reading::{Form, GOAL_FILE, Reading};
use super::{Answers, Database, Error, Update};
use crate::allowance::Allowance;
use crate::builtins::Access;
use crate::limits::Limits;
use crate::messages::Messages;
use crate::store::{Import, Word};
use crate::syntax::{Clause, Variable};
use crate::table::View;
use crate::term::Term;

/// A goal, and how to run it. It is read-only unless it says otherwise.
#[derive(Clone, Debug)]
pub struct Query {
    goal: String,
    parameters: Vec<(String, Term)>,
    limit: Option<u64>,
    writable: bool,
    residual: bool,
    hypotheses: Vec<Update>,
}

impl Query {
    /// A goal as Prolog text, with or without its full stop.
    pub fn new(goal: impl Into<String>) -> Query {
        Query {
            goal: goal.into(),
            parameters: Vec::new(),
            limit: None,
            writable: false,
            residual: false,
            hypotheses: Vec::new(),
        }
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

    /// Gives each undefined answer its [residual program](super::Answer::residual). That runs the goal
    /// twice and to its end, so it is read-only whatever else is set.
    #[must_use]
    pub fn residual(self, residual: bool) -> Query {
        Query { residual, ..self }
    }

    /// Answers as if these updates had been applied, in order. Nothing is committed, no integrity
    /// constraint is checked, and the goal is read-only whatever else is set.
    #[must_use]
    pub fn what_if(mut self, updates: impl IntoIterator<Item = Update>) -> Query {
        self.hypotheses.extend(updates);
        self
    }

    pub(super) fn hypotheses(&self) -> &[Update] {
        &self.hypotheses
    }

    pub(super) fn parameters(&self) -> &[(String, Term)] {
        &self.parameters
    }

    /// The goal with its parameters and these others, and with no hypothesis or other setting.
    pub(super) fn with_only_parameters(
        &self,
        more: impl IntoIterator<Item = (String, Term)>,
    ) -> Query {
        let parameters = self.parameters.iter().cloned().chain(more).collect();
        Query { parameters, ..Query::new(&self.goal) }
    }

    pub(super) fn source(&self) -> (&str, &str) {
        (GOAL_FILE, &self.goal)
    }

    /// The goal, and the most answers that it may have.
    pub(super) fn read(&self, reading: Reading<'_>) -> Result<(Clause<'_>, u64), Error> {
        let mut goal = reading.term(&self.goal, Form::Goal, &self.parameters)?;
        if self.residual {
            add_residual_column(&mut goal);
        }
        Ok((goal, self.limit.unwrap_or(u64::MAX)))
    }
}

impl Database {
    /// Runs a goal to its end or its limit, and commits its updates. An error undoes them.
    pub fn query(&mut self, query: &Query, limits: &Limits) -> Result<Answers, Error> {
        let (goal, limit) = self.read_goal(query, limits)?;
        let writes = query.writable && !query.residual && query.hypotheses.is_empty();
        let access = if writes { Access::Write } else { Access::ReadOnly };
        let warnings = self.reading().warnings(self.revision, query.source(), &goal);
        let answers = self.answer(&goal, &query.hypotheses, access, limit, limits)?;
        let mut answers = answers.with_warnings(warnings);
        answers.variables =
            answers.variables[..answers.variables.len() - usize::from(query.residual)].into();
        Ok(answers)
    }

    /// Reads one term with the database's operators, columns and prefixes, and puts the parameters in place of the
    /// variables that they name.
    pub fn parse(&self, text: &str, parameters: &[(String, Term)]) -> Result<Term, Error> {
        Ok(self.reading().term(text, Form::Clause, parameters)?.term)
    }

    /// As [`Database::parse`], for the update at this position in its batch, from 1. Its named
    /// variables that stand only once are warned of in `messages`, and so are types that never unify.
    pub fn parse_update(
        &self,
        text: &str,
        parameters: &[(String, Term)],
        position: usize,
        messages: &mut Messages,
    ) -> Result<Term, Error> {
        let clause = self.reading().term(text, Form::Clause, parameters)?;
        let Reading { store, knowledge } = self.reading();
        crate::lint::check_update(
            (store, knowledge, self.revision.0),
            position,
            text,
            &clause,
            messages,
        );
        Ok(clause.term)
    }

    /// Adds to `messages` the warnings that [`Database::query`] would give of a goal, without running it.
    #[doc(hidden)]
    pub fn check_goal(
        &self,
        query: &Query,
        limits: &Limits,
        messages: &mut Messages,
    ) -> Result<(), Error> {
        let Reading { store, knowledge } = self.reading();
        if knowledge.schema().has_relations() {
            let ((goal, _), state) =
                (self.read_goal(query, limits)?, (store, knowledge, self.revision.0));
            crate::lint::check_goal(state, query.source(), &goal, messages);
        }
        Ok(())
    }

    /// [`Query::read`], within the limits and the budget of the goal itself.
    pub(super) fn read_goal<'q>(
        &self,
        query: &'q Query,
        limits: &Limits,
    ) -> Result<(Clause<'q>, u64), Error> {
        let _allowance = Allowance::grant(limits, self.machine.knowledge.budget.spare());
        query.read(self.reading())
    }

    pub(super) fn answer(
        &mut self,
        goal: &Clause<'_>,
        hypotheses: &[Update],
        access: Access,
        limit: u64,
        limits: &Limits,
    ) -> Result<Answers, Error> {
        let (started, evaluated) =
            (Instant::now(), self.machine.knowledge.cache.idg.counters().evaluated);
        let ((view, truncated, evaluated, elapsed), commit) =
            self.supposing(hypotheses, limits, |database| {
                let outputs = shown(goal).map(|(number, _)| number);
                let (view, truncated) =
                    database.collect(&goal.term, outputs, access, limit, limits)?;
                let evaluated =
                    database.machine.knowledge.cache.idg.counters().evaluated - evaluated;
                Ok((
                    database.machine.heap.store.hold(view),
                    truncated,
                    evaluated,
                    started.elapsed(),
                ))
            })?;
        Ok(Answers {
            variables: shown(goal).map(|(_, variable)| variable.name.to_owned()).collect(),
            len: u64::from(view.words.len()).min(limit) as u32,
            view,
            truncated,
            revision: commit.revision,
            tables_evaluated: evaluated,
            elapsed,
            messages: commit.messages.into(),
            schema: self.machine.knowledge.schema().clone(),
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
        let mut row = self.import_goal(goal, outputs)?;
        let outcome = self.machine.solve(&mut row, access, limit, limits);
        outcome.map_err(|abort| Error::from_abort(abort, &self.machine.heap.store))
    }

    /// A stored goal, and then some of its variables.
    pub(super) fn import_goal(
        &mut self,
        goal: &Term,
        outputs: impl Iterator<Item = u32>,
    ) -> Result<Vec<Word>, Error> {
        let mut variables = Import::default();
        let goal =
            self.machine.heap.store.import(goal, &mut variables).map_err(|it| self.error(it))?;
        let mut row = vec![goal];
        row.extend(outputs.map(|number| variables.variable(number)));
        Ok(row)
    }
}

/// The variables that answers bind, with their numbers.
pub(super) fn shown<'c>(goal: &'c Clause<'_>) -> impl Iterator<Item = (u32, &'c Variable<'c>)> {
    (0..).zip(&goal.variables).filter(|(_, variable)| !variable.name.starts_with('_'))
}

fn add_residual_column(goal: &mut Clause<'_>) {
    let answer = Term::list(shown(goal).map(|(number, _)| Term::variable(number)));
    let program = Term::variable(goal.variables.len() as u32);
    goal.term = Term::compound("$with_residual", [answer, goal.term.clone(), program]);
    goal.variables.push(Variable {
        name: "Residual",
        occurrences: 1,
        offset: 0,
        is_left_out: false,
    });
}
