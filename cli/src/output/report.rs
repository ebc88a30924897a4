//! Shows a problem to a person: the cause, and each place with its source line.

use std::io::{self, IsTerminal, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use entail_client::Diagnostic;

use crate::problem::Problem;

pub(super) fn to_stderr(problem: &Problem) {
    let colour =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty());
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let mut text = String::new();
    for diagnostic in &problem.diagnostics {
        text += &renderer.render(&[place(&problem.kind, diagnostic)]);
        text += "\n\n";
    }
    let more = problem.omitted_diagnostics;
    if problem.diagnostics.is_empty() {
        let title = Level::ERROR.primary_title(&problem.message).id(&problem.kind);
        text += &renderer.render(&[Group::with_title(title)]);
        text += "\n";
    } else if more > 0 {
        text += &format!("and {more} more\n");
    }
    // There is nowhere left to report a failure of standard error.
    let _ = io::stderr().write_all(text.as_bytes());
}

fn place<'a>(kind: &'a str, diagnostic: &'a Diagnostic) -> Group<'a> {
    let Diagnostic { message, hint, file, excerpt, .. } = diagnostic;
    let (line, column) = (diagnostic.line as usize, diagnostic.column as usize);
    // The renderer panics on a span that is not of the excerpt.
    let start = excerpt.floor_char_boundary(diagnostic.highlight_start as usize);
    let end = excerpt.ceil_char_boundary(diagnostic.highlight_end as usize).max(start);
    let snippet = Snippet::source(excerpt)
        .line_start(line)
        .annotation(AnnotationKind::Primary.span(start..end));

    // The renderer counts the column from the excerpt, which is wrong if that is only a window.
    let title = Level::ERROR.primary_title(message).id(kind);
    let group = if excerpt[..start].chars().count() + 1 == column {
        title.element(snippet.path(file))
    } else {
        title.element(Origin::path(file).line(line).char_column(column)).element(snippet)
    };
    group.elements((!hint.is_empty()).then(|| Level::HELP.message(hint)))
}
