//! Named sources and integrity constraints.

use entail_engine::{Commit, Database, Error, ErrorKind, Limits, Query};

struct Kb(Database);

impl Kb {
    fn load(&mut self, name: &str, text: &str) -> Commit {
        self.0.load_source(name, ("source.pl", text), b"", &Limits::default()).unwrap()
    }

    /// The first variable's values, in order.
    fn ask(&mut self, goal: &str) -> Result<String, Error> {
        let answers = self.0.query(&Query::new(goal).writable(true), &Limits::default())?;
        let values = answers.iter().filter_map(|it| Some(it.unwrap().values.first()?.to_string()));
        Ok(values.collect::<Vec<_>>().join(" "))
    }

    fn dump(&mut self) -> String {
        self.0.snapshot().lines().map(Result::unwrap).collect()
    }
}

#[test]
fn new_clauses_take_the_place_of_the_old() {
    let mut kb = Kb(Database::new());
    kb.load("first", "p(1).");
    kb.load("second", "p(2). p(X) :- X = 3.");
    kb.load("third", "p(4).");
    kb.ask("assertz(p(5))").unwrap();
    let commit = kb.load("second", "p(X) :- X = 6. p(2). p(7).");
    assert_eq!((commit.asserted, commit.retracted), (3, 2));
    assert_eq!(kb.ask("p(X)").unwrap(), "1 6 2 7 4 5");
    kb.load("third", "");
    assert_eq!(kb.ask("p(X)").unwrap(), "1 6 2 7 5");
}

#[test]
fn a_fact_stays_while_anyone_has_it() {
    let mut kb = Kb(Database::new());
    kb.ask("assertz(p(by_hand))").unwrap();
    kb.load("a", "p(by_hand). p(both). p(a). p(a).");
    kb.load("b", "p(both).");
    kb.load("a", "");
    assert_eq!(kb.ask("p(X)").unwrap(), "by_hand both");
    kb.0.unload_source("b", &Limits::default()).unwrap();
    assert_eq!(kb.ask("p(X)").unwrap(), "by_hand");
}

#[test]
fn settings_go_with_the_last_source_that_makes_them() {
    let mut kb = Kb(Database::new());
    let empty = kb.dump();
    let settings = ":- table t/1 as opaque. :- dynamic d/1. :- op(700, xfx, mod).
        :- set_prolog_flag(tabling, all).";
    kb.load("b", settings);
    let with_settings = kb.dump();
    kb.load("a", &format!("{settings} member(mine, _). ?- member(X, _), assertz(copy(X))."));
    assert_eq!(kb.ask("copy(X)").unwrap(), "mine");
    kb.load("b", "");
    kb.load("b", settings);
    kb.load("a", "");
    assert_eq!(kb.dump(), with_settings);
    assert_eq!(kb.ask("member(X, [library])").unwrap(), "library");
    kb.load("b", "");
    assert_eq!(kb.dump(), empty);
}

#[test]
fn a_source_with_an_error_leaves_the_old_one() {
    let mut kb = Kb(Database::new());
    kb.load("a", ":- table p/1. p(1).");
    let before = kb.0.snapshot().to_record();
    for broken in ["p(2). p(", "p(2). :- throw(x).", "p(2). ?- throw(x)."] {
        kb.0.load_source("a", ("source.pl", broken), b"new", &Limits::default()).unwrap_err();
        assert_eq!(kb.0.snapshot().to_record(), before);
    }
    kb.ask("assertz(p(3))").unwrap();
    kb.load("a", "");
    assert_eq!(kb.ask("p(X)").unwrap(), "3");
}

#[test]
fn a_commit_that_breaks_a_constraint_is_rejected_with_the_witness() {
    let mut kb = Kb(Database::new());
    let program = "reach(X, Y) :- edge(X, Y). reach(X, Z) :- reach(X, Y), edge(Y, Z).
        edge(a, b). integrity_constraint(reach(X, X)).";
    let revision = kb.load("graph", program).revision;
    let error = kb.ask("assertz(edge(c, d)), assertz(edge(b, b))").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Constraint);
    assert!(error.message().ends_with("would be true: reach(b,b)"), "{error}");
    assert_eq!((kb.0.revision(), kb.ask("reach(X, _)").unwrap()), (revision, "a".into()));

    // Only the state at the end of a commit counts.
    kb.ask("assertz(edge(b, a)), retract(edge(a, b))").unwrap();
    for broken in ["edge(b, _)", "undefined"] {
        let error = kb.ask(&format!("assertz(integrity_constraint({broken}))")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Constraint);
    }
    let writing = kb.ask("assertz(integrity_constraint((assertz(x), fail)))").unwrap_err();
    assert_eq!(writing.kind(), ErrorKind::Permission);
    kb.ask("retractall(integrity_constraint(_)), assertz(edge(b, b))").unwrap();
}
