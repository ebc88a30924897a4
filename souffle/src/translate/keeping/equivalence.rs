//! `eqrel`. Its rules derive *links*, and two values are equivalent if links join them, in either direction.

use entail_client::Term;

use crate::check::Rule;
use crate::translate::terms::{call, indicator, variables};
use crate::translate::{Translation, computes};

impl Translation<'_> {
    pub(super) fn close(&mut self, id: usize, rules: &[&Rule]) {
        let relation = &self.catalog.relations[id];
        let pair = |name: &str, pair: [u32; 2]| call(name, pair.map(Term::Variable));
        let (own, span) = (&relation.predicate, relation.span);
        let [link, joined, least] = ["link", "joined", "least"].map(|it| self.helper(id, it));
        // Links are followed in both directions, and what is computed has only one.
        if rules.iter().any(|it| computes(it)) {
            self.table(indicator(&link, 2), Some("whole"), span);
        }
        let mut clauses = vec![
            (pair(&link, [0, 1]), vec![self.stored(id, variables(0..2))]),
            (pair(&joined, [0, 1]), vec![call(";", [pair(&link, [0, 1]), pair(&link, [1, 0])])]),
        ];
        if self.strata.is_recursive(id) {
            // One link at a time. Transitivity as it is usually written would take the cube of a class.
            clauses.extend([
                (pair(own, [0, 1]), vec![pair(&joined, [0, 1])]),
                (pair(own, [0, 2]), vec![pair(own, [0, 1]), pair(&joined, [1, 2])]),
            ]);
        } else {
            // Each value has one row, with the least of its class. A recursion that joined on that would have
            // no plan, since the least changes as it goes.
            self.table(call(&least, ["index", "min"].map(Term::atom)), Some("whole"), span);
            clauses.extend([
                (pair(&least, [0, 0]), vec![pair(&joined, [0, 1])]),
                (pair(&least, [1, 2]), vec![pair(&least, [0, 2]), pair(&joined, [0, 1])]),
                (pair(own, [0, 1]), vec![pair(&least, [0, 2]), pair(&least, [1, 2])]),
            ]);
        }
        clauses.into_iter().for_each(|(head, goals)| self.text.rule(head, goals, span));
    }
}
