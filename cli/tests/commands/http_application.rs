//! The routes that an application is built on, beyond queries and updates.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::binary::{entail, serve};
use crate::http::{post, send};
use crate::server_with;

const RULES: &str = ":- table may/2. :- dynamic owns/2.
    may(User, Doc) :- owns(User, Doc).
    may(bo, plan) :- undefined.
    owns(ann, plan). owns(null, plan).";

/// The events of a watch, read from its socket.
struct Events(BufReader<TcpStream>);

impl Events {
    fn open(url: &str, start: &str, header: &str, body: &str) -> Events {
        let mut stream = TcpStream::connect(&url[7..]).unwrap();
        let length = body.len();
        write!(stream, "{start} HTTP/1.0\r\nHost: localhost\r\n{header}\r\nContent-Length: {length}\r\n\r\n{body}")
            .unwrap();
        let mut events = Events(BufReader::new(stream));
        let head = events.block();
        assert!(head.contains(&"content-type: text/event-stream".into()), "{head:?}");
        events
    }

    fn post(url: &str, body: Value) -> Events {
        Events::open(url, "POST /v1/watch", "Content-Type: application/json", &body.to_string())
    }

    fn block(&mut self) -> Vec<String> {
        (&mut self.0).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect()
    }

    /// Its data, and its other line.
    fn next(&mut self) -> (Value, String) {
        let (data, other): (Vec<_>, Vec<_>) =
            self.block().into_iter().partition(|it| it.starts_with("data: "));
        (serde_json::from_str(&data[0][6..]).unwrap(), other.concat())
    }
}

fn update(url: &str, action: &str, clause: &str) -> (u16, Value) {
    post(url, "/v1/update", &[], json!({"updates": [{action: clause}]}))
}

#[track_caller]
fn expect_refusal((status, body): (u16, Value), expected: (u16, &str)) {
    assert_eq!((status, body["error"]["kind"].as_str().unwrap_or_default()), expected, "{body}");
}

#[test]
fn a_check_holds_only_when_true_and_needs_every_value() {
    let (_server, url) = server_with(RULES);
    let check = |body| post(&url, "/v1/check", &[], body);
    let each =
        json!([{"U": "ann", "D": "plan"}, {"U": "bo", "D": "plan"}, {"U": "cy", "D": "plan"}]);
    let results = json!([
        {"holds": true, "truth": "true"},
        {"holds": false, "truth": "undefined"},
        {"holds": false, "truth": "false"},
    ]);
    assert_eq!(
        check(json!({"goal": "may(U, D)", "each": each})),
        (200, json!({"revision": 1, "results": results}))
    );
    let (_, misread) = check(json!({"goal": "true", "what_if": [{"assert": 1}]}));
    assert!(
        misread["error"]["message"]
            .as_str()
            .unwrap()
            .starts_with("what_if[0].assert: invalid type")
    );
    assert_eq!(check(json!({"goal": "may(U, D)", "each": []})).1["results"], json!([]));
    for body in [
        json!({"goal": "may(U, D)", "each": [{"D": "plan"}]}),
        json!({"goal": "may(U, D)", "each": [{"D": "plan", "U": null}]}),
        json!({"goal": "may(U, plan)", "parameters": {"U": null}}),
        json!({"goal": "may(U, plan)"}),
        json!({"goal": "may(cy, plan)", "what_if": [{"assert": "owns(U, plan)"}]}),
    ] {
        expect_refusal(check(body), (400, "instantiation_error"));
    }
}

#[test]
fn each_read_takes_hypotheses_and_a_least_revision() {
    let (_server, url) = server_with(RULES);
    for (path, sign, supposed, real) in [
        ("/v1/check", "/results/0/holds", json!(true), json!(false)),
        ("/v1/query", "/answers", json!([{"truth": "true", "bindings": {}}]), json!([])),
        ("/v1/cursor/open", "/count", json!(1), json!(0)),
        ("/v1/explain", "/nodes/0/truth", json!("true"), json!("false")),
    ] {
        let ask = |field: &str, value| {
            post(&url, path, &[], json!({"goal": "may(cy, plan)", field: value}))
        };
        let what_if = json!([{"assert": "owns(U, plan)", "parameters": {"U": "cy"}}]);
        assert_eq!(ask("what_if", what_if).1.pointer(sign), Some(&supposed), "{path}");
        assert_eq!(ask("min_revision", json!(1)).1.pointer(sign), Some(&real), "{path}");
        expect_refusal(ask("min_revision", json!(2)), (409, "unknown_revision"));
    }
}

#[test]
fn an_update_takes_preconditions_and_can_be_strict() {
    let (_server, url) = server_with(RULES);
    let updates = json!([{"assert_first": "owns(cy, plan)"}]);
    let require =
        |it| post(&url, "/v1/update", &[], json!({"updates": updates, "preconditions": [it]}));
    for unmet in
        [json!({"revision": 0}), json!({"check": "may(bo, plan)"}), json!({"fails": "may(bo, _)"})]
    {
        expect_refusal(require(unmet), (409, "precondition_failed"));
    }
    expect_refusal(require(json!({"check": "may(U, plan)"})), (400, "instantiation_error"));
    expect_refusal(require(json!({"revision": 1, "check": "true"})), (400, "invalid_request"));
    for parameters in [json!({}), json!({"U": null})] {
        let open = json!({"updates": [{"assert": "owns(U, plan)", "parameters": parameters}], "strict": true});
        expect_refusal(post(&url, "/v1/update", &[], open), (400, "instantiation_error"));
    }
    assert_eq!(
        require(json!({"check": "may(U, plan)", "parameters": {"U": "ann"}})).1["revision"],
        2
    );
    let first = post(&url, "/v1/query", &[], json!({"goal": "owns(U, _)", "limit": 1}));
    assert_eq!(first.1["answers"][0]["bindings"]["U"], "cy");
}

