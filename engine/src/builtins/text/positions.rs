//! Lengths of texts and positions in them: the steps of `sub_atom/5` and its kin.

use std::sync::Arc;

use super::{Form, check_length};
use crate::allowance;
use crate::builtins::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::store::{Tag, Word};

pub(in crate::builtins) const BUILTINS: &[Builtin] = &[
    Builtin::core("atom_length", 2, length),
    Builtin::library("string_length", 2, length),
    Builtin::core("$code_at", 3, string_code),
    Builtin::core("$cut_atom", 4, |it, arguments| cut(it, arguments, Form::Atom)),
    Builtin::core("$cut_string", 4, |it, arguments| cut(it, arguments, Form::String)),
    Builtin::core("$find_text", 4, find),
];

/// A shorter text is not worth remembering.
const WORTH_KEEPING: usize = 64;

/// Where the characters of a text start.
pub(in crate::builtins) struct Positions {
    text: Arc<str>,
    /// With the end of the text as the last. Empty if each character is one byte.
    starts: Vec<u32>,
}

impl Positions {
    fn length(&self) -> usize {
        self.starts.len().checked_sub(1).unwrap_or(self.text.len())
    }

    fn byte(&self, position: usize) -> Option<usize> {
        (position <= self.length())
            .then(|| self.starts.get(position).map_or(position, |&it| it as usize))
    }

    fn slice(&self, start: usize, length: usize) -> Option<&str> {
        Some(&self.text[self.byte(start)?..self.byte(start.checked_add(length)?)?])
    }
}

/// The last long text is remembered, so that a walk along it takes linear time.
fn positions(context: &mut Context<'_>, text: Word) -> Result<Arc<Positions>, Fault> {
    let text = context.shared_text(text)?;
    let kept = &mut context.builtins.request.positions;
    if let Some(known) = kept.as_ref().filter(|it| Arc::ptr_eq(&it.text, &text)) {
        return Ok(Arc::clone(known));
    }
    let mut starts = Vec::new();
    allowance::spend_on_text(text.len());
    if !text.is_ascii() {
        check_length(text.len())?;
        let count = text.chars().count() + 1;
        allowance::require(count * size_of::<u32>());
        starts.reserve_exact(count);
        let offsets = text.char_indices().map(|(at, _)| at).chain([text.len()]);
        starts.extend(offsets.inspect(|_| _ = allowance::spend(1)).map(|at| at as u32));
    }
    let positions = Arc::new(Positions { text, starts });
    if positions.text.len() >= WORTH_KEEPING {
        *kept = Some(Arc::clone(&positions));
    }
    Ok(positions)
}

fn length(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let length = positions(context, arguments[0])?.length();
    if !arguments[1].is(Tag::Reference) {
        context.heap.expect_size(arguments[1])?;
    }
    context.unify(arguments[1], Word::count(length))
}

fn string_code(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let position = context.heap.expect_size(arguments[0])?.checked_sub(1);
    let text = positions(context, arguments[1])?;
    let character = position.and_then(|position| text.slice(position, 1)?.chars().next());
    Ok(character.is_some_and(|it| context.heap.unify(arguments[2], Word::count(it as usize))))
}

/// `'$cut_atom'(Text, Before, Length, Part)`.
fn cut(context: &mut Context<'_>, arguments: &[Word], form: Form) -> Outcome {
    let text = positions(context, arguments[0])?;
    match text
        .slice(context.heap.expect_size(arguments[1])?, context.heap.expect_size(arguments[2])?)
    {
        Some(part) => context.unify_text(arguments[3], form, part),
        None => Ok(false),
    }
}

/// `'$find_text'(Text, Part, From, Before)`: the first occurrence that starts at `From` or later.
fn find(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (text, part) = (positions(context, arguments[0])?, context.atomic_text(arguments[1])?);
    let from = context.heap.expect_size(arguments[2])?;
    let Some(rest) = text.byte(from).map(|start| &text.text[start..]) else { return Ok(false) };
    let end = rest.find(&*part);
    allowance::spend_on_text(end.unwrap_or(rest.len()));
    let before = end.map(|end| from + rest[..end].chars().count());
    Ok(before.is_some_and(|before| context.heap.unify(arguments[3], Word::count(before))))
}
