//! Finds the joins that can never hold, because of the types of the columns that they join.
//!
//! ```prolog
//! member(U) :- users(U, _).                 % The first column of users holds integers, so member's does.
//! allowed(U) :- member(U), \+ banned(U).    % That of banned holds atoms, so nobody is ever banned.
//! ```
//!
//! Types come from declarations, imports and facts, and flow from bodies to heads. Whatever is not
//! understood may be of any type. A mismatch counts only if one side is a column that was declared or
//! imported, so a program that has none gets no warning, and pays nothing.

mod infer;
mod namesakes;
mod walk;

use std::sync::Arc;

use crate::schema::Types;
pub(crate) use infer::{Inference, InferredTypes};

/// What a variable or an argument can hold.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Typed {
    pub(crate) types: Types,
    /// One of the stored columns that its values come from.
    pub(crate) column: Option<Arc<StoredColumn>>,
    /// It may hold anything, but is only ever looked for among values of these types, as under a negation.
    is_sought: bool,
    /// A known column among its sources that has atoms such as `'12'`, and one that has only integers. Where
    /// these two meet, some of a join is lost even though the types as a whole overlap.
    numerals: Option<Arc<StoredColumn>>,
    integers: Option<Arc<StoredColumn>>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct StoredColumn {
    pub(crate) relation: Arc<str>,
    pub(crate) arity: usize,
    pub(crate) position: usize,
    pub(crate) standing: Standing,
}

/// Of the columns that a variable's values come from, a warning names one with the highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    /// Of facts that were loaded or asserted.
    Plain,
    /// Declared or imported.
    Known,
    /// Of the import that is being checked.
    New,
}

/// Two things that a goal would have to unify.
#[derive(Debug)]
pub(crate) struct Mismatch {
    /// The goal's name and arity.
    pub(crate) goal: (String, usize),
    /// `None` if a constant is to blame.
    pub(crate) variable: Option<u32>,
    pub(crate) sides: [Typed; 2],
    /// The constant is `prefix:name`, with a prefix that is not declared.
    pub(crate) prefix: Option<String>,
}

impl Typed {
    const ANY: Typed = Typed::of(Types::ANY);
    const NONE: Typed = Typed::of(Types::NONE);

    const fn of(types: Types) -> Typed {
        Typed { types, column: None, is_sought: false, numerals: None, integers: None }
    }

    pub(crate) fn standing(&self) -> Option<Standing> {
        self.column.as_ref().map(|it| it.standing)
    }

    /// What holds the values of either.
    fn union(&self, other: &Typed) -> Typed {
        match (self.types, other.types) {
            (Types::NONE, _) => other.clone(),
            (_, Types::NONE) => self.clone(),
            (own, others) if own | others == Types::ANY || self.is_sought != other.is_sought => {
                Typed::ANY
            }
            (own, others) => {
                // A warning should name a column that has all these types, if one does.
                let (wider, narrower) =
                    if own.contains(others) { (self, other) } else { (other, self) };
                let numerals = self.numerals.clone().or_else(|| other.numerals.clone());
                let integers = self.integers.clone().or_else(|| other.integers.clone());
                Typed { types: own | others, numerals, integers, ..wider.higher(narrower).clone() }
            }
        }
    }

    /// What holds the values that both can.
    fn intersection(&self, other: &Typed) -> Typed {
        match (
            self.is_sought || self.types == Types::ANY,
            other.is_sought || other.types == Types::ANY,
        ) {
            (true, _) if other.types != Types::ANY => other.clone(),
            (_, true) => self.clone(),
            _ => {
                let (types, higher) = (self.types & other.types, self.higher(other).clone());
                let numerals = self.numerals.clone().and(other.numerals.clone());
                let integers = higher.integers.clone().filter(|_| types.contains(Types::INTEGER));
                Typed { types, numerals, integers, ..higher }
            }
        }
    }

    /// The part of this that has numerals, if the other has integers and no numerals.
    fn numerals_against(&self, other: &Typed) -> Option<[Typed; 2]> {
        let is_constant = other.column.is_none() && other.types == Types::INTEGER;
        let is_lost = other.numerals.is_none() && (other.integers.is_some() || is_constant);
        let numerals = Typed {
            column: Some(self.numerals.clone().filter(|_| is_lost)?),
            ..Typed::of(Types::ATOM)
        };
        Some([numerals, Typed { column: other.integers.clone(), ..Typed::of(Types::INTEGER) }])
    }

    fn higher<'a>(&'a self, other: &'a Typed) -> &'a Typed {
        if other.standing() > self.standing() { other } else { self }
    }
}

impl Mismatch {
    pub(crate) fn standing(&self) -> Option<Standing> {
        self.sides[0].higher(&self.sides[1]).standing()
    }
}
