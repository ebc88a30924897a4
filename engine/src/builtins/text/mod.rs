//! Text in its four forms: atoms, strings, lists of codes and lists of characters.
//!
//! Lengths and positions count Unicode scalar values. Whatever makes a text checks its size first.

pub(super) mod characters;
pub(super) mod conversion;
pub(super) mod format;
pub(super) mod intrinsics;
mod numerals;
pub(super) mod patterns;
pub(super) mod pieces;
pub(super) mod positions;
pub(super) mod writing;

use std::sync::Arc;

use super::{Context, Outcome};
use crate::allowance;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::store::{Constant, Tag, Word, names};
use crate::term::Term;

const MAX_TEXT_BYTES: usize = 1 << 26;
/// A slow pass over a text reports its work after each piece of this size.
const PIECE_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Atom,
    String,
    Codes,
    Chars,
}

pub(super) fn check_length(bytes: usize) -> Result<(), Fault> {
    if bytes > MAX_TEXT_BYTES {
        return Err(Fault::resource("memory").because("a text can have 64 MiB at most"));
    }
    allowance::require(bytes);
    Ok(())
}

fn append(text: &mut String, more: &str) -> Result<(), Fault> {
    check_length(text.len() + more.len())?;
    allowance::spend_on_text(more.len());
    text.push_str(more);
    Ok(())
}

/// A text in pieces of whole characters, each counted as work before it is given.
pub(super) fn in_pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let piece;
        (piece, text) = text.split_at(text.ceil_char_boundary(PIECE_BYTES));
        allowance::spend(piece.len());
        (!piece.is_empty()).then_some(piece)
    })
}

impl Context<'_> {
    /// The text of an atom, a string or a number, for a caller that reads all of it.
    pub(super) fn atomic_text(&self, term: Word) -> Result<Arc<str>, Fault> {
        self.shared_text(term).inspect(|text| _ = allowance::spend_on_text(text.len()))
    }

    /// The same, for a caller that counts its own work.
    fn shared_text(&self, term: Word) -> Result<Arc<str>, Fault> {
        let term = self.heap.resolve(term);
        match self.heap.store.constant(term) {
            Some(Constant::Atom(text) | Constant::String(text)) => Ok(Arc::clone(text)),
            _ if term.is_compound() || !term.is_ground() => Err(Heap::mismatch("atomic", term)),
            _ => Ok(self.constant_term(term).to_string().into()),
        }
    }

    fn constant_term(&self, constant: Word) -> Term {
        self.heap.store.export(constant, &mut 1).expect("a constant is one node")
    }

    /// A text in any form, where `[]` is the empty one.
    pub(super) fn text(&self, term: Word) -> Result<Arc<str>, Fault> {
        let term = self.heap.resolve(term);
        if term != names::NIL.word() && self.heap.functor(term) != Some(names::CONS) {
            return self.atomic_text(term);
        }
        let items = self.heap.expect_list(term)?.into_iter().map(|item| {
            allowance::spend(1);
            self.character(item)
        });
        let text = items.collect::<Result<String, Fault>>()?;
        check_length(text.len())?;
        Ok(text.into())
    }

    /// A character, given as itself or by its code.
    fn character(&self, term: Word) -> Result<char, Fault> {
        if let Some(code) = term.as_small_integer() {
            let character = u32::try_from(code).ok().and_then(char::from_u32);
            return character.ok_or_else(|| Fault::representation("character_code"));
        }
        match self.heap.store.constant(term) {
            Some(Constant::Atom(text) | Constant::String(text)) => text.parse().ok(),
            _ => None,
        }
        .ok_or_else(|| Heap::mismatch("character", term))
    }

    pub(super) fn make_text(&mut self, form: Form, text: &str) -> Result<Word, Fault> {
        self.make_text_before(form, text, names::NIL.word())
    }

    /// `tail` ends the text if that is a list.
    pub(super) fn make_text_before(
        &mut self,
        form: Form,
        text: &str,
        tail: Word,
    ) -> Result<Word, Fault> {
        check_length(text.len())?;
        allowance::spend_on_text(text.len());
        self.heap.require(text.len());
        match form {
            Form::Atom => return Ok(self.heap.store.atom(text).word()),
            Form::String => return Ok(self.heap.store.string(text)),
            Form::Codes | Form::Chars => {}
        }
        let (mut list, cells) = (tail, 3 * text.chars().count());
        self.heap.make_room(cells)?;
        self.heap.expect_cells(cells);
        for character in text.chars().rev() {
            allowance::spend(3);
            let item = self.make_character(form, character);
            list = self.heap.structure(names::CONS, &[item, list]);
        }
        Ok(list)
    }

    fn make_character(&mut self, form: Form, character: char) -> Word {
        match form {
            Form::Codes => Word::count(character as usize),
            _ => self.heap.store.atom(character.encode_utf8(&mut [0; 4])).word(),
        }
    }

    fn make_texts<'t>(
        &mut self,
        form: Form,
        texts: impl Iterator<Item = &'t str>,
    ) -> Result<Word, Fault> {
        let mut items = Vec::new();
        for (count, text) in texts.enumerate() {
            self.heap.make_room(3 * count)?;
            items.push(self.make_text(form, text)?);
        }
        Ok(self.heap.list(&items))
    }

    /// A result that is given as another kind of constant matches if its text does.
    fn unify_text(&mut self, result: Word, form: Form, text: &str) -> Outcome {
        let is_constant = result.is_ground() && !result.is_compound();
        if is_constant && matches!(form, Form::Atom | Form::String) {
            return Ok(*self.atomic_text(result)? == *text);
        }
        let made = self.make_text(form, text)?;
        self.unify(result, made)
    }

    /// The form that `atom(_)`, `codes(_, _)` and the like ask for.
    pub(super) fn expect_sink(&self, sink: Word) -> Result<Form, Fault> {
        match self.signature(sink) {
            Some(("atom", 1)) => Ok(Form::Atom),
            Some(("string", 1)) => Ok(Form::String),
            Some(("codes", 1 | 2)) => Ok(Form::Codes),
            Some(("chars", 1 | 2)) => Ok(Form::Chars),
            _ if sink.is(Tag::Reference) => Err(Fault::instantiation()),
            _ => Err(Fault::domain("output_sink", sink)),
        }
    }

    /// The argument of the first `name(Value)` in a list of options.
    fn option(&self, options: Word, name: &str) -> Result<Option<Word>, Fault> {
        let mut options = self.heap.expect_list(options)?.into_iter();
        let found = options.find(|&option| self.signature(option) == Some((name, 1)));
        Ok(found.map(|option| self.heap.resolve(self.heap.argument(option, 0))))
    }

    fn is_set(&self, options: Word, name: &str) -> Result<bool, Fault> {
        match self.option(options, name)? {
            Some(value) if value == names::TRUE.word() => Ok(true),
            Some(value) if value != names::FALSE.word() => Err(Heap::mismatch("bool", value)),
            _ => Ok(false),
        }
    }
}
