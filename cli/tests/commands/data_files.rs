//! Data files, as people save them and as Entail writes them.

use std::fs;
use std::io::Write;

use tempfile::TempDir;

use crate::binary::{Outcome, Process, entail, run};
use crate::{expect, server_with};

const CLEAN: &str = "name,age,price\nZoë,31,1234.5\n\"Lee, Ann\",45,2.25\n";
const CLEAN_ROWS: &str = "A = 'Zoë', B = 31, C = 1234.5\nA = 'Lee, Ann', B = 45, C = 2.25\n";

/// Runs a command, split at spaces, in a new folder with these files.
fn in_folder(files: &[(&str, &[u8])], command: &str) -> (Outcome, TempDir) {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    (again(&folder, command), folder)
}

fn again(folder: &TempDir, command: &str) -> Outcome {
    let arguments = Vec::from_iter(command.split_whitespace());
    Process::start(entail(&arguments).current_dir(folder), "").finish()
}

fn load(name: &str, bytes: impl AsRef<[u8]>, flags: &str, arity: usize) -> Outcome {
    let goal = format!("p({})", ["A", "B", "C"][..arity].join(","));
    in_folder(&[(name, bytes.as_ref())], &format!("run --facts p={name} -q {goal} {flags}")).0
}

#[track_caller]
fn rows(outcome: &Outcome) -> &str {
    expect(outcome, 0, &[]);
    &outcome.stdout[..outcome.stdout.rfind("% ").unwrap()]
}

/// The values that one column of CSV gives, and what was said of it.
fn column(cells: &str, flags: &str) -> (String, String) {
    let lines: String = cells.split('|').zip(1..).map(|(it, n)| format!("{it};{n}\n")).collect();
    let outcome = load("p.csv", format!("value;id\n{lines}"), flags, 2);
    let values = rows(&outcome).lines().map(|line| line[4..].rsplit_once(", B").unwrap().0);
    (Vec::from_iter(values).join("|"), outcome.stderr.clone())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let tabs = "name\tage\tprice\nZoë\t31\t1234.5\nLee, Ann\t45\t2.25\n";
    let json = "{\"name\":\"Zoë\",\"age\":31,\"price\":1234.5}\r\n\r\n\
        {\"price\":2.25,\"age\":45,\"name\":\"Lee, Ann\"}";
    let forms: Vec<(&str, Vec<u8>)> = vec![
        ("p.csv", CLEAN.into()),
        ("p.CSV", format!("\u{FEFF}{CLEAN}").into()),
        ("p.csv", utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_le_bytes)),
        ("p.csv", utf16(CLEAN, u16::to_be_bytes)),
        ("p.txt", utf16(&format!("\u{FEFF}{tabs}"), u16::to_le_bytes)),
        ("p.csv", CLEAN.replace('\n', "\r\n").into()),
        ("p.csv", CLEAN.replace('\n', "\r").into()),
        ("p.csv", CLEAN.replace('ë', "e\u{308}").into()),
        ("p.csv", CLEAN.replace('\n', "\n\n  \n,,\n").into()),
        ("p.csv", CLEAN.replace('\n', ",,\n").into()),
        ("p.csv", CLEAN.replace("5\n", "5,\n").into()),
        ("p.csv", CLEAN.replace("price", "price,").into()),
        ("p.csv", format!("Staff list\n\n{CLEAN}").into()),
        ("p.csv", format!("Staff list,,\nExported,2024-01-31,\n,,\n{CLEAN}").into()),
        ("p.csv", CLEAN.split_once('\n').unwrap().1.into()),
        ("p.csv", "name , age, price\n Zoë , 31, 1234.5\n \"Lee, Ann\" , \"45\", 2.25".into()),
        ("p.csv", "name;age;price\nZoë;31;1.234,5\nLee, Ann;45;2,25\n".into()),
        ("p.csv", "sep=|\nname|age|price\nZoë|31|1,234.5\nLee, Ann|45|2.25\n".into()),
        ("p.tsv", tabs.into()),
        ("p.tsv", CLEAN.into()),
        ("p.csv.gz", [gzip(&CLEAN.as_bytes()[..20]), gzip(&CLEAN.as_bytes()[20..])].concat()),
        ("p.jsonl", json.into()),
        ("p.jsonl", utf16(&format!("\u{FEFF}{json}"), u16::to_le_bytes)),
        ("p.jsonl", "[\"Zoë\",31,1234.5]\n[\"Lee, Ann\",45,2.25]\n".into()),
    ];
    for (name, bytes) in forms {
        let shown = String::from_utf8_lossy(&bytes);
        assert_eq!(rows(&load(name, &bytes, "", 3)), CLEAN_ROWS, "{name}: {shown}");
        let piped = run(&["run", "--facts", "p=-", "-q", "p(A,B,C)"], &bytes);
        assert_eq!(rows(&piped), CLEAN_ROWS, "piped: {shown}");
    }
}

