//! The declared relations, each with the predicate that it becomes.

use hashbrown::HashMap;

use crate::ast::{Name, RelationDeclaration};
use crate::components::{Items, Scope};
use crate::error::{Fault, Outcome};
use crate::source::Span;
use crate::types::{Field, Sort, Types};

/// By arity, the predicates that a program cannot define, or that mean something to the engine or to a
/// translation. Stored programs and their users depend on this list, so it may never change.
const RESERVED: [&str; 9] = [
    "datalog end_of_file fail repeat undefined",
    "abolish acyclic_term assert asserta assertz atom atomic call callable compound current_predicate \
     dynamic float ground incr_assert incr_asserta incr_assertz incr_retract incr_retractall integer \
     integrity_constraint nonvar not not_exists number once relation retract retractall sk_not table \
     throw tnot var",
    "atom_chars atom_codes atom_length attr_unify_hook call call_tv char_code clause copy_term \
     current_prolog_flag forall is keysort number_chars number_codes phrase set_prolog_flag sort \
     subsumes_term term_variables unify_with_occurs_check",
    "aggregate_all arg atom_concat attr_unify_hook bagof call catch compare current_op findall functor op \
     phrase setof",
    "call",
    "call sub_atom",
    "call",
    "call",
    "call",
];

#[derive(Debug)]
pub(crate) struct Relation {
    /// With its instances, as in `graph.edge`.
    pub(crate) name: String,
    /// The same, with `#` after a reserved name.
    pub(crate) predicate: String,
    pub(crate) span: Span,
    pub(crate) columns: Vec<Field>,
    pub(crate) is_eqrel: bool,
    /// Its rules may leave a variable of the head for the caller to bind.
    pub(crate) is_inline: bool,
    /// The columns of each.
    pub(crate) choice_domains: Vec<Vec<usize>>,
}

#[derive(Debug)]
pub(crate) struct Catalog {
    pub(crate) types: Types,
    pub(crate) relations: Vec<Relation>,
    ids: HashMap<String, usize>,
}

impl Catalog {
    pub(crate) fn declare(items: &Items<'_>) -> Outcome<Catalog> {
        let (types, mut relations, mut ids) =
            (Types::declare(&items.types)?, Vec::new(), HashMap::new());
        for (declaration, scope) in &items.relations {
            let relation = Relation::declare(declaration, scope, &types)?;
            if ids.insert(relation.name.clone(), relations.len()).is_some() {
                return Err(Fault::repeated(relation.span, "relation", &relation.name));
            }
            relations.push(relation);
        }
        Ok(Catalog { types, relations, ids })
    }

    pub(crate) fn find(&self, name: &Name, scope: &Scope) -> Outcome<usize> {
        let known = self.relations.iter().map(|it| &*it.name);
        let undeclared = || Fault::undeclared(name.span, ("relation", &name.text), known);
        scope.find(&name.text, |it| self.ids.get(it)).copied().ok_or_else(undeclared)
    }
}

impl Relation {
    fn declare(written: &RelationDeclaration, scope: &Scope, types: &Types) -> Outcome<Relation> {
        let (name, span) = (scope.qualify(&written.name), written.name.span);
        let columns = types.fields(&written.attributes, scope)?;
        if written.is_eqrel && !matches!(&columns[..], [one, other] if one.sort == other.sort) {
            return Err(Fault::mistyped(
                span,
                "an eqrel relation needs two attributes of one type",
            ));
        }
        let places: HashMap<&str, usize> = columns.iter().map(|it| &*it.name).zip(0..).collect();
        let column = |it: &Name| {
            let undeclared =
                || Fault::undeclared(it.span, ("attribute", &it.text), places.keys().copied());
            places.get(&*it.text).copied().ok_or_else(undeclared)
        };
        let domains = written.choice_domains.iter().map(|it| it.iter().map(column).collect());
        let choice_domains = domains.collect::<Outcome<_>>()?;
        let is_reserved =
            RESERVED.get(columns.len()).is_some_and(|it| it.split(' ').any(|it| it == name));
        let predicate = format!("{name}{}", if is_reserved { "#" } else { "" });
        drop(places);
        let (is_eqrel, is_inline) = (written.is_eqrel, written.is_inline);
        Ok(Relation { name, predicate, span, columns, is_eqrel, is_inline, choice_domains })
    }

    pub(crate) fn sorts(&self) -> impl Iterator<Item = Sort> {
        self.columns.iter().map(|it| it.sort)
    }
}
