//! The type of a column, from all its cells.
//!
//! A column is of numbers only if every cell is one, and none would be damaged by it. Otherwise its
//! cells are atoms, exactly as they are written.

use crate::arguments::{Decimal, Type};
use crate::data::cell::{self, EXACT_DIGITS, Numeral, boolean};
use crate::data::quoted;

/// A cell, with its line.
type Example = (u64, String);

/// What the cells of a column have been like so far.
#[derive(Clone, Default)]
pub(super) struct Survey {
    filled: u64,
    booleans: u64,
    /// Cells that a person would take for numbers.
    numeric: u64,
    /// As read with a decimal point, and with a decimal comma.
    readings: [Numbers; 2],
    /// The first date that is not written year first.
    local_date: Option<Example>,
    /// The first line with a no-break space.
    hard_space: Option<u64>,
}

#[derive(Clone, Default)]
struct Numbers {
    /// The first cell that is no number.
    exception: Option<Example>,
    is_padded: bool,
    is_grouped: bool,
    is_long: bool,
    /// A cell that is a float beyond doubt, and one such as `1e5`.
    float: Option<Example>,
    bare_exponent: Option<Example>,
}

/// What the file as a whole says of decimal marks.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) separator: u8,
    pub(super) given: Option<Decimal>,
    /// For each mark, whether some column can be read with no other.
    pub(super) proven: [bool; 2],
}

pub(super) struct Inferred {
    pub(super) kind: Type,
    pub(super) mark: Decimal,
    /// Why a column of atoms may not be what it looks like.
    pub(super) doubt: Option<String>,
}

const MARKS: [Decimal; 2] = [Decimal::Point, Decimal::Comma];

