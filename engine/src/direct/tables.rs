//! Calling, completing and reading tables in direct evaluation, and recording what they depend on.

use super::compile::{Code, Leaf, Op, Routine};
use super::run::{Onward, fill, take_answer};
use super::{Activation, Consumer, Exit, Point, Remainder, Stacks};
use crate::buffer;
use crate::builtins::Context;
use crate::idg::{MAX_LEAVES_OF_FACTS, Status, Target};
use crate::knowledge::KnowledgeBase;
use crate::program::PredicateId;
use crate::store::{Tag, Word};
use crate::table::{AnswerSet, TableId, Truth};

/// It stands for a place on the completion stack, which these tables never have.
const NO_PLACE: u32 = u32::MAX;
/// A larger table that reads itself is for the general evaluator, which takes its answers in batches.
const MAX_RECURSIVE_ANSWERS: u32 = 1 << 12;
const UNCHECKED_EDGES: u32 = 256;
/// In a leaf's counter: the most general leaf is recorded.
const ALL_LEAVES: Word = Word::count(u32::MAX as usize);

impl Stacks {
    #[inline(always)]
    pub(super) fn current(&self) -> &Activation {
        self.activations.last().expect("a table is under way")
    }

    /// Starts a stale table, whose key is in `row`.
    #[inline]
    pub(super) fn activate(
        &mut self,
        knowledge: &mut KnowledgeBase,
        table: TableId,
        id: u32,
        routine: &Routine,
        caller: Point,
    ) {
        self.work.old_costs += u64::from(knowledge.tables[table].cost);
        knowledge.begin_table(table, NO_PLACE, routine.is_eager);
        let (registers, loops, consumers) =
            (self.registers.len(), self.loops.len() as u32, self.consumers.len() as u32);
        self.registers.extend(self.row.iter().copied());
        self.registers.resize(registers + routine.registers, Word::count(0));
        let activation = Activation {
            table,
            routine: id,
            caller,
            registers: registers as u32,
            loops,
            consumers,
            turn: consumers,
            edges_until_check: if routine.is_incremental { UNCHECKED_EDGES } else { 0 },
            start: self.work.steps - self.work.settled,
            answers: AnswerSet::new(routine.width),
        };
        buffer::push(&mut self.activations, activation);
        buffer::push(
            &mut self.loops,
            (Point { at: routine.entry, truth: Truth::True }, Remainder::Branch),
        );
    }

    /// Makes the call of a table whose key is in `row`.
    #[inline]
    pub(super) fn call_table(
        &mut self,
        code: &Code,
        knowledge: &mut KnowledgeBase,
        point: Point,
    ) -> Onward {
        let Op::Table { predicate, shape, routine, is_nested, .. } = &code.ops[point.at as usize]
        else {
            unreachable!("a call is at a table's op")
        };
        self.work.steps += 1;
        let table = knowledge.tables.entry(*predicate, shape, &self.row);
        knowledge.idg.admit(table);
        match (knowledge.idg.status(table), &code.routines[*routine as usize]) {
            (Status::Valid, _) => {
                knowledge.tables.touch(table);
                knowledge.idg.count_call(table);
                self.read(code, knowledge, table, point)
            }
            (Status::Stale, Some(callee))
                if self.refused.is_empty() || !self.refused.contains(&table) =>
            {
                self.activate(knowledge, table, *routine, callee, point);
                Ok(None)
            }
            _ if table == self.current().table && !is_nested => {
                let (base, values) = self.values(code);
                self.consumers.push(Consumer {
                    read: point,
                    saved: self.saved.len() as u32,
                    seen: [0; 2],
                });
                self.saved.extend_from_slice(&self.registers[base..base + values]);
                self.depend_on(knowledge, Target::Table(table));
                Ok(None)
            }
            _ => Err(Exit::Refused),
        }
    }

    /// Adds the answer in `row`.
    #[inline]
    pub(super) fn add_answer(&mut self, truth: Truth) -> Onward {
        let current = self.activations.last_mut().expect("a table is under way");
        let before = current.answers.bytes();
        current.answers.insert(&self.row, truth);
        self.answer_bytes += current.answers.bytes() - before;
        if self.row.is_empty() && truth == Truth::True {
            // A ground call has nothing more to find.
            self.loops.truncate(current.loops as usize);
            current.turn = u32::MAX;
        }
        let is_recursive = self.consumers.len() > current.consumers as usize;
        if is_recursive && current.answers.len() > MAX_RECURSIVE_ANSWERS {
            Err(Exit::Refused)
        } else {
            Ok(None)
        }
    }

