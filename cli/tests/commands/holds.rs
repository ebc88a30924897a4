//! `entail holds`.

use crate::binary::run;
use crate::{expect, server_with};

const RULES: &str = ":- dynamic may/2. may(ann, plan). may(bo, plan) :- undefined.";

#[test]
fn the_exit_status_is_zero_only_for_true() {
    let (_server, url) = server_with(RULES);
    let holds =
        |more: &[&str]| run(&[&["holds", "--server", &url, "may(User, plan)"], more].concat(), "");
    for (user, status, shown) in
        [("ann", 0, "true\n"), ("bo", 3, "undefined\n"), ("cy", 3, "false\n")]
    {
        let outcome = holds(&["--param", &format!("User={user}")]);
        assert_eq!((outcome.status, &*outcome.stdout), (Some(status), shown));
    }
    expect(&holds(&[]), 1, &["instantiation_error", "User has no value"]);
    expect(&holds(&["--param", "User="]), 2, &[]);
    expect(&holds(&["--param", "User=cy", "--assert", "may(cy, plan)"]), 0, &[]);
    expect(&holds(&["--param", "User=ann", "--min-revision", "9"]), 1, &["unknown_revision"]);
}

#[test]
fn each_row_of_a_file_is_a_check() {
    let (_server, url) = server_with(RULES);
    let holds = |rows: &str, format: &str| {
        run(&["holds", "--server", &url, "may(User, Doc)", "--each", "-", "--format", format], rows)
    };
    let outcome = holds("Doc;User\r\nplan;ann\r\nplan;Cy Li\r\n", "text");
    let shown = "true       Doc = plan, User = ann\nfalse      Doc = plan, User = 'Cy Li'\n";
    assert_eq!((outcome.status, &*outcome.stdout), (Some(3), shown));
    let ann = r#"{"User": "ann", "Doc": "plan"}"#;
    let shown = "{\"holds\":true,\"truth\":\"true\"}\n{\"done\":true,\"revision\":1}\n";
    assert_eq!(holds(ann, "jsonl").stdout, shown);
    expect(
        &holds(&format!("{ann}\n{{\"Doc\": \"plan\"}}"), "text"),
        1,
        &["row 2 has no value for User"],
    );
    expect(&holds("User,Doc\n,plan\n", "text"), 1, &["row 1 has no value for User"]);
    expect(&holds("user,doc\nann,plan\n", "text"), 1, &["--names"]);
    expect(&holds("User,Doc\n", "text"), 1, &["no row"]);
}
