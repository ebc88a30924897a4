//! Joining texts, and splitting them.

use hashbrown::HashSet;

use super::{Form, append, in_pieces};
use crate::allowance;
use crate::builtins::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::store::{Tag, Word};

pub(in crate::builtins) const BUILTINS: &[Builtin] = &[
    Builtin::library("atomic_list_concat", 2, |it, parts| join(it, parts[0], "", parts[1])),
    Builtin::library("atomic_list_concat", 3, join_or_split),
    Builtin::library("split_string", 4, split_string),
    Builtin::library("normalize_space", 2, normalize_space),
    Builtin::core("$join_atoms", 3, |it, parts| concatenate(it, parts, Form::Atom)),
    Builtin::core("$join_strings", 3, |it, parts| concatenate(it, parts, Form::String)),
];

fn joined(context: &Context<'_>, items: &[Word], separator: &str) -> Result<String, Fault> {
    let mut text = String::new();
    for (position, &item) in items.iter().enumerate() {
        append(&mut text, if position == 0 { "" } else { separator })?;
        append(&mut text, &context.atomic_text(item)?)?;
    }
    Ok(text)
}

fn concatenate(context: &mut Context<'_>, parts: &[Word], form: Form) -> Outcome {
    let text = joined(context, &parts[..2], "")?;
    context.unify_text(parts[2], form, &text)
}

fn join(context: &mut Context<'_>, list: Word, separator: &str, whole: Word) -> Outcome {
    let text = joined(context, &context.heap.expect_list(list)?, separator)?;
    context.unify_text(whole, Form::Atom, &text)
}

fn join_or_split(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (list, whole) = (arguments[0], arguments[2]);
    let separator = context.atomic_text(arguments[1])?;
    if whole.is(Tag::Reference) || context.heap.is_ground(list) {
        return join(context, list, &separator, whole);
    }
    if separator.is_empty() {
        return Err(Fault::domain("non_empty_atom", arguments[1]));
    }
    let text = context.atomic_text(whole)?;
    let parts = context.make_texts(Form::Atom, text.split(&*separator))?;
    context.unify(list, parts)
}

/// Padding is skipped before a field's end is looked for, so separators that are also padding
/// count once however many there are.
fn split_string(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let text = context.text(arguments[0])?;
    let set_of = |term| -> Result<HashSet<char>, Fault> {
        let mut set = HashSet::new();
        in_pieces(&context.text(term)?).flat_map(str::chars).for_each(|it| _ = set.insert(it));
        Ok(set)
    };
    let (separators, padding) = (set_of(arguments[1])?, set_of(arguments[2])?);
    let is_in = |set: &HashSet<char>, character| {
        allowance::spend(1);
        set.contains(&character)
    };
    let is_padding = |character| is_in(&padding, character);
    let mut rest = Some(text.trim_matches(is_padding));
    let fields = std::iter::from_fn(|| {
        let text = rest?.trim_start_matches(is_padding);
        let split = text.split_once(|character| is_in(&separators, character));
        rest = split.map(|(_, after)| after);
        Some(split.map_or(text, |(field, _)| field).trim_end_matches(is_padding))
    });
    let fields = context.make_texts(Form::String, fields)?;
    context.unify(arguments[3], fields)
}

fn normalize_space(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let mut normal = String::new();
    for word in context.text(arguments[1])?.split_whitespace() {
        let space = if normal.is_empty() { "" } else { " " };
        append(&mut normal, space)?;
        append(&mut normal, word)?;
    }
    context.fill_sink(arguments[0], &normal)
}
