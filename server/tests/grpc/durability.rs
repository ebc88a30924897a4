//! What a restart keeps, which folders are refused, and backups.

use std::fs;
use std::path::Path;

use entail_client::{Batch, Clause, ErrorKind, Export, Facts, Revision, Script, Term, Update};
use entail_server::{Config, Server};
use futures_util::TryStreamExt;
use redb::{ReadableDatabase, ReadableTable};

use crate::fixture::Fixture;

const FILE: &str = "entail.redb";
const FORMAT_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1");
const FORMAT_2: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-2");
const META: redb::TableDefinition<&str, u64> = redb::TableDefinition::new("meta");

async fn whole(mut export: Export) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some(chunk) = export.next_chunk().await.unwrap() {
        bytes.extend(chunk);
    }
    bytes
}

async fn dump(server: &Fixture) -> String {
    String::from_utf8(whole(server.client.dump().await.unwrap()).await).unwrap()
}

fn keyed(text: &str) -> Batch {
    Batch::new().assert(Clause::text(text)).idempotency_key("the key")
}

/// Why a server will not start on a folder, which must stay as it is.
fn refusal(folder: &Path) -> String {
    let before = fs::read(folder.join(FILE)).unwrap();
    let mut config = Config::default();
    config.data = Some(folder.into());
    let refusal = Server::new(config).map(drop).unwrap_err().to_string();
    assert!(fs::read(folder.join(FILE)).unwrap() == before, "{refusal}");
    assert!(refusal.contains(&*folder.to_string_lossy()));
    refusal
}

/// Uses every operation of a record, in a snapshot and again in the log.
async fn fill(server: &Fixture) {
    let client = &server.client;
    let source = |text: &str| Script::new("rules.pl", text);
    let rules = ":- table p/1 as (opaque, subgoal_abstract(3)). :- dynamic q/1 as abstract(1).
        :- op(700, xfx, likes). :- set_prolog_flag(tabling, declared).
        p(X) :- q(X). p(0). p(X) :- q(X). q(shared).";
    let values =
        r#"q(shared). v(f(X, X, _), -7, 2.5, "é", 'a b', 123456789012345678901234567890)."#;
    client.load("values.pl", values).await.unwrap();
    client.load_source("rules", source(rules)).await.unwrap();
    client.load_source("gone", source("gone.")).await.unwrap();
    client.restore(whole(client.backup().await.unwrap()).await, true).await.unwrap();

    client.load_source("rules", source(&format!("{rules} ann likes bob."))).await.unwrap();
    client.unload_source("gone").await.unwrap();
    let first = |text| Update::AssertFirst(Clause::text(text));
    let batch = Batch::from_iter([first("p(1)"), first("p(X) :- X = 2")]);
    client.apply(batch.retract(Clause::text("p(X) :- q(X)"))).await.unwrap();
    client.apply(keyed("once :- p(1)")).await.unwrap();
}

/// Checks for what `fill` made.
async fn expect_filled(server: &Fixture, revision: u64) {
    let expected = fs::read_to_string(Path::new(FORMAT_1).join("dump.pl")).unwrap();
    let dump = dump(server).await;
    // Later versions may add flags.
    let lines = dump.lines().filter(|it| !it.contains("set_prolog_flag") || it.contains("tabling"));
    assert_eq!(lines.collect::<Vec<_>>(), expected.lines().collect::<Vec<_>>());
    assert_eq!(server.client.statistics().await.unwrap().0, Revision(revision));

    let retried = server.client.apply(keyed("once :- p(1)")).await.unwrap();
    assert_eq!((retried.repeated, retried.revision, retried.asserted), (true, Revision(8), 1));
    let sources: Vec<_> = server.client.sources().map_ok(|it| it.name).try_collect().await.unwrap();
    assert_eq!(sources, ["rules"]);
    assert_eq!(server.client.unload_source("rules").await.unwrap().retracted, 3);
    assert_eq!(server.xs("p(X) ; q(X)").await, ["1", "2", "shared"]);
}

#[tokio::test]
async fn a_restart_keeps_clauses_settings_sources_revisions_and_keys() {
    let folder = tempfile::tempdir().unwrap();
    let server = Fixture::durable(folder.path()).await;
    fill(&server).await;
    server.shut_down().await.unwrap();
    expect_filled(&Fixture::durable(folder.path()).await, 8).await;
}

#[tokio::test]
async fn a_folder_and_a_backup_of_format_1_are_read() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(Path::new(FORMAT_1).join(FILE), folder.path().join(FILE)).unwrap();
    expect_filled(&Fixture::durable(folder.path()).await, 8).await;

    let server = Fixture::new("").await;
    let backup = fs::read(Path::new(FORMAT_1).join("backup.entail")).unwrap();
    server.client.restore(backup, false).await.unwrap();
    expect_filled(&server, 9).await;
}

fn format_of(folder: &Path) -> u64 {
    let database = redb::Database::open(folder.join(FILE)).unwrap();
    let meta = database.begin_read().unwrap().open_table(META).unwrap();
    meta.get("format").unwrap().unwrap().value()
}

#[tokio::test]
async fn a_folder_of_format_1_becomes_format_2_with_its_first_commit() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(Path::new(FORMAT_1).join(FILE), folder.path().join(FILE)).unwrap();
    let server = Fixture::durable(folder.path()).await;
    let before = dump(&server).await;
    server.shut_down().await.unwrap();
    assert_eq!(format_of(folder.path()), 1);

    let server = Fixture::durable(folder.path()).await;
    server.client.load("q.pl", ":- relation(q(tag: atom)).").await.unwrap();
    server.shut_down().await.unwrap();
    assert_eq!(format_of(folder.path()), 2);

    let server = Fixture::durable(folder.path()).await;
    assert_eq!(dump(&server).await, format!(":- relation(q(tag:atom)).\n{before}"));
    assert_eq!(server.xs("q{tag: X}").await, ["shared"]);
}

