//! Checks one clause: its names, the scopes of its aggregates, its variables and its types.

mod aggregates;
pub(crate) mod grounding;
mod inference;
mod subtypes;

use entail_client::ErrorKind;

use crate::ast::{Atom, Clause, Expression, Form, Literal};
use crate::catalog::Catalog;
use crate::components::Scope;
use crate::error::{Fault, Outcome, counted};
use crate::limits::Budget;
use crate::source::Span;
use crate::types::Sort;

/// A clause whose names are resolved. Every aggregate is a literal, and no two variables share a name.
#[derive(Debug)]
pub(crate) struct Rule {
    /// For a subsumptive clause it has no arguments, and the body starts with the dominated row and its
    /// dominator.
    pub(crate) head: Atom,
    pub(crate) is_subsumptive: bool,
    pub(crate) body: Vec<Literal>,
    /// By the node of an expression.
    sorts: Vec<Sort>,
}

impl Rule {
    pub(crate) fn check(
        clause: &Clause,
        scope: &Scope,
        catalog: &Catalog,
        budget: &mut Budget,
    ) -> Outcome<Rule> {
        let Clause { mut head, dominator, mut body } = clause.clone();
        resolve_atom(&mut head, scope, catalog)?;
        let (is_subsumptive, is_fact) = (dominator.is_some(), body.is_empty());
        if let Some(mut dominator) = dominator {
            resolve_atom(&mut dominator, scope, catalog)?;
            if dominator.relation != head.relation {
                return Err(Fault::mistyped(
                    dominator.name.span,
                    "both sides of <= must be of one relation",
                ));
            }
            body.splice(..0, [head.clone(), dominator].map(Literal::Atom));
            head.arguments.clear();
        }
        aggregates::scope(&mut head, &mut body, budget)?;
        resolve_body(&mut body, scope, catalog)?;
        let is_inline = catalog.relations[head.relation].is_inline && !is_fact;
        grounding::check(&head, &body, is_inline, budget)?;
        let sorts = inference::infer(&mut head, &mut body, scope, catalog)?;
        Ok(Rule { head, is_subsumptive, body, sorts })
    }

    pub(crate) fn check_subtypes(&self, catalog: &Catalog) -> Outcome {
        subtypes::check(&self.head, &self.body, catalog)
    }

    pub(crate) fn span(&self) -> Span {
        self.head.name.span
    }

    pub(crate) fn sort(&self, expression: &Expression) -> Sort {
        self.sorts[expression.node]
    }

    pub(crate) fn subexpressions(&self) -> impl Iterator<Item = &Expression> {
        let head = self.head.arguments.iter().flat_map(Expression::subexpressions);
        head.chain(self.body.iter().flat_map(Literal::subexpressions))
    }

    pub(crate) fn counters(&self) -> impl Iterator<Item = &Expression> {
        self.subexpressions().filter(|it| matches!(it.form, Form::Counter))
    }
}

fn resolve_body(body: &mut [Literal], scope: &Scope, catalog: &Catalog) -> Outcome {
    body.iter_mut().try_for_each(|literal| match literal {
        Literal::Atom(atom) | Literal::Absent(atom) => resolve_atom(atom, scope, catalog),
        Literal::Aggregate(_, aggregate) => resolve_body(&mut aggregate.body, scope, catalog),
        _ => Ok(()),
    })
}

fn resolve_atom(atom: &mut Atom, scope: &Scope, catalog: &Catalog) -> Outcome {
    atom.relation = catalog.find(&atom.name, scope)?;
    let (relation, given) = (&catalog.relations[atom.relation], atom.arguments.len());
    if relation.columns.len() == given {
        return Ok(());
    }
    let (given, wanted) = (counted(given, "argument"), relation.columns.len());
    let message = format!("{} is given {given}, but takes {wanted}", relation.name);
    let names = Vec::from_iter(relation.columns.iter().take(50).map(|it| &*it.name)).join(", ");
    Err(Fault::new(ErrorKind::Existence, atom.name.span, message)
        .with_hint(format!("it is declared as {}({names})", relation.name)))
}
