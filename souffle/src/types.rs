//! The declared types, and how the values of each are held.

use std::collections::BTreeMap;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use crate::ast::{Attribute, Name, TypeDeclaration, TypeDefinition};
use crate::components::{Scope, Scoped};
use crate::error::{Fault, Outcome};
use crate::limits::deeper;

const PRIMITIVES: [(&str, Sort); 4] = [
    ("number", Sort::Number),
    ("unsigned", Sort::Unsigned),
    ("float", Sort::Float),
    ("symbol", Sort::Symbol),
];
/// A union of more subtypes is checked only by its sort.
const MAX_ROOTS: usize = 64;

/// What a type comes down to, without its subtypes and unions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Number,
    Unsigned,
    Float,
    Symbol,
    /// Each with its place among the types.
    Record(usize),
    DataType(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: String,
    pub(crate) sort: Sort,
    pub(crate) type_id: usize,
}

#[derive(Debug)]
pub(crate) struct Branch {
    /// The data type.
    pub(crate) owner: usize,
    pub(crate) name: String,
    pub(crate) fields: Vec<Field>,
}

#[derive(Debug, Default)]
pub(crate) struct Types {
    names: Vec<String>,
    ids: HashMap<String, usize>,
    sorts: Vec<Option<Sort>>,
    /// For each type, the direct subtypes of a primitive that its values lie in. `None` for any.
    roots: Vec<Option<Vec<usize>>>,
    pub(crate) shapes: Shapes,
}

/// The fields of the values that have any. They are sorted, so that a program is always translated the same.
#[derive(Debug, Default)]
pub(crate) struct Shapes {
    pub(crate) records: BTreeMap<usize, Vec<Field>>,
    pub(crate) branches: BTreeMap<String, Branch>,
}

impl Shapes {
    pub(crate) fn record(&self, id: usize) -> &[Field] {
        self.records.get(&id).map_or(&[], |it| it)
    }
}

impl Sort {
    pub(crate) fn named(primitive: &str) -> Option<Sort> {
        PRIMITIVES.iter().find(|it| it.0 == primitive).map(|it| it.1)
    }
}

impl Types {
    pub(crate) fn declare(declared: &Scoped<'_, TypeDeclaration>) -> Outcome<Types> {
        let mut types = Types::default();
        for (name, sort) in PRIMITIVES {
            types.add(name.into(), Some(sort));
        }
        for (TypeDeclaration { name, .. }, scope) in declared {
            if !types.add(scope.qualify(name), None) {
                return Err(Fault::repeated(name.span, "type", &scope.qualify(name)));
            }
        }
        for id in PRIMITIVES.len()..types.names.len() {
            types.settle(id, declared, &mut HashSet::new())?;
        }
        for (id, (declaration, scope)) in (PRIMITIVES.len()..).zip(declared) {
            match &declaration.definition {
                TypeDefinition::Record(fields) => {
                    _ = types.shapes.records.insert(id, types.fields(fields, scope)?)
                }
                TypeDefinition::Branches(all) => {
                    for (written, fields) in all {
                        let (name, fields) = (scope.qualify(written), types.fields(fields, scope)?);
                        if types
                            .shapes
                            .branches
                            .insert(name.clone(), Branch { owner: id, name, fields })
                            .is_some()
                        {
                            return Err(Fault::repeated(written.span, "branch", &written.text));
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(types)
    }

    /// False if the name is taken.
    fn add(&mut self, name: String, sort: Option<Sort>) -> bool {
        self.sorts.push(sort);
        self.roots.push(None);
        self.names.push(name.clone());
        self.ids.insert(name, self.names.len() - 1).is_none()
    }

    /// Finds the sort of a type. `open` has the types that wait for it.
    fn settle(
        &mut self,
        id: usize,
        declared: &Scoped<'_, TypeDeclaration>,
        open: &mut HashSet<usize>,
    ) -> Outcome<Sort> {
        if let Some(sort) = self.sorts[id] {
            return Ok(sort);
        }
        let (TypeDeclaration { name, definition }, scope): &(_, Rc<Scope>) =
            &declared[id - PRIMITIVES.len()];
        deeper(open.len(), name.span, "types")?;
        if !open.insert(id) {
            return Err(Fault::mistyped(
                name.span,
                format!("the type {} is defined by itself", name.text),
            ));
        }
        let members = match definition {
            TypeDefinition::Record(_) => return Ok(*self.sorts[id].insert(Sort::Record(id))),
            TypeDefinition::Branches(_) => return Ok(*self.sorts[id].insert(Sort::DataType(id))),
            TypeDefinition::Subtype(base) => std::slice::from_ref(base),
            TypeDefinition::Union(members) => members,
        };
        let (mut common, mut roots) = (None, Some(Vec::new()));
        for member in members {
            let member_id = self.find(member, scope)?;
            let sort = self.settle(member_id, declared, open)?;
            if *common.get_or_insert(sort) != sort {
                let [one, other] = [common.unwrap_or(sort), sort].map(|it| self.describe(it));
                return Err(Fault::mistyped(
                    member.span,
                    format!("a union cannot join {one} with {other}"),
                ));
            }
            roots = roots
                .zip(self.roots[member_id].as_deref())
                .map(|(all, more)| [&all, more].concat());
            roots = roots.filter(|it| it.len() <= MAX_ROOTS);
        }
        let is_root =
            matches!(definition, TypeDefinition::Subtype(_)) && self.is_primitive(members, scope);
        (self.sorts[id], self.roots[id]) = (common, if is_root { Some(vec![id]) } else { roots });
        open.remove(&id);
        Ok(self.sort(id))
    }

    fn is_primitive(&self, names: &[Name], scope: &Scope) -> bool {
        names.iter().all(|it| self.find(it, scope).is_ok_and(|id| id < PRIMITIVES.len()))
    }

    pub(crate) fn find(&self, name: &Name, scope: &Scope) -> Outcome<usize> {
        let text = scope.substitute(name);
        let undeclared =
            || Fault::undeclared(name.span, ("type", text), self.names.iter().map(|it| &**it));
        scope.find(text, |it| self.ids.get(it)).copied().ok_or_else(undeclared)
    }

    pub(crate) fn fields(&self, attributes: &[Attribute], scope: &Scope) -> Outcome<Vec<Field>> {
        let mut seen = HashSet::new();
        let field = |Attribute { name, type_name }: &Attribute| {
            if !seen.insert(name.text.clone()) {
                return Err(Fault::repeated(name.span, "attribute", &name.text));
            }
            let type_id = self.find(type_name, scope)?;
            Ok(Field { name: name.text.to_string(), sort: self.sort(type_id), type_id })
        };
        attributes.iter().map(field).collect()
    }

    pub(crate) fn name(&self, id: usize) -> &str {
        &self.names[id]
    }

    pub(crate) fn sort(&self, id: usize) -> Sort {
        self.sorts[id].expect("every type has been settled")
    }

    /// Whether two types of one sort are unrelated subtypes, and so share no value.
    pub(crate) fn are_disjoint(&self, one: usize, other: usize) -> bool {
        let both = self.roots[one].as_ref().zip(self.roots[other].as_ref());
        both.is_some_and(|(one, other)| !one.iter().any(|it| other.contains(it)))
    }

    pub(crate) fn describe(&self, sort: Sort) -> &str {
        match sort {
            Sort::Record(id) | Sort::DataType(id) => self.name(id),
            _ => PRIMITIVES.iter().find(|it| it.1 == sort).map_or("", |it| it.0),
        }
    }
}
