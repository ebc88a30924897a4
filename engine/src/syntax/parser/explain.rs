//! Words the parser's errors, guessing from the tokens around one what was meant.

use std::ops::Range;

use super::Parser;
use super::groups::{Group, Role};
use crate::syntax::SyntaxError;
use crate::syntax::characters::{Class, is_line_break};
use crate::syntax::lexer::{Bracket, Kind, Lexer, Token};

/// How many characters of a token a message repeats.
const QUOTED_LENGTH: usize = 30;

impl Parser<'_> {
    /// A term should have started at this token.
    #[cold]
    pub(super) fn missing_operand(&self, token: &Token<'_>) -> SyntaxError {
        let (before, found) = (self.show(&self.previous), self.show(&token.span));
        let here = |message| SyntaxError::new(token.span.clone(), message);
        match (self.source(&self.previous), &token.kind) {
            ("", _) => here(format!("a clause cannot start with {found}")),
            (_, Kind::EndOfText) => {
                let message = format!("expected a term after {before}, but the text ends");
                SyntaxError::new(self.previous.clone(), message)
            }
            (",", Kind::FullStop | Kind::Close(_) | Kind::Comma | Kind::Bar) => {
                here(format!("expected a term between the comma and {found}"))
                    .hint("remove the comma if nothing is missing")
            }
            _ => here(format!("expected a term after {before}, but found {found}")),
        }
    }

    /// This token follows a complete operand, but is no operator and closes nothing.
    #[cold]
    pub(super) fn unexpected_after_operand(&self, token: &Token<'_>) -> SyntaxError {
        let before = self.source(&self.previous);
        let gap = self.source(&(self.previous.end..token.span.start));
        let first = before.chars().next().map(Class::of);
        let follows_name = first == Some(Class::Small) || before.starts_with('\'');
        let here = |message: &str| SyntaxError::new(token.span.clone(), message);
        let joins_goals = matches!(self.role(), None | Some(Role::Parentheses));
        match (&token.kind, self.groups.last()) {
            _ if before.starts_with('#') || before == "//" => {
                let message = format!("{} does not start a comment", quote(before));
                SyntaxError::new(self.previous.clone(), message).hint(COMMENT_HINT)
            }
            _ if joins_goals && let Some(hint) = word_hint(self.source(&token.span)) => {
                here(&format!("{} is not an operator", self.show(&token.span))).hint(hint)
            }
            (Kind::FullStop | Kind::EndOfText, Some(group)) => never_closed(group),
            (Kind::EndOfText, None) => self.missing_full_stop().hint("end the clause with `.`"),
            (Kind::Open(Bracket::Round), _) if first == Some(Class::Capital) && gap.is_empty() => {
                let message = format!("the variable {} cannot take arguments", quote(before));
                SyntaxError::new(self.previous.clone(), message)
                    .hint("start the name with a small letter, or put it in single quotes")
            }
            (Kind::Open(Bracket::Curly), _) if first == Some(Class::Capital) && gap.is_empty() => {
                here("there are no dicts").hint("use a list of Key-Value pairs")
            }
            (Kind::Open(Bracket::Round), _) if before == ")" && gap.is_empty() => {
                here("a compound cannot take more arguments, as it can in HiLog").hint(HILOG_HINT)
            }
            (Kind::Open(Bracket::Round), _) if follows_name => {
                here(&format!("unexpected space between {} and `(`", quote(before)))
                    .hint("the `(` of the arguments must touch the name")
            }
            (Kind::Name(_), _)
                if self.source(&token.span) == "." && first == Some(Class::Capital) =>
            {
                here("there are no dicts, and this `.` does not end the clause").hint(
                    "a full stop needs a space after it; for a dict, use a list of Key-Value pairs",
                )
            }
            (Kind::Name(name), _) if self.source(&token.span) == "." => {
                here(&format!("this `{name}` does not end the clause"))
                    .hint("a full stop needs a space or a line break after it")
            }
            (_, None) if gap.contains(is_line_break) => self
                .missing_full_stop()
                .hint("end the clause with `.`, or put a comma here if it goes on"),
            (Kind::Name(name), _) if name.starts_with(|c| Class::of(c) == Class::Symbol) => {
                let error = here(&format!("{} is not an infix operator", quote(name)));
                error.hint(operator_hint(name))
            }
            (Kind::Name(name), _) if name == "!" && self.lexer.is_at(b'=') => {
                here("`!=` is not an operator").hint(INEQUALITY_HINT)
            }
            _ => {
                let found = self.show(&token.span);
                let error = here(&format!("expected {} before {found}", self.expected()));
                match token.kind {
                    Kind::Name(_) | Kind::Variable(_) if follows_name => {
                        error.hint("an atom with spaces in it needs single quotes")
                    }
                    _ => error,
                }
            }
        }
    }

    #[cold]
    pub(super) fn wrong_closing_bracket(&self, found: Bracket, span: Range<usize>) -> SyntaxError {
        let (partner, found) = found.characters();
        let Some(role) = self.role() else {
            let message = format!("unbalanced bracket: this `{found}` has no `{partner}`");
            return SyntaxError::new(span, message);
        };
        let (open, close) = role.bracket().characters();
        SyntaxError::new(
            span,
            format!("unbalanced bracket: expected `{close}`, but found `{found}`"),
        )
        .hint(format!("the last `{open}` is still open"))
    }

    #[cold]
    pub(super) fn priority_clash(&self, span: Range<usize>) -> SyntaxError {
        let source = self.source(&span);
        let message = format!("operator priority clash at {}", quote(source));
        SyntaxError::new(span, message).hint(match source {
            ":-" => "a clause has only one `:-`; is a full stop missing before this one?",
            _ => "add parentheses to say which operator applies first",
        })
    }

    fn missing_full_stop(&self) -> SyntaxError {
        let message = format!("missing full stop after {}", self.show(&self.previous));
        SyntaxError::new(self.previous.clone(), message)
    }

    fn expected(&self) -> &'static str {
        match self.role() {
            None => "a comma, an operator or a full stop",
            Some(Role::Arguments(_) | Role::Parentheses) => "a comma, an operator or `)`",
            Some(Role::Braces | Role::Columns { .. }) => "a comma, an operator or `}`",
            Some(Role::Items) => "a comma, an operator or `]`",
            Some(Role::Tail) => "an operator or `]`",
        }
    }

    fn source(&self, span: &Range<usize>) -> &str {
        &self.lexer.text()[span.clone()]
    }

    fn show(&self, span: &Range<usize>) -> String {
        quote(self.source(span))
    }
}

