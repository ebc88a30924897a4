//! The JSON routes, and what guards them. The console's own tests are in `console/tests`.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::binary::{entail, run, serve};
use crate::server_with;

const JSON: &str = "Content-Type: application/json";

/// The status and the body. HTTP/1.0 has no chunks to put together.
pub(crate) fn send(
    url: &str,
    start: &str,
    headers: &[&str],
    body: impl AsRef<[u8]>,
) -> (u16, String) {
    let (address, body) = (url.trim_start_matches("http://"), body.as_ref());
    let mut head = format!("{start} HTTP/1.0\r\nContent-Length: {}\r\n", body.len());
    if !headers.iter().any(|header| header.starts_with("Host:")) {
        head += &format!("Host: {address}\r\n");
    }
    head.extend(headers.iter().chain(&[""]).map(|header| format!("{header}\r\n")));
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
    stream.read_to_string(&mut response).unwrap();
    (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.into())
}

pub(crate) fn post(url: &str, path: &str, headers: &[&str], body: Value) -> (u16, Value) {
    let (status, body) =
        send(url, &format!("POST {path}"), &[&[JSON], headers].concat(), body.to_string());
    (status, serde_json::from_str(&body).unwrap())
}

#[test]
fn updates_and_queries_take_values_as_data() {
    let (_server, url) = server_with(":- table u/0. u :- tnot(u).");
    let odd = json!(["a), halt, (b", {"string": "s"}, 1.5]);
    let updates =
        json!([{"assert": "p(1, X)", "parameters": {"X": odd}}, {"assert": "p(2, b) :- u"}]);
    let batch = json!({"updates": updates, "idempotency_key": "k"});
    let commit = json!({"revision": 2, "asserted": 2, "retracted": 0, "repeated": false});
    assert_eq!(post(&url, "/v1/update", &[], batch.clone()), (200, commit));
    assert_eq!(post(&url, "/v1/update", &[], batch).1["repeated"], true);

    let answers = json!([
        {"truth": "true", "bindings": {"N": 1, "X": odd}},
        {"truth": "undefined", "bindings": {"N": 2, "X": "b"}},
    ]);
    let all = json!({"revision": 2, "variables": ["N", "X"], "answers": answers});
    assert_eq!(post(&url, "/v1/query", &[], json!({"goal": "p(N, X)"})), (200, all));
    let none = post(&url, "/v1/query", &[], json!({"goal": "p(N, X)", "parameters": {"X": "X"}}));
    assert_eq!(none.1["answers"], json!([]));
    let (_, many) =
        post(&url, "/v1/query", &[], json!({"goal": "between(1, inf, N)", "limit": 200_000}));
    assert_eq!(many["answers"][199_999]["bindings"]["N"], 200_000);
    assert_eq!(many["limit_reached"], true);
}

#[test]
fn a_query_is_warned_of_types_that_never_meet() {
    let (_server, url) = server_with(":- relation(banned(id: integer)). banned(7).");
    let ask = |id| json!({"goal": "banned{id: Id}", "parameters": {"Id": id}});
    assert_eq!(
        post(&url, "/v1/query", &[], ask(json!("7"))).1["warnings"][0]["kind"],
        "type_mismatch"
    );
    assert_eq!(post(&url, "/v1/query", &[], ask(json!(7))).1.get("warnings"), None);
}

#[test]
fn an_update_is_warned_of_a_column_left_out_only_if_it_asserts() {
    let (_server, url) = server_with(":- relation(acl(user, doc)).");
    let warnings = |action: &str| {
        post(&url, "/v1/update", &[], json!({"updates": [{action: "acl{user: ann}"}]})).1["warnings"].take()
    };
    assert_eq!(warnings("assert")[0]["kind"], "open_column");
    assert_eq!(warnings("retract_all"), Value::Null);
}

#[test]
fn an_update_is_warned_of_a_name_without_quotes() {
    let (_server, url) = server_with("staff('Cleo', 'Ben').");
    let updates = json!([
        {"assert": "same(X, X, _Y, Z)", "parameters": {"Z": 1}},
        {"retract": "staff(Cleo, _)"},
        {"assert": "away(Eli)"},
    ]);
    let batch = json!({"updates": updates, "idempotency_key": "k"});
    let warnings = post(&url, "/v1/update", &[], batch.clone()).1["warnings"].take();
    let first = json!({
        "kind": "singleton_variable", "file": "<update 2>", "line": 1, "column": 7,
        "message": "the variable Cleo is used only once",
        "hint": "write 'Cleo' if it is a name, or _Cleo if any value will do",
    });
    assert_eq!((&warnings[0], warnings.as_array().unwrap().len()), (&first, 2));
    assert_eq!(post(&url, "/v1/update", &[], batch).1["warnings"], warnings);
    let many = json!({"updates": vec![json!({"assert": "p(X)"}); 103]});
    assert_eq!(post(&url, "/v1/update", &[], many).1["omitted_warnings"], 3);
}

#[test]
fn errors_have_a_status_and_a_kind() {
    let (_server, url) = server_with(":- dynamic p/1.");
    for (path, body, status, kind) in [
        ("/v1/query", json!({"goal": "p("}), 400, "syntax_error"),
        ("/v1/query", json!({"goal": "assertz(p(1))"}), 400, "permission_error"),
        ("/v1/query", json!({"gaol": "p"}), 400, "invalid_request"),
        ("/v1/query", json!({"goal": crate::ENDLESS, "timeout_seconds": 0.01}), 504, "timeout"),
        (
            "/v1/update",
            json!({"updates": [{"assert": "p(1)"}, {"assert": "1"}]}),
            400,
            "type_error",
        ),
        ("/v1/update", json!({"updates": [{}]}), 400, "invalid_request"),
        ("/query", json!({}), 404, "invalid_request"),
    ] {
        let (got, body) = post(&url, path, &[], body);
        assert_eq!((got, &body["error"]["kind"]), (status, &json!(kind)), "{body}");
    }
    assert_eq!(run(&["query", "--server", &url, "p(_)"], "").stdout, "false\n");
}

