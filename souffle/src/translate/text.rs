//! Writes the translation, a clause to a line, and notes where each came from.

use std::fmt::Write;

use entail_client::Term;

use super::terms::{call, conjunction};
use crate::source::{Sources, Span};

#[derive(Default)]
struct Section {
    text: String,
    spans: Vec<Span>,
}

impl Section {
    fn line(&mut self, line: std::fmt::Arguments<'_>, span: Span) {
        writeln!(self.text, "{line}").expect("a string takes any text");
        self.spans.push(span);
    }
}

pub(super) struct Text<'a> {
    sources: &'a Sources,
    /// They go first, so that each rule is read knowing which names are the program's own.
    declarations: Section,
    /// They stand together, since the loader has a quick way with a run of them.
    facts: Section,
    rules: Section,
    /// That of the last rule.
    file: Option<u32>,
}

impl<'a> Text<'a> {
    pub(super) fn new(sources: &'a Sources) -> Text<'a> {
        let (declarations, facts, rules) = Default::default();
        Text { sources, declarations, facts, rules, file: None }
    }

    pub(super) fn directive(&mut self, goal: Term, span: Span) {
        self.declarations.line(format_args!(":- {goal}."), span);
    }

    pub(super) fn fact(&mut self, head: Term, span: Span) {
        self.facts.line(format_args!("{head}."), span);
    }

    /// Proofs and plans give it the line of the span.
    pub(super) fn rule(&mut self, head: Term, goals: Vec<Term>, span: Span) {
        let (file, line) = (Term::atom(self.sources.name(span.file)), self.sources.line(span));
        self.rules.line(format_args!(":- '$line'({file}, {line})."), span);
        // The directive ends with its file.
        let start =
            if self.file.replace(span.file) == Some(span.file) { "" } else { ":- datalog. " };
        let clause = if goals.is_empty() { head } else { call(":-", [head, conjunction(goals)]) };
        self.rules.line(format_args!("{start}{clause}."), span);
    }

    pub(super) fn finish(self) -> (String, Vec<Span>) {
        let sections = [self.declarations, self.facts, self.rules];
        (sections.each_ref().map(|it| &*it.text).concat(), sections.map(|it| it.spans).concat())
    }
}
