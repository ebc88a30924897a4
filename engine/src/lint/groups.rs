//! `split_groups`: `aggregate/3` has an answer for each value of a `_` in its goal.

use super::Finding;
use super::rule::{Context, Rule, variables};
use crate::messages::WarningKind;
use crate::term::TermRef;
use crate::term::parts::{arguments, operands};

pub(super) fn check(context: &Context<'_>, rule: &Rule) -> Option<Finding> {
    // In a datalog rule such a variable is the aggregate's own.
    let mut pending = Vec::from_iter((!rule.is_datalog).then(|| rule.body()));
    while let Some(term) = pending.pop() {
        if let Some([_, goal, _]) = term.arguments_of("aggregate")
            && context.users(term).is_none()
            && let Some(variable) = anonymous(context, rule, goal)
        {
            return Some(Finding {
                kind: WarningKind::SplitGroups,
                span: rule.place_of(context.text, variable, goal),
                message: "aggregate/3 makes a group for each value of this `_`".into(),
                hint: "name it and write `Name^Goal`, use aggregate_all/3, or put `:- datalog.` above \
                       the rule"
                    .into(),
            });
        }
        pending.extend(arguments(term));
    }
    None
}

/// A `_` that a call of the user's binds. One under a negation, or before a `^`, stays unbound.
fn anonymous(context: &Context<'_>, rule: &Rule, goal: TermRef<'_>) -> Option<u32> {
    let goals = operands(*operands(goal, &["^"]).last()?, &[",", ";"]);
    let binds =
        |it: &TermRef<'_>| context.calls_user(*it) || it.arguments_of::<2>("member").is_some();
    goals
        .into_iter()
        .filter(binds)
        .flat_map(variables)
        .find(|&it| &*rule.variables[it as usize].0 == "_")
}
