//! Subsumptive clauses, such as `cost(x, a) <= cost(x, b) :- b < a.`

use entail_client::Term;
use hashbrown::HashSet;

use super::Keeping;
use crate::ast::{Comparison, Expression, Literal};
use crate::check::Rule;
use crate::error::Outcome;
use crate::translate::Translation;
use crate::translate::body::Body;
use crate::translate::terms::{call, indicator, not, variables};

/// The dominated row and its dominator.
fn rows(rule: &Rule) -> [&[Expression]; 2] {
    [0, 1].map(|at| rule.body[at].expressions())
}

/// `None` if none of a relation's rules is subsumptive.
pub(super) fn keeping(rules: &[&Rule], is_recursive: bool) -> Option<Keeping> {
    let rules = Vec::from_iter(rules.iter().copied().filter(|it| it.is_subsumptive));
    let is_key = |&at: &usize| {
        rules
            .iter()
            .map(|it| rows(it).map(|row| row[at].variable()))
            .all(|[one, other]| one.is_some() && one == other)
    };
    let (keys, others): (Vec<usize>, Vec<usize>) =
        (0..rows(rules.first()?)[0].len()).partition(is_key);
    Some(match (&rules[..], &others[..]) {
        (_, []) => return None,
        ([rule], &[column]) if let Some(mode) = extreme(rule, column) => {
            Keeping::Best { column, mode }
        }
        _ if is_recursive => Keeping::Pruned { keys },
        _ => Keeping::Undominated,
    })
}

/// The mode, if the rule only compares the one column in which its rows differ.
fn extreme(rule: &Rule, column: usize) -> Option<&'static str> {
    let [_, _, Literal::Constraint(comparison, sides)] = &rule.body[..] else { return None };
    let ([worse, better], mut seen) = (rows(rule), HashSet::new());
    worse
        .iter()
        .chain([&better[column]])
        .all(|it| it.variable().is_some_and(|it| seen.insert(it)))
        .then_some(())?;
    let is_less = match comparison {
        Comparison::Less | Comparison::AtMost => true,
        Comparison::Greater | Comparison::AtLeast => false,
        _ => return None,
    };
    let (sides, [worse, better]) = (
        sides.each_ref().map(Expression::variable),
        [worse, better].map(|it| it[column].variable()),
    );
    (sides == [better, worse] || sides == [worse, better])
        .then_some(if is_less == (sides[0] == better) { "min" } else { "max" })
}

impl Translation<'_> {
    /// Calls `add` with the two rows of each subsumptive clause, and the goals of its condition.
    fn each_domination(
        &mut self,
        rules: &[&Rule],
        add: impl Fn(&Self, [Vec<Term>; 2], &mut Vec<Term>) -> Term,
    ) -> Outcome {
        for rule in rules.iter().filter(|it| it.is_subsumptive) {
            let mut body = Body::new(self, rule);
            let pair = [body.terms(rows(rule)[0])?, body.terms(rows(rule)[1])?];
            body.literals(&rule.body[2..])?;
            let mut goals = body.goals;
            goals.push(call("\\=", pair.clone().map(Term::list)));
            self.text.rule(add(self, pair, &mut goals), goals, rule.span());
        }
        Ok(())
    }

    pub(super) fn drop_dominated(&mut self, id: usize, rules: &[&Rule]) -> Outcome {
        let (relation, dominated) = (&self.catalog.relations[id], self.helper(id, "dominated"));
        let row = variables(0..relation.columns.len());
        self.text.directive(
            call("dynamic", [indicator(&self.helper(id, "candidate"), row.len())]),
            relation.span,
        );
        let goals = vec![self.head(id, 0, row.clone()), not(call(&dominated, row.clone()))];
        self.text.rule(call(&relation.predicate, row), goals, relation.span);
        self.each_domination(rules, |this, [worse, better], goals| {
            goals.splice(..0, [this.head(id, 0, worse.clone()), this.head(id, 0, better)]);
            call(&dominated, worse)
        })
    }

    /// The keys, and then the whole row as the one value that the mode `po` compares.
    pub(super) fn pruned_row(&self, id: usize, keys: &[usize], row: Vec<Term>) -> Term {
        let key = keys.iter().map(|&at| row[at].clone());
        call(self.helper(id, "best"), key.chain([packed(keys, &row)]))
    }

    pub(super) fn prune(&mut self, id: usize, keys: &[usize], rules: &[&Rule]) -> Outcome {
        let (relation, dominates) = (&self.catalog.relations[id], self.helper(id, "dominates"));
        let row = variables(0..relation.columns.len());
        let modes = keys
            .iter()
            .map(|_| Term::atom("index"))
            .chain([call("po", [indicator(&dominates, 2)])]);
        self.table(call(self.helper(id, "best"), modes), Some("whole"), relation.span);
        self.text.rule(
            call(&relation.predicate, row.clone()),
            vec![self.head(id, 0, row)],
            relation.span,
        );
        self.each_domination(rules, |_, [worse, better], _| {
            call(&dominates, [better, worse].map(|it| packed(keys, &it)))
        })
    }
}

/// The keys go last, since the table takes the first number for a cost, and follows the best cost first.
fn packed(keys: &[usize], row: &[Term]) -> Term {
    let others = (0..row.len()).filter(|at| keys.binary_search(at).is_err());
    call("row", others.chain(keys.iter().copied()).map(|at| row[at].clone()))
}
