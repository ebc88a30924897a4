//! The innermost loops of Datalog: the rest of a tabled rule is at most one call of ground facts.
//!
//! Answers are then built straight from the rows of a table and of the facts, many at a time, with no
//! choice point, binding or trail. Whatever does not fit is left to the general evaluator.

use smallvec::SmallVec;

use super::Machine;
use super::forest::Place;
use super::frames::Frame;
use super::repeats::Repeats;
use crate::fault::Fault;
use crate::program::PredicateId;
use crate::program::code::{Code, Instruction, Slot};
use crate::rows::Scan;
use crate::store::{Tag, Word};
use crate::table::Truth;

const MAX_ARITY: usize = 16;
/// The most rows of a table that are taken at once, and the answers that they are meant to give.
const INPUT_ROWS: usize = 64;
const OUTPUT_ROWS: usize = 256;
/// Facts that one join has read this many times over are worth a packed copy.
const READS_BEFORE_PACKING: u64 = if cfg!(test) { 0 } else { 4 };

/// Steps are the measure that a patch's budget is in, and packed rows are read this much faster.
const PACKED_ROWS_PER_STEP: usize = 32;

/// Pairs of a column to fill and the column that it comes from.
type Moves = Vec<(u8, u8)>;

/// How rows become answers. It is kept from one use to the next for its room alone.
#[derive(Debug, Default)]
pub(super) struct Pipe {
    /// The arguments of the call of facts, with `Void` for what it binds.
    call: Vec<Word>,
    answer: Vec<Word>,
    call_from_table: Moves,
    answer_from_table: Moves,
    answer_from_fact: Moves,
    /// The variables of the call, by column.
    free: Vec<Word>,
    inputs: Vec<Word>,
    calls: Vec<Word>,
    scans: Vec<Scan>,
    outputs: Vec<Word>,
}

impl Machine {
    /// Adds the answer of every fact in the scan. False, with nothing done, if the call does not fit.
    #[inline]
    pub(super) fn emit_answers(
        &mut self,
        predicate: PredicateId,
        scan: Scan,
    ) -> Result<bool, Fault> {
        if self.at.next != Code::ANSWER {
            return Ok(false);
        }
        self.with_pipe(|machine, pipe, place| {
            let fits = machine.arguments.iter().all(|&argument| pipe.add_argument(argument, &[]))
                && machine.plan_answer(pipe, machine.at.frame, &[]);
            if fits {
                let truth = machine.delays.truth();
                pipe.calls.extend_from_slice(&pipe.call);
                machine.join_facts(pipe, place, truth, predicate, 0, scan)?;
                machine.drain(pipe, place, truth);
            }
            Ok(fits)
        })
    }

    /// Runs the continuation on as many as it can of the answers that the newest choice point has left.
    #[inline]
    pub(super) fn emit_from_table(&mut self) -> Result<(), Fault> {
        let (root, facts) = match *self.knowledge.program.code().instruction(self.at.next) {
            Instruction::Answer => (self.at.frame, None),
            Instruction::LastCall(predicate, operands)
                if self.knowledge.program.predicates[predicate].is_plain_facts() =>
            {
                let caller = self.frames.caller(self.at.frame);
                if caller.next != Code::ANSWER {
                    return Ok(());
                }
                (caller.frame, Some((predicate, operands)))
            }
            _ => return Ok(()),
        };
        let pumped = self.with_pipe(|machine, pipe, place| {
            let columns = SmallVec::<[Word; 4]>::from_slice(&machine.arguments);
            let operands = facts.map_or(&[][..], |(_, operands)| {
                machine.knowledge.program.code().operands(operands)
            });
            let value = |operand: Word| match operand.tag() {
                Tag::Variable => machine
                    .heap
                    .resolve(machine.frames.get(machine.at.frame, operand.index() as Slot)),
                _ => operand,
            };
            let fits = (1..=MAX_ARITY).contains(&columns.len())
                && machine.takes_every_answer()
                && facts.is_none_or(|_| !operands.is_empty())
                && operands.iter().all(|&operand| pipe.add_argument(value(operand), &columns))
                && machine.plan_answer(pipe, root, &columns);
            if fits {
                machine.pump(pipe, place, columns.len(), facts.map(|(predicate, _)| predicate))?;
                machine.arguments.clear();
                machine.arguments.extend_from_slice(&columns);
            }
            Ok(fits)
        });
        pumped.map(drop)
    }

