//! Brackets, and the commas and bars that divide what is inside them.
//!
//! An argument or a list item may have any priority, as in SWI-Prolog: a comma ends it.

use std::ops::Range;
use std::sync::Arc;

use super::{Parser, State, explain};
use crate::allowance;
use crate::syntax::lexer::Bracket;
use crate::syntax::operators::COMMA;
use crate::syntax::{ByColumn, SyntaxError};
use crate::term::{CONS, NIL, Node};

/// An open bracket.
#[derive(Debug)]
pub(super) struct Group {
    pub(super) role: Role,
    /// Where the bracket stands in the text.
    pub(super) offset: usize,
    /// How many arguments or items are finished.
    finished: usize,
    /// How many pending operators lie outside this bracket.
    floor: usize,
}

#[derive(Debug)]
pub(super) enum Role {
    Parentheses,
    Braces,
    /// Of a compound with this name.
    Arguments(Arc<str>),
    /// The braces of `name{column: Term}`, with the offset of the name.
    Columns {
        name: Arc<str>,
        start: usize,
        may_be_operator: bool,
    },
    /// A list before its `|`.
    Items,
    /// A list after its `|`.
    Tail,
}

impl Role {
    pub(super) fn bracket(&self) -> Bracket {
        match self {
            Role::Parentheses | Role::Arguments(_) => Bracket::Round,
            Role::Items | Role::Tail => Bracket::Square,
            Role::Braces | Role::Columns { .. } => Bracket::Curly,
        }
    }
}

impl Parser<'_> {
    pub(super) fn floor(&self) -> usize {
        self.groups.last().map_or(0, |group| group.floor)
    }

    pub(super) fn role(&self) -> Option<&Role> {
        self.groups.last().map(|group| &group.role)
    }

    pub(super) fn is_in_list(&self) -> bool {
        matches!(self.role(), Some(Role::Items | Role::Tail))
    }

    pub(super) fn open(&mut self, role: Role, offset: usize) -> State {
        self.groups.push(Group { role, offset, finished: 0, floor: self.pending.len() });
        State::WantsOperand
    }

    #[inline]
    pub(super) fn comma(&mut self, left: u16, span: Range<usize>) -> Result<State, SyntaxError> {
        match self.role() {
            Some(Role::Arguments(_) | Role::Items) => self.finish_item(),
            Some(Role::Tail) => return Err(explain::more_after_tail(span)),
            _ => return self.infix_or_postfix(",", COMMA, left, span),
        }
        Ok(State::WantsOperand)
    }

    pub(super) fn start_tail(&mut self, span: Range<usize>) -> Result<State, SyntaxError> {
        self.finish_item();
        match self.groups.last_mut() {
            Some(Group { role: role @ Role::Items, .. }) => *role = Role::Tail,
            _ => return Err(explain::more_after_tail(span)),
        }
        Ok(State::WantsOperand)
    }

    #[inline]
    pub(super) fn close(
        &mut self,
        bracket: Bracket,
        span: Range<usize>,
    ) -> Result<State, SyntaxError> {
        self.reduce_all();
        let Some(group) = self.groups.pop_if(|group| group.role.bracket() == bracket) else {
            return Err(self.wrong_closing_bracket(bracket, span));
        };
        match group.role {
            Role::Parentheses => {}
            Role::Braces => self.terms.compound(self.names.get("{}"), 1),
            Role::Arguments(name) => self.terms.compound(name, group.finished + 1),
            Role::Columns { name, start, may_be_operator } => {
                self.terms.compound(self.names.get("{}"), 1);
                self.end_columns(name, start..span.end, may_be_operator);
            }
            Role::Items => self.proper_list(group.finished + 1),
            Role::Tail => self.list_cells(group.finished),
        }
        Ok(State::HAS_PRIMARY)
    }

    /// Follows the braces.
    pub(super) fn end_columns(
        &mut self,
        name: Arc<str>,
        span: Range<usize>,
        may_be_operator: bool,
    ) {
        self.by_column.push(ByColumn { node: self.terms.len(), span, may_be_operator });
        self.terms.compound(name, 1);
    }

    pub(super) fn proper_list(&mut self, length: usize) {
        self.terms.push_leaf(Node::Atom(self.names.get(NIL)));
        self.list_cells(length);
    }

    /// Unlike the builder's own method, this does not allocate the name for each list.
    fn list_cells(&mut self, count: usize) {
        let cons = self.names.get(CONS);
        for _ in 0..count {
            allowance::spend(1);
            self.terms.compound(Arc::clone(&cons), 2);
        }
    }

    fn finish_item(&mut self) {
        self.reduce_all();
        if let Some(group) = self.groups.last_mut() {
            group.finished += 1;
        }
    }
}
