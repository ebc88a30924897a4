//! Walks a body from left to right, to find its calls and the variables that cannot have a value yet.

use std::collections::HashSet;

use super::unknown::Name;
use super::{Finding, Lint, shortened};
use crate::allowance;
use crate::arithmetic::FUNCTIONS;
use crate::messages::WarningKind;
use crate::program::is_goal_argument;
use crate::syntax::{Clause, find_call, find_variable, indicator};
use crate::term::parts::{arguments, name_of, operands};
use crate::term::{CONS, Node, TermKind, TermRef};

/// A set of variables, by their numbers. Those beyond it are taken to have values.
type Variables = u128;

/// What a built-in predicate does with an argument.
#[derive(Clone, Copy)]
enum Role {
    Data,
    /// It is called with this many more arguments.
    Closure(usize),
    Nonterminal,
    Expression,
    GroundGoal,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    /// An argument, with the library predicate that it belongs to, which the user may redefine.
    Visit(TermRef<'a>, Role, Option<(&'a str, usize)>),
    /// The second branch of a disjunction, which starts from these variables.
    Otherwise(TermRef<'a>, Role, Variables),
    Add(Variables),
    /// The end of a goal whose bindings are undone.
    Restore(Variables),
}

struct Walk<'a> {
    lint: &'a mut Lint,
    text: &'a str,
    clause: &'a Clause<'a>,
    steps: Vec<Step<'a>>,
    maybe_bound: Variables,
    /// How often each variable has occurred so far.
    occurrences: Vec<u32>,
    /// Those that the clause has been warned of.
    unknown_functions: HashSet<(&'a str, usize)>,
}

pub(super) fn walk(lint: &mut Lint, text: &str, clause: &Clause<'_>, is_datalog: bool) {
    let term = clause.term.view();
    let mut maybe_bound = 0;
    let (head, body, role) = if let Some([head, body]) = term.arguments_of(":-") {
        let written = body.arguments_of("$datalog").map(|[written]| written);
        if is_datalog || written.is_some() {
            // The goals are put in an order that binds their variables.
            maybe_bound = Variables::MAX;
        }
        (Some(head), written.unwrap_or(body), Role::Closure(0))
    } else if let Some([head, body]) = term.arguments_of("-->") {
        (Some(head), body, Role::Nonterminal)
    } else if let Some([goal]) = term.arguments_of(":-").or(term.arguments_of("?-")) {
        (None, goal, Role::Closure(0))
    } else {
        return;
    };
    lint.calls.foresee(term);
    let mut steps = vec![Step::Visit(body, role, None)];
    steps.extend(head.map(|head| Step::Visit(head, Role::Data, None)));
    let occurrences = vec![0; clause.variables.len()];
    let mut walk = Walk {
        lint,
        text,
        clause,
        steps,
        maybe_bound,
        occurrences,
        unknown_functions: HashSet::new(),
    };
    while let Some(step) = walk.steps.pop() {
        if allowance::spend(8) {
            allowance::require(size_of_val(&walk.steps[..]));
        }
        match step {
            Step::Visit(term, role, within) => walk.visit(term, role, within),
            Step::Otherwise(term, role, before) => {
                let first = std::mem::replace(&mut walk.maybe_bound, before);
                walk.steps.extend([Step::Add(first), Step::Visit(term, role, None)]);
            }
            Step::Add(variables) => walk.maybe_bound |= variables,
            Step::Restore(variables) => walk.maybe_bound = variables,
        }
    }
}