#[test]
fn what_was_chosen_is_reported() {
    let outcome = load("p.csv", "Prices\nname;zip;price\ntea;007;1,5\n", "", 3);
    let types = "p(name: atom, zip: atom, price: float), 1 row";
    expect(
        &outcome,
        0,
        &["UTF-8, separated by semicolons, header on line 2, decimal commas", types],
    );
    expect(&load("p.csv", "ann,bo\ncy,di\n", "", 2), 0, &["line 1 may be a header", "2 rows"]);
    expect(&load("p.csv", "ann,bo\ncy,di\n", "--header", 2), 0, &["1 row"]);
    expect(&load("p.csv", "name,n\na,1\nb,2\nTotal,3\n", "", 2), 0, &["--lines 1-3"]);
}

#[test]
fn no_row_is_taken_for_a_header_by_a_silent_guess() {
    for text in [
        "alice,user\nbob,admin\ncarol,guest",
        "student,person\nteacher,person\ndog,animal",
        "ann,n/a\nbob,3\ncy,4",
        "ann,NA\nbob,3\ncy,4",
        "ann,unknown\nbob,3\ncy,4",
    ] {
        expect(&load("p.csv", text, "", 2), 0, &["may be a header", "--no-header", "3 rows"]);
    }
    let marked = load("p.csv", "ann,n/a\nbob,3\n", "--missing n/a", 2);
    assert_eq!(rows(&marked), "A = ann, B = ''\nA = bob, B = 3\n");
    let words = "user,role\nann,admin\n";
    expect(&load("p.csv", words, "", 2), 0, &["line 1 may be data", "--no-header", "1 row"]);
    expect(&load("p.csv", format!("Roles\n{words}"), "", 2), 0, &["line 2 may be data"]);
    for (text, flags) in [(words, "--header"), (words, "--no-header"), ("item,qty\na,1\n", "")] {
        assert!(!load("p.csv", text, flags, 2).stderr.contains("warning"), "{text} {flags}");
    }
}

#[test]
fn a_column_that_is_not_what_it_looks_like_is_warned_of() {
    let many: String = (0..2000).map(|n| format!("a,{n}.5\n")).collect();
    for (text, warning, flag) in [
        (
            "item\tqty\na\t1.500\nb\t2\n",
            "\"1.500\" on line 2 may have thousands",
            "--decimal comma",
        ),
        ("item|qty\na|1.500\nb|2\n", "may have thousands", "--decimal point"),
        ("1,+5\n2,-3\n3,4\n", "\"+5\" on line 1 would lose its sign", "--types 2=number"),
        ("a,1.10\nb,1.1\n", "and \"1.1\" on line 2 would be the same", "--types 2=float"),
        (&format!("{many}b,0.50\n"), "loses its last zero", "--types 2=atom"),
    ] {
        expect(&load("p.csv", text, "", 2), 0, &[warning, flag]);
        assert!(!load("p.csv", text, flag, 2).stderr.contains("warning"), "{flag}");
    }
    let gaps = load("p.csv", "emp,boss\n1,\n2,1\n3,2\n", "", 2);
    expect(&gaps, 0, &["boss has 1 empty cell, from line 2", "the atom ''", "boss: integer or ''"]);
    assert!(!load("p.csv", "item,qty\na,1.500\n,2.25\n", "", 2).stderr.contains("warning"));
    for number in ["1e400", "-1e-400"] {
        expect(&load("p.jsonl", number, "", 1), 1, &["out of the range of a float"]);
    }
}

