//! A cell's value as the text that CSV would have for it, if CSV lost nothing.

use std::borrow::Cow;

use calamine::{DataRef, ExcelDateTime};
use chrono::{NaiveDate, TimeDelta};

use crate::read::cell::composed;
use crate::{Decimal, ReadOptions};

const DAY_MILLISECONDS: i64 = 86_400_000;

/// What a cell is stored as.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stored {
    Text,
    Number,
    /// An integer with more digits than a spreadsheet keeps.
    Rounded,
    Date,
    Moment,
    /// A boolean, a time, a duration, or a code with leading zeros.
    Other,
    Error,
    /// A formula that no spreadsheet has computed.
    Uncomputed,
}

impl Stored {
    /// What to say after the place of such a cell.
    pub(super) fn doubt(self) -> Option<&'static str> {
        match self {
            Stored::Rounded => {
                Some("whose last digits may be lost, as a spreadsheet keeps only 15")
            }
            Stored::Error => {
                Some("an error that is read as text; --missing makes it an empty cell")
            }
            _ => None,
        }
    }
}

pub(super) struct Renderer<'a> {
    pub(super) options: &'a ReadOptions,
    /// Days are counted from 1904, as Excel for the Mac did.
    pub(super) is_1904: bool,
}

impl Renderer<'_> {
    /// `None` for an empty cell. `digits` is how many a format such as `00000` shows at least.
    pub(super) fn render<'v>(
        &self,
        value: &'v DataRef,
        digits: usize,
    ) -> Option<(Stored, Cow<'v, str>)> {
        Some(match value {
            DataRef::Empty => return None,
            DataRef::String(text) => (Stored::Text, self.text(text)?),
            DataRef::SharedString(text) => (Stored::Text, self.text(text)?),
            DataRef::Int(value) => self.number(*value as f64, digits),
            DataRef::Float(value) => self.number(*value, digits),
            DataRef::Bool(value) => (Stored::Other, value.to_string().into()),
            DataRef::DateTime(value) => match self.moment(value) {
                Some((stored, text)) => (stored, text.into()),
                None => self.number(value.as_f64(), 0),
            },
            DataRef::DateTimeIso(text) => match text.strip_suffix("T00:00:00").unwrap_or(text) {
                moment if moment.contains('T') => (Stored::Moment, moment.into()),
                time if time.contains(':') => (Stored::Other, time.into()),
                date => (Stored::Date, date.into()),
            },
            DataRef::DurationIso(text) => {
                (Stored::Other, milliseconds(text).map_or(text.into(), |it| clock(it).into()))
            }
            DataRef::Error(error) => (Stored::Error, error.to_string().into()),
        })
    }

    fn text<'v>(&self, text: &'v str) -> Option<Cow<'v, str>> {
        if self.options.verbatim {
            return (!text.is_empty()).then_some(text.into());
        }
        let text = composed(Some(text.trim()).filter(|it| !it.is_empty())?);
        Some(if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n").into()
        } else {
            text
        })
    }

    fn number(&self, value: f64, digits: usize) -> (Stored, Cow<'static, str>) {
        // Adding zero makes -0 into 0.
        let (stored, text) = match (value + 0.0, value.abs()) {
            (value, 1e21..) => (Stored::Number, format!("{value:e}").replace('e', "e+")),
            (value, 1e15..) if value.fract() == 0.0 => (Stored::Rounded, value.to_string()),
            (value, _) if digits > 1 && value >= 0.0 && value.fract() == 0.0 => {
                (Stored::Other, format!("{value:0digits$}"))
            }
            (value, _) => (Stored::Number, value.to_string()),
        };
        match self.options.decimal {
            Some(Decimal::Comma) => (stored, text.replace('.', ",").into()),
            _ => (stored, text.into()),
        }
    }

    /// `None` for a number that is no date, and that a spreadsheet shows as `####`.
    fn moment(&self, value: &ExcelDateTime) -> Option<(Stored, String)> {
        let serial = Some(value.as_f64()).filter(|it| it.abs() < 3e6)?;
        let all = (serial * DAY_MILLISECONDS as f64).round() as i64;
        if value.is_duration() || (0..DAY_MILLISECONDS).contains(&all) {
            return Some((Stored::Other, clock(all)));
        }
        let (days, time) = (all.div_euclid(DAY_MILLISECONDS), all.rem_euclid(DAY_MILLISECONDS));
        let after = |year, month, day| {
            let date = NaiveDate::from_ymd_opt(year, month, day)?
                .checked_add_signed(TimeDelta::days(days));
            date.map(|date| date.to_string())
        };
        // Excel takes 1900 for a leap year.
        let date = match days {
            _ if self.is_1904 => after(1904, 1, 1)?,
            1..60 => after(1899, 12, 31)?,
            60 => "1900-02-29".into(),
            _ => after(1899, 12, 30)?,
        };
        Some(if time == 0 {
            (Stored::Date, date)
        } else {
            (Stored::Moment, format!("{date}T{}", clock(time)))
        })
    }
}

/// As `09:30:00`, `36:00:00` or `00:00:01.250`.
fn clock(milliseconds: i64) -> String {
    let (sign, all) = (if milliseconds < 0 { "-" } else { "" }, milliseconds.unsigned_abs());
    let fraction = if all % 1000 == 0 { String::new() } else { format!(".{:03}", all % 1000) };
    format!(
        "{sign}{:02}:{:02}:{:02}{fraction}",
        all / 3_600_000,
        all / 60_000 % 60,
        all / 1000 % 60
    )
}

/// Of `PT09H30M00S`, as OpenDocument writes times and durations alike.
fn milliseconds(duration: &str) -> Option<i64> {
    let (hours, rest) = duration.trim_start_matches('-').strip_prefix("PT")?.split_once('H')?;
    let (minutes, seconds) = rest.strip_suffix('S')?.split_once('M')?;
    let [hours, minutes, seconds] = [hours, minutes, seconds].map(|it| it.parse::<f64>().ok());
    let sign = if duration.starts_with('-') { -1.0 } else { 1.0 };
    Some((sign * (hours? * 3600.0 + minutes? * 60.0 + seconds?) * 1000.0).round() as i64)
}
