//! What a sheet says beside its values, where that makes the table other than it looks.

use std::ops::RangeInclusive;

use calamine::Dimensions;

use super::sheet::{Cell, address};
use crate::read::sink::Sink;
use crate::wording::counted;

/// Rows and columns are counted from 0.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) merged: Vec<Dimensions>,
    /// In ascending order.
    pub(super) hidden_rows: Vec<RangeInclusive<u32>>,
    pub(super) hidden_columns: Vec<RangeInclusive<u32>>,
    /// The places of formulas without a saved value.
    pub(super) uncomputed: Vec<(u32, u32)>,
    /// A formula's place, if all have the 0 that some programs write in place of computing them.
    pub(super) placeholder: Option<(u32, u32)>,
    /// The last row with a formula that sums, and the one before it that has such a formula.
    sums: [Option<u32>; 2],
}

impl Notes {
    pub(super) fn note_formula(&mut self, row: u32, formula: &str) {
        let call = formula.trim_start_matches("of:").trim_start_matches('=');
        if (call.starts_with("SUM(") || call.starts_with("SUBTOTAL(")) && self.sums[0] != Some(row)
        {
            self.sums = [Some(row), self.sums[0]];
        }
    }

    /// The row has a sum, and it is not one in a column of sums.
    pub(super) fn is_lone_sum(&self, row: u32) -> bool {
        self.sums[0] == Some(row) && self.sums[1] != row.checked_sub(1)
    }

    /// `rows` are the data, and `top` is the header's row or else the first.
    pub(super) fn warn(&self, top: u32, rows: &[&[Cell]], sink: &mut Sink) {
        let Some(bottom) = rows.last().map(|cells| cells[0].row) else { return };
        if let Some((row, column)) = self.placeholder {
            sink.warn(format!(
                "every formula, as in {}, has the saved value 0, so they may never have been \
                 computed; open the workbook in a spreadsheet, recalculate it and save it",
                address(column, Some(row))
            ));
        }
        let mut merged = self.merged.iter().filter(|it| it.end.0 >= top && it.start.0 <= bottom);
        if let Some(Dimensions { start, end }) = merged.next() {
            sink.warn(format!(
                "it has {} of merged cells, from {}:{}; such a value goes to each of its rows, \
                 in its first column",
                counted(merged.count() as u64 + 1, "range"),
                address(start.1, Some(start.0)),
                address(end.1, Some(end.0))
            ));
        }
        let mut hidden = rows.iter().map(|it| it[0]).filter(|it| covers(&self.hidden_rows, it.row));
        if let Some(first) = hidden.next() {
            let count = counted(hidden.count() as u64 + 1, "hidden or filtered row");
            sink.warn(format!("it has {count}, from line {}; all rows are imported", first.line()));
        }
        let mut cells = rows.iter().flat_map(|cells| cells.iter());
        if let Some(cell) = cells.find(|cell| covers(&self.hidden_columns, cell.column)) {
            let column = address(cell.column, None);
            sink.warn(format!(
                "column {column} of the sheet is hidden, but is read as the others are"
            ));
        }
    }
}

fn covers(ranges: &[RangeInclusive<u32>], index: u32) -> bool {
    ranges.get(ranges.partition_point(|it| *it.end() < index)).is_some_and(|it| it.contains(&index))
}
