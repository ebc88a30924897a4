//! `autoinc()`. The solutions of a rule are sorted and numbered, from where the rule before it ended.
//! So a number depends on the data alone, and not on when it was asked for.
//!
//! ```text
//! id(autoinc(), x) :- node(x).
//!
//! solutions([Ord]-[X]) :- node(X), ord(X, Ord).
//! numbered(N, X) :- findall(S, solutions(S), All), sort(All, Sorted), '$numbered_item'(Sorted, N, _-[X]).
//! id(Id, X) :- numbered(N, X), start(First), Id is First + N.
//! ```

use entail_client::Term;

use super::Translation;
use super::body::Body;
use super::terms::{call, indicator, variables};
use crate::ast::{Form, Literal};
use crate::check::Rule;
use crate::check::grounding::{Variables, ground};
use crate::error::Outcome;
use crate::types::Sort;

impl Translation<'_> {
    /// Each rule comes with its number among those of its relation.
    pub(super) fn number_rows(&mut self, mut rules: Vec<(&Rule, usize)>) -> Outcome {
        // A rule's start rests on the solutions of those before it, which must not rest on it in turn.
        rules.sort_by_key(|it| self.strata.number(it.0.head.relation));
        let mut first = vec![call("=", [Term::Variable(0), Term::Integer(0)])];
        for (rule, number) in rules {
            let names = ["start", "solutions", "numbered"];
            let [start, solutions, numbered] =
                names.map(|it| self.numbered_helper(rule.head.relation, it));
            self.text.rule(call(&start, [Term::Variable(0)]), first, rule.span());
            self.counting_rule((rule, number), [&start, &solutions, &numbered])?;

            let [next, own, count, any] = [0, 1, 2, 3].map(Term::Variable);
            let used = call("*", [count.clone(), Term::Integer(rule.counters().count() as i64)]);
            first = vec![
                call(&start, [own.clone()]),
                call("aggregate_all", [Term::atom("count"), call(&solutions, [any]), count]),
                call("is", [next, call("+", [own, used])]),
            ];
        }
        Ok(())
    }

    fn counting_rule(
        &mut self,
        (rule, number): (&Rule, usize),
        [start, solutions, numbered]: [&str; 3],
    ) -> Outcome {
        let has_counter =
            |it: &Literal| it.subexpressions().any(|it| matches!(it.form, Form::Counter));
        let mut bound = Variables::new();
        ground(rule.body.iter().filter(|it| !has_counter(it)), &mut bound, self.budget)?;
        let is_early = |literal: &&Literal| {
            let own = literal.expressions().iter().flat_map(|it| it.subexpressions());
            !has_counter(literal) && own.filter_map(|it| it.variable()).all(|it| bound.contains(it))
        };
        let (early, late): (Vec<&Literal>, Vec<&Literal>) = rule.body.iter().partition(is_early);

        let mut body = Body::new(self, rule);
        body.literals(early.iter().copied())?;
        let (mut row, mut key) = (Vec::new(), Vec::new());
        for expression in
            early.iter().flat_map(|it| it.expressions()).flat_map(|it| it.subexpressions())
        {
            if expression.variable().is_some_and(|it| bound.remove(it)) {
                let value = body.term(expression)?;
                key.push(if rule.sort(expression) == Sort::Symbol {
                    body.ordinal(value.clone())
                } else {
                    value.clone()
                });
                row.push(value);
            }
        }
        let rows = body.anonymous_columns();
        let solution = call("-", [Term::list([key, rows].concat()), Term::list(row.clone())]);
        let goals = std::mem::take(&mut body.goals);
        body.translation.text.rule(call(solutions, [solution]), goals, rule.span());

        let (place, count) = (body.fresh(), rule.counters().count());
        body.goals.push(call(numbered, [place.clone()].into_iter().chain(row.clone())));
        let first =
            call("+", [body.result_of(start, []), call("*", [place, Term::Integer(count as i64)])]);
        for at in (0..count as i64).rev() {
            let value = body.evaluated(call("+", [first.clone(), Term::Integer(at)]));
            body.counters.push(value);
        }
        body.literals(late)?;
        let (head, goals) = (body.terms(&rule.head.arguments)?, body.goals);
        self.text.rule(self.head(rule.head.relation, number, head), goals, rule.span());
        self.numbering([solutions, numbered], row.len(), rule);
        Ok(())
    }

    fn numbering(&mut self, [solutions, numbered]: [&str; 2], width: usize, rule: &Rule) {
        let [place, one, all, sorted, key] = [0, 1, 2, 3, 4].map(Term::Variable);
        let row = variables(5..5 + width);
        let goals = vec![
            call("findall", [one.clone(), call(solutions, [one]), all.clone()]),
            call("sort", [all, sorted.clone()]),
            call(
                "$numbered_item",
                [sorted, place.clone(), call("-", [key, Term::list(row.clone())])],
            ),
        ];
        self.table(indicator(numbered, 1 + width), Some("whole"), rule.span());
        self.text.rule(call(numbered, [place].into_iter().chain(row)), goals, rule.span());
    }
}

impl Body<'_, '_> {
    /// The `_` of the atoms so far that also have a named variable. Soufflé goes over each row of those.
    fn anonymous_columns(&self) -> Vec<Term> {
        let is_wildcard =
            |it: &&Term| matches!(it, Term::Variable(number) if self.wildcards.contains(number));
        let is_atom = |it: &&Term| matches!(it, Term::Compound(name, _) if name != "\\+");
        let atoms = self.goals.iter().filter(is_atom).map(Term::subterms);
        let scanned = atoms.filter(|row| {
            row.iter().any(|it| matches!(it, Term::Variable(_)) && !is_wildcard(&it))
        });
        scanned.flatten().filter(is_wildcard).cloned().collect()
    }
}
