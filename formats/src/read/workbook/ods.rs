//! The [`Notes`] of an OpenDocument spreadsheet, and whether the library may be given it.
//!
//! A few bytes can repeat a cell or a row a million times, and the library spells out all sheets.

use calamine::Dimensions;
use quick_xml::events::BytesStart;

use super::notes::Notes;
use super::package::{Package, Step, attribute, number};
use super::sheet::address;
use crate::Error;
use crate::read::recognise::ENCRYPTED;
use crate::wording::size;

const MAX_BYTES: usize = 1 << 30;
/// What the library takes for a cell's value and formula, be they empty or not.
const CELL_BYTES: u64 = 56;

#[derive(Default)]
struct Walk {
    sheets: Vec<Notes>,
    notes: Notes,
    /// The place of the current cell, and how many rows and columns it stands for.
    place: (u32, u32),
    repeats: (u32, u32),
    /// The rows and columns up to the sheet's last cell with a value.
    extent: (u32, u32),
    /// The extent of the sheet that takes the most.
    largest: (u32, u32),
    /// The column of the row's previous cell, and how many cells of all rows have another after them.
    previous: u32,
    spelled: u64,
    bytes: u64,
    /// The current cell, if it has a formula and so far no value.
    uncomputed: Option<(u32, u32)>,
}

/// One for each sheet, in order.
pub(super) fn notes(package: &mut Package) -> Result<Vec<Notes>, Error> {
    let (mut walk, mut is_encrypted) = (Walk::default(), false);
    package.walk("META-INF/manifest.xml", |step| {
        is_encrypted |= matches!(step, Step::Open("encryption-data", _));
    })?;
    if is_encrypted {
        return Err(package.input.refusal(ENCRYPTED));
    }
    package.walk("content.xml", |step| walk.take(step))?;
    walk.end_sheet();
    let most = package.input.allowance(MAX_BYTES);
    if walk.bytes.max(walk.spelled.saturating_mul(CELL_BYTES)) > most as u64 {
        let (rows, columns) = walk.largest;
        let corner = address(columns.saturating_sub(1), Some(rows.saturating_sub(1)));
        let why = format!(
            "its cells reach {corner}, and take more than {}; save the sheet as CSV",
            size(most)
        );
        return Err(package.input.refusal(why));
    }
    Ok(walk.sheets)
}

fn area((rows, columns): (u32, u32)) -> u64 {
    u64::from(rows) * u64::from(columns)
}

impl Walk {
    fn take(&mut self, step: Step) {
        let repeats = |tag, name| number(tag, name).unwrap_or(1).max(1);
        let span = |first: u32, count: u32| first..=first.saturating_add(count - 1);
        let is_hidden = |tag| attribute(tag, "visibility").is_some_and(|it| it != "visible");
        match step {
            Step::Close("table") => self.end_sheet(),
            Step::Open("table-column", tag) => {
                let count = repeats(tag, "number-columns-repeated");
                self.notes.hidden_columns.extend(is_hidden(tag).then(|| span(self.place.1, count)));
                self.place.1 = self.place.1.saturating_add(count);
            }
            Step::Open("table-row", tag) => {
                (self.place.1, self.repeats.0) = (0, repeats(tag, "number-rows-repeated"));
                self.notes
                    .hidden_rows
                    .extend(is_hidden(tag).then(|| span(self.place.0, self.repeats.0)));
            }
            Step::Close("table-row") => self.place.0 = self.place.0.saturating_add(self.repeats.0),
            Step::Open("table-cell" | "covered-table-cell", tag) => {
                self.repeats.1 = repeats(tag, "number-columns-repeated");
                self.cell(tag);
                self.place.1 = self.place.1.saturating_add(self.repeats.1);
            }
            // LibreOffice gives no type to a result that is empty text, but writes its paragraph.
            Step::Open("p", _) => self.uncomputed = None,
            Step::Close("table-cell") => self.notes.uncomputed.extend(self.uncomputed.take()),
            Step::Open("s", tag) => self.charge(repeats(tag, "c").into(), self.repeats),
            Step::Text(text) if !text.trim().is_empty() => {
                self.charge(text.len() as u64, self.repeats)
            }
            _ => {}
        }
    }

    fn cell(&mut self, tag: &BytesStart) {
        let (row, column) = self.place;
        let (has_type, formula) =
            (attribute(tag, "value-type").is_some(), attribute(tag, "formula"));
        if formula.is_some() || tag.contains("value") {
            self.extent.0 = row.saturating_add(self.repeats.0);
            self.extent.1 = self.extent.1.max(column.saturating_add(self.repeats.1));
            let text = attribute(tag, "string-value").map_or(0, |it| it.len());
            let is_repeated = area(self.repeats) > 1;
            self.charge(if is_repeated { tag.len() } else { text } as u64, self.repeats);
        }
        // The library spells out what is left of a row's last cell, even if that is empty too.
        self.spelled = self.spelled.saturating_add(u64::from(column.saturating_sub(self.previous)));
        self.previous = column;
        if let Some(formula) = formula {
            self.notes.note_formula(row, &formula);
            self.uncomputed = (!has_type).then_some(self.place);
        }
        let spans = ["number-rows-spanned", "number-columns-spanned"];
        let [rows, columns] = spans.map(|it| number(tag, it).unwrap_or(1).saturating_sub(1));
        if rows > 0 || columns > 0 {
            let end = (row.saturating_add(rows), column.saturating_add(columns));
            self.notes.merged.push(Dimensions::new(self.place, end));
        }
    }

    fn charge(&mut self, bytes: u64, cells: (u32, u32)) {
        self.bytes = self.bytes.saturating_add(bytes.saturating_mul(area(cells)));
    }

    fn end_sheet(&mut self) {
        self.charge(CELL_BYTES, self.extent);
        if area(self.extent) > area(self.largest) {
            self.largest = self.extent;
        }
        self.sheets.push(std::mem::take(&mut self.notes));
        (self.place, self.extent) = ((0, 0), (0, 0));
    }
}
