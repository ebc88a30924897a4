//! Reads a text clause by clause, or as one term or number.

use std::ops::Range;

use super::lexer::{Kind, Lexer};
use super::parser::{FullStop, Parser, Variable};
use super::{Operators, SyntaxError};
use crate::term::Term;

/// A term as it stood in the text.
#[derive(Clone, Debug)]
pub(crate) struct Clause<'t> {
    pub(crate) term: Term,
    /// By their numbers in `term`. Each `_` is a variable of its own.
    pub(crate) variables: Vec<Variable<'t>>,
    /// From the first token to the full stop, which it includes.
    pub(crate) span: Range<usize>,
}

/// Reads the clauses of a text. The operators may change from one to the next.
#[derive(Debug)]
pub(crate) struct Reader<'t> {
    parser: Parser<'t>,
}

impl<'t> Reader<'t> {
    /// Starts at 0, or at an earlier reader's [`Reader::offset`]. Allocates nothing.
    pub(crate) fn new(text: &'t str, offset: usize) -> Reader<'t> {
        Reader { parser: Parser::new(Lexer::for_file(text, offset)) }
    }

    /// The first byte that has not been read.
    pub(crate) fn offset(&self) -> usize {
        self.parser.lexer().offset()
    }

    /// The next clause, if there is one. After an error, reading goes on with the clause after it.
    pub(crate) fn next(
        &mut self,
        operators: &Operators,
    ) -> Option<Result<Clause<'t>, SyntaxError>> {
        let result = self.parser.clause(operators, FullStop::Required).transpose();
        if let Some(Err(_)) = result {
            self.parser.skip_rest_of_clause();
        }
        result
    }
}

/// Reads a text that holds exactly one term, with or without a full stop.
pub(crate) fn read_term<'t>(
    text: &'t str,
    operators: &Operators,
) -> Result<Clause<'t>, SyntaxError> {
    let mut parser = Parser::new(Lexer::for_file(text, 0));
    let Some(clause) = parser.clause(operators, FullStop::Optional)? else {
        return Err(SyntaxError::new(0..text.len(), "expected a term, but the text is empty"));
    };
    let extra = parser.lexer().next()?;
    if matches!(extra.kind, Kind::EndOfText) {
        return Ok(clause);
    }
    Err(SyntaxError::new(extra.span, "expected one term, but more follows the full stop")
        .hint("join goals with a comma"))
}

/// The number that is all of this text, apart from layout and a sign before it.
pub(crate) fn read_number(text: &str) -> Option<Term> {
    let mut lexer = Lexer::new(text);
    lexer.skip_layout().ok()?;
    let negative = lexer.eat(b'-');
    if !negative {
        lexer.eat(b'+');
    }
    if !lexer.is_at_digit() {
        return None;
    }
    let number = lexer.number().ok()?;
    (lexer.offset() == text.len()).then(|| number.into_node(negative).into())
}
