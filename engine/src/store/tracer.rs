//! Marks the words that are still in use.

use hashbrown::HashSet;

use super::{Contents, Tag, Word};
use crate::bits::Bits;

/// What holds words and never changes, so that the collector can read it on any thread.
pub(crate) trait Frozen: Send + Sync {
    fn trace(&self, tracer: &mut Tracer);

    /// Programs are traced first, so that what others add to them can be measured.
    fn is_program(&self) -> bool {
        true
    }
}

/// The words that a worker holds. Gathering them reads no term, and takes no longer for a large [`Frozen`].
#[derive(Default)]
pub(crate) struct Roots {
    seen: [Bits; 2],
    words: Vec<Word>,
    frozen: Vec<Box<dyn Frozen>>,
}

pub(crate) struct Tracer {
    contents: Contents,
    pub(super) constants: Bits,
    pub(super) compounds: Bits,
    /// The addresses of parts that many versions share.
    met: HashSet<usize>,
    pending: Vec<Word>,
    work: usize,
    words: usize,
}

impl Roots {
    #[inline]
    pub(crate) fn keep(&mut self, word: Word) {
        let is_new = match word.tag() {
            Tag::Atom | Tag::Boxed => self.seen[0].insert(word.index()),
            Tag::Functor => return self.keep(word.as_functor().name().word()),
            Tag::Compound | Tag::Open => self.seen[1].insert(word.index()),
            _ => false,
        };
        self.words.extend(is_new.then_some(word));
    }

    pub(crate) fn keep_all(&mut self, words: &[Word]) {
        words.iter().for_each(|&word| self.keep(word));
    }

    pub(crate) fn keep_frozen(&mut self, frozen: impl Frozen + 'static) {
        self.frozen.push(Box::new(frozen));
    }
}

impl Frozen for Roots {
    fn trace(&self, tracer: &mut Tracer) {
        tracer.keep_all(&self.words);
        self.frozen.iter().for_each(|it| it.trace(tracer));
    }
}

impl Tracer {
    pub(super) fn new(contents: Contents) -> Tracer {
        let (constants, compounds, met, pending) = Default::default();
        Tracer { contents, constants, compounds, met, pending, work: 0, words: 0 }
    }

    /// A word of a dead slot may lead nowhere, or to another entry, which does no harm.
    pub(crate) fn keep(&mut self, word: Word) {
        self.keep_all(&[word]);
    }

    pub(crate) fn keep_all(&mut self, words: &[Word]) {
        let Tracer { contents, constants, compounds, pending, .. } = self;
        let mut next = Some(words);
        while let Some(words) = next {
            self.work += words.len();
            for &word in words {
                match word.tag() {
                    Tag::Atom | Tag::Boxed if constants.insert(word.index()) => {
                        self.words +=
                            contents.find_constant(word.index()).map_or(0, |it| it.weight());
                    }
                    Tag::Functor => _ = constants.insert(word.as_functor().name().0 as usize),
                    Tag::Compound | Tag::Open if compounds.insert(word.index()) => {
                        pending.push(word)
                    }
                    _ => {}
                }
            }
            next = pending.pop().map(|it| contents.find_compound(it.index()).unwrap_or_default());
            self.words += next.map_or(0, |parts| parts.len() + 1);
        }
    }

    /// Whether this is the first time that it is shown a part, which must stay where it is until the end.
    pub(crate) fn meets_first<T>(&mut self, part: *const T) -> bool {
        self.met.insert(part.addr())
    }

    /// The number of words looked at so far.
    pub(crate) fn work(&self) -> usize {
        self.work
    }

    /// The size of the entries marked so far, roughly.
    pub(crate) fn bytes(&self) -> usize {
        self.words * size_of::<Word>()
    }
}