    #[inline]
    fn with_pipe(
        &mut self,
        run: impl FnOnce(&mut Machine, &mut Pipe, Place) -> Result<bool, Fault>,
    ) -> Result<bool, Fault> {
        let fits = |&place: &Place| {
            let subgoal = self.forest.subgoal(place);
            subgoal.takes_plain_answers() && subgoal.width() <= MAX_ARITY
        };
        let Some(place) =
            self.owner.filter(fits).filter(|_| self.has_shortcuts() && !self.delays.has_literals())
        else {
            return Ok(false);
        };
        let mut pipe = self.pipe.take().unwrap_or_default();
        [
            &mut pipe.call,
            &mut pipe.answer,
            &mut pipe.free,
            &mut pipe.inputs,
            &mut pipe.calls,
            &mut pipe.outputs,
        ]
        .into_iter()
        .for_each(Vec::clear);
        [&mut pipe.call_from_table, &mut pipe.answer_from_table, &mut pipe.answer_from_fact]
            .into_iter()
            .for_each(Moves::clear);
        let outcome = run(self, &mut pipe, place);
        self.pipe = Some(pipe);
        outcome
    }

    /// False unless each word of the answer is known, or comes from the table or the facts.
    #[inline]
    fn plan_answer(&self, pipe: &mut Pipe, root: Frame, columns: &[Word]) -> bool {
        (0..).zip(self.frames.slots(root)).all(|(to, &slot)| {
            let value = self.heap.resolve(slot);
            pipe.answer.push(value);
            let place = |words: &[Word]| {
                words.iter().position(|&it| it == value).map(|from| (to, from as u8))
            };
            value.is_ground()
                || place(columns).map(|it| pipe.answer_from_table.push(it)).is_some()
                || place(&pipe.free).map(|it| pipe.answer_from_fact.push(it)).is_some()
        })
    }

    fn pump(
        &mut self,
        pipe: &mut Pipe,
        place: Place,
        width: usize,
        facts: Option<PredicateId>,
    ) -> Result<(), Fault> {
        let (mut wanted, start, mut packed) = (INPUT_ROWS / 8, self.poll.steps(), None);
        while let Some(truth) = self.take_rows(&mut pipe.inputs, wanted, width) {
            let (truth, rows) = (truth.and(self.delays.truth()), pipe.inputs.len() / width);
            let (before, mut packed_rows) = (self.poll.steps(), 0);
            self.poll.charge(rows as u64);
            let Some(predicate) = facts else {
                fill(&mut pipe.outputs, &pipe.answer, &pipe.answer_from_table, &pipe.inputs, width);
                self.drain(pipe, place, truth);
                wanted = INPUT_ROWS;
                self.poll()?;
                continue;
            };
            self.start_scans(pipe, width, predicate);
            let heads = self.knowledge.program.predicates[predicate].clauses().heads();
            if packed.is_none()
                && before - start > READS_BEFORE_PACKING * u64::from(heads.rows().len())
            {
                packed = Some(heads.pack(&pipe.scans[0]).map(|it| (it, Repeats::new())));
            }
            for row in 0..rows {
                let input = &pipe.inputs[row * width..];
                pipe.answer_from_table
                    .iter()
                    .for_each(|&(to, from)| pipe.answer[to as usize] = input[from as usize]);
                match &mut packed {
                    _ if pipe.scans[row].is_over() => {}
                    Some(Some((packed, repeats))) => {
                        let facts = packed.chain(pipe.scans[row].row());
                        packed_rows += facts.len() / pipe.call.len();
                        self.join_packed(pipe, place, truth, row, facts, repeats)?
                    }
                    _ => self.join_facts(pipe, place, truth, predicate, row, pipe.scans[row])?,
                }
            }
            self.drain(pipe, place, truth);
            // Few rows at a time keep what follows from them together, and so in the cache.
            let read = (self.poll.steps() - before) as usize + packed_rows;
            wanted = (2 * INPUT_ROWS * rows / read).clamp(1, INPUT_ROWS);
            self.poll()?;
        }
        Ok(())
    }

    /// Makes the call of facts for each input.
    #[inline]
    fn start_scans(&mut self, pipe: &mut Pipe, width: usize, predicate: PredicateId) {
        pipe.calls.clear();
        fill(&mut pipe.calls, &pipe.call, &pipe.call_from_table, &pipe.inputs, width);
        for call in pipe.calls.chunks_exact(pipe.call.len()) {
            if !self.records_leaves(predicate) {
                break;
            }
            call.clone_into(&mut self.arguments);
            self.depend_on_clauses(predicate);
        }
        self.knowledge.program.scan_many(predicate, &pipe.calls, &mut pipe.scans);
    }

