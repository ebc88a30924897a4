//! From one form of text to another, and between text and numbers.

use std::sync::Arc;

use super::Form::{self, Atom, Chars, Codes, String};
use super::{append, in_pieces};
use crate::builtins::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::heap::Heap;
use crate::store::{Constant, Import, Tag, Word, names};
use crate::syntax::read_number;

/// How far the case of a letter is taken to depend on its neighbours, as that of a final sigma does.
const CONTEXT_BYTES: usize = 256;

pub(in crate::builtins) const BUILTINS: &[Builtin] = &[
    Builtin::core("atom_codes", 2, |it, pair| convert(it, pair, Atom, Codes)),
    Builtin::core("atom_chars", 2, |it, pair| convert(it, pair, Atom, Chars)),
    Builtin::library("atom_string", 2, |it, pair| convert(it, pair, Atom, String)),
    Builtin::library("string_codes", 2, |it, pair| convert(it, pair, String, Codes)),
    Builtin::library("string_chars", 2, |it, pair| convert(it, pair, String, Chars)),
    Builtin::library("string_to_atom", 2, |it, pair| convert(it, pair, String, Atom)),
    Builtin::library("text_to_string", 2, |it, pair| map(it, pair, String, str::to_owned)),
    Builtin::library("upcase_atom", 2, |it, pair| map(it, pair, Atom, str::to_uppercase)),
    Builtin::library("downcase_atom", 2, |it, pair| map(it, pair, Atom, str::to_lowercase)),
    Builtin::library("string_upper", 2, |it, pair| map(it, pair, String, str::to_uppercase)),
    Builtin::library("string_lower", 2, |it, pair| map(it, pair, String, str::to_lowercase)),
    Builtin::core("char_code", 2, char_code),
    Builtin::core("number_codes", 2, |it, pair| number_text(it, pair, Codes)),
    Builtin::core("number_chars", 2, |it, pair| number_text(it, pair, Chars)),
    Builtin::library("atom_number", 2, atom_number),
    Builtin::library("number_string", 2, number_string),
    Builtin::library("name", 2, name),
];

fn convert(context: &mut Context<'_>, pair: &[Word], left: Form, right: Form) -> Outcome {
    if pair[0].is(Tag::Reference) {
        let text = text_in_form(context, pair[1], right)?;
        return context.unify_text(pair[0], left, &text);
    }
    let is_name = left == Atom && !pair[0].is_compound();
    let text = if is_name { context.atomic_text(pair[0]) } else { context.text(pair[0]) }?;
    // `atom_codes(abc, "abc")` holds whatever double quotes mean.
    context.unify_text(pair[1], if pair[1].is(Tag::Boxed) { String } else { right }, &text)
}

/// Where a list is due, a string may stand too, since that is what double quotes give. An atom may not.
fn text_in_form(context: &Context<'_>, term: Word, form: Form) -> Result<Arc<str>, Fault> {
    let is_string = matches!(context.heap.store.constant(term), Some(Constant::String(_)));
    if matches!(form, Codes | Chars)
        && !is_string
        && !term.is_compound()
        && term != names::NIL.word()
    {
        return Err(Heap::mismatch("list", term));
    }
    context.text(term)
}

fn map(
    context: &mut Context<'_>,
    pair: &[Word],
    form: Form,
    change: fn(&str) -> std::string::String,
) -> Outcome {
    let text = if form == Atom { context.atomic_text(pair[0]) } else { context.text(pair[0]) }?;
    let (mut changed, mut start) = (std::string::String::new(), 0);
    for piece in in_pieces(&text) {
        let end = start + piece.len();
        let from = text.floor_char_boundary(start.saturating_sub(CONTEXT_BYTES));
        let to = text.ceil_char_boundary(end + CONTEXT_BYTES);
        let [before, wide, after] = [from..start, from..to, end..to].map(|it| change(&text[it]));
        append(&mut changed, &wide[before.len()..wide.len() - after.len()])?;
        start = end;
    }
    context.unify_text(pair[1], form, &changed)
}

fn char_code(context: &mut Context<'_>, pair: &[Word]) -> Outcome {
    let (given, wanted, form) = if pair[0].is(Tag::Reference) {
        context.heap.expect_integer(pair[1])?;
        (pair[1], pair[0], Chars)
    } else if pair[0].is(Tag::Atom) {
        (pair[0], pair[1], Codes)
    } else {
        return Err(Fault::wrong_type("character", pair[0]));
    };
    let made = context.make_character(form, context.character(given)?);
    context.unify(wanted, made)
}

fn parse(context: &mut Context<'_>, text: &str) -> Option<Word> {
    context.heap.store.import(&read_number(text)?, &mut Import::default()).ok()
}

fn spell(context: &mut Context<'_>, number: Word, result: Word, form: Form) -> Outcome {
    context.heap.store.as_number(number).ok_or_else(|| Heap::mismatch("number", number))?;
    let text = context.atomic_text(number)?;
    context.unify_text(result, form, &text)
}

fn number_text(context: &mut Context<'_>, pair: &[Word], form: Form) -> Outcome {
    if !pair[0].is(Tag::Reference) && !context.heap.is_ground(pair[1]) {
        return spell(context, pair[0], pair[1], form);
    }
    let text = text_in_form(context, pair[1], form)?;
    let number = parse(context, &text).ok_or_else(|| Fault::syntax("illegal_number"))?;
    context.unify(pair[0], number)
}

fn atom_number(context: &mut Context<'_>, pair: &[Word]) -> Outcome {
    if pair[0].is(Tag::Reference) {
        return spell(context, pair[1], pair[0], Atom);
    }
    if context.heap.store.as_number(pair[0]).is_some() {
        return Err(Fault::wrong_type("atom", pair[0]));
    }
    let text = context.atomic_text(pair[0])?;
    let starts_well = text.starts_with(|first: char| matches!(first, '0'..='9' | '+' | '-'));
    let number = parse(context, &text).filter(|_| starts_well);
    Ok(number.is_some_and(|number| context.heap.unify(pair[1], number)))
}

fn number_string(context: &mut Context<'_>, pair: &[Word]) -> Outcome {
    if pair[1].is(Tag::Reference) {
        return spell(context, pair[0], pair[1], String);
    }
    let text = context.text(pair[1])?;
    Ok(parse(context, text.trim()).is_some_and(|number| context.heap.unify(pair[0], number)))
}

fn name(context: &mut Context<'_>, pair: &[Word]) -> Outcome {
    if !pair[0].is(Tag::Reference) {
        return convert(context, pair, Atom, Codes);
    }
    let text = text_in_form(context, pair[1], Codes)?;
    match parse(context, &text) {
        Some(number) => context.unify(pair[0], number),
        None => context.unify_text(pair[0], Atom, &text),
    }
}
