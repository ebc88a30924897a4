//! `untabled_recursion`: a cycle of untabled calls that makes no progress of its own.
//!
//! A call makes progress if it passes on part of a term, a counter, or anything that other Prolog has
//! computed. A cycle with no such call ends only if the facts that it follows have no cycle, and never
//! if each call stands first in its rule.

use hashbrown::{HashMap, HashSet};

use super::rule::{self, Context, Rule, bare_variables, variables};
use super::unknown::Name;
use super::{Finding, growth};
use crate::messages::WarningKind;
use crate::program::{PredicateId, Purity, TablingMode, cycles};
use crate::term::parts::{arguments, name_of, operands};
use crate::term::{Node, TermRef};

/// A call that makes no progress.
struct Edge<'a> {
    rule: &'a Rule,
    call: TermRef<'a>,
    caller: PredicateId,
    callee: PredicateId,
    is_left: bool,
    /// The earlier goal that finds an argument for it.
    follows: Option<TermRef<'a>>,
}

/// One for each predicate at most.
pub(super) fn check(context: &mut Context<'_>, rules: &[Rule]) -> Vec<Finding> {
    let edges = Vec::from_iter(rules.iter().filter_map(|it| edges(context, it)).flatten());
    let (sccs, left_sccs) = (sccs(edges.iter()), sccs(edges.iter().filter(|it| it.is_left)));
    let mut by_head: HashMap<PredicateId, Vec<&Rule>> = HashMap::new();
    let mut growing: HashSet<&usize> = HashSet::new();
    for rule in rules.iter().filter(|_| !sccs.is_empty()) {
        if let Some(head) = rule.head()
            && let Some(id) = context.users(head)
            && let Some(scc) = sccs.get(&id)
        {
            by_head.entry(id).or_default().push(rule);
            growing.extend(growth::makes_values(context, head, rule.body()).then_some(scc));
        }
    }
    let finding = |edge: &Edge<'_>| {
        let is_in = |sccs: &HashMap<PredicateId, usize>| {
            sccs.get(&edge.caller).is_some_and(|it| sccs.get(&edge.callee) == Some(it))
        };
        let name = indicator(edge.rule.head()?);
        let message = if edge.is_left && is_in(&left_sccs) {
            format!("{name} is left-recursive and not tabled, so it may never end")
        } else {
            let followed = indicator(edge.follows.filter(|_| is_in(&sccs))?);
            format!("{name} is not tabled, so it will not end if {followed} has a cycle")
        };
        let cause =
            why_untabled(context, &[&[edge.rule][..], &by_head.remove(&edge.caller)?].concat());
        let limit = match growing.contains(&sccs[&edge.caller]) {
            true => {
                "; it makes new values, so on a cycle it also needs a mode such as `min`, \
                 or a comparison that bounds them"
            }
            false => "",
        };
        Some(Finding {
            kind: WarningKind::UntabledRecursion,
            span: edge.rule.place_of_call(context.text, edge.call),
            message,
            hint: format!(
                "{cause} keeps it from being tabled; declare `:- table {name}.`, or put \
                 `:- datalog.` above its rules{limit}"
            ),
        })
    };
    edges.iter().filter_map(finding).collect()
}

fn indicator(goal: TermRef<'_>) -> Name {
    name_of(goal).map(|(name, arity)| Name::new(name, arity)).unwrap_or_default()
}

fn sccs<'a>(edges: impl Iterator<Item = &'a Edge<'a>>) -> HashMap<PredicateId, usize> {
    let mut callees: HashMap<PredicateId, Vec<PredicateId>> = HashMap::new();
    edges.for_each(|edge| callees.entry(edge.caller).or_default().push(edge.callee));
    cycles(callees.keys().copied(), |id| callees.get(&id).into_iter().flatten().copied())
}

