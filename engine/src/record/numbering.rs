//! The numbers of the terms that a record defines, in a few bits for most.
//!
//! A record is gone through twice. The *survey* finds the terms that are mentioned more than once, and
//! only their numbers are kept when it is written. That takes 2.5 bits for each id in the pages that the
//! record touches, and 4 bytes for each such term. A hash map would take half as much as the terms do.

use hashbrown::HashMap;

use crate::store::Word;

const WORDS: usize = 8;
const PAGE: usize = 64 * WORDS;
const UNDEFINED: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Numbering {
    /// By whether they are of compounds, and their place.
    pages: HashMap<(bool, u32), Box<Page>>,
    count: u32,
    is_surveyed: bool,
}

/// What is known of a run of ids.
#[derive(Default)]
struct Page {
    seen: [u64; WORDS],
    repeated: [u64; WORDS],
    /// How many bits the earlier words of `repeated` have.
    before: [u16; WORDS],
    /// One for each bit of `repeated`.
    numbers: Box<[u32]>,
}

impl Numbering {
    /// Notes a mention of a constant or a compound, and gives its number if it has been defined. The
    /// survey gives a stand-in that is no smaller.
    pub(super) fn mention(&mut self, word: Word) -> Option<u32> {
        let (key, at, bit) = locate(word);
        let page = self.pages.get_mut(&key)?;
        if self.is_surveyed {
            return page.number(at, bit).map(|it| *it).filter(|&it| it != UNDEFINED);
        }
        page.repeated[at] |= page.seen[at] & bit;
        (page.seen[at] & bit != 0).then_some(self.count)
    }

    /// Gives a term the next number.
    pub(super) fn define(&mut self, word: Word) -> u32 {
        let (key, at, bit) = locate(word);
        let page = self.pages.entry(key).or_default();
        page.seen[at] |= bit;
        if let Some(number) = page.number(at, bit) {
            *number = self.count;
        }
        self.count += 1;
        self.count - 1
    }

    /// The same mentions must follow, in the same order.
    pub(super) fn end_survey(&mut self) {
        (self.count, self.is_surveyed) = (0, true);
        for page in self.pages.values_mut() {
            let mut total = 0;
            for (before, bits) in page.before.iter_mut().zip(page.repeated) {
                *before = total;
                total += bits.count_ones() as u16;
            }
            page.numbers = vec![UNDEFINED; total.into()].into();
        }
    }
}

impl Page {
    fn number(&mut self, at: usize, bit: u64) -> Option<&mut u32> {
        let bits = Some(self.repeated[at]).filter(|bits| bits & bit != 0)?;
        let rank = usize::from(self.before[at]) + (bits & (bit - 1)).count_ones() as usize;
        self.numbers.get_mut(rank)
    }
}

/// The page of a term, and its word and bit there. A compound has at least two cells, so half of its id
/// tells it from all others.
fn locate(word: Word) -> ((bool, u32), usize, u64) {
    let id = word.index() >> u32::from(word.is_compound());
    ((word.is_compound(), (id / PAGE) as u32), id % PAGE / 64, 1 << (id % 64))
}
