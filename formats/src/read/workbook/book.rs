//! Opens a workbook, picks its sheet, and loads that.

use std::fs::File;
use std::io::BufReader;
use std::ops::ControlFlow::{self, Break, Continue};

use calamine::{
    Data, DataRef, Ods, Reader, SheetType, SheetVisible, Sheets, Style, Xls, XlsOptions, Xlsb, Xlsx,
};

use super::notes::Notes;
use super::package::{Package, damaged};
use super::sheet::{self, Sheet, TooLarge};
use super::value::{Renderer, Stored};
use super::{ods, xls, xlsx};
use crate::read::input::Input;
use crate::read::selection::is_same;
use crate::read::sink::Sink;
use crate::wording::{quoted, size};
use crate::{Error, Format, ReadOptions};

/// A whole sheet of `.xls`. The library holds all sheets with their empty cells.
const MAX_XLS_CELLS: usize = 65_536 * 256;
const XLS_CELL_BYTES: usize = 32;

pub(super) struct Book<'a> {
    input: &'a Input,
    sheets: Sheets<BufReader<File>>,
    /// For each sheet of `.xls` or `.ods`, as they are found before the library opens those.
    notes: Vec<Notes>,
}

/// Takes a cell's row and column, its value, and how many digits its format shows at least.
type Visit<'a> = &'a mut dyn FnMut((u32, u32), &DataRef, usize) -> ControlFlow<()>;

