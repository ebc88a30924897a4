//! Regular expressions. They never backtrack, so one search takes time linear in the text.

use std::sync::Arc;

use hashbrown::HashMap;
use regex::{Captures, Regex, RegexBuilder};

use super::{Form, append};
use crate::builtins::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::store::{Word, names};

pub(in crate::builtins) const BUILTINS: &[Builtin] = &[
    Builtin::library("re_match", 3, |it, arguments| {
        let (pattern, text) = prepare(it, arguments[0], arguments[1], arguments[2])?;
        Ok(pattern.regex.is_match(&text))
    }),
    Builtin::library("re_matchsub", 4, first_match),
    Builtin::library("re_split", 4, split),
    Builtin::library("re_replace", 5, replace),
    Builtin::core("$re_matches", 4, all_matches),
];

const MAX_PATTERN_BYTES: usize = 1 << 14;
const MAX_COMPILED_BYTES: usize = 4 << 20;
const MAX_KEPT: usize = 32;
/// The letters after `/` in a pattern, and the options that mean the same.
const FLAGS: [(char, &str); 4] =
    [('i', "caseless"), ('m', "multiline"), ('s', "dotall"), ('x', "extended")];

/// The patterns compiled lately, by their texts and flags.
pub(in crate::builtins) type Compiled = HashMap<(Arc<str>, [bool; 4]), Arc<Regex>>;

struct Pattern {
    regex: Arc<Regex>,
    /// Every match is replaced, not only the first.
    global: bool,
    form: Form,
}

fn prepare(
    context: &mut Context<'_>,
    pattern: Word,
    text: Word,
    options: Word,
) -> Result<(Pattern, Arc<str>), Fault> {
    let [source, letters] =
        context.heap.unpack(pattern, names::INDICATOR).unwrap_or([pattern, names::NIL.word()]);
    let (source, letters) = (context.text(source)?, context.text(letters)?);
    if !letters.chars().all(|letter| "imsxga".contains(letter)) {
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
    let (kept, key) = (&mut context.builtins.patterns, (source, flags));
    if !kept.contains_key(&key) {
        if kept.len() == MAX_KEPT {
            kept.clear();
        }
        kept.insert(key.clone(), Arc::new(compile(&key.0, flags, pattern)?));
    }
    let pattern = Pattern { regex: Arc::clone(&kept[&key]), global: letters.contains('g'), form };
    Ok((pattern, context.text(text)?))
}

fn compile(
    source: &str,
    [caseless, multiline, dotall, extended]: [bool; 4],
    culprit: Word,
) -> Result<Regex, Fault> {
    let too_large = || Fault::resource("memory").because("the regular expression is too large");
    if source.len() > MAX_PATTERN_BYTES {
        return Err(too_large());
    }
    let mut builder = RegexBuilder::new(source);
    builder.case_insensitive(caseless).multi_line(multiline).dot_matches_new_line(dotall);
    builder.ignore_whitespace(extended).size_limit(MAX_COMPILED_BYTES).build().map_err(|error| {
        match error {
            regex::Error::CompiledTooBig(_) => too_large(),
            _ => Fault::domain("regular_expression", culprit)
                .because("it is malformed, or it uses look-around or a back-reference"),
        }
    })
}

/// `Key-Text` for each group that took part, where the key is the group's name or else its number.
fn groups(
    context: &mut Context<'_>,
    pattern: &Pattern,
    found: &Captures<'_>,
) -> Result<Word, Fault> {
    let mut pairs = Vec::new();
    for (number, (name, group)) in pattern.regex.capture_names().zip(found.iter()).enumerate() {
        let Some(group) = group else { continue };
        context.limits.check_every(1, number)?;
        let key = name.map_or(Word::count(number), |name| context.heap.store.atom(name).word());
        let text = context.make_text(pattern.form, group.as_str())?;
        pairs.push(context.heap.structure(names::PAIR, &[key, text]));
    }
    context.heap.make_room(3 * pairs.len())?;
    Ok(context.heap.list(&pairs))
}

fn first_match(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (pattern, text) = prepare(context, arguments[0], arguments[1], arguments[3])?;
    let Some(found) = pattern.regex.captures(&text) else { return Ok(false) };
    let groups = groups(context, &pattern, &found)?;
    context.unify(arguments[2], groups)
}

fn all_matches(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (pattern, text) = prepare(context, arguments[0], arguments[1], arguments[3])?;
    let mut matches = Vec::new();
    for found in pattern.regex.captures_iter(&text) {
        context.limits.check_every(1, matches.len())?;
        matches.push(groups(context, &pattern, &found)?);
    }
    let list = context.heap.list(&matches);
    context.unify(arguments[2], list)
}

/// What lies between the matches, and the matches, by turns.
fn split(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (pattern, text) = prepare(context, arguments[0], arguments[1], arguments[3])?;
    let (mut parts, mut end) = (Vec::new(), 0);
    for found in pattern.regex.find_iter(&text) {
        context.limits.check_every(1, parts.len())?;
        context.heap.make_room(3 * parts.len())?;
        parts.push(context.make_text(pattern.form, &text[end..found.start()])?);
        parts.push(context.make_text(pattern.form, found.as_str())?);
        end = found.end();
    }
    parts.push(context.make_text(pattern.form, &text[end..])?);
    let list = context.heap.list(&parts);
    context.unify(arguments[2], list)
}

fn replace(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (pattern, text) = prepare(context, arguments[0], arguments[2], arguments[4])?;
    let template = context.text(arguments[1])?;
    let (mut result, mut end) = (String::new(), 0);
    let most = if pattern.global { usize::MAX } else { 1 };
    for (count, found) in pattern.regex.captures_iter(&text).take(most).enumerate() {
        context.limits.check_every(1, count)?;
        let whole = found.get_match();
        append(&mut result, &text[end..whole.start()])?;
        end = whole.end();
        let mut rest = &*template;
        while let Some((plain, after)) = rest.split_once('$') {
            let group;
            (group, rest) = reference(&pattern, &found, after).ok_or_else(|| {
                Fault::existence("group", arguments[1]).because("$$ stands for a dollar sign")
            })?;
            append(&mut result, plain)?;
            append(&mut result, group)?;
        }
        append(&mut result, rest)?;
    }
    append(&mut result, &text[end..])?;
    context.unify_text(arguments[3], pattern.form, &result)
}

/// What a `$` before `text` stands for, and the text after that.
fn reference<'t>(
    pattern: &Pattern,
    found: &Captures<'t>,
    text: &'t str,
) -> Option<(&'t str, &'t str)> {
    let until = |ends: fn(char) -> bool| text.split_at(text.find(ends).unwrap_or(text.len()));
    let (key, rest) = match text.chars().next()? {
        '$' => return Some(text.split_at(1)),
        '{' => text[1..].split_once('}')?,
        '0'..='9' => until(|it| !it.is_ascii_digit()),
        _ => until(|it| !it.is_alphanumeric() && it != '_'),
    };
    let named = || pattern.regex.capture_names().position(|name| name == Some(key));
    let number = key.parse().ok().filter(|&number| number < found.len()).or_else(named)?;
    Some((found.get(number).map_or("", |group| group.as_str()), rest))
}
