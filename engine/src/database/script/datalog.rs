//! `:- datalog.`, and the rules that are read under it.

use super::{Progress, Source};
use crate::database::{Database, Error, ErrorKind};
use crate::eval::Machine;
use crate::limits::Limits;
use crate::program::logic::{Flaw, flaws};
use crate::store::{Import, names};
use crate::syntax::{Clause, find_call, find_variable};
use crate::term::parts::unqualified;
use crate::term::{Node, Term, TermKind, TermRef};

const PROLOG_HINT: &str = "a rule that needs it belongs above `:- datalog.`, or in another file";

/// A flaw that needs no heap.
enum Refusal {
    Impure(String, usize),
    /// By the variable's number in its clause.
    Unbound(usize),
    TooComplex,
}

impl Database {
    /// Whether this is `:- datalog.`, and no call of a `datalog/0` that the user has defined.
    pub(super) fn starts_datalog(&self, directive: TermRef<'_>) -> bool {
        matches!(directive.kind(), TermKind::Atom("datalog"))
            && self.reading().users("datalog", 0).is_none()
    }

    /// The form in which a clause under `:- datalog.` is stored, unless that is the clause itself.
    pub(super) fn as_datalog(
        &mut self,
        source: Source<'_>,
        clause: &Clause<'_>,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Result<Option<Term>, Error> {
        let Some([head, body]) = unqualified(clause.term.view()).1.arguments_of(":-") else {
            return Ok(None);
        };
        if matches!(body.kind(), TermKind::Atom("true"))
            || body.arguments_of::<1>("$datalog").is_some()
        {
            return Ok(None);
        }
        for refusal in self.refusals(clause)? {
            // The rest of the text may define a `write/2` or an `option/2` of its own.
            // If it has a syntax error, the run must find that again, which ends the script.
            self.check_syntax(source, progress, limits)
                .inspect_err(|_| progress.checked = false)?;
            let is_excused = match &refusal {
                Refusal::Impure(name, arity) => progress.lint.is_promised(name, *arity),
                Refusal::Unbound(_) => body.postfix().iter().any(|node| {
                    matches!(node, Node::Compound { name, arity, .. }
                        if self.reading().is_library(name, *arity as usize)
                            && progress.lint.is_promised(name, *arity as usize))
                }),
                Refusal::TooComplex => false,
            };
            if is_excused {
                continue;
            }
            return Err(refusal.describe(source, clause));
        }
        let body = Term::compound("$datalog", [body.to_term()]);
        Ok(Some(Term::compound(":-", [head.to_term(), body])))
    }

    fn refusals(&mut self, clause: &Clause<'_>) -> Result<Vec<Refusal>, Error> {
        let mut import = Import::default();
        let stored = self.machine.heap.store.import(&clause.term, &mut import);
        let mut row = vec![stored.map_err(|fault| self.error(fault))?];
        row.extend((0..clause.variables.len() as u32).map(|number| import.variable(number)));
        let Machine { heap, knowledge, .. } = &mut self.machine;
        Ok(heap.tentatively(|heap| {
            heap.load(&mut row);
            let Some([head, body]) = heap.unpack(heap.unqualified(row[0]), names::RULE) else {
                return Vec::new();
            };
            let flaws = flaws(heap, &mut knowledge.program, head, body).into_iter();
            let refusal = |flaw| match flaw {
                Flaw::Impure(it) => {
                    Refusal::Impure(heap.store.name(it.name()).to_string(), it.arity())
                }
                Flaw::Unbound(variable) => {
                    Refusal::Unbound(row[1..].iter().position(|&it| it == variable).unwrap_or(0))
                }
                Flaw::TooComplex => Refusal::TooComplex,
            };
            flaws.map(refusal).collect()
        }))
    }
}

impl Refusal {
    fn describe(&self, Source { file, text }: Source<'_>, clause: &Clause<'_>) -> Error {
        let whole = clause.span.clone();
        let (kind, span, message, hint) = match self {
            Refusal::Impure(name, arity) => {
                let cause = match &**name {
                    "!" => "a cut".into(),
                    "once" => "once/1, which is a cut".into(),
                    _ => format!("{}/{arity}, which updates or writes", Term::atom(&**name)),
                };
                let message = format!("a datalog rule cannot use {cause}");
                (ErrorKind::Permission, find_call(text, whole, name, *arity), message, PROLOG_HINT)
            }
            Refusal::Unbound(number) => {
                let variable = &clause.variables[*number];
                (
                    ErrorKind::Instantiation,
                    find_variable(text, variable.offset..whole.end, variable.name, 0),
                    format!("nothing in this datalog rule binds {}", variable.name),
                    "add a goal that gives it values; if two negations or aggregates each mean a \
                     variable of their own, use two names",
                )
            }
            Refusal::TooComplex => (
                ErrorKind::Resource,
                whole,
                "this datalog rule is too complex to order".into(),
                "give some of its nested goals predicates of their own",
            ),
        };
        Error::new(kind, message).at(file, text, span).with_hint(hint)
    }
}