impl<'a> Book<'a> {
    pub(super) fn open(input: &'a Input) -> Result<Book<'a>, Error> {
        let mut notes = Vec::new();
        if input.format == Format::Xls {
            notes = xls::notes(input)?;
        } else {
            let mut package = Package::open(input)?;
            package.check_size()?;
            if input.format == Format::Ods {
                notes = ods::notes(&mut package)?;
            }
        }
        let file = BufReader::new(input.file()?);
        let sheets = match input.format {
            Format::Xlsx => Sheets::Xlsx(Xlsx::new(file).map_err(|it| damaged(input, it))?),
            Format::Xlsb => Sheets::Xlsb(Xlsb::new(file).map_err(|it| damaged(input, it))?),
            Format::Ods => Sheets::Ods(Ods::new(file).map_err(|it| damaged(input, it))?),
            _ => {
                let mut settings = XlsOptions::default();
                settings.max_cells =
                    input.allowance(MAX_XLS_CELLS * XLS_CELL_BYTES) / XLS_CELL_BYTES;
                Sheets::Xls(Xls::new_with_options(file, settings).map_err(|it| damaged(input, it))?)
            }
        };
        Ok(Book { input, sheets, notes })
    }

    /// `None` if no sheet has data.
    pub(super) fn load(
        mut self,
        options: &ReadOptions,
        sink: &mut Sink,
    ) -> Result<Option<(Sheet, Notes)>, Error> {
        let name = match &options.sheet {
            Some(wanted) => Some(self.named(wanted)?),
            None => self.only_sheet(sink)?,
        };
        let Some(name) = name else { return Ok(None) };
        sink.chose("sheet", &*name, &format!("sheet {}", quoted(&name)));
        let is_wanted = |(row, _): (u32, u32)| {
            options.lines.as_ref().is_none_or(|lines| lines.contains(&(u64::from(row) + 1)))
        };
        let renderer = Renderer { options, is_1904: self.is_1904() };
        let most = self.input.allowance(sheet::MAX_BYTES);
        let (input, mut sheet, mut outcome) = (self.input, Sheet::new(most), Ok(()));
        let too_large = |TooLarge| {
            input.refusal(format!("the sheet takes more than {}; save it as CSV", size(most)))
        };
        self.for_each_cell(&name, &mut |place, value, digits| {
            if let Some((stored, text)) =
                renderer.render(value, digits).filter(|_| is_wanted(place))
            {
                outcome =
                    sheet.add(place, stored, &text).map_err(too_large).and_then(|()| sink.tick());
            }
            if outcome.is_ok() { Continue(()) } else { Break(()) }
        })?;
        outcome?;
        let notes = self.into_notes(&name)?;
        for &place in notes.uncomputed.iter().filter(|place| is_wanted(**place)) {
            sheet.add(place, Stored::Uncomputed, "").map_err(too_large)?;
        }
        sheet.finish(&notes.merged).map_err(too_large)?;
        Ok(Some((sheet, notes)))
    }

    fn named(&self, wanted: &str) -> Result<String, Error> {
        let names = self.sheets.sheet_names();
        let numbered = wanted.parse::<usize>().ok().and_then(|it| names.get(it.checked_sub(1)?));
        let found = (names.iter().find(|name| *name == wanted))
            .or_else(|| names.iter().find(|name| is_same(name, wanted)))
            .or(numbered);
        found.cloned().ok_or_else(|| {
            self.input
                .lacks(format!("--sheet names {wanted:?}, but the sheets are {}", listed(&names)))
        })
    }

    /// The one sheet with data, or else the one such sheet that is not hidden.
    fn only_sheet(&mut self, sink: &mut Sink) -> Result<Option<String>, Error> {
        let (mut shown, mut hidden) = (Vec::new(), Vec::new());
        for sheet in self.sheets.sheets_metadata().to_vec() {
            let mut has_data = false;
            if sheet.typ == SheetType::WorkSheet {
                self.for_each_cell(&sheet.name, &mut |_, value, _| {
                    has_data = *value != DataRef::Empty;
                    if has_data { Break(()) } else { Continue(()) }
                })?;
            }
            if has_data {
                if sheet.visible == SheetVisible::Visible { &mut shown } else { &mut hidden }
                    .push(sheet.name);
            }
        }
        match (&shown[..], &hidden[..]) {
            ([], []) => Ok(self.first_worksheet()),
            ([only], []) => Ok(Some(only.clone())),
            ([only], _) => {
                sink.warn(format!(
                    "hidden sheets are left out: {}; --sheet reads one",
                    listed(&hidden)
                ));
                Ok(Some(only.clone()))
            }
            _ => {
                let all = listed(&[shown, hidden].concat());
                Err(self
                    .input
                    .refusal(format!("the sheets with data are {all}; pick one with --sheet")))
            }
        }
    }

    /// Where no sheet has a value, this one may still have formulas.
    fn first_worksheet(&self) -> Option<String> {
        let mut all = self.sheets.sheets_metadata().iter();
        all.find(|sheet| sheet.typ == SheetType::WorkSheet).map(|sheet| sheet.name.clone())
    }

    fn is_1904(&self) -> bool {
        match &self.sheets {
            Sheets::Xls(book) => book.has_1904_epoch(),
            Sheets::Xlsx(book) => book.has_1904_epoch(),
            Sheets::Xlsb(book) => book.has_1904_epoch(),
            Sheets::Ods(_) => false,
        }
    }

    /// The library's ranges hold every empty cell too, so they serve only where it has nothing else.
    fn for_each_cell(&mut self, name: &str, visit: Visit) -> Result<(), Error> {
        let input = self.input;
        match &mut self.sheets {
            Sheets::Xlsx(book) => {
                let mut cells =
                    book.worksheet_cells_reader(name).map_err(|it| damaged(input, it))?;
                let digits = Vec::from_iter(cells.styles().iter().map(shown_digits));
                while let Some((cell, style)) =
                    cells.next_cell_with_style_id().map_err(|it| damaged(input, it))?
                    && visit(
                        cell.get_position(),
                        cell.get_value(),
                        digits.get(style).map_or(0, |it| *it),
                    )
                    .is_continue()
                {}
            }
            Sheets::Xlsb(book) => {
                let mut cells =
                    book.worksheet_cells_reader(name).map_err(|it| damaged(input, it))?;
                while let Some(cell) = cells.next_cell().map_err(|it| damaged(input, it))?
                    && visit(cell.get_position(), cell.get_value(), 0).is_continue()
                {
                }
            }
            book => {
                let range = book.worksheet_range(name).map_err(|it| damaged(input, it))?;
                let (top, left) = range.start().unwrap_or_default();
                _ = range.used_cells().try_for_each(|(row, column, value)| {
                    visit((top + row as u32, left + column as u32), &borrowed(value), 0)
                });
            }
        }
        Ok(())
    }

    /// The library and a [`Package`] share the file's position, so the library is done with first.
    fn into_notes(mut self, name: &str) -> Result<Notes, Error> {
        let position = self.sheets.sheet_names().iter().position(|it| it == name);
        let early = position.and_then(|it| self.notes.drain(..).nth(it));
        let merged = match &mut self.sheets {
            Sheets::Xlsx(book) => {
                book.merge_cells_by_sheet_name(name).map_err(|it| damaged(self.input, it))
            }
            Sheets::Xlsb(book) => {
                book.merge_cells_by_sheet_name(name).map_err(|it| damaged(self.input, it))
            }
            Sheets::Xls(book) => {
                book.merge_cells_by_sheet_name(name).map_err(|it| damaged(self.input, it))
            }
            Sheets::Ods(_) => return Ok(early.unwrap_or_default()),
        }?;
        let mut notes = match self.input.format {
            Format::Xlsx => xlsx::notes(&mut Package::open(self.input)?, name)?,
            _ => early.unwrap_or_default(),
        };
        notes.merged = merged;
        Ok(notes)
    }
}

/// A format such as `00000` is how a spreadsheet keeps the leading zeros of a code.
fn shown_digits(style: &Style) -> usize {
    let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
    if code.len() <= 32 && code.bytes().all(|byte| byte == b'0') { code.len() } else { 0 }
}

fn borrowed(value: &Data) -> DataRef<'_> {
    match value {
        Data::Int(value) => DataRef::Int(*value),
        Data::Float(value) => DataRef::Float(*value),
        Data::String(text) => DataRef::SharedString(text),
        Data::Bool(value) => DataRef::Bool(*value),
        Data::DateTime(value) => DataRef::DateTime(*value),
        Data::DateTimeIso(text) => DataRef::DateTimeIso(text.clone()),
        Data::DurationIso(text) => DataRef::DurationIso(text.clone()),
        Data::Error(error) => DataRef::Error(error.clone()),
        Data::Empty => DataRef::Empty,
    }
}

fn listed(names: &[String]) -> String {
    Vec::from_iter(names.iter().take(50).map(|name| quoted(name))).join(", ")
}
