//! The names and types of columns, and the prefixes of IRIs, from a file to what is printed.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::binary::{Outcome, Process, entail};
use crate::{expect, server_with};

/// A server, and a folder in which commands run.
struct Desk {
    _server: Process,
    url: String,
    folder: TempDir,
}

impl Desk {
    fn with(files: &[(&str, &str)]) -> Desk {
        let ((_server, url), folder) = (server_with(""), TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        Desk { _server, url, folder }
    }

    fn run(&self, command: &str) -> Outcome {
        let words = shlex::split(command).unwrap();
        let mut command = entail(&Vec::from_iter(words.iter().map(String::as_str)));
        Process::start(command.env("ENTAIL_SERVER", &self.url).current_dir(&self.folder), "")
            .finish()
    }

    /// The output of a command that must succeed with no warning.
    #[track_caller]
    fn quietly(&self, command: &str) -> String {
        let outcome = self.run(command);
        assert!(outcome.status == Some(0) && !outcome.stderr.contains("warning"), "{outcome:?}");
        outcome.stdout
    }
}

const STAFF: (&str, &str) = ("staff.csv", "Full Name,zip,age\nAnn Lee,0150,31\nBo,5003,45\n");

#[test]
fn a_ban_that_would_miss_is_warned_of_and_the_advice_mends_it() {
    let desk = Desk::with(&[
        ("users.csv", "user,level\n1001,3\n1002,1\n"),
        ("banned.csv", "user,since\n1001,2024\nrobot,2025\n"),
        ("rules.pl", "allowed(U) :- users{user: U}, \\+ banned{user: U}."),
    ]);
    let advice =
        ["warning[type_mismatch]", "import users again with `--replace --types user=atom`"];
    for command in [
        "import users.csv banned.csv",
        r"query 'users(U, _), \+ banned(U, _)'",
        r"export 'users(U, _), \+ banned(U, _)'",
        r"explain 'users(U, _), \+ banned(U, _)'",
        r"plan 'users(U, _), \+ banned(U, _)'",
        "load rules.pl",
        "check rules.pl --facts users.csv --facts banned.csv",
    ] {
        expect(&desk.run(command), 0, &advice);
    }
    desk.quietly("import users.csv --replace --types user=atom");
    assert_eq!(desk.quietly("query 'allowed(U)'"), "U = '1002'\n% 1 answer\n");
}

#[test]
fn check_knows_the_declarations_of_its_files() {
    let program =
        ":- relation(a(id: integer)). :- relation(b(id: atom)). c(X) :- a{id: X}, \\+ b(X).";
    let outcome = Desk::with(&[("p.pl", program)]).run("check p.pl");
    expect(&outcome, 0, &["type_mismatch"]);
    assert_eq!(outcome.stderr.matches("warning").count(), 1, "{outcome:?}");
}

#[test]
fn files_are_matched_by_their_headings_unless_columns_are_listed() {
    let desk = Desk::with(&[
        ("a.jsonl", r#"{"user": "ann", "level": 1}"#),
        ("b.csv", "Level,User\n2,bo\n"),
        ("c.csv", "n,note,who\n3,-,cy\n"),
    ]);
    desk.quietly("import r=a.jsonl r=b.csv");
    expect(&desk.run("import r=c.csv --columns who,n"), 0, &["other_columns", "c.csv", "who"]);
    assert_eq!(desk.quietly("export r"), "user,level\nann,1\nbo,2\ncy,3\n");
}

#[test]
fn a_row_with_the_names_of_the_relation_is_a_header() {
    let desk = Desk::with(&[
        ("a.jsonl", r#"{"wer": "ann", "was": "admin"}"#),
        ("b.csv", "was,wer\ngast,bo\n"),
        ("c.csv", "gast,cy\n"),
    ]);
    desk.quietly("import r=a.jsonl r=b.csv");
    desk.quietly("import r=b.csv --replace");
    desk.quietly("import r=c.csv --no-header --names was,wer --columns was,wer");
    assert_eq!(desk.quietly("export r"), "wer,was\nbo,gast\ncy,gast\n");
}

#[test]
fn no_row_is_taken_for_a_header_or_for_data_in_silence() {
    let desk = Desk::with(&[
        ("d.pl", ":- relation(banned(id: atom)). :- relation(acl(user: atom, role: atom))."),
        ("banned.csv", "admin-user\n1001\n"),
        ("acl.csv", "role,login\nadmin,cy\n"),
        ("ids.csv", "svc-backup\n1001\n"),
        ("joined.csv", "name,city\nann,oslo\n\u{FEFF}name,city\nbo,rome\n"),
        ("q.nq", "<http://e/s> <http://e/p> <http://e/o> <http://e/g> .\n"),
    ]);
    desk.quietly("load d.pl");
    for file in ["banned.csv", "ids.csv", "ids.csv --names id"] {
        expect(&desk.run(&format!("import {file}")), 0, &["line 1 may be data", "--no-header"]);
    }
    expect(&desk.run("import acl.csv"), 0, &["login was taken for user"]);
    assert_eq!(desk.quietly("export acl"), "user,role\ncy,admin\n");
    expect(&desk.run("import joined.csv --header"), 0, &["line 3 repeats the header"]);
    expect(&desk.run("import rdf=q.nq"), 0, &["rdf/4", "--columns 1,2,3"]);
}

#[test]
fn cells_are_read_as_their_declared_types() {
    let desk = Desk::with(&[
        ("d.pl", ":- relation(r(id: atom, pay: float, age: integer | missing))."),
        ("named.csv", "age,Pay,id\n,10,1.10\n"),
        ("plain.csv", "7,20,31\n"),
        ("bad.csv", "id,pay,age\n8,1,30\n9,1,old\n"),
        ("typed.jsonl", r#"{"id": 8, "pay": 1.5, "age": 3}"#),
    ]);
    desk.quietly("load d.pl");
    desk.quietly("import r=named.csv r=plain.csv");
    expect(&desk.run("import r=bad.csv"), 1, &["type_error", "bad.csv:3", "column age"]);
    expect(&desk.run("import r=typed.jsonl"), 1, &["type_error", "column id"]);
    let rows = "A = '1.10', B = 10.0, C = ''\nA = '7', B = 20.0, C = 31\n% 2 answers\n";
    assert_eq!(desk.quietly("query 'r(A, B, C)'"), rows);
}

#[test]
fn row_numbers_keep_equal_rows_apart() {
    let desk = Desk::with(&[("sales.csv", "region,sum\nnorth,5\nnorth,5\n")]);
    desk.quietly("import sales.csv sales.csv --row-number row");
    let total = desk.quietly("query 'aggregate_all(sum(_S), sales{sum: _S}, Total)'");
    assert_eq!(total, "Total = 20\n% 1 answer\n");
    expect(&desk.run("import sales.csv --row-number row"), 0, &["all the files together"]);
}

#[test]
fn a_replacement_revokes_the_old_facts_or_fails() {
    let grants = ("g.csv", "user,level\nann,1\n");
    let wider = ("wider.csv", "user,level,since\nbo,2,2026\n");
    let desk = Desk::with(&[grants, wider, ("none.jsonl", ""), ("none.csv", "level,user\n")]);
    for empty in ["none.jsonl", "none.csv --header"] {
        desk.quietly("import g.csv");
        expect(&desk.run("import --replace g=wider.csv"), 1, &["g/2", "--columns"]);
        expect(&desk.run(&format!("import --replace g={empty}")), 0, &[]);
        assert_eq!(desk.quietly("export g"), "user,level\n");
    }
}

#[test]
fn merged_rows_are_reported_except_where_the_format_is_a_set() {
    let triple = "<http://e/s> <http://e/p> <http://e/o> .\n".repeat(2);
    let desk = Desk::with(&[("sales.csv", "region,sum\nnorth,5\nnorth,5\n"), ("t.nt", &triple)]);
    expect(
        &desk.run("import sales.csv"),
        0,
        &["duplicate_rows]: sales.csv: of 2 rows", "1 merged"],
    );
    desk.quietly("import t.nt");
}

#[test]
fn columns_are_listed() {
    let desk = Desk::with(&[STAFF, ("d.pl", ":- relation(d(id: integer | missing, 2)). p(1).")]);
    desk.quietly("import staff.csv");
    desk.quietly("load d.pl");
    let text = desk.quietly("predicates");
    assert!(text.contains("staff/3      'Full Name': atom, zip: atom, age: integer\n"), "{text}");
    let first: Value =
        desk.quietly("predicates --format jsonl").lines().next().unwrap().parse().unwrap();
    let columns =
        json!([{"name": "id", "types": ["integer", "missing"]}, {"name": null, "types": ["any"]}]);
    assert_eq!((&first["columns"], &first["declared"]), (&columns, &json!(true)));
}

#[test]
fn a_relation_is_exported_with_its_names_and_types() {
    let declared = ":- relation(none(id: integer, ok: boolean, note: atom)).
        :- relation(gaps(age: integer | missing, text: atom)). gaps(31, true). gaps('', false).
        :- relation('two words'(truth: atom)). 'two words'(a). p(1). p(1, 2).";
    let desk = Desk::with(&[STAFF, ("d.pl", declared)]);
    desk.quietly("import staff.csv");
    desk.quietly("load d.pl");
    assert_eq!(desk.quietly("export staff"), STAFF.1);
    assert_eq!(desk.quietly("run --facts staff.csv -q staff/3 --export -"), STAFF.1);
    assert_eq!(desk.quietly("export \"'two words'\" --undefined mark"), "truth,truth_\na,true\n");
    expect(&desk.run("export p"), 1, &["p/1 and p/2"]);
    assert_eq!(desk.quietly("export p/2"), "Column1,Column2\n1,2\n");

    for (name, report) in [
        ("none", "(id: integer, ok: boolean, note: atom), 0 rows"),
        ("gaps", "(age: integer, text: atom), 2 rows"),
    ] {
        desk.quietly(&format!("export {name} {name}.parquet"));
        let imported = desk.quietly(&format!("import copy_{name}={name}.parquet"));
        assert!(imported.contains(report), "{imported}");
    }
    assert_eq!(desk.quietly("export copy_gaps"), "age,text\n31,true\n,false\n");
    desk.quietly(
        "run --server URL -q 'assertz(none(1, true, null))'".replace("URL", &desk.url).as_str(),
    );
    assert_eq!(desk.quietly("export none --to jsonl"), "{\"id\":1,\"ok\":true,\"note\":null}\n");
    assert!(
        desk.quietly("export gaps --to jsonl").ends_with("{\"age\":null,\"text\":\"false\"}\n")
    );
    expect(&desk.run("export 'member(X, [1, one])' mixed.parquet"), 0, &["written as text"]);
}

#[test]
fn text_shows_iris_by_prefix_and_data_keeps_them_whole() {
    let program = ":- rdf_prefix(ex, 'http://e/'). kind(ex:rex, [ex:'Dog']). dog(X) :- kind(X, _).";
    let desk = Desk::with(&[("p.pl", program)]);
    desk.quietly("load p.pl");
    assert_eq!(desk.quietly("query 'kind(X, Y)'"), "X = ex:rex, Y = [ex:'Dog']\n% 1 answer\n");
    assert!(desk.quietly("explain 'dog(ex:rex)'").contains("└─ kind(ex:rex,[ex:'Dog'])"));
    assert!(desk.quietly("query 'dog(X)' --format jsonl").contains(r#""X":"http://e/rex""#));
    assert_eq!(desk.quietly("export 'dog(X)'"), "X\nhttp://e/rex\n");
    assert_eq!(desk.quietly("query 'dog(X)' --param X=ex:rex"), "true\n");
    expect(&desk.run("query 'dog(ex:Rex)'"), 1, &["syntax_error", "ex:'Rex'"]);
}
