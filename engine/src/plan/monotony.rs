//! Whether a better value of a `min` or `max` table always gives a better answer in turn.
//!
//! Only then does an improved answer replace all that followed from the old one, and only then do the
//! answers of a recursive table rest on its final answers alone. It is so if the value is added to on
//! its way to the head, and has no other use.

use super::{Computation, Definition, DefinitionId, Kind, Literal, Source};
use crate::store::{Tag, Word, names};

/// Whether a definition's rules do nothing else with the values of the definitions that `kind_in_scc`
/// knows.
pub(super) fn is_monotone(
    definition: &Definition,
    kind_in_scc: impl Fn(DefinitionId) -> Option<Kind>,
) -> bool {
    definition.rules.iter().filter(|rule| !rule.is_dead_end).all(|rule| {
        rule.body.iter().enumerate().all(|(at, literal)| {
            let Literal::Read(Source::Defined(read), row) = literal else { return true };
            let Some(Kind::Best { column, mode }) = kind_in_scc(*read) else { return true };
            let Kind::Best { column: own, mode: wanted } = definition.kind else { return false };
            let mentions = rule.body[..=at].iter().flat_map(Literal::operands);
            mode == wanted
                && row[column].is(Tag::Variable)
                && mentions.filter(|&it| it == row[column]).count() == 1
                && flows(row[column], &rule.body[at + 1..], &rule.head, own)
        })
    })
}

fn flows(mut value: Word, rest: &[Literal<Source>], answer: &[Word], column: usize) -> bool {
    let mut spent = Vec::new();
    for literal in rest {
        let operands: Vec<Word> = literal.operands().collect();
        if operands.iter().any(|operand| spent.contains(operand)) {
            return false;
        }
        match (operands.iter().filter(|&&operand| operand == value).count(), literal) {
            (0, _) => {}
            (1, Literal::Compute(Computation::Evaluate, terms, result))
                if is_addend(value, terms) =>
            {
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
            (names::PLUS | names::ADD32, &[left, right]) => left || right,
            (names::MINUS | names::SUBTRACT32, &[left, false]) => left,
            // Wrapping keeps the order, as long as nothing overflows.
            (names::INT32 | names::UINT32, &[only]) => only,
            _ => false,
        });
    }
    holds_value == [true]
}
