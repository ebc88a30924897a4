//! Writes terms as text, with no more parentheses than reading them back needs.
//!
//! What is still to be written lies on a stack of tasks, the next on top. Spaces between tokens
//! are the business of `tokens`.

mod float;
mod integer;
mod tokens;

use std::fmt;

use smallvec::{SmallVec, smallvec};

use super::Operators;
use super::operators::{ARGUMENT_PRIORITY, MAX_PRIORITY, Operator};
use crate::allowance;
use crate::term::{Arguments, CONS, Term, TermKind, TermRef};
pub(crate) use float::write_float;
pub(crate) use integer::digits_of;
use tokens::Tokens;

/// The options of `write_term/2`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WriteOptions {
    /// Quote atoms and strings where reading needs it.
    pub(crate) quoted: bool,
    /// Write every compound but a list as a name and its arguments.
    pub(crate) ignore_operators: bool,
    /// Write `'$VAR'(0)` as `A`, and `'$VAR'(27)` as `B1`.
    pub(crate) number_vars: bool,
}

/// Appends a term, spaced as SWI-Prolog's `writeq` does. Variables are `_0`, `_1` and so on.
pub(crate) fn write_term(
    out: &mut String,
    term: TermRef<'_>,
    operators: &Operators,
    options: WriteOptions,
) {
    let tasks = smallvec![Task::Term(term, Place::Alone(MAX_PRIORITY))];
    Writer { tokens: Tokens::new(out, options.quoted), tasks, operators, options, names: &[] }
        .run();
}

/// A term as quoted text, with the names of its variables by their numbers.
pub(crate) fn write_named(term: TermRef<'_>, operators: &Operators, names: &[String]) -> String {
    let (mut text, options) = (String::new(), WriteOptions { quoted: true, ..Default::default() });
    let tasks = smallvec![Task::Term(term, Place::Alone(MAX_PRIORITY))];
    Writer { tokens: Tokens::new(&mut text, true), tasks, operators, options, names }.run();
    text
}

/// As Prolog text that reads back, with the standard operators.
impl fmt::Display for TermRef<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let options = WriteOptions { quoted: true, ..WriteOptions::default() };
        let mut text = String::new();
        write_term(&mut text, *self, &Operators::default(), options);
        formatter.pad(&text)
    }
}

/// As Prolog text that reads back, with the standard operators.
impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(formatter)
    }
}

/// Where a term stands, which decides whether it needs parentheses.
#[derive(Clone, Copy)]
enum Place {
    /// Next to no operator, with at most this priority.
    Alone(u16),
    LeftOf(Operator),
    RightOf(Operator),
}

impl Place {
    const ARGUMENT: Place = Place::Alone(ARGUMENT_PRIORITY);

    fn admits(self, inner: Operator) -> bool {
        match self {
            Place::Alone(limit) => inner.priority <= limit,
            Place::RightOf(outer) => inner.priority <= outer.right_limit(),
            // The inner operator's right operand must not be able to swallow the outer one.
            Place::LeftOf(outer) => {
                inner.priority <= outer.left_limit() && inner.right_limit() < outer.priority
            }
        }
    }
}

