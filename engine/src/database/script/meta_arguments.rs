//! Gives the rules of a `meta_predicate` their arguments as `Module:Term`.
//!
//! The rules are rewritten as they are loaded, so no evaluator knows of it:
//!
//! ```text
//! :- meta_predicate any(:).
//! any(M:Goals) :- Body.     becomes     any(A) :- '$qualified'(A, M:Goals), Body.
//! ```
//!
//! An argument that is declared as a goal, with `0` to `9`, `^` or `//`, can be called as it is. So it gets a
//! prefix only in a rule whose head asks for one, and other rules can still be planned.

use hashbrown::HashMap;

use crate::syntax::outline::directives_named;
use crate::syntax::{Clause, Operators, Variable, read_term};
use crate::term::parts::{arguments, head_of, name_of, operands, unqualified};
use crate::term::{CONS, Term, TermKind, TermRef};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Prefix {
    Never,
    IfAsked,
    Always,
}

/// The declarations of a whole text, since they may follow their rules. By name, and then by arity.
#[derive(Clone, Debug, Default)]
pub(super) struct MetaPredicates(Option<HashMap<Box<str>, ByArity>>);

type ByArity = HashMap<usize, Vec<Prefix>>;

impl MetaPredicates {
    /// The clause to store, if it is not this one.
    pub(super) fn qualify<'t>(&mut self, text: &str, clause: &Clause<'t>) -> Option<Clause<'t>> {
        // A ground fact could match no prefix, so it is left for calls without one.
        clause.variables.first()?;
        let (_, name, arity) = head_of(clause.term.view())?;
        let prefixes = self.0.get_or_insert_with(|| declared(text)).get(name)?.get(&arity)?;
        let whole = unqualified(clause.term.view()).1;
        let neck = if whole.arguments_of::<2>("-->").is_some() { "-->" } else { ":-" };
        let (head, body) =
            whole.arguments_of(neck).map_or((whole, None), |[head, body]| (head, Some(body)));
        let head = unqualified(head).1;
        (name_of(head)?.0 == name).then_some(())?;
        let (mut parts, mut goals) = (Vec::new(), Vec::new());
        for (argument, &prefix) in arguments(head).into_iter().zip(prefixes) {
            let asks = argument.arguments_of::<2>(":").is_some();
            if prefix == Prefix::Always || prefix == Prefix::IfAsked && asks {
                let given = Term::variable((clause.variables.len() + goals.len()) as u32);
                let goal = Term::compound("$qualified", [given.clone(), argument.to_term()]);
                goals.push(if neck == "-->" { Term::compound("{}", [goal]) } else { goal });
                parts.push(given);
            } else {
                parts.push(argument.to_term());
            }
        }
        let mut variables = clause.variables.clone();
        let given =
            Variable { name: "_", occurrences: 2, offset: clause.span.start, is_left_out: false };
        variables.resize(variables.len() + goals.len(), given);
        (!goals.is_empty()).then_some(())?;
        let body = Term::conjunction(goals.into_iter().chain(body.map(TermRef::to_term)));
        let term = Term::compound(neck, [Term::compound(name, parts), body]);
        Some(Clause { term, variables, span: clause.span.clone(), by_column: Vec::new() })
    }
}

fn declared(text: &str) -> HashMap<Box<str>, ByArity> {
    let mut all = HashMap::<_, ByArity>::new();
    for span in directives_named(text, "meta_predicate") {
        let Ok(directive) = read_term(&text[span], &Operators::default()) else { continue };
        let Some([listed]) = directive.term.view().arguments_of("meta_predicate") else { continue };
        for head in operands(listed, &[",", CONS]).into_iter().map(|it| unqualified(it).1) {
            let prefixes = Vec::from_iter(arguments(head).into_iter().map(|it| match it.kind() {
                TermKind::Atom(":") => Prefix::Always,
                TermKind::Atom("^" | "//") | TermKind::Integer(_) => Prefix::IfAsked,
                _ => Prefix::Never,
            }));
            if let Some((name, arity)) = name_of(head) {
                all.entry(name.into()).or_default().insert(arity, prefixes);
            }
        }
    }
    all
}