impl Survey {
    pub(super) fn add(&mut self, line: u64, cell: &str) {
        let Some(&first) = cell.as_bytes().first() else { return };
        self.filled += 1;
        if let Some(has_point) = cell::plain_number(cell) {
            // After one such float, another adds nothing unless it might also have thousands.
            let [point, comma] = &self.readings;
            if !has_point || (point.float.is_some() && comma.exception.is_some()) {
                return self.numeric += 1;
            }
        }
        if first.is_ascii_alphabetic() {
            self.booleans += u64::from(boolean(cell).is_some());
        } else {
            self.numeric += u64::from(looks_numeric(cell));
        }
        if self.hard_space.is_none() && !cell.is_ascii() && cell.contains('\u{A0}') {
            self.hard_space = Some(line);
        }
        if self.filled == 1 && is_local_date(cell) {
            self.local_date = Some((line, cell.into()));
        }
        for (numbers, mark) in self.readings.iter_mut().zip(MARKS) {
            if numbers.exception.is_none() {
                numbers.add(line, cell, mark);
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.filled == 0
    }

    pub(super) fn proves(&self, mark: Decimal) -> bool {
        let (numbers, other) = (&self.readings[mark as usize], &self.readings[1 - mark as usize]);
        numbers.exception.is_none() && numbers.float.is_some() && other.exception.is_some()
    }

    /// An error is a cell that reads as two different numbers.
    pub(super) fn infer(
        &self,
        label: &str,
        given: Option<Type>,
        context: Context,
    ) -> Result<Inferred, Example> {
        let mark = match given {
            Some(Type::Atom | Type::String | Type::Boolean) => Decimal::Point,
            _ => self.mark(context, given.is_some())?,
        };
        let numbers = &self.readings[mark as usize];
        let as_number = format!("--types {}", shell_word(&format!("{label}=number")));
        let text = |doubt: Option<String>| (Type::Atom, doubt);
        let (kind, doubt) = if let Some(kind) = given {
            (kind, None)
        } else if self.filled > 0 && self.booleans == self.filled {
            (Type::Boolean, None)
        } else if let Some((line, cell)) = &self.local_date {
            let cell = quoted(cell);
            text(Some(format!("{cell} on line {line} stays text, and will not sort as a date")))
        } else if let Some((line, cell)) = &numbers.exception {
            let is_mostly_numeric = self.numeric * 2 >= self.filled;
            text(is_mostly_numeric.then(|| {
                let remedies = "--missing, --decimal, --lines and --types can make it numbers";
                format!("{} on line {line} is not a number; {remedies}", quoted(cell))
            }))
        } else if self.filled == 0 || numbers.is_padded {
            text(None)
        } else if numbers.is_grouped && numbers.float.is_none() && context.given.is_none() {
            text(Some("its digits are in groups; --decimal point or comma reads them".into()))
        } else if let (None, Some((line, cell))) = (&numbers.float, &numbers.bare_exponent) {
            text(Some(format!(
                "{} on line {line} may be a code; else give {as_number}",
                quoted(cell)
            )))
        } else if numbers.float.is_none() {
            (Type::Integer, None)
        } else {
            (if numbers.is_long { Type::Number } else { Type::Float }, None)
        };
        let hard_space = self.hard_space.filter(|_| kind == Type::Atom && given.is_none());
        let doubt = doubt.or(hard_space.map(|line| {
            format!("line {line} has a no-break space, which a typed space does not match")
        }));
        Ok(Inferred { kind, mark, doubt })
    }

    fn mark(&self, context: Context, is_numeric: bool) -> Result<Decimal, Example> {
        let [point, comma] = &self.readings;
        let fits = |numbers: &Numbers| numbers.exception.is_none();
        if let Some(mark) = context.given {
            return Ok(mark);
        }
        // Between commas, "1,5" is a list as often as a number.
        if context.separator == b',' && !is_numeric {
            return Ok(Decimal::Point);
        }
        let two_ways = (point.float.as_ref().filter(|_| comma.is_grouped))
            .or(comma.float.as_ref().filter(|_| point.is_grouped));
        match (fits(point), fits(comma), two_ways, context.proven) {
            (false, true, ..) => Ok(Decimal::Comma),
            (true, true, Some(_), [true, false]) => Ok(Decimal::Point),
            (true, true, Some(_), [false, true]) if point.is_grouped => Ok(Decimal::Comma),
            (true, true, Some(_), [false, false])
                if context.separator != b';' && !point.is_grouped =>
            {
                Ok(Decimal::Point)
            }
            (true, true, Some(example), _) => Err(example.clone()),
            (false, false, _, [false, true]) => Ok(Decimal::Comma),
            // The reading that held out longer names the cell that is really amiss.
            (false, false, ..) if comma.exception > point.exception => Ok(Decimal::Comma),
            _ => Ok(Decimal::Point),
        }
    }
}

impl Numbers {
    fn add(&mut self, line: u64, cell: &str, mark: Decimal) {
        let example = || (line, cell.to_owned());
        // A float would lose the end of a longer one.
        let numeral = Numeral::of(cell, mark).filter(|it| !it.is_float || it.digits <= 17);
        let Some(numeral) = numeral else { return self.exception = Some(example()) };
        self.is_padded |= numeral.is_padded;
        self.is_grouped |= numeral.is_grouped;
        self.is_long |= !numeral.is_float && numeral.digits > EXACT_DIGITS;
        if numeral.is_bare_exponent {
            self.bare_exponent.get_or_insert_with(example);
        } else if numeral.is_float {
            self.float.get_or_insert_with(example);
        }
    }
}

/// As `12`, `-1.5`, `$3`, `40%` and `2 kg`.
fn looks_numeric(cell: &str) -> bool {
    let unsigned = cell.trim_start_matches(['-', '$', '€', '£']);
    let unit =
        unsigned.trim_start_matches(|it: char| it.is_ascii_digit() || matches!(it, '.' | ','));
    unsigned.starts_with(|it: char| it.is_ascii_digit())
        && (matches!(unit, "" | "%" | "€") || (unit.starts_with(' ') && unit.len() <= 4))
}

fn is_local_date(cell: &str) -> bool {
    let has_year =
        cell.get(cell.len().saturating_sub(4)..).is_some_and(|it| it.parse::<u32>().is_ok());
    let mut forms = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d %b %Y"].into_iter();
    has_year && forms.any(|form| chrono::NaiveDate::parse_from_str(cell, form).is_ok())
}

/// A word as it must be typed in a shell.
fn shell_word(word: &str) -> String {
    match word.chars().all(|it| it.is_alphanumeric() || "_=-".contains(it)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
