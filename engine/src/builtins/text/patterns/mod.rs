//! Regular expressions. They never backtrack, so one search takes time linear in the text.

mod compile;
mod ecmascript;
mod pike_vm;
mod search;

use regex_automata::util::captures::Captures;
use regex_automata::{PatternID, Span};

use super::{Form, append};
use crate::allowance;
use crate::builtins::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::store::{Word, names};
pub(in crate::builtins) use compile::Compiled;
use search::Matcher;

pub(in crate::builtins) const BUILTINS: &[Builtin] = &[
    Builtin::library("re_match", 3, |it, all| {
        search(it, [all[0], all[1], all[2]], false, |_, matches| Ok(matches.next().is_some()))
    }),
    Builtin::library("re_matchsub", 4, |it, all| {
        search(it, [all[0], all[1], all[3]], true, |it, matches| first_match(it, matches, all[2]))
    }),
    Builtin::library("re_split", 4, |it, all| {
        search(it, [all[0], all[1], all[3]], false, |it, matches| split(it, matches, all[2]))
    }),
    Builtin::library("re_replace", 5, |it, all| {
        search(it, [all[0], all[2], all[4]], true, |it, found| replace(it, found, all[1], all[3]))
    }),
    Builtin::core("$re_matches", 4, |it, all| {
        search(it, [all[0], all[1], all[3]], true, |it, matches| all_matches(it, matches, all[2]))
    }),
];

/// The letters after `/` in a pattern, and the options that mean the same.
const FLAGS: [(char, &str); 4] =
    [('i', "caseless"), ('m', "multiline"), ('s', "dotall"), ('x', "extended")];

/// The matches of a pattern in a text, from left to right.
struct Matches<'a> {
    matcher: &'a mut Matcher,
    text: &'a str,
    /// The latest match, with its groups if those are wanted.
    found: Captures,
    /// Every match is replaced, not only the first.
    global: bool,
    form: Form,
}

impl Iterator for Matches<'_> {
    type Item = Span;

    /// An empty match that touches the one before is passed over.
    fn next(&mut self) -> Option<Span> {
        let previous = self.found.get_group(0).map(|span| span.end);
        self.matcher.search(self.text, previous.unwrap_or(0), &mut self.found);
        let span = self.found.get_group(0)?;
        if Some(span.end) == previous {
            let after = span.end + self.text[span.end..].chars().next()?.len_utf8();
            self.matcher.search(self.text, after, &mut self.found);
        }
        self.found.get_group(0)
    }
}

fn search(
    context: &mut Context<'_>,
    [pattern, text, options]: [Word; 3],
    with_groups: bool,
    work: impl FnOnce(&mut Context<'_>, &mut Matches<'_>) -> Outcome,
) -> Outcome {
    let [source, letters] =
        context.heap.unpack(pattern, names::INDICATOR).unwrap_or([pattern, names::NIL.word()]);
    let (source, letters) = (context.text(source)?, context.text(letters)?);
    if !letters.bytes().all(|letter| matches!(letter, b'i' | b'm' | b's' | b'x' | b'g' | b'a')) {
        return Err(Fault::domain("regex_flags", pattern).because("they are i, m, s, x, g and a"));
    }
    let mut flags = [false; 4];
    for (flag, (letter, option)) in flags.iter_mut().zip(FLAGS) {
        *flag = letters.contains(letter) || context.is_set(options, option)?;
    }
    let capture_type = context.option(options, "capture_type")?;
    let form = match capture_type.map(|it| (it, context.signature(it))) {
        Some((_, Some(("atom", 0)))) => Form::Atom,
        None if letters.contains('a') => Form::Atom,
        None | Some((_, Some(("string", 0)))) => Form::String,
        Some((other, _)) => return Err(Fault::domain("capture_type", other)),
    };
    let (source, global) = ((source, flags), letters.contains('g'));
    let mut matcher = context.builtins.patterns.take(&source, pattern)?;
    let (text, found) = (context.text(text)?, matcher.places(with_groups));
    let outcome =
        work(context, &mut Matches { matcher: &mut matcher, text: &text, found, global, form });
    context.builtins.patterns.give_back(source, matcher);
    outcome
}

