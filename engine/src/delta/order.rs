//! Puts the steps of a path in the order in which to join them.
//!
//! Reads and unifications cannot raise, and see only ground values, so they may go in any order. Any
//! other step waits until all that stands to its left is done, and so meets only the values that it
//! would meet in Prolog.

use super::ledger::Totals;
use super::{Ledger, NestedOp, Op, Over, Query, Reach};
use crate::plan::{Bindings, Nested, Operands, Source, Step, Verdict};
use crate::program::Program;
use crate::rows::Relation;
use crate::store::{Store, Word};

#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    Step(&'a Step, Reach),
    Read(Over, &'a [Word], Reach),
}

pub(super) struct Orderer<'a> {
    ledger: &'a mut Ledger,
    program: &'a Program,
    store: &'a Store,
    /// The shelf whose plan the steps are from.
    shelf: usize,
    bound: Bindings,
    ops: Vec<Op>,
}

impl<'a> Orderer<'a> {
    pub(super) fn new(
        ledger: &'a mut Ledger,
        program: &'a Program,
        store: &'a Store,
        shelf: usize,
    ) -> Orderer<'a> {
        Orderer { ledger, program, store, shelf, bound: Bindings::default(), ops: Vec::new() }
    }

    /// From a row that matches `seed`: the goals in the best order, then the `calls` from left to right.
    pub(super) fn query(
        mut self,
        seed: &[Word],
        goals: Vec<Goal<'_>>,
        calls: &[Step],
        head: Operands,
        home: usize,
    ) -> Query {
        let seed = self.bound.pattern(seed);
        self.join(goals);
        self.follow(calls, Reach::Call);
        let registers =
            self.ledger.shelves[self.shelf].plan.as_ref().map_or(0, |plan| plan.registers);
        Query { seed, ops: self.ops, head, home, registers }
    }

    /// The place of the totals of an aggregate.
    pub(super) fn totals(&mut self, nested: &Nested) -> usize {
        let Ledger { totals, totals_of, .. } = &mut *self.ledger;
        *totals_of.entry((self.shelf, nested.id)).or_insert_with(|| {
            let (inputs, are_adjusted) =
                (Relation::new(nested.inputs.len()), nested.only_read().is_some());
            totals.push(Totals { inputs, values: Vec::new(), are_adjusted });
            totals.len() - 1
        })
    }

    fn join(&mut self, goals: Vec<Goal<'_>>) {
        let mut goals: Vec<Goal<'_>> = goals.into_iter().map(|goal| self.as_read(goal)).collect();
        while !goals.is_empty() {
            let is_ready = |(at, goal): (usize, &Goal<'_>)| match *goal {
                Goal::Step(step, _) => {
                    (at == 0 || is_unification(step)) && self.bound.is_ready(step)
                }
                Goal::Read(..) => false,
            };
            let reads = goals.iter().enumerate().filter_map(|(at, goal)| match *goal {
                Goal::Read(over, terms, _) => Some((at, self.matches(over, terms))),
                Goal::Step(..) => None,
            });
            let cheapest =
                || reads.min_by(|left, right| left.1.total_cmp(&right.1)).map(|(at, _)| at);
            match goals.iter().enumerate().position(is_ready).or_else(cheapest) {
                Some(at) => self.emit(goals.remove(at)),
                // It needs the value of an aggregate that a loose query passes over.
                None => _ = goals.remove(0),
            }
        }
    }

    fn follow(&mut self, steps: &[Step], reach: Reach) {
        let mut waiting = Vec::new();
        for step in steps {
            waiting.push(step);
            while let Some(at) = waiting.iter().position(|step| self.bound.is_ready(step)) {
                let goal = self.as_read(Goal::Step(waiting.remove(at), reach));
                self.emit(goal);
            }
        }
        debug_assert!(waiting.is_empty(), "a path binds every register before it is needed");
    }

    fn as_read<'g>(&mut self, goal: Goal<'g>) -> Goal<'g> {
        match goal {
            Goal::Step(Step::Read(source, terms), reach) => {
                Goal::Read(Over::Source(self.ledger.shelf(self.store, *source)), terms, reach)
            }
            other => other,
        }
    }

    /// How many rows a read is expected to give.
    fn matches(&self, over: Over, terms: &[Word]) -> f64 {
        let free = terms.iter().filter(|&&term| !self.bound.has(term)).count();
        let rows = match over {
            Over::Source(shelf) => match &self.ledger.shelves[shelf] {
                super::Shelf { source: Source::Facts(predicate), .. } => {
                    let facts = self.program.predicates[*predicate].clauses().heads().rows();
                    if (1..terms.len()).contains(&free) {
                        return facts.rows_per_key(|column| self.bound.has(terms[column]));
                    }
                    facts.len() as usize
                }
                shelf => shelf.answers.live_count() as usize + shelf.input_answers,
            },
            Over::Keys(shelf) => self.ledger.shelves[shelf].members.len(),
            Over::Heads(shelf) => self.ledger.shelves[shelf].answers.live_count() as usize,
            // They grow from nothing while the query is kept.
            Over::Totals(_) => 1 << 10,
        };
        let is_table = !matches!(over, Over::Keys(_));
        // A source that is small now may grow, so a read with nothing to go by comes last.
        let rows = if is_table && free == terms.len() { rows.max(1 << 20) } else { rows.max(1) };
        if free == 0 { 0.0 } else { (rows as f64).powf(free as f64 / terms.len() as f64) }
    }

    fn emit(&mut self, goal: Goal<'_>) {
        let op = match goal {
            Goal::Read(over, terms, reach) => Op::Read {
                over,
                reach,
                probe: self.bound.probe(terms),
                pattern: self.bound.pattern(terms),
            },
            Goal::Step(Step::Rules(_), Reach::Known)
            | Goal::Step(Step::Rules(_) | Step::Nested(_) | Step::Undefined, Reach::Loose) => {
                return;
            }
            Goal::Step(step, reach) => match *step {
                Step::Read(..) => unreachable!("a read has its shelf by now"),
                Step::Rules(helper) => {
                    Op::Rules(self.ledger.shelf(self.store, Source::Facts(helper)))
                }
                Step::Equal(..) | Step::Structure(..) => Op::Logic(self.bound.logic(step)),
                Step::Compute(computation, ref terms, ref results) => Op::Compute {
                    computation,
                    terms: terms.clone(),
                    pattern: self.bound.pattern(results),
                    reach,
                },
                Step::Nested(ref nested) => Op::Nested(self.nested(nested)),
                Step::Undefined => Op::Undefined,
                Step::Fail => Op::Fail,
                Step::Throw => Op::Throw,
            },
        };
        self.ops.push(op);
    }

    fn nested(&mut self, nested: &Nested) -> Box<NestedOp> {
        let outer = (std::mem::take(&mut self.bound), std::mem::take(&mut self.ops));
        let mut queries = Vec::new();
        for path in &nested.paths {
            self.bound.0 = nested.inputs.iter().map(|input| input.index()).collect();
            self.follow(&path.steps, Reach::Inside);
            let (ops, head) =
                (std::mem::take(&mut self.ops), path.answer.clone().unwrap_or_default());
            queries.push(Query {
                seed: Operands::default(),
                ops,
                head,
                home: self.shelf,
                registers: 0,
            });
        }
        (self.bound, self.ops) = outer;
        let saved = self
            .bound
            .0
            .iter()
            .copied()
            .filter(|register| nested.registers.contains(register))
            .collect();
        let (verdict, totals) = match nested.verdict {
            Verdict::Total(total) => {
                (Verdict::Total(self.bound.take(total)), Some(self.totals(nested)))
            }
            other => (other, None),
        };
        Box::new(NestedOp { verdict, queries, inputs: nested.inputs.clone(), totals, saved })
    }
}

fn is_unification(step: &Step) -> bool {
    matches!(step, Step::Equal(..) | Step::Structure(..))
}
