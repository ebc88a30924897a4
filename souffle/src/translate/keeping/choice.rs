//! `choice-domain` and `.limitsize`, where what is kept depends on the round in which it is derived.
//!
//! Both use the table mode `'$exclusive'`, which admits answers a round at a time and in sorted order. Without
//! recursion, one domain needs only `min`, which the Datalog evaluator keeps up to date.

use entail_client::Term;

use crate::translate::Translation;
use crate::translate::terms::{call, nil, variables};
use crate::types::Sort;

impl Translation<'_> {
    /// Returns whether the choice is made for the whole relation at once.
    pub(super) fn choose_rows(&mut self, id: usize) -> bool {
        let relation = &self.catalog.relations[id];
        let (width, span, chosen) =
            (relation.columns.len(), relation.span, self.helper(id, "chosen"));
        let (row, number) = (variables(0..width), Term::Variable(width as u32));
        self.text.rule(self.head(id, 0, row.clone()), vec![self.stored(id, row.clone())], span);

        // Like Soufflé, it prefers an earlier rule, and then the row that sorts first.
        let mut goals = vec![call(
            self.helper(id, "candidate"),
            [number.clone()].into_iter().chain(row.clone()),
        )];
        let mut order = vec![number];
        for (value, sort) in row.iter().zip(relation.sorts()) {
            if sort == Sort::Symbol {
                order.push(Term::Variable((width + order.len()) as u32));
                goals.push(call(
                    self.ordinal_predicate(),
                    [value.clone(), order[order.len() - 1].clone()],
                ));
            }
            order.push(value.clone());
        }
        let (value, key) = (call("row", order), |domain: &[usize]| {
            Vec::from_iter(domain.iter().map(|&at| row[at].clone()))
        });
        let (modes, arguments, is_whole) = match &relation.choice_domains[..] {
            [only] if !self.strata.is_recursive(id) => {
                let modes = [vec!["index"; only.len()], vec!["min"]].concat();
                (modes, [key(only), vec![value]].concat(), false)
            }
            all => {
                let keys = all
                    .iter()
                    .zip(0..)
                    .map(|(it, at)| call("key", [vec![Term::Integer(at)], key(it)].concat()));
                (vec!["$exclusive"], vec![call("-", [value, Term::list(keys)])], true)
            }
        };
        self.table(call(&chosen, modes.into_iter().map(Term::atom)), None, span);
        self.text.rule(call(&chosen, arguments.clone()), goals, span);
        self.text.rule(call(&relation.predicate, row), vec![call(&chosen, arguments)], span);
        is_whole
    }

    /// All the relations of a limited recursion share one table, so that they stop together.
    pub(super) fn limited_row(
        &self,
        id: usize,
        (leader, limit): (usize, Option<u32>),
        row: Vec<Term>,
    ) -> Term {
        let name = &self.catalog.relations[id].name;
        let quota = limit.map_or_else(nil, |it| call("/", [Term::atom(name), Term::from(it)]));
        call(self.helper(leader, "rounds"), [call("-", [call(name, row), quota])])
    }

    pub(super) fn limit_rounds(&mut self, id: usize, limited @ (leader, _): (usize, Option<u32>)) {
        let relation = &self.catalog.relations[id];
        let row = variables(0..relation.columns.len());
        let admitted = self.limited_row(id, limited, row.clone());
        if id == leader {
            self.table(
                call(self.helper(id, "rounds"), [Term::atom("$exclusive")]),
                None,
                relation.span,
            );
        }
        self.text.rule(admitted.clone(), vec![self.stored(id, row.clone())], relation.span);
        self.text.rule(call(&relation.predicate, row), vec![admitted], relation.span);
    }
}
