//! Follows the types of the variables through one body.
//!
//! The order of a conjunction is ignored: its plain calls go first, and its negations and tests last.

use std::sync::Arc;

use super::{Mismatch, Standing, Typed};
use crate::allowance;
use crate::program::is_goal_argument;
use crate::schema::Types;
use crate::term::parts::{arguments, as_variable, name_of, operands};
use crate::term::{Node, TermKind, TermRef};

/// Goals that are nested deeper are let pass, so that the native stack stays small.
const MAX_DEPTH: usize = 32;

/// By number.
type Variables = Vec<Typed>;
/// The types of a predicate's arguments, or `None` if it is not the user's.
pub(super) type Lookup<'a> = dyn FnMut(&str, usize) -> Option<Arc<[Typed]>> + 'a;

pub(super) struct Walk<'a, 'l> {
    lookup: &'a mut Lookup<'l>,
    pub(super) mismatches: Vec<Mismatch>,
    depth: usize,
}

impl<'a, 'l> Walk<'a, 'l> {
    pub(super) fn new(lookup: &'a mut Lookup<'l>) -> Walk<'a, 'l> {
        Walk { lookup, mismatches: Vec::new(), depth: 0 }
    }

    /// Returns the types of the head's arguments.
    pub(super) fn rule(&mut self, head: Option<TermRef<'_>>, body: TermRef<'_>) -> Vec<Typed> {
        let numbers =
            head.iter().chain([&body]).flat_map(|it| it.postfix()).map(|node| match node {
                Node::Variable(number) => *number as usize + 1,
                _ => 0,
            });
        let mut variables = vec![Typed::ANY; numbers.max().unwrap_or(0)];
        self.conjunction(body, &mut variables);
        head.into_iter().flat_map(arguments).map(|it| typed(it, &variables)).collect()
    }

    fn conjunction(&mut self, body: TermRef<'_>, variables: &mut Variables) {
        if self.depth == MAX_DEPTH {
            return;
        }
        self.depth += 1;
        let mut others = operands(body, &[",", "->", "*->"]);
        others.retain(|&goal| !self.call(goal, variables));
        others.retain(|&goal| !self.binding(goal, variables));
        others.into_iter().for_each(|goal| self.test(goal, variables));
        self.depth -= 1;
    }

    /// Says whether the goal is a call of the user's.
    fn call(&mut self, goal: TermRef<'_>, variables: &mut Variables) -> bool {
        let Some(columns) = name_of(goal).and_then(|(name, arity)| (self.lookup)(name, arity))
        else {
            return false;
        };
        for (argument, column) in arguments(goal).into_iter().zip(columns.iter()) {
            if !self.lacks_prefix(goal, argument, column) {
                self.unify(goal, argument, column, variables);
            }
        }
        true
    }

    /// Notes an argument such as `foaf:name`, where an atom or a term of RDF is wanted.
    fn lacks_prefix(&mut self, goal: TermRef<'_>, argument: TermRef<'_>, column: &Typed) -> bool {
        let parts = argument.arguments_of(":").map(|parts| parts.map(TermRef::kind));
        let (Some([TermKind::Atom(prefix), TermKind::Atom(_)]), Some((name, arity))) =
            (parts, name_of(goal))
        else {
            return false;
        };
        let wants_atom = column.standing() >= Some(Standing::Known)
            && column.types.contains(Types::ATOM)
            && column.types.never_meets(Types::of_term(argument));
        let is_triple = matches!((name, arity), ("rdf" | "entailed", 3))
            && (self.lookup)("$holds", 3).is_some();
        if wants_atom || is_triple {
            let (sides, prefix) = ([Typed::ANY, column.clone()], Some(prefix.into()));
            self.mismatches.push(Mismatch {
                goal: (name.into(), arity),
                variable: None,
                sides,
                prefix,
            });
        }
        wants_atom || is_triple
    }

