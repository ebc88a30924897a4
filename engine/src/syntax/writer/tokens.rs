//! Writes single tokens: quotes them if needed, and keeps them from running into each other.

use std::fmt::{self, Write};

use super::write_float;
use crate::allowance;
use crate::syntax::characters::{Class, is_invisible};

/// What the last token asks of the next, beyond not joining with it.
#[derive(Clone, Copy)]
enum After {
    /// The start, where the text that is already there does not count.
    Nothing,
    Token,
    /// A `(` would start its arguments.
    PrefixSymbol,
    /// A digit would also make a negative number.
    PrefixMinus,
    /// An infix operator that touches it would also make it an atom.
    PrefixWord,
    /// An infix operator with a space before it looks best with one after it.
    SpacedInfix,
}

pub(super) struct Tokens<'a> {
    out: &'a mut String,
    quoted: bool,
    after: After,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(out: &'a mut String, quoted: bool) -> Tokens<'a> {
        Tokens { out, quoted, after: After::Nothing }
    }

    /// The bytes written so far.
    pub(super) fn len(&self) -> usize {
        self.out.len()
    }

    pub(super) fn punctuation(&mut self, character: char) {
        self.separate(character);
        self.out.push(character);
    }

    /// Writes a token that starts with a character like `first`.
    pub(super) fn formatted(&mut self, first: char, token: fmt::Arguments<'_>) {
        self.separate(first);
        self.append(token);
    }

    pub(super) fn integer(&mut self, value: impl fmt::Display, negative: bool) {
        self.formatted(if negative { '-' } else { '0' }, format_args!("{value}"));
    }

    pub(super) fn float(&mut self, value: f64) {
        self.separate(if value.is_sign_negative() { '-' } else { '0' });
        write_float(self.out, value);
    }

    pub(super) fn numbered_variable(&mut self, index: i64) {
        self.punctuation(char::from(b'A' + (index % 26) as u8));
        if index >= 26 {
            self.append(format_args!("{}", index / 26));
        }
    }

    pub(super) fn string(&mut self, text: &str) {
        if self.quoted { self.in_quotes(text, '"') } else { self.plain(text) }
    }

    pub(super) fn atom(&mut self, name: &str) {
        if self.quoted && needs_quotes(name) {
            self.in_quotes(name, '\'')
        } else {
            self.plain(name)
        }
    }

    pub(super) fn prefix(&mut self, name: &str) {
        self.atom(name);
        self.after = match name {
            "-" => After::PrefixMinus,
            _ if name.starts_with(|first| Class::of(first) == Class::Small) => After::PrefixWord,
            _ => After::PrefixSymbol,
        };
    }

    pub(super) fn infix(&mut self, name: &str) {
        if name == "," {
            return self.punctuation(',');
        }
        let start = self.out.len();
        self.atom(name);
        if self.out[start..].starts_with(' ') {
            self.after = After::SpacedInfix;
        }
    }

    fn plain(&mut self, text: &str) {
        if let Some(first) = text.chars().next() {
            allowance::spend_on_text(text.len());
            self.separate(first);
            self.out.push_str(text);
        }
    }

    fn in_quotes(&mut self, text: &str, quote: char) {
        self.punctuation(quote);
        for character in text.chars() {
            if allowance::spend(1) {
                allowance::require(self.out.len());
            }
            match character {
                '\\' => self.out.push_str(r"\\"),
                '\x07' => self.out.push_str(r"\a"),
                '\x08' => self.out.push_str(r"\b"),
                '\t' => self.out.push_str(r"\t"),
                '\n' => self.out.push_str(r"\n"),
                '\x0B' => self.out.push_str(r"\v"),
                '\x0C' => self.out.push_str(r"\f"),
                '\r' => self.out.push_str(r"\r"),
                _ if character == quote => self.out.extend(['\\', quote]),
                _ if is_invisible(character) => {
                    self.append(format_args!(r"\x{:X}\", u32::from(character)));
                }
                _ => self.out.push(character),
            }
        }
        self.out.push(quote);
    }

    /// Writes a space if a token that starts with `first` needs one.
    fn separate(&mut self, first: char) {
        let joins = || self.out.chars().next_back().is_some_and(|last| would_join(last, first));
        let needs_space = match std::mem::replace(&mut self.after, After::Token) {
            After::Nothing => false,
            After::Token => joins(),
            After::PrefixSymbol => first == '(' || joins(),
            After::PrefixMinus => first == '(' || first.is_ascii_digit() || joins(),
            After::PrefixWord => !matches!(first, '[' | '{'),
            After::SpacedInfix => true,
        };
        if needs_space {
            self.out.push(' ');
        }
    }

    fn append(&mut self, text: fmt::Arguments<'_>) {
        // Writing to a string cannot fail.
        let _ = self.out.write_fmt(text);
    }
}

fn would_join(last: char, first: char) -> bool {
    match (Class::of(last), Class::of(first)) {
        (Class::Symbol, Class::Symbol) => true,
        // A doubled quote, or a radix as in `2'1'`.
        _ if first == '\'' => last == '\'' || last.is_ascii_digit(),
        (last, first) => last.is_word() && first.is_word(),
    }
}

fn needs_quotes(name: &str) -> bool {
    let mut classes = name.chars().map(Class::of);
    match classes.next() {
        Some(Class::Small) => !classes.all(Class::is_word),
        Some(Class::Symbol) => {
            name == "." || name.contains("/*") || classes.any(|class| class != Class::Symbol)
        }
        _ => !matches!(name, "[]" | "{}" | "!" | ";"),
    }
}
