//! Converts between wire terms and any other representation of terms.
//!
//! Native recursion is bounded whatever the term: by [`MAX_NESTING`] when encoding, and by the
//! nesting of the message, which prost holds to 100, when decoding.

mod decode;
mod encode;

pub use decode::{MalformedTerm, TermSink, decode};
pub use encode::{MAX_NESTING, Shape, TermSource, encode};

/// A term without subterms.
#[derive(Clone, Debug, PartialEq)]
pub enum Leaf {
    /// An atom's name.
    Atom(String),
    /// An integer that fits 64 bits.
    Integer(i64),
    /// Decimal digits, after an optional minus sign.
    BigInteger(String),
    /// A float.
    Float(f64),
    /// A string.
    String(String),
    /// A variable's number.
    Variable(u32),
}
