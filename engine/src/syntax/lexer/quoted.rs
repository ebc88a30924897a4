//! Quoted text and its escape sequences.
//!
//! Text without escapes is borrowed. Quotes may span lines, and each line break is then `\n`, however the file
//! was saved. A forgotten quote would pair with the next opening one, which a letter or a digit follows. That
//! is reported where it was forgotten, so it spoils one line and not the rest of the file.

use std::borrow::Cow;
use std::ops::Range;

use super::Lexer;
use crate::allowance;
use crate::syntax::SyntaxError;
use crate::syntax::characters::Class;

impl<'t> Lexer<'t> {
    /// Reads from the opening quote at the next byte to its partner.
    pub(super) fn quoted(&mut self, quote: u8) -> Result<Cow<'t, str>, SyntaxError> {
        let start = self.offset;
        self.offset += 1;
        let mut decoded = String::new();
        // Reported at the closing quote, so that recovery does not start inside the quotes.
        let mut bad_escape = None;
        // Where recovery starts: the first line break since the last quote character, so that no text is read often.
        let (mut first_break, mut resumption) = (None, None);
        loop {
            let rest = self.rest();
            self.skip_until(|byte| byte == quote || matches!(byte, b'\\' | b'\n' | b'\r'));
            let plain = &rest[..rest.len() - self.rest().len()];
            allowance::require(self.offset - start);
            if self.is_at(b'\\') {
                decoded.push_str(plain);
                resumption.take_if(|_| self.byte(1) == Some(quote));
                match self.escape() {
                    Ok(character) => decoded.extend(character),
                    Err(error) => bad_escape = bad_escape.or(Some(error)),
                }
            } else if self.is_at(b'\n') || self.is_at(b'\r') {
                first_break.get_or_insert(self.offset);
                resumption.get_or_insert(self.offset);
                self.eat(b'\r');
                self.eat(b'\n');
                decoded.extend([plain, "\n"]);
            } else if !self.eat(quote) || first_break.is_some() && self.is_at_word() {
                let line = start..first_break.unwrap_or(self.offset);
                self.offset = resumption.unwrap_or(self.offset);
                return Err(self.unterminated(line, quote));
            } else if self.eat(quote) {
                decoded.push_str(plain);
                decoded.push(quote.into());
                resumption = None;
            } else if let Some(error) = bad_escape {
                return Err(error);
            } else if decoded.is_empty() {
                return Ok(plain.into());
            } else {
                return Ok((decoded + plain).into());
            }
        }
    }

    fn is_at_word(&self) -> bool {
        self.peek_char().is_some_and(|it| Class::of(it).is_word())
    }

    /// `line` runs from the opening quote to the end of its line.
    #[cold]
    fn unterminated(&mut self, line: Range<usize>, quote: u8) -> SyntaxError {
        // A dot that ends the line was most likely meant to end the clause: let recovery find it.
        if let Some(before_dot) = self.text[line.start..self.offset].trim_end().strip_suffix('.') {
            self.offset = line.start + before_dot.len();
        }
        let quote = char::from(quote);
        SyntaxError::new(line, format!("unterminated quote: no closing {quote} on this line"))
            .hint(format!(r"inside quotes, write \{quote} for a quote"))
    }

    /// Reads from the backslash at the next byte. A continued line stands for no character.
    pub(super) fn escape(&mut self) -> Result<Option<char>, SyntaxError> {
        let start = self.offset;
        self.offset += 1;
        if self.has_digit(0, 8) {
            return self.delimited_code(start, 8).map(Some);
        }
        Ok(Some(match self.next_char() {
            None | Some('\n') => return Ok(None),
            Some('\r') => {
                self.eat(b'\n');
                return Ok(None);
            }
            Some('a') => '\x07',
            Some('b') => '\x08',
            Some('e') => '\x1B',
            Some('f') => '\x0C',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('s') => ' ',
            Some('t') => '\t',
            Some('v') => '\x0B',
            Some('x') if self.has_digit(0, 16) => self.delimited_code(start, 16)?,
            Some('u') => self.fixed_width_code(start, 4)?,
            Some('U') => self.fixed_width_code(start, 8)?,
            Some(same @ ('\\' | '\'' | '"' | '`')) => same,
            Some(other) => {
                let message = format!(r"unknown escape sequence `\{}`", other.escape_debug());
                return Err(SyntaxError::new(start..self.offset, message).hint(BACKSLASH_HINT));
            }
        }))
    }

    /// Digits and the backslash that ends them, which SWI-Prolog programs may leave out.
    fn delimited_code(&mut self, start: usize, radix: u32) -> Result<char, SyntaxError> {
        let mut code = 0u32;
        while let Some(digit) = self.digit(0, radix) {
            code = code.saturating_mul(radix).saturating_add(digit);
            self.advance(1);
        }
        self.eat(b'\\');
        self.character(start, code)
    }

    fn fixed_width_code(&mut self, start: usize, width: usize) -> Result<char, SyntaxError> {
        let mut code = 0;
        for _ in 0..width {
            let Some(digit) = self.digit(0, 16) else {
                let message = format!("this escape sequence needs {width} hexadecimal digits");
                return Err(SyntaxError::new(start..self.offset, message).hint(BACKSLASH_HINT));
            };
            code = code * 16 + digit;
            self.offset += 1;
        }
        self.character(start, code)
    }

    fn character(&self, start: usize, code: u32) -> Result<char, SyntaxError> {
        char::from_u32(code).ok_or_else(|| {
            SyntaxError::new(start..self.offset, "this escape sequence is no Unicode character")
        })
    }
}

const BACKSLASH_HINT: &str = r"write `\\` for a backslash";
