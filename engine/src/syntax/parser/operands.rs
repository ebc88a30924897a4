//! What a token means where a term must start.

use std::ops::Range;

use super::groups::Role;
use super::lookahead::{applies_as_prefix, starts_columns, starts_declaration};
use super::{Parser, State};
use crate::allowance;
use crate::syntax::lexer::{Bracket, Kind, Token};
use crate::syntax::operators::DECLARATION;
use crate::syntax::{DoubleQuotes, Operators, SyntaxError};
use crate::term::{NIL, Node};

impl<'t> Parser<'t> {
    #[inline]
    pub(super) fn operand(
        &mut self,
        token: Token<'t>,
        operators: &Operators,
    ) -> Result<State, SyntaxError> {
        let start = token.span.start;
        let leaf = match token.kind {
            Kind::Number(number) => number.into_node(false),
            Kind::Name(name) => return self.name(&name, token.span, operators),
            Kind::Variable(name) => Node::Variable(self.variables.number(name, start)),
            Kind::String(text) => match self.quotes {
                DoubleQuotes::String => Node::String(text.into()),
                DoubleQuotes::Atom => Node::Atom(text.into()),
                DoubleQuotes::Codes => return Ok(self.characters(&text, code)),
                DoubleQuotes::Chars => {
                    return Ok(self.characters(&text, |it| Node::Atom(it.to_string().into())));
                }
            },
            Kind::Codes(text) => return Ok(self.characters(&text, code)),
            Kind::Open(Bracket::Square) if self.eat_after_layout(b']') => {
                return self.name(NIL, token.span, operators);
            }
            Kind::Open(Bracket::Curly) if self.eat_after_layout(b'}') => {
                return self.name("{}", token.span, operators);
            }
            Kind::Open(Bracket::Square) => return Ok(self.open(Role::Items, start)),
            Kind::Open(Bracket::Curly) => return Ok(self.open(Role::Braces, start)),
            Kind::Open(Bracket::Round) => return Ok(self.open(Role::Parentheses, start)),
            _ => return Err(self.missing_operand(&token)),
        };
        self.terms.push_leaf(leaf);
        Ok(State::HAS_PRIMARY)
    }

    /// A name starts a compound, with brackets or braces, a negative number or a prefix operator's term, or is an atom.
    fn name(
        &mut self,
        name: &str,
        span: Range<usize>,
        operators: &Operators,
    ) -> Result<State, SyntaxError> {
        if self.lexer.eat(b'(') {
            let (functor, bracket) = (self.names.get(name), self.lexer.offset() - 1);
            if !self.eat_after_layout(b')') {
                return Ok(self.open(Role::Arguments(functor), bracket));
            }
            // No compound is without arguments, so `p()` is the atom.
            self.terms.push_leaf(Node::Atom(functor));
            return Ok(State::HAS_PRIMARY);
        }
        if self.lexer.is_at(b'{') && starts_columns(name, self.lexer, operators) {
            return Ok(self.columns(name, span.start, operators));
        }
        let leaf = if name == "-" && span.len() == 1 && self.lexer.is_at_digit() {
            self.lexer.number()?.into_node(true)
        } else if !(self.lexer.is_at(b',') || self.lexer.is_at(b')'))
            && let Some(operator) = operators.get(name).prefix
            && applies_as_prefix(name, operator, self.lexer, operators)
        {
            return Ok(self.prefix(name, operator));
        } else if self.is_at_start_of_directive() && starts_declaration(name, self.lexer, operators)
        {
            return Ok(self.prefix(name, DECLARATION));
        } else {
            Node::Atom(self.names.get(name))
        };
        self.terms.push_leaf(leaf);
        Ok(State::HAS_PRIMARY)
    }

    fn is_at_start_of_directive(&self) -> bool {
        matches!(&self.pending[..], [neck] if neck.arity == 1 && matches!(&*neck.name, ":-" | "?-"))
            && self.groups.is_empty()
    }

    fn columns(&mut self, name: &str, start: usize, operators: &Operators) -> State {
        let (offset, may_be_operator) = (self.lexer.offset(), operators.get(name).prefix.is_some());
        let name = self.names.get(name);
        self.lexer.eat(b'{');
        if !self.eat_after_layout(b'}') {
            return self.open(Role::Columns { name, start, may_be_operator }, offset);
        }
        self.terms.push_leaf(Node::Atom(self.names.get("{}")));
        self.end_columns(name, start..self.lexer.offset(), may_be_operator);
        State::HAS_PRIMARY
    }

    fn characters(&mut self, text: &str, item: fn(char) -> Node) -> State {
        let length = text.chars().count();
        self.require_room(text.len(), 2 * length);
        for character in text.chars() {
            allowance::spend(1);
            self.terms.push_leaf(item(character));
        }
        self.proper_list(length);
        State::HAS_PRIMARY
    }

    fn eat_after_layout(&mut self, byte: u8) -> bool {
        let mut ahead = self.lexer;
        let found = ahead.skip_layout().is_ok() && ahead.eat(byte);
        if found {
            self.lexer = ahead;
        }
        found
    }
}

fn code(character: char) -> Node {
    Node::Integer(u32::from(character).into())
}
