//! The [`Notes`] of an `.xlsx` sheet, which the library passes over.

use quick_xml::events::BytesStart;

use super::notes::Notes;
use super::package::{Package, Step, attribute, number};
use crate::Error;

/// The cell that is being read.
#[derive(Default)]
struct Current {
    place: (u32, u32),
    /// Its value is text, so it may be empty.
    is_text: bool,
    formula: Option<String>,
    value: String,
}

pub(super) fn notes(package: &mut Package, sheet: &str) -> Result<Notes, Error> {
    let (mut id, mut path, mut wants_computing) = (None, None, false);
    package.walk("xl/workbook.xml", |step| match step {
        Step::Open("sheet", tag) if attribute(tag, "name").as_deref() == Some(sheet) => {
            id = attribute(tag, "id");
        }
        Step::Open("calcPr", tag) => wants_computing = is_set(tag, "fullCalcOnLoad"),
        _ => {}
    })?;
    package.walk("xl/_rels/workbook.xml.rels", |step| {
        if let Step::Open("Relationship", tag) = step
            && attribute(tag, "Id") == id
        {
            path = attribute(tag, "Target");
        }
    })?;
    let Some(path) = path else { return Ok(Notes::default()) };
    let path = format!("xl/{}", path.trim_start_matches('/').trim_start_matches("xl/"));

    let (mut notes, mut cell, mut next) = (Notes::default(), Current::default(), (0_u32, 0_u32));
    let (mut is_in_formula, mut is_in_value, mut are_all_zero) = (false, false, wants_computing);
    package.walk(&path, |step| match step {
        Step::Open("col", tag) if is_set(tag, "hidden") => {
            let [first, last] =
                ["min", "max"].map(|it| number(tag, it).unwrap_or(1).saturating_sub(1));
            notes.hidden_columns.push(first..=last);
        }
        Step::Open("row", tag) => {
            next = (number(tag, "r").map_or(next.0, |it| it.saturating_sub(1)), 0);
            notes.hidden_rows.extend(is_set(tag, "hidden").then_some(next.0..=next.0));
        }
        Step::Close("row") => next.0 = next.0.saturating_add(1),
        Step::Open("c", tag) => {
            let place = attribute(tag, "r").and_then(|it| place(&it)).unwrap_or(next);
            let is_text = matches!(attribute(tag, "t").as_deref(), Some("str" | "inlineStr"));
            (cell, next.1) =
                (Current { place, is_text, ..Current::default() }, place.1.saturating_add(1));
        }
        Step::Open("f", _) => (is_in_formula, cell.formula) = (true, Some(String::new())),
        Step::Open("v", _) => is_in_value = true,
        Step::Close("f" | "v") => (is_in_formula, is_in_value) = (false, false),
        Step::Text(text) if is_in_formula => *cell.formula.get_or_insert_default() += text,
        Step::Text(text) if is_in_value && cell.formula.is_some() => cell.value += text,
        Step::Close("c") => {
            let Some(formula) = cell.formula.take() else { return };
            notes.note_formula(cell.place.0, &formula);
            notes.uncomputed.extend((cell.value.is_empty() && !cell.is_text).then_some(cell.place));
            are_all_zero &= cell.value == "0";
            notes.placeholder = notes.placeholder.or(Some(cell.place)).filter(|_| are_all_zero);
        }
        _ => {}
    })?;
    Ok(notes)
}

fn is_set(tag: &BytesStart, name: &str) -> bool {
    matches!(attribute(tag, name).as_deref(), Some("1" | "true"))
}

/// The row and column of an address such as `AB7`.
fn place(address: &str) -> Option<(u32, u32)> {
    let (letters, digits) = address.split_at(address.find(|it: char| !it.is_ascii_uppercase())?);
    let column = letters.bytes().try_fold(0_u32, |sum, letter| {
        sum.checked_mul(26)?.checked_add(u32::from(letter - b'A') + 1)
    });
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column?.checked_sub(1)?))
}
