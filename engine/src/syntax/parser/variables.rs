//! Numbers the variables of a clause in the order they first appear.

use hashbrown::HashMap;

/// This many are searched one by one, which for a usual clause is faster than hashing.
const SCANNED: usize = 16;

/// A variable of a clause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Variable<'t> {
    pub(crate) name: &'t str,
    pub(crate) occurrences: u32,
    /// Where it first stands in the text.
    pub(crate) offset: usize,
    /// It stands for a column that `name{...}` does not mention.
    pub(crate) is_left_out: bool,
}

#[derive(Debug, Default)]
pub(super) struct Variables<'t> {
    all: Vec<Variable<'t>>,
    /// The numbers of the named variables after the first `SCANNED`.
    later: HashMap<&'t str, usize>,
}

impl<'t> Variables<'t> {
    /// Counts an occurrence, and gives the variable's number.
    pub(super) fn number(&mut self, name: &'t str, offset: usize) -> u32 {
        let fresh = self.all.len();
        let number = match self.all.iter().take(SCANNED).position(|known| known.name == name) {
            _ if name == "_" => fresh,
            Some(number) => number,
            None if fresh < SCANNED => fresh,
            None => *self.later.entry(name).or_insert(fresh),
        };
        if number == fresh {
            self.all.push(Variable { name, occurrences: 0, offset, is_left_out: false });
        }
        self.all[number].occurrences += 1;
        number as u32
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.all[..]) + self.later.allocation_size()
    }

    /// Ends the clause.
    pub(super) fn take(&mut self) -> Vec<Variable<'t>> {
        if !self.later.is_empty() {
            // Clearing would keep the capacity, and charge every later clause for the largest.
            self.later = HashMap::new();
        }
        std::mem::take(&mut self.all)
    }
}
