//! Suspends the current continuation as one flat row, and resumes it.
//!
//! The row is the delayed literals, the terms that answers will bind, and then each frame from the
//! root down: a word for its routine and next instruction, and the slots that are still needed.

use smallvec::SmallVec;

use super::delays::Delays;
use super::forest::{Literal, Suspension, SuspensionId};
use crate::eval::Machine;
use crate::eval::prolog::choices::Alternative;
use crate::eval::prolog::frames::Continuation;
use crate::eval::prolog::marker::{Height, Marker};
use crate::fault::Fault;
use crate::program::code::{RoutineId, Slot};
use crate::store::{Tag, Word};

impl Machine {
    pub(in crate::eval) fn suspend(&mut self) -> Result<SuspensionId, Fault> {
        for height in self.catches_without_handler() {
            // A recovery starts from the bindings that there were when its `catch/3` began.
            let choice = self.running.choices.get(height);
            let (mark, at, delays) = (choice.heap, choice.at, choice.delays);
            self.heap.swap_bindings(mark, false);
            let handler = self.capture(at, delays, 0);
            self.heap.swap_bindings(mark, true);
            *self.running.choices.alternative(height) =
                Alternative::Catch { handler: Some(handler?) };
        }
        self.capture(self.running.at, self.running.delays, self.running.arguments.len())
    }

    /// Rebuilds a suspension above the newest choice point, and makes it the current continuation.
    pub(in crate::eval) fn resume(&mut self, id: SuspensionId) {
        let (suspension, words) = self.running.forest.suspension(id);
        self.running.row.clear();
        self.running.row.extend_from_slice(words);
        self.heap.load(&mut self.running.row);
        let mut words = self.running.row.iter().copied();
        (self.running.owner, self.running.delays) = (Some(suspension.owner), Delays::NONE);
        self.running.delays.assume(suspension.ceiling);
        for word in words.by_ref().take(suspension.literals as usize) {
            self.running.delay_stack.push(&mut self.running.delays, Literal(word.as_raw().1));
        }
        self.running.arguments.clear();
        self.running.arguments.extend(words.by_ref().take(suspension.arguments as usize));
        let (mut top, mut at) = (self.running.choices.frames_top(), Continuation::NONE);
        while let Some((routine, next)) = words.next().map(Word::as_raw) {
            let routine = RoutineId(routine);
            let lifetimes = &self.knowledge.program.code().routine(routine).lifetimes;
            let is_root = routine == RoutineId::ROOT;
            let size = if is_root {
                self.running.forest.subgoal(suspension.owner).width()
            } else {
                lifetimes.len()
            };
            let frame = self.running.frames.push(top, at, routine, size);
            let needed = (0..size).filter(|&slot| is_root || lifetimes[slot].covers(next));
            needed
                .zip(words.by_ref())
                .for_each(|(slot, value)| self.running.frames.set(frame, slot as Slot, value));
            (top, at) = (self.running.frames.end(frame), Continuation { frame, next });
        }
        self.running.at = at;
    }

    /// The `catch/3` goals that the continuation is inside of, inner ones first.
    pub(in crate::eval) fn open_catches(&self) -> impl Iterator<Item = Marker> {
        self.running.frames.chain(self.running.at).flat_map(move |at| {
            let routine =
                self.knowledge.program.code().routine(self.running.frames.routine(at.frame));
            let open = move |slot: &&Slot| routine.lifetimes[**slot as usize].covers(at.next);
            routine
                .catches
                .iter()
                .rev()
                .filter(open)
                .map(move |&slot| self.running.frames.get(at.frame, slot).into())
        })
    }

    /// Outer ones first, since the handler of an inner one includes them.
    fn catches_without_handler(&self) -> SmallVec<[Height; 2]> {
        let lacks_handler = |marker| match marker {
            Marker::Catch(height) => matches!(
                self.running.choices.get(height).alternative,
                Alternative::Catch { handler: None }
            )
            .then_some(height),
            _ => None,
        };
        let mut heights: SmallVec<[Height; 2]> =
            self.open_catches().filter_map(lacks_handler).collect();
        heights.reverse();
        heights
    }

    fn capture(
        &mut self,
        from: Continuation,
        delays: Delays,
        arguments: usize,
    ) -> Result<SuspensionId, Fault> {
        self.running.row.clear();
        self.running.row.extend(
            self.running.delay_stack.literals(delays).map(|literal| Word::raw(0, literal.0)),
        );
        let literals = self.running.row.len() as u32;
        self.running.row.extend_from_slice(&self.running.arguments[..arguments]);
        let mut holds_cut = false;
        let chain: SmallVec<[Continuation; 4]> = self.running.frames.chain(from).collect();
        for at in chain.into_iter().rev() {
            let routine = self.running.frames.routine(at.frame);
            self.running.row.push(Word::raw(routine.0, at.next));
            for slot in 0..self.running.frames.slots(at.frame).len() {
                if self.knowledge.program.code().needs(routine, slot, at.next) {
                    let mut value = self.running.frames.get(at.frame, slot as Slot);
                    if value.is(Tag::Raw) {
                        let marker = self.detach(value.into())?;
                        holds_cut |= matches!(marker, Marker::Severed);
                        value = marker.into();
                    }
                    self.running.row.push(value);
                }
            }
        }
        self.heap.store_with_attributes(&mut self.running.row);
        let owner = self.running.owner.expect("only a table's clauses meet an incomplete table");
        let suspension = Suspension {
            owner,
            literals,
            arguments: arguments as u32,
            ceiling: delays.ceiling(),
            holds_cut,
        };
        Ok(self.running.forest.add_suspension(suspension, &self.running.row))
    }

    /// The form of a marker that does not depend on a choice point.
    fn detach(&mut self, marker: Marker) -> Result<Marker, Fault> {
        Ok(match marker {
            Marker::Cut(_) => Marker::Severed,
            Marker::Negation(height) | Marker::Catch(height) => {
                match self.running.choices.alternative(height) {
                    Alternative::Negation { atom, .. } => Marker::Refutes(
                        *atom.get_or_insert_with(|| self.running.forest.residual.new_atom()),
                    ),
                    Alternative::Catch { handler: Some(handler) } => Marker::Handler(*handler),
                    other => unreachable!("{marker:?} leads to {other:?}"),
                }
            }
            Marker::Aggregate(_) | Marker::Truth(_) => {
                let reason =
                    "an aggregate or call_tv/2 needs all answers of a table that depends on it";
                return Err(Fault::permission(
                    "aggregate",
                    "incomplete_table",
                    self.owner_functor(),
                )
                .because(reason));
            }
            Marker::Severed | Marker::Refutes(_) | Marker::Handler(_) => marker,
        })
    }
}
