//! The loop of direct evaluation: forwards through the ops, and back into the newest one with solutions left.

use super::compile::{Code, Op};
use super::{Exit, Point, Remainder, Stacks};
use crate::builtins::{Context, quick_result};
use crate::plan::{Computation, Verdict, matches, value};
use crate::program::Clauses;
use crate::rows::Scan;
use crate::store::{Word, names};
use crate::table::Truth;

/// A longer scan that leads a join is for the general evaluator, which can narrow it.
const MAX_LEADING_ROWS: usize = 64;

/// Where to go on, or with `None`, to backtrack.
pub(super) type Onward = Result<Option<Point>, Exit>;

impl Point {
    #[inline(always)]
    pub(super) fn after(self, truth: Truth) -> Point {
        Point { at: self.at + 1, truth: self.truth.and(truth) }
    }
}

impl Stacks {
    /// Pauses once it has taken `last_step` steps in all.
    pub(super) fn run(&mut self, code: &Code, context: &mut Context<'_>, last_step: u64) -> Exit {
        loop {
            if self.work.steps >= last_step {
                return Exit::Paused;
            }
            self.work.steps += 1;
            let mut onward = self.backtrack(code, context);
            while let Ok(Some(point)) = onward {
                onward = self.forward(code, context, point);
            }
            if let Err(exit) = onward {
                return exit;
            }
        }
    }

    /// Runs the current table's ops until one fails or turns to another table.
    #[inline(always)]
    fn forward(&mut self, code: &Code, context: &mut Context<'_>, mut point: Point) -> Onward {
        let base = self.current().registers as usize;
        loop {
            let registers = &mut self.registers[base..];
            let holds = match &code.ops[point.at as usize] {
                Op::Facts { predicate, probe, pattern, leads_join } => {
                    self.work.steps += 1;
                    fill(&mut self.row, registers, probe);
                    let mut scan = context.knowledge.program.scan(*predicate, &self.row);
                    if *leads_join && scan.span().is_some_and(|span| span.len() > MAX_LEADING_ROWS)
                    {
                        return Err(Exit::Refused);
                    }
                    let found = next_fact(
                        context.knowledge.program.predicates[*predicate].clauses(),
                        &mut scan,
                        registers,
                        pattern,
                    );
                    if !scan.is_over() {
                        crate::buffer::push(&mut self.loops, (point, Remainder::Facts(scan)));
                    }
                    found
                }
                Op::Depend(predicate, leaf) => {
                    self.add_leaf(context.knowledge, *predicate, leaf);
                    true
                }
                Op::Table { key, .. } => {
                    fill(&mut self.row, registers, key);
                    return self.call_table(code, context.knowledge, point);
                }
                Op::Logic(logic) => logic.holds(registers, &mut context.heap.store),
                Op::Compute { computation, terms, pattern }
                    if let Some((holds, value)) = quick_result(*computation, terms, registers) =>
                {
                    self.work.steps += 1;
                    holds && matches(registers, pattern, value.as_slice())
                }
                Op::Compute { computation, terms, pattern } => {
                    self.work.steps += 1;
                    let Some(results) = context
                        .compute(*computation, terms, registers)
                        .map_err(|_| Exit::Refused)?
                    else {
                        return Ok(None);
                    };
                    let integer = |at: usize| results[at].as_small_integer().ok_or(Exit::Refused);
                    match computation {
                        Computation::Member => {
                            self.loops.push((point, Remainder::Items(results[0])))
                        }
                        Computation::Between => {
                            self.loops.push((point, Remainder::Integers(integer(0)?, integer(1)?)))
                        }
                        _ => {}
                    }
                    !matches!(computation, Computation::Member | Computation::Between)
                        && matches(registers, pattern, &results)
                }
                &Op::Branch(at) => {
                    crate::buffer::push(
                        &mut self.loops,
                        (Point { at, ..point }, Remainder::Branch),
                    );
                    true
                }
                &Op::Enter { guard, .. } => {
                    registers[guard] = Word::count(self.loops.len());
                    self.loops.push((point, Remainder::Guard(false)));
                    point.truth = Truth::True;
                    true
                }
                &Op::Solved(start) => {
                    let Op::Enter { verdict, guard, exit } = code.ops[start as usize] else {
                        unreachable!("a nested goal has its start")
                    };
                    let guard = registers[guard].index();
                    if verdict == Verdict::Not && point.truth == Truth::Undefined {
                        self.loops[guard].1 = Remainder::Guard(true);
                        return Ok(None);
                    }
                    let truth = self.loops[guard].0.truth.and(point.truth);
                    self.loops.truncate(guard);
                    return Ok((verdict == Verdict::If).then_some(Point { at: exit, truth }));
                }
                Op::Answer(operands) => {
                    fill(&mut self.row, registers, operands);
                    return self.add_answer(point.truth);
                }
                Op::Undefined => {
                    point.truth = Truth::Undefined;
                    true
                }
                Op::Fail => false,
                Op::Refuse => return Err(Exit::Refused),
            };
            if !holds {
                return Ok(None);
            }
            point.at += 1;
        }
    }

