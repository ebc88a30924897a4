//! Large loads, in each of the ways that there are. Load N is the facts `bulk(N, I, Value)`.

use std::collections::BTreeMap;

use entail_client::{Batch, Clause, Client, Error, Facts, Query, Term};
use futures_util::TryStreamExt;

pub(crate) const PROGRAM: &str = ":- dynamic bulk/3.";

#[derive(Clone, Copy, Debug)]
pub(crate) enum Way {
    Goal,
    Import,
    Text,
    Batch,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    pub(crate) number: i64,
    pub(crate) way: Way,
    pub(crate) rows: i64,
    /// The length of each fact's own atom.
    pub(crate) width: usize,
}

impl Load {
    pub(crate) async fn apply(self, client: &Client) -> Result<(), Error> {
        let Load { number, way, rows, width } = self;
        let value = |row: i64| format!("v{number}_{row}{}", "x".repeat(width));
        let arguments = |row: i64| [number.into(), row.into(), Term::atom(value(row))];
        match way {
            Way::Goal => {
                let goal = format!(
                    "forall(between(1, {rows}, _I), (format(atom(_V), 'v{number}_~d~*c', [_I, {width}, 0'x]),
                        assertz(bulk({number}, _I, _V))))"
                );
                client.query(Query::new(goal).writable(true)).await.map(drop)
            }
            Way::Import => {
                let (mut import, mut facts) = (client.import(), Facts::new("bulk", 3));
                for row in 1..=rows {
                    facts.push(arguments(row).into_iter());
                    if facts.is_full() || row == rows {
                        import.send(std::mem::replace(&mut facts, Facts::new("bulk", 3))).await?;
                    }
                }
                import.commit().await.map(drop)
            }
            Way::Text => {
                let facts =
                    (1..=rows).map(|row| format!("bulk({number}, {row}, {}).\n", value(row)));
                client.load("bulk.pl", String::from_iter(facts)).await.map(drop)
            }
            Way::Batch => {
                let facts = (1..=rows).map(|row| Term::compound("bulk", arguments(row)));
                client.apply(facts.fold(Batch::new(), Batch::assert)).await.map(drop)
            }
        }
    }
}

/// Retracts one load, or all.
pub(crate) async fn retract(client: &Client, number: Option<i64>) -> Result<(), Error> {
    let number = number.map_or("_".into(), |it| it.to_string());
    client
        .apply(Batch::new().retract_all(Clause::text(format!("bulk({number}, _, _)"))))
        .await
        .map(drop)
}

/// The rows of each load that is there.
pub(crate) async fn audit(client: &Client) -> BTreeMap<i64, i64> {
    let answers = client.query("bulk(N, 1, _), aggregate_all(count, bulk(N, _, _), Rows)").await;
    let number = |term: &Term| term.to_string().parse::<i64>().unwrap();
    answers
        .unwrap()
        .map_ok(|it| (number(&it["N"]), number(&it["Rows"])))
        .try_collect()
        .await
        .unwrap()
}
