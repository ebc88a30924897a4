//! Mends a rule whose calls of facts stand in a bad order, and keeps the order of its solutions.
//!
//! A call that goes through all the facts of a predicate is followed by other calls of facts. Joining those
//! from the most selective one backwards finds the few rows that can lead anywhere, and only they are then
//! tried, in their own order, which is why the planner cannot do this for an untabled rule.
//! The attempt takes at most a part of the work that the call has already done.

use smallvec::SmallVec;

use super::choices::Alternative;
use super::clauses::{ClauseChoice, Purpose, next_candidate};
use crate::eval::{Machine, Outcome};
use crate::program::PredicateId;
use crate::program::code::{Instruction, Slot};
use crate::rows::RowId;
use crate::store::{Tag, Word};

/// The rows that a call must have tried, and the factor by which it must have more ahead than are kept.
const LEAST_TRIED: RowId = if cfg!(test) { 1 } else { 16 };
const LEAST_GAIN: f64 = if cfg!(test) { 0.0 } else { 8.0 };
const MAX_CALLS: usize = 5;

type Terms = SmallVec<[Word; 4]>;

#[derive(Debug)]
pub(in crate::eval) struct Narrowed {
    /// The call as it would go on from the first row not yet passed.
    plain: ClauseChoice,
    /// The rows to try, last first.
    rows: Vec<RowId>,
    /// The other predicates, with the rows that they had. One more could let any row through.
    watched: Vec<(PredicateId, u32)>,
}

/// Its arguments are ground words, `Void`, or `Variable(n)` for the join's variable `n`.
#[derive(Clone)]
struct Call {
    predicate: PredicateId,
    terms: Terms,
    is_first: bool,
}

impl Machine {
    #[cold]
    pub(super) fn narrow(&mut self, choice: ClauseChoice) -> Option<Box<Narrowed>> {
        let span = choice.scan.span().filter(|_| {
            choice.row >= LEAST_TRIED && choice.purpose == Purpose::Run && self.has_shortcuts()
        })?;
        let (mut calls, variables) = self.following_calls(choice.predicate)?;
        let (order, expected) = self.best_order(&calls, variables);
        let mut budget = choice.row.max(4 * LEAST_TRIED) as usize;
        if order[0].is_first
            || expected * LEAST_GAIN > span.len() as f64
            || expected > budget as f64
        {
            return None;
        }
        // An index would no longer lead to the rows that were erased since the call began.
        self.knowledge.program.predicates[choice.predicate]
            .clauses()
            .heads()
            .has_lost_none_since(&choice.scan)
            .then_some(())?;
        let mut rows = Vec::new();
        self.join_calls(&order, &mut vec![Word::VOID; variables], &mut budget, &mut rows)?;
        rows.retain(|row| (choice.row..span.end).contains(row));
        rows.sort_unstable_by(|left, right| right.cmp(left));
        rows.dedup();
        let (arguments, mut watched) = (std::mem::take(&mut self.running.arguments), Vec::new());
        for Call { predicate, terms, .. } in calls.drain(1..) {
            self.running.arguments = terms
                .iter()
                .map(|&term| if term.is_ground() { term } else { Word::VOID })
                .collect();
            self.depend_on_clauses(predicate);
            watched.push((predicate, self.rows_of(predicate)));
        }
        self.running.arguments = arguments;
        Some(Box::new(Narrowed { plain: choice, rows, watched }))
    }

    pub(super) fn retry_narrowed(&mut self) -> Outcome {
        let Alternative::Narrowed(narrowed) = self.running.choices.newest() else {
            unreachable!("the newest choice point is narrowed")
        };
        let predicates = &self.knowledge.program.predicates;
        let is_current = narrowed
            .watched
            .iter()
            .all(|&(id, rows)| predicates[id].clauses().heads().rows().len() == rows);
        let (mut choice, clauses) =
            (narrowed.plain, predicates[narrowed.plain.predicate].clauses());
        let span = choice.scan.span().filter(|_| !is_current).map(|span| choice.row..span.end);
        let Some(span) = span.or_else(|| narrowed.rows.pop().map(|row| row..row + 1)) else {
            self.pop_choice();
            return Ok(false);
        };
        narrowed.plain.row = span.end;
        choice.scan = choice.scan.within(span);
        match next_candidate(clauses, &mut choice.scan, &self.heap, &self.running.arguments) {
            Some(row) if is_current => Ok(self.try_clause(choice.predicate, row, Purpose::Run)),
            Some(row) => self.retry_clauses(ClauseChoice { row, ..choice }),
            None => {
                if !is_current {
                    self.pop_choice();
                }
                Ok(false)
            }
        }
    }

