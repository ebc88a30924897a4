//! The code of `docs/rust.md`, which the first test holds to this file.

use super::page::Page;
use crate::server_with;

#[test]
fn the_guide_shows_this_code_in_this_order() {
    let compact = |code: &str| String::from_iter(code.split_whitespace());
    let code = compact(include_str!("rust_guide.rs"));
    let mut rest = &*code;
    for block in Page::read("docs/rust.md").blocks.iter().filter(|it| it.language == "rust") {
        let shown = compact(&block.text.replace(r#""http://127.0.0.1:7471""#, "&url"));
        rest = rest.split_once(&shown).unwrap_or_else(|| panic!("not run:\n{}", block.text)).1;
    }
}

#[tokio::test]
async fn the_client() -> Result<(), entail_client::Error> {
    let (_server, url) = server_with("");

    use entail_client::{Batch, Client, Query, Script, Term, Truth};
    use futures_util::TryStreamExt;

    let client = Client::connect(&url).await?;
    let rules = "
        :- datalog.
        :- relation(edge(from: atom, to: atom)).
        reach(X, Y) :- edge(X, Y).
        reach(X, Z) :- reach(X, Y), edge(Y, Z).";
    client.load_source("rules", Script::new("rules.pl", rules)).await?;

    let edge = |from: &str, to: &str| Term::compound("edge", [from, to]);
    client.apply(Batch::new().assert(edge("a", "b")).assert(edge("b", "c"))).await?;

    let query = Query::new("reach(From, To)").parameter("From", "a");
    let mut answers = client.query(query.clone()).await?;
    while let Some(answer) = answers.try_next().await? {
        assert_eq!(answer.truth(), Truth::True);
        assert!(matches!(answer["To"].as_str(), Some("b" | "c")));
    }

    assert!(client.check(query.clone().parameter("To", "c")).await?);

    use entail_client::{ErrorKind, Precondition};

    let batch = Batch::new()
        .require(Precondition::Fails("reach(c, a)".into()))
        .assert(edge("c", "d"))
        .idempotency_key("request-17");
    assert_eq!(client.apply(batch.clone()).await?.asserted, 1);
    assert!(client.apply(batch).await?.repeated);

    let misfit = Batch::new().assert(Term::compound("edge", [1, 2]));
    assert_eq!(client.apply(misfit).await.unwrap_err().kind(), ErrorKind::Type);

    let cursor = client.open_cursor(query.clone()).await?;
    let mut watch = client.watch(query).await?;
    assert_eq!(watch.try_next().await?.unwrap().added.len(), 3);

    client.apply(Batch::new().retract(edge("c", "d"))).await?;

    let change = watch.try_next().await?.unwrap();
    assert_eq!(change.removed[0]["To"].as_str(), Some("d"));
    let before: Vec<_> = cursor.into_answers(1000).try_collect().await?;
    assert_eq!(before.len(), 3);

    use entail_client::{Consistency, Credentials};

    let credentials = Credentials::new().token("a token from the server's file");
    let client = Client::connect_with(&url, credentials).await?;
    assert!(client.with_consistency(Consistency::Latest).check("reach(a, c)").await?);
    Ok(())
}

#[test]
fn the_embedded_engine() -> Result<(), entail_engine::Error> {
    use entail_engine::{Database, Limits, Query, Term, Update};

    let (mut database, limits) = (Database::new(), Limits::default());
    let rules = "
        :- datalog.
        reach(X, Y) :- edge(X, Y).
        reach(X, Z) :- reach(X, Y), edge(Y, Z).";
    database.load("rules.pl", rules, &limits)?;

    let edge = |from: &str, to: &str| Term::compound("edge", [from, to].map(Term::atom));
    database.apply(&[Update::Assert(edge("a", "b"))], &limits)?;

    let query = Query::new("reach(From, To)").parameter("From", Term::atom("a"));
    let answers = database.query(&query, &limits)?;
    assert_eq!(answers.variables(), ["To"]);
    for answer in answers.iter() {
        assert_eq!(answer?.values, [Term::atom("b")]);
    }

    use entail_engine::ErrorKind;
    use std::time::{Duration, Instant};

    let soon = Limits::default().deadline(Instant::now() + Duration::from_millis(50));
    let error = database.query(&Query::new("repeat, fail"), &soon).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Timeout);

    database.set_memory_budget(256 << 20);

    let mut reader = Database::at(&database.edition());
    database.apply(&[Update::Assert(edge("b", "c"))], &limits)?;
    assert_eq!(reader.query(&query, &limits)?.len(), 1);

    reader.move_to(&database.edition());
    let reading = std::thread::spawn(move || reader.query(&query, &limits));
    assert_eq!(reading.join().unwrap()?.len(), 2);

    let snapshot = database.snapshot();
    let bytes = snapshot.to_record();

    let mut copy = Database::new();
    copy.replay(snapshot.revision(), &bytes)?;
    assert_eq!(copy.query(&Query::new("reach(a, To)"), &Limits::default())?.len(), 2);
    Ok(())
}