#[test]
fn facts_that_replace_a_library_predicate_are_warned_of() {
    let files: [(_, &[u8]); 2] = [("member.csv", b"a,1\n"), ("length.csv", b"a,1,2\n")];
    let (outcome, folder) = in_folder(&files, "run --facts member.csv");
    let warning = ["member.csv: the facts replace the library's member/2", "NAME=FILE"];
    expect(&outcome, 0, &warning);
    let (_server, url) = server_with("");
    let import = format!("import member.csv --server {url}");
    expect(&again(&folder, &import), 0, &warning);
    for command in [&import, "run --facts m=member.csv --facts length.csv"] {
        assert!(!again(&folder, command).stderr.contains("library"), "{command}");
    }
}

#[test]
fn a_data_file_is_not_read_as_prolog() {
    let files: [(_, &[u8]); 3] =
        [("p.csv", b"a,1\n"), ("rows.facts", b"a\t1\n"), ("prolog.facts", b"p(a,\t1).\n")];
    let (outcome, folder) = in_folder(&files, "run p.csv");
    expect(&outcome, 1, &["p.csv is a data file", "--facts"]);
    expect(&again(&folder, "check rows.facts"), 1, &["is a data file"]);
    expect(&again(&folder, "run prolog.facts"), 0, &[]);
    let shell = Process::start(entail(&["shell"]).current_dir(&folder), ":load p.csv\n").finish();
    expect(&shell, 1, &[":import"]);
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let cases: [(&[u8], _, _); 4] = [
        (b"name,n\n\xDE\xF3r,1\n", "--encoding windows-1252", "A = 'Þór', B = 1\n"),
        (b"name;n\na;1.234\n", "--decimal comma", "A = a, B = 1234\n"),
        (b"name;n\na;1,234\n", "--decimal comma", "A = a, B = 1.234\n"),
        (b"Title\nann,1\n", "--lines 2-", "A = ann, B = 1\n"),
    ];
    for (bytes, flag, expected) in cases {
        expect(&load("p.csv", bytes, "", 2), 1, &[flag]);
        assert_eq!(rows(&load("p.csv", bytes, flag, 2)), expected);
    }
    expect(&load("p.csv", "a;b,c\n", "", 2), 1, &["--separator ';'"]);
    assert_eq!(rows(&load("p.csv", "a;b,c\n", "--separator ;", 2)), "A = a, B = 'b,c'\n");
    expect(&run(&["run", "--facts", "p=-", "-"], "1\n"), 2, &["only once"]);
    expect(&load("p.csv", b"PK\x03\x04", "", 1), 1, &["spreadsheet"]);
    expect(&load("p.csv.gz", &gzip(CLEAN.as_bytes())[..30], "", 3), 1, &["cannot unpack"]);
}

#[test]
fn no_value_is_damaged() {
    for (cells, flags, expected) in [
        ("12|007", "", "'12'|'007'"),
        ("12|1e5", "", "'12'|'1e5'"),
        ("A7|1e5|12", "", "'A7'|'1e5'|'12'"),
        ("+4930|12", "", "'+4930'|'12'"),
        ("12345678901234567890|1", "", "12345678901234567890|1"),
        ("12345678901234567890|1.5", "", "12345678901234567890|1.5"),
        ("192.168.100.200|1", "", "'192.168.100.200'|'1'"),
        ("1.5|1e5|2", "", "1.5|100000.0|2.0"),
        ("1.10|1.1", "", "'1.10'|'1.1'"),
        ("1,10|1,1", "", "'1,10'|'1,1'"),
        ("1.10|1.25|2.5|1.10", "", "1.1|1.25|2.5|1.1"),
        ("0.10000000000000000001|0.1", "", "'0.10000000000000000001'|'0.1'"),
        ("1||2", "", "1|''|2"),
        ("TRUE|False", "", "true|false"),
        ("1|n/a", "--missing n/a", "1|''"),
        ("007|1e5", "--types value=number", "7|100000.0"),
        ("1|2", "--types 1=string", "\"1\"|\"2\""),
    ] {
        assert_eq!(column(cells, flags).0, expected);
    }
    let late = format!("{}007", "1|".repeat(5000));
    assert!(column(&late, "").0.starts_with("'1'|"));
    assert!(column("1|2|n/a", "").1.contains("\"n/a\" on line 4 is not a number"));
}

