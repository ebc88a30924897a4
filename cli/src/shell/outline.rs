//! Scans typed Prolog text for its quotes, comments and brackets, without parsing it.

/// What a text is like outside its quotes and comments.
pub(super) struct Outline {
    /// A quote, a comment or a bracket is still open.
    pub(super) is_open: bool,
    pub(super) has_neck: bool,
    /// The last character, after its place in the text.
    pub(super) last: Option<(usize, char)>,
}

/// With the full stop that a source text needs.
pub(super) fn closed(text: &str) -> String {
    if matches!(outline(text).last, Some((_, '.'))) { text.into() } else { format!("{text}\n.") }
}

/// Without its full stop, so that it can stand inside a goal.
pub(super) fn unclosed(text: &str) -> &str {
    if let Some((stop, '.')) = outline(text).last { &text[..stop] } else { text }
}

pub(super) fn is_only_comments(text: &str) -> bool {
    matches!(outline(text), Outline { last: None, is_open: false, .. })
}

pub(super) fn outline(text: &str) -> Outline {
    let (mut outline, mut depth) = (Outline { is_open: false, has_neck: false, last: None }, 0_i64);
    let (mut rest, mut previous) = (text, ' ');
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        let is_comment = first == '%' || rest.starts_with("/*");
        outline.has_neck |= depth == 0 && (rest.starts_with(":-") || rest.starts_with("-->"));
        let next = match first {
            '%' => Some(after.split_once('\n').map_or("", |(_, next)| next)),
            '/' if is_comment => after[1..].split_once("*/").map(|(_, next)| next),
            '0' if !previous.is_alphanumeric() && after.starts_with('\'') => {
                let code = &after[1..];
                let length = if code.starts_with('\\') || code.starts_with("''") { 2 } else { 1 };
                Some(code.char_indices().nth(length).map_or("", |(end, _)| &code[end..]))
            }
            '\'' if previous.is_ascii_digit() => Some(after),
            '\'' | '"' | '`' => after_quote(after, first),
            _ => Some(after),
        };
        depth += i64::from("([{".contains(first)) - i64::from(")]}".contains(first));
        if !is_comment && !first.is_whitespace() {
            outline.last = Some((text.len() - rest.len(), first));
        }
        let Some(next) = next else { return Outline { is_open: true, ..outline } };
        (rest, previous) = (next, first);
    }
    Outline { is_open: depth > 0, ..outline }
}

fn after_quote(text: &str, quote: char) -> Option<&str> {
    let mut characters = text.chars();
    loop {
        match characters.next()? {
            // A numeric escape ends with a backslash of its own.
            '\\' if matches!(characters.next()?, '0'..='7' | 'x') => {
                let digits =
                    characters.as_str().trim_start_matches(|it: char| it.is_ascii_hexdigit());
                characters = digits.strip_prefix('\\').unwrap_or(digits).chars();
            }
            found if found == quote => return Some(characters.as_str()),
            _ => {}
        }
    }
}