#[test]
fn the_page_of_another_site_can_change_nothing() {
    let mut command = entail(&["serve", "--in-memory", "-"]);
    let (_server, url) =
        serve(command.env("ENTAIL_HTTP_HOSTS", "db.test, other.test"), ":- dynamic p/0.");
    let update = json!({"updates": [{"assert": "p"}]});
    for header in
        ["Origin: http://site.test", "Origin: null", "Sec-Fetch-Site: same-site", "Host: site.test"]
    {
        assert_eq!(post(&url, "/v1/update", &[header], update.clone()).0, 403, "{header}");
    }
    let as_form = send(&url, "POST /v1/update", &["Content-Type: text/plain"], update.to_string());
    assert_eq!(as_form.0, 415);
    // A LoadRequest with the text `p.`, in a frame of gRPC.
    for kind in ["Content-Type: text/plain", "Content-Type: application/grpc"] {
        let call =
            send(&url, "POST /entail.v1.EntailService/Load", &[kind], b"\0\0\0\0\x04\x12\x02p.");
        assert_eq!(call.0, 404);
    }
    assert_eq!(run(&["query", "--server", &url, "p"], "").stdout, "false\n");

    let own = ["Host: db.test:1", "Origin: http://db.test:1"];
    assert_eq!(post(&url, "/v1/update", &own, update).0, 200);
}

#[test]
fn tokens_and_roles_hold_as_they_do_for_grpc() {
    let tokens = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&tokens, "read r rrrrrrrrrrrrrrrr\nwrite w wwwwwwwwwwwwwwww\n").unwrap();
    let path = tokens.path().to_str().unwrap();
    let (_server, url) = serve(&mut entail(&["serve", "--in-memory", "--tokens-file", path]), "");
    let [reader, writer, stranger] =
        ["r", "w", "x"].map(|it| format!("Authorization: Bearer {}", it.repeat(16)));

    assert_eq!(send(&url, "GET /", &[], "").0, 200);
    let console = "check source load open page close watch download explain plan overview";
    let mut paths = Vec::from_iter(console.split(' ').map(|name| format!("/console/api/{name}")));
    let document: Value =
        serde_json::from_str(&send(&url, "GET /v1/openapi.json", &[], "").1).unwrap();
    paths.extend(document["paths"].as_object().unwrap().keys().cloned());
    assert!(paths.contains(&"/v1/check".into()));
    assert_eq!(send(&url, "GET /v1/watch?goal=true", &[], "").0, 401);
    let import = |token: &str| {
        let start = "POST /console/api/import?file=n.csv&predicate=&replace=false";
        send(&url, start, &["Content-Type: application/octet-stream", token], "n\n1\n").0
    };
    assert_eq!([&stranger, &reader, &writer].map(|it| import(it)), [401, 403, 200]);
    for path in paths {
        for headers in [&[][..], &[stranger.as_str()]] {
            assert_eq!(
                send(&url, &format!("POST {path}"), &[&[JSON], headers].concat(), "").0,
                401
            );
        }
    }
    let update = json!({"updates": [{"assert": "p"}]});
    assert_eq!(post(&url, "/v1/update", &[&reader], update.clone()).0, 403);
    assert_eq!(post(&url, "/console/api/open", &[&reader], json!({"goal": "assertz(p)"})).0, 400);
    assert_eq!(post(&url, "/v1/update", &[&writer], update).0, 200);

    let (_, opened) =
        post(&url, "/console/api/open", &[&writer], json!({"goal": "between(1, 2, N)", "size": 1}));
    let next = json!({"cursor": opened["cursor"], "position": 1});
    assert_eq!(post(&url, "/console/api/page", &[&reader], next.clone()).0, 404);
    assert_eq!(
        post(&url, "/console/api/page", &[&writer], next).1["rows"][0]["values"],
        json!(["2"])
    );
}

#[test]
fn the_console_lists_the_relations_of_a_souffle_program_and_not_its_helpers() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("same.dl");
    let program =
        ".decl atom(n: number) atom(1). .decl same(a: number, b: number) eqrel same(1, 2).";
    std::fs::write(&path, program).unwrap();
    let (_server, url) = serve(&mut entail(&["serve", "--in-memory", path.to_str().unwrap()]), "");
    let (_, overview) = post(&url, "/console/api/overview", &[], json!({"expanded": []}));
    let names = overview["predicates"].as_array().unwrap().iter().map(|it| &it["name"]);
    assert_eq!(Vec::from_iter(names), ["atom#", "same"]);
}

#[test]
fn it_can_be_turned_off() {
    let (_server, url) = serve(entail(&["serve", "--in-memory"]).env("ENTAIL_HTTP", "false"), "");
    let (mut stream, mut response) = (TcpStream::connect(&url[7..]).unwrap(), Vec::new());
    stream.write_all(b"GET / HTTP/1.0\r\nHost: localhost\r\n\r\n").unwrap();
    let _ = stream.read_to_end(&mut response);
    assert!(!response.starts_with(b"HTTP/1"));
    assert_eq!(run(&["query", "--server", &url, "true"], "").stdout, "true\n");
}
