//! An uncaught error names the rule that it arose in.

use entail_engine::{Database, ErrorKind, Limits, Query};

const RULES: &str = "
allowed(Amount) :- limit(Most), Most >= Amount.
limit(100).
size(Text, N) :- atom_length(Text, N).
sizes(Ns) :- limit(_), maplist(succ, [_], Ns), true.
guarded(X) :- catch(allowed(X), other, true), limit(_).
:- table tabled/1.
tabled(X) :- limit(N), X is N / 0.
recovered :- catch(allowed(_), _, true), throw(mine).
";

#[test]
fn an_error_names_its_rule() {
    let mut database = Database::new();
    database.load("rules.pl", RULES, &Limits::default()).unwrap();
    for (goal, ending) in [
        ("allowed(_)", "(in a rule of allowed/1 at rules.pl:2)"),
        ("size(_, _)", "(in a rule of size/2 at rules.pl:4)"),
        ("sizes(_)", "(in a rule of sizes/1 at rules.pl:5)"),
        ("guarded(_)", "(in a rule of allowed/1 at rules.pl:2)"),
        ("tabled(_)", "(in a rule of tabled/1 at rules.pl:8)"),
        ("recovered", "mine (in a rule of recovered/0 at rules.pl:9)"),
        ("assertz(('New' :- _ > 1)), 'New'", "(in a rule of 'New'/0)"),
        ("limit(_), throw(mine)", "uncaught exception: mine"),
    ] {
        let error =
            database.query(&Query::new(goal).writable(true), &Limits::default()).unwrap_err();
        assert!(error.message().ends_with(ending), "{goal}: {error}");
    }
}

#[test]
fn a_directive_is_not_taken_for_a_fact() {
    let query = Query::new("assertz((:- dynamic p/1))").writable(true);
    let error = Database::new().query(&query, &Limits::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Permission);
}

#[test]
fn a_refusal_to_abolish_names_what_was_called() {
    for (goal, caller) in [
        ("abolish_all_tables", "abolish_all_tables/0"),
        ("abolish_table_pred(p/1)", "abolish_table_pred/1"),
        ("abolish_table_call(p(_))", "abolish_table_call/1"),
        ("abolish_table_subgoals(p(_))", "abolish_table_subgoals/1"),
    ] {
        let error = Database::new().query(&Query::new(goal), &Limits::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Permission);
        assert!(error.message().contains(caller), "{goal}: {error}");
    }
}