impl<'a> Walk<'a> {
    fn visit(&mut self, term: TermRef<'a>, role: Role, within: Option<(&'a str, usize)>) {
        let extra = match role {
            Role::Closure(extra) => extra,
            Role::Nonterminal => 2,
            Role::GroundGoal => {
                self.call(term, 0, None);
                return self.mention(term, role);
            }
            Role::Expression => {
                self.check_functions(term);
                return self.mention(term, role);
            }
            Role::Data => return self.mention(term, role),
        };
        let Some((name, arity)) = name_of(term) else { return self.mention(term, Role::Data) };
        allowance::require(2 * arity * size_of::<Step<'_>>());
        let arguments = arguments(term);
        let is_grammar = matches!(role, Role::Nonterminal);
        let is_body = (is_grammar || extra == 0) && within.is_none();
        let visit = |position: usize, role| Step::Visit(arguments[position], role, within);
        match (name, arity) {
            (";", 2) if is_body => {
                self.steps.extend([
                    Step::Otherwise(arguments[1], role, self.maybe_bound),
                    visit(0, role),
                ]);
            }
            ("\\+", 1) if is_body => {
                self.steps.extend([Step::Restore(self.maybe_bound), visit(0, role)])
            }
            ("," | ";" | "->" | "*->", 2) => self.steps.extend([visit(1, role), visit(0, role)]),
            ("\\+", 1) => self.steps.push(visit(0, role)),
            (":" | "^", 2) => self.steps.extend([visit(1, role), visit(0, Role::Data)]),
            ("{}", 1) if is_grammar => self.steps.push(visit(0, Role::Closure(0))),
            ("[]" | "{}" | "!", 0) | (".", 2) if is_grammar => self.mention(term, Role::Data),
            ("is", 2) if is_body && !is_grammar => {
                let before = self.maybe_bound;
                self.mention(arguments[0], Role::Data);
                let after = std::mem::replace(&mut self.maybe_bound, before);
                self.steps.extend([Step::Add(after), visit(1, Role::Expression)]);
            }
            ("table", 1) if is_body && !is_grammar => {
                // What follows an `as` may be an option.
                let listed = operands(arguments[0], &[",", CONS]).into_iter();
                for item in listed.take_while(|it| it.arguments_of::<2>("as").is_none()) {
                    if let (TermKind::Atom(name), false) = (item.kind(), item.is_empty_list()) {
                        self.lint.calls.add_bare_table(name, self.clause.span.clone());
                    }
                }
                self.mention(term, Role::Data);
            }
            (">>", 2) => self.mention(term, Role::Data),
            _ => {
                self.call(term, extra, within);
                let inside = within.or((!is_reserved(name)).then_some((name, arity + extra)));
                let roles =
                    (0..arity).map(|position| match role_in(name, arity + extra, position) {
                        // A closure lacks some arguments, which may bind anything.
                        Role::Expression | Role::GroundGoal if !is_body || extra > 0 => Role::Data,
                        role => role,
                    });
                let mut steps: Vec<Step<'a>> = (arguments.iter().zip(roles))
                    .map(|(&argument, role)| Step::Visit(argument, role, inside))
                    .collect();
                steps.reverse();
                self.steps.append(&mut steps);
            }
        }
    }

    fn call(&mut self, term: TermRef<'_>, extra: usize, within: Option<(&str, usize)>) {
        if let Some((name, arity)) = name_of(term) {
            let within = within.map(|(name, arity)| Name::new(name, arity));
            self.lint.calls.add(Name::new(name, arity + extra), arity, self.clause, within);
        }
    }

    /// Warns of the first function in an expression that does not exist.
    fn check_functions(&mut self, expression: TermRef<'a>) {
        let mut pending = vec![expression];
        while let Some(term) = pending.pop() {
            allowance::spend(8);
            // A list of one character is its code.
            let Some((name, arity)) = name_of(term).filter(|it| it.0 != CONS) else { continue };
            if !FUNCTIONS.iter().any(|(known, it)| *known == name && it.arity() == arity) {
                if !self.unknown_functions.insert((name, arity)) {
                    return;
                }
                let (text, whole) = (self.text, self.clause.span.clone());
                return self.lint.warn(|| Finding {
                    kind: WarningKind::UnknownFunction,
                    span: find_call(text, whole, name, arity),
                    message: format!("{} is no arithmetic function", indicator(name, arity)),
                    hint: "a function depends on its arguments alone; compare names with == or @<"
                        .into(),
                });
            }
            pending.extend(arguments(term));
        }
    }

    fn mention(&mut self, term: TermRef<'_>, role: Role) {
        for node in term.postfix() {
            let &Node::Variable(number) = node else { continue };
            let bit = Variables::checked_shl(1, number).unwrap_or(0);
            if bit & !self.maybe_bound != 0 && !matches!(role, Role::Data) {
                self.unbound(number as usize, role);
            }
            self.maybe_bound |= bit;
            self.occurrences[number as usize] += 1;
        }
    }

    fn unbound(&mut self, number: usize, role: Role) {
        let (variable, skipped) = (&self.clause.variables[number], self.occurrences[number]);
        let (needs, hint) = match role {
            Role::GroundGoal => (
                "tnot/1 needs a ground goal",
                "bind it in an earlier goal, or use \\+ for \"no instance holds\"",
            ),
            _ => (
                "arithmetic needs its value",
                "bind it in an earlier goal; goals run from left to right, except under `:- datalog.`",
            ),
        };
        let (text, end) = (self.text, self.clause.span.end);
        self.lint.warn(|| Finding {
            kind: WarningKind::UnboundVariable,
            span: find_variable(text, variable.offset..end, variable.name, skipped),
            message: format!("{} is unbound here, and {needs}", shortened(variable.name)),
            hint: hint.into(),
        });
    }
}

/// The predicates with goals for arguments that users cannot define for themselves.
fn is_reserved(name: &str) -> bool {
    matches!(
        name,
        "call"
            | "once"
            | "not"
            | "sk_not"
            | "not_exists"
            | "forall"
            | "catch"
            | "call_tv"
            | "findall"
            | "bagof"
            | "setof"
            | "phrase"
    )
}

fn role_in(name: &str, arity: usize, position: usize) -> Role {
    match (name, arity, position) {
        ("<" | ">" | "=<" | ">=" | "=:=" | "=\\=", 2, _) => Role::Expression,
        ("tnot", 1, _) => Role::GroundGoal,
        ("phrase", 2 | 3, 0) => Role::Nonterminal,
        ("call", _, 0) | ("maplist", 2..=5, 0) | ("foldl", 4..=6, 0) => Role::Closure(arity - 1),
        ("include" | "exclude", 3, 0) | ("partition", 4, 0) => Role::Closure(1),
        ("predsort", 3, 0) => Role::Closure(3),
        ("with_output_to" | "call_with_time_limit", 2, 1)
        | ("foreach" | "call_cleanup", 2, _)
        | ("setup_call_cleanup", 3, _) => Role::Closure(0),
        _ if is_goal_argument(name, arity, position) => Role::Closure(0),
        _ => Role::Data,
    }
}
