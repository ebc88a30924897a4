//! One tagged word per value.
//!
//! A *ground* word (integer, atom, boxed constant, hash-consed compound) means the same everywhere,
//! and two are equal exactly when their terms are. The other words come in two families that never
//! mix: *heap* words (`Reference`, `Structure`), which live until backtracking, and *stored* words
//! (`Variable`, `Open`), whose variables are numbered across a row in order of first occurrence, so
//! that two rows are variants exactly when their words are equal.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Word(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    Integer = 0,
    Atom = 1,
    /// A float, a string or a big integer.
    Boxed = 2,
    /// A ground compound in the store.
    Compound = 3,
    /// The name and arity that head a compound.
    Functor = 4,
    /// The machine's own bookkeeping, which copying passes through untouched.
    Raw = 5,
    /// On the heap, it marks the variable before it as one that can have attributes.
    Attributes = 6,
    /// A heap cell.
    Reference = 8,
    /// A compound on the heap.
    Structure = 9,
    /// A numbered variable of a stored row; in compiled code, a slot to read.
    Variable = 10,
    /// A compound in the store that holds numbered variables.
    Open = 11,
    /// In compiled code, a slot that has no value yet.
    Output = 12,
    /// In compiled code, a variable that nothing else mentions.
    Void = 13,
    // With a name for every value of four bits, reading a tag is one instruction.
    Unused7 = 7,
    Unused14 = 14,
    Unused15 = 15,
}

/// An atom, by its place in the store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom(pub(super) u32);

/// A name and an arity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Functor(u64);

const TAG_BITS: u32 = 4;
const TAG_MASK: u64 = (1 << TAG_BITS) - 1;
const NOT_GROUND: u64 = 8;
/// Set in the functor cell of a heap structure that is known to hold no unbound variable.
const KNOWN_GROUND: u64 = 1 << TAG_BITS;

impl Word {
    pub(crate) const VOID: Word = Word(Tag::Void as u64);

    #[inline]
    pub(crate) const fn new(tag: Tag, index: usize) -> Word {
        Word((index as u64) << TAG_BITS | tag as u64)
    }

    #[inline(always)]
    pub(super) const fn from_bits(bits: u64) -> Word {
        Word(bits)
    }

    #[inline(always)]
    pub(super) const fn bits(self) -> u64 {
        self.0
    }

    /// `None` if the value needs more than 60 bits.
    #[inline]
    pub(crate) const fn small_integer(value: i64) -> Option<Word> {
        let shifted = value << TAG_BITS;
        if shifted >> TAG_BITS == value { Some(Word(shifted as u64)) } else { None }
    }

    /// A count or a position, which always fits.
    #[inline]
    pub(crate) const fn count(value: usize) -> Word {
        Word::new(Tag::Integer, value)
    }

    /// Two numbers of the machine's own. The first has at most 28 bits.
    #[inline]
    pub(crate) const fn raw(high: u32, low: u32) -> Word {
        Word(((high as u64) << 32 | low as u64) << TAG_BITS | Tag::Raw as u64)
    }

    #[inline]
    pub(crate) const fn as_raw(self) -> (u32, u32) {
        ((self.0 >> (32 + TAG_BITS)) as u32, (self.0 >> TAG_BITS) as u32)
    }

    #[inline]
    pub(crate) const fn tag(self) -> Tag {
        match self.0 & TAG_MASK {
            0 => Tag::Integer,
            1 => Tag::Atom,
            2 => Tag::Boxed,
            3 => Tag::Compound,
            4 => Tag::Functor,
            5 => Tag::Raw,
            6 => Tag::Attributes,
            8 => Tag::Reference,
            9 => Tag::Structure,
            10 => Tag::Variable,
            11 => Tag::Open,
            12 => Tag::Output,
            13 => Tag::Void,
            7 => Tag::Unused7,
            14 => Tag::Unused14,
            _ => Tag::Unused15,
        }
    }

    #[inline]
    pub(crate) const fn is(self, tag: Tag) -> bool {
        self.0 & TAG_MASK == tag as u64
    }

    /// Whether the word stands for itself. A heap term may be ground without its word being so.
    #[inline]
    pub(crate) const fn is_ground(self) -> bool {
        self.0 & NOT_GROUND == 0
    }

    /// Whether it has a functor and arguments, on the heap or in the store.
    #[inline]
    pub(crate) const fn is_compound(self) -> bool {
        const COMPOUNDS: u64 =
            1 << Tag::Compound as u64 | 1 << Tag::Structure as u64 | 1 << Tag::Open as u64;
        COMPOUNDS >> (self.0 & TAG_MASK) & 1 == 1
    }

    #[inline]
    pub(crate) const fn index(self) -> usize {
        (self.0 >> TAG_BITS) as usize
    }

    /// The tag, and the rest as a signed number.
    #[inline(always)]
    pub(crate) const fn split(self) -> (Tag, i64) {
        (self.tag(), self.0 as i64 >> TAG_BITS)
    }

    /// Undoes `split`, given the number of the tag.
    #[inline(always)]
    pub(crate) const fn join(tag: u32, payload: i64) -> Word {
        Word((payload << TAG_BITS) as u64 | tag as u64)
    }

    #[inline]
    pub(crate) const fn as_small_integer(self) -> Option<i64> {
        if self.is(Tag::Integer) { Some(self.0 as i64 >> TAG_BITS) } else { None }
    }

    #[inline]
    pub(crate) const fn as_atom(self) -> Option<Atom> {
        if self.is(Tag::Atom) { Some(Atom(self.index() as u32)) } else { None }
    }

    /// Reads the first word of a compound.
    #[inline]
    pub(crate) const fn as_functor(self) -> Functor {
        Functor(self.0 & !KNOWN_GROUND)
    }

    #[inline]
    pub(crate) const fn known_ground(self) -> Word {
        Word(self.0 | KNOWN_GROUND)
    }

    #[inline]
    pub(crate) const fn is_known_ground(self) -> bool {
        self.0 & KNOWN_GROUND != 0
    }
}

impl Atom {
    #[inline]
    pub(crate) const fn word(self) -> Word {
        Word::new(Tag::Atom, self.0 as usize)
    }

    /// The arity must be at most [`Functor::MAX_ARITY`].
    #[inline]
    pub(crate) const fn with_arity(self, arity: usize) -> Functor {
        Functor((self.0 as u64) << 32 | (arity as u64) << 8 | Tag::Functor as u64)
    }
}

impl Functor {
    pub(crate) const MAX_ARITY: usize = (1 << 24) - 1;

    #[inline]
    pub(crate) const fn name(self) -> Atom {
        Atom((self.0 >> 32) as u32)
    }

    #[inline]
    pub(crate) const fn arity(self) -> usize {
        (self.0 as u32 >> 8) as usize
    }

    #[inline]
    pub(crate) const fn word(self) -> Word {
        Word(self.0)
    }
}

/// Hashes a sequence of words. Every bit of the result is usable.
#[inline]
pub(crate) fn hash_words(words: impl IntoIterator<Item = Word>) -> u64 {
    let fold = |value: u64, factor: u64| {
        let product = u128::from(value) * u128::from(factor);
        product as u64 ^ (product >> 64) as u64
    };
    let mix = |hash, word: Word| fold(hash ^ word.0, 0x9e37_79b9_7f4a_7c15);
    fold(words.into_iter().fold(0x243f_6a88_85a3_08d3, mix), 0xd6e8_feb8_6659_fd93)
}
