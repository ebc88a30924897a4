//! Programs on which the Datalog evaluator once differed from SLG.

use super::executor::databases;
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
