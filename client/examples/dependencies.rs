//! Keeps a dependency graph on a server, and reads it through a cursor while it changes.
//!
//! Start `entail serve --in-memory`, then run
//! `cargo run -p entail-client --example dependencies [URL]`.

use entail_client::{Batch, Client, Error, Query, Term, Update};
use futures_util::TryStreamExt;

const RULES: &str = "
    :- table needs/2.
    :- dynamic depends/2.
    needs(A, B) :- depends(A, B).
    needs(A, C) :- needs(A, B), depends(B, C).
";

fn depends(package: &str, dependency: &str) -> Term {
    Term::compound("depends", [package, dependency])
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    let url = std::env::args().nth(1).unwrap_or_else(|| "http://127.0.0.1:7471".into());
    let client = Client::connect(&url).await?;
    client.load("rules.pl", RULES).await?;

    let edges = [("app", "http"), ("http", "tls"), ("tls", "crypto"), ("app", "log")];
    let batch = edges.map(|(a, b)| Update::Assert(depends(a, b).into())).into_iter().collect();
    client.apply(batch).await?;

    let needs = Query::new("needs(Package, Dependency)").parameter("Package", "app");
    let before = client.open_cursor(needs.clone()).await?;
    client.apply(Batch::new().retract(depends("http", "tls"))).await?;

    // The cursor was opened before the update, and still has the answers of its own revision.
    for mut answers in [before.into_answers(2), client.query(needs).await?] {
        print!("At revision {}, app needs:", answers.summary().revision);
        while let Some(answer) = answers.try_next().await? {
            print!(" {}", answer["Dependency"]);
        }
        println!();
    }
    Ok(())
}
