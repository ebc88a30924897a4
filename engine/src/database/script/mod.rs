//! Source files: runs of clauses and directives, each one commit, with goals between them.
//!
//! A syntax error must load nothing of its file. So that a large file of facts is read only once, the
//! first run is loaded while it is read, and the rest is checked before that run commits.

mod datalog;
mod directives;
mod facts;
mod libraries;
mod lines;
mod meta_arguments;
mod modules;
mod survey;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::batch::CLAUSES_BETWEEN_CHECKS;
use super::reading::Form;
use super::{Answers, Commit, Database, Error, ErrorKind};
use crate::allowance;
use crate::builtins::Access;
use crate::eval::Machine;
use crate::limits::Limits;
use crate::lint::Lint;
use crate::program::{Origin, PredicateId};
use crate::rows::{End, RowId};
use crate::syntax::{Clause, DoubleQuotes, Operators, ReadAhead, Reader, Wanted, Window};
use crate::term::{Term, TermKind};
use directives::{Conditions, foresee};
use lines::Lines;
use meta_arguments::MetaPredicates;
use modules::Definers;

const MAX_SYNTAX_ERRORS: usize = 1000;

/// A source file, to be run step by step with [`Database::step`]. A clone shares the text, and goes on
/// from the same step.
#[derive(Clone, Debug)]
pub struct Script {
    file: String,
    text: Arc<String>,
    progress: Progress,
    last_goal: Option<usize>,
    /// What a [survey] has found, which the next steps give.
    other_errors: VecDeque<Error>,
}

#[derive(Clone, Debug, Default)]
struct Progress {
    offset: usize,
    /// The whole text is known to have no syntax error.
    checked: bool,
    skips_goals: bool,
    quotes: DoubleQuotes,
    conditions: Conditions,
    /// The goals that wait for the end of the text, each with its directive's place.
    initialization: Vec<(Term, Range<usize>)>,
    lint: Lint,
    lines: Lines,
    definers: Definers,
    meta_predicates: MetaPredicates,
    window: Window,
}

/// A run of clauses and directives, while it is loaded.
struct Run {
    /// After an error, the rest of the run is only read.
    loaded: Result<(), Error>,
    /// The operators that the rest would have been read with, had nothing raised.
    foreseen: Option<Operators>,
    /// The clauses so far, with a series of flat facts as one.
    count: usize,
}

impl Progress {
    /// Whether it is a `?- Goal.` that is to be answered.
    fn is_goal(&self, clause: &Clause<'_>) -> bool {
        clause.term.view().arguments_of::<1>("?-").is_some()
            && !self.skips_goals
            && self.conditions.hold()
    }

    /// Leaves nothing to do or to warn of.
    fn abandon(&mut self, text: &str) {
        *self = Progress { offset: text.len(), checked: true, ..Progress::default() };
    }
}

impl Script {
    /// A text, and the name that errors call it by.
    pub fn new(file: impl Into<String>, text: impl Into<String>) -> Script {
        let (file, text) = (file.into(), Arc::new(text.into()));
        Script {
            file,
            text,
            progress: Progress::default(),
            last_goal: None,
            other_errors: VecDeque::new(),
        }
    }

    /// If the last step was a `?- Goal.`, answered or not, the byte of the text at which it starts.
    #[doc(hidden)]
    pub fn last_goal(&self) -> Option<usize> {
        self.last_goal
    }

    /// Loads only the clauses and declarations. Goals and other directives are checked, but not run.
    /// The first error then has the warnings of the whole text, and each other error follows as a step.
    #[must_use]
    pub fn skip_goals(mut self, skip: bool) -> Script {
        self.progress.skips_goals = skip;
        self
    }
}

/// What one step of a script did.
#[derive(Debug)]
pub enum Step {
    /// A run of consecutive clauses and directives was committed.
    Loaded(Commit),
    /// A `?- Goal.` ran, and its updates were committed.
    Answered(Answers),
}

#[derive(Clone, Copy)]
struct Source<'a> {
    file: &'a str,
    text: &'a str,
}

impl Database {
    /// Loads clauses and directives as one commit. A `?- Goal.` in the text is an error.
    pub fn load(&mut self, file: &str, text: &str, limits: &Limits) -> Result<Commit, Error> {
        self.commit_run(Source { file, text }, &mut Progress::default(), limits, |span| {
            let message =
                "a `?-` goal cannot be loaded; send it as a query, or run the file as a script";
            Err(Error::new(ErrorKind::Permission, message).at(file, text, span))
        })
    }

