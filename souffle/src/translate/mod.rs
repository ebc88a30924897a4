//! Turns checked rules into Prolog text: `relation` and `table` declarations, and clauses under `:- datalog.`
//!
//! | in Soufflé | as a term |
//! |---|---|
//! | a symbol, a number or unsigned, a float | an atom, an integer, a float |
//! | a record `[1, nil]` | the list `[1, []]` |
//! | a branch `$Add(a, b)` or `$Zero()` | `'$Add'(a, b)` or `'$Zero'` |
//!
//! The name of a helper predicate has `#` in it, which no relation's can.

mod arithmetic;
mod body;
mod counters;
mod functors;
mod keeping;
mod ordinals;
pub(crate) mod terms;
mod text;

use entail_client::Term;

use crate::ast::{Form, Functor, Literal};
use crate::catalog::{Catalog, Relation};
use crate::check::Rule;
use crate::error::Outcome;
use crate::io::Directives;
use crate::layout;
use crate::limits::Budget;
use crate::source::{Sources, Span};
use crate::strata::Strata;
use crate::types::Sort;
use body::Body;
use keeping::Keeping;
use terms::{call, indicator};
use text::Text;

pub(crate) struct Translated {
    pub(crate) text: String,
    /// For each line of the text, what it came from.
    pub(crate) spans: Vec<Span>,
    /// For each relation, the predicate that takes its input.
    pub(crate) input_predicates: Vec<String>,
    /// The predicate that takes the order of the inputs' symbols, if the program needs that.
    pub(crate) ordinal_predicate: Option<String>,
}

struct Translation<'a> {
    catalog: &'a Catalog,
    strata: &'a Strata,
    budget: &'a mut Budget,
    /// By relation.
    keeping: Vec<Keeping>,
    text: Text<'a>,
    /// Numbers the helpers of which a relation may have several.
    helpers: usize,
    uses_ordinals: bool,
}

pub(crate) fn translate(
    (catalog, strata, directives): (&Catalog, &Strata, &Directives),
    rules: &[Rule],
    sources: &Sources,
    budget: &mut Budget,
) -> Outcome<Translated> {
    let mut by_relation = vec![Vec::new(); catalog.relations.len()];
    rules.iter().for_each(|it| by_relation[it.head.relation].push(it));
    let keeping = keeping::choose(catalog, strata, directives, &by_relation)?;
    let text = Text::new(sources);
    let mut this =
        Translation { catalog, strata, budget, keeping, text, helpers: 0, uses_ordinals: false };
    // Soufflé derives bottom-up. Where values are made, calls from the top down may have no end.
    let mut makes_values = vec![false; catalog.relations.len()];
    for rule in rules.iter().filter(|it| strata.is_recursive(it.head.relation)) {
        makes_values[strata.number(rule.head.relation)] |= computes(rule);
    }
    let mut is_input = vec![false; catalog.relations.len()];
    directives.inputs.iter().for_each(|it| is_input[it.relation] = true);
    let (mut input_predicates, mut counted) = (Vec::new(), Vec::new());
    for (id, rules) in by_relation.iter().enumerate() {
        let relation = &catalog.relations[id];
        this.declare(&relation.predicate, relation);
        let is_whole = makes_values[strata.number(id)] || rules.iter().any(|it| has_range(it));
        this.keep(id, rules, is_whole && !relation.is_inline)?;
        input_predicates.push(this.input_predicate(id, is_input[id]));
        let has_rules = rules.iter().any(|it| !it.body.is_empty());
        let mut written = false;
        for (number, &rule) in (1..).zip(rules).filter(|it| !it.1.is_subsumptive) {
            if rule.counters().next().is_some() {
                counted.push((rule, number));
                continue;
            }
            let mut body = Body::new(&mut this, rule);
            body.literals(&rule.body)?;
            let (row, mut goals) = (body.terms(&rule.head.arguments)?, body.goals);
            // As in `same(x, x) :- true.`, which must not be taken for a fact.
            if goals.is_empty() && rule.subexpressions().any(|it| it.variable().is_some()) {
                goals.push(call("=", [terms::nil(), terms::nil()]));
            }
            let mut head = this.head(id, number, row.clone());
            // Reading an input again replaces the facts of its predicate, and these must stay.
            if is_input[id] && goals.is_empty() && head == call(&relation.predicate, row.clone()) {
                (head, written) = (call(this.helper(id, "written"), row), true);
            }
            match goals.is_empty() && !has_rules {
                true => this.text.fact(head, rule.span()),
                false => this.text.rule(head, goals, rule.span()),
            }
        }
        if written {
            let row = terms::variables(0..relation.columns.len());
            let goal = call(this.helper(id, "written"), row.clone());
            this.text.rule(call(&relation.predicate, row), vec![goal], relation.span);
        }
    }
    this.number_rows(counted)?;
    let ordinal_predicate = this.uses_ordinals.then(|| this.define_ordinals(rules));
    this.text.fact(layout::fact(catalog, &input_predicates), Span::default());
    let (text, spans) = this.text.finish();
    Ok(Translated { text, spans, input_predicates, ordinal_predicate })
}

fn computes(rule: &Rule) -> bool {
    let mut parts = rule.subexpressions();
    rule.body.iter().any(|it| matches!(it, Literal::Aggregate(..)))
        || parts.any(|it| !it.parts().is_empty() || matches!(it.form, Form::Counter))
}

/// On demand, such a rule might go through all its range for each key.
fn has_range(rule: &Rule) -> bool {
    rule.subexpressions().any(|it| matches!(it.form, Form::Call(Functor::Range, _)))
}

impl Translation<'_> {
    fn helper(&self, relation: usize, role: &str) -> String {
        format!("{}#{role}", self.catalog.relations[relation].name)
    }

    fn numbered_helper(&mut self, relation: usize, role: &str) -> String {
        self.helpers += 1;
        format!("{}{}", self.helper(relation, role), self.helpers)
    }

    /// Gives a predicate the columns of a relation.
    fn declare(&mut self, predicate: &str, relation: &Relation) {
        let column = |it: &crate::types::Field| {
            let kind = match it.sort {
                Sort::Number | Sort::Unsigned => Term::atom("integer"),
                Sort::Float => Term::atom("float"),
                Sort::Symbol => Term::atom("atom"),
                Sort::Record(_) => Term::atom("list"),
                Sort::DataType(_) => call(";", ["atom", "compound"].map(Term::atom)),
            };
            call(":", [Term::atom(&it.name), kind])
        };
        let directive = match relation.columns.is_empty() {
            true => call("dynamic", [indicator(predicate, 0)]),
            false => call("relation", [call(predicate, relation.columns.iter().map(column))]),
        };
        self.text.directive(directive, relation.span);
    }

    /// `spec` is a predicate's indicator, or its head with modes.
    fn table(&mut self, spec: Term, option: Option<&str>, span: Span) {
        let spec = option.into_iter().fold(spec, |spec, it| call("as", [spec, Term::atom(it)]));
        self.text.directive(call("table", [spec]), span);
    }
}
