//! Source files: runs of clauses and directives, each one commit, with goals between them.
//!
//! A syntax error must load nothing of its file. So that a large file of facts is read only once, the
//! first run is loaded while it is read, and the rest is checked before that run commits.

use std::ops::Range;

use super::batch::CLAUSES_BETWEEN_CHECKS;
use super::{Answers, Commit, Database, Error, ErrorKind};
use crate::builtins::Access;
use crate::limits::Limits;
use crate::rows::End;
use crate::syntax::{Clause, Fixity, Operators, Reader};
use crate::term::{Term, TermKind, TermRef};

const MAX_SYNTAX_ERRORS: usize = 1000;

/// A source file, to be run step by step with [`Database::step`].
#[derive(Debug)]
pub struct Script {
    file: String,
    text: String,
    progress: Progress,
}

#[derive(Debug, Default)]
struct Progress {
    offset: usize,
    /// The whole text is known to have no syntax error.
    checked: bool,
}

impl Script {
    /// A text, and the name that errors call it by.
    pub fn new(file: impl Into<String>, text: impl Into<String>) -> Script {
        Script { file: file.into(), text: text.into(), progress: Progress::default() }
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
        let outcome = self.transaction(limits, |database| {
            match database.load_run(Source { file, text }, &mut Progress::default(), limits)? {
                None => Ok(()),
                Some(span) => {
                    let message = "a `?-` goal cannot be loaded; send it as a query, or run the file as a script";
                    Err(Error::new(ErrorKind::Permission, message).at(file, text, span))
                }
            }
        });
        outcome.map(|((), commit)| commit)
    }

    /// Runs the next step of a script, if it has one. A syntax error ends the script, and after any
    /// other error it can go on.
    pub fn step(&mut self, script: &mut Script, limits: &Limits) -> Option<Result<Step, Error>> {
        let (source, progress) =
            (Source { file: &script.file, text: &script.text }, &mut script.progress);
        let mut reader = Reader::new(source.text, progress.offset);
        let first = reader.next(self.machine.knowledge.operators())?;
        let Some((goal, clause)) =
            first.ok().and_then(|clause| Some((goal_of(&clause)?.to_term(), clause)))
        else {
            let outcome =
                self.transaction(limits, |database| database.load_run(source, progress, limits));
            return Some(outcome.map(|(_, commit)| Step::Loaded(commit)));
        };
        if let Err(error) = self.check_syntax(source, progress, limits) {
            return Some(Err(error));
        }
        progress.offset = reader.offset();
        let span = clause.span.clone();
        let answers =
            self.answer(&Clause { term: goal, ..clause }, Access::Write, u64::MAX, limits);
        Some(answers.map(Step::Answered).map_err(|error| error.at(source.file, source.text, span)))
    }

    /// Loads a whole text within the running transaction. Its goals run for their updates alone.
    pub(super) fn load_whole(
        &mut self,
        file: &str,
        text: &str,
        limits: &Limits,
    ) -> Result<(), Error> {
        let mut progress = Progress::default();
        while let Some(span) = self.load_run(Source { file, text }, &mut progress, limits)? {
            let mut reader = Reader::new(text, progress.offset);
            let clause = reader.next(self.machine.knowledge.operators()).and_then(Result::ok);
            progress.offset = reader.offset();
            if let Some(goal) = clause.as_ref().and_then(goal_of) {
                self.collect(&goal.to_term(), 0..0, Access::Write, u64::MAX, limits)
                    .map_err(|error| error.at(file, text, span))?;
            }
        }
        Ok(())
    }

    /// Loads up to the next goal, whose place is returned. After an error it only reads that far.
    fn load_run(
        &mut self,
        source: Source<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<Option<Range<usize>>, Error> {
        let mut reader = Reader::new(source.text, progress.offset);
        let (mut loaded, mut next_goal) = (Ok(()), None);
        // The operators that the rest would have been read with, had nothing raised.
        let mut foreseen = None;
        for count in 0.. {
            self.stop_if_due(count, source, progress, limits)?;
            match reader.next(foreseen.as_ref().unwrap_or(self.machine.knowledge.operators())) {
                None => progress.offset = source.text.len(),
                Some(Err(_)) => progress.checked = false,
                Some(Ok(clause)) if goal_of(&clause).is_some() => next_goal = Some(clause.span),
                Some(Ok(clause)) => {
                    progress.offset = reader.offset();
                    if loaded.is_ok() {
                        loaded = self
                            .load_clause(&clause.term, limits)
                            .map_err(|it| it.at(source.file, source.text, clause.span));
                    }
                    if loaded.is_err() {
                        foresee(
                            &clause.term,
                            foreseen
                                .get_or_insert_with(|| self.machine.knowledge.operators().clone()),
                        );
                    }
                    continue;
                }
            }
            break;
        }
        if let Some(operators) = foreseen {
            self.machine.knowledge.set_operators(operators);
        }
        self.check_syntax(source, progress, limits)?;
        loaded.map(|()| next_goal)
    }

    fn load_clause(&mut self, term: &Term, limits: &Limits) -> Result<(), Error> {
        match term.view().arguments_of(":-") {
            Some([directive]) => self.run_once(&directive.to_term(), limits).map(drop),
            None => self.add(term, End::Back, limits),
        }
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
        let mut reader = Reader::new(source.text, progress.offset);
        let (mut operators, mut errors) = (self.machine.knowledge.operators().clone(), Vec::new());
        for count in 0.. {
            self.stop_if_due(count, source, progress, limits)?;
            match reader.next(&operators) {
                Some(Ok(clause)) => foresee(&clause.term, &mut operators),
                Some(Err(error)) if errors.len() < MAX_SYNTAX_ERRORS => errors.push(error),
                _ => break,
            }
        }
        if errors.is_empty() {
            return Ok(());
        }
        progress.offset = source.text.len();
        Err(Error::syntax(source.file, source.text, errors))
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
            progress.offset = source.text.len();
            self.error(fault).within(source.file)
        })
    }
}

fn goal_of<'c>(clause: &'c Clause<'_>) -> Option<TermRef<'c>> {
    clause.term.view().arguments_of("?-").map(|[goal]| goal)
}

/// Applies the `op/3` calls of a directive or a goal that is not being run.
fn foresee(term: &Term, operators: &mut Operators) {
    let mut goals = Vec::from_iter(
        term.view().arguments_of(":-").or(term.view().arguments_of("?-")).map(|[goal]| goal),
    );
    while let Some(goal) = goals.pop() {
        if let Some([first, rest]) = goal.arguments_of(",") {
            goals.extend([rest, first]);
        } else if let Some([priority, fixity, names]) = goal.arguments_of("op")
            && let (TermKind::Integer(priority), TermKind::Atom(fixity)) =
                (priority.kind(), fixity.kind())
            && let (Ok(priority), Some(fixity)) =
                (u16::try_from(priority), Fixity::from_name(fixity))
        {
            let (listed, tail) = names.list_prefix();
            for name in listed.into_iter().chain([tail]) {
                if let TermKind::Atom(name) = name.kind() {
                    // A refusal is reported when the directive runs.
                    _ = operators.define(priority, fixity, name);
                }
            }
        }
    }
}
