//! The keys of demand sets are listed as tables, and the IDG's anchors are not.

use entail_engine::{Database, Limits, Maintenance, Query, TableState};

/// `top(1, _)` outlasts its trial, and demands `reach(N, _)` for each of the 50 numbers that are picked.
const PROGRAM: &str = "
    :- table top/2, reach/2.
    top(K, Y) :- pick(K, X), reach(X, Y), \\+ banned(Y).
    reach(X, Y) :- edge(X, Y).
    reach(X, Z) :- reach(X, Y), edge(Y, Z).
    banned(0).
    ?- forall(between(1, 100, X), (Y is X + 1, assertz(edge(X, Y)))).
    ?- forall(between(1, 50, X), assertz(pick(1, X))).";

fn evaluated() -> Database {
    let mut database = Database::new();
    database.load_source("test", ("test.pl", PROGRAM), &[], &Limits::default()).unwrap();
    assert_eq!(count(&mut database, "top(1, Y)"), 100);
    database
}

fn count(database: &mut Database, goal: &str) -> u64 {
    database.query(&Query::new(goal).writable(true), &Limits::default()).unwrap().len() as u64
}

#[test]
fn each_key_is_listed_once_and_counted() {
    let mut database = evaluated();
    for _ in 0..2 {
        let bytes = database.statistics().table_bytes;
        let tables = Vec::from_iter(database.tables(None));
        let key = tables.iter().find(|it| it.goal == "reach(50,_0)").unwrap();
        assert_eq!((key.true_answers, key.state, key.bytes), (51, TableState::Valid, 0));
        assert_eq!((tables.len(), &key.maintenance), (51, &Maintenance::Patched));
        let (totals, answers) = (database.statistics(), tables.iter().map(|it| it.true_answers));
        assert_eq!((totals.tables, totals.answers, totals.table_bytes), (51, answers.sum(), bytes));
        assert_eq!(database.predicates().iter().find(|it| it.name == "reach").unwrap().tables, 50);
        assert_eq!(
            count(&mut database, "findall(C, current_table(C, valid), _L), length(_L, 51)"),
            1
        );
        // From here on this key has a real table too.
        count(&mut database, "reach(49, X)");
    }
    let properties =
        "table_property(reach(50, _), answers(51)), \\+ current_table(reach(51, _), _),
        \\+ current_table(reach(50, 51), _), table_property(reach(50, _), maintenance(patched))";
    assert_eq!(count(&mut database, properties), 1);
}

#[test]
fn keys_follow_updates_and_go_with_their_rules() {
    let mut database = evaluated();
    count(&mut database, "assertz(edge(101, 102))");
    assert_eq!(count(&mut database, "incr_is_invalid(reach(50, _))"), 1);
    assert_eq!(database.statistics().invalid_tables, 51);
    count(&mut database, "incr_table_update");
    assert_eq!(database.statistics().invalid_tables, 0);
    let properties =
        "table_property(reach(50, _), answers(52)), table_property(reach(50, _), bytes(0))";
    assert_eq!(count(&mut database, properties), 1);
    count(&mut database, "assertz((reach(X, X) :- banned(X)))");
    assert_eq!(count(&mut database, "current_table(reach(50, _), _)"), 0);
    assert!(database.tables(None).all(|it| !it.goal.contains("stratum")));
}

#[test]
fn dependencies_are_seen_through_the_anchors() {
    let mut database = evaluated();
    for goal in [
        "incr_directly_depends(top(1, _), pick(_, _))",
        "incr_directly_depends(top(1, _), reach(_, _))",
        "\\+ incr_directly_depends(top(1, _), edge(_, _))",
        "incr_trans_depends(top(1, _), edge(_, _))",
        "incr_directly_depends(reach(50, _), edge(_, _))",
        "incr_directly_depends(_T, banned(7)), _T = top(1, _)",
        "incr_directly_depends(_T, edge(60, 61)), _T = reach(50, _)",
        "\\+ (incr_directly_depends(_T, edge(60, 61)), _T = top(_, _))",
        "incr_trans_depends(_T, edge(60, 61)), _T = top(1, _)",
        "\\+ (incr_trans_depends(_A, _B), member(_C, [_A, _B]), functor(_C, _N, _), sub_atom(_N, 0, 1, _, $))",
    ] {
        assert_eq!(count(&mut database, goal), 1, "{goal}");
    }
    let graph = database.graph(&[], 0);
    let name = |at: usize| format!("{}:{}", graph.nodes[at].name, graph.nodes[at].tables);
    let edges =
        Vec::from_iter(graph.edges.iter().map(|&(a, b)| format!("{} {}", name(a), name(b))));
    for edge in ["edge:0 reach:50", "reach:50 top:1", "pick:0 top:1", "banned:0 top:1"] {
        assert!(edges.contains(&edge.into()), "no {edge} in {edges:?}");
    }
    assert!(!edges.contains(&"edge:0 top:1".into()));
    assert!(graph.nodes.iter().all(|it| !it.name.starts_with('$')));
}
