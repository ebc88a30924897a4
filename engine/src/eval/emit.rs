//! The innermost loop of Datalog: a last call of ground facts, each of which makes an answer.
//!
//! It builds the answers straight from the facts' rows, with no choice point, binding or trail.

use smallvec::SmallVec;

use super::Machine;
use super::delays::Delays;
use crate::fault::Fault;
use crate::program::PredicateId;
use crate::program::code::Code;
use crate::rows::Scan;
use crate::store::{Tag, Word};

/// How many facts are read between two polls.
const ROWS_PER_POLL: u32 = 16;

/// Where the words of an answer come from: pairs of its column and a column of the fact.
type Moves = SmallVec<[(u32, u32); 4]>;

impl Machine {
    /// Adds the answer of every fact in the scan. False, with nothing done, if the call is not of
    /// the kind that this loop handles.
    #[inline]
    pub(super) fn emit_answers(
        &mut self,
        predicate: PredicateId,
        mut scan: Scan,
    ) -> Result<bool, Fault> {
        let (Some(place), Code::ANSWER, Delays::NONE) = (self.owner, self.at.next, self.delays)
        else {
            return Ok(false);
        };
        let mut moves = Moves::new();
        if self.heap.has_attributes()
            || !self.forest.subgoal(place).takes_plain_answers()
            || !self.plan_answer(&mut moves)
        {
            return Ok(false);
        }
        loop {
            let facts = self.knowledge.program.predicates[predicate].clauses().heads();
            for _ in 0..ROWS_PER_POLL {
                let Some(row) = facts.advance(&mut scan) else { return Ok(true) };
                let fact = facts.rows().get(row);
                if self
                    .arguments
                    .iter()
                    .zip(fact)
                    .all(|(argument, value)| !argument.is_ground() || argument == value)
                {
                    for &(to, from) in &moves {
                        self.row[to as usize] = fact[from as usize];
                    }
                    self.forest.add_truth(place, &self.row);
                }
            }
            self.poll()?;
        }
    }

    /// Puts the known words of the answer in `row`. False unless each of the others is an argument,
    /// and the arguments are ground words and distinct variables.
    #[inline]
    fn plan_answer(&mut self, moves: &mut Moves) -> bool {
        let arguments = &self.arguments;
        let is_simple = |(at, argument): (usize, &Word)| match argument.tag() {
            Tag::Reference => !arguments[..at].contains(argument),
            tag => tag != Tag::Structure,
        };
        if arguments.len() > 16 || !arguments.iter().enumerate().all(is_simple) {
            return false;
        }
        self.row.clear();
        for (to, &slot) in (0..).zip(self.frames.slots(self.at.frame)) {
            let value = self.heap.resolve(slot);
            self.row.push(value);
            if !value.is_ground() {
                let Some(from) = arguments.iter().position(|&argument| argument == value) else {
                    return false;
                };
                moves.push((to, from as u32));
            }
        }
        true
    }
}
