//! `format/2` and `format/3`. A call that raises writes nothing.

use std::str::Chars;
use std::sync::Arc;

use num_bigint::BigInt;

use super::writing::{CANONICAL, PLAIN, QUOTED, writer};
use super::{append, check_length, numerals};
use crate::allowance;
use crate::arithmetic::Number;
use crate::builtins::output::{Stream, column_after};
use crate::builtins::{Builtin, Context, Outcome, arithmetic_fault};
use crate::fault::Fault;
use crate::heap::Heap;
use crate::store::{Word, names};
use crate::syntax::digits_of;

pub(in crate::builtins) const BUILTINS: &[Builtin] = &[
    writer("format", 1, |it, text| to_stream(it, Stream::Current, text[0], names::NIL.word())),
    writer("format", 2, |it, parts| to_stream(it, Stream::Current, parts[0], parts[1])),
    writer("format", 3, |it, parts| {
        if !parts[0].is_compound() {
            return to_stream(it, it.expect_stream(parts[0])?, parts[1], parts[2]);
        }
        let text = render(it, 0, parts[1], parts[2])?;
        it.fill_sink(parts[0], &text)
    }),
];

const DEFAULT_DECIMALS: usize = 6;
const DEFAULT_COLUMN_WIDTH: usize = 8;

/// Text that is being laid out in columns.
struct Layout {
    text: String,
    column: usize,
    last_stop: usize,
    /// The places since the last stop that take padding, each with its character.
    fills: Vec<(usize, char)>,
}

impl Layout {
    fn push(&mut self, text: &str) -> Result<(), Fault> {
        append(&mut self.text, text)?;
        self.column = column_after(self.column, text);
        if text.contains('\n') {
            self.last_stop = 0;
            self.fills.clear();
        }
        Ok(())
    }

    fn repeat(&mut self, character: char, count: usize) -> Result<(), Fault> {
        check_length(count.saturating_mul(character.len_utf8()).saturating_add(self.text.len()))?;
        self.push(&character.to_string().repeat(count))
    }

    /// Shares the padding among the fills, and gives the last ones what is left over.
    fn stop(&mut self, column: usize) -> Result<(), Fault> {
        let padding = column.saturating_sub(self.column);
        check_length(padding.saturating_add(self.text.len()))?;
        if self.fills.is_empty() {
            self.fills.push((self.text.len(), ' '));
        }
        let (start, count) = (self.fills[0].0, self.fills.len());
        let (cell, mut copied) = (self.text.split_off(start), 0);
        for (position, (at, fill)) in self.fills.drain(..).enumerate() {
            self.text.push_str(&cell[copied..at - start]);
            copied = at - start;
            let share = padding / count + usize::from(count - position <= padding % count);
            check_length(self.text.len() + share * fill.len_utf8())?;
            allowance::spend(1 + share);
            self.text.extend(std::iter::repeat_n(fill, share));
        }
        self.text.push_str(&cell[copied..]);
        self.column += padding;
        self.last_stop = self.column;
        Ok(())
    }
}

struct Formatter<'t> {
    template: Word,
    rest: Chars<'t>,
    arguments: std::vec::IntoIter<Word>,
    layout: Layout,
}

fn to_stream(
    context: &mut Context<'_>,
    stream: Stream,
    template: Word,
    arguments: Word,
) -> Outcome {
    let column = context.column(stream);
    let text = render(context, column, template, arguments)?;
    context.emit(stream, &text)
}

fn render(
    context: &mut Context<'_>,
    column: usize,
    template: Word,
    arguments: Word,
) -> Result<String, Fault> {
    let text = context.text(template)?;
    let arguments = context.heap.expect_list(arguments).unwrap_or_else(|_| vec![arguments]);
    let layout = Layout { text: String::new(), column, last_stop: 0, fills: Vec::new() };
    let mut formatter =
        Formatter { template, rest: text.chars(), arguments: arguments.into_iter(), layout };
    while let Some((plain, rest)) = formatter.rest.as_str().split_once('~') {
        formatter.layout.push(plain)?;
        formatter.rest = rest.chars();
        formatter.directive(context)?;
    }
    formatter.layout.push(formatter.rest.as_str())?;
    if formatter.arguments.len() > 0 {
        return Err(formatter.mistake("there are more arguments than directives"));
    }
    Ok(formatter.layout.text)
}

