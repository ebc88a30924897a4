use entail_formats::{Format, Type};

use crate::{Reading, gzip, read, read_with, refusals_when_damaged, utf16};

const PRETTY: &str =
    "[\n  {\n    \"id\": 1,\n    \"name\": \"a]\\\"\"\n  },\n  {\"name\": \"b\", \"id\": 2}\n]\n";
const ROWS: &str = "1|a]\" / 2|b";

fn at(pointer: &str, text: &str) -> Reading {
    read_with("p.json", text, |it| it.pointer = Some(pointer.into()))
}

#[test]
fn records_read_the_same_however_they_are_laid_out() {
    let (a, b) = (r#"{"id":1,"name":"a]\""}"#, r#"{"id":2,"name":"b"}"#);
    let forms: [Vec<u8>; 11] = [
        PRETTY.into(),
        format!("\u{FEFF}{}", PRETTY.replace('\n', "\r\n")).into(),
        PRETTY.replace('\n', "\r").into(),
        utf16(PRETTY),
        gzip(PRETTY),
        format!("[{a},{b}]").into(),
        format!("[{a},\n{b}]").into(),
        format!("[{a}]\n[]\n[{b}]\n").into(),
        format!("{a}{b}").into(),
        format!("{a}\n{b}\n").replace(',', ",\n").into(),
        format!("\x1E{a}\n\x1E{b}\n").into(),
    ];
    for bytes in forms {
        for name in ["p.json", "p.jsonl", "p"] {
            read(name, &bytes).gives(ROWS).has_columns("id: integer, name: atom").is_quiet();
        }
    }
}

#[test]
fn an_array_may_be_longer_than_a_row() {
    let item = format!("{{\"a\":\"{}\"}}", "x".repeat(1 << 20));
    let reading = read("p.json", format!("{{\"rows\":[{}]}}", vec![item; 9].join(",")));
    assert_eq!(reading.warns("\"/rows\"").rows.len(), 9);
    read("p.json", format!("[\"{}\"]", "x".repeat(9 << 20))).fails("longer than 8 MiB");
}

#[test]
fn json_lines_stay_rows() {
    read("p.jsonl", "[1,2]\n[3,4]\n").gives("1|2 / 3|4").is_quiet();
    read("p.json", "[1,2]\n[3,4]\n").gives("1|2 / 3|4").is_quiet();
    read("p.json", "{\"a\":1,\"b\":[2]}").gives("1|[2]").is_quiet();
    read("p.jsonl", "[1,2]").gives("1|2").warns("--from json");
    read_with("p.jsonl", "[1,2]", |it| it.from = Some(Format::Json)).gives("1 / 2");
    read("p.json", "[1,2]").gives("1 / 2");
    let line = read("p.json", r#"{"data":[{"a":1},{"a":2}]}"#);
    assert_eq!(line.warns("--pointer").warns("\"/data\"").rows.len(), 1);
    let skipping = read_with("p.jsonl", "{\"a\":1\n{\"a\":2}\n", |it| it.skip_bad_rows = true);
    skipping.gives("2").warns("skipped line 1");
    read_with("p.jsonl", "Title\n{\"a\":1}\n", |it| it.lines = Some(2..=2)).gives("1");
}

#[test]
fn one_array_of_records_is_picked_and_several_are_listed() {
    let one = "{\"ok\": true, \"tags\": [1],\n\"page\": {\"a/b\": [{\"n\": 1}, {\"n\": 2}]}}";
    read("p.json", one).gives("1 / 2").warns("\"/page/a~1b\"");
    at("/page/a~1b", one).gives("1 / 2").is_quiet();
    at("/page/a~1b/1", one).gives("2");
    at("/tags", one).gives("1");
    assert_eq!(at("", one).is_quiet().rows.len(), 1);
    at("/rows", one).fails("nothing at \"/rows\"; it has arrays at \"/page/a~1b\", \"/tags\"");
    at("tags", one).fails("after a slash");
    read("p.json", "{\"nodes\": [{\"n\": 1}],\n\"links\": [[1, 2]]}")
        .fails("\"/nodes\", \"/links\"");
    read("p.json", "{\n\"data\": []\n}").warns("\"/data\"");
    at("/a", "{\"a\":[1]}\n{\"a\":[2]}\n").gives("1 / 2");
    at("/a", "{\"a\":[1]}\n{\"b\":[2]}\n")
        .fails("line 2 has nothing at \"/a\"; it has arrays at \"/b\"");
    at("/a", "{\"a\":[1],\"a\":[2]}").fails("stands twice");
    read("p.json", "{\n\"a\": 1\n}").gives("1").is_quiet();
}

#[test]
fn geojson_gives_its_features() {
    let text = r#"{"type": "FeatureCollection", "bbox": [0, 0, 1, 1], "features": [
        {"type": "Feature", "geometry": {"coordinates": [[0, 1]]}, "properties": null}]}"#;
    read("p.geojson", text).has_columns("type: atom, geometry: object, properties: null");
}