    /// The current table's ops have no solutions left. Feeds an answer to a consumer, if one lacks any.
    #[inline]
    pub(super) fn consume_or_complete(&mut self, code: &Code, context: &mut Context<'_>) -> Onward {
        let (base, values) = self.values(code);
        let current = self.activations.last_mut().expect("a table is under way");
        let (all, turn) = (current.consumers..self.consumers.len() as u32, current.turn);
        for place in (turn..all.end).chain(all.start..turn).take(if turn == u32::MAX {
            0
        } else {
            all.len()
        }) {
            let Consumer { read, saved, seen } = &mut self.consumers[place as usize];
            for (truth, seen) in Truth::BOTH.into_iter().zip(seen) {
                let (Some(row), Op::Table { pattern, .. }) =
                    (current.answers.get(truth, *seen), &code.ops[read.at as usize])
                else {
                    continue;
                };
                (*seen, current.turn) = (*seen + 1, place);
                self.registers[base..base + values]
                    .copy_from_slice(&self.saved[*saved as usize..][..values]);
                return take_answer(&mut self.registers[base..], pattern, (row, truth), *read);
            }
        }
        self.complete(code, context)
    }

    #[inline]
    pub(super) fn add_leaf(
        &mut self,
        knowledge: &mut KnowledgeBase,
        predicate: PredicateId,
        leaf: &Leaf,
    ) {
        let (table, base) = (self.current().table, self.current().registers as usize);
        let (shape, key, counter) = match leaf {
            &Leaf::Keyed(bit) => return knowledge.idg.set_keyed(table, bit),
            Leaf::Stored { counter, .. } if self.registers[base + counter] == ALL_LEAVES => return,
            Leaf::Stored { shape, key, counter } => (shape, key, base + counter),
        };
        let count = self.registers[counter].index();
        let is_crowded = count >= MAX_LEAVES_OF_FACTS as usize;
        let target = if is_crowded {
            let general: Vec<Word> =
                (0..shape.len()).map(|number| Word::new(Tag::Variable, number)).collect();
            knowledge.idg.split_leaf(predicate, &general, &[])
        } else {
            fill(&mut self.row, &self.registers[base..], key);
            knowledge.idg.split_leaf(predicate, shape, &self.row)
        };
        let is_new = self.depend_on(knowledge, target);
        self.registers[counter] = if is_crowded || key.is_empty() {
            ALL_LEAVES
        } else {
            Word::count(count + usize::from(is_new))
        };
    }

    /// Where the current table's registers start, and how many of them hold values.
    #[inline(always)]
    fn values(&self, code: &Code) -> (usize, usize) {
        let current = self.current();
        (
            current.registers as usize,
            code.routines[current.routine as usize].as_ref().map_or(0, |it| it.values),
        )
    }

    #[inline]
    fn complete(&mut self, code: &Code, context: &mut Context<'_>) -> Onward {
        let Activation { table, routine, caller, registers, consumers, start, answers, .. } =
            self.activations.pop().expect("a table is under way");
        self.registers.truncate(registers as usize);
        if let Some(first) = self.consumers.get(consumers as usize) {
            self.saved.truncate(first.saved as usize);
            self.consumers.truncate(consumers as usize);
        }
        let cost = self.work.steps - self.work.settled - start;
        (self.work.settled, self.work.completed) =
            (self.work.settled + cost, self.work.completed + 1);
        self.answer_bytes -= answers.bytes();
        let is_incremental =
            code.routines[routine as usize].as_ref().is_some_and(|it| it.is_incremental);
        context.knowledge.complete_table(table, answers, cost, is_incremental);
        if is_incremental && context.knowledge.deltas.is_dear(cost) {
            context.knowledge.track(context.heap, table, cost, Ok(Vec::new()));
        }
        if self.activations.is_empty() {
            Err(Exit::Done)
        } else {
            self.read(code, context.knowledge, table, caller)
        }
    }

    /// Starts on the answers of a valid table.
    #[inline(always)]
    fn read(
        &mut self,
        code: &Code,
        knowledge: &mut KnowledgeBase,
        table: TableId,
        point: Point,
    ) -> Onward {
        self.depend_on(knowledge, Target::Table(table));
        let (answers, base) =
            (knowledge.tables[table].answers(), self.current().registers as usize);
        if answers.len() > 1 {
            buffer::push(&mut self.loops, (point, Remainder::Answers(answers.clone(), 1)));
        }
        match &code.ops[point.at as usize] {
            Op::Table { pattern, .. } if answers.len() > 0 => {
                take_answer(&mut self.registers[base..], pattern, answers.get(0), point)
            }
            _ => Ok(None),
        }
    }

    /// Returns whether the dependency is new, as far as that is cheap to tell.
    #[inline]
    fn depend_on(&mut self, knowledge: &mut KnowledgeBase, target: Target) -> bool {
        let current = self.activations.last_mut().expect("a table is under way");
        // An opaque table has no allowance of edges at all.
        let is_new = current.edges_until_check > 0 && knowledge.idg.depend(current.table, target);
        current.edges_until_check -= u32::from(is_new);
        if is_new && current.edges_until_check == 0 {
            current.edges_until_check = 3 * knowledge.idg.remove_repeats(current.table) as u32;
        }
        is_new
    }
}
