//! The directives that change how the text after them is loaded.

use super::necks;
use crate::syntax::lexer::Kind;
use crate::syntax::places::tokens;

/// One such directive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Switch {
    /// `:- if(Goal).`
    If,
    /// `:- elif(Goal).` or `:- else.`
    Else,
    /// `:- endif.`
    Endif,
    /// `:- set_prolog_flag(double_quotes, Value).`
    DoubleQuotes(&'static str),
}

impl Switch {
    /// Those of a text, in order, each with the byte at which it starts.
    pub fn find_all(text: &str) -> Vec<(usize, Switch)> {
        let may_have = ["endif", "double_quotes"].iter().any(|it| text.contains(it));
        necks(if may_have { text } else { "" })
            .filter_map(|neck| Some((neck.span.start, Switch::after(text, neck.span.end)?)))
            .collect()
    }

    fn after(text: &str, neck: usize) -> Option<Switch> {
        let kinds = tokens(text, neck..text.len()).map(|it| it.kind);
        let mut names =
            kinds.take_while(|it| !matches!(it, Kind::FullStop)).filter_map(|it| match it {
                Kind::Name(name) => Some(name),
                _ => None,
            });
        match &*names.next()? {
            "if" => Some(Switch::If),
            "elif" | "else" => Some(Switch::Else),
            "endif" => Some(Switch::Endif),
            "set_prolog_flag" if names.next()? == "double_quotes" => {
                let value = names.next()?;
                let known =
                    ["string", "codes", "chars", "atom"].into_iter().find(|it| *it == value);
                known.map(Switch::DoubleQuotes)
            }
            _ => None,
        }
    }
}