#[test]
fn no_orient_of_pandas_is_misread_in_silence() {
    let split = r#"{"columns":["x","y"],"index":[0,1],"data":[["a","b"],["c","d"]]}"#;
    at("/data", split).gives("a|b / c|d").has_columns("x: atom, y: atom").is_quiet();
    read("p.json", split).warns("--pointer");
    at("/data", r#"{"columns":["x"],"index":[],"data":[]}"#).has_columns("x: term");
    let table = "{\"schema\":{\"fields\":[{\"name\":\"x\"}]},\n\"data\":[{\"x\":1}]}";
    read("p.json", table).gives("1").warns("\"/data\"");
    for text in [r#"{"x":{"0":1,"1":2},"y":{"0":3,"1":4}}"#, r#"{"x":[1,2],"y":[3,4]}"#] {
        read("p.json", text).warns("orient=\"records\"");
        read("p.json", text.replace(',', ",\n")).warns("orient=\"records\"");
    }
}

#[test]
fn an_array_of_arrays_may_have_a_header() {
    let text = r#"[["name","n"],["a",1],["b",2]]"#;
    read("p.json", text).gives("a|1 / b|2").has_columns("name: atom, n: integer").is_quiet();
    read_with("p.json", text, |it| it.header = Some(false)).gives("name|n / a|1 / b|2");
    read("p.json", r#"[["ann","bo"],["cy","di"]]"#)
        .gives("ann|bo / cy|di")
        .warns("may be a header");
    let lines = "[\"name\",\"n\"]\n[\"a\",1]\n";
    read("p.jsonl", lines).gives("name|n / a|1").warns("--header");
    read_with("p.jsonl", lines, |it| it.header = Some(true)).gives("a|1");
}

#[test]
fn values_are_exact_and_take_types() {
    read("p.json", "[{\"a\": 123456789012345678901234}]").gives("123456789012345678901234");
    let typed = read_with("p.json", r#"[{"a": 12, "b": "34"}]"#, |it| {
        it.types = vec![(Some("a".into()), Type::Atom), (Some("b".into()), Type::Integer)];
    });
    typed.gives("<12>|34").has_columns("a: atom, b: integer");
}

#[test]
fn json_ld_is_not_taken_for_plain_records() {
    let expanded = r#"[{"@id": "e:a", "e:p": [{"@id": "e:b"}]}]"#;
    read("p.json", expanded).fails("JSON-LD");
    assert_eq!(read_with("p.json", expanded, |it| it.from = Some(Format::Json)).rows.len(), 1);
    read("p.jsonl", r#"{"@context": "e:", "name": "a"}"#).gives("e:|a").warns("JSON-LD");
}

#[test]
fn a_fault_has_its_line_and_cause() {
    for (text, fault) in [
        ("[\n{\"a\": 1},\n{\"a\": NaN}\n]", "p.json:3: it is not JSON"),
        ("[\n{\"a\": NaN}\n]", "JSON has no NaN"),
        ("[\n{\"a\": 1, \"a\": 2}\n]", "p.json:2: the key \"a\" stands twice"),
        ("[\n{\"a\": 1},\n]", "no comma before a closing bracket"),
        ("[\n{\"a\": 1}\n{\"a\": 2}]", "p.json:3: it is not JSON: expected a comma"),
        ("[\n// note\n1]", "no comments"),
        ("[\n{\"a\": 1},\n{\"a\"", "p.json:3: the file ends inside a value"),
        ("[\n{\"a\": 1}", "cut short"),
        ("[\n{\"a\": 1}, 2]", "not all objects"),
        ("[\n{\"a\": 1}]\n]", "p.json:3"),
        (&format!("[{}{}]", "[".repeat(100_000), "]".repeat(100_000)), "nested more than 64"),
        (&"{\"a\":\n".repeat(100_000), "p.json:"),
    ] {
        read("p.json", text).fails(fault);
    }
    let skipping = read_with("p.json", "[{\"a\":NaN},\n{\"a\":2}]", |it| it.skip_bad_rows = true);
    assert_eq!(skipping.gives("2").rejected, ["{\"a\":NaN}"]);
    assert!(refusals_when_damaged("p.json", PRETTY.as_bytes()) >= 2 * (PRETTY.len() - 2));
}