    /// Says whether the goal is built in, and gives its variables values.
    fn binding(&mut self, goal: TermRef<'_>, variables: &mut Variables) -> bool {
        match (name_of(goal), &arguments(goal)[..]) {
            (Some(("=", 2)), &[left, right]) => {
                if self.unify(goal, left, &typed(right, variables), variables) {
                    self.unify(goal, right, &typed(left, variables), variables);
                }
            }
            (Some(("is", 2)), &[result, _]) => {
                self.unify(goal, result, &Typed::of(Types::NUMBER), variables);
            }
            (Some(("once" | "call" | "$datalog", 1) | ("^" | ":", 2)), &[.., inner]) => {
                self.conjunction(inner, variables)
            }
            (Some((";", 2)), _) => {
                let mut either = vec![Typed::NONE; variables.len()];
                for branch in operands(goal, &[";"]) {
                    let mut own = scope(variables);
                    self.conjunction(branch, &mut own);
                    either.iter_mut().zip(own).for_each(|(all, one)| *all = all.union(&one));
                }
                *variables = either;
            }
            _ => return false,
        }
        true
    }

    /// A goal that leaves the variables as they are.
    fn test(&mut self, goal: TermRef<'_>, variables: &mut Variables) {
        let (Some((name, arity)), parts) = (name_of(goal), arguments(goal)) else { return };
        match (name.trim_start_matches("incr_"), &parts[..]) {
            ("==" | "\\==" | "\\=" | "dif", &[left, right]) => {
                self.unify(goal, left, &typed(right, variables), &mut scope(variables));
            }
            ("\\+" | "not" | "tnot" | "sk_not" | "not_exists", &[negated]) => {
                let mut own = scope(variables);
                self.conjunction(negated, &mut own);
                for (outer, inner) in variables.iter_mut().zip(own) {
                    if outer.types == Types::ANY && inner.types != Types::ANY {
                        *outer = Typed { is_sought: true, ..inner };
                    }
                }
            }
            ("forall", &[condition, action]) => {
                let mut own = scope(variables);
                self.conjunction(condition, &mut own);
                self.conjunction(action, &mut own);
            }
            ("assert" | "asserta" | "assertz" | "retract" | "retractall", &[fact]) => {
                self.call(fact, &mut scope(variables));
            }
            _ => (0..arity)
                .filter(|&position| is_goal_argument(name, arity, position))
                .for_each(|position| self.conjunction(parts[position], &mut scope(variables))),
        }
    }

    /// Says whether all is well. If they never meet, a variable keeps its types, so that one mistake gets one warning.
    fn unify(
        &mut self,
        goal: TermRef<'_>,
        term: TermRef<'_>,
        other: &Typed,
        variables: &mut Variables,
    ) -> bool {
        let (own, variable) = (typed(term, variables), as_variable(term));
        let are_sought = own.is_sought && other.is_sought;
        let can_meet = are_sought || !own.types.never_meets(other.types);
        if can_meet {
            variable.into_iter().for_each(|it| variables[it as usize] = own.intersection(other));
        }
        let lost = || own.numerals_against(other).or_else(|| other.numerals_against(&own));
        let sides =
            if can_meet { lost().filter(|_| !are_sought) } else { Some([own, other.clone()]) };
        let Some(sides) = sides else { return true };
        let (name, arity) = name_of(goal).unwrap_or_default();
        let mismatch = Mismatch { goal: (name.into(), arity), variable, sides, prefix: None };
        // Where a column holds terms of many kinds, as the objects of triples do, a rule may well ask for a
        // kind that is not there yet.
        let is_join = mismatch.sides.iter().all(|it| it.column.is_some());
        let is_slip = is_join || mismatch.sides.iter().all(|it| it.types.is_plain());
        if is_slip && mismatch.standing() >= Some(Standing::Known) {
            self.mismatches.push(mismatch);
        }
        false
    }
}

fn typed(term: TermRef<'_>, variables: &Variables) -> Typed {
    as_variable(term).map_or(Typed::of(Types::of_term(term)), |it| variables[it as usize].clone())
}

/// The variables for a goal whose bindings are its own. One that an earlier negation used is free in it.
fn scope(variables: &Variables) -> Variables {
    allowance::spend(variables.len());
    variables.iter().map(|it| if it.is_sought { Typed::ANY } else { it.clone() }).collect()
}
