//! Text that is neither a table nor XML, by its first lines.

use std::collections::HashSet;

use super::Sign;
use super::foreign::{self, Foreign};

/// How many lines must agree.
const SAMPLE_LINES: usize = 20;
/// How a first line starts, in lower case.
const OPENINGS: [(&str, Foreign); 25] = [
    ("prefix(", foreign::OWL_FUNCTIONAL),
    ("ontology(", foreign::OWL_FUNCTIONAL),
    ("prefix: ", foreign::OWL_MANCHESTER),
    ("ontology: <", foreign::OWL_MANCHESTER),
    ("format-version: ", foreign::OBO),
    ("%yaml", foreign::YAML),
    ("@relation ", foreign::ARFF),
    ("begin:vca", foreign::CARDS),
    ("digraph ", foreign::GRAPH),
    ("strict digraph ", foreign::GRAPH),
    ("graph [", foreign::GRAPH),
    ("graph {", foreign::GRAPH),
    ("*vertices ", foreign::GRAPH),
    ("-- mysql dump", foreign::SQL),
    ("-- postgresql database dump", foreign::SQL),
    ("create table ", foreign::SQL),
    ("create database ", foreign::SQL),
    ("drop table ", foreign::SQL),
    ("insert into ", foreign::SQL),
    ("pragma ", foreign::SQL),
    ("begin transaction;", foreign::SQL),
    ("begin;", foreign::SQL),
    (":- ", foreign::PROLOG),
    (".decl ", foreign::PROLOG),
    (".type ", foreign::PROLOG),
];

pub(super) fn sign(text: &str) -> Sign {
    if text.starts_with("version https://git-lfs.github.com/") {
        return Sign::Surely(foreign::LFS_POINTER);
    }
    let all = text.split(['\r', '\n']).map(str::trim_end).filter(|line| !line.is_empty());
    let lines = Vec::from_iter(all.filter(|it| !it.starts_with('#')).take(SAMPLE_LINES));
    if let Some((at, table)) = lines.iter().enumerate().find_map(|(at, it)| Some((at, ruled(it)?)))
    {
        return if at <= 1 { Sign::Surely(table) } else { Sign::Perhaps(table) };
    }
    let is_comment =
        |line: &str| ["%", "--", "//", "/*", " *", "SET "].iter().any(|it| line.starts_with(it));
    let code = Vec::from_iter(lines.iter().copied().filter(|line| !is_comment(line)));
    let above_code = lines.iter().take_while(|line| is_comment(line));
    let opening = above_code.chain(code.first()).find_map(|line| {
        let line = line.to_lowercase();
        OPENINGS.iter().find(|(opening, _)| line.starts_with(opening)).map(|it| it.1)
    });
    let found = opening
        .or(is_yaml(&lines).then_some(foreign::YAML))
        .or(is_toml(&lines).then_some(foreign::TOML))
        .or(is_prolog(&code).then_some(foreign::PROLOG))
        .or(is_dimacs(&lines).then_some(foreign::GRAPH));
    found.map_or(Sign::None, Sign::Perhaps)
}

/// The rule below a header: `|---|---|` in Markdown, and `---+---` from a database's shell.
fn ruled(line: &str) -> Option<Foreign> {
    let is_rule = line.chars().all(|it| "|+-: ".contains(it))
        && (line.contains("---") || line.contains(":-") || line.contains("-:"));
    let is_box = line.contains("───") && line.chars().all(|it| matches!(it, ' ' | '─'..='╿'));
    if is_box || (is_rule && line.contains('+')) {
        return Some(foreign::DRAWN_TABLE);
    }
    (is_rule && line.contains('|')).then_some(foreign::MARKDOWN)
}

fn is_name(text: &str) -> bool {
    text.starts_with(|it: char| it.is_alphabetic() || it == '_')
        && text.chars().all(|it| it.is_alphanumeric() || "_-.".contains(it))
}

fn is_yaml(lines: &[&str]) -> bool {
    fn key(line: &str) -> Option<&str> {
        let key = line.split_once(": ").map(|(key, _)| key).or(line.strip_suffix(':'))?;
        is_name(key.trim_matches(['"', '\''])).then_some(key)
    }
    let is_item = |line: &str| line == "-" || line.starts_with("- ");
    let is_entry = |line: &str| is_item(line) || key(line).is_some() || line == "---";
    let [first, _, ..] = lines else { return false };
    // A log has lines such as `INFO: started`, but repeats its keys.
    let mut keys = HashSet::new();
    let keys_differ = lines.iter().filter_map(|line| key(line)).all(|key| keys.insert(key));
    is_entry(first)
        && lines
            .iter()
            .all(|line| (is_entry(line) || line.starts_with("  ")) && !line.contains('\t'))
        && lines.iter().any(|line| line.len() > 1 && *line != "---")
        && (keys_differ || lines.contains(&"---"))
}

fn is_toml(lines: &[&str]) -> bool {
    let is_section =
        |line: &str| line.starts_with('[') && line.ends_with(']') && !line.contains([',', '\t']);
    let is_setting = |line: &str| line.split_once('=').is_some_and(|(key, _)| is_name(key.trim()));
    let lines = Vec::from_iter(lines.iter().copied().filter(|line| !line.starts_with(';')));
    let sections = lines.iter().filter(|line| is_section(line)).count();
    match lines[..] {
        [first, ..] if sections > 0 => {
            (is_section(first) || is_setting(first)) && lines.iter().any(|it| is_setting(it))
        }
        [_, ..] => lines.iter().all(|line| is_setting(line) && line.contains(" = ")),
        [] => false,
    }
}

fn is_prolog(lines: &[&str]) -> bool {
    let has_head = |line: &str| {
        line.split_once('(').is_some_and(|(name, _)| is_name(name) && !name.contains(['.', '-']))
    };
    let is_clause = |line: &&str| line.contains(").") || line.contains(":-");
    lines.first().is_some_and(|first| has_head(first)) && lines.iter().any(is_clause)
}

/// Comments after `c`, and then a line such as `p edge 5 4`.
fn is_dimacs(lines: &[&str]) -> bool {
    let first = lines.iter().find(|line| **line != "c" && !line.starts_with("c "));
    first.is_some_and(|line| ["p edge ", "p sp ", "p col "].iter().any(|it| line.starts_with(it)))
}
