//! Rewrites a pattern where ECMAScript and the `regex` crate read the same text differently.

/// `None` if a bracket or an escape is unfinished, or there is nothing for a `*` or its like to repeat.
pub(super) fn translate(pattern: &str) -> Option<String> {
    let (mut result, mut rest) = (String::new(), pattern);
    let (mut is_in_class, mut groups, mut has_operand) = (false, 0usize, false);
    while let Some(first) = rest.chars().next() {
        let second = rest[first.len_utf8()..].chars().next();
        let (taken, written) = match (first, second) {
            ('\\', _) => (1 + second?.len_utf8(), escape(&rest[..1 + second?.len_utf8()])),
            ('[', Some(':')) if is_in_class && let Some(end) = class_name_end(rest) => {
                (end, &rest[..end])
            }
            // There a class may hold others, and operators between them.
            ('[', _) if is_in_class => (1, r"\["),
            ('&', _) if is_in_class => (1, r"\&"),
            ('~', _) if is_in_class => (1, r"\~"),
            ('[', Some(']')) => (2, r"[^\s\S]"),
            ('[', _) if rest.starts_with("[^]") => (3, r"[\s\S]"),
            ('.', _) if !is_in_class => (1, r"[^\n\r]"),
            ('*' | '+' | '?' | '{', _) if !is_in_class && !has_operand => return None,
            ('(', Some('?')) if !is_in_class => (2, "(?"),
            _ => (first.len_utf8(), &rest[..first.len_utf8()]),
        };
        match written {
            "(" | "(?" if !is_in_class => groups += 1,
            ")" if !is_in_class => groups = groups.checked_sub(1)?,
            "[" | "]" => is_in_class = written == "[",
            _ => {}
        }
        has_operand = !matches!(written, "(" | "|");
        result.push_str(written);
        rest = &rest[taken..];
    }
    (groups == 0 && !is_in_class).then_some(result)
}

/// Classes are only ASCII, and a character with no meaning after a backslash stands for itself.
fn escape(written: &str) -> &str {
    match &written[1..] {
        "d" => "[0-9]",
        "D" => "[^0-9]",
        "w" => "[[:word:]]",
        "W" => "[[:^word:]]",
        "s" => "[[:space:]]",
        "S" => "[[:^space:]]",
        "b" => r"(?-u:\b)",
        "0" => r"\x00",
        "B" | "c" | "f" | "n" | "r" | "t" | "u" | "v" | "x" => written,
        other
            if other.starts_with(|it: char| {
                it.is_ascii_alphabetic() || !it.is_ascii() || "<>".contains(it)
            }) =>
        {
            other
        }
        _ => written,
    }
}

/// For a text that starts like `[:alpha:]`.
fn class_name_end(text: &str) -> Option<usize> {
    let end = 2 + text[2..].bytes().take_while(u8::is_ascii_lowercase).count();
    text[end..].starts_with(":]").then_some(end + 2)
}