#[test]
fn a_cell_is_data() {
    let cells = "Alice|X|_|\"a), halt, (b\"|\"two\r\nlines\"|\"say \"\"hi\"\"\"|5\" nail";
    let atoms = r#"'Alice'|'X'|'_'|'a), halt, (b'|'two\nlines'|'say "hi"'|'5" nail'"#;
    assert_eq!(column(cells, "").0, atoms);
    let tabs = load("p.tsv", "\"Al\" Li\t1\n\"open\t2\n", "", 2);
    assert_eq!(rows(&tabs), "A = '\"Al\" Li', B = 1\nA = '\"open', B = 2\n");
    let json = r#"{"a":"X","b":123456789012345678901,"c":[null,{"var":"_0"},{"string":"s"}]}"#;
    let terms = "A = 'X', B = 123456789012345678901, C = [null,json([var='_0']),\"s\"]\n";
    assert_eq!(rows(&load("p.jsonl", json, "", 3)), terms);
    let deep = format!("{{\"a\":{}{}}}", "[".repeat(100_000), "]".repeat(100_000));
    expect(&load("p.jsonl", deep, "", 1), 1, &["p.jsonl:1"]);
    expect(&run(&["run", "--facts", ":-=-"], "a,1\n"), 1, &["cannot have facts"]);
}

#[test]
fn columns_are_picked_by_name_or_number() {
    let picked = load("p.csv", CLEAN, "--columns AGE,1", 2);
    assert_eq!(rows(&picked), "A = 31, B = 'Zoë'\nA = 45, B = 'Lee, Ann'\n");
    expect(&load("p.csv", CLEAN, "--columns size", 1), 1, &["\"name\", \"age\", \"price\""]);
}