    /// Runs the next step of a script, if it has one. A syntax error ends the script, and after any
    /// other error it can go on.
    pub fn step(&mut self, script: &mut Script, limits: &Limits) -> Option<Result<Step, Error>> {
        script.last_goal = None;
        if let Some(error) = script.other_errors.pop_front() {
            return Some(Err(error));
        }
        let (source, progress) =
            (Source { file: &script.file, text: &script.text }, &mut script.progress);
        let skips_goals = progress.skips_goals;
        let mut reader = Reader::new(source.text, progress.offset).double_quotes(progress.quotes);
        let first = self.stoppably(source, progress, limits, |database, _| {
            Ok(reader.next(database.machine.knowledge.operators()))
        });
        let first = match first {
            Ok(first) => first,
            Err(error) => return Some(Err(error)),
        };
        if first.is_none() && progress.initialization.is_empty() && progress.conditions.are_closed()
        {
            return None;
        }
        let Some(clause) = first.and_then(Result::ok).filter(|it| progress.is_goal(it)) else {
            let mut outcome =
                self.commit_run(source, progress, limits, |_| Ok(())).map(Step::Loaded);
            if let (Err(first), true) = (&mut outcome, skips_goals) {
                script.other_errors = self.survey(source, first, limits).into();
            }
            return Some(outcome);
        };
        let checked = self.stoppably(source, progress, limits, |database, progress| {
            database.check_syntax(source, progress, limits)
        });
        if let Err(error) = checked {
            return Some(Err(error));
        }
        progress.offset = reader.offset();
        let span = clause.span.clone();
        script.last_goal = Some(span.start);
        let answers = self.expand_goal(source, clause, limits).and_then(|goal| {
            let warnings =
                self.reading().warnings(self.revision, (source.file, source.text), &goal);
            Ok(self.answer(&goal, &[], Access::Write, u64::MAX, limits)?.with_warnings(warnings))
        });
        Some(answers.map(Step::Answered).map_err(|error| error.at(source.file, source.text, span)))
    }

    /// Loads a whole text within the running transaction. Its goals run for their updates alone.
    pub(super) fn load_whole(
        &mut self,
        file: &str,
        text: &str,
        limits: &Limits,
    ) -> Result<Lint, Error> {
        let mut progress = Progress::default();
        while let Some(span) = self.load_run(Source { file, text }, &mut progress, limits)? {
            let mut reader = Reader::new(text, progress.offset).double_quotes(progress.quotes);
            let clause = reader.next(self.machine.knowledge.operators()).and_then(Result::ok);
            progress.offset = reader.offset();
            if let Some(clause) = clause.filter(|it| progress.is_goal(it)) {
                let goal = self.expand_goal(Source { file, text }, clause, limits)?;
                self.collect(&goal.term, 0..0, Access::Write, u64::MAX, limits)
                    .map_err(|error| error.at(file, text, span))?;
            }
        }
        self.finish(Source { file, text }, &mut progress, limits)?;
        self.lint_run(text, &mut progress.lint);
        Ok(progress.lint)
    }

