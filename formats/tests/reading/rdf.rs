use entail_formats::{ReadOptions, Term, read_file};

use crate::{Reading, read, read_with, refusals_when_damaged, utf16};

fn xml(prolog: &str, body: &str) -> String {
    let namespaces = r#"xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="e:""#;
    format!("{prolog}<rdf:RDF {namespaces}>\n{body}\n</rdf:RDF>\n")
}

fn about(properties: &str) -> String {
    format!("<rdf:Description\n rdf:about=\"e:a\">{properties}</rdf:Description>")
}

#[track_caller]
fn object(reading: Reading) -> Term {
    assert_eq!((&reading.error, reading.rows.len()), (&None, 1));
    reading.rows[0][2].clone()
}

#[test]
fn a_literal_keeps_its_carriage_returns_and_zero_bytes() {
    for (name, literal, text) in [
        ("p.ttl", "\"\"\"a\rb\r\nc\"\"\"", "a\rb\r\nc"),
        ("p.trig", "'''a\r\r'''", "a\r\r"),
        ("p.nt", r#""a\rb""#, "a\rb"),
        ("p.ttl", "\"a\0b\"", "a\0b"),
        ("p.nt", "\"a\0b\"", "a\0b"),
        ("p.nq", r#""a\u0000b""#, "a\0b"),
    ] {
        assert_eq!(object(read(name, format!("<e:a> <e:p> {literal} .\r\n"))), Term::string(text));
    }
    // The grammar has no raw line end between single quotes.
    read("p.nt", "<e:a> <e:p> \"a\rb\" .\n").fails("p.nt:1");
}

#[test]
fn quads_have_a_graph() {
    let nquads = "<e:a> <e:p> <e:b> .\n<e:b> <e:p> \"c\" <e:g> .\n";
    let trig = "prefix e: <e:>\ne:a e:p e:b .\ne:g { e:b e:p \"c\" }\n";
    for (name, text) in [("p.nq", nquads), ("p", nquads), ("p.trig", trig), ("p", trig)] {
        read(name, text).gives("e:a|e:p|e:b|default / e:b|e:p|\"c\"|e:g");
    }
    read("p.nt", nquads).fails("p.nt:2: the statement has a graph");
    read("p.ttl", trig).fails("p.ttl:3");
    let row = &read("p.nq", "_:g <e:p> <e:b> _:g .").rows[0];
    assert_eq!(row[0], row[3]);
}

#[test]
fn turtle_is_found_under_any_name() {
    for name in ["p.owl", "p.rdf", "p.n3", "p"] {
        read(name, "# c\n<e:a>\n  <e:p> <e:b> .\n").gives("e:a|e:p|e:b");
    }
}

#[test]
fn relative_iris_have_the_file_or_a_given_base() {
    let folder = tempfile::tempdir().unwrap();
    let in_xml =
        xml("", r##"<rdf:Description rdf:about=""><e:p rdf:resource="#b"/></rdf:Description>"##);
    for (name, text) in [("my file.ttl", "<> <e:p> <#b> ."), ("my file.rdf", &in_xml)] {
        let (path, mut reading) = (folder.path().join(name), Reading::default());
        std::fs::write(&path, text).unwrap();
        let report = read_file(&path, &ReadOptions::default(), &mut reading).unwrap();
        let own = reading.rows[0][0].as_str().unwrap();
        assert!(own.starts_with("file:///") && own.ends_with(&name.replace(' ', "%20")), "{own}");
        reading.gives(&format!("{own}|e:p|{own}#b"));
        assert!(report.choices.iter().any(|it| it.name == "base" && it.value == own));

        read_with(name, text, |it| it.base = Some("http://e/o".into()))
            .gives("http://e/o|e:p|http://e/o#b");
        read(name, text).fails("--base");
        read_with(name, text, |it| it.base = Some("o".into())).fails("absolute IRI");
    }
}

#[test]
fn rdf_xml_is_read_in_any_encoding_and_under_any_name() {
    let text = |encoding| {
        xml(&format!("<?xml version='1.0' encoding='{encoding}'?>\n"), &about("<e:p>é</e:p>"))
    };
    let latin = encoding_rs::WINDOWS_1252.encode(&text("ISO-8859-1")).0.into_owned();
    for bytes in [text("UTF-8").into(), utf16(&text("UTF-16")), text("utf-16").into(), latin] {
        for name in ["p.owl", "p.rdf", "p.xml", "p"] {
            read(name, &bytes).gives("e:a|e:p|\"é\"").is_quiet();
        }
    }
}

#[test]
fn the_text_of_rdf_xml_is_as_xml_defines_it() {
    for (content, text) in [
        ("a<!-- c\n -->b", "ab"),
        (" <![CDATA[<b>&]]> c", " <b>& c"),
        ("a\r\nb&#13;&amp;", "a\nb\r&"),
    ] {
        let reading = read("p.rdf", xml("", &about(&format!("<e:p>{content}</e:p>"))));
        assert_eq!(object(reading), Term::string(text));
    }
    let entities = "<!DOCTYPE rdf:RDF [\n<!-- <!ENTITY e 'no'> -->\n<!ENTITY e 'e:'>\n<!ENTITY b \"&e;b\" >]>\n";
    read("p.owl", xml(entities, &about(r#"<e:p rdf:resource="&b;"/>"#))).gives("e:a|e:p|e:b");
}

#[test]
fn entities_neither_grow_without_bound_nor_read_a_file() {
    let with = |declarations: &str, content: &str| {
        let prolog = format!("<!DOCTYPE rdf:RDF [{declarations}]>");
        read("p.rdf", xml(&prolog, &about(&format!("<e:p>{content}</e:p>"))))
    };
    let levels =
        (1..12).map(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10)));
    with(&format!("<!ENTITY e0 \"ha\">{}", String::from_iter(levels)), "&e11;")
        .fails("far more text");
    with(&format!("<!ENTITY e \"{}\">", "x".repeat(50_000)), &"&e;".repeat(50_000))
        .fails("far more text");
    with("<!ENTITY e \"&e;\">", "&e;").fails("is not declared");
    let other = tempfile::NamedTempFile::new().unwrap();
    with(&format!("<!ENTITY e SYSTEM \"file://{}\">", other.path().display()), "&e;")
        .fails("another file");
}

#[test]
fn a_fault_has_its_line() {
    let whole = xml("<!-- a\nb -->\n", &about("<e:p>1</e:p>"));
    read("p.rdf", whole.replace("</rdf:RDF>\n", ""))
        .fails("p.rdf:6: the file ends inside an element");
    read("p.rdf", whole.replace("e:p", "x:p")).fails("p.rdf:5");
    read("p.rdf", whole.replace("</e:p>", "</e:q>")).fails("p.rdf:5");
    read("p.rdf", xml("", &"<e:a><e:p>".repeat(50_000))).fails("nested more than");
    assert!(refusals_when_damaged("p.rdf", whole.as_bytes()) > 100);
    let unclosed = format!("<e:a> <e:p> <e:b> .\n<e:a> <e:p> \"\"\"{}", "text\n".repeat(200_000));
    read("p.ttl", unclosed).fails("p.ttl:2");
    read_with("p.ttl", "x\n\n<e:a> <e:p> e:b .\n", |it| it.lines = Some(2..=9)).fails("p.ttl:3");
}
