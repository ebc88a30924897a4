//! `.xls`, `.xlsb` and `.ods`, and encrypted workbooks.

use std::io::{Cursor, Write};

use crate::{read, refusals_when_damaged, zipped};

fn ods(rows: &str, manifest: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="S">{rows}</table:table></office:document-content>"#
    );
    zipped(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        (
            "META-INF/manifest.xml",
            format!("<manifest:manifest>{manifest}</manifest:manifest>").as_bytes(),
        ),
        ("content.xml", content.as_bytes()),
    ])
}

fn row(attributes: &str, cells: &[String]) -> String {
    format!("<table:table-row {attributes}>{}</table:table-row>", cells.concat())
}

fn cell(kind: &str, value: &str, attributes: &str) -> String {
    let name = if kind == "float" { "value".into() } else { format!("{kind}-value") };
    format!(
        r#"<table:table-cell office:value-type="{kind}" office:{name}="{value}" {attributes}/>"#
    )
}

fn empty(count: u32) -> String {
    format!(r#"<table:table-cell table:number-columns-repeated="{count}"/>"#)
}

fn compound_file(stream: &str, bytes: &[u8]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream(stream).unwrap().write_all(bytes).unwrap();
    file.into_inner().into_inner()
}

/// The fixture was written by xlwt, with dates from 1904, a merged cell, a hidden row, and the table at B2.
#[test]
fn xls_is_read() {
    let bytes = include_bytes!("staff.xls");
    read("p.xls", bytes)
        .gives("red|<007>|1|2024-01-30 / red|<012>|2|2024-01-31")
        .warns("B3:B4")
        .warns("filtered row, from line 4");
    assert!(refusals_when_damaged("p.xls", bytes) > 100);
}

#[test]
fn xls_that_repeats_a_long_text_beyond_memory_is_refused() {
    let record = |kind: u16, body: &[u8]| {
        [&kind.to_le_bytes(), &(body.len() as u16).to_le_bytes(), body].concat()
    };
    // A short text, and one of 30,000 characters in two pieces.
    let first =
        [&[0; 8][..], &[1, 0, 0, b'a'], &30_000_u16.to_le_bytes(), &[0], &[b'x'; 10_000]].concat();
    let second = [&[1][..], &[b'x', 0].repeat(20_000)].concat();
    let texts = [record(0xFC, &first), record(0x3C, &second), record(0x0A, &[])].concat();
    let sheet = record(0x85, &(texts.len() as u32 + 8).to_le_bytes());
    let cells = record(0xFD, &[0, 0, 0, 0, 0, 0, 1, 0, 0, 0]).repeat(40_000);
    read("p.xls", compound_file("Workbook", &[sheet, texts, cells].concat())).fails("1 GiB");
}

#[test]
fn xlsb_is_read() {
    let record = |kind: u16, body: &[u8]| match kind {
        ..128 => [&[kind as u8, body.len() as u8], body].concat(),
        _ => [&[kind as u8 | 128, (kind >> 7) as u8, body.len() as u8], body].concat(),
    };
    let text = |text: &str| [&(text.len() as u32).to_le_bytes(), &crate::utf16(text)[2..]].concat();
    let sheets = record(0x9C, &[&[0; 8][..], &text("r1"), &text("S")].concat());
    let book = [sheets, record(0x90, &[]), record(0x84, &[])].concat();
    let sheet = [
        record(0x81, &[]),
        record(0x94, &[0; 16]),
        record(0x91, &[]),
        record(0x00, &[0; 17]),
        record(0x06, &[&[0; 8][..], &text("a")].concat()),
        record(0x05, &[[1, 0, 0, 0, 0, 0, 0, 0], 2_f64.to_le_bytes()].concat()),
        record(0x92, &[]),
        record(0x82, &[]),
    ];
    let links = r#"<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin"
        Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>"#;
    let bytes = zipped(&[
        ("xl/workbook.bin", &book),
        ("xl/_rels/workbook.bin.rels", links.as_bytes()),
        ("xl/worksheets/sheet1.bin", &sheet.concat()),
    ]);
    read("p.xlsb", bytes).gives("a|2");
}

#[test]
fn ods_is_read() {
    let names = ["team", "n", "day", "time"].map(|name| cell("string", name, ""));
    let values = |first, n| {
        [
            first,
            cell("float", n, ""),
            cell("date", "2024-01-31", ""),
            cell("time", "PT09H30M00S", ""),
            empty(16_380),
        ]
    };
    let rows = [
        row("", &names),
        row("", &values(cell("string", "007", r#"table:number-rows-spanned="2""#), "1")),
        row(r#"table:visibility="filter""#, &values("<table:covered-table-cell/>".into(), "2")),
        row(r#"table:number-rows-repeated="1048573""#, &[empty(16_384)]),
    ];
    let reading = read("p.ods", ods(&rows.concat(), ""));
    reading.gives("<007>|1|2024-01-31|09:30:00 / <007>|2|2024-01-31|09:30:00");
    reading.warns("A2:A3").warns("filtered row, from line 3");
    let formula = r#"<table:table-cell table:formula="of:=1+1"/>"#.into();
    read("p.ods", ods(&row("", &[cell("float", "1", ""), formula]), ""))
        .fails("B1 has no saved value");
}

#[test]
fn ods_that_repeats_itself_beyond_memory_is_refused() {
    let one = cell("float", "1", "");
    let gap = row(r#"table:number-rows-repeated="1048574""#, &[empty(1)]);
    let far = [row("", std::slice::from_ref(&one)), gap, row("", &[empty(16_383), one])].concat();
    read("p.ods", ods(&far, "")).fails("XFD1048576");
    let long = cell("string", &"x".repeat(10_000), "");
    read("p.ods", ods(&row(r#"table:number-rows-repeated="1000000""#, &[long]), "")).fails("1 GiB");
    read("p.ods", ods(&row("", &[empty(16_000), empty(1)]).repeat(5000), "")).fails("1 GiB");
}

#[test]
fn an_encrypted_workbook_is_named() {
    let file_pass = [0x2F, 0, 2, 0, 0, 0];
    for (name, bytes) in [
        ("p.xlsx", compound_file("EncryptedPackage", b"secret")),
        ("p.xls", compound_file("Workbook", &file_pass)),
        (
            "p.ods",
            ods("", "<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>"),
        ),
    ] {
        read(name, bytes).fails("an encrypted workbook");
    }
    read("p.xls", compound_file("WordDocument", b"text")).fails("cannot be read as a workbook");
}