/// Both the snapshot and the log have a source with a declaration and a prefix, and an import. One more
/// source has its text.
#[tokio::test]
async fn a_folder_and_a_backup_of_format_2_are_read() {
    let (fixture, folder) = (Path::new(FORMAT_2), tempfile::tempdir().unwrap());
    fs::copy(fixture.join(FILE), folder.path().join(FILE)).unwrap();
    let restored = Fixture::new("").await;
    restored.client.restore(fs::read(fixture.join("backup.entail")).unwrap(), false).await.unwrap();
    for server in [Fixture::durable(folder.path()).await, restored] {
        let (dump, expected) =
            (dump(&server).await, fs::read_to_string(fixture.join("dump.pl")).unwrap());
        let lines = dump.lines().filter(|it| !it.contains("set_prolog_flag"));
        assert_eq!(Vec::from_iter(lines), Vec::from_iter(expected.lines()));

        let (mut facts, mut import) =
            (Facts::new("staff", 2).named(["level", "full_name"]), server.client.import());
        facts.push([Term::Integer(2), Term::atom("bo")].into_iter());
        import.send(facts).await.unwrap();
        import.commit().await.unwrap();
        assert_eq!(server.xs("staff(X, _)").await, ["ann", "bo"]);

        let text = async |name| server.client.source(name).await.unwrap().1;
        assert_eq!(
            (text("noted").await.as_deref(), text("first").await),
            (Some("% Its text is kept.\n"), None)
        );

        let misfit = || Batch::new().assert(Clause::text("pet(tom, old)"));
        assert_eq!(server.client.apply(misfit()).await.unwrap_err().kind(), ErrorKind::Type);
        server.client.unload_source("first").await.unwrap();
        server.client.apply(misfit()).await.unwrap();
    }
}

#[tokio::test]
async fn a_key_is_kept_even_if_its_batch_changed_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let retract = || Batch::new().retract(Clause::text("p(1)")).idempotency_key("the key");
    let server = Fixture::durable(folder.path()).await;
    assert_eq!(server.client.apply(retract()).await.unwrap().retracted, 0);
    server.client.load("p.pl", "p(1).").await.unwrap();
    server.shut_down().await.unwrap();

    let server = Fixture::durable(folder.path()).await;
    assert!(server.client.apply(retract()).await.unwrap().repeated);
    assert_eq!(server.xs("p(X)").await, ["1"]);
    let reused = server.client.apply(keyed("p(2)")).await.unwrap_err();
    assert_eq!(reused.kind(), ErrorKind::InvalidRequest);
}

#[tokio::test]
async fn a_folder_in_use_damaged_or_newer_is_refused_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (file, marker) = (folder.path().join(FILE), "a_rather_unusual_atom");
    let server = Fixture::durable(folder.path()).await;
    server.client.load("p.pl", format!("p({marker}).")).await.unwrap();
    assert!(refusal(folder.path()).contains("in use by another server"));
    // As a kill would leave it, and as a shutdown does.
    let mut files = vec![fs::read(&file).unwrap()];
    server.shut_down().await.unwrap();
    files.push(fs::read(&file).unwrap());

    for intact in &files {
        let mut flipped = intact.clone();
        for at in (0..intact.len()).filter(|&at| intact[at..].starts_with(marker.as_bytes())) {
            flipped[at] ^= 1;
        }
        for damaged in [&flipped[..], &intact[..4096], &[], &b"not a database".repeat(999)] {
            fs::write(&file, damaged).unwrap();
            let refusal = refusal(folder.path());
            assert!(refusal.contains("is damaged"), "{refusal}");
        }
    }

    fs::write(&file, &files[1]).unwrap();
    let database = redb::Database::open(&file).unwrap();
    let transaction = database.begin_write().unwrap();
    transaction.open_table(META).unwrap().insert("format", 3).unwrap();
    transaction.commit().unwrap();
    drop(database);
    assert!(refusal(folder.path()).contains("has format 3"));
}

#[tokio::test]
async fn a_restore_replaces_everything_or_nothing() {
    let source = Fixture::new(&format!("p(1). wide({}).", "w".repeat(3 << 20))).await;
    let backup = whole(source.client.backup().await.unwrap()).await;
    let folder = tempfile::tempdir().unwrap();
    let target = Fixture::durable(folder.path()).await;
    target.client.load("p.pl", "p(2).").await.unwrap();
    target.client.apply(keyed("p(3)")).await.unwrap();
    let cursor = target.client.open_cursor("p(X)").await.unwrap();

    let (mut flipped, mut newer) = (backup.clone(), backup.clone());
    (flipped[100], newer[8]) = (b'x', 3);
    let refused = [
        (backup.clone(), false, "is not empty"),
        (flipped, true, "checksum"),
        (backup[..backup.len() - 1].into(), true, "checksum"),
        (newer, true, "has format 3"),
        (b"p(1).".into(), true, "does not begin as a backup"),
    ];
    for (bytes, replace, cause) in refused {
        let error = target.client.restore(bytes, replace).await.unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    assert_eq!(target.xs("p(X)").await, ["2", "3"]);

    assert_eq!(target.client.restore(backup, true).await.unwrap(), Revision(3));
    assert_eq!(cursor.fetch(0, 0).await.unwrap().answers.len(), 2);
    assert!(!target.client.apply(keyed("p(3)")).await.unwrap().repeated);
    target.shut_down().await.unwrap();
    assert_eq!(Fixture::durable(folder.path()).await.xs("p(X)").await, ["1", "3"]);
}