    #[inline(always)]
    fn backtrack(&mut self, code: &Code, context: &mut Context<'_>) -> Onward {
        let (first_loop, base) = (self.current().loops as usize, self.current().registers as usize);
        let Some((point, remainder)) = self.loops[first_loop..].last_mut() else {
            return self.consume_or_complete(code, context);
        };
        let (point, registers) = (*point, &mut self.registers[base..]);
        let (onward, is_over) = match (remainder, &code.ops[point.at as usize]) {
            (Remainder::Branch, _) => (Some(point), true),
            (Remainder::Facts(scan), Op::Facts { predicate, pattern, .. }) => {
                let found = next_fact(
                    context.knowledge.program.predicates[*predicate].clauses(),
                    scan,
                    registers,
                    pattern,
                );
                (found.then(|| point.after(Truth::True)), scan.is_over())
            }
            (Remainder::Answers(view, next), Op::Table { pattern, .. }) => {
                *next += 1;
                (take_answer(registers, pattern, view.get(*next - 1), point)?, *next == view.len())
            }
            (Remainder::Items(list), Op::Compute { pattern, .. }) => {
                match context.heap.unpack(*list, names::CONS) {
                    Some([item, tail]) => {
                        *list = tail;
                        (take_answer(registers, pattern, (&[item], Truth::True), point)?, false)
                    }
                    None => (None, true),
                }
            }
            (Remainder::Integers(next, last), Op::Compute { pattern, .. }) if *next <= *last => {
                *next += 1;
                (
                    take_answer(
                        registers,
                        pattern,
                        (&[context.heap.store.integer(*next - 1)], Truth::True),
                        point,
                    )?,
                    false,
                )
            }
            (&mut Remainder::Guard(is_undefined), &Op::Enter { verdict, exit, .. })
                if verdict != Verdict::If =>
            {
                (
                    Some(Point {
                        at: exit,
                        truth: if is_undefined { Truth::Undefined } else { point.truth },
                    }),
                    true,
                )
            }
            _ => (None, true),
        };
        if is_over {
            self.loops.pop();
        }
        Ok(onward)
    }
}

#[inline(always)]
pub(super) fn take_answer(
    registers: &mut [Word],
    pattern: &[Word],
    (row, truth): (&[Word], Truth),
    read: Point,
) -> Onward {
    if !row.iter().all(|word| word.is_ground()) {
        return Err(Exit::Refused);
    }
    Ok(matches(registers, pattern, row).then(|| read.after(truth)))
}

#[inline(always)]
pub(super) fn fill(row: &mut Vec<Word>, registers: &[Word], operands: &[Word]) {
    row.clear();
    for &operand in operands {
        row.push(value(registers, operand));
    }
}

#[inline(always)]
fn next_fact(clauses: &Clauses, scan: &mut Scan, registers: &mut [Word], pattern: &[Word]) -> bool {
    while let Some(row) = clauses.heads().advance(scan) {
        if clauses.routine(row).is_none()
            && matches(registers, pattern, clauses.heads().rows().get(row))
        {
            return true;
        }
    }
    false
}
