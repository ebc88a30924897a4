//! Plans and profiles: what they show, and that they leave the database as it was.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use entail_engine::{Database, Evaluator, Limits, Plan, PlanNodeKind, Query, Update};

const GRAPH: &str = "\
left(X, Y) :- edge(X, Y).
left(X, Z) :- left(X, Y), edge(Y, Z).
right(X, Y) :- edge(X, Y).
right(X, Z) :- edge(X, Y), right(Y, Z).
win(X) :- edge(X, Y), \\+ win(Y).
?- forall(between(1, 100, X), (Y is X + 1, assertz(edge(X, Y)))).
";

fn loaded(more: &str) -> Database {
    let (mut database, text) = (Database::new(), format!("{GRAPH}{more}"));
    database.load_source("test", ("test.pl", &text), &[], &Limits::default()).unwrap();
    database
}

fn plan(database: &mut Database, goal: &str) -> Plan {
    database.plan(&Query::new(goal), &Limits::default()).unwrap()
}

fn count(database: &mut Database, goal: &str) -> u64 {
    database.query(&Query::new(goal).writable(true), &Limits::default()).unwrap().len() as u64
}

#[track_caller]
fn shows(plan: &Plan, lines: &[&str]) {
    let all = Vec::from_iter(plan.nodes.iter().map(|it| format!("{}: {}", it.text, it.method)));
    let mut rest = all.iter();
    for line in lines {
        assert!(rest.any(|it| it.starts_with(line)), "no `{line}` in its place in {all:#?}");
    }
}

#[test]
fn strategies_and_join_orders_are_shown() {
    let mut database = loaded(
        ":- table near/2, cost(_, min).
         link(X, Y) :- edge(X, Y) ; edge(Y, X).
         near(X, Z) :- edge(Y, Z), link(X, Y), X \\== Z.
         cost(1, 0). cost(Y, D) :- cost(X, C), edge(X, Y), D is C + 1.",
    );
    shows(&plan(&mut database, "left(X, Y)"), &["left(-,-): whole", "edge(A,B): scan in facts"]);
    shows(&plan(&mut database, "right(1, Y)"), &["right(+,-): on demand, factored"]);
    shows(&plan(&mut database, "cost(X, 3)"), &["cost(-,-): whole, least value first"]);
    let near = plan(&mut database, "near(1, Z)");
    shows(&near, &["link/2", "edge(A,C): index lookup by A", "edge(C,B): index lookup by C"]);
    let rule = near.nodes.iter().find(|it| it.kind == PlanNodeKind::Rule).unwrap();
    assert_eq!(rule.origin, Some(("test.pl".into(), 9)));
    assert_eq!(database.statistics().tables, 0);
}

#[test]
fn untabled_rules_pass_their_bindings_on() {
    let mut database = loaded(
        ":- set_prolog_flag(tabling, declared). :- table left/2, right/2, win/1.
         top(X, N) :- left(X, Y), \\+ win(Y), aggregate_all(count, right(_, Y), N).",
    );
    let top = plan(&mut database, "edge(1, Start), top(Start, N)");
    shows(&top, &["top(Start,N): calls top(+,-)", "left(A,C): table of left(+,-)", "right(-,+)"]);
    let evaluator = |text| top.nodes.iter().find(|it| it.text == text).unwrap().evaluator.unwrap();
    let expected = [Evaluator::Prolog, Evaluator::Slg, Evaluator::Datalog];
    assert_eq!(["top(+,-)", "win(+)", "left(+,-)"].map(evaluator), expected);
    shows(&top, &["win(+): since it is in a loop through negation"]);
    shows(&plan(&mut database, "(X = 1 ; true), left(X, Y)"), &["left(-,-)"]);
}

#[test]
fn a_plan_names_the_one_cause_of_slg_or_of_an_error() {
    for (declaration, cause) in [
        ("p/2 as opaque", "is opaque"),
        ("p/2 as subgoal_abstract(2)", "has subgoal_abstract"),
        ("p/2 as answer_abstract(2)", "has answer_abstract"),
        ("p(min, max)", "has more than one moded argument"),
        ("p(_, first)", "has the mode first"),
        ("p(_, last)", "has the mode last"),
        ("p(_, lattice(j/3))", "has the mode lattice"),
        ("p(_, po(j/2))", "has the mode po"),
    ] {
        let mut database = loaded(&format!(":- table {declaration}. p(X, Y) :- edge(X, Y)."));
        shows(&plan(&mut database, "p(X, Y)"), &[&format!("p(-,-): since p/2 {cause}")]);
    }
    let mut database = loaded(
        ":- table sum/1. sum(X) :- edge(Y, _), Y > X + 1.
         :- datalog. over(N) :- edge(X, _), X > N. bad(X) :- edge(X, _), throw(oops).",
    );
    for goal in ["over(N)", "sum(N)"] {
        shows(&plan(&mut database, goal), &["instantiation_error: a variable is not bound"]);
    }
    shows(&plan(&mut database, "bad(X)"), &["throw(_): raises an error"]);
}

