//! Rewrites a pattern where ECMAScript and the `regex` crate read the same text differently.

pub(super) fn translate(pattern: &str) -> String {
    let (mut result, mut rest, mut is_in_class) = (String::new(), pattern, false);
    while let Some(first) = rest.chars().next() {
        let second = rest[first.len_utf8()..].chars().next();
        let (taken, written) = match (first, second) {
            // Here these are only ASCII, and the angles are no word boundaries.
            ('\\', Some('d')) => (2, "[0-9]"),
            ('\\', Some('D')) => (2, "[^0-9]"),
            ('\\', Some('w')) => (2, "[[:word:]]"),
            ('\\', Some('W')) => (2, "[[:^word:]]"),
            ('\\', Some('s')) => (2, "[[:space:]]"),
            ('\\', Some('S')) => (2, "[[:^space:]]"),
            ('\\', Some('<' | '>')) => (2, &rest[1..2]),
            ('\\', Some(escaped)) => (1 + escaped.len_utf8(), &rest[..1 + escaped.len_utf8()]),
            ('[', Some(':')) if is_in_class && let Some(end) = class_name_end(rest) => {
                (end, &rest[..end])
            }
            // There a class may hold others, and operators between them.
            ('[', _) if is_in_class => (1, r"\["),
            ('&', _) if is_in_class => (1, r"\&"),
            ('~', _) if is_in_class => (1, r"\~"),
            _ => {
                is_in_class = first == '[' || is_in_class && first != ']';
                (first.len_utf8(), &rest[..first.len_utf8()])
            }
        };
        result.push_str(written);
        rest = &rest[taken..];
    }
    result
}

/// For a text that starts like `[:alpha:]`.
fn class_name_end(text: &str) -> Option<usize> {
    let end = 2 + text[2..].bytes().take_while(u8::is_ascii_lowercase).count();
    text[end..].starts_with(":]").then_some(end + 2)
}
