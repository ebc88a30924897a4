//! Prolog terms as a plain enum to match on.
//!
//! Subterms live in [`Terms`], which clones by sharing, and compares, prints and drops with a stack
//! of its own. So no operation on a term recurses, however deep the term is.

mod display;
mod wire;

use std::ops::Deref;
use std::sync::Arc;
use std::{fmt, mem};

use num_bigint::BigInt;

/// A Prolog term. A Rust string converts to an atom, and a `Vec` to a list.
///
/// ```
/// use entail_client::Term;
///
/// let fact = Term::compound("age", [Term::from("Ann"), Term::from(42)]);
/// assert_eq!(fact.to_string(), "age('Ann',42)");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// An atom, by its name.
    Atom(String),
    /// An integer that fits 64 bits.
    Integer(i64),
    /// Any other integer.
    BigInteger(BigInt),
    /// A float. The server refuses one that is not finite.
    Float(f64),
    /// A string, written `"text"`.
    String(String),
    /// A variable. Equal numbers within one clause or answer are the same variable.
    Variable(u32),
    /// A proper list. One that does not end in `[]` is made of compounds `'.'(Head, Tail)`.
    List(Terms),
    /// A name and at least one argument.
    Compound(String, Terms),
}

/// The items of a list or the arguments of a compound. It dereferences to a slice.
#[derive(Clone)]
pub struct Terms(Arc<[Term]>);

impl Term {
    /// An atom.
    pub fn atom(name: impl Into<String>) -> Term {
        Term::Atom(name.into())
    }

    /// A string.
    pub fn string(text: impl Into<String>) -> Term {
        Term::String(text.into())
    }

    /// A proper list.
    pub fn list(items: impl IntoIterator<Item = impl Into<Term>>) -> Term {
        Term::List(items.into_iter().map(Into::into).collect())
    }

    /// A compound term, or an atom if there are no arguments.
    pub fn compound(
        name: impl Into<String>,
        arguments: impl IntoIterator<Item = impl Into<Term>>,
    ) -> Term {
        let arguments: Terms = arguments.into_iter().map(Into::into).collect();
        if arguments.is_empty() { Term::atom(name) } else { Term::Compound(name.into(), arguments) }
    }

    /// The name of an atom, or the text of a string.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Term::Atom(text) | Term::String(text) => Some(text),
            _ => None,
        }
    }

    /// The value of an integer that fits 64 bits.
    pub fn as_i64(&self) -> Option<i64> {
        if let Term::Integer(value) = self { Some(*value) } else { None }
    }

    /// The value of a float.
    pub fn as_f64(&self) -> Option<f64> {
        if let Term::Float(value) = self { Some(*value) } else { None }
    }

    /// The items of a list or the arguments of a compound. Other terms have none.
    pub fn subterms(&self) -> &[Term] {
        match self {
            Term::List(terms) | Term::Compound(_, terms) => terms,
            _ => &[],
        }
    }
}

macro_rules! convert {
    ($($from:ty => $make:expr,)*) => {$(
        impl From<$from> for Term {
            fn from(value: $from) -> Term {
                $make(value)
            }
        }
    )*};
}

convert! {
    &str => Term::atom,
    String => Term::Atom,
    i32 => |value| Term::Integer(i64::from(value)),
    u32 => |value| Term::Integer(i64::from(value)),
    i64 => Term::Integer,
    u64 => |value| Term::from(BigInt::from(value)),
    f64 => Term::Float,
    BigInt => |value| i64::try_from(&value).map_or(Term::BigInteger(value), Term::Integer),
}

impl<T: Into<Term>> From<Vec<T>> for Term {
    fn from(items: Vec<T>) -> Term {
        Term::list(items)
    }
}

impl Terms {
    /// Moves out the subterms that have subterms, unless another owner still needs them.
    fn release(&mut self, pending: &mut Vec<Term>) {
        let terms = Arc::get_mut(&mut self.0).into_iter().flatten();
        let nested = terms.filter(|term| !term.subterms().is_empty());
        pending.extend(nested.map(|term| mem::replace(term, Term::Integer(0))));
    }
}

impl Drop for Terms {
    fn drop(&mut self) {
        let mut pending = Vec::new();
        self.release(&mut pending);
        while let Some(Term::List(mut terms) | Term::Compound(_, mut terms)) = pending.pop() {
            terms.release(&mut pending);
        }
    }
}

impl PartialEq for Terms {
    fn eq(&self, other: &Terms) -> bool {
        let mut pending = vec![(self, other)];
        while let Some((left, right)) = pending.pop() {
            if left.len() != right.len() {
                return false;
            }
            for pair in left.iter().zip(right.iter()) {
                match pair {
                    (Term::List(a), Term::List(b)) => pending.push((a, b)),
                    (Term::Compound(f, a), Term::Compound(g, b)) if f == g => pending.push((a, b)),
                    (a, b) if a.subterms().is_empty() && a == b => {}
                    _ => return false,
                }
            }
        }
        true
    }
}

impl fmt::Debug for Terms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&Term::List(self.clone()), f)
    }
}

impl Deref for Terms {
    type Target = [Term];

    fn deref(&self) -> &[Term] {
        &self.0
    }
}

impl FromIterator<Term> for Terms {
    fn from_iter<I: IntoIterator<Item = Term>>(terms: I) -> Terms {
        Terms(terms.into_iter().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tower(base: &str) -> Term {
        (0..200_000).fold(Term::atom(base), |term, _| Term::compound("s", [Term::list([term])]))
    }

    #[test]
    fn a_deep_term_is_compared_printed_sent_and_dropped_without_recursion() {
        let term = tower("z");
        assert!(term == tower("z") && term != tower("y"));
        assert_eq!(term.to_string().len(), 200_000 * "s([])".len() + 1);
        assert!(format!("{term:?}").contains("[z]"));
        assert!(Term::all_from_wire(vec![term.to_wire()]).unwrap() == [term.clone()]);
    }

    #[test]
    fn text_is_quoted_so_that_it_reads_back() {
        let parts = [Term::atom("it's\n"), Term::string("\"\\"), 1e100.into(), Term::Variable(2)];
        let text = Term::compound("+", parts).to_string();
        assert_eq!(text, r#"'+'('it\'s\n',"\"\\",1.0e100,_2)"#);
    }
}