impl Formatter<'_> {
    fn directive(&mut self, context: &mut Context<'_>) -> Result<(), Fault> {
        let (count, letter) = self.count_and_letter(context)?;
        let digits = |default| match count.unwrap_or(default) {
            digits @ ..=numerals::MAX_DIGITS => Ok(digits),
            _ => Err(Fault::representation("max_precision")),
        };
        if matches!(letter, 'e' | 'f' | 'g') {
            // The digits are found even if they are trimmed away.
            allowance::spend(digits(0).unwrap_or(0));
        }
        let layout = &mut self.layout;
        let text = match letter {
            '~' => return layout.push("~"),
            'n' => return layout.repeat('\n', count.unwrap_or(1)),
            'N' => return layout.repeat('\n', usize::from(layout.column > 0)),
            '|' => return layout.stop(count.unwrap_or(layout.column)),
            '+' => {
                let width = count.unwrap_or(DEFAULT_COLUMN_WIDTH);
                return layout.stop(layout.last_stop.saturating_add(width));
            }
            't' => {
                let fill = count.and_then(|code| char::from_u32(u32::try_from(code).ok()?));
                layout.fills.push((layout.text.len(), fill.unwrap_or(' ')));
                allowance::require(size_of_val(&layout.fills[..]));
                return Ok(());
            }
            'c' => {
                let character = context.character(self.argument()?)?;
                return self.layout.repeat(character, count.unwrap_or(1));
            }
            'i' => return self.argument().map(drop),
            'w' => context.written(self.argument()?, PLAIN)?,
            'p' | 'q' => context.written(self.argument()?, QUOTED)?,
            'k' => context.written(self.argument()?, CANONICAL)?,
            'a' => return self.push_text(|it| context.atomic_text(it)),
            's' => return self.push_text(|it| context.text(it)),
            'd' | 'D' => numerals::scaled(&self.integer(context)?, digits(0)?, letter == 'D'),
            'f' => numerals::fixed(&self.number(context)?, digits(DEFAULT_DECIMALS)?),
            'e' | 'g' => {
                let value = self.number(context)?.to_float().map_err(arithmetic_fault)?;
                let spell = if letter == 'e' { numerals::exponential } else { numerals::general };
                spell(value, digits(DEFAULT_DECIMALS)?)
            }
            'r' | 'R' => {
                let radix = count.filter(|radix| (2..=36).contains(radix));
                let radix = radix.ok_or_else(|| self.mistake("~r needs a radix from 2 to 36"))?;
                let digits = digits_of(&self.integer(context)?, radix as u32);
                if letter == 'R' { digits.to_uppercase() } else { digits }
            }
            _ => return Err(self.mistake("a directive is unknown; ~~ writes a tilde")),
        };
        self.layout.push(&text)
    }

    fn push_text(&mut self, read: impl Fn(Word) -> Result<Arc<str>, Fault>) -> Result<(), Fault> {
        let text = read(self.argument()?)?;
        self.layout.push(&text)
    }

    /// What follows a tilde. The count is digits, `*` for an argument, or a backquote and a character.
    fn count_and_letter(&mut self, context: &Context<'_>) -> Result<(Option<usize>, char), Fault> {
        let mut count: Option<usize> = None;
        loop {
            count = Some(match self.character()? {
                '*' => context.heap.expect_size(self.argument()?)?,
                '`' => self.character()? as usize,
                digit @ '0'..='9' => count
                    .unwrap_or(0)
                    .saturating_mul(10)
                    .saturating_add(digit as usize - '0' as usize),
                letter => return Ok((count, letter)),
            });
        }
    }

    fn character(&mut self) -> Result<char, Fault> {
        allowance::spend(1);
        self.rest.next().ok_or_else(|| self.mistake("the text ends inside a directive"))
    }

    fn argument(&mut self) -> Result<Word, Fault> {
        self.arguments
            .next()
            .ok_or_else(|| self.mistake("there are more directives than arguments"))
    }

    fn number(&mut self, context: &Context<'_>) -> Result<Number, Fault> {
        context.evaluate(self.argument()?)
    }

    fn integer(&mut self, context: &Context<'_>) -> Result<BigInt, Fault> {
        let argument = self.argument()?;
        let value = context.heap.store.as_number(argument).and_then(|it| it.into_big().ok());
        value.ok_or_else(|| Heap::mismatch("integer", argument))
    }

    fn mistake(&self, reason: &'static str) -> Fault {
        Fault::domain("format", self.template).because(reason)
    }
}
