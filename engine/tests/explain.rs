//! Proofs beyond Datalog, and of great size. Those of random programs are checked in `src/tests`.

use entail_engine::{Database, Limits, Proof, Query, Reason, Truth};

fn loaded(program: &str) -> Database {
    let mut database = Database::new();
    database.load("t.pl", program, &Limits::default()).unwrap();
    database
}

fn explain(database: &mut Database, goal: &str, max_nodes: usize) -> Proof {
    database.explain(&Query::new(goal).limit(3), max_nodes, &Limits::default()).unwrap()
}

/// `goal@line[children]`, with `?` before what is undefined and `~` before what is false.
fn outline(proof: &Proof, at: usize) -> String {
    let node = &proof.nodes[at];
    let truth = node.truth.map_or("~", |it| if it == Truth::True { "" } else { "?" });
    let reason = match node.reason {
        Reason::Rule(rule) => {
            format!("@{}", proof.rules[rule].origin.as_ref().map_or(0, |it| it.1))
        }
        Reason::Table => "@table".into(),
        Reason::Loop(_) => "@loop".into(),
        Reason::Repeated(_) => "@again".into(),
        Reason::Omitted => "@omitted".into(),
        _ => String::new(),
    };
    let children = Vec::from_iter(node.children.iter().map(|&child| outline(proof, child)));
    let children =
        if children.is_empty() { String::new() } else { format!("[{}]", children.join(" ")) };
    format!("{truth}{}{reason}{children}", node.goal.to_string().replace(' ', ""))
}

#[track_caller]
fn assert_proofs(database: &mut Database, goal: &str, expected: &str) {
    let proof = explain(database, goal, 100);
    let trees = Vec::from_iter(proof.roots.iter().map(|&root| outline(&proof, root)));
    assert_eq!(trees.join(" | "), expected, "{goal}");
}

#[test]
fn proofs_follow_cuts_conditions_and_calls() {
    let database = &mut loaded(
        "max(X, Y, X) :- X >= Y, !.
         max(_, Y, Y).
         sign(X, S) :- ( X < 0 -> S = minus ; S = plus ).
         nat(0). nat(s(N)) :- nat(N).
         first(X) :- call(nat, X), X \\== 0, !.
         safe(X) :- catch(X is 1 / 0, _, X = none).
         strict(X) :- X > 0, !, X > 5.
         strict(_).",
    );
    assert_proofs(database, "max(2, 1, M)", "max(2,1,2)@1[2>=1]");
    assert_proofs(database, "max(1, 2, M)", "max(1,2,2)");
    assert_proofs(database, "sign(1, S)", "sign(1,plus)@3[\\+1<0 plus=plus]");
    assert_proofs(
        database,
        "sign(-1, plus)",
        "~sign(-1,plus)[~sign(-1,plus)@3[~-1<0->plus=minus;plus=plus[-1<0 ~plus=minus]]]",
    );
    assert_proofs(database, "first(X)", "first(s(0))@5[nat(s(0))@4[nat(0)] s(0)\\==0]");
    assert_proofs(
        database,
        "nat(X)",
        "nat(0) | nat(s(0))@4[nat(0)] | nat(s(s(0)))@4[nat(s(0))@again]",
    );
    assert_proofs(database, "safe(X)", "safe(none)@6[none=none]");
    assert_proofs(database, "strict(3)", "~strict(3)[~strict(3)@7[3>0 ~3>5]]");
    assert_proofs(database, "dif(X, a)", "dif(_0,a)");
    assert!(explain(database, "nat(X)", 100).more_answers);
}

#[test]
fn undefined_answers_show_their_loop_and_tables_vouch_for_what_rules_cannot() {
    let database = &mut loaded(
        ":- table p/0, q/0, cost(_, min), old/1 as incremental, old/1 as opaque, early/1.
         p :- tnot(q).
         q :- tnot(p).
         count(N) :- aggregate_all(count, p, N).
         cost(b, 5). cost(a, 1). cost(b, N) :- cost(a, M), N is M + 1.
         old(X) :- fact(X). fact(1).
         early(N) :- between(1, inf, M), M * M =:= N.",
    );
    assert_proofs(database, "p", "?p@2[?tnotq[?q@3[?tnotp[?p@loop]]]]");
    let count = explain(database, "count(N)", 100);
    assert!(count.nodes.iter().any(|node| matches!(node.reason, Reason::Loop(_))));
    assert_proofs(database, "cost(b, N)", "cost(b,2)@5[cost(a,1) 2is1+1]");
    assert_proofs(database, "early(4)", "early(4)@7[between(1,inf,2) 2*2=:=4]");
    assert_proofs(database, "old(1)", "old(1)@6[fact(1)]");
    database.query(&Query::new("retract(fact(1))").writable(true), &Limits::default()).unwrap();
    assert_proofs(database, "old(1)", "old(1)@table");
}

#[test]
fn long_proofs_need_no_stack_and_keep_to_their_bound() {
    let database = &mut loaded(
        ":- forall(between(1, 20000, X), ( Y is X + 1, assertz(edge(X, Y)) )).
         left(X, Y) :- edge(X, Y).   left(X, Z) :- left(X, Y), edge(Y, Z).
         right(X, Y) :- edge(X, Y).  right(X, Z) :- edge(X, Y), right(Y, Z).
         down(0). down(N) :- N > 0, M is N - 1, down(M).
         wide(L) :- numlist(1, 100000, L).",
    );
    for goal in ["left(1, 20001)", "right(1, 20001)", "right(1, 0)", "down(20000)"] {
        let proof = explain(database, goal, 500);
        assert!((490..=500).contains(&proof.nodes.len()), "{goal}: {}", proof.nodes.len());
        assert!(proof.nodes.iter().any(|node| node.reason == Reason::Omitted));
    }
    let whole = explain(database, "left(1, 10001)", usize::MAX);
    assert_eq!(whole.nodes.iter().filter(|node| node.reason == Reason::Fact).count(), 10_000);
    assert!(explain(database, "wide(L)", 10).nodes[0].goal.to_string().len() < 2000);
}

#[test]
fn a_proof_takes_the_short_way_through_a_graph() {
    let database = &mut loaded(
        ":- forall(between(1, 300, X), ( Y is X + 1, assertz(edge(X, Y)) )).
         edge(2, 299). edge(301, 1).
         left(X, Y) :- edge(X, Y).   left(X, Z) :- left(X, Y), edge(Y, Z).
         right(X, Y) :- edge(X, Y).  right(X, Z) :- edge(X, Y), right(Y, Z).",
    );
    for goal in ["left(1, 301)", "right(1, 301)"] {
        assert_eq!(explain(database, goal, 10_000).nodes.len(), 8, "{goal}");
    }
}
