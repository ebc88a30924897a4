//! The atoms that the engine itself matches on. They have the same ids in every store.

use super::{Atom, Functor};

macro_rules! names {
    ($($constant:ident = $text:expr,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($constant,)* }
        $(pub(crate) const $constant: Atom = Atom(Position::$constant as u32);)*
        pub(super) const ALL: &[&str] = &[$($text,)*];
    };
}

names! {
    NIL = crate::term::NIL,
    DOT = crate::term::CONS,
    TRUE = "true",
    FALSE = "false",
    EMPTY = "",
    NULL = "null",
    FAIL = "fail",
    UNDEFINED = "undefined",
    COMMA = ",",
    SEMICOLON = ";",
    ARROW = "->",
    SOFT_ARROW = "*->",
    CUT = "!",
    NECK = ":-",
    NOT_PROVABLE = "\\+",
    NOT = "not",
    TNOT = "tnot",
    SK_NOT = "sk_not",
    NOT_EXISTS = "not_exists",

    CALL = "call",
    ONCE = "once",
    FORALL = "forall",
    CATCH = "catch",
    CALL_TV = "call_tv",
    FINDALL = "findall",
    COUNT_ALL = "$count",
    LABEL_ALL = "$findall_tv",
    SUM_ALL = "$sum",
    EQUALS = "=",
    IS = "is",
    PARTIAL_VALUE = "$partial_value",
    LESS = "<",
    GREATER = ">",
    AT_MOST = "=<",
    AT_LEAST = ">=",
    SAME_NUMBER = "=:=",
    OTHER_NUMBER = "=\\=",
    PLUS = "+",
    MINUS = "-",
    STAR = "*",
    SLASH = "/",
    DOUBLE_SLASH = "//",
    MOD = "mod",
    MIN = "min",
    MAX = "max",
    ABS = "abs",
    INT32 = "int32",
    UINT32 = "uint32",
    ADD32 = "$add32",
    SUBTRACT32 = "$subtract32",
    CARET = "^",
    COLON = ":",
    AS = "as",
    ERROR = "error",
    INDEX = "index",
    FIRST = "first",
    LAST = "last",
    LATTICE = "lattice",
    PO = "po",
    EXCLUSIVE = "$exclusive",
    SUBSUME = "$subsume",
    WAKE = "$wake",
    COUNT_UP_SLOWLY = "$count_up_slowly",
    ADD_MEMBER = "$add_member",
    DIF = "dif",
    FREEZE = "freeze",
    WHEN = "when",
    DATALOG_NAME = "$datalog",
    OWN_FLAG_NAME = "$own_flag",
    UNSPEAKABLE = "with_attributes",
}

pub(crate) const CONS: Functor = DOT.with_arity(2);
pub(crate) const AND: Functor = COMMA.with_arity(2);
pub(crate) const RULE: Functor = NECK.with_arity(2);
/// Wraps the body of a rule that was read under `:- datalog.`
pub(crate) const DATALOG: Functor = DATALOG_NAME.with_arity(1);
/// The facts that hold the flags which a program has made.
pub(crate) const OWN_FLAG: Functor = OWN_FLAG_NAME.with_arity(2);
pub(crate) const QUALIFIED: Functor = COLON.with_arity(2);
pub(crate) const PAIR: Functor = MINUS.with_arity(2);
pub(crate) const INDICATOR: Functor = SLASH.with_arity(2);
/// No text spells this functor's name, so no program can make such a term.
pub(crate) const ATTRIBUTED: Functor = UNSPEAKABLE.with_arity(2);
