//! Whether a column writes one float in two ways, as the versions `1.1` and `1.10` are.
//!
//! Memory is bounded, so only the first values are compared. Past them a clash can only be suspected.

use std::collections::HashMap;

use super::inference::Example;

const MAX_COMPARED: usize = 1024;

#[derive(Clone, Default)]
pub(super) struct Spellings {
    /// By decimal mark and value.
    seen: HashMap<(u8, u64), Example>,
    clash: Option<[Example; 2]>,
    /// How many decimals the first cell has, and whether another has more or fewer.
    decimals: Option<usize>,
    is_uneven: bool,
    /// The first cell such as `1.10`.
    trailing_zero: Option<Example>,
}

impl Spellings {
    pub(super) fn add(&mut self, line: u64, cell: &str) {
        let decimals = cell.bytes().rev().take_while(u8::is_ascii_digit).count();
        let Some(&mark @ (b'.' | b',')) = cell.as_bytes()[..cell.len() - decimals].last() else {
            return;
        };
        self.is_uneven |= *self.decimals.get_or_insert(decimals) != decimals;
        if decimals > 1 && cell.ends_with('0') {
            self.trailing_zero.get_or_insert_with(|| (line, cell.into()));
        }
        if self.clash.is_none()
            && self.seen.len() < MAX_COMPARED
            && let Ok(value) = cell.replace(',', ".").parse::<f64>()
        {
            let first = self.seen.entry((mark, value.to_bits()));
            let first = first.or_insert_with(|| (line, cell.into()));
            self.clash = (first.1 != cell).then(|| [first.clone(), (line, cell.into())]);
        }
    }

    /// Two cells that differ, and are the same float.
    pub(super) fn clash(&self) -> Option<&[Example; 2]> {
        self.clash.as_ref()
    }

    /// A cell that may clash with one that was not compared.
    pub(super) fn suspect(&self) -> Option<&Example> {
        self.trailing_zero.as_ref().filter(|_| self.is_uneven && self.seen.len() == MAX_COMPARED)
    }
}
