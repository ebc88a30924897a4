//! An operator-precedence parser that never backtracks.
//!
//! It alternates between wanting an operand and having one. Finished subterms lie on a
//! [`TermBuilder`], operators that await their right operand on `pending`, and open brackets on
//! `groups`. All three live on the heap and are reused from clause to clause.

mod explain;
mod groups;
mod lookahead;
mod names;
mod operands;
mod variables;

use std::ops::Range;
use std::sync::Arc;

use super::lexer::{Kind, Lexer, Token};
use super::operators::{BAR, MAX_PRIORITY, Operator};
use super::{ByColumn, Clause, DoubleQuotes, Operators, SyntaxError};
use crate::allowance;
use crate::term::{Node, TermBuilder};
pub(super) use explain::blame_open_quote;
use groups::Group;
use names::Names;
pub(crate) use variables::Variable;
use variables::Variables;

/// A byte gives at most two nodes, so this keeps a term well below its limit of 2³².
pub(super) const MAX_CLAUSE_BYTES: usize = 1 << 30;

/// The parser measures itself when it passes a multiple of this offset, a power of two. So much text
/// makes it grow by 1 MiB at most.
const BYTES_BETWEEN_MEASURES: usize = 1 << 14;

/// Whether the end of the text may stand in for a full stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FullStop {
    Required,
    Optional,
}

#[derive(Clone, Copy, Debug)]
enum State {
    WantsOperand,
    HasOperand { priority: u16 },
}

impl State {
    /// After an operand that is not an operator term, or is one in brackets.
    const HAS_PRIMARY: State = State::HasOperand { priority: 0 };
}

/// A prefix or infix operator whose right operand is being read.
#[derive(Debug)]
struct Pending {
    name: Arc<str>,
    arity: usize,
    priority: u16,
    right_limit: u16,
}

#[derive(Debug)]
pub(super) struct Parser<'t> {
    pub(super) quotes: DoubleQuotes,
    lexer: Lexer<'t>,
    /// The token before the one in hand.
    previous: Range<usize>,
    /// Whether the last token read was a full stop.
    at_full_stop: bool,
    terms: TermBuilder,
    pending: Vec<Pending>,
    groups: Vec<Group>,
    variables: Variables<'t>,
    by_column: Vec<ByColumn>,
    names: Names,
}

impl<'t> Parser<'t> {
    pub(super) fn new(lexer: Lexer<'t>) -> Parser<'t> {
        Parser {
            quotes: DoubleQuotes::default(),
            lexer,
            previous: 0..0,
            at_full_stop: false,
            terms: TermBuilder::new(),
            pending: Vec::new(),
            groups: Vec::new(),
            variables: Variables::default(),
            by_column: Vec::new(),
            names: Names::default(),
        }
    }

    /// A copy of the lexer, at the first byte not yet read.
    pub(super) fn lexer(&self) -> Lexer<'t> {
        self.lexer
    }

    /// Goes on after a clause that was read without the parser.
    pub(super) fn resume(&mut self, lexer: Lexer<'t>) {
        self.lexer = lexer;
    }

