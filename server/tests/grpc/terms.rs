//! Terms of every kind and size cross the wire, and malformed ones are refused.

use entail_client::{Batch, BigInt, ErrorKind, Query, Term};
use entail_proto::v1::{self, flat_node, term::Kind};

use crate::fixture::{Fixture, reason};

fn tower(depth: usize, wrap: impl Fn(Term) -> Term) -> Term {
    (0..depth).fold(Term::atom("z"), |term, _| wrap(term))
}

fn cell(tail: Term) -> Term {
    Term::compound(".", [Term::from(1), tail])
}

async fn echo(server: &Fixture, term: &Term) -> Term {
    server.answers(Query::new("X = P").parameter("P", term.clone())).await.unwrap()[0]["X"].clone()
}

#[tokio::test]
async fn every_kind_of_term_means_what_its_text_means() {
    let server = Fixture::new("").await;
    let term = Term::list([
        Term::atom("é ü"),
        Term::from(i64::MIN),
        Term::from(-BigInt::from(10).pow(30)),
        Term::from(1.5e300),
        Term::string("s"),
        Term::from(Vec::<Term>::new()),
        Term::compound("f", [Term::Variable(0), Term::Variable(1), Term::Variable(0)]),
        cell(Term::Variable(1)),
    ]);
    assert_eq!(echo(&server, &term).await, term);
    assert_eq!(server.answers(format!("X = {term}")).await.unwrap()[0]["X"], term);
    assert_eq!(echo(&server, &Term::Variable(u32::MAX)).await, Term::Variable(0));
}

#[tokio::test]
async fn terms_of_any_depth_cross_both_ways() {
    let server = Fixture::new("").await;
    let shapes: [fn(Term) -> Term; 4] = [
        |term| Term::compound("s", [term]),
        |term| Term::list([Term::from(0), term]),
        |term| Term::compound("f", [cell(cell(term)), Term::from(2)]),
        cell,
    ];
    for shape in shapes {
        for depth in (1..=60).chain([100_000]) {
            let term = tower(depth, shape);
            assert!(echo(&server, &term).await == term, "depth {depth} of {}", tower(1, shape));
        }
    }
}

#[tokio::test]
async fn a_list_of_a_million_is_stored_and_answered() {
    let server = Fixture::new("").await;
    let list = Term::list(0..1_000_000);
    server.client.apply(Batch::new().assert(Term::compound("p", [list.clone()]))).await.unwrap();
    assert!(server.answers("p(X)").await.unwrap()[0]["X"] == list);
}

#[tokio::test]
async fn an_answer_too_large_to_send_fails_after_those_before_it() {
    let server = Fixture::new(&format!("wide({}).", "w".repeat(1 << 20))).await;
    let goal = "X = small ; wide(_W), findall(_W, between(1, 5000, _), X)";
    let mut answers = server.client.query(goal).await.unwrap();
    let page = answers.next_page().await.unwrap().unwrap();
    assert_eq!((page.answers.len(), page.last), (1, false));
    assert_eq!(answers.next_page().await.unwrap_err().kind(), ErrorKind::Resource);
}

#[tokio::test]
async fn malformed_terms_are_refused_by_cause() {
    let server = Fixture::new("").await;
    let one = || Some(flat_node::Kind::Term(v1::Term { kind: Some(Kind::Integer(1)) }));
    let functor = |arity| Some(flat_node::Kind::Compound(v1::Functor { name: "f".into(), arity }));
    let flat = |kinds: Vec<_>| {
        let nodes = kinds.into_iter().map(|kind| v1::FlatNode { kind }).collect();
        Some(Kind::Flat(v1::FlatTerm { nodes }))
    };
    let reaches_below = v1::Term { kind: flat(vec![functor(1)]) };
    let cases = [
        (None, "no kind"),
        (Some(Kind::Float(f64::NAN)), "finite"),
        (Some(Kind::BigInteger("1_000".into())), "decimal"),
        (Some(Kind::BigInteger("9".repeat(100_001))), "100000 digits"),
        (Some(Kind::Compound(v1::Compound::default())), "no arguments"),
        (flat(vec![]), "leaves 0"),
        (flat(vec![one(), one()]), "leaves 2"),
        (flat(vec![None]), "node 1"),
        (flat(vec![functor(0)]), "no arguments"),
        (flat(vec![one(), functor(2)]), "takes 2"),
        (flat(vec![Some(flat_node::Kind::List(u32::MAX))]), "stack of 0"),
        (flat(vec![one(), Some(flat_node::Kind::Term(reaches_below))]), "stack of 0"),
    ];
    let mut stock = server.stock().await;
    for (kind, cause) in cases {
        let parameters = [("P".to_owned(), v1::Term { kind })].into();
        let query = Some(v1::Query { goal: "X = P".into(), parameters, ..Default::default() });
        let status = stock.query(v1::QueryRequest { query }).await.unwrap_err();
        assert_eq!(reason(&status), "invalid_request");
        let message = status.message();
        assert!(message.starts_with("parameter P:") && message.contains(cause), "{message}");
    }
}
