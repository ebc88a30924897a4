//! The type of a column, from all its cells.
//!
//! A column is of numbers only if every cell is one, and none would be damaged by it. Otherwise its
//! cells are atoms, exactly as they are written.

use super::spellings::Spellings;
use crate::read::cell::{self, EXACT_DIGITS, Numeral, boolean};
use crate::wording::{counted, quoted};
use crate::{Decimal, Kind, Type};

/// A cell, with its line.
pub(in crate::read) type Example = (u64, String);

/// What the cells of a column have been like so far.
#[derive(Clone, Default)]
pub(in crate::read) struct Survey {
    filled: u64,
    /// How many cells are empty, and the line of the first.
    gaps: Option<(u64, u64)>,
    booleans: u64,
    /// Cells that a person would take for numbers.
    numeric: u64,
    /// As read with a decimal point, and with a decimal comma.
    readings: [Numbers; 2],
    spellings: Spellings,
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
    /// The first cell such as `+5` or `-0`.
    idle_sign: Option<Example>,
    is_grouped: bool,
    is_long: bool,
    /// A cell that is a float beyond doubt, and one such as `1e5`.
    float: Option<Example>,
    bare_exponent: Option<Example>,
}

/// What the file as a whole says of decimal marks.
#[derive(Clone, Copy)]
pub(in crate::read) struct Context {
    pub(in crate::read) separator: u8,
    pub(in crate::read) given: Option<Decimal>,
    /// For each mark, whether some column can be read with no other.
    pub(in crate::read) proven: [bool; 2],
}

pub(in crate::read) struct Inferred {
    pub(in crate::read) kind: Type,
    pub(in crate::read) mark: Decimal,
    /// It has empty cells, which are not of its type.
    has_gaps: bool,
    /// There was neither a cell nor a given type to go by.
    is_unknown: bool,
    /// How the column may not be what it looks like. Each goes on from its name.
    pub(in crate::read) warnings: Vec<String>,
}

const MARKS: [Decimal; 2] = [Decimal::Point, Decimal::Comma];

impl Inferred {
    pub(in crate::read) fn make_atoms(&mut self) {
        (self.kind, self.has_gaps) = (Type::Atom, false);
    }

    pub(in crate::read) fn kinds(&self) -> impl Iterator<Item = Kind> {
        let kind = if self.is_unknown { Kind::Term } else { self.kind.into() };
        [Some(kind), self.has_gaps.then_some(Kind::Empty)].into_iter().flatten()
    }
}

