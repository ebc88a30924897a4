//! Finds the likely mistakes in a source text that is being loaded, an update or an import.
//!
//! A warning must be sure of itself, so whatever cannot be told from the text is let pass. A ground
//! fact costs nothing here.

mod beaten;
mod body;
mod groups;
mod growth;
mod lattice;
mod left_out;
mod missing;
mod order;
mod recursion;
mod rule;
mod types;
mod unknown;

use std::ops::Range;

use crate::heap::Heap;
use crate::knowledge::KnowledgeBase;
use crate::messages::{Messages, Warning, WarningKind};
use crate::program::{Outline, Predicates, Program};
use crate::schema::Schema;
use crate::store::Store;
use crate::syntax::{Clause, Locator, MAX_NAME, Variable, indicator, shortened};
use crate::term::parts::head_of;
use crate::typing::Inference;
pub(crate) use growth::scc_makes_values;
use rule::{Context, Rule};
pub(crate) use types::check_after_import;
use unknown::Calls;
pub(crate) use unknown::suggestion;

/// The directives that the loader follows itself, and that are no predicates.
pub(crate) const LOADER_DIRECTIVES: &[(&str, usize)] = &[
    ("datalog", 0),
    ("initialization", 1),
    ("initialization", 2),
    ("if", 1),
    ("elif", 1),
    ("else", 0),
    ("endif", 0),
];

const MAX_WARNINGS: usize = 100;

/// The state of one text, which may be loaded in several runs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lint {
    calls: Calls,
    /// Those of the present run.
    rules: Vec<Rule>,
    found: Vec<Finding>,
    /// The hooks that have had their warning.
    hooks: Vec<String>,
    omitted: u32,
    /// The warnings made for the text so far.
    count: usize,
}

#[derive(Clone, Debug)]
struct Finding {
    kind: WarningKind,
    span: Range<usize>,
    message: String,
    hint: String,
}

impl Lint {
    /// Checks a clause, a directive or a goal.
    pub(crate) fn check(&mut self, text: &str, clause: &Clause<'_>, is_datalog: bool) {
        for variable in singletons(clause) {
            self.warn(|| singleton(clause, variable));
        }
        if let Some(finding) = left_out::check(text, clause, true)
            && clause.term.view().arguments_of::<1>("?-").is_none()
        {
            self.warn(|| finding);
        }
        self.check_hook(clause);
        body::walk(self, text, clause, is_datalog);
        self.rules.extend(Rule::of(clause, is_datalog));
    }

    /// Whether the text defines this predicate, as far as it has been read or foreseen.
    pub(crate) fn is_promised(&self, name: &str, arity: usize) -> bool {
        self.calls.is_promised(name, arity)
    }

    /// Notes what a clause will define, when it is loaded later on.
    pub(crate) fn foresee(&mut self, clause: &Clause<'_>) {
        self.calls.foresee(clause.term.view());
    }

    /// The same for a clause that has a syntax error.
    pub(crate) fn foresee_unreadable(&mut self, clause: &str) {
        self.calls.foresee_unreadable(clause);
    }

    /// Warns once of a predicate that another Prolog would call by itself.
    fn check_hook(&mut self, clause: &Clause<'_>) {
        let Some((_, name, arity)) = head_of(clause.term.view()) else { return };
        if missing::is_hook(name, arity) && !self.hooks.contains(&indicator(name, arity)) {
            self.hooks.push(indicator(name, arity));
            self.warn(|| Finding {
                kind: WarningKind::UncalledHook,
                span: clause.span.clone(),
                message: format!("nothing calls {name}/{arity} by itself here"),
                hint: "write what it would have made, or call it where it is wanted".into(),
            });
        }
    }

    /// `first` is the module that had the predicate already, if that is known.
    pub(crate) fn shared_name(
        &mut self,
        span: Range<usize>,
        predicate: &str,
        first: Option<&str>,
        second: &str,
    ) {
        let (first, second) = (first.map(shortened), shortened(second));
        self.warn(|| Finding {
            kind: WarningKind::SharedName,
            span,
            message: match first {
                Some(first) => format!("the modules {first} and {second} both define {predicate}, and their clauses are merged"),
                None => format!("the module {second} defines {predicate}, which has other clauses too, and they are merged"),
            },
            hint: "a database is one module: rename one, or declare it `multifile` if they are meant to share it".into(),
        });
    }

    pub(crate) fn shared_with_library(
        &mut self,
        span: Range<usize>,
        predicate: &str,
        module: &str,
    ) {
        self.warn(|| Finding {
            kind: WarningKind::SharedName,
            span,
            message: format!(
                "the module {} defines {predicate}, which replaces the library's in every file",
                shortened(module)
            ),
            hint: "a database is one module: rename it, unless all callers mean this one".into(),
        });
    }

    pub(crate) fn repeated_rule(&mut self, span: Range<usize>, source: &str) {
        self.warn(|| Finding {
            kind: WarningKind::RepeatedRule,
            span,
            message: format!(
                "the source {source:?} has this rule too, so its solutions come twice"
            ),
            hint: "load a file that several sources need by itself, and then load those again"
                .into(),
        });
    }

    pub(crate) fn failed_directive(&mut self, span: Range<usize>) {
        self.warn(|| Finding {
            kind: WarningKind::FailedDirective,
            span,
            message: "the directive failed".into(),
            hint: "loading went on, and what it changed before it failed stays".into(),
        });
    }