    /// Makes an answer of each fact in the scan that agrees with one of the calls.
    #[inline(always)]
    fn join_facts(
        &mut self,
        pipe: &mut Pipe,
        place: Place,
        truth: Truth,
        predicate: PredicateId,
        call: usize,
        mut scan: Scan,
    ) -> Result<(), Fault> {
        loop {
            let facts = self.knowledge.program.predicates[predicate].clauses().heads();
            for read in 0..OUTPUT_ROWS {
                let Some(row) = facts.advance(&mut scan) else {
                    self.poll.charge(read as u64);
                    return Ok(());
                };
                pipe.add_output(call, facts.rows().get(row));
            }
            self.poll.charge(OUTPUT_ROWS as u64);
            self.drain(pipe, place, truth);
            self.poll()?;
        }
    }

    #[inline(never)]
    fn join_packed(
        &mut self,
        pipe: &mut Pipe,
        place: Place,
        truth: Truth,
        call: usize,
        facts: &[Word],
        repeats: &mut Repeats,
    ) -> Result<(), Fault> {
        let arity = pipe.call.len();
        repeats.expect(&pipe.answer, truth);
        for (turn, facts) in facts.chunks(OUTPUT_ROWS * arity).enumerate() {
            if turn > 0 {
                self.drain(pipe, place, truth);
                self.poll()?;
            }
            self.poll.charge((facts.len() / arity).div_ceil(PACKED_ROWS_PER_STEP) as u64);
            let facts = facts.chunks_exact(arity);
            match pipe.answer_from_fact[..] {
                [(_, from)] => facts.for_each(|fact| {
                    repeats.unless_seen(fact[from as usize], || pipe.add_output(call, fact))
                }),
                _ => facts.for_each(|fact| _ = pipe.add_output(call, fact)),
            }
        }
        Ok(())
    }

    #[inline]
    fn drain(&mut self, pipe: &mut Pipe, place: Place, truth: Truth) {
        match pipe.outputs.len() / pipe.answer.len() {
            0..4 => pipe
                .outputs
                .chunks_exact(pipe.answer.len())
                .for_each(|row| self.forest.add_plain(place, truth, row)),
            _ => self.forest.add_all(place, truth, &pipe.outputs),
        }
        pipe.outputs.clear();
    }
}

impl Pipe {
    /// Makes an answer of a fact, if it agrees with one of the calls.
    #[inline(always)]
    fn add_output(&mut self, call: usize, fact: &[Word]) -> bool {
        let call = &self.calls[call * fact.len()..];
        let agrees = fact
            .iter()
            .zip(call)
            .all(|(&value, &argument)| argument == value || argument == Word::VOID);
        if agrees {
            let start = self.outputs.len();
            match self.answer[..] {
                [first, second] => self.outputs.extend([first, second]),
                _ => self.outputs.extend(self.answer.iter().copied()),
            }
            self.answer_from_fact
                .iter()
                .for_each(|&(to, from)| self.outputs[start + to as usize] = fact[from as usize]);
        }
        agrees
    }

    /// False unless it is ground, one of the table's `columns`, or a variable that is new to the call.
    #[inline]
    fn add_argument(&mut self, argument: Word, columns: &[Word]) -> bool {
        let column = columns.iter().position(|&it| it == argument);
        self.call_from_table.extend(column.map(|from| (self.call.len() as u8, from as u8)));
        let is_free = argument.is(Tag::Reference) && column.is_none();
        let fits = self.call.len() < MAX_ARITY
            && !argument.is(Tag::Structure)
            && !(is_free && self.free.contains(&argument));
        self.call.push(if argument.is_ground() { argument } else { Word::VOID });
        self.free.push(if is_free { argument } else { Word::VOID });
        fits
    }
}

/// Makes a copy of the template for each input row, with some columns from that row. `rows` must be empty.
#[inline]
fn fill(rows: &mut Vec<Word>, template: &[Word], moves: &Moves, inputs: &[Word], width: usize) {
    rows.resize(inputs.len() / width * template.len(), Word::VOID);
    for (column, &word) in template.iter().enumerate() {
        let cells = rows[column..].iter_mut().step_by(template.len());
        match moves.iter().find(|&&(to, _)| usize::from(to) == column) {
            Some(&(_, from)) => cells
                .zip(inputs.iter().skip(from.into()).step_by(width))
                .for_each(|(cell, &value)| *cell = value),
            None => cells.for_each(|cell| *cell = word),
        }
    }
}
