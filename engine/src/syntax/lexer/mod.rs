//! Splits text into tokens.
//!
//! A lexer is only a position, always on a character boundary, so looking ahead is copying it.
//! It moves forward on an error too, which lets recovery go on to the next full stop.

mod number;
mod quoted;

use std::borrow::Cow;
use std::ops::Range;

use super::SyntaxError;
use super::characters::{Class, is_invisible, is_line_break, is_typographic_quote};
use crate::allowance;
pub(super) use number::Literal;

/// A long token or comment is reported as work in stretches of this size.
const STRETCH_BYTES: usize = 1 << 12;

#[derive(Debug)]
pub(super) struct Token<'t> {
    pub(super) kind: Kind<'t>,
    pub(super) span: Range<usize>,
}

#[derive(Debug)]
pub(super) enum Kind<'t> {
    /// An atom's name, without its quotes and escapes.
    Name(Cow<'t, str>),
    Variable(&'t str),
    /// Never negative: only the parser can tell a sign from a subtraction.
    Number(Literal),
    String(Cow<'t, str>),
    /// Back-quoted text.
    Codes(Cow<'t, str>),
    Open(Bracket),
    Close(Bracket),
    Comma,
    Bar,
    FullStop,
    EndOfText,
}

impl Kind<'_> {
    pub(super) fn can_start_term(&self) -> bool {
        !matches!(self, Kind::Close(_) | Kind::Comma | Kind::Bar | Kind::FullStop | Kind::EndOfText)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bracket {
    Round,
    Square,
    Curly,
}

impl Bracket {
    /// The opening and the closing character.
    pub(super) fn characters(self) -> (char, char) {
        match self {
            Bracket::Round => ('(', ')'),
            Bracket::Square => ('[', ']'),
            Bracket::Curly => ('{', '}'),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lexer<'t> {
    text: &'t str,
    offset: usize,
}

impl<'t> Lexer<'t> {
    pub(super) fn new(text: &'t str) -> Lexer<'t> {
        Lexer { text, offset: 0 }
    }

    /// At offset 0, this skips a byte-order mark and a `#!` line.
    pub(super) fn for_file(text: &'t str, offset: usize) -> Lexer<'t> {
        let mut lexer = Lexer { text, offset: text.ceil_char_boundary(offset) };
        if offset == 0 {
            if text.starts_with('\u{FEFF}') {
                lexer.next_char();
            }
            if lexer.rest().starts_with("#!") {
                lexer.skip_line();
            }
        }
        lexer
    }

    /// At an offset that another lexer of this text has had.
    pub(super) fn at(self, offset: usize) -> Lexer<'t> {
        Lexer { offset, ..self }
    }

    pub(super) fn text(&self) -> &'t str {
        self.text
    }

    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    /// Whether this byte comes next, with no layout before it.
    pub(super) fn is_at(&self, byte: u8) -> bool {
        self.byte(0) == Some(byte)
    }

    pub(super) fn is_at_digit(&self) -> bool {
        self.has_digit(0, 10)
    }

    /// Moves past this ASCII character if it comes next.
    pub(super) fn eat(&mut self, byte: u8) -> bool {
        let found = self.is_at(byte);
        self.offset += usize::from(found);
        found
    }

    #[inline]
    pub(super) fn next(&mut self) -> Result<Token<'t>, SyntaxError> {
        self.skip_layout()?;
        let start = self.offset;
        let kind = match self.byte(0) {
            None => Kind::EndOfText,
            Some(b'0'..=b'9') => Kind::Number(self.number()?),
            Some(b'(') => self.single(Kind::Open(Bracket::Round)),
            Some(b')') => self.single(Kind::Close(Bracket::Round)),
            Some(b'[') => self.single(Kind::Open(Bracket::Square)),
            Some(b']') => self.single(Kind::Close(Bracket::Square)),
            Some(b'{') => self.single(Kind::Open(Bracket::Curly)),
            Some(b'}') => self.single(Kind::Close(Bracket::Curly)),
            Some(b',') => self.single(Kind::Comma),
            Some(b'|') => self.single(Kind::Bar),
            Some(b'!') => self.single(Kind::Name("!".into())),
            Some(b';') => self.single(Kind::Name(";".into())),
            Some(b'.') if self.is_at_full_stop() => self.single(Kind::FullStop),
            Some(b'\'') => Kind::Name(self.quoted(b'\'')?),
            Some(b'"') => Kind::String(self.quoted(b'"')?),
            Some(b'`') => Kind::Codes(self.quoted(b'`')?),
            Some(_) => self.name_or_variable()?,
        };
        Ok(Token { kind, span: start..self.offset })
    }

    /// Moves past white space and comments.
    #[inline]
    pub(super) fn skip_layout(&mut self) -> Result<(), SyntaxError> {
        loop {
            allowance::spend(1);
            self.skip_while(|class| class == Class::Layout);
            match self.byte(0) {
                Some(b'%') => self.skip_line(),
                Some(b'/') if self.byte(1) == Some(b'*') => self.skip_block_comment()?,
                _ => return Ok(()),
            }
        }
    }

    fn skip_line(&mut self) {
        self.skip_until(|byte| is_line_break(byte.into()));
    }

    /// Moves to the next byte that is wanted, which must be ASCII, or else to the end.
    #[inline]
    fn skip_until(&mut self, is_wanted: impl Fn(u8) -> bool) {
        for stretch in self.text.as_bytes()[self.offset..].chunks(STRETCH_BYTES) {
            let found = stretch.iter().position(|&byte| is_wanted(byte));
            let length = found.unwrap_or(stretch.len());
            allowance::spend_on_text(length);
            self.offset += length;
            if found.is_some() {
                return;
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), SyntaxError> {
        let start = self.offset;
        self.offset += 2;
        while self.offset < self.text.len() {
            self.skip_until(|byte| byte == b'*');
            if self.eat(b'*') && self.eat(b'/') {
                return Ok(());
            }
        }
        Err(SyntaxError::new(start..start + 2, "this comment is never closed")
            .hint("end it with `*/`"))
    }

    fn is_at_full_stop(&self) -> bool {
        let after = &self.rest()[1..];
        after.chars().next().is_none_or(|next| Class::of(next) == Class::Layout || next == '%')
            || after.starts_with("/*")
    }

    #[inline]
    fn name_or_variable(&mut self) -> Result<Kind<'t>, SyntaxError> {
        let start = self.offset;
        let Some(first) = self.next_char() else { return Ok(Kind::EndOfText) };
        let class = Class::of(first);
        match class {
            Class::Small | Class::Capital => self.skip_while(Class::is_word),
            Class::Symbol => self.skip_while(|class| class == Class::Symbol),
            _ => return Err(stray_character(first, start..self.offset)),
        }
        let name = &self.text[start..self.offset];
        Ok(if class == Class::Capital { Kind::Variable(name) } else { Kind::Name(name.into()) })
    }

    #[inline]
    fn skip_while(&mut self, wanted: impl Fn(Class) -> bool) {
        while let Some(character) = self.peek_char()
            && wanted(Class::of(character))
        {
            self.advance(character.len_utf8());
        }
    }

    /// Moves over one character of a run that may be long.
    #[inline(always)]
    fn advance(&mut self, bytes: usize) {
        self.offset += bytes;
        if self.offset % STRETCH_BYTES < bytes {
            allowance::spend(STRETCH_BYTES);
        }
    }

    fn single(&mut self, kind: Kind<'t>) -> Kind<'t> {
        self.offset += 1;
        kind
    }

    #[inline]
    fn peek_char(&self) -> Option<char> {
        let byte = self.byte(0)?;
        if byte.is_ascii() { Some(byte.into()) } else { self.rest().chars().next() }
    }

    fn next_char(&mut self) -> Option<char> {
        self.peek_char().inspect(|character| self.offset += character.len_utf8())
    }

    fn byte(&self, ahead: usize) -> Option<u8> {
        self.text.as_bytes().get(self.offset + ahead).copied()
    }

    fn digit(&self, ahead: usize, radix: u32) -> Option<u32> {
        char::from(self.byte(ahead)?).to_digit(radix)
    }

    fn has_digit(&self, ahead: usize, radix: u32) -> bool {
        self.digit(ahead, radix).is_some()
    }

    fn rest(&self) -> &'t str {
        &self.text[self.offset..]
    }
}

#[cold]
fn stray_character(character: char, span: Range<usize>) -> SyntaxError {
    if is_typographic_quote(character) {
        SyntaxError::new(span, format!("`{character}` is a typographic quote"))
            .hint("use a straight quote: ' around an atom, \" around a string")
    } else if is_invisible(character) {
        let code = u32::from(character);
        SyntaxError::new(span, format!("unexpected invisible character U+{code:04X}"))
            .hint("delete it, and check that the file is UTF-8 text")
    } else {
        SyntaxError::new(span, format!("unexpected character `{character}`"))
            .hint("an atom that starts with it needs single quotes")
    }
}
