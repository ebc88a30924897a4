//! The cells of one sheet, in memory. Only those with a value are kept, however far apart they are.

use std::collections::HashSet;

use calamine::Dimensions;

use super::value::Stored;

/// For the cells and their text together. A million rows of 16 short cells take 400 MiB.
pub(super) const MAX_BYTES: usize = 1 << 30;

pub(super) struct Sheet {
    cells: Vec<Cell>,
    text: String,
    /// What the cells count for. A merged cell's text is stored once, but is sent for each row.
    bytes: usize,
    max_bytes: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// From 0.
    pub(super) row: u32,
    pub(super) column: u32,
    pub(super) stored: Stored,
    start: u32,
    end: u32,
}

/// The sheet has more than fits in its `max_bytes`.
pub(super) struct TooLarge;

impl Cell {
    /// The row's number, as a spreadsheet shows it.
    pub(super) fn line(&self) -> u64 {
        u64::from(self.row) + 1
    }

    pub(super) fn address(&self) -> String {
        address(self.column, Some(self.row))
    }
}

/// As `AB` or `AB7`.
pub(super) fn address(column: u32, row: Option<u32>) -> String {
    let (mut text, mut rest) = (String::new(), u64::from(column) + 1);
    while rest > 0 {
        text.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    text + &row.map(|row| (u64::from(row) + 1).to_string()).unwrap_or_default()
}

impl Sheet {
    pub(super) fn new(max_bytes: usize) -> Sheet {
        Sheet { cells: Vec::new(), text: String::new(), bytes: 0, max_bytes }
    }

    pub(super) fn add(
        &mut self,
        (row, column): (u32, u32),
        stored: Stored,
        text: &str,
    ) -> Result<(), TooLarge> {
        self.charge(text.len())?;
        let start = self.text.len() as u32;
        self.text += text;
        self.cells.push(Cell { row, column, stored, start, end: self.text.len() as u32 });
        Ok(())
    }

    fn charge(&mut self, text_bytes: usize) -> Result<(), TooLarge> {
        self.bytes += size_of::<Cell>() + text_bytes;
        if self.bytes > self.max_bytes { Err(TooLarge) } else { Ok(()) }
    }

    /// Comes after the last cell. A cell that is merged over several rows gives its value to each.
    pub(super) fn finish(&mut self, merged: &[Dimensions]) -> Result<(), TooLarge> {
        self.complete_dates()?;
        self.sort();
        let rows = Vec::from_iter(self.rows().map(|cells| cells[0].row));
        let own = self.cells.len();
        for Dimensions { start, end } in merged {
            let found = self.cells[..own].binary_search_by_key(start, |it| (it.row, it.column));
            let Ok(cell) = found.map(|at| self.cells[at]) else { continue };
            // A row with nothing of its own is only there to make the merged cells taller.
            let below = &rows[rows.partition_point(|&row| row <= start.0)..];
            for &row in below.iter().take_while(|&&row| row <= end.0) {
                self.charge((cell.end - cell.start) as usize)?;
                self.cells.push(Cell { row, ..cell });
            }
        }
        self.sort();
        Ok(())
    }

    /// A date is a moment at midnight where its column has other moments.
    fn complete_dates(&mut self) -> Result<(), TooLarge> {
        let moments = self.cells.iter().filter(|cell| cell.stored == Stored::Moment);
        let columns = HashSet::<u32>::from_iter(moments.map(|cell| cell.column));
        for at in 0..self.cells.len() {
            let cell = self.cells[at];
            if cell.stored == Stored::Date && columns.contains(&cell.column) {
                let text = format!("{}T00:00:00", self.text(&cell));
                self.add((cell.row, cell.column), Stored::Moment, &text)?;
                self.cells.swap_remove(at);
            }
        }
        Ok(())
    }

    /// Of two cells in one place the first stays.
    fn sort(&mut self) {
        self.cells.sort_by_key(|cell| (cell.row, cell.column));
        self.cells.dedup_by_key(|cell| (cell.row, cell.column));
    }

    /// The cells of each row that has any, from left to right.
    pub(super) fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunk_by(|a, b| a.row == b.row)
    }

    pub(super) fn text(&self, cell: &Cell) -> &str {
        &self.text[cell.start as usize..cell.end as usize]
    }
}
