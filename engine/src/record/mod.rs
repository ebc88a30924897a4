//! Records: changes to a knowledge base as bytes, for a commit and for a snapshot alike.
//!
//! A record is a sequence of operations. It names no row, word or id of the process that wrote it.
//! Each constant and compound stands in it once, so shared subterms stay shared. The format is
//! stored, and docs/storage.md specifies it: add operations, and never change one.

mod input;
mod numbering;
mod read;
mod write;

use crate::knowledge::Aspect;
pub(crate) use input::Unreadable;
pub(crate) use read::{Change, RecordReader};
pub(crate) use write::{Record, RecordWriter};

/// The first byte of each operation.
mod operation {
    pub(super) const ATOM: u8 = 1;
    pub(super) const STRING: u8 = 2;
    pub(super) const FLOAT: u8 = 3;
    pub(super) const INTEGER: u8 = 4;
    pub(super) const COMPOUND: u8 = 5;
    pub(super) const PREDICATE: u8 = 6;
    pub(super) const OWNER: u8 = 7;
    pub(super) const APPEND_FACT: u8 = 8;
    pub(super) const APPEND_RULE: u8 = 9;
    pub(super) const PREPEND_FACT: u8 = 10;
    pub(super) const PREPEND_RULE: u8 = 11;
    pub(super) const REMOVE_FACT: u8 = 12;
    pub(super) const REMOVE_RULES: u8 = 13;
    pub(super) const SETTING: u8 = 14;
    pub(super) const SHARED_FACT: u8 = 15;
    pub(super) const SOURCE: u8 = 16;
    pub(super) const FORGET_SOURCE: u8 = 17;
    pub(super) const ORIGIN: u8 = 18;
    pub(super) const SOURCE_TEXT: u8 = 19;
}

/// The low bits of a value, which say what the rest of it is.
mod value {
    pub(super) const BITS: u32 = 2;
    pub(super) const DEFINED: u64 = 0;
    pub(super) const INTEGER: u64 = 1;
    pub(super) const VARIABLE: u64 = 2;
}

/// An aspect is stored as its place here.
const ASPECTS: [Aspect; 7] = [
    Aspect::Table,
    Aspect::Dynamic,
    Aspect::Operator,
    Aspect::Flag,
    Aspect::Relation,
    Aspect::Imported,
    Aspect::Prefix,
];
