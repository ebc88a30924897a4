//! Answers goals from valid tables: while another goal is running, so that a slow one starves nobody, or
//! on a thread that has no time for an evaluation.
//!
//! Nothing is evaluated here, and the running goal has changed nothing, so every valid table holds
//! the answers of the latest commit.

use std::time::Instant;

use super::{Answers, Database, Query, Reading, Revision};
use crate::eval::Interlude;
use crate::knowledge::KnowledgeBase;
use crate::program::Namespace;
use crate::store::{Import, Store};
use crate::table::{AnswerSet, View};
use crate::term::{Node, Term};

const SHORT_TABLE: u32 = 1024;

/// The tables of the latest commit that are up to date.
pub struct ValidTables<'a> {
    store: &'a mut Store,
    knowledge: &'a mut KnowledgeBase,
    revision: Revision,
    /// A table with more answers is passed over.
    most: u32,
}

impl Database {
    /// Has `visit` called every few microseconds of any goal's evaluation, for as long as its
    /// transaction has changed nothing. It must be quick when it has nothing to ask.
    pub fn during_goals(&mut self, mut visit: impl FnMut(&mut ValidTables<'_>) + Send + 'static) {
        self.machine.interlude = Some(Interlude {
            revision: self.revision.0,
            run: Box::new(move |store, knowledge, revision| {
                knowledge.with_shared_tables(|knowledge| {
                    if !knowledge.has_changes() {
                        let revision = Revision(revision);
                        // These goals are not from the caller of the one that is running.
                        let caller = knowledge.caller.take();
                        visit(&mut ValidTables { store, knowledge, revision, most: u32::MAX });
                        knowledge.caller = caller;
                    }
                });
            }),
        });
    }

    /// The answers of a goal that is one call whose table is valid and short. Unlike a query, it takes no
    /// longer than reading the goal does.
    pub fn look_up(&mut self, query: &Query) -> Option<Answers> {
        let (store, knowledge) = (&mut self.machine.heap.store, &mut self.machine.knowledge);
        if knowledge.has_changes() || knowledge.program.needs_analysis() {
            return None;
        }
        ValidTables { store, knowledge, revision: self.revision, most: SHORT_TABLE }.query(query)
    }

    /// Before any goal runs, so that what is answered beside it names the right revision.
    pub(super) fn announce_revision(&mut self) {
        if let Some(interlude) = &mut self.machine.interlude {
            interlude.revision = self.revision.0;
        }
    }
}

impl ValidTables<'_> {
    /// The answers of a goal that is one call whose table is valid.
    pub fn query(&mut self, query: &Query) -> Option<Answers> {
        if !query.hypotheses().is_empty() {
            return None;
        }
        let started = Instant::now();
        let (goal, limit) = query.read(self.reading()).ok()?;
        let mut numbers = Import::default();
        let mut view = self.table(&goal.term, &mut numbers)?;
        let width = numbers.len();
        let (columns, variables): (Vec<usize>, Vec<String>) = (0..)
            .zip(&goal.variables)
            .filter(|(_, variable)| !variable.name.starts_with('_'))
            .map(|(number, it)| (numbers.variable(number).index(), it.name.to_owned()))
            .unzip();
        if !columns.iter().copied().eq(0..width) {
            view = project(&view, &columns)?;
        }
        Some(Answers {
            variables: variables.into(),
            len: u64::from(view.len()).min(limit) as u32,
            truncated: u64::from(view.len()) > limit,
            view: self.store.hold(view),
            revision: self.revision,
            tables_evaluated: 0,
            elapsed: started.elapsed(),
            messages: self.reading().warnings(self.revision, query.source(), &goal).into(),
            schema: self.knowledge.schema().clone(),
        })
    }

    fn reading(&self) -> Reading<'_> {
        Reading { store: self.store, knowledge: self.knowledge }
    }

    fn table(&mut self, goal: &Term, numbers: &mut Import) -> Option<View> {
        let (Node::Compound { name, .. } | Node::Atom(name), arguments) =
            goal.postfix().split_last()?
        else {
            return None;
        };
        let mut call = Vec::new();
        self.store.import_nodes(arguments, numbers, &mut call).ok()?;
        let functor = self.store.functor(name, call.len()).ok()?;
        let predicate = self.knowledge.program.predicates.find(functor, Namespace::User)?;
        self.knowledge.valid_answers(self.store, predicate, &call, self.most)
    }
}

/// The distinct values of some columns. Open rows would need their variables numbered again.
fn project(view: &View, columns: &[usize]) -> Option<View> {
    let (mut found, mut values) = (AnswerSet::new(columns.len()), Vec::new());
    for (row, truth) in view.iter() {
        values.clear();
        values.extend(columns.iter().map(|&column| row[column]));
        values.iter().all(|value| value.is_ground()).then(|| found.insert(&values, truth))?;
    }
    Some(found.into_view())
}
