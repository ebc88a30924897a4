use encoding_rs::*;

use crate::{gzip, read, read_with};

fn table(name: &str, encoding: &'static Encoding) -> Vec<u8> {
    encoding.encode(&format!("name;n\r\n{name};1\r\n")).0.into()
}

#[test]
fn windows_1252_is_read_with_a_warning() {
    for name in [
        "Zoë Müller",
        "Jörg Weiß",
        "Größe",
        "François et Hélène à Orléans",
        "Muñoz y Peña",
        "São João da Conceição",
        "Søren på Ærø",
        "O’Brien – “Bob”",
        "€ 5 at 20°C",
    ] {
        let reading = read("p.csv", table(name, WINDOWS_1252));
        reading.gives(&format!("{name}|1")).warns("read as windows-1252");
        let choices = reading.report.unwrap().choices;
        assert!(choices.iter().any(|it| it.name == "encoding" && it.value == "windows-1252"));
    }
}

#[test]
fn a_late_byte_is_found_and_nothing_is_said_twice() {
    let text =
        [format!("Title\nname,n\n{}", "a,1\n".repeat(30_000)).as_bytes(), b"Zo\xEB,2\n"].concat();
    for skips in [false, true] {
        let reading = read_with("p.csv.gz", gzip(&text), |it| it.skip_bad_rows = skips);
        reading.warns("\"Zoë\"").warns("as a title");
        assert_eq!(reading.rows.len(), 30_001);
    }
    read("p.csv", b"Stra\xDFe,n\na,1\n").has_columns("Straße: atom, n: integer");
}

#[test]
fn another_code_page_is_refused_with_a_suggestion() {
    for (name, encoding) in [
        ("Antonín Dvořák", WINDOWS_1250),
        ("Lech Wałęsa", WINDOWS_1250),
        ("Miloš Černý", WINDOWS_1250),
        ("Иван Петров", WINDOWS_1251),
        ("Γιώργος", WINDOWS_1253),
        ("Erdoğan Işık", WINDOWS_1254),
        ("山田太郎", SHIFT_JIS),
        ("北京", GBK),
        ("Zoë Müller", MACINTOSH),
        ("José", MACINTOSH),
    ] {
        let bytes = table(name, encoding);
        read("p.csv", &bytes).fails("p.csv:2");
        read_with("p.csv", &bytes, |it| it.encoding = Some(encoding))
            .gives(&format!("{name}|1"))
            .is_quiet();
    }
    // As DOS has Müller, Jörg, Malmö and café.
    for dos in [&b"M\x81ller"[..], b"J\x94rg", b"Malm\x94", b"caf\x82"] {
        read("p.csv", [b"name;n\n", dos, b";1\n"].concat()).fails("--encoding");
    }
}

#[test]
fn mixed_encodings_are_refused() {
    read("p.csv", b"name,n\nZo\xC3\xAB,1\nZo\xEB,2\n").fails("p.csv:3: byte 0xEB is not UTF-8");
    read("p.csv", b"\xEF\xBB\xBFname,n\nZo\xEB,2\n").fails("mend that character");
    read_with("p.csv", b"name,n\nZo\xEB,2\n", |it| it.encoding = Some(UTF_8)).fails("0xEB");
}