    fn rows_of(&self, predicate: PredicateId) -> u32 {
        self.knowledge.program.predicates[predicate].clauses().heads().rows().len()
    }

    /// The current call and the calls of facts right after it, with the number of their variables.
    fn following_calls(&self, predicate: PredicateId) -> Option<(Vec<Call>, usize)> {
        let (code, predicates) =
            (self.knowledge.program.code(), &self.knowledge.program.predicates);
        let mut variables = Terms::new();
        let mut term = |operand: Word| {
            let output = Word::new(Tag::Output, operand.index());
            let value = match operand.tag() {
                Tag::Variable if variables.contains(&output) => output,
                Tag::Variable => self.heap.resolve(
                    self.running.frames.get(self.running.at.frame, operand.index() as Slot),
                ),
                _ => operand,
            };
            if !value.is(Tag::Reference) && !value.is(Tag::Output) {
                return if value.is_ground() { value } else { Word::VOID };
            }
            let number = variables.iter().position(|&known| known == value).unwrap_or_else(|| {
                variables.push(value);
                variables.len() - 1
            });
            Word::new(Tag::Variable, number)
        };
        let mut calls = vec![Call {
            predicate,
            terms: self.running.arguments.iter().map(|&it| term(it)).collect(),
            is_first: true,
        }];
        for next in (self.running.at.next..).take(MAX_CALLS - 1) {
            let instruction = *code.instruction(next);
            let (Instruction::Call(predicate, operands)
            | Instruction::LastCall(predicate, operands)) = instruction
            else {
                break;
            };
            if !predicates[predicate].is_plain_facts()
                || predicates[predicate].definition != crate::program::Definition::User
            {
                break;
            }
            calls.push(Call {
                predicate,
                terms: code.operands(operands).iter().map(|&it| term(it)).collect(),
                is_first: false,
            });
            if matches!(instruction, Instruction::LastCall(..)) {
                break;
            }
        }
        (calls.len() > 1 && predicates[predicate].clauses().are_ground_facts())
            .then_some((calls, variables.len()))
    }

    /// The cheapest call at each turn, up to the first one, and how many rows they are expected to give.
    fn best_order(&self, calls: &[Call], variables: usize) -> (Vec<Call>, f64) {
        let (mut left, mut order, mut bound, mut expected) =
            (calls.to_vec(), Vec::<Call>::new(), vec![false; variables], 1.0);
        while !order.last().is_some_and(|call| call.is_first) {
            let is_free =
                |term: &&Word| !term.is_ground() && (**term == Word::VOID || !bound[term.index()]);
            let matches = |call: &Call| match call.terms.iter().filter(is_free).count() {
                free if free == call.terms.len() => f64::from(self.rows_of(call.predicate)),
                // With anything to go by, it is worth the attempt to find out.
                free => 1.0 + free as f64 / 16.0 - f64::from(u8::from(call.is_first)) / 2.0,
            };
            let (at, rows) = left
                .iter()
                .map(matches)
                .enumerate()
                .min_by(|left, right| left.1.total_cmp(&right.1))
                .expect("the first call is left");
            expected *= rows.max(1.0);
            let call = left.remove(at);
            call.terms
                .iter()
                .filter(|term| term.is(Tag::Variable))
                .for_each(|term| bound[term.index()] = true);
            order.push(call);
        }
        (order, expected)
    }

    /// Collects the rows of the last of the calls. `None` if the budget runs out.
    fn join_calls(
        &mut self,
        calls: &[Call],
        values: &mut [Word],
        budget: &mut usize,
        found: &mut Vec<RowId>,
    ) -> Option<()> {
        let Call { predicate, terms, is_first } = &calls[0];
        let key: Terms = terms
            .iter()
            .map(|&term| if term.is(Tag::Variable) { values[term.index()] } else { term })
            .collect();
        let mut scan = self.knowledge.program.scan(*predicate, &key);
        while let heads = self.knowledge.program.predicates[*predicate].clauses().heads()
            && let Some(row) = heads.advance(&mut scan)
        {
            *budget = budget.checked_sub(1)?;
            let fact = heads.rows().get(row);
            if !key.iter().zip(fact).all(|(&key, &value)| key == value || key == Word::VOID) {
                continue;
            }
            if *is_first {
                found.push(row);
                continue;
            }
            let mut bound = Terms::from_slice(values);
            terms
                .iter()
                .zip(fact)
                .filter(|(term, _)| term.is(Tag::Variable))
                .for_each(|(term, &value)| bound[term.index()] = value);
            self.join_calls(&calls[1..], &mut bound, budget, found)?;
        }
        Some(())
    }
}
