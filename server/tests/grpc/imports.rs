//! Imports, and the limit on what waits for their commit.

use entail_client::{Client, Commit, Error, ErrorKind, Facts, Term};

use crate::fixture::{Fixture, guarded};

/// In messages of a thousand facts.
async fn import(client: &Client, values: impl Iterator<Item = Term>) -> Result<Commit, Error> {
    let mut import = client.import();
    for part in Vec::from_iter(values).chunks(1000) {
        let mut facts = Facts::new("p", 1);
        part.iter().for_each(|value| facts.push([value.clone()].into_iter()));
        guarded(import.send(facts)).await?;
    }
    guarded(import.commit()).await
}

#[tokio::test]
async fn each_kind_of_value_arrives_as_it_was_sent() {
    let server = Fixture::new("").await;
    let integers = [0, 1 << 31, -1 << 31, (-1 << 31) - 1, i64::MAX, i64::MIN].map(Term::Integer);
    let atoms = ["ab", "", "a", "b", "é", "ab", ""].map(Term::atom);
    let floats = [0.5, -2.0, 0.5].map(Term::Float);
    let terms = [Term::string("a"), Term::compound("f", [Term::atom("a"), Term::Float(0.5)])];
    let values = [&integers[..], &atoms, &floats, &terms].concat();
    import(&server.client, values.iter().cloned()).await.unwrap();
    let mut expected = Vec::from_iter(values.iter().map(Term::to_string));
    expected.sort();
    expected.dedup();
    assert_eq!(server.xs("p(X)").await, expected);
}

#[tokio::test]
async fn the_limit_counts_what_the_server_holds() {
    let server = Fixture::configured("p(0).", |config| config.max_source_bytes = 200_000).await;
    // Each of these is under the limit on the wire, and over it in memory.
    let distinct: [fn(i64) -> Term; 3] = [
        |n| Term::atom(n.to_string()),
        |n| Term::Float(n as f64),
        |n| Term::compound("f", [Term::Integer(n % 2)]),
    ];
    for value in distinct {
        let error = import(&server.client, (0..10_000).map(value)).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Resource);
        assert!(error.to_string().contains("max_source_bytes"), "{error}");
    }
    assert_eq!(server.xs("p(X)").await, ["0"]);
    let repeated = (0..10_000).map(|_| Term::atom("x".repeat(100)));
    assert_eq!(import(&server.client, repeated).await.unwrap().asserted, 1);
}
