//! Instantiates components. Nothing is copied or renamed here: each item is listed with the [`Scope`] in
//! which its names are to be looked up.

use std::rc::Rc;

use entail_client::ErrorKind;
use hashbrown::{HashMap, HashSet};

use crate::ast::{
    Block, Clause, Component, ComponentUse, Directive, Name, RelationDeclaration, TypeDeclaration,
};
use crate::error::{Fault, Outcome, counted};
use crate::limits::{Budget, deeper};
use crate::source::Span;

const GROWTH: &str = "instances of components grow";

#[derive(Debug, Default)]
pub(crate) struct Scope {
    /// The instances around an item, as in `outer.inner.`
    prefix: String,
    /// What the parameters of its component stand for.
    arguments: HashMap<Rc<str>, Rc<str>>,
}

pub(crate) type Scoped<'a, T> = Vec<(&'a T, Rc<Scope>)>;

/// All that a program declares, with its instances.
#[derive(Default)]
pub(crate) struct Items<'a> {
    pub(crate) types: Scoped<'a, TypeDeclaration>,
    pub(crate) relations: Scoped<'a, RelationDeclaration>,
    pub(crate) clauses: Scoped<'a, Clause>,
    pub(crate) directives: Scoped<'a, Directive>,
}

/// A component, with those that it is declared in.
struct Declared<'a> {
    component: &'a Component,
    parent: Place<'a>,
}

/// `None` is the top level.
type Place<'a> = Option<Rc<Declared<'a>>>;

struct Instantiation<'a, 'b> {
    top: &'a Block,
    items: Items<'a>,
    budget: &'b mut Budget,
}

impl Scope {
    /// The full name of something that is declared here.
    pub(crate) fn qualify(&self, name: &Name) -> String {
        format!("{}{}", self.prefix, name.text)
    }

    /// A type or a component, which a parameter may stand for.
    pub(crate) fn substitute<'a>(&'a self, name: &'a Name) -> &'a Rc<str> {
        self.arguments.get(&name.text).unwrap_or(&name.text)
    }

    /// What a name means in the innermost instance that declares it.
    pub(crate) fn find<T>(&self, name: &str, look_up: impl Fn(&str) -> Option<T>) -> Option<T> {
        let mut ends = self.prefix.rmatch_indices('.').map(|it| it.0 + 1);
        ends.find_map(|end| look_up(&format!("{}{name}", &self.prefix[..end])))
            .or_else(|| look_up(name))
    }
}

fn nested(depth: usize, span: Span) -> Outcome<usize> {
    let hint = "a component cannot inherit from itself, or have an instance of itself";
    deeper(depth, span, "components").map_err(|it| it.with_hint(hint))
}

pub(crate) fn instantiate<'a>(top: &'a Block, budget: &mut Budget) -> Outcome<Items<'a>> {
    let mut all = Instantiation { top, items: Items::default(), budget };
    all.block(top, &None, Rc::default(), &HashSet::new(), 0)?;
    Ok(all.items)
}