    /// The goal of a `?- Goal.`
    fn expand_goal<'t>(
        &self,
        Source { file, text }: Source<'_>,
        mut clause: Clause<'t>,
        limits: &Limits,
    ) -> Result<Clause<'t>, Error> {
        let expand = || self.reading().expand((file, text), &mut clause, Form::Clause);
        allowance::within(limits, expand).map_err(Error::stopped)??;
        let [goal] = clause.term.view().arguments_of("?-").expect("it is a goal");
        Ok(Clause { term: goal.to_term(), ..clause })
    }

    /// The checks that need the whole run to be loaded.
    fn lint_run(&mut self, text: &str, lint: &mut Lint) {
        let Machine { heap, knowledge, .. } = &mut self.machine;
        let schema = Arc::clone(knowledge.schema());
        lint.check_rules(text, heap, (&mut knowledge.program, &schema));
        lint.resolve_calls(text, &heap.store, &knowledge.program.predicates);
    }

    /// One run as a transaction, with its warnings. `at_goal` hears of the goal that ends it.
    fn commit_run(
        &mut self,
        source: Source<'_>,
        progress: &mut Progress,
        limits: &Limits,
        at_goal: impl FnOnce(Range<usize>) -> Result<(), Error>,
    ) -> Result<Commit, Error> {
        let waiting = progress.initialization.len();
        let outcome = self.transaction(limits, |database| {
            database.stoppably(source, progress, limits, |database, progress| {
                match database.load_run(source, progress, limits)? {
                    Some(span) => at_goal(span)?,
                    None => database.finish(source, progress, limits)?,
                }
                database.lint_run(source.text, &mut progress.lint);
                Ok(())
            })
        });
        let mut outcome = outcome.map(|((), commit)| commit);
        let messages = match &mut outcome {
            Ok(commit) => &mut commit.messages,
            Err(error) => {
                progress.initialization.truncate(waiting);
                error.messages_mut()
            }
        };
        progress.lint.report(source.file, source.text, messages);
        outcome
    }

    /// Loads up to the next goal, whose place is returned. After an error it only reads that far.
    fn load_run(
        &mut self,
        source: Source<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<Option<Range<usize>>, Error> {
        let mut reader =
            ReadAhead::new(source.text, progress.offset, progress.quotes, progress.window);
        let mut run = Run { loaded: Ok(()), foreseen: None, count: 0 };
        let next_goal = loop {
            let operators = run.foreseen.as_ref().unwrap_or(self.machine.knowledge.operators());
            let is_loading = run.loaded.is_ok() && progress.conditions.hold();
            let wanted = if is_loading { Wanted::FlatFacts } else { Wanted::Terms };
            let flow = reader.round(&operators.clone(), wanted, |reader| {
                self.load_round(source, reader, &mut run, progress, limits)
            });
            if let ControlFlow::Break(next_goal) = flow? {
                break next_goal;
            }
        };
        if let Some(operators) = run.foreseen {
            self.machine.knowledge.set_operators(operators);
        }
        self.check_syntax(source, progress, limits)?;
        run.loaded.map(|()| next_goal)
    }

    /// Loads the clauses of one round of the reader. Breaks at the end of the run, with the place of
    /// the goal that ends it.
    fn load_round<'t>(
        &mut self,
        source: Source<'t>,
        reader: &mut ReadAhead<'t>,
        Run { loaded, foreseen, count }: &mut Run,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<ControlFlow<Option<Range<usize>>>, Error> {
        while !reader.is_round_over() {
            self.stop_if_due(*count, source, progress, limits)?;
            *count += 1;
            if loaded.is_ok() && progress.conditions.hold() {
                match self.load_flat_facts(source, reader, progress) {
                    Ok(0) => {}
                    Ok(_) => {
                        self.stop_if_due(CLAUSES_BETWEEN_CHECKS, source, progress, limits)?;
                        continue;
                    }
                    Err(error) => *loaded = Err(error),
                }
            }
            match reader.next(foreseen.as_ref().unwrap_or(self.machine.knowledge.operators())) {
                None => progress.offset = source.text.len(),
                Some(Err(_)) => progress.checked = false,
                Some(Ok(clause)) if progress.is_goal(&clause) => {
                    return Ok(ControlFlow::Break(Some(clause.span)));
                }
                Some(Ok(mut clause)) => {
                    (progress.offset, progress.quotes) = (reader.offset(), reader.quotes());
                    if loaded.is_ok() {
                        *loaded = self
                            .load_clause(source, &mut clause, progress, limits)
                            .map_err(|it| it.at(source.file, source.text, clause.span));
                    } else if let Some([directive]) = clause.term.view().arguments_of(":-") {
                        progress.lines.follow(source.file, directive, clause.span.end);
                        progress.lines.scope.is_datalog |=
                            progress.conditions.hold() && self.starts_datalog(directive);
                        _ = progress.conditions.follow(directive, &clause.span, |_| Ok(false));
                    }
                    if loaded.is_err() {
                        let operators = || self.machine.knowledge.operators().clone();
                        foresee(&clause.term, foreseen.get_or_insert_with(operators));
                    }
                    continue;
                }
            }
            return Ok(ControlFlow::Break(None));
        }
        Ok(ControlFlow::Continue(()))
    }

    fn load_clause(
        &mut self,
        source: Source<'_>,
        clause: &mut Clause<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<(), Error> {
        if progress.conditions.hold() || progress.conditions.awaits(clause.term.view()) {
            self.reading().expand((source.file, source.text), clause, Form::Clause)?;
        }
        let term = clause.term.view();
        let directive = term.arguments_of(":-").or(term.arguments_of("?-")).map(|[goal]| goal);
        if let Some(directive) = directive
            && (progress.lines.follow(source.file, directive, clause.span.end)
                || progress
                    .conditions
                    .follow(directive, &clause.span, |it| self.run_once(it, limits))?)
        {
            return Ok(());
        }
        if !progress.conditions.hold() {
            return Ok(());
        }
        if directive.is_some_and(|it| self.starts_datalog(it)) {
            progress.lines.scope.is_datalog = true;
            return Ok(());
        }
        if directive.is_some_and(|it| matches!(it.kind(), TermKind::Atom("$loaded"))) {
            return self.initialize(source, progress.lines.scope.start, progress, limits);
        }
        if directive.is_some_and(|it| self.is_compiler_hint(it)) {
            return Ok(());
        }
        progress.lint.check(source.text, clause, progress.lines.scope.is_datalog);
        self.follow_modules(source, clause, progress).map_err(|fault| self.error(fault))?;
        match directive {
            Some(directive) => self.direct(directive, clause.span.clone(), progress, limits),
            None => self.add_written(source, clause, progress, limits),
        }
    }

    /// Adds a clause, and if it is a rule, notes where it stands.
    fn add_written(
        &mut self,
        source: Source<'_>,
        clause: &Clause<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<(), Error> {
        let before = self.machine.knowledge.last_asserted();
        let qualified = progress.meta_predicates.qualify(source.text, clause);
        let (clause, is_datalog) =
            (qualified.as_ref().unwrap_or(clause), progress.lines.scope.is_datalog);
        let stored =
            if is_datalog { self.as_datalog(source, clause, progress, limits)? } else { None };
        self.add(stored.as_ref().unwrap_or(&clause.term), End::Back, limits)?;
        self.note_origin(before, source, clause.span.start, &mut progress.lines);
        // The first rule of a file tells whether another source has the file too.
        if clause.term.view().arguments_of::<2>(":-").is_some()
            && !std::mem::replace(&mut progress.lines.scope.has_rule, true)
            && let Some(other) = self.machine.knowledge.other_source_of_last_rule()
        {
            progress.lint.repeated_rule(clause.span.clone(), other);
        }
        Ok(())
    }

    /// `before` was the last clause added, until the one at this offset was.
    #[inline]
    fn note_origin(
        &mut self,
        before: Option<(PredicateId, RowId)>,
        source: Source<'_>,
        offset: usize,
        lines: &mut Lines,
    ) {
        let Machine { heap, knowledge, .. } = &mut self.machine;
        if let Some((predicate, _)) = knowledge.last_asserted().filter(|&it| Some(it) != before)
            && knowledge.program.predicates[predicate].rule_count() > 0
        {
            let (file, line) = lines.place(source.text, offset);
            let file = heap.store.atom(file.unwrap_or(source.file));
            knowledge.program.set_origin(predicate, Some(Origin { file, line }));
        }
    }

    /// Runs what waits for the end of the text.
    fn finish(
        &mut self,
        source: Source<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<(), Error> {
        if let Some(span) = progress.conditions.take_unclosed() {
            progress.initialization.clear();
            let error = Error::new(ErrorKind::Syntax, "this `if` has no `:- endif.` after it");
            return Err(error.at(source.file, source.text, span));
        }
        self.initialize(source, 0, progress, limits)
    }

    /// Runs the `initialization` goals that stand after this byte.
    fn initialize(
        &mut self,
        source: Source<'_>,
        start: usize,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<(), Error> {
        let earlier = progress.initialization.partition_point(|(_, span)| span.start < start);
        progress.initialization.split_off(earlier).into_iter().try_for_each(|(goal, span)| {
            self.run_directive(&goal, span.clone(), progress, limits)
                .map_err(|error| error.at(source.file, source.text, span))
        })
    }

    /// Reads the rest of the text, unless that was done. An error ends the script.
    fn check_syntax(
        &mut self,
        source: Source<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<(), Error> {
        if std::mem::replace(&mut progress.checked, true) {
            return Ok(());
        }
        let mut reader =
            ReadAhead::new(source.text, progress.offset, DoubleQuotes::default(), progress.window);
        let (mut operators, mut errors) = (self.machine.knowledge.operators().clone(), Vec::new());
        let (mut count, mut is_at_end) = (0, false);
        while !is_at_end {
            is_at_end = reader.round(&operators.clone(), Wanted::Terms, |reader| {
                while !reader.is_round_over() {
                    self.stop_if_due(count, source, progress, limits)?;
                    count += 1;
                    match reader.next(&operators) {
                        Some(Ok(clause)) => {
                            foresee(&clause.term, &mut operators);
                            progress.lint.foresee(&clause);
                        }
                        Some(Err(error)) if errors.len() < MAX_SYNTAX_ERRORS => errors.push(error),
                        _ => return Ok(true),
                    }
                }
                Ok::<_, Error>(false)
            })?;
        }
        if errors.is_empty() {
            return Ok(());
        }
        progress.abandon(source.text);
        Err(Error::syntax(source.file, source.text, errors))
    }

    /// Runs work that may be stopped in the middle of a clause, which ends the script.
    fn stoppably<T>(
        &mut self,
        source: Source<'_>,
        progress: &mut Progress,
        limits: &Limits,
        work: impl FnOnce(&mut Database, &mut Progress) -> Result<T, Error>,
    ) -> Result<T, Error> {
        allowance::within(limits, || work(self, progress)).unwrap_or_else(|fault| {
            progress.abandon(source.text);
            Err(Error::stopped(fault).within(source.file))
        })
    }

    /// A script that is stopped while it reads is at its end, since it does not know where to go on.
    fn stop_if_due(
        &mut self,
        count: usize,
        source: Source<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<(), Error> {
        limits.check_every(CLAUSES_BETWEEN_CHECKS, count).map_err(|fault| {
            progress.abandon(source.text);
            self.error(fault).within(source.file)
        })
    }
}
