//! Turns a fault into the term that `catch/3` sees.

use super::Heap;
use crate::allowance;
use crate::fault::{Cause, Culprit, Fault, Interruption};
use crate::store::{Functor, Word, names};

impl Heap {
    /// The ball as a stored term: `error(Formal, context(Origin, Note))`, or whatever was thrown.
    pub(crate) fn ball(&mut self, fault: Fault) -> Result<Word, Interruption> {
        let ball = match fault.into_cause() {
            Cause::Interrupted(interruption) => return Err(interruption),
            Cause::Thrown(ball) => ball,
            Cause::Standard { name, atoms, culprit, note, origin } => {
                let mut parts: Vec<Word> =
                    atoms.iter().map(|atom| self.store.atom(atom).word()).collect();
                parts.extend(culprit.map(|culprit| match culprit {
                    Culprit::Term(term) => term,
                    Culprit::Number(number) => self.store.number(number),
                    Culprit::Indicator(functor) => self.indicator(functor),
                }));
                let formal = self.named(name, &parts);
                let origin = origin.filter(|it| !self.store.name(it.name()).starts_with('$'));
                let origin = origin.map(|it| self.indicator(it)).unwrap_or_else(|| self.variable());
                let note =
                    note.map(|it| self.store.atom(&it).word()).unwrap_or_else(|| self.variable());
                let context = self.named("context", &[origin, note]);
                self.structure(names::ERROR.with_arity(2), &[formal, context])
            }
        };
        // A culprit may be too large to copy. The ball of that refusal is small.
        allowance::stoppable(|| self.store_term(ball)).or_else(|refusal| self.ball(refusal))
    }

    /// `Name/Arity`.
    pub(crate) fn indicator(&mut self, functor: Functor) -> Word {
        self.structure(names::INDICATOR, &[functor.name().word(), Word::count(functor.arity())])
    }

    /// A compound with a few arguments and a name that is not among the well-known ones.
    pub(crate) fn named(&mut self, name: &str, arguments: &[Word]) -> Word {
        let functor = self.store.atom(name).with_arity(arguments.len());
        self.structure(functor, arguments)
    }
}
