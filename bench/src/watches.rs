//! From a commit to its event, with many watches open. Each commit changes the answers of one.

use std::time::{Duration, Instant};

use entail_client::{Batch, Clause, Query, Term};
use futures_util::{StreamExt, TryStreamExt, stream};

use crate::Outcome;
use crate::measure::{heading, latencies, mebibytes};
use crate::server::Server;

const RULES: &str = "
    :- dynamic member/2, grant/2.
    within(User, Group) :- member(User, Group).
    within(User, Group) :- within(User, Inner), member(Inner, Group).
    can(User, Document) :- within(User, Group), grant(Group, Document).";
const CONNECTIONS: usize = 10;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// How many different goals are watched
    #[arg(long, default_value = "10000")]
    watches: std::num::NonZeroUsize,
    /// How many commits are timed
    #[arg(long, default_value = "10000")]
    commits: std::num::NonZeroUsize,
    /// How many documents each team may see
    #[arg(long, default_value = "10")]
    documents: u32,
    /// First ask for a user with thousands of groups, so that the rules are evaluated a set at a time
    #[arg(long)]
    planned: bool,
}

pub(crate) async fn run(options: Options) -> Outcome {
    heading(&["storage", "from sending", "median", "99%"]);
    let folder = tempfile::tempdir()?;
    measure("In memory", Server::start(&[&"--in-memory"])?, &options).await?;
    measure("Data folder", Server::start(&[&"--data", &folder.path()])?, &options).await
}

async fn measure(storage: &str, server: Server, options: &Options) -> Outcome {
    let (count, writer) = (options.watches.get(), server.client().await?);
    writer.load("rules.pl", RULES).await?;
    let documents = options.documents;
    let facts = format!(
        ":- forall(between(0, {count}, U), ( G is U mod 100, assertz(member(U, team(G))) )),
            forall(( between(0, 99, G), between(1, {documents}, D) ), assertz(grant(team(G), page(G, D)))),
            assertz(grant(guests, lobby))."
    );
    writer.load("facts.pl", facts).await?;
    if options.planned {
        writer
            .load("admin.pl", ":- forall(between(0, 5000, G), assertz(member(admin, team(G)))).")
            .await?;
        writer.query("aggregate_all(count, can(admin, _), N)").await?.try_next().await?;
    }
    let (clients, empty) = (server.clients(CONNECTIONS).await?, server.resident_bytes()?);
    let open = async |user: usize| -> Outcome<_> {
        let query = Query::new("can(User, Document)").parameter("User", user as i64);
        let mut events = clients[user % CONNECTIONS].watch(query).await?;
        events.try_next().await?;
        Ok(events)
    };
    let started = Instant::now();
    let mut watches: Vec<_> = stream::iter(0..count).map(open).buffered(64).try_collect().await?;
    let (opening, memory) = (started.elapsed(), server.resident_bytes()?.saturating_sub(empty));
    eprintln!("{count} watches opened in {opening:.1?}, and take {}", mebibytes(memory));

    let (mut trips, mut acknowledged, mut told) = (Vec::new(), Vec::new(), Vec::<Duration>::new());
    let mut is_guest = vec![false; count];
    for step in 0..options.commits.get() {
        let sent = Instant::now();
        writer.query("true").await?.try_next().await?;
        trips.push(sent.elapsed());

        let user = step * 7919 % count;
        let fact = Clause::from(Term::compound(
            "member",
            [Term::Integer(user as i64), Term::atom("guests")],
        ));
        is_guest[user] = !is_guest[user];
        let batch =
            if is_guest[user] { Batch::new().assert(fact) } else { Batch::new().retract(fact) };
        let sent = Instant::now();
        let commit = async { Outcome::Ok((writer.apply(batch).await?.revision, sent.elapsed())) };
        let event = async {
            while let Some(event) = watches[user].try_next().await? {
                if event.added.len() + event.removed.len() > 0 {
                    return Ok((event.revision, sent.elapsed()));
                }
            }
            Outcome::Err("a watch ended".into())
        };
        let (commit, event) = tokio::try_join!(commit, event)?;
        if commit.0 != event.0 {
            return Err("an event is not of its commit".into());
        }
        acknowledged.push(commit.1);
        told.push(event.1);
    }
    println!("| {storage} | the goal `true`, to its answer | {} |", latencies(&mut trips));
    println!("| {storage} | a commit, to its acknowledgement | {} |", latencies(&mut acknowledged));
    println!("| {storage} | a commit, to its event | {} |", latencies(&mut told));
    Ok(())
}