#[cold]
pub(super) fn more_after_tail(span: Range<usize>) -> SyntaxError {
    SyntaxError::new(span, "only one term may follow the `|` of a list")
        .hint("the items come first, as in `[A, B | Rest]`")
}

/// A forgotten quote pairs with one on a later line, and the error arises there. If this error is such a one, this
/// is the better one. It ends where the clause most likely did. `lexer` is at the start of the clause.
#[cold]
pub(in crate::syntax) fn blame_open_quote(
    mut lexer: Lexer<'_>,
    error: &SyntaxError,
) -> Option<SyntaxError> {
    let (text, mut last) = (lexer.text(), None);
    while let Ok(Token { kind, span }) = lexer.next()
        && span.end <= error.span.start
        && !matches!(kind, Kind::EndOfText)
    {
        last = text[span.clone()].contains(is_line_break).then_some(span).or(last);
    }
    let quoted = last.filter(|it| !text[it.end..error.span.start].contains(is_line_break))?;
    let line = text[quoted.clone()].split(is_line_break).next()?.trim_end();
    let message = format!("unterminated quote: it runs past this line, and then {}", error.message);
    let error = SyntaxError::new(quoted.start..quoted.start + line.len(), message);
    line.ends_with('.').then(|| error.hint("is a closing quote missing here?"))
}

fn never_closed(group: &Group) -> SyntaxError {
    let (open, close) = group.role.bracket().characters();
    let message = format!("unbalanced bracket: this `{open}` is never closed");
    SyntaxError::new(group.offset..group.offset + 1, message)
        .hint(format!("add `{close}` before the end of the clause"))
}

const INEQUALITY_HINT: &str = r"write `\=` for terms that do not unify, `=\=` for unequal numbers";
const HILOG_HINT: &str =
    "there is no HiLog: write `call(Closure, Argument)`, or `=..` to build a goal";
const COMMENT_HINT: &str = "a comment starts with `%`, or stands between `/*` and `*/`";

fn word_hint(word: &str) -> Option<&'static str> {
    match word {
        "and" | "AND" => Some("join goals with a comma: `a, b`"),
        "or" | "OR" => Some("join alternatives with a semicolon: `a ; b`"),
        _ => None,
    }
}

fn operator_hint(name: &str) -> &'static str {
    match name {
        "<=" => "less than or equal is written `=<`",
        "=>" => "greater than or equal is written `>=`, and a rule `Head :- Guard, !, Body`",
        "^=.." => HILOG_HINT,
        "#=" | "#<" | "#>" | "#=<" | "#>=" | r"#\=" => {
            "there is no CLP(FD): bind the variables first, as with between/3, and then compare"
        }
        "<>" | "/=" => INEQUALITY_HINT,
        "<-" | ":=" => "a rule is written `Head :- Body`",
        "&" | "&&" => "join goals with a comma",
        "#" | "##" => COMMENT_HINT,
        "?" => "a query is written `?- Goal.`",
        _ => "symbols that touch form one name, so `X=-1` needs a space; op/3 declares operators",
    }
}

/// Source text as a message shows it: short, and on one line.
fn quote(source: &str) -> String {
    let shown: String =
        source.chars().take(QUOTED_LENGTH).take_while(|c| !c.is_control()).collect();
    format!("`{shown}{}`", if shown.len() < source.len() { "…" } else { "" })
}
