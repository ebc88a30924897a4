//! What Tab offers: commands, files, predicates, and between braces a relation's columns.

use std::sync::mpsc;
use std::time::Duration;

use entail_client::{Client, Predicate};
use entail_interface::term;
use futures_util::TryStreamExt;
use rustyline::completion::{FilenameCompleter, Pair};

use super::entry::{COMMANDS, Entry};

/// A busy server must not hold up the keyboard.
const TIMEOUT: Duration = Duration::from_secs(2);
/// The built-in predicates that goals most often have.
const BUILTINS: &str = "aggregate_all append asserta assertz atom_length atomic_list_concat \
    between call_tv findall forall format length limit member msort order_by retract retractall \
    setof sort sub_atom tnot";

/// Where the text to be replaced starts, and what may replace it.
type Offer = (usize, Vec<Pair>);

pub(super) fn complete(client: &Client, line: &str, at: usize) -> rustyline::Result<Offer> {
    let before = &line[..at];
    let start = before.trim_end_matches(is_in_word).len();
    let is_first_word = !before.trim_start().contains(char::is_whitespace);
    let wants_indicator = match Entry::of(before) {
        Entry::Command(..) if is_first_word && before.trim_start().starts_with(':') => {
            let names = COMMANDS.iter().map(|(name, ..)| name);
            let names = names.filter(|name| name.starts_with(before.trim_start()));
            let pairs = names.map(|name| pair(name.to_string(), format!("{name} ")));
            return Ok((at - before.trim_start().len(), pairs.collect()));
        }
        Entry::Command(":load" | ":import", _) => {
            return FilenameCompleter::new().complete_path(line, at);
        }
        Entry::Command(name, _) => matches!(name, ":list" | ":tables"),
        _ => false,
    };
    let (word, predicates) = (&before[start..], predicates(client));
    if let Some(columns) = columns(&predicates, &before[..start], word) {
        return Ok((start, columns));
    }
    let own = predicates.iter().filter(|it| it.name.starts_with(word));
    let mut pairs = Vec::from_iter(own.map(|Predicate { name, arity, .. }| {
        let (indicator, atom) = (term::indicator(name, *arity), term::atom(name));
        let call = if *arity == 0 { atom } else { atom + "(" };
        pair(indicator.clone(), if wants_indicator { indicator } else { call })
    }));
    if pairs.is_empty() && !wants_indicator && !word.is_empty() {
        let names = BUILTINS.split(' ').filter(|name| name.starts_with(word));
        pairs.extend(names.map(|name| pair(name.into(), format!("{name}("))));
    }
    Ok((start, pairs))
}

/// The columns that start with `word`, if a column's name is due after `before`, as in `staff{name: N, `.
fn columns(predicates: &[Predicate], before: &str, word: &str) -> Option<Vec<Pair>> {
    if !before.trim_end().ends_with(['{', ',']) {
        return None;
    }
    let (head, given) = before.split_at(innermost_opening(before)?);
    let given = given.strip_prefix('{')?;
    let is_head = |it: &&Predicate| {
        head.strip_suffix(&term::atom(&it.name)).is_some_and(|rest| !rest.ends_with(is_in_word))
    };
    let names = predicates.iter().filter(is_head).flat_map(|it| &it.columns).map(|it| &it.name);
    let word = word.to_lowercase();
    let names = names.filter(|it| !it.is_empty() && it.to_lowercase().starts_with(&word));
    let is_given = |atom: &str| {
        given.split(',').any(|it| it.split_once(':').is_some_and(|it| it.0.trim() == atom))
    };
    let atoms = names.map(|it| term::atom(it)).filter(|it| !is_given(it));
    Some(atoms.map(|atom| pair(atom.clone(), atom + ": ")).collect())
}

/// The place of the last bracket that is not closed.
fn innermost_opening(text: &str) -> Option<usize> {
    let (mut open, mut quote) = (Vec::new(), None);
    for (at, character) in text.char_indices() {
        match (quote, character) {
            (Some(mark), _) => quote = quote.filter(|_| character != mark),
            (None, '\'' | '"') => quote = Some(character),
            (None, '(' | '[' | '{') => open.push(at),
            (None, ')' | ']' | '}') => _ = open.pop(),
            _ => {}
        }
    }
    open.pop().filter(|_| quote.is_none())
}

/// Asked for at each Tab, since other clients define predicates too.
fn predicates(client: &Client) -> Vec<Predicate> {
    let ((sender, receiver), all) = (mpsc::channel(), client.predicates().try_collect());
    let task = tokio::spawn(async move { sender.send(all.await.unwrap_or_default()) });
    let predicates = receiver.recv_timeout(TIMEOUT).unwrap_or_default();
    task.abort();
    predicates
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn pair(display: String, replacement: String) -> Pair {
    Pair { display, replacement }
}
