//! The directives and goals that start by loading files, such as `:- [rules, facts].`

use std::collections::HashSet;
use std::iter::Peekable;
use std::ops::Range;

use memchr::memmem;

use super::{first_tokens, head_names};
use crate::syntax::lexer::{Bracket, Kind, Token};
use crate::syntax::places::tokens;

/// What a form of loading means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loader {
    /// `include/1`, which wants the file each time.
    Include,
    /// A list, `use_module` or one of its kin. A name that is no file may be a library's.
    Consult,
    /// `load_dyn` or one of its kin, which take only files.
    Dynamic,
    /// `import Predicates from File`.
    Import,
}

/// Each predicate's name, with the most arguments that it takes. Those after the first are ignored.
const LOADERS: [(&str, usize, Loader); 13] = [
    ("include", 1, Loader::Include),
    ("consult", 2, Loader::Consult),
    ("reconsult", 1, Loader::Consult),
    ("ensure_loaded", 2, Loader::Consult),
    ("load_files", 2, Loader::Consult),
    ("use_module", 2, Loader::Consult),
    ("reexport", 2, Loader::Consult),
    ("autoload", 2, Loader::Consult),
    ("load_dyn", 3, Loader::Dynamic),
    ("load_dync", 2, Loader::Dynamic),
    ("load_dynca", 2, Loader::Dynamic),
    ("load_dyn_gen", 2, Loader::Dynamic),
    ("ensure_dyn_loaded", 2, Loader::Dynamic),
];

/// A directive or a goal whose first conjuncts load something.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loads {
    /// The bytes of the whole clause.
    pub span: Range<usize>,
    /// It starts with `?-`.
    pub is_goal: bool,
    /// What it loads, in order.
    pub items: Vec<Load>,
    /// The byte at which other goals start, if any follow the loads.
    pub rest: Option<usize>,
}

/// One file or library.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Load {
    /// The form that names it.
    pub loader: Loader,
    /// The name of that predicate, or `.` for a list.
    pub predicate: &'static str,
    /// The bytes of its name.
    pub span: Range<usize>,
    /// Its name without quotes, unless that is a term such as `library(lists)`.
    pub path: Option<String>,
    /// The bytes of the predicates that `import` names.
    pub imported: Range<usize>,
}

impl Load {
    /// Whether a directive of this form names a file even if the program defines the predicate.
    pub fn is_reserved_directive(&self) -> bool {
        matches!(self.predicate, "include" | "consult" | "ensure_loaded" | "use_module")
    }
}

impl Loads {
    /// The predicates that load, and that a text has clauses of its own for.
    pub fn redefined(text: &str) -> Vec<&'static str> {
        let is_named =
            LOADERS.iter().any(|it| memmem::find(text.as_bytes(), it.0.as_bytes()).is_some());
        let heads = if is_named { head_names(text) } else { HashSet::new() };
        LOADERS.iter().map(|it| it.0).filter(|name| heads.contains(*name)).collect()
    }

    /// Those of a text, in order.
    pub fn find_all(text: &str) -> Vec<Loads> {
        // Most large texts are only facts, and searching one is far quicker than reading its tokens.
        let may_load = |neck: usize| {
            let next = text[neck + 2..].trim_start();
            let mut starts =
                ["[", "%", "/*", "'", "import"].into_iter().chain(LOADERS.map(|it| it.0));
            starts.any(|it| next.starts_with(it))
        };
        let necks = [":-", "?-"].map(|neck| memmem::find_iter(text.as_bytes(), neck));
        let text = if necks.into_iter().flatten().any(may_load) { text } else { "" };
        let read = |neck: Token<'_>| match &neck.kind {
            Kind::Name(name) if name == ":-" || name == "?-" => {
                let tokens = tokens(text, neck.span.end..text.len()).peekable();
                Clause { tokens, items: Vec::new() }.read(neck.span.start, name == "?-")
            }
            _ => None,
        };
        first_tokens(text).filter_map(read).collect()
    }
}

/// The tokens after `:-` or `?-`.
struct Clause<I: Iterator> {
    tokens: Peekable<I>,
    items: Vec<Load>,
}

impl<'t, I: Iterator<Item = Token<'t>>> Clause<I> {
    fn read(mut self, start: usize, is_goal: bool) -> Option<Loads> {
        let mut rest = None;
        let end = loop {
            let (known, first) = (self.items.len(), self.tokens.peek()?.span.start);
            let mut goal = self.until_comma()?;
            let last = goal.pop()?;
            // What follows is no conjunct, so the loads depend on a condition.
            let is_looser = |name: &str| matches!(name, ";" | "->" | "*->");
            if is_import(&goal) && known == 0 {
                return self.import(start, is_goal, goal, last);
            } else if outside_brackets(&goal).any(|it| match &it.kind {
                Kind::Name(name) => is_looser(name),
                kind => matches!(kind, Kind::Bar),
            }) {
                return None;
            } else if rest.is_none() && self.load(&goal).is_none() {
                self.items.truncate(known);
                rest = Some(first).filter(|_| known > 0);
                rest?;
            }
            if matches!(last.kind, Kind::FullStop) {
                break last.span.end;
            }
        };
        Some(Loads { span: start..end, is_goal, items: self.items, rest })
    }

