//! What the reader reports about text it cannot read.

use std::ops::Range;

/// A mistake in the text, worded for someone who is new to Prolog.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SyntaxError {
    pub(crate) message: String,
    pub(crate) hint: Option<String>,
    /// Bytes of the whole text, on character boundaries.
    pub(crate) span: Range<usize>,
}

impl SyntaxError {
    #[cold]
    pub(super) fn new(span: Range<usize>, message: impl Into<String>) -> SyntaxError {
        SyntaxError { message: message.into(), hint: None, span }
    }

    pub(super) fn hint(self, hint: impl Into<String>) -> SyntaxError {
        SyntaxError { hint: Some(hint.into()), ..self }
    }
}