impl Survey {
    pub(in crate::read) fn add(&mut self, line: u64, cell: &str) {
        let Some(&first) = cell.as_bytes().first() else {
            return self.gaps.get_or_insert((0, line)).0 += 1;
        };
        self.filled += 1;
        let plain = cell::plain_number(cell);
        if plain != Some(false) && self.readings.iter().any(|it| it.exception.is_none()) {
            self.spellings.add(line, cell);
        }
        if let Some(has_point) = plain {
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

    /// It has had no cell at all.
    fn is_unused(&self) -> bool {
        self.filled == 0 && self.gaps.is_none()
    }

    pub(in crate::read) fn is_empty(&self) -> bool {
        self.filled == 0
    }

    pub(in crate::read) fn proves(&self, mark: Decimal) -> bool {
        let (numbers, other) = (&self.readings[mark as usize], &self.readings[1 - mark as usize]);
        numbers.exception.is_none() && numbers.float.is_some() && other.exception.is_some()
    }

    /// An error is a cell that reads as two different numbers.
    pub(in crate::read) fn infer(
        &self,
        label: &str,
        given: Option<Type>,
        context: Context,
    ) -> Result<Inferred, Example> {
        let (mark, guessed) = match given {
            Some(Type::Atom | Type::String | Type::Boolean) => (Decimal::Point, None),
            _ => self.mark(context, given.is_some())?,
        };
        let numbers = &self.readings[mark as usize];
        let flag = |kind| types_flag(label, kind);
        let as_number = flag("number");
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
                let fault = cell::out_of_range(cell).unwrap_or("is not a number");
                format!("{} on line {line} {fault}; {remedies}", quoted(cell))
            }))
        } else if let Some((line, cell)) = &numbers.idle_sign {
            let cell = quoted(cell);
            text(Some(format!("{cell} on line {line} would lose its sign; else give {as_number}")))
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
        } else if let Some(clash) = self.spellings.clash() {
            let [a, b] =
                clash.each_ref().map(|(line, it)| format!("{} on line {line}", quoted(it)));
            text(Some(format!("{a} and {b} would be the same number; else give {}", flag("float"))))
        } else {
            (if numbers.is_long { Type::Number } else { Type::Float }, None)
        };
        let hard_space = self.hard_space.filter(|_| kind == Type::Atom && given.is_none());
        let doubt = doubt.or(hard_space.map(|line| {
            format!("line {line} has a no-break space, which a typed space does not match")
        }));
        let mut warnings = Vec::from_iter(doubt.map(|it| format!("is read as atoms: {it}")));
        let is_text = matches!(kind, Type::Atom | Type::String);
        if let Some((line, cell)) = guessed.filter(|_| !is_text) {
            warnings.push(format!(
                "is read with a decimal point, but {} on line {line} may have thousands; \
                 give --decimal point or --decimal comma",
                quoted(cell)
            ));
        }
        let is_inferred = !is_text && given.is_none();
        if let Some((line, cell)) = self.spellings.suspect().filter(|_| is_inferred) {
            warnings.push(format!(
                "is read as numbers, so {} on line {line} loses its last zero; give {} or {}",
                quoted(cell),
                flag("atom"),
                flag("float")
            ));
        }
        if let Some((count, line)) = self.gaps.filter(|_| is_inferred) {
            let advice = match kind {
                Type::Boolean => "is neither true nor false",
                _ => "arithmetic refuses; test with number/1 first",
            };
            warnings.push(format!(
                "has {}, from line {line}: such a cell becomes the atom '', which {advice}",
                counted(count, "empty cell")
            ));
        }
        let (has_gaps, is_unknown) =
            (!is_text && self.gaps.is_some(), given.is_none() && self.is_unused());
        Ok(Inferred { kind, mark, has_gaps, is_unknown, warnings })
    }

    /// The decimal mark, and if it is only a guess, a cell that the other would read differently.
    fn mark(
        &self,
        context: Context,
        is_numeric: bool,
    ) -> Result<(Decimal, Option<&Example>), Example> {
        let [point, comma] = &self.readings;
        let fits = |numbers: &Numbers| numbers.exception.is_none();
        if let Some(mark) = context.given {
            return Ok((mark, None));
        }
        // Between commas, "1,5" is a list as often as a number.
        if context.separator == b',' && !is_numeric {
            return Ok((Decimal::Point, None));
        }
        let two_ways = (point.float.as_ref().filter(|_| comma.is_grouped))
            .or(comma.float.as_ref().filter(|_| point.is_grouped));
        let mark = match (fits(point), fits(comma), two_ways, context.proven) {
            (false, true, ..) => Decimal::Comma,
            (true, true, Some(_), [true, false]) => Decimal::Point,
            (true, true, Some(_), [false, true]) if point.is_grouped => Decimal::Comma,
            (true, true, Some(_), [false, false])
                if context.separator != b';' && !point.is_grouped =>
            {
                // Where commas separate cells, points do not group thousands.
                return Ok((Decimal::Point, two_ways.filter(|_| context.separator != b',')));
            }
            (true, true, Some(example), _) => return Err(example.clone()),
            (false, false, _, [false, true]) => Decimal::Comma,
            // The reading that held out longer names the cell that is really amiss.
            (false, false, ..) if comma.exception > point.exception => Decimal::Comma,
            _ => Decimal::Point,
        };
        Ok((mark, None))
    }
}

impl Numbers {
    fn add(&mut self, line: u64, cell: &str, mark: Decimal) {
        let example = || (line, cell.to_owned());
        // A float would lose the end of a longer one.
        let numeral = Numeral::of(cell, mark).filter(|it| !it.is_float || it.digits <= 17);
        let Some(numeral) = numeral else { return self.exception = Some(example()) };
        self.is_padded |= numeral.is_padded;
        if numeral.is_padded && (cell.starts_with('+') || cell == "-0") {
            self.idle_sign.get_or_insert_with(example);
        }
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
    let unsigned = cell.trim_start_matches(['-', '+', '$', '€', '£']);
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

/// The flag that gives a column a type.
pub(in crate::read) fn types_flag(label: &str, kind: &str) -> String {
    format!("--types {}", shell_word(&format!("{label}={kind}")))
}

/// A word as it must be typed in a shell.
fn shell_word(word: &str) -> String {
    match word.chars().all(|it| it.is_alphanumeric() || "_=-".contains(it)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