#[test]
fn a_cursor_keeps_its_revision_and_is_for_its_own_token() {
    let tokens = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&tokens, "read r rrrrrrrrrrrrrrrr\nwrite w wwwwwwwwwwwwwwww\n").unwrap();
    let mut command =
        entail(&["serve", "--in-memory", "--tokens-file", tokens.path().to_str().unwrap(), "-"]);
    let (_server, url) = serve(&mut command, "n(1). n(2). n(3).");
    let call = |token: &str, path: &str, body| {
        post(&url, path, &[&format!("Authorization: Bearer {}", token.repeat(16))], body)
    };
    let (_, opened) = call("r", "/v1/cursor/open", json!({"goal": "n(N)"}));
    assert_eq!([&opened["count"], &opened["variables"]], [&json!(3), &json!(["N"])]);
    assert_eq!(call("w", "/v1/update", json!({"updates": [{"retract_all": "n(_)"}]})).0, 200);
    let fetch = |token, position| {
        call(
            token,
            "/v1/cursor/fetch",
            json!({"cursor": opened["cursor"], "position": position, "page_size": 2}),
        )
    };
    assert_eq!(fetch("r", 0).1["next_position"], 2);
    let answers = json!([{"truth": "true", "bindings": {"N": 3}}]);
    assert_eq!(fetch("r", 2).1, json!({"revision": 1, "next_position": null, "answers": answers}));
    expect_refusal(fetch("w", 0), (404, "unknown_cursor"));
    assert_eq!(
        call("r", "/v1/cursor/close", json!({"cursor": opened["cursor"]})),
        (200, json!({}))
    );
    expect_refusal(fetch("r", 0), (404, "unknown_cursor"));
}

#[test]
fn an_explanation_is_a_tree_of_numbered_nodes() {
    let (_server, url) = server_with(RULES);
    let (_, proof) =
        post(&url, "/v1/explain", &[], json!({"goal": "may(U, plan)", "parameters": {"U": "ann"}}));
    let (root, fact) = (&proof["nodes"][0], &proof["nodes"][1]);
    assert_eq!(
        [&proof["count"], &root["line"], &root["children"]],
        [&json!(1), &json!(2), &json!([2])]
    );
    assert_eq!(
        [&fact["goal"], &fact["reason"]],
        [&json!({"functor": "owns", "args": ["ann", "plan"]}), &json!("fact")]
    );
}

#[test]
fn a_watch_sends_an_event_for_each_change_and_resumes() {
    let (_server, url) = server_with(":- dynamic n/1. n(1).");
    let change = |change, n| json!({"change": change, "truth": "true", "bindings": {"X": n}});
    let goal = "n(_N), X is 6 // _N";
    let mut events = Events::post(&url, json!({"goal": goal}));
    let (first, id) = events.next();
    assert_eq!(first, json!({"revision": 1, "reset": true, "changes": [change("added", 6)]}));
    post(&url, "/v1/update", &[], json!({"updates": [{"retract": "n(1)"}, {"assert": "n(2)"}]}));
    let second = json!({"revision": 2, "reset": false, "changes": [change("removed", 6), change("added", 3)]});
    assert_eq!(events.next().0, second);

    let by_url = "GET /v1/watch?goal=n(_N),+X+is+6+//+_N&parameters=%7B%7D";
    let mut resumed = Events::open(&url, by_url, &format!("Last-Event-{id}"), "");
    assert_eq!(resumed.next().0["reset"], false);
    assert_eq!(resumed.next().0, second);
    // The same revision of another database.
    assert_eq!(Events::post(&url, json!({"goal": goal, "after": "1-0"})).next().0["reset"], true);

    update(&url, "assert", "n(0)");
    let (failure, name) = events.next();
    assert_eq!((&failure["error"]["kind"], &*name), (&json!("evaluation_error"), "event: failure"));
    expect_refusal(post(&url, "/v1/watch", &[], json!({"goal": "n("})), (400, "syntax_error"));
}

#[test]
fn a_change_of_many_pages_is_one_event() {
    let (_server, url) = server_with("");
    let (first, _) = Events::post(&url, json!({"goal": "between(1, 200000, N)"})).next();
    assert_eq!(first["changes"].as_array().unwrap().len(), 200_000);
}

#[test]
fn the_page_of_another_site_cannot_start_a_watch() {
    let (_server, url) = server_with("");
    let browser = "User-Agent: Mozilla/5.0";
    let status = |headers: &[&str]| send(&url, "GET /v1/watch?goal=(", headers, "").0;
    for other in [
        "Sec-Fetch-Site: cross-site",
        "Origin: http://site.test",
        "Referer: http://site.test/",
        "Accept: */*",
    ] {
        assert_eq!(status(&[browser, other]), 403, "{other}");
    }
    for own in ["Sec-Fetch-Site: same-origin", &format!("Referer: {url}/page")] {
        assert_eq!(status(&[browser, own]), 400, "{own}");
    }
}
