//! Choice points, and backtracking into them.

use super::aggregate::Accumulator;
use super::clauses::ClauseChoice;
use super::frames::Continuation;
use super::marker::Height;
use super::narrow::Narrowed;
use crate::eval::slg::delays::Delays;
use crate::eval::slg::forest::{ConsumerId, Place, ResidualAtom, SuspensionId};
use crate::eval::slg::tabling::Demand;
use crate::eval::{Machine, Outcome};
use crate::heap::Mark;
use crate::idg::Progress;
use crate::store::{Roots, Word};
use crate::table::{TableId, Truth, View};

/// What to try on backtracking.
#[derive(Debug)]
pub(in crate::eval) enum Alternative {
    /// The other branch of a disjunction, which is at the choice point's continuation.
    Branch,
    /// Nothing: a soft cut has been here.
    Disabled,
    Clauses(ClauseChoice),
    Narrowed(Box<Narrowed>),
    Integers {
        next: i64,
        last: i64,
    },
    /// The rest of the list that is among the arguments.
    Items(Word),
    /// The unread answers of a complete table.
    Answers {
        view: View,
        next: u32,
    },
    /// The rest of an incomplete table, for a consumer that was resumed.
    Consumer(ConsumerId),
    /// A table's clauses are exhausted: complete it, or leave that to its leader.
    Generator {
        place: Place,
        demand: Demand,
    },
    Revalidation {
        table: TableId,
        progress: Progress,
        demand: Demand,
    },
    /// The Datalog evaluator is bringing a table up to date.
    Task {
        demand: Demand,
    },
    /// The goal of a negation is exhausted. `atom` is set if part of it was suspended, and `best` is
    /// what the negation can still be.
    Negation {
        atom: Option<ResidualAtom>,
        best: Truth,
    },
    Aggregate(Accumulator),
    /// Only a ball stops here. Its continuation is the recovery.
    Catch {
        handler: Option<SuspensionId>,
    },
}

