//! Reads a text clause by clause, or as one term or number.

use std::ops::Range;

use super::flat::FlatFact;
use super::lexer::{Kind, Lexer};
use super::parser::{FullStop, Parser, Variable, blame_open_quote};
use super::{Operators, SyntaxError};
use crate::term::{Term, TermKind, TermRef};

/// The clause that ends a text. What follows it need not be Prolog.
pub(super) const END_OF_FILE: &str = "end_of_file";

/// A term as it stood in the text.
#[derive(Clone, Debug)]
pub(crate) struct Clause<'t> {
    pub(crate) term: Term,
    /// By their numbers in `term`. Each `_` is a variable of its own.
    pub(crate) variables: Vec<Variable<'t>>,
    /// From the first token to the full stop, which it includes.
    pub(crate) span: Range<usize>,
    /// In postfix order. The reader knows no columns, so whoever uses the term must fill these in.
    pub(crate) by_column: Vec<ByColumn>,
}

/// A subterm that was written `name{...}`, and read as `name({...})`.
#[derive(Clone, Debug)]
pub(crate) struct ByColumn {
    /// The place of its root among the term's nodes.
    pub(super) node: usize,
    pub(crate) span: Range<usize>,
    /// Its name is a prefix operator too, such as `table`, and so it has a meaning without columns.
    pub(crate) may_be_operator: bool,
}

impl Clause<'_> {
    /// For a subterm of this clause.
    pub(crate) fn written_by_column(&self, subterm: TermRef<'_>) -> Option<&ByColumn> {
        let node = self.term.postfix().element_offset(subterm.postfix().last()?)?;
        Some(&self.by_column[self.by_column.binary_search_by_key(&node, |it| it.node).ok()?])
    }
}

/// What `"text"` is read as. A directive sets it for the rest of its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum DoubleQuotes {
    #[default]
    String,
    Codes,
    Chars,
    Atom,
}

impl DoubleQuotes {
    pub(crate) fn set_by(directive: TermRef<'_>) -> Option<DoubleQuotes> {
        let [TermKind::Atom("double_quotes"), TermKind::Atom(value)] =
            directive.arguments_of("set_prolog_flag")?.map(TermRef::kind)
        else {
            return None;
        };
        match value {
            "string" => Some(DoubleQuotes::String),
            "codes" => Some(DoubleQuotes::Codes),
            "chars" => Some(DoubleQuotes::Chars),
            "atom" => Some(DoubleQuotes::Atom),
            _ => None,
        }
    }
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

    /// Goes on from an earlier reader's [`Reader::quotes`].
    pub(crate) fn double_quotes(mut self, quotes: DoubleQuotes) -> Reader<'t> {
        self.parser.quotes = quotes;
        self
    }

    pub(crate) fn quotes(&self) -> DoubleQuotes {
        self.parser.quotes
    }

    /// The first byte that has not been read.
    pub(crate) fn offset(&self) -> usize {
        self.parser.lexer().offset()
    }

    /// Goes on after a clause that another reader has read.
    #[inline]
    pub(super) fn skip_to(&mut self, offset: usize) {
        self.parser.resume(self.parser.lexer().at(offset));
    }

    /// Reads the next clause into `fact` if it is a flat fact, and otherwise reads nothing.
    #[inline]
    pub(super) fn flat_fact(&mut self, fact: &mut FlatFact<'t>) -> bool {
        let after = fact.read(self.parser.lexer(), self.parser.quotes);
        after.map(|lexer| self.parser.resume(lexer)).is_some()
    }

    /// The next clause, if there is one before `end_of_file.` After an error, reading goes on with the clause
    /// after it.
    pub(crate) fn next(
        &mut self,
        operators: &Operators,
    ) -> Option<Result<Clause<'t>, SyntaxError>> {
        let start = self.parser.lexer();
        match self.parser.clause(operators, FullStop::Required).transpose()? {
            Ok(clause) if matches!(clause.term.kind(), TermKind::Atom(END_OF_FILE)) => {
                self.skip_to(start.text().len());
                None
            }
            Ok(clause) => {
                if let Some([directive]) = clause.term.view().arguments_of(":-") {
                    self.parser.quotes = DoubleQuotes::set_by(directive).unwrap_or(self.quotes());
                }
                Some(Ok(clause))
            }
            Err(error) => {
                let better = blame_open_quote(start, &error);
                self.parser.drop_clause(better.as_ref().map(|it| it.span.end));
                Some(Err(better.unwrap_or(error)))
            }
        }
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
    let digits = &text[lexer.offset()..];
    let number = lexer.number().ok()?;
    // `10 000` is a number in a program, but in data it may as well be two.
    let is_spaced = digits.contains(' ') && !digits.starts_with("0'");
    (lexer.offset() == text.len() && !is_spaced).then(|| number.into_node(negative).into())
}
