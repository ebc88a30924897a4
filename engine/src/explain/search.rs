//! Finds well-founded support for the answers of tables.
//!
//! A tabled call is *expanded* by running its clauses over the complete tables, which gives instances
//! of rules, each with the tabled answers that it rests on. An answer is supported by the first
//! instance all of whose premises are supported already, so no support is circular. Calls are expanded
//! breadth first, and only until the wanted answer has support, which makes for shallow proofs.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::interpreter::Interpreter;
use super::step::{Kind, Step, functor};
use crate::eval::Abort;
use crate::store::{Functor, Word};
use crate::table::Truth;

/// Each takes a few hundred bytes.
const MAX_INSTANCES: usize = 2_000_000;

type AnswerId = u32;
type InstanceId = u32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Support {
    Step(Step),
    /// Nothing but its table.
    Table,
    /// The search was given up.
    Unknown,
}

#[derive(Default)]
struct Answer {
    support: Option<Support>,
    instances: SmallVec<[InstanceId; 2]>,
    /// The instances that wait for it.
    waiting: SmallVec<[InstanceId; 2]>,
}

struct Instance {
    step: Step,
    head: AnswerId,
    missing: u32,
}

/// An answer that is needed, and the call that gave it.
#[derive(Clone)]
struct Need {
    answer: AnswerId,
    call: Word,
    /// Its table had no more to find after its first true answer.
    completes_early: bool,
    /// The predicates on the way to it.
    callers: Rc<[Functor]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Expansion {
    FirstInstance,
    Whole,
}

#[derive(Default)]
pub(super) struct Search {
    ids: HashMap<(Word, Option<Truth>), AnswerId>,
    answers: Vec<Answer>,
    instances: Vec<Instance>,
    expanded: HashMap<Word, Expansion>,
    is_cut_short: bool,
}

impl Search {
    /// The support of a step that read a table.
    pub(super) fn support(
        &mut self,
        with: &mut Interpreter<'_>,
        step: Step,
    ) -> Result<Support, Abort> {
        let root = self.needs(with, step, &Rc::default()).remove(0);
        let (wanted, mut seen) = (root.answer, HashSet::new());
        let mut queue = VecDeque::from([(root, Expansion::FirstInstance)]);
        let (mut unfinished, mut visited) = (VecDeque::new(), Vec::new());
        loop {
            if let Some(support) = self.answers[wanted as usize].support {
                return Ok(support);
            }
            let Some((need, extent)) = queue.pop_front().or_else(|| unfinished.pop_front()) else {
                // The rules lead only in circles, so the last answer that was met is taken as given.
                self.settle(visited.pop().unwrap_or(wanted), self.no_support());
                continue;
            };
            if self.answers[need.answer as usize].support.is_some() {
                continue;
            }
            let predicate = functor(with.contents(), need.call);
            let callers = match need.callers.contains(&predicate) {
                true => Rc::clone(&need.callers),
                false => need.callers.iter().copied().chain([predicate]).collect(),
            };
            let extent = if need.completes_early { extent } else { Expansion::Whole };
            let extent = self.expand(with, need.call, extent)?;
            let instances = self.answers[need.answer as usize].instances.clone();
            let steps: Vec<Step> =
                instances.iter().map(|&it| self.instances[it as usize].step).collect();
            let premises: Vec<Need> =
                steps.into_iter().flat_map(|step| self.needs(with, step, &callers)).collect();
            if extent == Expansion::FirstInstance {
                // Further instances are goals that evaluation never ran, and might not end. But in a
                // recursion the first may lead the long way round.
                let recurs = |it: &Need| callers.contains(&functor(with.contents(), it.call));
                if premises.iter().any(recurs) {
                    queue.push_front((need, Expansion::Whole));
                    continue;
                }
                unfinished.push_back((need.clone(), Expansion::Whole));
            } else if instances.is_empty() {
                self.settle(need.answer, self.no_support());
            }
            visited.push(need.answer);
            let new = premises.into_iter().filter(|it| seen.insert((it.answer, it.call)));
            queue.extend(new.map(|need| (need, Expansion::FirstInstance)));
        }
    }

    fn no_support(&self) -> Support {
        if self.is_cut_short { Support::Unknown } else { Support::Table }
    }

    /// Expands a call at least so far, and says how far it is expanded.
    fn expand(
        &mut self,
        with: &mut Interpreter<'_>,
        call: Word,
        extent: Expansion,
    ) -> Result<Expansion, Abort> {
        if let Some(&done) =
            self.expanded.get(&call).filter(|&&it| it == extent || it == Expansion::Whole)
        {
            return Ok(done);
        }
        self.expanded.insert(call, extent);
        let room = MAX_INSTANCES.saturating_sub(self.instances.len());
        let (steps, is_cut_short) = match extent {
            _ if room == 0 => (Vec::new(), true),
            Expansion::FirstInstance => (with.steps("$true_instance", &[call], 1)?.0, false),
            Expansion::Whole => with.steps("$instance", &[call], room)?,
        };
        self.is_cut_short |= is_cut_short;
        let (mut ready, nobody) = (VecDeque::new(), Rc::default());
        for step in steps {
            // The head stands first in the step, so its variables are numbered from 0.
            let (id, head) =
                (self.instances.len() as InstanceId, self.answer(step.goal, step.truth));
            let mut missing = 0;
            for premise in self.needs(with, step, &nobody) {
                let premise = &mut self.answers[premise.answer as usize];
                if premise.support.is_none() {
                    premise.waiting.push(id);
                    missing += 1;
                }
            }
            self.instances.push(Instance { step, head, missing });
            self.answers[head as usize].instances.push(id);
            ready.extend((missing == 0).then_some((head, Support::Step(step))));
        }
        self.propagate(ready);
        Ok(extent)
    }

    /// The answers of tables that a step rests on.
    fn needs(
        &mut self,
        with: &mut Interpreter<'_>,
        step: Step,
        callers: &Rc<[Functor]>,
    ) -> Vec<Need> {
        let (mut pending, mut needs) = (vec![step], Vec::new());
        while let Some(step) = pending.pop() {
            pending.extend(step.steps(with.contents()));
            if let Kind::Tabled { call, answer } = step.kind {
                needs.push(Need {
                    answer: self.answer(with.variant(answer), step.truth),
                    call: with.variant(call),
                    completes_early: call.is_ground() && step.truth == Some(Truth::True),
                    callers: Rc::clone(callers),
                });
            }
        }
        needs
    }

    fn answer(&mut self, variant: Word, truth: Option<Truth>) -> AnswerId {
        *self.ids.entry((variant, truth)).or_insert_with(|| {
            self.answers.push(Answer::default());
            self.answers.len() as AnswerId - 1
        })
    }

    fn settle(&mut self, answer: AnswerId, support: Support) {
        self.propagate(VecDeque::from([(answer, support)]));
    }

    fn propagate(&mut self, mut ready: VecDeque<(AnswerId, Support)>) {
        while let Some((answer, support)) = ready.pop_front() {
            let answer = &mut self.answers[answer as usize];
            answer.support.get_or_insert(support);
            for waiting in std::mem::take(&mut answer.waiting) {
                let Instance { step, head, missing } = &mut self.instances[waiting as usize];
                *missing -= 1;
                ready.extend((*missing == 0).then_some((*head, Support::Step(*step))));
            }
        }
    }
}
