//! Loading texts and running scripts.

use entail_client::{Client, ErrorKind, Script, ScriptEvent};
use entail_proto::v1;
use futures_util::{TryStreamExt, stream};

use crate::fixture::{Fixture, guarded, reason};

fn chunk(text: &[u8], last: bool) -> v1::StreamLoadRequest {
    let chunk = v1::SourceChunk { name: "up.pl".into(), text: text.into(), last };
    v1::StreamLoadRequest { chunk: Some(chunk), timeout: None }
}

async fn events(client: &Client, script: Script) -> Vec<ScriptEvent> {
    guarded(client.run_script(script).await.unwrap().try_collect()).await.unwrap()
}

#[tokio::test]
async fn a_text_larger_than_any_message_is_one_commit() {
    let server = Fixture::configured("", |config| config.max_request_bytes = 1 << 20).await;
    let (before, _) = server.client.statistics().await.unwrap();
    let text: String = (0..6000).map(|n| format!("p({n}, '{}').\n", "é".repeat(500))).collect();
    let commit = server.client.load("big.pl", text).await.unwrap();
    assert_eq!((commit.asserted, commit.revision.0), (6000, before.0 + 1));
}

#[tokio::test]
async fn an_upload_that_is_unfinished_too_large_or_not_utf8_loads_nothing() {
    let server = Fixture::configured("p(0).", |config| config.max_source_bytes = 100).await;
    let cases = [
        (vec![], "`last`"),
        (vec![chunk(b"p(1).\n", false)], "`last`"),
        (vec![chunk(b"p(1).\n", false), chunk(&[b' '; 100], true)], "max_source_bytes"),
        (vec![chunk(b"p(1).\n", false), chunk(b"p(\xE9).", true)], "up.pl:2"),
    ];
    for (chunks, part) in cases {
        let status = server.stock().await.stream_load(stream::iter(chunks)).await.unwrap_err();
        assert!(status.message().contains(part), "{status:?}");
    }
    assert_eq!(server.xs("p(X)").await, ["0"]);
}

#[tokio::test]
async fn many_syntax_errors_fit_a_status_and_a_script_reports_them_all() {
    let server = Fixture::new("").await;
    let text = format!("fine.\n{}", "p('ééééééééééééééééééééééééééé' b).\n".repeat(700));
    let name = "é".repeat(400);

    let request = v1::LoadRequest { name: name.clone(), text: text.clone(), timeout: None };
    let status = server.stock().await.load(request).await.unwrap_err();
    assert_eq!(reason(&status), "syntax_error");
    let headers = status.into_http::<()>().into_parts().0.headers;
    let bytes: usize = headers.iter().map(|(k, v)| k.as_str().len() + v.len() + 32).sum();
    assert!(bytes < 8 << 10, "{bytes} bytes of headers");

    let error = server.client.load(&name, &text).await.unwrap_err();
    assert_eq!(error.diagnostics()[0].line, 2);
    assert_eq!(error.diagnostics().len() + error.omitted_diagnostics() as usize, 700);

    let events = events(&server.client, Script::new(name, text).keep_going(true)).await;
    let [ScriptEvent::Failed(error)] = &events[..] else { panic!("{events:?}") };
    assert_eq!((error.diagnostics().len(), error.omitted_diagnostics()), (700, 0));
    assert_eq!(server.answers("fine").await.unwrap_err().kind(), ErrorKind::Existence);
}

#[tokio::test]
async fn a_script_stops_at_a_failure_unless_told_to_keep_going() {
    let text = "p(1). p(2). ?- p(X). ?- missing. p(3). ?- p(X).";
    let all = ["+2", "2 answers", "existence_error", "+1", "3 answers"];
    for (keep_going, expected) in [(false, &all[..3]), (true, &all)] {
        let server = Fixture::new("").await;
        let events = events(&server.client, Script::new("s.pl", text).keep_going(keep_going)).await;
        let outline = events.iter().map(|event| match event {
            ScriptEvent::Loaded(commit) => format!("+{}", commit.asserted),
            ScriptEvent::Page(page) => format!("{} answers", page.answers.len()),
            ScriptEvent::Failed(error) => error.kind_name().to_owned(),
            other => panic!("{other:?}"),
        });
        assert_eq!(outline.collect::<Vec<_>>(), expected);
    }
}

#[tokio::test]
async fn other_clients_get_turns_between_the_steps_of_a_script() {
    let server = Fixture::new("").await;
    let text = format!(":- dynamic seen/0.\n{}", "?- seen.\n".repeat(100_000));
    let mut events = server.client.run_script(Script::new("s.pl", text)).await.unwrap();
    events.try_next().await.unwrap();
    server.client.load("other.pl", "seen.").await.unwrap();
    loop {
        match guarded(events.try_next()).await.unwrap().expect("no goal saw the other's fact") {
            ScriptEvent::Page(page) if !page.answers.is_empty() => break,
            _ => {}
        }
    }
}

#[tokio::test]
async fn a_source_keeps_its_text_through_restarts_and_backups() {
    let (folder, text) = (tempfile::tempdir().unwrap(), "% Who likes whom.\nlikes(ann, 'é').\n");
    let server = Fixture::durable(folder.path()).await;
    server.client.load_source("small", Script::new("small.pl", text)).await.unwrap();
    server
        .client
        .load_source("large", Script::new("large.pl", "%".repeat((1 << 20) + 1)))
        .await
        .unwrap();
    let (mut export, mut backup) = (server.client.backup().await.unwrap(), Vec::new());
    while let Some(chunk) = export.next_chunk().await.unwrap() {
        backup.extend(chunk);
    }
    server.shut_down().await.unwrap();
    let restored = Fixture::new("").await;
    restored.client.restore(backup, false).await.unwrap();
    for Fixture { client, .. } in &[Fixture::durable(folder.path()).await, restored] {
        assert_eq!(client.source("small").await.unwrap().1.as_deref(), Some(text));
        assert_eq!(client.source("large").await.unwrap().1, None);
        assert_eq!(client.source("other").await.unwrap_err().kind(), ErrorKind::Existence);
    }
}

#[tokio::test]
async fn a_source_is_replaced_only_if_it_has_the_digest_that_is_expected() {
    let server = Fixture::new("").await;
    let replace = async |digest: &[u8], text: &str| {
        let replaced = server.client.replace_source("s", digest, Script::new("s", text)).await;
        replaced.map(|(_, digest)| digest).map_err(|error| error.kind())
    };
    let first = replace(&[], "p(1).").await.unwrap();
    assert_eq!(replace(&[], "p(2).").await, Err(ErrorKind::Precondition));
    let second = replace(&first, "p(3).").await.unwrap();
    assert_eq!(replace(&first, "p(4).").await, Err(ErrorKind::Precondition));
    assert_eq!(server.client.source("s").await.unwrap().0.digest, second);
    assert_eq!(server.xs("p(X)").await, ["3"]);
}
