//! Whether a better value of a `min` or `max` table always gives a better answer in turn.
//!
//! Only then does an improved answer replace all that followed from the old one, and only then do the
//! answers of a recursive table rest on its final answers alone. It is so if the value is added to on
//! its way to the head, and has no other use.

use super::{Computation, Family, Path, Source, Step};
use crate::program::{Mode, Program};
use crate::store::{Store, Tag, Word, names};

/// The moded families that some path reads in another way.
pub(super) fn misread(
    store: &Store,
    program: &Program,
    paths: &[Path],
    best: Option<(usize, Mode)>,
) -> Vec<Family> {
    let mut misread = Vec::new();
    for (path, answer) in paths.iter().filter_map(|path| Some((path, path.answer.as_ref()?))) {
        for (at, step) in path.steps.iter().enumerate() {
            let Step::Read(Source::Tables(family), row) = step else { continue };
            let Some(modes) =
                program.predicates[family.predicate].tabling().and_then(|it| it.modes)
            else {
                continue;
            };
            let modes = store.parts(modes)[1..].iter().map(|&mode| Mode::of(mode));
            let mut moded = modes.zip(family.shape(store)).filter(|(mode, _)| *mode != Mode::Index);
            let is_added_to = |(mode, variable): (Mode, &Word)| {
                let value = row[family.widths(store).0 + variable.index()];
                best.is_some_and(|(column, wanted)| {
                    mode == wanted && flows(value, &path.steps[at + 1..], answer, column)
                })
            };
            if !moded.all(is_added_to) {
                misread.push(*family);
            }
        }
    }
    misread
}

fn flows(mut value: Word, steps: &[Step], answer: &[Word], column: usize) -> bool {
    let mut spent = Vec::new();
    for step in steps {
        let operands = step.operands();
        if operands.iter().any(|operand| spent.contains(operand)) {
            return false;
        }
        match (operands.iter().filter(|&&operand| operand == value).count(), step) {
            (0, _) => {}
            (1, Step::Compute(Computation::Evaluate, terms, result)) if is_addend(value, terms) => {
                spent.push(std::mem::replace(&mut value, result[0]));
            }
            _ => return false,
        }
    }
    (0..)
        .zip(answer)
        .all(|(at, operand)| (*operand == value) == (at == column) && !spent.contains(operand))
}

fn is_addend(value: Word, postfix: &[Word]) -> bool {
    let mut holds_value = Vec::new();
    for &word in postfix {
        if !word.is(Tag::Functor) {
            holds_value.push(word == value);
            continue;
        }
        let arguments = holds_value.split_off(holds_value.len() - word.as_functor().arity());
        holds_value.push(match (word.as_functor().name(), &arguments[..]) {
            (names::PLUS, &[left, right]) => left || right,
            (names::MINUS, &[left, false]) => left,
            _ => false,
        });
    }
    holds_value == [true]
}
