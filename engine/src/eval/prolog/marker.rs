//! What a control construct keeps in its slot.
//!
//! Most markers name a choice point. A suspended continuation outlives its choice points, so in its
//! copy each of those is replaced by a marker that can do without.

use crate::eval::slg::delays::Delays;
use crate::eval::slg::forest::{ResidualAtom, SuspensionId};
use crate::store::Word;

/// A number of choice points, which is also the place of the next one.
pub(in crate::eval) type Height = u32;

#[derive(Clone, Copy, Debug)]
pub(in crate::eval) enum Marker {
    Cut(Height),
    Negation(Height),
    Catch(Height),
    Aggregate(Height),
    /// `call_tv/2`, with the delays from before it.
    Truth(Delays),
    /// A `Cut` in a suspension. Its alternatives have been tried, so it is too late to cut them.
    Severed,
    /// A `Negation` in a suspension: a solution derives this atom.
    Refutes(ResidualAtom),
    /// A `Catch` in a suspension: a ball resumes this other suspension.
    Handler(SuspensionId),
}

impl From<Marker> for Word {
    #[inline]
    fn from(marker: Marker) -> Word {
        match marker {
            Marker::Cut(height) => Word::raw(0, height),
            Marker::Negation(height) => Word::raw(1, height),
            Marker::Catch(height) => Word::raw(2, height),
            Marker::Aggregate(height) => Word::raw(3, height),
            Marker::Truth(delays) => Word::raw(4, delays.0),
            Marker::Severed => Word::raw(5, 0),
            Marker::Refutes(atom) => Word::raw(6, atom.0),
            Marker::Handler(suspension) => Word::raw(7, suspension.0),
        }
    }
}

impl From<Word> for Marker {
    #[inline]
    fn from(word: Word) -> Marker {
        match word.as_raw() {
            (0, height) => Marker::Cut(height),
            (1, height) => Marker::Negation(height),
            (2, height) => Marker::Catch(height),
            (3, height) => Marker::Aggregate(height),
            (4, delays) => Marker::Truth(Delays(delays)),
            (5, _) => Marker::Severed,
            (6, atom) => Marker::Refutes(ResidualAtom(atom)),
            (_, suspension) => Marker::Handler(SuspensionId(suspension)),
        }
    }
}
