//! Bounds that make any program quick to translate or to refuse.

use crate::error::{Fault, Outcome};
use crate::source::Span;

/// Of brackets, operators, macros in arguments, includes and components. Each pass recurses that deep.
pub(crate) const MAX_DEPTH: usize = 1000;
/// A debug build takes under 16 KiB for a level. Only the pages that are used take memory.
pub(crate) const STACK_BYTES: usize = 32 * 1024 * MAX_DEPTH;
pub(crate) const MAX_SOURCE_BYTES: usize = 1 << 28;

/// What copying may add to any program, in tokens. It takes under a second.
const SPARE_TOKENS: usize = 1 << 22;
/// And for each token that is written.
const TOKENS_PER_TOKEN: usize = 8;

/// What macros, repeated includes, disjunctions, witnesses and components may still copy. Each of them
/// can double a program with one more line.
pub(crate) struct Budget(usize);

impl Default for Budget {
    fn default() -> Budget {
        Budget(SPARE_TOKENS)
    }
}

impl Budget {
    pub(crate) fn allow_for(&mut self, written_tokens: usize) {
        self.0 = self.0.saturating_add(written_tokens.saturating_mul(TOKENS_PER_TOKEN));
    }

    /// `what` is the subject of a sentence.
    pub(crate) fn spend(&mut self, tokens: usize, span: Span, what: &str) -> Outcome {
        let left = self.0.checked_sub(tokens);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or_else(|| {
            let message = format!("{what} the program by more than {SPARE_TOKENS} tokens");
            Fault::too_large(span, message)
        })
    }
}

/// The next depth.
pub(crate) fn deeper(depth: usize, span: Span, what: &str) -> Outcome<usize> {
    if depth < MAX_DEPTH {
        return Ok(depth + 1);
    }
    Err(Fault::too_large(span, format!("{what} are nested more than {MAX_DEPTH} deep")))
}
