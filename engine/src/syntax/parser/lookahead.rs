//! Tells a prefix operator, as in `dynamic p/1`, from the same name as an atom, as in `dynamic/1`.
//!
//! ISO wants such atoms in parentheses, which people rarely write. At most three tokens decide.

use crate::syntax::Operators;
use crate::syntax::characters::Class;
use crate::syntax::lexer::{Kind, Lexer, Token};
use crate::syntax::operators::{COMPILER_HINTS, DECLARATION, Operator};

/// What a token could be, apart from its context.
enum Shape {
    /// Cannot start a term.
    Closing,
    /// An infix or postfix operator, unless it is an atom.
    Operator(Operator),
    Operand,
}

/// Whether the prefix operator `name`, which `ahead` has just passed, has an operand.
pub(super) fn applies_as_prefix(
    name: &str,
    prefix: Operator,
    mut ahead: Lexer<'_>,
    operators: &Operators,
) -> bool {
    if is_joined_to_infix(name, prefix, ahead, operators) {
        return false;
    }
    let mut next = || next_shape(&mut ahead, operators);
    match next() {
        Shape::Closing => false,
        Shape::Operand => true,
        Shape::Operator(operator) if !operator.fixity.is_infix() => false,
        Shape::Operator(_) => match next() {
            // `\+ =`
            Shape::Closing => true,
            // `- = X`
            Shape::Operand => false,
            // `dynamic mod/2`, but `- == *`
            Shape::Operator(_) => !matches!(next(), Shape::Closing),
        },
    }
}

/// Whether the brace that touches `name`, and that `ahead` is at, holds its columns. After a prefix
/// operator it starts the operand, as in `\+{a}`. But `table` and `export` are likely names for files, so
/// the standard declarations give way to `{column:`, which none of them takes.
pub(super) fn starts_columns(name: &str, mut ahead: Lexer<'_>, operators: &Operators) -> bool {
    let Some(prefix) = operators.get(name).prefix else { return true };
    let mut next = || ahead.next().ok().map(|token| token.kind);
    prefix == DECLARATION
        && Operators::default().get(name).prefix == Some(prefix)
        && matches!(
            (next(), next(), next()),
            (_, Some(Kind::Name(_) | Kind::Number(_)), Some(Kind::Name(colon))) if colon == ":"
        )
}

/// Whether `name` starts a directive such as `:- mode p(+, -).` Only what would be a syntax error is read so.
pub(super) fn starts_declaration(name: &str, mut ahead: Lexer<'_>, operators: &Operators) -> bool {
    let is_operand = |token: Token<'_>| match &token.kind {
        Kind::Name(next) => operators.get(next).after_operand.is_none(),
        kind => kind.can_start_term(),
    };
    COMPILER_HINTS.contains(&name) && ahead.next().is_ok_and(is_operand)
}

/// `table-1` is a pair, as it is in a Prolog where `table` is no operator.
fn is_joined_to_infix(
    name: &str,
    prefix: Operator,
    mut ahead: Lexer<'_>,
    operators: &Operators,
) -> bool {
    let end = ahead.offset();
    if name.starts_with(|first| Class::of(first) == Class::Small)
        && let Ok(token) = ahead.next()
        && token.span.start == end
        && let Kind::Name(next) = token.kind
        && let Some(operator) = operators.get(&next).after_operand
    {
        return operator.priority < prefix.priority;
    }
    false
}

fn next_shape(ahead: &mut Lexer<'_>, operators: &Operators) -> Shape {
    // The parser will meet the error itself.
    let Ok(token) = ahead.next() else { return Shape::Operand };
    let Kind::Name(name) = &token.kind else {
        return if token.kind.can_start_term() { Shape::Operand } else { Shape::Closing };
    };
    let definitions = operators.get(name);
    let starts_term =
        definitions.prefix.is_some() || ahead.is_at(b'(') || (name == "-" && ahead.is_at_digit());
    definitions.after_operand.filter(|_| !starts_term).map_or(Shape::Operand, Shape::Operator)
}
