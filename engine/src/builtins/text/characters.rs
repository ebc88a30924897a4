//! Classes of characters, by Unicode and never by a locale.

use super::Form;
use crate::builtins::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::store::Word;

pub(in crate::builtins) const BUILTINS: &[Builtin] = &[
    Builtin::core("$char_type", 2, |it, arguments| classify(it, arguments, Form::Chars)),
    Builtin::core("$code_type", 2, |it, arguments| classify(it, arguments, Form::Codes)),
];

fn classify(context: &mut Context<'_>, arguments: &[Word], form: Form) -> Outcome {
    let (it, class) = (context.character(arguments[0])?, arguments[1]);
    context.heap.expect_callable(class)?;
    let unknown = || Fault::domain("char_type", class);
    let (lower, upper) =
        (single(it.to_lowercase()).unwrap_or(it), single(it.to_uppercase()).unwrap_or(it));
    let (value, form) = match context.signature(class).ok_or_else(unknown)? {
        (name, 0) => return belongs(it, name).ok_or_else(unknown),
        ("digit", 1) => (it.to_digit(10).and_then(char::from_u32), Form::Codes),
        ("xdigit", 1) => (it.to_digit(16).and_then(char::from_u32), Form::Codes),
        ("upper", 1) => (it.is_uppercase().then_some(lower), form),
        ("lower", 1) => (it.is_lowercase().then_some(upper), form),
        ("to_lower", 1) => (Some(lower), form),
        ("to_upper", 1) => (Some(upper), form),
        _ => return Err(unknown()),
    };
    let Some(value) = value else { return Ok(false) };
    let value = context.make_character(form, value);
    context.unify(context.heap.argument(class, 0), value)
}

fn single(mut characters: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if characters.len() == 1 { characters.next() } else { None }
}

fn belongs(it: char, class: &str) -> Option<bool> {
    let is_visible = !it.is_whitespace() && !it.is_control();
    Some(match class {
        "alnum" => it.is_alphanumeric(),
        "alpha" => it.is_alphabetic(),
        "csym" => it.is_alphanumeric() || it == '_',
        "csymf" => it.is_alphabetic() || it == '_',
        "ascii" => it.is_ascii(),
        "white" => matches!(it, ' ' | '\t'),
        "space" => it.is_whitespace(),
        "cntrl" => it.is_control(),
        "digit" => it.is_ascii_digit(),
        "graph" => is_visible,
        "print" => !it.is_control(),
        "punct" => is_visible && !it.is_alphanumeric(),
        "upper" => it.is_uppercase(),
        "lower" => it.is_lowercase(),
        "end_of_line" => matches!(it, '\n'..='\r'),
        "newline" => it == '\n',
        "period" => matches!(it, '.' | '!' | '?'),
        "quote" => matches!(it, '\'' | '"' | '`'),
        "paren" => matches!(it, '(' | ')' | '[' | ']' | '{' | '}'),
        _ => return None,
    })
}
