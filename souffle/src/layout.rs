//! What an import must know of a loaded program, beyond its `relation` declarations: the fields of its records
//! and branches, which numbers are unsigned, and which predicate takes each relation's facts.
//!
//! The program stores that as one fact, which later versions must be able to read:
//!
//! ```text
//! 'souffle#layout'([relation(Name, Predicate, Fields), ...], [record(Id, Fields), branch(Id, Name, Fields), ...])
//! ```
//!
//! A field is `Name:Sort`, and a sort is `number`, `unsigned`, `float`, `symbol`, `record(Id)` or `data(Id)`.

use std::sync::Arc;

use entail_client::Term;

use crate::catalog::Catalog;
use crate::io::{read_value, write_value};
use crate::translate::terms;
use crate::types::{Branch, Field, Shapes, Sort};

/// How the cells of a data file become a fact of one relation of a loaded program.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The relation's name in its program.
    pub relation: String,
    /// The predicate that takes its facts.
    pub predicate: String,
    columns: Vec<Field>,
    shapes: Arc<Shapes>,
}

impl Layout {
    /// The predicate of two arguments that has a fact for each loaded program.
    pub const PREDICATE: &str = "souffle#layout";

    /// The layouts in one such fact. What is malformed is passed over.
    pub fn all_of(relations: &Term, types: &Term) -> Vec<Layout> {
        let mut shapes = Shapes::default();
        for shape in types.subterms() {
            let (id, fields) =
                (shape.subterms().first().and_then(id), shape.subterms().last().and_then(fields));
            let Some((owner, fields)) = id.zip(fields) else { continue };
            match shape.subterms() {
                [_, Term::Atom(name), _] => {
                    _ = shapes
                        .branches
                        .insert(name.clone(), Branch { owner, name: name.clone(), fields })
                }
                _ => _ = shapes.records.insert(owner, fields),
            }
        }
        let shapes = Arc::new(shapes);
        let layout = |it: &Term| {
            let [Term::Atom(relation), Term::Atom(predicate), columns] = it.subterms() else {
                return None;
            };
            let (relation, predicate) = (relation.clone(), predicate.clone());
            Some(Layout {
                relation,
                predicate,
                columns: fields(columns)?,
                shapes: Arc::clone(&shapes),
            })
        };
        relations.subterms().iter().filter_map(layout).collect()
    }

    /// For each column, whether its cells are to be read as text.
    pub fn text_columns(&self) -> impl Iterator<Item = bool> {
        self.columns
            .iter()
            .map(|it| !matches!(it.sort, Sort::Number | Sort::Unsigned | Sort::Float))
    }

    /// Makes a cell a value of its column's type: the text of a record becomes the record, and a number must
    /// fit 32 bits. The error says what the column needs.
    pub fn convert(&self, column: usize, cell: &mut Term) -> Result<(), String> {
        let Some(Field { name, sort, .. }) = self.columns.get(column) else { return Ok(()) };
        let converted = match (&*cell, sort) {
            (Term::Atom(text), Sort::Record(_) | Sort::DataType(_)) => {
                read_value::read(text, *sort, &self.shapes)
            }
            (Term::Integer(value), Sort::Number | Sort::Unsigned) => {
                read_value::integer(Some(*value), *sort)
            }
            (Term::Float(value), Sort::Float) => Ok(terms::float(terms::single(*value))),
            _ => return Ok(()),
        };
        *cell = converted.map_err(|expected| format!("{name} needs {expected}"))?;
        Ok(())
    }

    /// A record or a branch as Soufflé writes it, which [`Layout::convert`] reads. `None` for any other value.
    pub fn text(&self, column: usize, value: &Term) -> Option<String> {
        let sort = self.columns.get(column)?.sort;
        matches!(sort, Sort::Record(_) | Sort::DataType(_))
            .then(|| write_value::plain(value, sort, &self.shapes))
    }
}

/// The fact for a program. `predicates` has the one that takes the facts of each relation.
pub(crate) fn fact(catalog: &Catalog, predicates: &[String]) -> Term {
    let tagged = |name, id: usize| terms::call(name, [Term::Integer(id as i64)]);
    let fields = |all: &[Field]| {
        Term::list(all.iter().map(|it| {
            let sort = match it.sort {
                Sort::Record(id) => tagged("record", id),
                Sort::DataType(id) => tagged("data", id),
                primitive => Term::atom(catalog.types.describe(primitive)),
            };
            terms::call(":", [Term::atom(&it.name), sort])
        }))
    };
    let relations = catalog.relations.iter().zip(predicates).filter(|it| !it.0.columns.is_empty());
    let relations = relations.map(|(it, predicate)| {
        terms::call("relation", [Term::atom(&it.name), Term::atom(predicate), fields(&it.columns)])
    });
    let Shapes { records, branches } = &catalog.types.shapes;
    let records = records
        .iter()
        .map(|(&id, it)| terms::call("record", [Term::Integer(id as i64), fields(it)]));
    let branches = branches.values().map(|it| {
        terms::call(
            "branch",
            [Term::Integer(it.owner as i64), Term::atom(&it.name), fields(&it.fields)],
        )
    });
    terms::call(Layout::PREDICATE, [Term::list(relations), Term::list(records.chain(branches))])
}

fn id(term: &Term) -> Option<usize> {
    term.as_i64()?.try_into().ok()
}

fn fields(list: &Term) -> Option<Vec<Field>> {
    let field = |term: &Term| {
        let [Term::Atom(name), sort] = term.subterms() else { return None };
        let sort = match sort {
            Term::Compound(kind, inner) if kind == "record" => Sort::Record(id(&inner[0])?),
            Term::Compound(_, inner) => Sort::DataType(id(&inner[0])?),
            primitive => Sort::named(primitive.as_str()?)?,
        };
        Some(Field { name: name.clone(), sort, type_id: 0 })
    };
    list.subterms().iter().map(field).collect()
}
