use std::io::{Cursor, Read};

use entail_formats::{Decimal, Type};
use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};

use crate::{gzip, list, read, read_with, refusals_when_damaged, zipped};

/// Cells are separated by `|` and rows by ` / `. A number is stored as one, unless `'` is before it.
fn fill(sheet: &mut Worksheet, cells: &str) {
    for (line, row) in cells.split(" / ").zip(0..) {
        for (text, column) in line.split('|').zip(0..) {
            match text.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write(row, column, text.trim_start_matches('\'')),
            }
            .unwrap();
        }
    }
}

fn book(cells: &str, change: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    fill(sheet, cells);
    change(sheet);
    book.save_to_buffer().unwrap()
}

pub(crate) fn grid(cells: &str) -> Vec<u8> {
    book(cells, |_| {})
}

/// The workbook with a text in its XML replaced, for what the writer does not write.
fn edited(book: &[u8], from: &str, to: &str) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(book)).unwrap();
    let parts = Vec::from_iter((0..archive.len()).map(|index| {
        let (mut part, mut text) = (archive.by_index(index).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        (part.name().unwrap().into_owned(), text.replace(from, to))
    }));
    zipped(&Vec::from_iter(parts.iter().map(|(name, text)| (name.as_str(), text.as_bytes()))))
}

/// One column of numbers, each with its format.
fn formatted(cells: &[(f64, &str)]) -> Vec<u8> {
    book("value", |sheet| {
        for ((value, format), row) in cells.iter().zip(1..) {
            sheet
                .write_with_format(row, 0, *value, &Format::new().set_num_format(*format))
                .unwrap();
        }
    })
}

#[test]
fn a_sheet_is_read_under_any_name() {
    let bytes = grid("name|n|price / a|1|1.5 /  b |2|3");
    for (name, bytes) in
        [("p.xlsx", &bytes), ("p.xls", &bytes), ("p.csv", &bytes), ("p.gz", &gzip(&bytes))]
    {
        let reading = read(name, bytes);
        reading
            .gives("a|1|1.5 / b|2|3.0")
            .has_columns("name: atom, n: integer, price: float")
            .is_quiet();
    }
    read("p.xlsx", "").fails("cannot be read as a workbook");
    assert!(refusals_when_damaged("p.xlsx", &bytes) > 200);
}

#[test]
fn several_sheets_need_a_choice() {
    let with = |is_hidden| {
        let mut book = Workbook::new();
        book.add_worksheet().set_name("Blank").unwrap();
        fill(book.add_worksheet().set_name("Staff").unwrap(), "a|1");
        fill(book.add_worksheet().set_name("1").unwrap().set_hidden(is_hidden), "b|2");
        book.save_to_buffer().unwrap()
    };
    read("p.xlsx", with(false)).fails("are \"Staff\", \"1\"; pick one with --sheet");
    read("p.xlsx", with(true)).gives("a|1").warns("hidden sheets are left out: \"1\"");
    let pick = |sheet: &str| read_with("p.xlsx", with(true), |it| it.sheet = Some(sheet.into()));
    for (sheet, rows) in [("staff", "a|1"), ("2", "a|1"), ("1", "b|2"), ("Blank", "")] {
        pick(sheet).gives(rows).is_quiet();
    }
    pick("0").fails("the sheets are \"Blank\", \"Staff\", \"1\"");
}

#[test]
fn dates_and_times_are_iso_atoms() {
    let dates = formatted(&[(45322.0, "d.m.yy"), (59.0, "d.m.yy"), (61.0, "d.m.yy")]);
    read("p.xlsx", &dates).gives("2024-01-31 / 1900-02-28 / 1900-03-01");
    let mac = edited(&dates, "<workbookPr ", "<workbookPr date1904=\"1\" ");
    read("p.xlsx", mac).gives("2028-02-01 / 1904-02-29 / 1904-03-02");
    let moments =
        formatted(&[(45322.0, "d.m.yy h:mm"), (45322.5, "d.m.yy"), (45322.999999999, "d.m.yy")]);
    read("p.xlsx", moments)
        .gives("2024-01-31T00:00:00 / 2024-01-31T12:00:00 / 2024-02-01T00:00:00");
    let times =
        formatted(&[(0.395833333333, "h:mm"), (1.5, "[h]:mm"), (1.25 / 86400.0, "mm:ss.0")]);
    read("p.xlsx", times).gives("09:30:00 / 36:00:00 / 00:00:01.250");
}

#[test]
fn text_stays_text_and_numbers_stay_numbers() {
    read("p.xlsx", grid("id / '007 / '12")).gives("<007> / <12>");
    read("p.xlsx", grid("id / '1.10 / '2.5")).gives("<1.10> / <2.5>").warns("stored as text");
    let ids = grid("id / '7 / '12");
    read("p.xlsx", &ids).gives("<7> / <12>").warns("--types id=number");
    read_with("p.xlsx", &ids, |it| it.types = vec![(None, Type::Integer)])
        .gives("7 / 12")
        .is_quiet();
    read("p.xlsx", grid("id / '7 / 12")).gives("7 / 12");
    read("p.xlsx", grid("n / 1.234 / 1.5")).gives("1.234 / 1.5").is_quiet();
    read("p.xlsx", formatted(&[(501.0, "00000"), (10001.0, "00000")])).gives("<00501> / <10001>");
    read("p.xlsx", formatted(&[(0.25, "0%"), (1234.5, "#,##0 \"€\"")])).gives("0.25 / 1234.5");
    read("p.xlsx", grid("id / 1234567890123450000")).gives("1234567890123450000").warns("only 15");
    read("p.xlsx", grid("n / 1e300")).has_columns("n: float");
    read("p.xlsx", book("ok", |it| _ = it.write(1, 0, true)))
        .gives("true")
        .has_columns("ok: boolean");
    let mixed = grid("n / 1.234 / 1,5");
    read_with("p.xlsx", &mixed, |it| it.types = vec![(None, Type::Float)])
        .fails("\"1,5\" is not a number");
    read_with("p.xlsx", &mixed, |it| it.decimal = Some(Decimal::Comma)).gives("1.234 / 1.5");
}

