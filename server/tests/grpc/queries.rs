//! Goals: their options, their parameters and their errors.

use entail_client::{Batch, Clause, Client, Consistency, ErrorKind, Query, Revision, Term, Truth};
use entail_proto::v1;
use tonic::Code;

use crate::fixture::{Fixture, goal, reason};

#[tokio::test]
async fn a_unary_query_has_revision_variables_and_truth_values() {
    let server = Fixture::new(":- table p/1. p(1) :- undefined. p(2).").await;
    let request = v1::QueryRequest { query: goal("p(X), _Hidden = X") };
    let response = server.stock().await.query(request).await.unwrap().into_inner();
    let summary = response.summary.unwrap();
    assert_eq!((response.revision, summary.variables), (1, vec!["X".to_owned()]));
    let truths: Vec<_> = response.answers.iter().map(v1::Answer::truth).collect();
    assert_eq!(truths, [v1::Truth::True, v1::Truth::Undefined]);
    assert_eq!(server.answers("p(1)").await.unwrap()[0].truth(), Truth::Undefined);
}

#[tokio::test]
async fn a_query_cannot_write_unless_it_asks() {
    let server = Fixture::new("p(1).").await;
    for text in ["assertz(p(2))", "retract(p(1))", "_G = retractall(p(_)), call(_G)"] {
        assert_eq!(server.answers(text).await.unwrap_err().kind(), ErrorKind::Permission);
        let cursor = server.client.open_cursor(text).await;
        assert_eq!(cursor.unwrap_err().kind(), ErrorKind::Permission);
    }
    assert_eq!(server.xs("p(X)").await, ["1"]);
    assert_eq!(server.xs(Query::new("assertz(p(2)), p(X)").writable(true)).await, ["1", "2"]);
}

#[tokio::test]
async fn a_limit_is_reported_when_it_cuts() {
    let server = Fixture::new("").await;
    for (limit, count, cut) in [(3, 3, true), (9, 5, false), (0, 5, false)] {
        let answers =
            server.client.query(Query::new("between(1, 5, X)").limit(limit)).await.unwrap();
        assert_eq!((answers.summary().answer_count, answers.summary().limit_reached), (count, cut));
    }
}

#[tokio::test]
async fn parameters_that_look_like_code_stay_data() {
    let server = Fixture::new("user(ann).").await;
    for text in ["ann), retractall(user(_)", "x'). user('eve", "Anyone", "_", "a :- b"] {
        let lookup = Query::new("user(Name)").parameter("Name", text).writable(true);
        assert!(server.answers(lookup.clone()).await.unwrap().is_empty(), "{text}");
        let fact = Clause::template("user(Name)", [("Name", text.into())]);
        assert_eq!(server.client.apply(Batch::new().assert(fact)).await.unwrap().asserted, 1);
        assert_eq!(server.answers(lookup).await.unwrap().len(), 1);
    }
    let call = Term::compound("retractall", [Term::compound("user", [Term::Variable(0)])]);
    let echo = Query::new("X = P").parameter("P", call.clone()).writable(true);
    assert_eq!(server.answers(echo).await.unwrap()[0]["X"], call);
    assert_eq!(server.xs("user(X)").await.len(), 6);

    let misspelt = server.answers(Query::new("user(Name)").parameter("Nmae", "ann")).await;
    assert!(misspelt.unwrap_err().message().contains("Nmae"));
}

#[tokio::test]
async fn errors_have_a_code_and_a_reason() {
    let server = Fixture::new("").await;
    let mut stock = server.stock().await;
    let negative = Some(prost_types::Duration { seconds: -1, nanos: 0 });
    let cases = [
        (goal("p("), Code::InvalidArgument, "syntax_error"),
        (goal(""), Code::InvalidArgument, "syntax_error"),
        (goal("X is foo + 1"), Code::InvalidArgument, "type_error"),
        (goal("X is 1 // 0"), Code::InvalidArgument, "evaluation_error"),
        (goal("missing"), Code::FailedPrecondition, "existence_error"),
        (goal(&format!("throw('{}')", "é".repeat(50_000))), Code::FailedPrecondition, "exception"),
        (None, Code::InvalidArgument, "invalid_request"),
        (
            goal("true").map(|query| v1::Query { timeout: negative, ..query }),
            Code::InvalidArgument,
            "invalid_request",
        ),
    ];
    for (query, code, kind) in cases {
        let status = stock.query(v1::QueryRequest { query }).await.unwrap_err();
        assert_eq!((status.code(), &*reason(&status)), (code, kind));
    }
}

#[tokio::test]
async fn an_answer_brings_its_constraints_and_on_request_its_residual_program() {
    let program = ":- table p/0, q/0, free/1. p :- tnot(q). q :- tnot(p). free(X) :- dif(X, a).";
    let server = Fixture::new(program).await;
    let texts = |terms: &[Term]| Vec::from_iter(terms.iter().map(Term::to_string));
    let free = &server.answers("free(X)").await.unwrap()[0];
    assert_eq!(free.constraints(), [Term::compound("dif", [free["X"].clone(), Term::atom("a")])]);

    assert!(server.answers("p").await.unwrap()[0].residual().is_empty());
    let answers = server.answers(Query::new("X = 1 ; p, X = 2").residual(true)).await.unwrap();
    assert!(answers[0].residual().is_empty());
    let clauses = texts(answers[1].residual()).join(" ");
    assert!(clauses.contains("tnot(q)") && clauses.contains("tnot(p)"), "{clauses}");
}

#[tokio::test]
async fn a_read_is_refused_if_it_needs_a_revision_that_there_is_not() {
    let server = Fixture::new("p(1).").await;
    let at_least = |it| server.client.with_consistency(Consistency::AtLeast(Revision(it)));
    let client = at_least(1);
    // On a task of its own, which needs the futures of all reads to be `Send`.
    let read = tokio::spawn(async move {
        let cursor = client.open_cursor("p(X)").await.unwrap();
        let exports = [client.dump().await.unwrap(), client.backup().await.unwrap()];
        (cursor.summary().revision, exports.map(|export| export.revision()))
    });
    assert_eq!(read.await.unwrap(), (Revision(1), [Revision(1); 2]));
    let refusal = at_least(2).query("p(X)").await.map(drop).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::UnknownRevision);
}

#[tokio::test]
async fn a_client_carries_on_with_a_server_that_started_afresh() {
    let (old, new) = (Fixture::new("p(1).").await, Fixture::new("p(2).").await);
    let client = Client::connect(&format!("{},{}", old.url, new.url)).await.unwrap();
    while client.load("q.pl", "q :- true, true.").await.unwrap().revision < Revision(3) {}
    old.shut_down().await.unwrap();
    assert_eq!(client.query("p(2)").await.unwrap().summary().answer_count, 1);
}
