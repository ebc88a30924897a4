//! The form of a term for a message or a listing, whose size is bounded whatever the term.

use std::sync::Arc;

use super::{Constant, Contents, Tag, Word};
use crate::term::{Term, TermBuilder};

/// After this many subterms, only constants are shown.
const MAX_NODES: usize = 256;
const MAX_ARGUMENTS: usize = 256;
/// A longer text is cut, and a larger integer is left out.
const MAX_CONSTANT_BYTES: usize = 4096;
const ELLIPSIS: &str = "...";

impl Contents {
    /// The term, with `...` in place of whatever lies far inside or is long.
    pub(crate) fn export_outline(&self, word: Word) -> Term {
        // `None` stands for the arguments that are left out.
        let (mut builder, mut pending, mut nodes) = (TermBuilder::new(), vec![Some(word)], 0);
        while let Some(word) = pending.pop() {
            match word {
                Some(word) if word.is(Tag::Functor) => {
                    let functor = word.as_functor();
                    builder.compound(cut(self.name(functor.name())), functor.arity());
                    continue;
                }
                Some(word) if !word.is_compound() => builder.push(self.outline_leaf(word)),
                Some(word) if nodes < MAX_NODES => {
                    let parts = self.parts(word);
                    let arity = (parts.len() - 1).min(MAX_ARGUMENTS + 1);
                    pending.push(Some(parts[0].as_functor().name().with_arity(arity).word()));
                    let shown = |at| (at <= MAX_ARGUMENTS).then(|| parts[at]);
                    pending.extend((1..=arity).rev().map(shown));
                }
                _ => builder.push(Term::atom(ELLIPSIS)),
            }
            nodes += 1;
        }
        builder.finish()
    }

    fn outline_leaf(&self, word: Word) -> Term {
        match self.constant(word) {
            Some(Constant::Atom(name)) => Term::atom(cut(name)),
            Some(Constant::String(text)) => Term::string(cut(text)),
            Some(Constant::Integer(value)) if value.bits() as usize > 8 * MAX_CONSTANT_BYTES => {
                Term::atom(ELLIPSIS)
            }
            _ => self.export_leaf(word),
        }
    }
}

fn cut(text: &Arc<str>) -> Arc<str> {
    match text.floor_char_boundary(MAX_CONSTANT_BYTES) {
        end if end < text.len() => [&text[..end], ELLIPSIS].concat().into(),
        _ => Arc::clone(text),
    }
}
