//! `--names`, `--row-number`, and the columns of files without rows.

use entail_formats::{Format, ReadOptions, Term, Type, Writer};

use crate::{list, read, read_with};

fn written(format: Format, rows: &[[Term; 2]]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut writer = Writer::new(format, list("item,n"), Term::to_string, &mut out).unwrap();
    rows.iter().for_each(|row| writer.survey(&row.each_ref()));
    rows.iter().for_each(|row| writer.write(&row.each_ref()).unwrap());
    writer.finish().unwrap();
    out
}

#[test]
fn every_format_takes_names_types_and_row_numbers() {
    let rows = [["a".into(), 1_i64.into()], ["a".into(), 1_i64.into()]];
    let files = [
        ("p.csv", written(Format::Csv, &rows)),
        ("p.facts", written(Format::Facts, &rows)),
        ("p.jsonl", written(Format::Jsonl, &rows)),
        ("p.parquet", written(Format::Parquet, &rows)),
        ("p.json", b"[[\"a\", 1], [\"a\", 1]]".into()),
        ("p.xlsx", crate::xlsx::grid("item|n / a|1 / a|1")),
    ];
    for (name, bytes) in files {
        let reading = read_with(name, bytes, |it| {
            (it.names, it.columns, it.row_number) =
                (list("what,id"), list("id,what"), Some("row".into()));
            it.types = vec![(Some("id".into()), Type::Atom)];
        });
        reading.gives("<1>|a|1 / <1>|a|2").has_columns("id: atom, what: atom, row: integer");
    }
    let triples = read_with("p.nt", "<e:a> <e:p> <e:b> .", |it| {
        (it.names, it.row_number) = (list("s,p,o"), Some("n".into()));
    });
    triples.gives("e:a|e:p|e:b|1").has_columns("s: atom, p: atom, o: term, n: integer");
}

#[test]
fn names_must_fit() {
    let named = |text, names| read_with("p.csv", text, |it| it.names = list(names));
    named("1,2\n", "a").fails("it has 2 columns, but --names gives 1");
    named("1,2\n", "a,a").fails("twice");
    named("1,\n", "a,b").gives("1|<>");
    named("wer,was\nann,tea\n", "wer,was").gives("ann|tea").is_quiet();
    named("b,a\n1,2\n", "a,b").warns("calls column 1 \"a\", which is the file's name for column 2");
    read_with("p.jsonl", r#"{"x":1,"y":2}"#, |it| it.names = list("a,b"))
        .warns("\"x\" is called \"a\"");
}

#[test]
fn a_row_keeps_its_number_when_another_is_skipped() {
    let numbered =
        |it: &mut ReadOptions| (it.row_number, it.skip_bad_rows) = (Some("n".into()), true);
    read_with("p.csv", "a,b\n1,2\n3\n4,5\n", numbered).gives("1|2|1 / 4|5|3");
    read_with("p.csv", "a,N\n1,2\n", numbered)
        .fails("--row-number needs a name that no column has");
}

#[test]
fn a_file_without_rows_has_the_columns_that_are_known() {
    read("p.csv", "name,age\n").gives("").has_columns("name: term, age: term");
    read("p.xlsx", crate::xlsx::grid("name|age")).gives("").has_columns("name: term, age: term");
    let parquet = read("p.parquet", written(Format::Parquet, &[]));
    assert_eq!(
        parquet.gives("").report.as_ref().unwrap().columns.as_ref().unwrap()[1].label(),
        "n"
    );
    for name in ["p.nt", "p.ttl", "p.owl"] {
        read(name, "").gives("").has_columns("subject: atom, predicate: atom, object: term");
    }
    read("p.nq", "").has_columns("subject: atom, predicate: atom, object: term, graph: atom");
    for (name, text) in [("p.csv", ""), ("p.facts", ""), ("p.jsonl", "\n"), ("p.json", "[]")] {
        assert_eq!(read(name, text).report.unwrap().columns, None);
        let named = read_with(name, text, |it| {
            (it.names, it.types) = (list("a,b"), vec![(Some("b".into()), Type::Integer)]);
        });
        named.gives("").has_columns("a: term, b: integer");
    }
}

#[test]
fn a_format_that_is_only_read_is_not_written() {
    for &format in Format::ALL {
        let writer = Writer::new(format, list("a,b,c"), Term::to_string, Vec::new());
        assert_eq!(writer.is_ok(), format.is_written(), "{format:?}");
    }
}
