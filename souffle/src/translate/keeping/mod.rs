//! Relations that do not simply hold what their rules derive. Their rules derive the rows of a helper, from
//! which further rules make the relation.

mod choice;
mod equivalence;
mod subsumption;

use entail_client::Term;
use hashbrown::HashMap;

use super::Translation;
use super::terms::{call, indicator, variables};
use crate::catalog::Catalog;
use crate::check::Rule;
use crate::error::{Fault, Outcome};
use crate::io::Directives;
use crate::strata::Strata;

/// Which of the derived rows a relation keeps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Keeping {
    All,
    /// `eqrel`: those, and all that make it an equivalence.
    Closure,
    /// `choice-domain`: one for each value of each domain.
    Chosen,
    /// Those of the rounds before a `.limitsize` is reached. The recursion is named after the `leader`.
    Limited {
        leader: usize,
        limit: Option<u32>,
    },
    /// A subsumptive clause that comes to the mode `min` or `max` of one column.
    Best {
        column: usize,
        mode: &'static str,
    },
    /// Other subsumptive clauses, without recursion: those that no derived row dominates.
    Undominated,
    /// The same with recursion, where a dominated row must derive no more. Rows compete only if they agree in
    /// the `keys`.
    Pruned {
        keys: Vec<usize>,
    },
}

pub(super) fn choose(
    catalog: &Catalog,
    strata: &Strata,
    directives: &Directives,
    rules: &[Vec<&Rule>],
) -> Outcome<Vec<Keeping>> {
    let limits = directives.limits.iter().filter(|it| strata.is_recursive(it.0));
    let leaders: HashMap<usize, usize> =
        limits.clone().map(|it| (strata.number(it.0), it.0)).collect();
    let limits: HashMap<usize, u32> = limits.copied().collect();
    let one = |(id, relation): (usize, &crate::catalog::Relation)| {
        let limited =
            |&leader: &usize| Keeping::Limited { leader, limit: limits.get(&id).copied() };
        let mut all = [
            relation.is_eqrel.then_some((Keeping::Closure, "eqrel")),
            (!relation.choice_domains.is_empty()).then_some((Keeping::Chosen, "choice-domain")),
            subsumption::keeping(&rules[id], strata.is_recursive(id))
                .zip(Some("a subsumptive clause")),
            leaders.get(&strata.number(id)).map(limited).zip(Some(".limitsize in its recursion")),
        ]
        .into_iter()
        .flatten();
        match (all.next(), all.next()) {
            (Some((_, one)), Some((_, other))) => Err(Fault::unsupported(
                relation.span,
                format!("a relation with both {one} and {other}"),
            )),
            (only, _) => Ok(only.map_or(Keeping::All, |it| it.0)),
        }
    };
    catalog.relations.iter().enumerate().map(one).collect()
}

impl Translation<'_> {
    /// What the rule with this number derives, in place of a row of its relation.
    pub(super) fn head(&self, id: usize, number: usize, row: Vec<Term>) -> Term {
        match &self.keeping[id] {
            Keeping::All | Keeping::Best { .. } => call(&self.catalog.relations[id].predicate, row),
            Keeping::Closure => call(self.helper(id, "link"), row),
            Keeping::Chosen => call(
                self.helper(id, "candidate"),
                [Term::Integer(number as i64)].into_iter().chain(row),
            ),
            Keeping::Limited { leader, limit } => self.limited_row(id, (*leader, *limit), row),
            Keeping::Undominated => call(self.helper(id, "candidate"), row),
            Keeping::Pruned { keys } => self.pruned_row(id, keys, row),
        }
    }

    /// The goal for an atom in a rule.
    pub(super) fn read(&self, id: usize, row: Vec<Term>, reader: &Rule) -> Term {
        match &self.keeping[id] {
            Keeping::Undominated | Keeping::Pruned { .. }
                if self.strata.are_together(id, reader.head.relation) =>
            {
                self.head(id, 0, row)
            }
            _ => call(&self.catalog.relations[id].predicate, row),
        }
    }

    /// Declares a relation's tables, and adds the rules that make it from its helper.
    pub(super) fn keep(&mut self, id: usize, rules: &[&Rule], is_whole: bool) -> Outcome {
        let relation = &self.catalog.relations[id];
        let width = relation.columns.len();
        let (mut spec, mut is_whole) = (indicator(&relation.predicate, width), is_whole);
        match self.keeping[id].clone() {
            Keeping::All if !is_whole => {
                if relation.is_inline && !rules.is_empty() {
                    self.table(spec, Some("inline"), relation.span);
                }
                return Ok(());
            }
            Keeping::All => {}
            Keeping::Closure => {
                self.close(id, rules);
                if !self.strata.is_recursive(id) {
                    self.table(spec, Some("inline"), relation.span);
                    return Ok(());
                }
            }
            Keeping::Chosen => is_whole |= self.choose_rows(id),
            Keeping::Limited { leader, limit } => {
                self.limit_rounds(id, (leader, limit));
                is_whole = true;
            }
            Keeping::Best { column, mode } => {
                let modes =
                    (0..width).map(|at| Term::atom(if at == column { mode } else { "index" }));
                spec = call(&relation.predicate, modes);
                // A call with a table of its own would show the recursion only the best value.
                is_whole |= self.strata.is_recursive(id);
            }
            Keeping::Undominated => self.drop_dominated(id, rules)?,
            Keeping::Pruned { keys } => {
                self.prune(id, &keys, rules)?;
                is_whole = true;
            }
        }
        self.table(spec, is_whole.then_some("whole"), relation.span);
        Ok(())
    }

    /// The predicate that takes the facts of a relation's input.
    pub(super) fn input_predicate(&mut self, id: usize, is_input: bool) -> String {
        let (relation, given) = (&self.catalog.relations[id], self.helper(id, "input"));
        let row = variables(0..relation.columns.len());
        if is_input && row.is_empty() {
            // An import needs a column.
            self.text.directive(call("dynamic", [indicator(&given, 1)]), relation.span);
            self.text.rule(
                self.head(id, 0, row),
                vec![call(&given, [Term::Variable(0)])],
                relation.span,
            );
            return given;
        }
        if !is_input || !matches!(self.keeping[id], Keeping::Undominated | Keeping::Pruned { .. }) {
            return relation.predicate.clone();
        }
        // A fact of the relation's own could never be dominated, so a commit that adds one is refused.
        self.declare(&given, relation);
        self.text.rule(
            self.head(id, 0, row.clone()),
            vec![call(&given, row.clone())],
            relation.span,
        );
        // The refusal shows the goal.
        let advice = call("atom", [Term::atom(format!("its facts belong to {given}"))]);
        let stray = call(",", [call("$stored", [call(&relation.predicate, row)]), advice]);
        self.text.fact(call("integrity_constraint", [stray]), relation.span);
        given
    }

    /// The goal for the facts that were imported or asserted into the relation itself.
    fn stored(&self, id: usize, row: Vec<Term>) -> Term {
        call("$stored", [call(&self.catalog.relations[id].predicate, row)])
    }
}
