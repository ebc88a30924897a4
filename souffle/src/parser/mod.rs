//! Reads tokens as a program, by recursive descent. It stops at the first syntax error.

mod constants;
mod declarations;
mod expressions;
mod rules;

use std::rc::Rc;

use crate::ast::{Block, Name};
use crate::error::{Fault, Outcome};
use crate::lexer::{Kind, Token};
use crate::limits::{Budget, deeper};
use crate::source::Span;

/// The words that cannot name a variable or a relation. Soufflé reserves its qualifiers too.
const KEYWORDS: &str = "_ as autoinc band bnot bor bshl bshr bshru bxor cat contains count false land lnot \
    lor lxor match max mean min nil ord range strlen substr sum to_float to_number to_string \
    to_unsigned true";

struct Parser<'a> {
    tokens: &'a [Token],
    at: usize,
    /// For each `(`, the place of its `)`.
    closers: Vec<usize>,
    depth: usize,
    /// The depth of the lowest leaf in the expression that is being read.
    deepest: usize,
    /// The tokens that disjunctions and lists of names have copied.
    copied: usize,
    budget: &'a mut Budget,
}

pub(crate) fn parse(tokens: &[Token], budget: &mut Budget) -> Outcome<Block> {
    let (mut closers, mut open) = (vec![tokens.len(); tokens.len()], Vec::new());
    for (at, token) in tokens.iter().enumerate() {
        open.extend(token.is("(").then_some(at));
        open.pop_if(|_| token.is(")")).into_iter().for_each(|it| closers[it] = at);
    }
    let mut parser = Parser { tokens, at: 0, closers, depth: 0, deepest: 0, copied: 0, budget };
    let block = parser.block()?;
    if parser.at < tokens.len() {
        return Err(parser.expected("a declaration, a rule or a fact"));
    }
    if let Some(name) = block.overrides.first() {
        return Err(Fault::syntax(name.span, ".override belongs in a component"));
    }
    Ok(block)
}

impl<'a> Parser<'a> {
    /// The text of a token, which is empty past the end.
    fn text_at(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |it| &it.text)
    }

    fn peek(&self) -> &'a str {
        self.text_at(self.at)
    }

    fn kind(&self) -> Option<Kind> {
        self.tokens.get(self.at).map(|it| it.kind)
    }

    fn span(&self) -> Span {
        self.tokens.get(self.at).or(self.tokens.last()).map(|it| it.span).unwrap_or_default()
    }

    /// From a place through the last token that was taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at - 1].span)
    }

    fn take(&mut self, text: &str) -> bool {
        let is_next = self.peek() == text;
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, text: &str) -> Outcome {
        if self.take(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&self, what: &str) -> Fault {
        let message = match (self.kind(), self.peek()) {
            (None, _) => format!("expected {what}, but the program ends"),
            (Some(Kind::Unclosed), text) if text.starts_with('"') => {
                "this string has no end".into()
            }
            (Some(Kind::Unclosed), _) => "this comment has no end".into(),
            (_, text) => {
                format!("expected {what}, but found `{}`", &text[..text.floor_char_boundary(40)])
            }
        };
        let fault = Fault::syntax(self.span(), message);
        match self.peek() {
            "%" => fault.with_hint("in Soufflé's language a comment starts with //"),
            "'" => fault.with_hint("a symbol is written in double quotes"),
            "==" => fault.with_hint("equality is written ="),
            "\\" => fault.with_hint("negation is written !, and inequality !="),
            _ => fault,
        }
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = self.depth;
        self.depth = self.below(outer)?;
        self.deepest = self.deepest.max(self.depth);
        let result = read(self);
        self.depth = outer;
        result
    }

    fn below(&self, depth: usize) -> Outcome<usize> {
        deeper(depth, self.span(), "brackets and operators")
    }

    /// Counts the tokens that are read and copied.
    fn progress(&self) -> usize {
        self.at + self.copied
    }

    fn copy(&mut self, tokens: usize, span: Span, what: &str) -> Outcome {
        self.budget.spend(tokens, span, what)?;
        self.copied += tokens;
        Ok(())
    }

    /// One or more.
    fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number between brackets, with commas between them.
    fn listed<T>(
        &mut self,
        [open, close]: [&str; 2],
        item: impl FnMut(&mut Self) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        self.expect(open)?;
        self.skip_annotations()?;
        let items = if self.peek() == close { Vec::new() } else { self.separated(",", item)? };
        if self.take(close) { Ok(items) } else { Err(self.expected(&format!("`,` or `{close}`"))) }
    }

    fn is_name(&self) -> bool {
        self.kind() == Some(Kind::Name) && !KEYWORDS.split(' ').any(|it| it == self.peek())
    }

    fn name(&mut self) -> Outcome<Name> {
        if !self.is_name() {
            let fault = self.expected("a name");
            let is_word = self.kind() == Some(Kind::Name);
            return Err(if is_word { fault.with_hint("that word is reserved") } else { fault });
        }
        let Token { text, span, .. } = &self.tokens[self.at];
        self.at += 1;
        Ok(Name { text: Rc::clone(text), span: *span })
    }

    fn qualified_name(&mut self) -> Outcome<Name> {
        let mut parts = self.separated(".", Self::name)?;
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let text = Vec::from_iter(parts.iter().map(|it| &*it.text)).join(".").into();
        Ok(Name { text, span: self.since(parts[0].span) })
    }

    /// `@[...]` and `@![...]`, which are documentation.
    fn skip_annotations(&mut self) -> Outcome {
        while self.peek() == "@" && matches!(self.text_at(self.at + 1), "[" | "!") {
            self.at += 1;
            self.take("!");
            self.expect("[")?;
            let mut open = 1;
            while open > 0 {
                open += i32::from(self.peek() == "[") - i32::from(self.peek() == "]");
                self.kind().ok_or_else(|| self.expected("`]`"))?;
                self.at += 1;
            }
        }
        Ok(())
    }
}
