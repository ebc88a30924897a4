//! Finds a variable that joins unrelated subtypes, such as `Variable <: symbol` and `Method <: symbol`.
//!
//! Soufflé refuses more, such as a supertype's value where a subtype is wanted. What is refused here can
//! never hold, so no program of Soufflé's is.

use hashbrown::HashMap;

use crate::ast::{Atom, Comparison, Literal};
use crate::catalog::Catalog;
use crate::error::{Fault, Outcome};

/// A head's variable must fit one of the columns that bind it.
pub(super) fn check(head: &Atom, body: &[Literal], catalog: &Catalog) -> Outcome {
    let typed = |atom| {
        let Atom { arguments, relation, .. }: &Atom = atom;
        let pairs = arguments.iter().zip(&catalog.relations[*relation].columns);
        pairs.filter_map(|(it, column)| Some((it.variable()?, it.span, column.type_id)))
    };
    let mut sources = HashMap::<_, Vec<usize>>::new();
    for literal in body {
        match literal {
            Literal::Atom(atom) => {
                typed(atom).for_each(|it| sources.entry(it.0).or_default().push(it.2))
            }
            // An equation may give its variables a wider type.
            Literal::Constraint(Comparison::Equal, _) => return Ok(()),
            _ => {}
        }
    }
    for (name, span, wanted) in typed(head) {
        let Some(given) = sources.remove(name) else { continue };
        if given.iter().all(|&it| catalog.types.are_disjoint(it, wanted)) {
            let [given, wanted] = [given[0], wanted].map(|it| catalog.types.name(it));
            return Err(Fault::mistyped(
                span,
                format!("{name} has the type {given}, but {wanted} is needed"),
            )
            .with_hint(format!("if that is meant, write as({name}, {wanted})")));
        }
    }
    Ok(())
}
