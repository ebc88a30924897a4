//! Programs on which the Datalog evaluator once differed from SLG.

use super::executor::{agree, databases};
use super::{run, table};
use crate::Truth;

#[test]
fn refreshing_an_undefined_table_is_true() {
    let program = ":- dynamic n/1. :- table p/0. p :- n(_), undefined.";
    for mut database in databases(program) {
        run(&mut database, "\\+ p, assertz(n(1))").unwrap();
        let answers = table(&run(&mut database, "incr_table_update").unwrap());
        assert_eq!(Vec::from_iter(answers.into_values()), [Truth::True]);
    }
}

#[test]
fn an_atom_or_a_string_competes_as_itself() {
    let program = r#"
        :- table most/2, least/1.
        v(atom, 1). v(atom, pi). v(string, 1). v(string, "a"). v(sum, 1). v(sum, 1 + 2).
        most(K, M) :- aggregate_all(max(V), v(K, V), M).
        least(M) :- aggregate_all(min(V), (V = 5 ; V = e), M).
    "#;
    agree(program, &["most(atom, M)", "most(string, M)", "most(sum, M)", "least(M)"]);
}
