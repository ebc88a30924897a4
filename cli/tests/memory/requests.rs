//! Requests that are within the limits on size, and take far more memory than their bytes.

use entail_client::{Batch, Clause, Client, Error, ErrorKind, Query, Term};
use futures_util::future::join_all;

use crate::capped::{Cap, Capped};
use crate::count;

async fn send(client: &Client, kind: usize) -> Result<(), Error> {
    let list = || Term::list((0..3_000_000).map(|_| 0));
    let text = |count| format!("p([{}0])", "0,".repeat(count));
    match kind {
        0 => count(client, Query::new("length(L, N)").parameter("L", list())).await.map(drop),
        1 => client.apply(Batch::new().assert(Term::compound("p", [list()]))).await.map(drop),
        2 => count(client, text(7_000_000)).await.map(drop),
        3 => client.apply(Batch::new().assert(Clause::text(text(7_000_000)))).await.map(drop),
        _ => client.load("list.pl", text(20_000_000) + ".").await.map(drop),
    }
}

#[tokio::test]
async fn requests_that_would_swell_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let server = Capped::start(Cap::Data(320), folder.path(), "").await;
    for kind in 0..5 {
        for outcome in join_all([0; 2].map(|_| send(&server.client, kind))).await {
            assert_eq!(outcome.map_err(|it| it.kind()), Err(ErrorKind::Resource), "{kind}");
        }
    }
    assert_eq!(count(&server.client, "between(1, 3, X)").await.unwrap(), 3);
    server.kill();
}
