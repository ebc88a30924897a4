//! The directives that speak to the loader: conditions, `initialization` and operators.

use std::ops::Range;

use super::Progress;
use crate::allowance;
use crate::database::{Database, Error, ErrorKind};
use crate::limits::Limits;
use crate::syntax::{COMPILER_HINTS, DoubleQuotes, Fixity, Operators};
use crate::term::parts::name_of;
use crate::term::{Term, TermKind, TermRef};

/// What a script without goals still runs.
const DECLARATIONS: &str = "op module dynamic table multifile thread_local set_prolog_flag use_module \
    ensure_loaded include consult auto_table use_variant_tabling use_subsumptive_tabling \
    use_incremental_tabling use_incremental_dynamic discontiguous create_prolog_flag . \
    $declare_relation $relation $imported $rdf_prefix";

/// Other systems' flags for tuning and for their terminals, which bear on no answer.
const IDLE_FLAGS: &str = "answer_write_options debug gc generate_debug_info optimise stack_limit \
    table_incremental table_shared table_space toplevel_list_wfs_residual_program verbose \
    verbose_load write_depth";

/// The open `:- if(Goal).` directives, each with its place.
#[derive(Clone, Debug, Default)]
pub(super) struct Conditions(Vec<(Branch, Range<usize>)>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Branch {
    Taken,
    /// No branch has been taken yet.
    Awaited,
    Past,
}

impl Conditions {
    /// Whether what is read now is to be loaded.
    pub(super) fn hold(&self) -> bool {
        self.0.last().is_none_or(|(branch, _)| *branch == Branch::Taken)
    }

    /// Whether the clause is an `elif` whose test is about to run.
    pub(super) fn awaits(&self, clause: TermRef<'_>) -> bool {
        self.0.last().is_some_and(|(branch, _)| *branch == Branch::Awaited)
            && clause.arguments_of(":-").is_some_and(|[it]| it.arguments_of::<1>("elif").is_some())
    }

    pub(super) fn are_closed(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn take_unclosed(&mut self) -> Option<Range<usize>> {
        std::mem::take(&mut self.0).pop().map(|(_, span)| span)
    }

    /// Returns whether the directive is one of `if`, `elif`, `else` and `endif`. If its test raises,
    /// no branch is taken.
    pub(super) fn follow(
        &mut self,
        directive: TermRef<'_>,
        span: &Range<usize>,
        test: impl FnOnce(&Term) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let (name, condition) = match directive.kind() {
            TermKind::Atom(name @ ("else" | "endif")) => (name, None),
            TermKind::Compound(name @ ("if" | "elif"), mut goal) if goal.len() == 1 => {
                (name, goal.next())
            }
            _ => return Ok(false),
        };
        if name == "if" {
            self.0.push((if self.hold() { Branch::Awaited } else { Branch::Past }, span.clone()));
        }
        let Some((branch, _)) = self.0.last_mut() else {
            return Err(Error::new(
                ErrorKind::Syntax,
                format!("this `{name}` has no `:- if` before it"),
            ));
        };
        if name == "endif" {
            self.0.pop();
        } else if std::mem::replace(branch, Branch::Past) == Branch::Awaited {
            let holds = condition.map_or(Ok(true), |goal| test(&goal.to_term()))?;
            *branch = if holds { Branch::Taken } else { Branch::Awaited };
        }
        Ok(true)
    }
}

impl Database {
    pub(super) fn direct(
        &mut self,
        directive: TermRef<'_>,
        span: Range<usize>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<(), Error> {
        let rest = self.without_libraries(directive, limits)?;
        let directive = rest.as_ref().map_or(directive, Term::view);
        let is_now = |when: TermRef<'_>| matches!(when.kind(), TermKind::Atom("now"));
        let goal = match (
            directive.arguments_of("initialization"),
            directive.arguments_of("initialization"),
        ) {
            _ if DoubleQuotes::set_by(directive).is_some() || sets_idle_flag(directive) => {
                return Ok(());
            }
            _ if progress.skips_goals => {
                let declarations = conjuncts(directive).filter(|it| is_declaration(*it));
                return declarations
                    .map(TermRef::to_term)
                    .try_for_each(|it| self.run_once(&it, limits).map(drop));
            }
            (_, Some([goal, when])) if is_now(when) => goal,
            (Some([goal]), _) | (_, Some([goal, _])) => {
                progress.initialization.push((goal.to_term(), span));
                return Ok(());
            }
            _ => directive,
        };
        self.run_directive(&goal.to_term(), span, progress, limits)
    }

    /// Whether it is a declaration for another system's compiler, such as `:- edb p/1.` These are no predicates,
    /// since a rule that calls `public(Document)` must not hold just because it has no facts yet.
    pub(super) fn is_compiler_hint(&self, directive: TermRef<'_>) -> bool {
        name_of(directive).is_some_and(|(name, arity)| {
            arity == 1 && COMPILER_HINTS.contains(&name) && self.reading().users(name, 1).is_none()
        })
    }

    pub(super) fn run_directive(
        &mut self,
        goal: &Term,
        span: Range<usize>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<(), Error> {
        if !self.run_once(goal, limits)? {
            progress.lint.failed_directive(span);
        }
        Ok(())
    }
}

fn sets_idle_flag(directive: TermRef<'_>) -> bool {
    match directive.arguments_of("set_prolog_flag").map(|it| it.map(TermRef::kind)) {
        Some([TermKind::Atom("occurs_check"), TermKind::Atom("true")]) => true,
        Some([TermKind::Atom(flag), _]) => IDLE_FLAGS.split(' ').any(|it| it == flag),
        _ => false,
    }
}

fn is_declaration(goal: TermRef<'_>) -> bool {
    matches!(goal.kind(), TermKind::Atom(name) | TermKind::Compound(name, _) if DECLARATIONS.split(' ').any(|it| it == name))
}

pub(super) fn conjuncts(goal: TermRef<'_>) -> impl Iterator<Item = TermRef<'_>> {
    let mut pending = vec![goal];
    std::iter::from_fn(move || {
        loop {
            let goal = pending.pop()?;
            let Some([first, rest]) = goal.arguments_of(",") else { return Some(goal) };
            pending.extend([rest, first]);
        }
    })
}

/// Defines the operators of a directive or a goal that is not being run.
pub(super) fn foresee(term: &Term, operators: &mut Operators) {
    let Some([body]) = term.view().arguments_of(":-").or(term.view().arguments_of("?-")) else {
        return;
    };
    let goals = conjuncts(body).flat_map(|goal| match goal.arguments_of("module") {
        Some([_, exports]) => exports.list_prefix().0,
        None => vec![goal],
    });
    for [priority, fixity, names] in goals.filter_map(|goal| goal.arguments_of("op")) {
        if let (TermKind::Integer(priority), TermKind::Atom(fixity)) =
            (priority.kind(), fixity.kind())
            && let (Ok(priority), Some(fixity)) =
                (u16::try_from(priority), Fixity::from_name(fixity))
        {
            let (listed, tail) = names.list_prefix();
            for name in listed.into_iter().chain([tail]) {
                if let TermKind::Atom(name) = name.kind() {
                    allowance::spend(16);
                    // A refusal is reported when the directive runs.
                    _ = operators.define(priority, fixity, name);
                }
            }
        }
    }
}