    /// The tokens of one conjunct, and the comma or full stop after it.
    fn until_comma(&mut self) -> Option<Vec<Token<'t>>> {
        let (mut goal, mut depth) = (Vec::new(), 0_usize);
        loop {
            let token = self.tokens.next()?;
            match token.kind {
                Kind::Open(_) => depth += 1,
                Kind::Close(_) => depth = depth.checked_sub(1)?,
                Kind::FullStop if depth > 0 => return None,
                _ => {}
            }
            let is_last = depth == 0 && matches!(token.kind, Kind::Comma | Kind::FullStop);
            goal.push(token);
            if is_last {
                return Some(goal);
            }
        }
    }

    /// Adds what a conjunct loads, unless it is another goal.
    fn load(&mut self, goal: &[Token<'t>]) -> Option<()> {
        let (predicate, loader, files) = match goal {
            [Token { kind: Kind::Name(name), .. }, arguments @ ..] => {
                let &(name, most, loader) = LOADERS.iter().find(|it| it.0 == name)?;
                let arguments = items(arguments, Bracket::Round).filter(|it| it.len() <= most)?;
                (name, loader, arguments[0])
            }
            _ => (".", Loader::Consult, items(goal, Bracket::Square).map(|_| goal)?),
        };
        for file in items(files, Bracket::Square).unwrap_or_else(|| vec![files]) {
            (!file.iter().any(|it| matches!(it.kind, Kind::Variable(_)))).then_some(())?;
            let (span, imported) = (span_of(file)?, 0..0);
            self.items.push(Load { loader, predicate, span, path: path(file), imported });
        }
        Some(())
    }

    /// `import p/1, q/2 from file`, of which `all` is the part before the token `last`.
    fn import(
        mut self,
        start: usize,
        is_goal: bool,
        mut all: Vec<Token<'t>>,
        mut last: Token<'t>,
    ) -> Option<Loads> {
        while !matches!(last.kind, Kind::FullStop) {
            all.push(std::mem::replace(&mut last, self.tokens.next()?));
        }
        let all = match items(&all[1..], Bracket::Round) {
            Some(_) => &all[2..all.len() - 1],
            None => &all[1..],
        };
        let from =
            all.iter().rposition(|it| matches!(&it.kind, Kind::Name(name) if name == "from"))?;
        let (imported, file) = (span_of(&all[..from])?, &all[from + 1..]);
        let (loader, predicate) = (Loader::Import, "import");
        let items =
            vec![Load { loader, predicate, span: span_of(file)?, path: path(file), imported }];
        Some(Loads { span: start..last.span.end, is_goal, items, rest: None })
    }
}

fn is_import(goal: &[Token<'_>]) -> bool {
    matches!(goal, [Token { kind: Kind::Name(name), .. }, _, ..] if name == "import")
}

fn span_of(tokens: &[Token<'_>]) -> Option<Range<usize>> {
    Some(tokens.first()?.span.start..tokens.last()?.span.end)
}

/// Each token with the number of brackets around it.
fn with_depths<'a, 't>(tokens: &'a [Token<'t>]) -> impl Iterator<Item = (isize, &'a Token<'t>)> {
    tokens.iter().scan(0, |depth, token| {
        *depth -= isize::from(matches!(token.kind, Kind::Close(_)));
        let around = *depth;
        *depth += isize::from(matches!(token.kind, Kind::Open(_)));
        Some((around, token))
    })
}

fn outside_brackets<'a, 't>(tokens: &'a [Token<'t>]) -> impl Iterator<Item = &'a Token<'t>> {
    with_depths(tokens).filter(|(depth, _)| *depth == 0).map(|(_, token)| token)
}

/// What stands between the commas, if the tokens are one pair of these brackets with something in it.
fn items<'a, 't>(tokens: &'a [Token<'t>], bracket: Bracket) -> Option<Vec<&'a [Token<'t>]>> {
    let [Token { kind: Kind::Open(open), .. }, inside @ .., _] = tokens else { return None };
    (*open == bracket && !inside.is_empty() && outside_brackets(tokens).count() == 2).then(|| {
        let mut depths = with_depths(inside);
        let is_comma = |_: &Token<'_>| {
            depths.next().is_some_and(|(depth, it)| depth == 0 && matches!(it.kind, Kind::Comma))
        };
        inside.split(is_comma).collect()
    })
}

/// A name, or names with `/` between them.
fn path(tokens: &[Token<'_>]) -> Option<String> {
    let part = |(position, token): (usize, &Token<'_>)| match (&token.kind, position % 2) {
        (Kind::Name(part) | Kind::String(part), 0) => Some(part.to_string()),
        (Kind::Name(slash), 1) if slash == "/" => Some(slash.to_string()),
        _ => None,
    };
    (tokens.len() % 2 == 1).then(|| tokens.iter().enumerate().map(part).collect())?
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each load's path, or its text in angle brackets, and then the rest of the clause.
    fn loads(text: &str) -> String {
        let mut parts = Vec::new();
        for Loads { span, items, rest, .. } in Loads::find_all(text) {
            let name = |it: Load| it.path.unwrap_or_else(|| format!("<{}>", &text[it.span]));
            parts.extend(
                items.into_iter().map(name).chain(rest.map(|at| text[at..span.end].into())),
            );
        }
        parts.join(" ")
    }

    #[test]
    fn the_loads_that_start_a_clause_are_found() {
        for (text, found) in [
            (":- [a, 'b c', d/e, library(x/y)].", "a b c d/e <library(x/y)>"),
            (
                "p([a]). ?- load_dyn(\"a.P\", z), consult([b, c]), go(X), [d].",
                "a.P b c go(X), [d].",
            ),
            (":- use_module(m, [p/1, q//2]). :- include(n).", "m n"),
            (":- import p/1, from/2 from m. :- import(q/1 from n).", "m n"),
            (":- go, [a]. :- [a] ; b. :- [a], b -> c. :- consult(X). ?- [a] = L. :- [].", ""),
            (":- include(a, b). :- consult(a) + f(b). :- [a|b]. :- [a", "<a|b>"),
            (":- [a]. end_of_file. :- [b].", "a"),
        ] {
            assert_eq!(loads(text), found, "{text}");
        }
    }
}
