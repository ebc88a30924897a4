//! Text that others wrote, made safe to show: a terminal does not obey it, and it cannot pass for another line.

use std::borrow::Cow;
use std::fmt::Write;

/// Control characters, the separators of lines, and those that change the direction of writing.
fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}'
        )
}

/// Writes each unsafe character as it would stand in a quoted atom, such as `\n` or `\x1B\`.
pub(crate) fn escaped(text: &str) -> Cow<'_, str> {
    replaced(text, |out, character| match character {
        '\n' => out.write_str(r"\n"),
        '\r' => out.write_str(r"\r"),
        '\t' => out.write_str(r"\t"),
        _ => write!(out, r"\x{:X}\", u32::from(character)),
    })
}

/// The same line of JSON, with an escape for each unsafe character that JSON itself lets stand.
pub(crate) fn escaped_json(line: &str) -> Cow<'_, str> {
    replaced(line, |out, character| match character {
        '\n' => out.write_char('\n'),
        _ => write!(out, r"\u{:04x}", u32::from(character)),
    })
}

fn replaced(text: &str, escape: fn(&mut String, char) -> std::fmt::Result) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let mut out = String::new();
    for character in text.chars() {
        // Writing to a string cannot fail.
        _ = if is_unsafe(character) {
            escape(&mut out, character)
        } else {
            out.write_char(character)
        };
    }
    out.into()
}
