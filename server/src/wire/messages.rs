//! Output, warnings and places in a text, each cut to the room that it has in a status or a response.

use entail_engine::{Diagnostic, Messages, WarningKind};
use entail_proto::{message, v1};

/// The message stands in the headers three times: twice in base64, and once percent-encoded.
pub(crate) const IN_STATUS: Room = Room { text: 600, diagnostics: 2000, output: 400, warnings: 0 };
pub(crate) const IN_MESSAGE: Room =
    Room { text: 16 << 10, diagnostics: 2 << 20, output: usize::MAX, warnings: usize::MAX };
/// A warning leaves out a predicate with a longer name.
const MAX_NAME_BYTES: usize = 1024;

/// Bytes allowed for each piece of text, for all diagnostics together and for output, and the number
/// of warnings.
pub(crate) struct Room {
    pub(crate) text: usize,
    pub(crate) diagnostics: usize,
    output: usize,
    warnings: usize,
}

/// Output and warnings as a field of a response.
pub(crate) fn messages(messages: &Messages) -> Option<v1::Messages> {
    messages_within(messages, &IN_MESSAGE)
}

pub(crate) fn messages_within(all: &Messages, room: &Room) -> Option<v1::Messages> {
    let output = &all.output[..all.output.floor_char_boundary(room.output)];
    let warnings = all.warnings.iter().take(room.warnings).map(|warning| {
        message!(v1::Warning {
            kind: warning.kind.name().into(),
            diagnostic: Some(to_wire(&warning.diagnostic, room)),
            predicate: match &warning.kind {
                WarningKind::UnknownPredicate(name, arity)
                | WarningKind::ReplacedLibrary(name, arity)
                | WarningKind::DuplicateRows(name, arity)
                | WarningKind::OtherColumns(name, arity)
                    if name.len() <= MAX_NAME_BYTES =>
                {
                    Some(v1::Functor { name: name.clone(), arity: *arity })
                }
                _ => None,
            },
        })
    });
    let left_out = (all.warnings.len() - warnings.len()) as u32;
    (*all != Messages::default()).then(|| {
        message!(v1::Messages {
            output: output.into(),
            output_truncated: all.output_truncated || output.len() < all.output.len(),
            warnings: warnings.collect(),
            omitted_warnings: all.omitted_warnings.saturating_add(left_out),
        })
    })
}

pub(crate) fn to_wire(diagnostic: &Diagnostic, room: &Room) -> v1::Diagnostic {
    message!(v1::Diagnostic {
        message: shortened(diagnostic.message.clone(), room.text),
        hint: shortened(diagnostic.hint.clone().unwrap_or_default(), room.text),
        file: shortened(diagnostic.file.clone(), room.text),
        line: diagnostic.line,
        column: diagnostic.column,
        excerpt: diagnostic.excerpt.clone(),
        highlight_start: diagnostic.highlight.start as u32,
        highlight_end: diagnostic.highlight.end as u32,
    })
}

/// The text in at most this many bytes, ending in an ellipsis if it was cut.
pub(crate) fn shortened(mut text: String, bytes: usize) -> String {
    if text.len() > bytes {
        text.truncate(text.floor_char_boundary(bytes - '…'.len_utf8()));
        text.push('…');
    }
    text
}
