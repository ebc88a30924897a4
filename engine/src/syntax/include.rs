//! The directives that name one file each, for a client that sends files to a database.

use std::ops::Range;

use super::lexer::{Kind, Lexer, Token};
use super::outline::{Load, Loader, Loads};

/// A directive that names another source file, such as `:- include(rules).`
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Include {
    /// The bytes of the whole directive.
    pub span: Range<usize>,
    /// The file's name as it is written, without quotes.
    pub path: String,
    /// It is not `include/1`, so a file that is loaded already is not wanted again.
    pub once: bool,
}

impl Include {
    /// The directives of a text that name files. The engine reads none: a client that has the files
    /// puts their texts in place of these.
    pub fn find_all(text: &str) -> Vec<Include> {
        let single = |Loads { span, is_goal, items, rest }| {
            let [load] = <[Load; 1]>::try_from(items).ok()?;
            let is_plain = load.is_reserved_directive() && !is_goal && rest.is_none();
            let include = Include { span, path: load.path?, once: load.loader != Loader::Include };
            is_plain.then_some(include)
        };
        Loads::find_all(text).into_iter().filter_map(single).collect()
    }

    /// Where the clause, quotation or comment starts that the end of a text cuts short. It would run
    /// on into whatever is put after the text.
    pub fn unfinished(text: &str) -> Option<usize> {
        let (mut lexer, mut start) = (Lexer::for_file(text, 0), None);
        loop {
            match lexer.next() {
                Ok(Token { kind: Kind::EndOfText, .. }) => return start,
                Ok(Token { kind: Kind::FullStop, .. }) => start = None,
                Ok(Token { span, .. }) => start = start.or(Some(span.start)),
                Err(error) => start = start.or(Some(error.span.start)),
            }
        }
    }
}