impl Alternative {
    /// The table that it is bringing up to date without evaluating it.
    pub(in crate::eval) fn revalidated(&self) -> Option<TableId> {
        match *self {
            Alternative::Revalidation { table, .. } => Some(table),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(in crate::eval) struct Choice {
    pub(in crate::eval) alternative: Alternative,
    pub(in crate::eval) heap: Mark,
    pub(in crate::eval) at: Continuation,
    pub(in crate::eval) delays: Delays,
    pub(in crate::eval) owner: Option<Place>,
    delay_cells: u32,
    /// Frames below this must stay.
    frames: u32,
    /// Where its arguments start in `Choices::arguments`.
    arguments: u32,
}

#[derive(Debug, Default)]
pub(in crate::eval) struct Choices {
    stack: Vec<Choice>,
    arguments: Vec<Word>,
}

impl Choices {
    pub(in crate::eval) fn clear(&mut self) {
        crate::buffer::reset(&mut self.stack);
        crate::buffer::reset(&mut self.arguments);
    }

    pub(in crate::eval) fn bytes(&self) -> usize {
        size_of_val(&self.stack[..]) + size_of_val(&self.arguments[..])
    }

    #[inline]
    pub(in crate::eval) fn height(&self) -> Height {
        self.stack.len() as Height
    }

    #[inline]
    pub(in crate::eval) fn get(&self, height: Height) -> &Choice {
        &self.stack[height as usize]
    }

    #[inline]
    pub(in crate::eval) fn alternative(&mut self, height: Height) -> &mut Alternative {
        &mut self.stack[height as usize].alternative
    }

    #[inline]
    pub(in crate::eval) fn newest(&mut self) -> &mut Alternative {
        &mut self.stack.last_mut().expect("there is a choice point").alternative
    }

    /// The place of the newest choice point that passes the test.
    pub(in crate::eval) fn find_newest(
        &self,
        test: impl Fn(&Alternative) -> bool,
    ) -> Option<Height> {
        self.stack.iter().rposition(|choice| test(&choice.alternative)).map(|at| at as Height)
    }

    #[inline]
    pub(in crate::eval) fn newest_mark(&self) -> Mark {
        self.stack.last().map(|choice| choice.heap).unwrap_or_default()
    }

    pub(in crate::eval) fn alternatives(&mut self) -> impl Iterator<Item = &mut Alternative> {
        self.stack.iter_mut().map(|choice| &mut choice.alternative)
    }

    pub(in crate::eval) fn trace(&self, roots: &mut Roots) {
        roots.keep_all(&self.arguments);
        for choice in &self.stack {
            match &choice.alternative {
                Alternative::Answers { view, .. } => view.trace(roots),
                Alternative::Aggregate(accumulator) => accumulator.trace(roots),
                _ => {}
            }
        }
    }

    /// Where the next frame may go, as far as choice points are concerned.
    #[inline]
    pub(in crate::eval) fn frames_top(&self) -> u32 {
        self.stack.last().map_or(0, |choice| choice.frames)
    }
}

impl Machine {
    #[inline]
    pub(in crate::eval) fn frames_top(&self) -> u32 {
        self.running.frames.end(self.running.at.frame).max(self.running.choices.frames_top())
    }

    /// Makes a choice point that comes back to the current continuation with the current arguments.
    #[inline(always)]
    pub(in crate::eval) fn push_choice(&mut self, alternative: Alternative) {
        self.push_choice_at(self.running.at, alternative);
        self.running.choices.arguments.extend(self.running.arguments.iter().copied());
    }

    /// Makes a choice point that comes back to another instruction of the current frame.
    #[inline(always)]
    pub(super) fn push_choice_at(&mut self, at: Continuation, alternative: Alternative) {
        let choice = Choice {
            alternative,
            heap: self.heap.mark(),
            at,
            delays: self.running.delays,
            owner: self.running.owner,
            delay_cells: self.running.delay_stack.len(),
            frames: self.frames_top(),
            arguments: self.running.choices.arguments.len() as u32,
        };
        crate::buffer::push(&mut self.running.choices.stack, choice);
    }

    #[inline]
    pub(in crate::eval) fn pop_choice(&mut self) -> Alternative {
        let choice = self.running.choices.stack.pop().expect("there is a choice point");
        self.running.choices.arguments.truncate(choice.arguments as usize);
        self.heap.protect(self.running.choices.newest_mark());
        choice.alternative
    }

    #[inline]
    pub(in crate::eval) fn cut_to(&mut self, height: Height) {
        if height < self.running.choices.height() {
            if height + 1 < self.running.choices.height() {
                self.running.choices.stack.truncate(height as usize + 1);
            }
            self.pop_choice();
        }
    }

    /// Returns to the state of the newest choice point, which stays.
    #[inline(always)]
    pub(super) fn restore(&mut self) {
        let choice = self.running.choices.stack.last().expect("there is a choice point");
        self.heap.undo(choice.heap);
        self.heap.forget_woken();
        self.running.delay_stack.truncate(choice.delay_cells);
        (self.running.at, self.running.delays, self.running.owner) =
            (choice.at, choice.delays, choice.owner);
        self.running.arguments.clear();
        self.running
            .arguments
            .extend(self.running.choices.arguments[choice.arguments as usize..].iter().copied());
    }

    /// Takes the next alternative of the newest choice point.
    #[inline(never)]
    pub(super) fn retry(&mut self) -> Outcome {
        self.restore();
        match *self.running.choices.newest() {
            Alternative::Clauses(choice) => self.retry_clauses(choice),
            Alternative::Answers { .. } => Ok(self.retry_answers()),
            Alternative::Consumer(consumer) => Ok(self.retry_consumer(consumer)),
            Alternative::Integers { .. } => Ok(self.retry_integers()),
            Alternative::Items(rest) => self.take_item(rest, true),
            Alternative::Narrowed(_) => self.retry_narrowed(),
            Alternative::Generator { place, demand } => self.retry_generator(place, demand),
            Alternative::Revalidation { .. } => self.retry_revalidation(),
            Alternative::Task { demand } => self.retry_task(demand),
            Alternative::Negation { atom, best } => self.exhaust_negation(atom, best),
            Alternative::Aggregate(_) => self.exhaust_aggregate(),
            Alternative::Branch | Alternative::Disabled | Alternative::Catch { .. } => {
                Ok(matches!(self.pop_choice(), Alternative::Branch))
            }
        }
    }
}
