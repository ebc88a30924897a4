//! The types of columns, as sets of the kinds of term that they hold.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign};

use crate::store::{Constant, Contents, Tag, Word, names};
use crate::term::{CONS, NIL, Node, Term, TermRef};

/// A set of kinds. Terms of different kinds never unify.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Types(u16);

/// Wider types stand before those that they contain.
const NAMED: [(&str, Types); 10] = [
    ("any", Types::ANY),
    ("atom", Types::ATOM),
    ("number", Types::NUMBER),
    ("integer", Types::INTEGER),
    ("float", Types::FLOAT),
    ("boolean", Types::BOOLEAN),
    ("string", Types::STRING),
    ("compound", Types::COMPOUND),
    ("list", Types::LIST),
    ("missing", Types::MISSING),
];

impl Types {
    pub(crate) const NONE: Types = Types(0);
    pub(crate) const INTEGER: Types = Types(1);
    pub(crate) const FLOAT: Types = Types(1 << 1);
    pub(crate) const STRING: Types = Types(1 << 2);
    const BOOLEAN: Types = Types(1 << 3);
    /// The atoms that an import puts where a file has no value: `''` and `null`.
    const MISSING: Types = Types(1 << 4);
    const EMPTY_LIST: Types = Types(1 << 5);
    const OTHER_ATOM: Types = Types(1 << 6);
    const LIST_CELL: Types = Types(1 << 7);
    const OTHER_COMPOUND: Types = Types(1 << 8);
    /// Every kind, and variables.
    pub(crate) const ANY: Types = Types((1 << 10) - 1);
    pub(crate) const NUMBER: Types = Types(Types::INTEGER.0 | Types::FLOAT.0);
    pub(crate) const ATOM: Types =
        Types(Types::OTHER_ATOM.0 | Types::BOOLEAN.0 | Types::MISSING.0 | Types::EMPTY_LIST.0);
    const LIST: Types = Types(Types::EMPTY_LIST.0 | Types::LIST_CELL.0);
    const COMPOUND: Types = Types(Types::OTHER_COMPOUND.0 | Types::LIST_CELL.0);

    pub(crate) const NAMES: &str =
        "atom, string, integer, float, number, boolean, list, compound, missing and any";

    pub(crate) fn named(name: &str) -> Option<Types> {
        NAMED.iter().find(|it| it.0 == name).map(|it| it.1)
    }

    /// The kind of a stored word. A variable may be anything.
    #[inline]
    pub(crate) fn of_word(contents: &Contents, word: Word) -> Types {
        match word.tag() {
            Tag::Integer => Types::INTEGER,
            Tag::Atom => match word.as_atom() {
                Some(names::TRUE | names::FALSE) => Types::BOOLEAN,
                Some(names::EMPTY | names::NULL) => Types::MISSING,
                Some(names::NIL) => Types::EMPTY_LIST,
                _ => Types::OTHER_ATOM,
            },
            Tag::Boxed => match contents.constant(word) {
                Some(Constant::Float(_)) => Types::FLOAT,
                Some(Constant::Integer(_)) => Types::INTEGER,
                _ => Types::STRING,
            },
            Tag::Compound | Tag::Open if contents.parts(word)[0] == names::CONS.word() => {
                Types::LIST_CELL
            }
            Tag::Compound | Tag::Open => Types::OTHER_COMPOUND,
            _ => Types::ANY,
        }
    }

    /// As [`Types::of_word`].
    pub(crate) fn of_term(term: TermRef<'_>) -> Types {
        match term.postfix().last() {
            Some(Node::Integer(_) | Node::BigInteger(_)) => Types::INTEGER,
            Some(Node::Float(_)) => Types::FLOAT,
            Some(Node::String(_)) => Types::STRING,
            Some(Node::Atom(name)) => match &**name {
                "true" | "false" => Types::BOOLEAN,
                "" | "null" => Types::MISSING,
                NIL => Types::EMPTY_LIST,
                _ => Types::OTHER_ATOM,
            },
            Some(Node::Compound { name, arity: 2, .. }) if &**name == CONS => Types::LIST_CELL,
            Some(Node::Compound { .. }) => Types::OTHER_COMPOUND,
            Some(Node::Variable(_)) | None => Types::ANY,
        }
    }

