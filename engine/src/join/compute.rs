//! The stages that read no relation, and work on one row at a time.

use super::Stop;
use super::owner::Owner;
use super::run::{Flow, Run};
use super::scalar::{Scalar, matches};
use super::stage::{Operation, Source, Stage};
use crate::builtins::Context;
use crate::plan::{Computation, value};
use crate::relation::{Value, Values};
use crate::store::{Tag, Word, names};

impl<H> Run<'_, H> {
    pub(super) fn registers(&mut self) -> Vec<Word> {
        self.buffers.registers.pop().unwrap_or_else(|| vec![Word::VOID; 128])
    }
}

impl Run<'_, Owner<'_, '_, '_>> {
    pub(super) fn test(
        &mut self,
        stage: &Stage,
        loads: &[(usize, usize)],
        scalars: &[(Scalar, bool)],
        input: &[Value],
        out: &mut [Value],
    ) -> Flow {
        let (mut registers, mut used) = (self.registers(), 0);
        let Owner { values, context, .. } = &mut self.host;
        'rows: for row in input.chunks_exact(stage.input_width) {
            loads.iter().for_each(|&(column, it)| registers[it] = values.decode(row[column]));
            for (scalar, raises) in scalars {
                match scalar.holds(&mut registers, context) {
                    Ok(true) => {}
                    Ok(false) => continue 'rows,
                    Err(Stop::Raised) if !raises => continue 'rows,
                    Err(stop) => return Err(stop),
                }
            }
            used += write(&stage.output, row, &registers, values, &mut out[used..]);
        }
        self.buffers.registers.push(registers);
        self.push(stage.next, &out[..used])
    }

    pub(super) fn generate(&mut self, stage: &Stage, input: &[Value], out: &mut [Value]) -> Flow {
        let Operation::Generate { loads, computation, terms, results, raises } = &stage.operation
        else {
            unreachable!("{stage:?} generates nothing")
        };
        let (mut registers, mut used) = (self.registers(), 0);
        for row in input.chunks_exact(stage.input_width) {
            let Owner { values, context, .. } = &mut self.host;
            loads.iter().for_each(|&(column, it)| registers[it] = values.decode(row[column]));
            let arguments = context.compute(*computation, terms, &registers)?.unwrap_or_default();
            let known = Some(results[0]).filter(|it| !it.is(Tag::Output));
            let mut items =
                match Items::of(*computation, &arguments, known.map(|it| value(&registers, it))) {
                    Some(items) => items,
                    None if *raises => return Err(Stop::Raised),
                    None => continue,
                };
            for position in 0.. {
                let Some(item) = items.next(self.host.context) else { break };
                self.spend(1)?;
                if matches(&mut registers, results, &[item, Word::count(position)]) {
                    used +=
                        write(&stage.output, row, &registers, self.host.values, &mut out[used..]);
                }
                if used == out.len() {
                    self.push(stage.next, &out[..std::mem::take(&mut used)])?;
                }
            }
        }
        self.buffers.registers.push(registers);
        self.push(stage.next, &out[..used])
    }
}

/// The solutions that `member/2` or `between/3` has left.
enum Items {
    List(Word),
    Integers(std::ops::RangeInclusive<i64>),
}

impl Items {
    /// `None` for bounds that are not small integers.
    fn of(computation: Computation, arguments: &[Word], known: Option<Word>) -> Option<Items> {
        if computation == Computation::Member {
            return Some(Items::List(arguments[0]));
        }
        let (low, high) = (arguments[0].as_small_integer()?, arguments[1].as_small_integer()?);
        Some(match known.map(Word::as_small_integer) {
            None => Items::Integers(low..=high),
            Some(Some(only)) => Items::Integers(low.max(only)..=high.min(only)),
            Some(None) => Items::List(names::NIL.word()),
        })
    }

    fn next(&mut self, context: &Context<'_>) -> Option<Word> {
        match self {
            Items::Integers(range) => Word::small_integer(range.next()?),
            Items::List(list) => {
                let [item, tail] = context.heap.unpack(*list, names::CONS)?;
                *list = tail;
                Some(item)
            }
        }
    }
}

/// Writes a row whose new values are in registers, and returns its width.
#[inline(always)]
pub(super) fn write(
    output: &[Source],
    row: &[Value],
    registers: &[Word],
    values: &mut Values,
    out: &mut [Value],
) -> usize {
    for (place, &source) in out.iter_mut().zip(output) {
        *place = match source {
            Source::Found(variable) => values.encode(registers[variable]),
            other => other.read(row),
        };
    }
    output.len()
}