#[test]
fn each_flag_reaches_its_reader() {
    let book = include_bytes!("../../../formats/tests/reading/staff.xls");
    let cases: [(_, &[u8], _, _); 5] = [
        ("p.xls", book, "--sheet staff --columns code,n --lines 2-3", "A = '007', B = 1\n"),
        ("p.json", br#"{"a":[[1,2]],"b":[[3,4]]}"#, "--pointer /b", "A = 3, B = 4\n"),
        ("p.ttl", b"<a> <b> <c> .", "--base e:/ --columns 1,3", "A = 'e:/a', B = 'e:/c'\n"),
        ("p.txt", b"Ann Lee\n", "--separator space", "A = 'Ann', B = 'Lee'\n"),
        (
            "p.csv",
            b"7\n7\n",
            "--names id --types id=atom --row-number n",
            "A = '7', B = 1\nA = '7', B = 2\n",
        ),
    ];
    for (name, bytes, flags, expected) in cases {
        assert_eq!(rows(&load(name, bytes, flags, 2)), expected);
    }
    expect(&load("p.xls", book, "--sheet 2", 3), 1, &["the sheets are \"Staff\""]);
    expect(&load("p.csv", "1\n", "--export p.xlsx", 1), 1, &["xlsx is read, but not written"]);
}

#[test]
fn a_bad_row_stops_all_or_goes_to_the_rejects() {
    let (_server, url) = server_with(":- dynamic p/2, q/2.");
    let bad = "name,n\n\"a\nb\",1\nc,2,3\n\"open,4\nd,x\ne,5\n";
    let good: String = (0..50_000).map(|n| format!("{n},{n}\n")).collect();
    let import = format!("import --server {url} q.csv p.csv --types 2=integer");
    let (failed, folder) =
        in_folder(&[("q.csv", good.as_bytes()), ("p.csv", bad.as_bytes())], &import);
    expect(&failed, 1, &["p.csv:4: the row has 3 cells", "nothing was imported"]);
    assert_eq!(run(&["query", "--server", &url, "q(_, _) ; p(_, _)"], "").stdout, "false\n");

    let skipped = again(&folder, &format!("{import} --rejects bad.csv"));
    expect(&skipped, 0, &["line 4", "line 5: a quote is not closed", "line 6: column n"]);
    assert!(skipped.stdout.contains("2 rows, 3 skipped\nadded 50002 facts"), "{}", skipped.stdout);
    let rejects = fs::read_to_string(folder.path().join("bad.csv")).unwrap();
    assert_eq!(rejects, "name,n\nc,2,3\n\"open,4\nd,x\n");
    expect(&again(&folder, &format!("{import} --rejects ./p.csv")), 1, &["would overwrite"]);
}

#[cfg(unix)]
#[test]
fn rejects_and_backups_follow_a_link() {
    let (_server, url) = crate::server_with("");
    let (_, folder) = in_folder(&[("t.csv", b"a,b\n1,2\n3\n4,5\n"), ("real", b"")], "--version");
    std::os::unix::fs::symlink("real", folder.path().join("link")).unwrap();
    for command in ["import t.csv --rejects link", "backup link --replace"] {
        std::fs::write(folder.path().join("real"), "").unwrap();
        let outcome = again(&folder, &format!("{command} --server {url}"));
        assert!(folder.path().join("link").is_symlink(), "{command}");
        assert!(folder.path().join("real").metadata().unwrap().len() > 0, "{}", outcome.stderr);
    }
}

#[test]
fn an_exponent_beyond_any_float_is_text() {
    let outcome = load("t.csv", "x\n1e-18446744073709551615\n", "--header", 1);
    assert!(rows(&outcome).contains("'1e-18446744073709551615'"), "{}", outcome.stdout);
}

#[test]
fn replacing_keeps_rules_and_updates_tables() {
    let (_server, url) = server_with(":- table r/1. r(X) :- p(X). p(old). p(X) :- X = ruled.");
    let ask = || run(&["query", "--server", &url, "setof(_X, r(_X), L)"], "");
    assert_eq!(rows(&ask()), "L = [old,ruled]\n");
    let files: [(_, &[u8]); 2] = [("a.csv", b"name\na\n"), ("b.csv", b"name\nb\n")];
    expect(
        &in_folder(&files, &format!("import --server {url} p=a.csv p=b.csv --replace")).0,
        0,
        &[],
    );
    assert_eq!(rows(&ask()), "L = [a,b,ruled]\n");
    assert_eq!(load("p.csv", "name,age\n", "", 2).stdout, "false\n");
}

#[test]
fn a_souffle_folder_names_its_predicates() {
    let files: [(_, &[u8]); 3] = [
        ("in/AddressOf.facts", b"name\t \"x\"\n"),
        ("in/size.facts", b"name\t8\n"),
        ("in/a.dl", b""),
    ];
    let (outcome, _) = in_folder(&files, "run --facts in -q address_of(A,B),size(A,C)");
    assert_eq!(rows(&outcome), "A = name, B = ' \"x\"', C = 8\n");
}

#[test]
fn rdf_gives_triples() {
    let turtle = "@prefix : <e:> .\n:a :p :b, \"s\", \"chat\"@fr, 7, 1.5, true, \"x\"^^:t .";
    let objects = ["'e:b'", "\"s\"", "lang(\"chat\",fr)", "7", "1.5", "true", "typed(\"x\",'e:t')"];
    let expected: String = objects.map(|it| format!("A = 'e:a', B = 'e:p', C = {it}\n")).concat();
    let command = "run --facts p.ttl -q p(A,B,C)";
    let (outcome, folder) = in_folder(&[("p.ttl", turtle.as_bytes())], command);
    assert_eq!(rows(&outcome), expected);
    expect(&again(&folder, &format!("{command} --export p.nt")), 0, &[]);
    assert_eq!(rows(&again(&folder, "run --facts p.nt -q p(A,B,C)")), expected);

    expect(&load("p.nt", "<e:a> <e:p> <e:b> .\n<e:a> oops .\n", "", 3), 1, &["p.nt:2"]);
    expect(&load("p.ttl", "<e:a> <e:p> <e:b> .\n\n:a :b :c .\n", "", 3), 1, &["p.ttl:3"]);
    expect(&load("p.ttl", "<a> <b> <c> .\n", "", 3), 0, &["relative IRIs against file:///"]);
    let files: [(_, &[u8]); 2] = [("a.nt", b"_:n <e:p> <e:a> ."), ("b.nt", b"_:n <e:p> <e:b> .")];
    let (joined, _) = in_folder(&files, "run --facts a.nt --facts b.nt -q a(N,_,_),b(N,_,_)");
    assert_eq!(joined.stdout, "false\n");
}

/// The fixture was written by pyarrow, with zstd.
#[test]
fn parquet_keeps_its_types() {
    let bytes = include_bytes!("types.parquet");
    for (columns, expected) in [
        (
            "code,count,ratio",
            "A = '007', B = 18446744073709551615, C = 0.1\nA = null, B = 1, C = nan\n",
        ),
        (
            "day,at,price",
            "A = '2024-01-31', B = '2024-01-31T12:00:00.000000001Z', C = -0.05\n\
             A = null, B = null, C = '1234567890123456789.01'\n",
        ),
        ("tags,point,ok", "A = [a,b], B = json([x=1]), C = true\nA = [], B = null, C = false\n"),
    ] {
        assert_eq!(rows(&load("p.parquet", bytes, &format!("--columns {columns}"), 3)), expected);
    }
    expect(&load("p.parquet", &bytes[..bytes.len() / 2], "", 3), 1, &["as Parquet"]);
}

#[test]
fn an_export_reads_back_as_it_was() {
    let program = "p('Zoë; \"x\"', 1, 2.5). p(' two\\nlines', 9007199254740993, -1.0e100).";
    let (direct, folder) = in_folder(&[("p.pl", program.as_bytes())], "run p.pl -q p(A,B,C)");
    for file in ["p.csv", "p.tsv.gz", "p.jsonl", "p.parquet"] {
        expect(&again(&folder, &format!("run p.pl -q p(A,B,C) --export {file}")), 0, &[]);
        assert_eq!(
            again(&folder, &format!("run --facts {file} -q p(A,B,C)")).stdout,
            direct.stdout
        );
    }
    expect(&again(&folder, "run p.pl -q p(A,B,C) --export p.facts"), 1, &["line break"]);
    assert!(!folder.path().join("p.facts").exists());
}

#[test]
fn exported_text_is_no_formula_and_no_undefined_answer_passes_for_true() {
    let program = "p('=1+1'). p(' @SUM(A1)'). p(\"-2+3\"). p('a;=b'). p(-5). p(-(a)). p('a-b').
        :- table q/1. q(yes). q(maybe) :- tnot(q(maybe)).";
    let (_server, url) = server_with(program);
    let export = |more: &[&str]| run(&[&["export", "--server", &url], more].concat(), "");
    let guarded = "X\n'=1+1\n' @SUM(A1)\n'-2+3\n\"a;'=b\"\n-5\n'-a\na-b\n";
    assert_eq!(export(&["p(X)"]).stdout, guarded);
    expect(&export(&["q(X)"]), 1, &["--undefined"]);
    assert_eq!(export(&["q(X)", "--undefined", "skip"]).stdout, "X\nyes\n");
    let marked = export(&["q(X)", "--undefined", "mark"]).stdout;
    assert_eq!(marked, "X,truth\nyes,true\nmaybe,undefined\n");
}