    /// The narrowest named types that hold these kinds.
    pub(crate) fn rounded_up(self) -> Types {
        let mut all = self;
        for (kind, named) in
            [(Types::OTHER_ATOM, Types::ATOM), (Types::OTHER_COMPOUND, Types::COMPOUND)]
        {
            if self.contains(kind) {
                all |= named;
            }
        }
        let is_covered = |kind, named| !all.contains(kind) || all.contains(named);
        if is_covered(Types::EMPTY_LIST, Types::ATOM)
            && is_covered(Types::LIST_CELL, Types::COMPOUND)
        {
            return all;
        }
        all | Types::LIST
    }

    #[inline]
    pub(crate) fn contains(self, other: Types) -> bool {
        self & other == other
    }

    /// Whether both have values, and none of one can unify with one of the other. Two columns that have
    /// only their gaps in common do not join.
    pub(crate) fn never_meets(self, other: Types) -> bool {
        let [own, other] = [self, other].map(|it| Types(it.0 & !Types::MISSING.0));
        own != Types::NONE && other != Types::NONE && own & other == Types::NONE
    }

    /// As a column of ids that were all digits has.
    pub(crate) fn has_integers_and_no_atoms(self) -> bool {
        self.contains(Types::INTEGER) && self.never_meets(Types::ATOM)
    }

    /// Whether these are constants of one sort, such as numbers, which could be mistaken for those of another.
    pub(crate) fn is_plain(self) -> bool {
        let sorts = [Types::NUMBER, Types::STRING, Types::ATOM];
        sorts.iter().any(|&it| (it | Types::MISSING).contains(self))
    }

    /// The fewest names that together say it. A column with no values yet may come to hold any.
    pub(crate) fn names(self) -> Vec<&'static str> {
        let all = if self == Types::NONE { Types::ANY } else { self.rounded_up() };
        let mut said = Types::NONE;
        let adds = |&&(_, types): &&(&str, Types)| {
            let is_new = all.contains(types) && !said.contains(types);
            said |= if is_new { types } else { Types::NONE };
            is_new
        };
        NAMED.iter().filter(adds).map(|it| it.0).collect()
    }

    /// As in a declaration: `integer`, or `(integer ; missing)`. `none` is for a column with no values.
    pub(super) fn to_term(self) -> Term {
        let names = if self == Types::NONE { vec!["none"] } else { self.names() };
        let names = names.into_iter().rev().map(Term::atom);
        names.reduce(|rest, first| Term::compound(";", [first, rest])).expect("a type has a name")
    }
}

impl BitOr for Types {
    type Output = Types;

    fn bitor(self, other: Types) -> Types {
        Types(self.0 | other.0)
    }
}

impl BitOrAssign for Types {
    fn bitor_assign(&mut self, other: Types) {
        self.0 |= other.0;
    }
}

impl BitAnd for Types {
    type Output = Types;

    fn bitand(self, other: Types) -> Types {
        Types(self.0 & other.0)
    }
}

impl fmt::Display for Types {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.names().join(" or "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_of_any_kinds_say_just_what_they_round_up_to() {
        for kinds in (1..1 << 9).map(Types) {
            let said = kinds.names().into_iter().filter_map(Types::named).reduce(Types::bitor);
            assert_eq!(said, Some(kinds.rounded_up()), "{kinds:?}");
            assert!(kinds.rounded_up().contains(kinds));
        }
        assert_eq!((Types::INTEGER | Types::MISSING).to_string(), "integer or missing");
        assert_eq!((Types::OTHER_ATOM | Types::BOOLEAN).to_string(), "atom");
    }
}
