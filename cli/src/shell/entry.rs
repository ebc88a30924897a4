//! What was typed: whether it is finished, and what it asks for.

use std::path::Path;

use entail_formats::FileName;

use super::outline::{Outline, is_only_comments, outline};

/// A command's name, its arguments, and what it does.
pub(super) const COMMANDS: &[(&str, &str, &str)] = &[
    (":add", "CLAUSE...", "Add facts or rules"),
    (":remove", "CLAUSE", "Remove the facts that match, or a rule"),
    (":load", "FILE...", "Load files of rules, each in place of its last version"),
    (":reload", "", "Load those files again"),
    (":import", "[NAME=]FILE... [FLAG]...", "Add the rows of data files as facts"),
    (":export", "FILE GOAL", "Write a goal's answers to a data file"),
    (":list", "[NAME[/ARITY]]", "List the predicates, or the clauses of one"),
    (":tables", "[NAME[/ARITY]]", "List tables, and whether they are valid"),
    (":explain", "GOAL", "Show why a goal is true, undefined or false"),
    (":plan", "GOAL", "Show how a goal is evaluated"),
    (":profile", "GOAL", "Run a goal from nothing, and show what each rule takes"),
    (":watch", "GOAL", "Show each change to a goal's answers, from now on"),
    (":unwatch", "[N]", "Stop one watch, or all"),
    (":stats", "", "Show sizes and counters"),
    (":more", "", "Show the next page of answers, as Enter does"),
    (":all", "", "Show all the remaining answers"),
    (":help", "", "Show this"),
    (":quit", "", "Leave, as Ctrl-D does"),
];

/// The commands whose argument is Prolog text, which may span lines.
const WITH_TERMS: [&str; 6] = [":add", ":remove", ":explain", ":plan", ":profile", ":watch"];
const SYMBOLS: &str = "+-*/\\^<>=~:?@#&$";

#[derive(Debug, PartialEq)]
pub(super) enum Entry<'a> {
    Command(&'a str, &'a str),
    /// A rule or a directive. A fact looks like a goal, and is taken for one.
    Clauses(&'a str),
    Goal(&'a str),
}

impl Entry<'_> {
    pub(super) fn of(text: &str) -> Entry<'_> {
        let text = text.trim();
        match text {
            "" => Entry::Command(":more", ""),
            "halt" | "halt." | "quit" | "exit" => Entry::Command(":quit", ""),
            "help" | "help." | "?" => Entry::Command(":help", ""),
            _ if text.starts_with(':') && !text.starts_with(":-") => {
                let (name, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
                Entry::Command(name.trim_end_matches('.'), rest.trim())
            }
            _ if outline(text).has_neck => Entry::Clauses(text),
            _ => Entry::Goal(text.strip_prefix("?-").unwrap_or(text).trim_start()),
        }
    }
}

/// The closing full stop is optional, so a text goes on only where it plainly must. An empty line
/// ends it whatever it is like.
pub(super) fn is_unfinished(text: &str) -> bool {
    let prolog = match Entry::of(text) {
        Entry::Command(name, rest) if WITH_TERMS.contains(&name) => rest,
        Entry::Command(..) => return false,
        Entry::Clauses(text) | Entry::Goal(text) => text,
    };
    let Outline { is_open, last, .. } = outline(prolog);
    let is_operator = |it: char| SYMBOLS.contains(it) || matches!(it, ',' | ';' | '|');
    !text.ends_with('\n') && (is_open || last.is_some_and(|(_, it)| is_operator(it)))
}

/// A file's name, quoted as for `:import`, and the goal after it. `None` if the goal comes first.
pub(super) fn file_and_goal(text: &str) -> Option<(String, &str)> {
    let (file, goal) = text.match_indices(char::is_whitespace).find_map(|(end, _)| {
        let [file] = shlex::split(&text[..end])?.try_into().ok()?;
        Some((file, text[end..].trim_start()))
    })?;
    let is_data = |name: &str| FileName::of(Path::new(name)).format.is_some();
    let is_swapped = !is_data(&file)
        && (is_data(goal) || (file.contains('(') && !text.starts_with(['\'', '"'])));
    (!is_swapped).then_some((file, goal))
}

pub(super) fn starts_datalog(text: &str) -> bool {
    let rest = text.strip_prefix(":-").and_then(|it| it.trim_start().strip_prefix("datalog"));
    rest.is_some_and(|it| it.trim_start().starts_with('.') || is_only_comments(it))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn input_goes_on_only_where_it_must() {
        for text in ["p(X", "p(X),", "p :-", "X = 'a", "p /* x", ":add p(", "p, % )", "X = \"\\\""]
        {
            assert!(is_unfinished(text), "{text}");
        }
        for text in
            ["p(X)", "p.", "X = '('", "X = 0'(", "p % (", ":load a(", "p(\n", "p)", "X = '\\x41\\'"]
        {
            assert!(!is_unfinished(text), "{text}");
        }
    }

    #[test]
    fn an_export_names_its_file_first() {
        for text in ["'a b.csv' p('X')", "\"a b.csv\"  p('X')", "a\\ b.csv p('X')"] {
            assert_eq!(file_and_goal(text), Some(("a b.csv".into(), "p('X')")), "{text}");
        }
        for text in ["p(X) a.csv", "p(X, Y) 'a b.csv'", "p(X) out", "p a.csv", "a.csv", "'a p(X)"] {
            assert_eq!(file_and_goal(text), None, "{text}");
        }
    }

    #[test]
    fn only_a_neck_at_the_top_makes_a_clause() {
        assert_eq!(Entry::of("p :- q"), Entry::Clauses("p :- q"));
        assert_eq!(Entry::of(":- table p/1."), Entry::Clauses(":- table p/1."));
        assert_eq!(Entry::of("?- assertz((p :- q))."), Entry::Goal("assertz((p :- q))."));
        assert_eq!(Entry::of("X = ':-'"), Entry::Goal("X = ':-'"));
    }
}