    /// Warns of the calls so far whose predicates nothing defines.
    pub(crate) fn resolve_calls(&mut self, text: &str, store: &Store, predicates: &Predicates) {
        let calls = std::mem::take(&mut self.calls);
        for (name, call) in calls.unknown(store, predicates) {
            self.warn(|| calls.describe(name, call, text, store, predicates));
        }
        calls.missing_arities(store, predicates).into_iter().for_each(|it| self.warn(|| it));
        self.calls = calls.without_calls();
    }

    /// Warns of the rules so far that may not mean what they seem to, now that they are loaded.
    pub(crate) fn check_rules(
        &mut self,
        text: &str,
        heap: &mut Heap,
        (program, schema): (&mut Program, &Schema),
    ) {
        let rules = std::mem::take(&mut self.rules);
        if rules.is_empty() {
            return;
        }
        let mut inference = Inference::new(&heap.store, program, schema);
        let mismatches =
            rules.iter().flat_map(|it| types::check_rule(&mut inference, schema, text, it));
        let mut findings = Vec::from_iter(mismatches);
        let mut context = Context { text, outline: Outline::of(program), heap, program };
        findings.extend(recursion::check(&mut context, &rules));
        for rule in &rules {
            findings.extend(order::check(&mut context, rule));
            findings.extend(beaten::check(&context, rule));
            findings.extend(groups::check(&context, rule));
        }
        // A comparison that stands too early has an unbound variable too. One warning is enough.
        let is_restated = |old: &Finding| {
            let mut orders = findings.iter().filter(|it| it.kind == WarningKind::OrderMatters);
            old.kind == WarningKind::UnboundVariable && orders.any(|it| it.span == old.span)
        };
        self.found.retain(|old| !is_restated(old));
        findings.sort_by_key(|finding| finding.span.start);
        findings.into_iter().for_each(|finding| self.warn(|| finding));
    }

    /// Hands over the warnings of a run.
    pub(crate) fn report(&mut self, file: &str, text: &str, messages: &mut Messages) {
        self.calls = std::mem::take(&mut self.calls).without_calls();
        self.rules.clear();
        self.found.sort_by_key(|finding| finding.span.start);
        let mut locator = Locator::new(file, text);
        messages.warnings.extend(self.found.drain(..).map(|it| it.locate(&mut locator)));
        messages.omitted_warnings = std::mem::take(&mut self.omitted);
    }

    fn warn(&mut self, finding: impl FnOnce() -> Finding) {
        if self.count < MAX_WARNINGS {
            self.found.push(finding());
            self.count += 1;
        } else {
            self.omitted = self.omitted.saturating_add(1);
        }
    }
}

impl Finding {
    fn locate(self, locator: &mut Locator<'_>) -> Warning {
        let diagnostic = locator.diagnostic(self.span, self.message, Some(self.hint));
        Warning { kind: self.kind, diagnostic }
    }
}

/// Checks the text of the update at this position in its batch.
pub(crate) fn check_update(
    state: (&Store, &KnowledgeBase, u64),
    position: usize,
    text: &str,
    clause: &Clause<'_>,
    messages: &mut Messages,
) {
    let file = || format!("<update {position}>");
    for variable in singletons(clause) {
        warn_in(messages, || singleton(clause, variable).locate(&mut Locator::new(&file(), text)));
    }
    let open = left_out::check(text, clause, false).or_else(|| left_out::check(text, clause, true));
    if let Some(finding) = open {
        warn_in(messages, || finding.locate(&mut Locator::new(&file(), text)));
    }
    types::check_goal(state, file, text, clause, messages);
}

/// Checks a goal, at a revision that no transaction has changed.
pub(crate) fn check_goal(
    state: (&Store, &KnowledgeBase, u64),
    (file, text): (&str, &str),
    goal: &Clause<'_>,
    messages: &mut Messages,
) {
    if let Some(finding) = left_out::check(text, goal, false) {
        warn_in(messages, || finding.locate(&mut Locator::new(file, text)));
    }
    types::check_goal(state, || file.into(), text, goal, messages);
}

/// An import has no text, so the warning points at the predicate's indicator.
pub(crate) fn warn_of_import(
    kind: WarningKind,
    (name, arity): (&str, usize),
    (message, hint): (String, String),
    messages: &mut Messages,
) {
    warn_in(messages, || {
        let text = indicator(name, arity);
        let finding = Finding { kind, span: 0..text.len(), message, hint };
        finding.locate(&mut Locator::new("<import>", &text))
    });
}

fn warn_in(messages: &mut Messages, warning: impl FnOnce() -> Warning) {
    if messages.warnings.len() < MAX_WARNINGS {
        messages.warnings.push(warning());
    } else {
        messages.omitted_warnings = messages.omitted_warnings.saturating_add(1);
    }
}

/// A goal has none, since its variables are its results.
fn singletons<'c>(clause: &'c Clause<'_>) -> impl Iterator<Item = &'c Variable<'c>> {
    let term = clause.term.view();
    let is_goal = move || term.arguments_of::<1>(":-").or(term.arguments_of("?-")).is_some();
    let variables = clause.variables.iter();
    variables.filter(move |it| it.occurrences == 1 && !it.name.starts_with('_') && !is_goal())
}

fn singleton(clause: &Clause<'_>, variable: &Variable<'_>) -> Finding {
    let (term, name) = (clause.term.view(), shortened(variable.name));
    let hint = match term.arguments_of::<2>(":-").or(term.arguments_of("-->")) {
        Some(_) => format!("check its spelling, or write _{name} if any value will do"),
        None => format!("write '{name}' if it is a name, or _{name} if any value will do"),
    };
    Finding {
        kind: WarningKind::SingletonVariable,
        span: variable.offset..variable.offset + variable.name.len(),
        message: format!("the variable {name} is used only once"),
        hint,
    }
}