enum Task<'a> {
    Term(TermRef<'a>, Place),
    /// What follows an item of a list.
    Tail(TermRef<'a>),
    Infix(&'a str),
    Postfix(&'a str),
    Punctuation(char),
}

struct Writer<'a> {
    tokens: Tokens<'a>,
    tasks: SmallVec<[Task<'a>; 8]>,
    operators: &'a Operators,
    options: WriteOptions,
    names: &'a [String],
}

impl<'a> Writer<'a> {
    fn run(mut self) {
        while let Some(task) = self.tasks.pop() {
            if allowance::spend(1) {
                allowance::require(self.tokens.len() + size_of_val(&self.tasks[..]));
            }
            match task {
                Task::Term(term, place) => self.term(term, place),
                Task::Tail(tail) => self.tail(tail),
                Task::Infix(name) => self.tokens.infix(name),
                Task::Postfix(name) => self.tokens.atom(name),
                Task::Punctuation(character) => self.tokens.punctuation(character),
            }
        }
    }

    fn term(&mut self, term: TermRef<'a>, place: Place) {
        match term.kind() {
            TermKind::Variable(number) if let Some(name) = self.names.get(number as usize) => {
                self.tokens.formatted('_', format_args!("{name}"));
            }
            TermKind::Variable(number) => self.tokens.formatted('_', format_args!("_{number}")),
            TermKind::Integer(value) => self.tokens.integer(value, value < 0),
            TermKind::BigInteger(value) => {
                self.tokens.integer(digits_of(value, 10), value.sign() == num_bigint::Sign::Minus);
            }
            TermKind::Float(value) => self.tokens.float(value),
            TermKind::String(text) => self.tokens.string(text),
            TermKind::Atom(name) => {
                if !matches!(place, Place::Alone(_)) && !self.operators.get(name).is_empty() {
                    self.enclose('(', ')');
                }
                self.tokens.atom(name);
            }
            TermKind::Compound(name, arguments) => {
                if !self.special_form(name, arguments.clone(), place) {
                    self.canonical(name, arguments);
                }
            }
        }
    }

    /// Starts a compound that has a notation of its own. Gives false if it has none.
    fn special_form(&mut self, name: &'a str, mut arguments: Arguments<'a>, place: Place) -> bool {
        match (name, arguments.next(), arguments.next(), arguments.next()) {
            (CONS, Some(item), Some(tail), None) => {
                self.enclose('[', ']');
                self.item(item, tail);
            }
            ("$VAR", Some(index), None, _)
                if self.options.number_vars
                    && let TermKind::Integer(index @ 0..) = index.kind() =>
            {
                self.tokens.numbered_variable(index);
            }
            // A bar between terms would read back as `;`.
            _ if self.options.ignore_operators || name == "|" => return false,
            ("{}", Some(inner), None, _) => {
                self.enclose('{', '}');
                self.tasks.push(Task::Term(inner, Place::Alone(MAX_PRIORITY)));
            }
            (_, Some(operand), None, _) => return self.unary(name, operand, place),
            (_, Some(left), Some(right), None)
                if let Some(operator) = self.operators.get(name).after_operand
                    && operator.fixity.is_infix() =>
            {
                self.enclose_unless_admitted(operator, place);
                self.tasks.push(Task::Term(right, Place::RightOf(operator)));
                self.tasks.push(Task::Infix(name));
                self.tasks.push(Task::Term(left, Place::LeftOf(operator)));
            }
            _ => return false,
        }
        true
    }

    fn unary(&mut self, name: &'a str, operand: TermRef<'a>, place: Place) -> bool {
        let definitions = self.operators.get(name);
        match (definitions.prefix, definitions.after_operand) {
            (Some(operator), _) => {
                self.enclose_unless_admitted(operator, place);
                self.tokens.prefix(name);
                self.tasks.push(Task::Term(operand, Place::RightOf(operator)));
            }
            (_, Some(operator)) if !operator.fixity.is_infix() => {
                self.enclose_unless_admitted(operator, place);
                self.tasks.push(Task::Postfix(name));
                self.tasks.push(Task::Term(operand, Place::LeftOf(operator)));
            }
            _ => return false,
        }
        true
    }

    fn canonical(&mut self, name: &str, arguments: Arguments<'a>) {
        self.tokens.atom(name);
        self.enclose('(', ')');
        let first = self.tasks.len();
        for argument in arguments {
            self.tasks.push(Task::Term(argument, Place::ARGUMENT));
            self.tasks.push(Task::Punctuation(','));
        }
        self.tasks.pop();
        self.tasks[first..].reverse();
    }

    fn tail(&mut self, tail: TermRef<'a>) {
        if let TermKind::Compound(CONS, mut arguments) = tail.kind()
            && let (Some(item), Some(rest), None) =
                (arguments.next(), arguments.next(), arguments.next())
        {
            self.tokens.punctuation(',');
            self.item(item, rest);
        } else if !tail.is_empty_list() {
            self.tokens.punctuation('|');
            self.tasks.push(Task::Term(tail, Place::ARGUMENT));
        }
    }

    fn item(&mut self, item: TermRef<'a>, tail: TermRef<'a>) {
        self.tasks.push(Task::Tail(tail));
        self.tasks.push(Task::Term(item, Place::ARGUMENT));
    }

    fn enclose_unless_admitted(&mut self, operator: Operator, place: Place) {
        if !place.admits(operator) {
            self.enclose('(', ')');
        }
    }

    /// Puts brackets around the tasks that are pushed next.
    fn enclose(&mut self, open: char, close: char) {
        self.tokens.punctuation(open);
        self.tasks.push(Task::Punctuation(close));
    }
}

#[cfg(test)]
mod tests;
