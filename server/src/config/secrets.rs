//! Keeps passwords and tokens out of errors in the settings, wherever they were put by mistake.

use config::{Source, ValueKind};

const HIDDEN: &str = "(not shown)";

/// Whether a text is a URL with credentials, or has the keyword for a password.
pub(crate) fn holds_password(text: &str) -> bool {
    text.to_ascii_lowercase().contains("password=")
        || text.split_once("://").is_some_and(|(_, rest)| rest.contains('@'))
}

/// A setting that has a connection string meant for `postgres`. Later messages would quote it.
pub(super) fn misplaced(layer: &config::Config) -> Option<String> {
    layer.collect().ok()?.into_iter().find_map(|(key, value)| {
        let text = value.into_string().ok().filter(|_| key != "postgres")?;
        (holds_password(&text) || key.ends_with("listen") && text.contains('@')).then_some(key)
    })
}

/// A syntax error, with the name of its setting in place of the line that it quotes.
pub(super) fn without_excerpt(message: &str) -> String {
    let (mut kept, mut setting) = (Vec::new(), String::new());
    for line in message.lines() {
        match line.trim_start_matches(|it: char| it == ' ' || it.is_ascii_digit()).strip_prefix('|')
        {
            None => kept.push(line),
            Some(excerpt) => match excerpt.split_once('=').map(|(key, _)| key.trim()) {
                Some(key) if is_name(key) => setting = format!(", in `{key}`"),
                _ => {}
            },
        }
    }
    kept.join(": ") + &setting
}

/// An error about a layer, without those of its keys and values that might be secret.
pub(super) fn without_secrets(mut message: String, layer: &config::Config) -> String {
    let (mut pending, mut secrets) = (vec![layer.cache.clone()], Vec::new());
    while let Some(value) = pending.pop() {
        match value.kind {
            ValueKind::String(text) if !is_harmless(&text) => secrets.push(text),
            ValueKind::Array(values) => pending.extend(values),
            ValueKind::Table(table) => {
                secrets.extend(table.keys().filter(|key| !is_name(key)).cloned());
                pending.extend(table.into_values());
            }
            _ => {}
        }
    }
    // One may be part of another.
    secrets.sort_by_key(|text| std::cmp::Reverse(text.len()));
    for text in secrets.into_iter().flat_map(|text| [text.to_lowercase(), text]) {
        // These are the ways in which `config`, `serde` and `values` quote.
        message =
            message.replace(&format!("{text:?}"), HIDDEN).replace(&format!("`{text}`"), HIDDEN);
        for lead in ["not", "constructor"] {
            message = message.replace(&format!("{lead} {text}"), &format!("{lead} {HIDDEN}"));
        }
    }
    message
}

/// Words with underscores between them, each too short for a token.
fn is_name(key: &str) -> bool {
    let is_word = |word: &str| word.len() < 16 && word.bytes().all(|it| it.is_ascii_alphabetic());
    key.split(['_', '-']).all(is_word)
}

/// A short word or a quantity, such as `many` or `1.5 GB`.
fn is_harmless(value: &str) -> bool {
    let number = value.trim_end_matches(|it: char| it.is_ascii_alphabetic());
    value.len() - number.len() <= 5
        && number.len() <= 10
        && (number.is_empty() || number.trim().parse::<f64>().is_ok())
}
