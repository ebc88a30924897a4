//! Shows problems and warnings to a person: the cause, and each place with its source line.

use std::io::{self, IsTerminal, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use entail_client::{Diagnostic, Messages};

use super::escape::escaped;
use crate::problem::Problem;

fn renderer() -> Renderer {
    let colour =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty());
    if colour { Renderer::styled() } else { Renderer::plain() }
}

/// There is nowhere left to report a failure of standard error.
fn to_stderr(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub(crate) fn note(text: &str) {
    to_stderr(&format!("{text}\n"));
}

/// Output and warnings, both on standard error.
pub(crate) fn messages(messages: &Messages) {
    let _ = output(&mut io::stderr(), io::stderr().is_terminal(), messages);
    warnings(messages);
}

/// Ends the last line, so that nothing runs on from it. A terminal gets no control sequences.
pub(super) fn output(
    out: &mut impl Write,
    is_terminal: bool,
    messages: &Messages,
) -> io::Result<()> {
    let is_unsafe = |it: char| is_terminal && it.is_control() && !matches!(it, '\n' | '\t');
    let text = messages.output.replace(is_unsafe, "\u{FFFD}");
    write!(out, "{text}{}", if text.is_empty() || text.ends_with('\n') { "" } else { "\n" })
}

pub(crate) fn warnings(messages: &Messages) {
    for warning in &messages.warnings {
        if let Some(diagnostic) = &warning.diagnostic {
            to_stderr(
                &(renderer().render(&[place(Level::WARNING, &warning.kind, diagnostic)]) + "\n\n"),
            );
        }
    }
    omitted_warnings(messages);
    if messages.output_truncated {
        to_stderr("warning: the rest of the output is not shown\n");
    }
}

pub(crate) fn omitted_warnings(messages: &Messages) {
    if messages.omitted_warnings > 0 {
        to_stderr(&format!("warning: {} more warnings are not shown\n", messages.omitted_warnings));
    }
}

/// A warning that is about no line of a text.
pub(crate) fn unplaced_warning(kind: &str, message: &str, hint: &str) {
    let group = Group::with_title(Level::WARNING.primary_title(escaped(message)).id(kind));
    let group = group.elements((!hint.is_empty()).then(|| Level::HELP.message(escaped(hint))));
    note(&renderer().render(&[group]));
}

pub(crate) fn problem(problem: &Problem) {
    let (renderer, mut text) = (renderer(), String::new());
    for diagnostic in &problem.diagnostics {
        text += &renderer.render(&[place(Level::ERROR, &problem.kind, diagnostic)]);
        text += "\n\n";
    }
    let more = problem.omitted_diagnostics;
    if problem.diagnostics.is_empty() {
        let title = Level::ERROR.primary_title(escaped(&problem.message)).id(&problem.kind);
        text += &renderer.render(&[Group::with_title(title)]);
        text += "\n";
    } else if more > 0 {
        text += &format!("and {more} more\n");
    }
    to_stderr(&text);
}

fn place<'a>(level: Level<'a>, kind: &'a str, diagnostic: &'a Diagnostic) -> Group<'a> {
    let Diagnostic { message, hint, file, excerpt, .. } = diagnostic;
    let (line, column) = (diagnostic.line as usize, diagnostic.column as usize);
    // The renderer panics on a span that is not of the excerpt.
    let start = excerpt.floor_char_boundary(diagnostic.highlight_start as usize);
    let end = excerpt.ceil_char_boundary(diagnostic.highlight_end as usize).max(start);
    // The renderer lines up tabs by itself.
    let shown = |part: &str| Vec::from_iter(part.split('\t').map(escaped)).join("\t");
    let [before, through] = [start, end].map(|at| shown(&excerpt[..at]));
    let snippet = Snippet::source(shown(excerpt))
        .line_start(line)
        .annotation(AnnotationKind::Primary.span(before.len()..through.len()));

    // The renderer counts the column from the excerpt, which is wrong if that is only a window.
    let (title, file) = (level.primary_title(escaped(message)).id(kind), escaped(file));
    let group = if before.chars().count() + 1 == column {
        title.element(snippet.path(file))
    } else {
        title.element(Origin::path(file).line(line).char_column(column)).element(snippet)
    };
    group.elements((!hint.is_empty()).then(|| Level::HELP.message(escaped(hint))))
}
