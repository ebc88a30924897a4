use entail_formats::Format;

use crate::{gzip, read, read_with, utf16, zipped};

/// The usual extension, a text, and what the error calls it.
const TEXTS: [(&str, &str, &str); 25] = [
    ("yaml", "- user: ann\n  role: admin\n- user: bo\n  role: viewer\n", "YAML"),
    ("yml", "# roles\n---\nusers:\n  - ann\n  - bo\n", "YAML"),
    ("yaml", "name: ann\nroles: [a, b]\n", "YAML"),
    ("toml", "[[user]]\nname = \"ann\"\n", "TOML"),
    ("toml", "title = \"x\"\nport = 1\n", "TOML"),
    ("ini", "; roles\n[main]\nann=admin\n", "INI"),
    ("xml", "<?xml version=\"1.0\"?>\n<rows><row a=\"1\"/></rows>\n", "XML"),
    ("xml", "<rows>\n<row>1</row>\n</rows>\n", "XML"),
    ("html", "<!DOCTYPE html>\n<html><body>Not found.</body></html>\n", "HTML"),
    ("xls", "<table><tr><td>1</td></tr></table>", "HTML"),
    ("xls", "<Workbook xmlns=\"urn:schemas-microsoft-com:office:spreadsheet\"/>", "plain XML"),
    ("md", "# Roles\n\n| user | role |\n|:--|---|\n| ann | admin |\n", "Markdown"),
    ("txt", " user | role\n------+------\n ann  | admin\n", "drawn in text"),
    ("sql", "-- roles\nINSERT INTO t VALUES (1, 'a');\n", "SQL"),
    ("sql", "--\n-- PostgreSQL database dump\n--\nSET a = 0;\n", "SQL"),
    ("pl", "% edges\nedge(a, b).\nedge(b, c).\n", "Prolog"),
    ("pl", ":- dynamic p/1.\n", "Prolog"),
    (
        "owl",
        "<?xml version=\"1.0\"?>\n<Ontology xmlns=\"http://www.w3.org/2002/07/owl#\"/>",
        "OWL/XML",
    ),
    ("owl", "Prefix(:=<http://e/>)\nOntology(<http://e/>)\n", "functional syntax"),
    ("owl", "Prefix: : <http://e/>\nOntology: <http://e/>\n", "Manchester syntax"),
    ("obo", "format-version: 1.2\n\n[Term]\nid: GO:1\n", "OBO"),
    ("jsonld", "{\n\"@context\": {},\n\"@graph\": [{\"@id\": \"e:a\"}]\n}", "JSON-LD"),
    ("dot", "digraph G {\n a -> b;\n}\n", "DOT"),
    ("col", "c a graph\np edge 2 1\ne 1 2\n", "DIMACS"),
    ("csv", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n", "Git LFS"),
];

#[test]
fn text_is_named_by_its_extension_and_by_its_content() {
    for (extension, text, name) in TEXTS {
        read(&format!("p.{extension}"), text).fails(name);
        for bytes in [text.into(), utf16(&text.replace('\n', "\r\n")), gzip(text)] {
            read("data", bytes).fails(name).fails("which is not read");
        }
    }
}

#[test]
fn binary_formats_are_named_whatever_the_file_is_called() {
    let tar = [&[b'a'; 257][..], b"ustar\x0000"].concat();
    let files: [(&[u8], &str); 14] = [
        (b"SQLite format 3\0\x10\0", "SQLite"),
        (b"ARROW1\0\0\xFF\xFF", "Feather"),
        (b"Obj\x01\x04\x14avro.codec", "Avro"),
        (b"ORC\x11\0\0\x0A", "ORC"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\x28\xB5\x2F\xFD\x04", "zstd -dc"),
        (b"BZh51AY&SY\x01", "bzip2 -dc"),
        (b"\xFD7zXZ\0\0", "xz -dc"),
        (b"\xFF\xFE\0\0a\0\0\0", "UTF-32"),
        (&gzip(tar), "tar archive"),
        (&gzip(gzip("a,1\n")), "gzip twice"),
        (&zipped(&[("a.csv", b"a,1\n")]), "zip archive"),
        (&zipped(&[("word/document.xml", b"")]), "text document"),
        (b"PK\x03\x04", "damaged"),
    ];
    for (bytes, name) in files {
        read("p.csv", bytes).fails(name);
    }
}

#[test]
fn a_table_that_only_resembles_another_format_is_read() {
    for (name, text, rows) in [
        ("p.txt", "ORCID,n\na,1\n", "a|1"),
        ("p.txt", "Report: sales\nitem,n\na,1\n", "a|1"),
        ("p.txt", "INFO: up\nINFO: down\n", "INFO: up / INFO: down"),
        ("p.txt", "Re: hello\n", "Re: hello"),
        ("p.txt", "f(x),1\ng(x),2\n", "f(x)|1 / g(x)|2"),
        ("p.txt", "<none>,1\n<all>,2\n", "<none>|1 / <all>|2"),
        ("p.txt", "[a],1\n[b],2\n", "[a]|1 / [b]|2"),
        ("p.txt", "a|1\n-|2\n", "a|1 / -|2"),
        ("p.txt", "<LOD value,1\n───,2\n", "<LOD value|1 / ───|2"),
        ("p.xls", "item\tn\na\t1\n", "a|1"),
    ] {
        read(name, text).gives(rows);
    }
}

#[test]
fn a_name_or_a_flag_overrules_a_doubt() {
    read("p.csv", "- a\n- b\n").gives("- a / - b").warns("looks like YAML");
    read("p.csv", "{\"a\":1}\n{\"a\":2}\n").warns("--from jsonl");
    read("p.facts", "p(a).\n").warns("Prolog");
    read_with("p.yaml", "- a\n- b\n", |it| it.from = Some(Format::Csv)).gives("- a / - b");
}