    /// The next clause, or none if only layout is left.
    pub(super) fn clause(
        &mut self,
        operators: &Operators,
        full_stop: FullStop,
    ) -> Result<Option<Clause<'t>>, SyntaxError> {
        self.at_full_stop = false;
        self.lexer.skip_layout()?;
        let start = self.lexer.offset();
        if start == self.lexer.text().len() {
            return Ok(None);
        }
        self.previous = start..start;
        let mut state = State::WantsOperand;
        let end = loop {
            let token = self.lexer.next()?;
            let span = token.span.clone();
            self.at_full_stop = matches!(token.kind, Kind::FullStop);
            if span.end - start > MAX_CLAUSE_BYTES {
                return Err(SyntaxError::new(start..span.end, "this clause is longer than 1 GiB"));
            }
            if (span.end ^ self.previous.start) >= BYTES_BETWEEN_MEASURES {
                self.require_room(span.end - start, 0);
            }
            state = match (state, &token.kind) {
                (State::WantsOperand, _) => self.operand(token, operators)?,
                (_, Kind::FullStop) if self.groups.is_empty() => break span.end,
                (_, Kind::EndOfText)
                    if self.groups.is_empty() && full_stop == FullStop::Optional =>
                {
                    break self.previous.end;
                }
                (State::HasOperand { priority }, _) => {
                    self.after_operand(token, priority, operators)?
                }
            };
            self.previous = span.start..self.lexer.offset();
        };
        self.reduce_all();
        let (term, variables) = (self.terms.take(), self.variables.take());
        let by_column = std::mem::take(&mut self.by_column);
        Ok(Some(Clause { term, variables, span: start..end, by_column }))
    }

    /// Stops unless there is room for the clause so far, which has this much text, and for more nodes.
    #[cold]
    fn require_room(&self, text_bytes: usize, more_nodes: usize) {
        // Each item of an open list has a cell to come.
        let nodes = 2 * self.terms.len() + more_nodes;
        let stacks = size_of_val(&self.pending[..]) + size_of_val(&self.groups[..]);
        allowance::require(
            text_bytes + nodes * size_of::<Node>() + stacks + self.variables.bytes(),
        );
    }

    /// Drops the clause that had an error, up to its `end` or else up to and with its full stop.
    pub(super) fn drop_clause(&mut self, end: Option<usize>) {
        self.terms.clear();
        self.pending.clear();
        self.groups.clear();
        self.variables.take();
        self.by_column.clear();
        if let Some(end) = end {
            return self.resume(self.lexer.at(end));
        }
        while !self.at_full_stop {
            let kind = self.lexer.next().map(|token| token.kind);
            self.at_full_stop = matches!(kind, Ok(Kind::FullStop | Kind::EndOfText));
        }
    }

    #[inline]
    fn after_operand(
        &mut self,
        token: Token<'t>,
        priority: u16,
        operators: &Operators,
    ) -> Result<State, SyntaxError> {
        match &token.kind {
            Kind::Comma => self.comma(priority, token.span),
            Kind::Close(bracket) => self.close(*bracket, token.span),
            Kind::Bar if self.is_in_list() => self.start_tail(token.span),
            Kind::Bar => {
                let operator = operators.get("|").after_operand.unwrap_or(BAR);
                self.infix_or_postfix(";", operator, priority, token.span)
            }
            Kind::Name(name) if let Some(operator) = operators.get(name).after_operand => {
                self.infix_or_postfix(name, operator, priority, token.span)
            }
            _ => Err(self.unexpected_after_operand(&token)),
        }
    }

    /// Takes an operator that follows an operand of priority `left`.
    fn infix_or_postfix(
        &mut self,
        name: &str,
        operator: Operator,
        left: u16,
        span: Range<usize>,
    ) -> Result<State, SyntaxError> {
        let priority = operator.priority;
        if self.reduce(priority).unwrap_or(left) > operator.left_limit() {
            return Err(self.priority_clash(span));
        }
        let name = self.names.get(name);
        if operator.fixity.is_infix() {
            let right_limit = operator.right_limit();
            self.pending.push(Pending { name, arity: 2, priority, right_limit });
            return Ok(State::WantsOperand);
        }
        self.terms.compound(name, 1);
        Ok(State::HasOperand { priority })
    }

    /// An operator too loose for its place binds as loosely as it may there, so `X = \+ a` reads.
    fn prefix(&mut self, name: &str, operator: Operator) -> State {
        let enclosing = self.pending[self.floor()..].last();
        let limit = enclosing.map_or(MAX_PRIORITY, |pending| pending.right_limit);
        self.pending.push(Pending {
            name: self.names.get(name),
            arity: 1,
            priority: operator.priority.min(limit),
            right_limit: operator.right_limit().min(limit),
        });
        State::WantsOperand
    }

    /// Completes the operators of the innermost group whose right operand cannot hold one of this
    /// priority. Gives the priority of the last.
    #[inline]
    fn reduce(&mut self, priority: u16) -> Option<u16> {
        let (floor, mut reduced) = (self.floor(), None);
        while self.pending.len() > floor
            && let Some(pending) = self.pending.pop_if(|pending| pending.right_limit < priority)
        {
            allowance::spend(1);
            self.terms.compound(pending.name, pending.arity);
            reduced = Some(pending.priority);
        }
        reduced
    }

    fn reduce_all(&mut self) {
        self.reduce(u16::MAX);
    }
}

#[cfg(test)]
mod tests;