#[test]
fn any_goal_has_a_plan_of_bounded_size() {
    let mut database = loaded("grow(X) :- !, grow(f(X)).");
    let deep = format!("{}left(1, X){}", "\\+ (".repeat(3000), ")".repeat(3000));
    let wide = format!("f({})", ["X"; 100].join(", "));
    for goal in
        ["X", "3", "call(X, 1)", "call(1, 2)", "nope(X)", "grow(a)", "X = f(X)", &deep, &wide]
    {
        assert!(plan(&mut database, goal).nodes.len() < 100, "{goal}");
    }
    let long = plan(&mut database, &["left(1, X)"; 5000].join(", "));
    assert!(long.truncated && long.nodes.len() <= 2000);
    assert!(long.nodes.iter().all(|it| it.text.len() <= 400));
}

#[test]
fn a_profile_starts_from_nothing_and_leaves_the_tables_alone() {
    let mut database = loaded(":- table old/1 as opaque. old(X) :- edge(X, _).");
    assert_eq!((count(&mut database, "left(X, Y)"), count(&mut database, "old(X)")), (5050, 100));
    count(&mut database, "assertz(edge(101, 102))");
    let listing = |database: &mut Database| format!("{:?}", Vec::from_iter(database.tables(None)));
    let before = listing(&mut database);

    let query = Query::new("old(X), left(X, Y)");
    let profile = database.profile(&query, &Limits::default()).unwrap().profile.unwrap();
    let rule = |line| profile.nodes.iter().find(|it| it.origin == Some(("test.pl".into(), line)));
    assert_eq!([1, 2].map(|line| rule(line).unwrap().rows), [Some(101), Some(5050)]);
    assert_eq!(profile.answers, 5151);
    assert_eq!(profile.nodes.last().unwrap().evaluator, Some(Evaluator::Slg));
    let soon = Limits::default().deadline(Instant::now() + Duration::from_millis(30));
    database.profile(&Query::new("left(1, _), repeat, fail"), &soon).unwrap_err();
    assert_eq!(listing(&mut database), before);

    let query = query.what_if([Update::Assert(database.parse("edge(0, 1)", &[]).unwrap())]);
    assert_eq!(
        database.profile(&query, &Limits::default()).unwrap().profile.unwrap().answers,
        5253
    );
    assert_eq!((count(&mut database, "left(X, Y)"), count(&mut database, "old(X)")), (5151, 100));
}

#[test]
fn the_shared_tables_serve_others_during_a_profile_and_survive_its_collections() {
    let mut database = loaded(
        ":- table named/1 as opaque. :- table kept/1.
         kept(Name) :- between(1, 100, X), atom_concat(kept, X, Name).
         named(n(Name)) :- edge(X, _), atom_concat(node, X, Name).",
    );
    count(&mut database, "named(X), kept(_)");
    count(&mut database, "assertz(edge(101, 102))");
    let seen = Arc::new(Mutex::new(Vec::new()));
    let sizes = Arc::clone(&seen);
    database.during_goals(move |tables| {
        sizes.lock().unwrap().push(tables.query(&Query::new("named(X)")).map(|it| it.len()));
    });
    let litter = "once(named(_)), between(1, 400000, _N), atom_concat(a, _N, _), fail";
    database.profile(&Query::new(litter), &Limits::default()).unwrap();
    let mut seen = std::mem::take(&mut *seen.lock().unwrap());
    seen.dedup();
    assert_eq!(seen, [Some(100)]);
    assert_eq!(count(&mut database, "kept(X), sub_atom(X, 0, _, _, kept)"), 100);
}

#[test]
fn a_predicate_that_joins_is_unfolded_only_if_it_is_inline() {
    for (option, line) in [("inline", "edge(1,"), ("incremental", "two(1,")] {
        let mut database = loaded(&format!(
            ":- table two/2 as {option}. :- table goal/1.
             two(X, Z) :- edge(X, Y), edge(Y, Z).
             goal(Z) :- two(1, Z)."
        ));
        shows(&plan(&mut database, "goal(Z)"), &["goal(-)", line]);
        assert_eq!(count(&mut database, "goal(3)"), 1);
    }
}
