//! `ord` of a symbol. Soufflé numbers symbols as it meets them, which a live database cannot, since an answer
//! would hang on the order of updates. Here those of the program come first, then those of the inputs, and
//! any other has its hash.

use entail_client::Term;
use hashbrown::HashSet;

use super::Translation;
use super::terms::{call, indicator, not};
use crate::ast::Form;
use crate::check::Rule;

impl Translation<'_> {
    /// It is named after a relation, so that two programs on one server each have their own.
    pub(super) fn ordinal_predicate(&mut self) -> String {
        self.uses_ordinals = true;
        self.helper(0, "ord")
    }

    /// Returns the predicate that takes the symbols of the inputs, each with its place among them.
    pub(super) fn define_ordinals(&mut self, rules: &[Rule]) -> String {
        let span = self.catalog.relations[0].span;
        let [ord, written, read] =
            ["ord", "ord_in_program", "ord_in_input"].map(|it| self.helper(0, it));
        for name in [&written, &read] {
            self.text.directive(call("dynamic", [indicator(name, 2)]), span);
        }
        let mut seen = HashSet::new();
        for expression in rules.iter().flat_map(Rule::subexpressions) {
            if let Form::Symbol(text) = &expression.form
                && seen.insert(text)
            {
                let fact =
                    call(&written, [Term::atom(&**text), Term::Integer(seen.len() as i64 - 1)]);
                self.text.fact(fact, expression.span);
            }
        }
        let has = |name: &str, place: u32| call(name, [0, place].map(Term::Variable));
        let after = call("+", [Term::Variable(2), Term::Integer(seen.len() as i64)]);
        let hash = call("$intrinsic", [call("hash", [Term::Variable(0)]), Term::Variable(1)]);
        for goals in [
            vec![has(&written, 1)],
            vec![has(&read, 2), not(has(&written, 3)), call("is", [Term::Variable(1), after])],
            vec![not(has(&written, 2)), not(has(&read, 3)), hash],
        ] {
            self.text.rule(has(&ord, 1), goals, span);
        }
        read
    }
}
