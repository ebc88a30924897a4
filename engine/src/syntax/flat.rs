//! A short cut for the clause that large files are made of: a fact whose arguments are constants.
//!
//! Such a fact means the same under any operators, so it needs no parser and no term. Whatever else
//! the text holds, a mistake included, is left unread for the parser.

use std::borrow::Cow;
use std::ops::Range;

use super::DoubleQuotes;
use super::lexer::{Kind, Lexer};
use crate::allowance;
use crate::term::Node;

/// One is filled again for each fact, so that reading allocates nothing.
#[derive(Debug, Default)]
pub(super) struct FlatFact<'t> {
    /// It starts with a letter, so the clause is no rule or directive.
    pub(super) name: Cow<'t, str>,
    pub(super) arguments: Vec<Argument<'t>>,
    /// From the name to the full stop, which it includes.
    pub(super) span: Range<usize>,
}

/// A [`FlatFact`], wherever its parts are kept.
pub(crate) struct FlatFactRef<'a, 't> {
    pub(crate) name: &'a Cow<'t, str>,
    pub(crate) arguments: &'a [Argument<'t>],
    pub(crate) span: Range<usize>,
}

#[derive(Debug)]
pub(crate) enum Argument<'t> {
    Atom(Cow<'t, str>),
    /// A number or a string.
    Other(Node),
}

impl<'t> FlatFact<'t> {
    #[inline]
    pub(super) fn view(&self) -> FlatFactRef<'_, 't> {
        FlatFactRef { name: &self.name, arguments: &self.arguments, span: self.span.clone() }
    }

    /// Returns the lexer after the fact, if such a fact comes next.
    #[inline]
    pub(super) fn read(&mut self, mut lexer: Lexer<'t>, quotes: DoubleQuotes) -> Option<Lexer<'t>> {
        let token = lexer.next().ok()?;
        let Kind::Name(name) = token.kind else { return None };
        (name.starts_with(char::is_alphabetic) && lexer.eat(b'(')).then_some(())?;
        self.arguments.clear();
        loop {
            self.arguments.push(argument(&mut lexer, quotes)?);
            allowance::require(size_of_val(&self.arguments[..]));
            if !lexer.eat(b',') {
                break;
            }
        }
        (lexer.eat(b')') && matches!(lexer.next().ok()?.kind, Kind::FullStop)).then_some(())?;
        (self.name, self.span) = (name, token.span.start..lexer.offset());
        (self.span.len() <= super::parser::MAX_CLAUSE_BYTES).then_some(lexer)
    }
}

/// An operator is an atom here, since the caller wants a comma or a bracket right after it.
#[inline]
fn argument<'t>(lexer: &mut Lexer<'t>, quotes: DoubleQuotes) -> Option<Argument<'t>> {
    lexer.skip_layout().ok()?;
    let mut digits = *lexer;
    let negative = digits.eat(b'-');
    if digits.is_at_digit() {
        *lexer = digits;
        return Some(Argument::Other(lexer.number().ok()?.into_node(negative)));
    }
    match (lexer.next().ok()?.kind, quotes) {
        (Kind::Name(name), _) | (Kind::String(name), DoubleQuotes::Atom) => {
            Some(Argument::Atom(name))
        }
        (Kind::String(text), DoubleQuotes::String) => {
            Some(Argument::Other(Node::String(text.into())))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::syntax::{Operators, Reader};
    use crate::term::Term;

    const NAMES: &[&str] = &["p", "'p q'", "é", "dynamic", "is", "':-'", "-", "X", "p ", "% c\np"];
    const ARGUMENTS: &[&str] = &[
        "a",
        "'A b'",
        r"'\n'",
        "'[]'",
        "[]",
        "{}",
        "-",
        "+",
        "dynamic",
        "is",
        "!",
        ";",
        "','",
        "|",
        "0",
        "-1",
        "- 1",
        "-a",
        "'-'1",
        "1.5e3",
        "-0.0",
        "0'a",
        "0',",
        "0x1F",
        "1_000",
        "1e",
        "1.0e999",
        "-9223372036854775808",
        "99999999999999999999",
        "\"s\"",
        "`c`",
        "X",
        "f(a)",
        "1+2",
        " a",
        "a ",
        "/* , */a",
        "'open",
        "",
    ];
    const ENDS: &[&str] = &[").", ").\n", ") .", ").% c", ").q(1).", ")", ") :- q.", "))."];

    #[test]
    fn a_flat_fact_is_what_the_parser_reads() {
        let (mut rng, operators, mut taken) = (Rng::with_seed(1), Operators::default(), 0);
        for _ in 0..50_000 {
            let count = rng.usize(1..4);
            let quotes =
                [DoubleQuotes::String, DoubleQuotes::Atom, DoubleQuotes::Codes][rng.usize(..3)];
            let mut pick = |items: &[&'static str]| items[rng.usize(..items.len())];
            let arguments = Vec::from_iter((0..count).map(|_| pick(ARGUMENTS))).join(",");
            let text = format!("{}({arguments}{}", pick(NAMES), pick(ENDS));
            let [mut quick, mut general] =
                [0; 2].map(|_| Reader::new(&text, 0).double_quotes(quotes));
            let mut fact = FlatFact::default();
            if !quick.flat_fact(&mut fact) {
                assert_eq!(quick.offset(), 0, "{text}");
                continue;
            }
            let arguments = fact.arguments.into_iter().map(|argument| match argument {
                Argument::Atom(name) => Term::atom(name),
                Argument::Other(node) => node.into(),
            });
            let clause = general.next(&operators).unwrap().expect(&text);
            assert_eq!(Term::compound(fact.name, arguments), clause.term, "{text}");
            assert_eq!((fact.span, quick.offset()), (clause.span, general.offset()), "{text}");
            taken += 1;
        }
        assert!(taken > 2000, "{taken}");
    }
}