#[test]
fn the_table_is_found_as_in_csv() {
    let bytes = grid(" / Staff list /  / ||name|n / ||a|1 /  / ||b|2 / ||Total|3");
    let reading = read("p.xlsx", &bytes);
    reading.gives("a|1 / b|2 / Total|3").has_columns("name: atom, n: integer");
    reading.warns("above line 4 is left out as a title").warns("`--lines 1-7`");
    read_with("p.xlsx", &bytes, |it| it.lines = Some(4..=7)).gives("a|1 / b|2").is_quiet();
    read("p.xlsx", grid("a|1 / b| / c|3")).gives("a|1 / b|<> / c|3").warns("1 empty cell");
    let summed = book("name|n / a|1 / b|2", |it| {
        _ = it.write(3, 1, Formula::new("SUM(B2:B3)").set_result("3"))
    });
    read("p.xlsx", summed).warns("line 4 looks like a row of totals");
}

#[test]
fn a_formula_gives_its_saved_value_or_is_spoken_of() {
    let with = |result: &str| {
        book("name|n / a|1 / b", |it| _ = it.write(2, 1, Formula::new("B2+1").set_result(result)))
    };
    read("p.xlsx", with("2")).gives("a|1 / b|2").is_quiet();
    read("p.xlsx", with("0")).warns("as in B3, has the saved value 0");
    let error = book("name|n / a|1 / b / c|3", |it| {
        _ = it.write(2, 1, Formula::new("1/0").set_result("#DIV/0!"))
    });
    read("p.xlsx", &error).gives("a|<1> / b|#DIV/0! / c|<3>").warns("in B3, an error");
    read_with("p.xlsx", &error, |it| it.missing = list("#DIV/0!")).gives("a|1 / b|<> / c|3");
    let unsaved = edited(&with("77"), "<v>77</v>", "<v></v>");
    read("p.xlsx", &unsaved).fails("p.xlsx:3: column n: the formula in B3 has no saved value");
    read_with("p.xlsx", &unsaved, |it| it.columns = list("name")).gives("a / b");
    assert_eq!(
        read_with("p.xlsx", &unsaved, |it| it.skip_bad_rows = true).gives("a|1").rejected,
        ["name,n", "b,"]
    );
}

#[test]
fn merged_and_hidden_cells_are_read_and_spoken_of() {
    let merged = book(" / team|n / |1 / |2", |sheet| {
        sheet.merge_range(0, 0, 0, 1, "Teams", &Format::new()).unwrap();
        sheet.merge_range(2, 0, 3, 0, "red", &Format::new()).unwrap();
    });
    read("p.xlsx", merged).gives("red|1 / red|2").warns("1 range of merged cells, from A3:A4");
    let hidden =
        book("name|n / a|1 / b|2", |it| _ = it.set_row_hidden(2).unwrap().set_column_hidden(1));
    let reading = read("p.xlsx", hidden);
    reading
        .gives("a|1 / b|2")
        .warns("1 hidden or filtered row, from line 3")
        .warns("column B of the sheet is hidden");
}

#[test]
fn a_small_file_takes_little_memory() {
    let far = book("name|n / a|1", |it| _ = it.write(1_048_575, 16_383, "x"));
    read("p.xlsx", far).gives("a|1|<> / <>|<>|x").warns("column XFD of the sheet");
    let diagonal = book("", |it| (0..16_000).for_each(|n| _ = it.write(u32::from(n), n, 1)));
    read("p.xlsx", diagonal).fails("too large");
    let bomb = edited(&grid("a|1"), "</sst>", &format!("{}</sst>", " ".repeat(33 << 20)));
    read("p.xlsx", bomb).fails("unpacks to more than 32 MiB");
}

#[test]
fn a_reader_that_shares_its_process_can_bound_what_is_unpacked() {
    let bounded = |name: &str, bytes: &[u8]| {
        read_with(name, bytes, |it| it.max_unpacked_bytes = Some(1 << 20))
    };
    bounded("a.xlsx", &grid("n / 1")).gives("1");
    bounded("a.csv.gz", &gzip("n\n1\n")).gives("1");
    let rows = "n".to_owned() + &" / 1".repeat(60_000);
    bounded("a.xlsx", &grid(&rows)).fails("unpacks to more than 1 MiB");
    bounded("a.csv.gz", &gzip("1\n".repeat(1 << 20))).fails("unpacks to more than 1 MiB");
    bounded("a.parquet", b"PAR1PAR1").fails("use `entail import`");
}