fn edges<'a>(context: &Context<'_>, rule: &'a Rule) -> Option<Vec<Edge<'a>>> {
    let (head, outline) = (rule.head()?, &context.outline);
    let caller = context.users(head).filter(|&id| !outline.is_tabled(id))?;
    // Tabling is no remedy for a rule that updates or writes.
    let scc = outline.scc(caller).filter(|_| !context.has_effects(rule))?;
    let goals = rule.goals();
    let firsts = operands(rule.body(), &[";"]).into_iter().map(|it| operands(it, &[","])[0]);
    let firsts = Vec::from_iter(firsts.map(|it| it.postfix().as_ptr()));
    let (mut known, whole): (HashSet<u32>, _) = (variables(head).collect(), bare_variables(head));
    let mut smaller: HashSet<u32> = known.difference(&whole).copied().collect();
    let (mut found, mut edges) = (HashMap::new(), Vec::new());
    let (mut has_bound, mut has_negation) = (false, false);
    for &goal in &goals {
        let callee = context.users(goal);
        if let Some(callee) =
            callee.filter(|&id| outline.scc(id) == Some(scc) && !outline.is_tabled(id))
        {
            // A growing argument after a negation is a list of what was visited.
            let progresses = bare_variables(goal).iter().any(|it| smaller.contains(it))
                || has_negation && arguments(goal).into_iter().any(rule::is_compound)
                || callee == caller && has_other_constant(head, goal);
            if !progresses {
                let is_left = firsts.contains(&goal.postfix().as_ptr())
                    && !arguments(goal).into_iter().any(|it| is_part_of_head(it, head, &smaller));
                let follows = variables(goal).find_map(|it| found.get(&it).copied());
                edges.push(Edge { rule, call: goal, caller, callee, is_left, follows });
            }
        }
        has_bound |= rule::is_comparison(goal);
        has_negation |= rule::is_negation(goal);
        let new = Vec::from_iter(variables(goal).filter(|&it| known.insert(it)));
        if callee.is_some_and(|id| outline.is_relation(id)) {
            found.extend(new.into_iter().map(|it| (it, goal)));
        } else if goal.arguments_of::<2>("is").is_none() || has_bound || subtracts(goal) {
            smaller.extend(new);
        }
        if rule::is_comparison(goal) {
            // `M is N + 1, M < 10` bounds the counter too.
            smaller.extend(
                variables(goal).filter(|it| !whole.contains(it) && !found.contains_key(it)),
            );
        }
    }
    Some(edges)
}

/// As in `flat(f(f(A, B), C), R) :- flat(f(A, f(B, C)), R).`, which rearranges a finite term.
fn is_part_of_head(argument: TermRef<'_>, head: TermRef<'_>, parts: &HashSet<u32>) -> bool {
    variables(argument).any(|it| parts.contains(&it)) && !arguments(head).contains(&argument)
}

/// Whether the call cannot come back to the same rule, as in `shade(dark, X) :- shade(light, X).`
fn has_other_constant(head: TermRef<'_>, call: TermRef<'_>) -> bool {
    let is_constant = |it: TermRef<'_>| variables(it).next().is_none();
    let mut pairs = arguments(head).into_iter().zip(arguments(call));
    pairs.any(|(left, right)| is_constant(left) && is_constant(right) && left != right)
}

fn subtracts(goal: TermRef<'_>) -> bool {
    let shrinks = |name: &str| matches!(name, "-" | "//" | "/" | ">>" | "mod");
    goal.postfix().iter().any(|it| matches!(it, Node::Compound { name, .. } if shrinks(name)))
}

/// What keeps the rules of a predicate from being tabled without a declaration.
fn why_untabled(context: &Context<'_>, rules: &[&Rule]) -> String {
    if context.program.flags().tabling == TablingMode::Declared {
        return "the flag `tabling`".into();
    }
    let compound = |goal| {
        let term = arguments(goal).into_iter().find(|&it| rule::is_compound(it))?;
        let is_list = term.arguments_of::<2>(".").is_some();
        Some(if is_list {
            "a list".into()
        } else {
            format!("the compound term {}", indicator(term))
        })
    };
    let in_goal = |goal| match (name_of(goal)?, context.users(goal)) {
        (("!", 0), _) => Some("a cut".into()),
        (("->" | "*->", 2), _) => Some("an if-then-else".into()),
        (("=", 2), _) | (_, Some(_)) => compound(goal),
        (("true" | "fail" | "false", 0), _) => None,
        _ if rule::is_comparison(goal) || rule::is_negation(goal) => None,
        _ if context.purity(goal) == Some(Purity::Comparison) => compound(goal),
        _ => Some(indicator(goal).to_string()),
    };
    let goals = || rules.iter().flat_map(|rule| operands(rule.body(), &[",", ";"]));
    let own = rules[0].head().and_then(|it| context.users(it));
    let is_beyond = |id| Some(id) != own && !context.outline.is_relation(id);
    let callee = || goals().find(|&it| context.users(it).is_some_and(is_beyond));
    (goals().find_map(in_goal))
        .or_else(|| rules.iter().find_map(|rule| compound(rule.head()?)))
        .or_else(|| {
            Some(format!("the call of {}, which is not plain Datalog,", indicator(callee()?)))
        })
        .unwrap_or_else(|| "a goal that is not plain Datalog".into())
}