/// Whether all the bytes of a text match a pattern in ECMAScript's syntax. `None` if that is malformed.
pub(super) fn matches_whole(
    context: &mut Context<'_>,
    pattern: Word,
    text: Word,
) -> Result<Option<bool>, Fault> {
    let by_bytes = |term| {
        let text = context.atomic_text(term)?;
        Ok::<_, Fault>(if text.is_ascii() {
            text
        } else {
            String::from_iter(text.bytes().map(char::from)).into()
        })
    };
    let (written, text) = (by_bytes(pattern)?, by_bytes(text)?);
    let Some(translated) = ecmascript::translate(&written) else { return Ok(None) };
    let source = (format!("^(?:{translated})$").into(), [false; 4]);
    let mut matcher = context.builtins.patterns.take(&source, pattern)?;
    let mut found = matcher.places(false);
    matcher.search(&text, 0, &mut found);
    context.builtins.patterns.give_back(source, matcher);
    Ok(Some(found.is_match()))
}

/// `Key-Text` for each group of the latest match that took part, where the key is the group's name or
/// else its number.
fn groups(context: &mut Context<'_>, matches: &Matches<'_>) -> Result<Word, Fault> {
    let (mut pairs, found) = (Vec::new(), &matches.found);
    let names = found.group_info().pattern_names(PatternID::ZERO);
    for (number, (name, group)) in names.zip(found.iter()).enumerate() {
        allowance::spend(1);
        let Some(group) = group else { continue };
        let key = name.map_or(Word::count(number), |name| context.heap.store.atom(name).word());
        let text = context.make_text(matches.form, &matches.text[group])?;
        pairs.push(context.heap.structure(names::PAIR, &[key, text]));
    }
    context.heap.make_room(3 * pairs.len())?;
    Ok(context.heap.list(&pairs))
}

fn first_match(context: &mut Context<'_>, matches: &mut Matches<'_>, result: Word) -> Outcome {
    if matches.next().is_none() {
        return Ok(false);
    }
    let groups = groups(context, matches)?;
    context.unify(result, groups)
}

fn all_matches(context: &mut Context<'_>, matches: &mut Matches<'_>, result: Word) -> Outcome {
    let mut all = Vec::new();
    while matches.next().is_some() {
        all.push(groups(context, matches)?);
    }
    let list = context.heap.list(&all);
    context.unify(result, list)
}

/// What lies between the matches, and the matches, by turns.
fn split(context: &mut Context<'_>, matches: &mut Matches<'_>, result: Word) -> Outcome {
    let (text, form, mut start) = (matches.text, matches.form, 0);
    let cuts = matches.flat_map(|span| [span.start, span.end]).chain([text.len()]);
    let parts = cuts.map(|end| &text[std::mem::replace(&mut start, end)..end]);
    let list = context.make_texts(form, parts)?;
    context.unify(result, list)
}

fn replace(
    context: &mut Context<'_>,
    matches: &mut Matches<'_>,
    with: Word,
    result: Word,
) -> Outcome {
    let (text, template) = (matches.text, context.text(with)?);
    let (mut replaced, mut end) = (String::new(), 0);
    while let Some(whole) = matches.next() {
        append(&mut replaced, &text[end..whole.start])?;
        end = whole.end;
        allowance::spend_on_text(template.len());
        let mut rest = &*template;
        while let Some((plain, after)) = rest.split_once('$') {
            let group;
            (group, rest) = reference(matches, after).ok_or_else(|| {
                Fault::existence("group", with).because("$$ stands for a dollar sign")
            })?;
            append(&mut replaced, plain)?;
            append(&mut replaced, group)?;
        }
        append(&mut replaced, rest)?;
        if !matches.global {
            break;
        }
    }
    append(&mut replaced, &text[end..])?;
    context.unify_text(result, matches.form, &replaced)
}

/// What a `$` before `text` stands for in the latest match, and the text after that.
fn reference<'t>(matches: &Matches<'t>, text: &'t str) -> Option<(&'t str, &'t str)> {
    let until = |ends: fn(char) -> bool| text.split_at(text.find(ends).unwrap_or(text.len()));
    let (key, rest) = match text.chars().next()? {
        '$' => return Some(text.split_at(1)),
        '{' => text[1..].split_once('}')?,
        '0'..='9' => until(|it| !it.is_ascii_digit()),
        _ => until(|it| !it.is_alphanumeric() && it != '_'),
    };
    let found = &matches.found;
    let named = || found.group_info().to_index(PatternID::ZERO, key);
    let number = key.parse().ok().filter(|&number| number < found.group_len()).or_else(named)?;
    Some((found.get_group(number).map_or("", |group| &matches.text[group]), rest))
}
