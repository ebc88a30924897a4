//! The text that a request writes: a bounded buffer for its caller, and those of `with_output_to/2`.

use super::text::{check_length, in_pieces};
use super::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::messages::Messages;
use crate::store::{Word, names};
use crate::table::TableId;

const MAX_OUTPUT_BYTES: usize = 1 << 20;

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("$begin_capture", 2, begin_capture),
    Builtin::core("$end_capture", 2, end_capture),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stream {
    /// The innermost `with_output_to/2`, or else the caller.
    Current,
    Caller,
}

#[derive(Default)]
pub(super) struct Output {
    caller: Buffer,
    truncated: bool,
    /// Each takes only what its own table writes, since another may or may not be evaluated again.
    captures: Vec<(Option<TableId>, Buffer)>,
    captured_bytes: usize,
}

#[derive(Default)]
struct Buffer {
    text: String,
    column: usize,
}

impl Output {
    pub(super) fn into_messages(self) -> Messages {
        Messages {
            output: self.caller.text,
            output_truncated: self.truncated,
            ..Messages::default()
        }
    }

    fn capture(&mut self, stream: Stream, table: Option<TableId>) -> Option<&mut Buffer> {
        let (owner, buffer) = self.captures.last_mut()?;
        (stream == Stream::Current && *owner == table).then_some(buffer)
    }
}

/// The column that `text` ends in, if it starts in `column`.
pub(super) fn column_after(column: usize, text: &str) -> usize {
    in_pieces(text).flat_map(str::chars).fold(column, |column, character| match character {
        '\n' | '\r' => 0,
        '\t' => (column | 7) + 1,
        _ => column + 1,
    })
}

impl Context<'_> {
    pub(super) fn expect_stream(&self, stream: Word) -> Result<Stream, Fault> {
        match self.signature(stream) {
            Some(("current_output", 0)) => Ok(Stream::Current),
            Some(("user_output" | "user_error" | "userout", 0)) => Ok(Stream::Caller),
            None if !stream.is_ground() => Err(Fault::instantiation()),
            _ => Err(Fault::existence("stream", stream).because("rules cannot open files")),
        }
    }

    pub(super) fn column(&mut self, stream: Stream) -> usize {
        let output = &mut self.builtins.request.output;
        output.capture(stream, self.table).map(|it| it.column).unwrap_or(output.caller.column)
    }

    pub(super) fn emit(&mut self, stream: Stream, text: &str) -> Outcome {
        let output = &mut self.builtins.request.output;
        let captured = output.captured_bytes + text.len();
        if let Some(buffer) = output.capture(stream, self.table) {
            check_length(captured)?;
            buffer.column = column_after(buffer.column, text);
            buffer.text.push_str(text);
            output.captured_bytes = captured;
        } else if !output.truncated {
            let buffer = &mut output.caller;
            let kept = &text[..text.floor_char_boundary(MAX_OUTPUT_BYTES - buffer.text.len())];
            buffer.column = column_after(buffer.column, kept);
            buffer.text.push_str(kept);
            output.truncated = kept.len() < text.len();
        }
        Ok(true)
    }

    /// Unifies the text with `atom(A)`, `string(S)`, `codes(Cs)`, `codes(Cs, Tail)` or the same for
    /// `chars`.
    pub(super) fn fill_sink(&mut self, sink: Word, text: &str) -> Outcome {
        let form = self.expect_sink(sink)?;
        let tail = self.heap.arguments(sink).get(1).copied().unwrap_or(names::NIL.word());
        let text = self.make_text_before(form, text, tail)?;
        self.unify(self.heap.argument(sink, 0), text)
    }
}

/// `'$begin_capture'(Sink, Depth)`.
fn begin_capture(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    context.expect_sink(arguments[0])?;
    let captures = &mut context.builtins.request.output.captures;
    let depth = captures.len();
    captures.push((context.table, Buffer::default()));
    context.unify(arguments[1], Word::count(depth))
}

/// `'$end_capture'(Depth, Sink)`.
fn end_capture(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let depth = context.heap.expect_size(arguments[0])?;
    let (output, mut text) = (&mut context.builtins.request.output, String::new());
    while output.captures.len() > depth
        && let Some((_, buffer)) = output.captures.pop()
    {
        output.captured_bytes -= buffer.text.len();
        text = buffer.text;
    }
    context.fill_sink(arguments[1], &text)
}
