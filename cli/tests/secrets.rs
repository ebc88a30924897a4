//! No output has a password or a token, wherever it was put.

#[allow(dead_code)]
mod binary;

use binary::{Outcome, Process, entail, run, serve};

const URL: &str = "postgres://ann:Hunter2@127.0.0.1:1/db";
const TOKEN: &str = "Hunter2Hunter2Hunter2";

#[track_caller]
fn expect_discreet(outcome: &Outcome, status: i32, parts: &[&str]) {
    assert_eq!(outcome.status, Some(status), "{outcome:?}");
    assert!(parts.iter().all(|part| outcome.stderr.contains(part)), "{parts:?}: {outcome:?}");
    assert!(!format!("{outcome:?}").to_lowercase().contains("hunter"), "{outcome:?}");
}

#[test]
fn a_wrong_file_is_refused_by_place_and_never_quoted() {
    let folder = tempfile::tempdir().unwrap();
    let settings = [
        (format!("\npostgres = {URL}"), "line 2"),
        (format!("postgres = \"{URL}"), "`postgres`"),
        (format!("postgres = \"{URL}\\q\""), "line 1"),
        (format!("postgres = 'x'\npostgres = '{URL}'"), "line 2"),
        (URL.into(), "line 1"),
        (format!("{TOKEN}=="), "line 1"),
        (format!("postgres = ['{URL}']"), "`postgres`"),
        (format!("postgress = '{URL}'"), "`postgress`"),
        ("[postgres]\npassword = 'Hunter2'".into(), "`postgres`"),
        (format!("'{URL}' = true"), "unknown"),
        (format!("{TOKEN} = 'admin'"), "unknown"),
        (format!("data = '{URL}'"), "`data`"),
        ("workers = 'Hunter2\"'".into(), "`workers`"),
    ];
    let tokens = [TOKEN.into(), format!("{TOKEN} read ann"), format!("read {TOKEN} ann")];
    let tokens = tokens.map(|line| ("--tokens-file", (line, ":1")));
    for (flag, (text, part)) in settings.map(|it| ("--config", it)).into_iter().chain(tokens) {
        std::fs::write(folder.path().join("the.file"), text).unwrap();
        let mut command = entail(&["serve", "--in-memory", flag, "the.file"]);
        let outcome = Process::start(command.current_dir(&folder), "").finish();
        expect_discreet(&outcome, 1, &["the.file", part]);
    }
}

#[test]
fn a_wrong_variable_is_named_and_never_quoted() {
    let typed = ["WORKERS", "HTTP", "LOG_FORMAT", "MEMORY_BUDGET", "MAX_QUERY_SECONDS", "PASSWORD"];
    let cases = typed.into_iter().flat_map(|name| [(name, URL), (name, TOKEN)]);
    for (name, value) in cases.chain([("LISTEN", URL), ("TOKENS_FILE", "host=h password=Hunter2")])
    {
        let (mut command, name) = (entail(&["serve", "--in-memory"]), format!("ENTAIL_{name}"));
        expect_discreet(&Process::start(command.env(&name, value), "").finish(), 1, &[&name]);
    }
}

#[test]
fn wrong_usage_and_help_quote_no_secret() {
    let assigned = format!("--workers={URL}");
    let cases: [(&[&str], _); 7] = [
        (&[URL], 2),
        (&["serve", &assigned], 2),
        (&["serve", "--memory-budget", URL], 2),
        (&["sources", URL], 2),
        (&["serve", "--config", URL], 1),
        (&["serve", "--in-memory", "--listen", "127.0.0.1:0", "password=Hunter2"], 1),
        (&["sources", "--server", "127.0.0.1:1", "--token-file", TOKEN], 1),
    ];
    for (arguments, status) in cases {
        expect_discreet(&run(arguments, ""), status, &["not shown"]);
    }
    let mut help = entail(&["query", "--help"]);
    help.env("ENTAIL_SERVER", "http://ann:Hunter2@127.0.0.1:1").env("ENTAIL_TOKEN_FILE", TOKEN);
    expect_discreet(&Process::start(&mut help, "").finish(), 0, &[]);
}

#[tokio::test]
async fn credentials_in_a_servers_address_are_left_out() {
    let (_server, url) = serve(&mut entail(&["serve", "--in-memory"]), "");
    let place = url.strip_prefix("http://").unwrap();
    let passwords = ["Hunter2", "Hunter@Hunter", "Hunter/Hunter", "Hunter#Hunter"];
    for url in passwords.map(|password| format!("http://ann:{password}@{place}")) {
        let client = entail_client::Client::connect(&url).await.unwrap();
        client.load("p.pl", "p(1).").await.unwrap();
        assert!(!format!("{client:?}").contains("Hunter"), "{client:?}");
    }
    let refused = [
        format!("ftp://ann:Hunter2@{place}"),
        format!("https://ann:Hunter2@{place}"),
        format!("https://{place}/?token=Hunter2"),
        format!("http://ann:Hunter,Hunter@{place}"),
        "host=h password=Hunter2".into(),
    ];
    for url in refused {
        expect_discreet(&run(&["sources", "--server", &url], ""), 1, &[]);
        let error = entail_client::Client::connect(&url).await.unwrap_err();
        assert!(!format!("{error:?}").contains("Hunter"), "{error:?}");
    }
}

#[test]
fn the_settings_are_debugged_without_the_password() {
    let config = entail_server::Config::load(None, [], [("postgres".into(), URL.into())]).unwrap();
    let shown = format!("{config:?}");
    assert!(shown.contains("postgres") && !shown.contains("Hunter"), "{shown}");
}