impl<'a> Instantiation<'a, '_> {
    /// Adds a block, but for its rules of the `overridden` relations.
    fn block(
        &mut self,
        block: &'a Block,
        place: &Place<'a>,
        scope: Rc<Scope>,
        overridden: &HashSet<&str>,
        depth: usize,
    ) -> Outcome {
        let components = block.components.iter().map(|it| ("component", &it.signature.name));
        let mut seen = HashSet::new();
        for (what, name) in components.chain(block.instances.iter().map(|it| ("instance", &it.0))) {
            if !seen.insert((what, &name.text)) {
                return Err(Fault::repeated(name.span, what, &name.text));
            }
        }
        for (name, used) in &block.instances {
            let prefix = format!("{}.", scope.qualify(name));
            self.component(used, (place, &scope), prefix, &HashSet::new(), depth)?;
        }
        fn scoped<T>(scope: &Rc<Scope>) -> impl Fn(T) -> (T, Rc<Scope>) {
            |item| (item, Rc::clone(scope))
        }
        let clauses = block.clauses.iter().filter(|it| !overridden.contains(&*it.head.name.text));
        self.items.clauses.extend(clauses.map(scoped(&scope)));
        self.items.types.extend(block.types.iter().map(scoped(&scope)));
        self.items.relations.extend(block.relations.iter().map(scoped(&scope)));
        self.items.directives.extend(block.directives.iter().map(scoped(&scope)));
        Ok(())
    }

    /// Adds a component with its bases.
    fn component(
        &mut self,
        used: &ComponentUse,
        (place, outer): (&Place<'a>, &Scope),
        prefix: String,
        overridden: &HashSet<&str>,
        depth: usize,
    ) -> Outcome {
        let (name, span) = (outer.substitute(&used.name), used.name.span);
        let depth = nested(depth, span)?;
        let found = self.find(name, place, (outer, &used.name), depth)?.ok_or_else(|| {
            let known = self.top.components.iter().map(|it| &*it.signature.name.text);
            Fault::undeclared(span, ("component", name), known)
        })?;
        let Component { signature, bases, block, weight } = found.component;
        // Each of its names gets the prefix.
        self.budget.spend(weight * (1 + prefix.len() / 64) + overridden.len(), span, GROWTH)?;
        let (wanted, given) = (signature.arguments.len(), used.arguments.len());
        if wanted != given {
            let wanted = counted(wanted, "parameter");
            let message = format!("the component {name} takes {wanted}, not {given}");
            return Err(Fault::mistyped(span, message));
        }
        let pairs = signature.arguments.iter().zip(&used.arguments);
        let arguments = pairs.map(|(it, given)| (it.text.clone(), outer.substitute(given).clone()));
        let scope = Rc::new(Scope { prefix, arguments: arguments.collect() });

        let (first, mut hidden) = (self.items.relations.len(), overridden.clone());
        hidden.extend(block.overrides.iter().map(|it| &*it.text));
        for base in bases {
            self.component(base, (&found.parent, &scope), scope.prefix.clone(), &hidden, depth)?;
        }
        block.overrides.iter().try_for_each(|it| self.check_override(it, first, &scope))?;
        self.block(block, &Some(found), scope, overridden, depth)
    }

    /// The relations from `first` on are inherited.
    fn check_override(&mut self, name: &Name, first: usize, scope: &Scope) -> Outcome {
        let inherited = &self.items.relations[first..];
        self.budget.spend(inherited.len() / 16, name.span, GROWTH)?;
        let found =
            inherited.iter().find(|it| it.0.name.text == name.text && it.1.prefix == scope.prefix);
        let why = match found {
            Some((relation, _)) if relation.is_overridable => return Ok(()),
            Some(_) => "is not declared overridable",
            None => "is not inherited",
        };
        Err(Fault::new(
            ErrorKind::Permission,
            name.span,
            format!("the relation {} {why}", name.text),
        ))
    }

    /// Looks in a component, then in its bases, and then further out.
    fn find(
        &mut self,
        name: &str,
        place: &Place<'a>,
        context @ (scope, used): (&Scope, &Name),
        depth: usize,
    ) -> Outcome<Place<'a>> {
        let depth = nested(depth, used.span)?;
        let block = place.as_ref().map_or(self.top, |it| &it.component.block);
        self.budget.spend(1 + block.components.len() / 16, used.span, GROWTH)?;
        if let Some(component) = block.components.iter().find(|it| *it.signature.name.text == *name)
        {
            return Ok(Some(Rc::new(Declared { component, parent: place.clone() })));
        }
        let Some(around) = place else { return Ok(None) };
        for base in &around.component.bases {
            let base = self.find(scope.substitute(&base.name), &around.parent, context, depth)?;
            if base.is_some()
                && let Some(found) = self.find(name, &base, context, depth)?
            {
                return Ok(Some(found));
            }
        }
        self.find(name, &around.parent, context, depth)
    }
}
