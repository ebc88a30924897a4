//! The classes of characters that tokens are made of.
//!
//! The lexer and the writer share them, which is why an atom left unquoted reads back.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Layout,
    /// Starts an atom: a letter that is not a capital.
    Small,
    /// Starts a variable: a capital or `_`.
    Capital,
    /// Continues a word but starts none: digits and combining marks.
    Continuing,
    /// Joins its neighbours of this class into one atom, as in `=..`.
    Symbol,
    /// Punctuation, quotes, and characters that may only stand inside quotes.
    Other,
}

impl Class {
    #[inline]
    pub(super) fn of(character: char) -> Class {
        ASCII.get(character as usize).copied().unwrap_or_else(|| beyond_ascii(character))
    }

    pub(super) fn is_word(self) -> bool {
        matches!(self, Class::Small | Class::Capital | Class::Continuing)
    }
}

static ASCII: [Class; 128] = {
    let mut classes = [Class::Other; 128];
    let mut byte = 0u8;
    while byte < 128 {
        classes[byte as usize] = match byte {
            b' ' | b'\t'..=b'\r' => Class::Layout,
            b'a'..=b'z' => Class::Small,
            b'A'..=b'Z' | b'_' => Class::Capital,
            b'0'..=b'9' => Class::Continuing,
            b'#' | b'$' | b'&' | b'*' | b'+' | b'-' | b'.' | b'/' | b':' => Class::Symbol,
            b'<' | b'=' | b'>' | b'?' | b'@' | b'\\' | b'^' | b'~' => Class::Symbol,
            _ => Class::Other,
        };
        byte += 1;
    }
    classes
};

/// The standard library has no general categories, so symbols are known by their blocks.
fn beyond_ascii(character: char) -> Class {
    match character {
        _ if character.is_whitespace() => Class::Layout,
        _ if is_invisible(character) || is_typographic_quote(character) => Class::Other,
        _ if character.is_uppercase() => Class::Capital,
        _ if character.is_alphabetic() => Class::Small,
        _ if character.is_numeric() => Class::Continuing,
        '\u{A1}'..='\u{FF}'
        | '\u{2010}'..='\u{205E}'
        | '\u{20A0}'..='\u{20CF}'
        | '\u{2100}'..='\u{2BFF}'
        | '\u{2E00}'..='\u{2E7F}'
        | '\u{3001}'..='\u{3020}'
        | '\u{FF01}'..='\u{FFEE}'
        | '\u{1F000}'..='\u{1FAFF}' => Class::Symbol,
        _ => Class::Continuing,
    }
}

/// Whether a person could not tell from looking that this character is there, or which it is.
pub(super) fn is_invisible(character: char) -> bool {
    character.is_control()
        || (character.is_whitespace() && character != ' ')
        || matches!(
            character,
            '\u{AD}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}'
                | '\u{2060}'..='\u{206F}' | '\u{FEFF}'
        )
}

pub(super) fn is_typographic_quote(character: char) -> bool {
    matches!(character, '\u{2018}'..='\u{201F}' | '«' | '»' | '´')
}

pub(super) fn is_line_break(character: char) -> bool {
    matches!(character, '\n' | '\r')
}
