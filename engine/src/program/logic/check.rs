//! What keeps a rule from being a statement of logic, however it is called.

use super::body::Rule;
use super::order::{Reading, Stuck, order};
use crate::heap::Heap;
use crate::program::Program;
use crate::store::{Functor, Word};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Flaw {
    /// A cut, an update or output.
    Impure(Functor),
    /// A variable on the heap that nothing binds, though the call binds the whole head.
    Unbound(Word),
    TooComplex,
}

/// The flaws of a rule on the heap.
pub(crate) fn flaws(heap: &mut Heap, program: &mut Program, head: Word, body: Word) -> Vec<Flaw> {
    let Ok(rule) = Rule::read(heap, &mut program.predicates, &[head], body) else {
        return vec![Flaw::TooComplex];
    };
    let stuck = order(heap, program, &rule, &[head], Reading::Loading).err().map(|it| match it {
        Stuck::Unbound(variable) => Flaw::Unbound(rule.variables[variable.0]),
        Stuck::TooComplex => Flaw::TooComplex,
    });
    rule.impure.iter().copied().map(Flaw::Impure).chain(stuck).collect()
}
