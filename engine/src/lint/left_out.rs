//! `acl{user: ann}.` is `acl(ann, _).`, which grants every document.

use super::Finding;
use crate::messages::WarningKind;
use crate::syntax::{Clause, find_call, indicator};
use crate::term::TermRef;
use crate::term::parts::{arguments, as_variable, name_of, operands};

/// Checks the clause itself if `is_stored`, and those that its goals assert.
pub(super) fn check(text: &str, clause: &Clause<'_>, is_stored: bool) -> Option<Finding> {
    if !clause.variables.iter().any(|it| it.is_left_out) {
        return None;
    }
    let (term, mut stored) = (clause.term.view(), Vec::new());
    let body = match (name_of(term), &arguments(term)[..]) {
        (Some((":-" | "?-", 1)), &[goal]) => goal,
        (Some((":-", 2)), &[head, body]) => {
            stored.extend(is_stored.then_some(head));
            body
        }
        _ => {
            stored.extend(is_stored.then_some(term));
            term
        }
    };
    for goal in operands(body, &[",", ";", "->", "*->"]) {
        let name = name_of(goal).map(|it| it.0.trim_start_matches("incr_"));
        if let (Some("assert" | "asserta" | "assertz"), &[added]) = (name, &arguments(goal)[..]) {
            stored.push(added.arguments_of(":-").map_or(added, |[head, _]| head));
        }
    }
    stored.into_iter().find_map(|head| finding(text, clause, head))
}

fn finding(text: &str, clause: &Clause<'_>, head: TermRef<'_>) -> Option<Finding> {
    let variable = |it| clause.variables.get(as_variable(it)? as usize).filter(|it| it.is_left_out);
    let (position, variable) =
        arguments(head).into_iter().enumerate().find_map(|(at, it)| Some((at, variable(it)?)))?;
    let (name, arity) = name_of(head)?;
    let relation = indicator(name, arity);
    Some(Finding {
        kind: WarningKind::OpenColumn,
        span: find_call(text, variable.offset..clause.span.end, name, 0),
        message: format!(
            "column {} of {relation} is left out, so this holds for every value of it",
            position + 1
        ),
        hint: "give it a value, such as null, or write `column: _` if that is meant".into(),
    })
}
