//! Finds the sort of every expression in a clause, by unification. That decides what `1` and `+` mean: in
//! `half(x / 2)` the column of `half` says whether it is a division of floats.

use std::rc::Rc;

use hashbrown::HashMap;

use crate::ast::{
    Aggregate, Atom, Comparison, Expression, Form, Functor, Literal, Name, Reduction,
};
use crate::catalog::Catalog;
use crate::components::Scope;
use crate::error::{Fault, Outcome};
use crate::source::Span;
use crate::types::Sort;

/// A set of kinds of value.
type Kinds = u8;

const NUMBER: Kinds = 1;
const UNSIGNED: Kinds = 2;
const FLOAT: Kinds = 4;
const SYMBOL: Kinds = 8;
const RECORD: Kinds = 16;
const BRANCH: Kinds = 32;
const INTEGRAL: Kinds = NUMBER | UNSIGNED;
const NUMERIC: Kinds = INTEGRAL | FLOAT;
const ORDERED: Kinds = NUMERIC | SYMBOL;
const ANY: Kinds = ORDERED | RECORD | BRANCH;

/// What is known of a class of expressions.
#[derive(Clone)]
enum Knowledge {
    SameAs(usize),
    Among(Kinds),
    /// A record of a type that is not known yet, with a node for each field.
    Fields(Rc<[usize]>),
    Known(Sort),
}

struct Inference<'a> {
    scope: &'a Scope,
    catalog: &'a Catalog,
    nodes: Vec<Knowledge>,
    variables: HashMap<Rc<str>, usize>,
    /// The operand and the result of each `as`.
    casts: Vec<(usize, Sort)>,
}

/// Numbers the expressions, and returns their sorts. Branches get their full names.
pub(super) fn infer(
    head: &mut Atom,
    body: &mut [Literal],
    scope: &Scope,
    catalog: &Catalog,
) -> Outcome<Vec<Sort>> {
    let (nodes, variables, casts) = Default::default();
    let mut inference = Inference { scope, catalog, nodes, variables, casts };
    inference.body(body)?;
    inference.atom(head)?;
    // In `as(1, float)` the constant is a float.
    for (operand, sort) in std::mem::take(&mut inference.casts) {
        let root = inference.root(operand);
        let is_open = matches!(inference.nodes[root], Knowledge::Among(_) | Knowledge::Fields(_));
        if is_open && kinds(&inference.nodes[root]) & kinds(&Knowledge::Known(sort)) != 0 {
            inference.require(operand, Knowledge::Known(sort), head.name.span)?;
        }
    }
    Ok((0..inference.nodes.len()).map(|node| inference.sort(node)).collect())
}

fn kinds(knowledge: &Knowledge) -> Kinds {
    match knowledge {
        Knowledge::SameAs(_) => ANY,
        Knowledge::Among(kinds) => *kinds,
        Knowledge::Known(Sort::Number) => NUMBER,
        Knowledge::Known(Sort::Unsigned) => UNSIGNED,
        Knowledge::Known(Sort::Float) => FLOAT,
        Knowledge::Known(Sort::Symbol) => SYMBOL,
        Knowledge::Known(Sort::Record(_)) | Knowledge::Fields(_) => RECORD,
        Knowledge::Known(Sort::DataType(_)) => BRANCH,
    }
}

/// The kinds that a functor takes, and its result if that is not of the same sort as they.
fn signature(functor: Functor) -> (Kinds, Option<Sort>) {
    use Functor::*;
    match functor {
        Add | Min | Max => (ORDERED, None),
        Subtract | Multiply | Divide | Power | Range | Negate => (NUMERIC, None),
        Remainder | BitAnd | BitOr | BitXor | BitNot | And | Or | Xor | Not => (INTEGRAL, None),
        ShiftLeft | ShiftRight | ShiftRightUnsigned => (INTEGRAL, None),
        Cat | Substr => (SYMBOL, Some(Sort::Symbol)),
        Strlen => (SYMBOL, Some(Sort::Number)),
        Ord => (ANY, Some(Sort::Number)),
        ToNumber => (ORDERED, Some(Sort::Number)),
        ToUnsigned => (ORDERED, Some(Sort::Unsigned)),
        ToFloat => (ORDERED, Some(Sort::Float)),
        ToString => (ORDERED, Some(Sort::Symbol)),
    }
}

impl Inference<'_> {
    fn node(&mut self, knowledge: Knowledge) -> usize {
        self.nodes.push(knowledge);
        self.nodes.len() - 1
    }

    fn root(&mut self, mut node: usize) -> usize {
        while let Knowledge::SameAs(parent) = self.nodes[node] {
            if let Knowledge::SameAs(further) = self.nodes[parent] {
                self.nodes[node] = Knowledge::SameAs(further);
            }
            node = parent;
        }
        node
    }

    /// What nothing decides is a number if it can be.
    fn sort(&mut self, node: usize) -> Sort {
        let root = self.root(node);
        match &self.nodes[root] {
            Knowledge::Known(sort) => *sort,
            open => match 1 << kinds(open).trailing_zeros() {
                NUMBER => Sort::Number,
                UNSIGNED => Sort::Unsigned,
                FLOAT => Sort::Float,
                SYMBOL => Sort::Symbol,
                // No value of it reaches a column, so its fields are never asked for.
                _ => Sort::Record(usize::MAX),
            },
        }
    }

    fn describe(&self, knowledge: &Knowledge) -> String {
        match knowledge {
            Knowledge::Known(sort) => self.catalog.types.describe(*sort).into(),
            Knowledge::Fields(fields) => format!("a record of {} fields", fields.len()),
            open => {
                let names =
                    ["number", "unsigned", "float", "symbol", "a record"].into_iter().zip(0..);
                Vec::from_iter(names.filter(|it| kinds(open) >> it.1 & 1 == 1).map(|it| it.0))
                    .join(" or ")
            }
        }
    }

    fn require(&mut self, node: usize, knowledge: Knowledge, span: Span) -> Outcome {
        let wanted = self.node(knowledge);
        self.unify(node, wanted, span)
    }

    fn unify(&mut self, found: usize, wanted: usize, span: Span) -> Outcome {
        use Knowledge::{Among, Fields, Known};
        let mut pending = vec![(found, wanted)];
        while let Some((found, wanted)) = pending.pop() {
            let [found, wanted] = [found, wanted].map(|it| self.root(it));
            if found == wanted {
                continue;
            }
            let pair = [found, wanted].map(|it| self.nodes[it].clone());
            let common = kinds(&pair[0]) & kinds(&pair[1]);
            let joined = match &pair {
                _ if common == 0 => None,
                [Among(_), Among(_)] => Some(Among(common)),
                [Among(_), other] | [other, Among(_)] => Some(other.clone()),
                [Fields(one), Fields(other)] if one.len() == other.len() => {
                    pending.extend(one.iter().copied().zip(other.iter().copied()));
                    Some(pair[0].clone())
                }
                [Fields(fields), Known(Sort::Record(id))]
                | [Known(Sort::Record(id)), Fields(fields)]
                    if fields.len() == self.catalog.types.shapes.record(*id).len() =>
                {
                    for (&field, declared) in
                        fields.iter().zip(self.catalog.types.shapes.record(*id))
                    {
                        pending.push((field, self.node(Known(declared.sort))));
                    }
                    Some(Known(Sort::Record(*id)))
                }
                [Known(one), Known(other)] if one == other => Some(Known(*one)),
                _ => None,
            };
            self.nodes[wanted] = joined.ok_or_else(|| {
                let [found, wanted] = pair.each_ref().map(|it| self.describe(it));
                let is_wide = matches!(pair[0], Among(it) if it == UNSIGNED | FLOAT);
                let found =
                    if is_wide { "an integer beyond the 32 bits of number" } else { &found };
                Fault::mistyped(span, format!("expected {wanted}, but found {found}"))
            })?;
            self.nodes[found] = Knowledge::SameAs(wanted);
        }
        Ok(())
    }

    fn atom(&mut self, atom: &mut Atom) -> Outcome {
        let sorts = self.catalog.relations[atom.relation].sorts();
        atom.arguments
            .iter_mut()
            .zip(sorts)
            .try_for_each(|(it, sort)| self.expect(it, Knowledge::Known(sort)).map(drop))
    }

    /// Atoms go first, so that an error is shown where a variable is misused.
    fn body(&mut self, body: &mut [Literal]) -> Outcome {
        for literal in body.iter_mut() {
            if let Literal::Atom(atom) = literal {
                self.atom(atom)?;
            }
        }
        body.iter_mut().try_for_each(|literal| match literal {
            Literal::Atom(_) | Literal::Constant(_) => Ok(()),
            Literal::Absent(atom) => self.atom(atom),
            Literal::Aggregate(result, aggregate) => self.aggregate(result, aggregate),
            Literal::Constraint(comparison, sides) => {
                let allowed = match comparison {
                    Comparison::Equal | Comparison::Unequal => ANY,
                    Comparison::Match(_) | Comparison::Contains(_) => SYMBOL,
                    _ => ORDERED,
                };
                self.alike(&mut sides[..], allowed).map(drop)
            }
        })
    }

    fn aggregate(&mut self, result: &mut Expression, aggregate: &mut Aggregate) -> Outcome {
        self.body(&mut aggregate.body)?;
        let allowed = if matches!(aggregate.function, Reduction::Min | Reduction::Max) {
            ORDERED
        } else {
            NUMERIC
        };
        let value =
            match (aggregate.function, self.alike(aggregate.target.as_mut_slice(), allowed)?) {
                (Reduction::Count, _) => self.node(Knowledge::Known(Sort::Number)),
                (Reduction::Mean, _) => self.node(Knowledge::Known(Sort::Float)),
                (_, target) => target,
            };
        let result_node = self.expression(result)?;
        self.unify(value, result_node, result.span)
    }

    /// The node of expressions that have one sort.
    fn alike(&mut self, all: &mut [Expression], allowed: Kinds) -> Outcome<usize> {
        let common = self.node(Knowledge::Among(allowed));
        for expression in all {
            let node = self.expression(expression)?;
            self.unify(node, common, expression.span)?;
        }
        Ok(common)
    }

    fn expect(&mut self, expression: &mut Expression, knowledge: Knowledge) -> Outcome<usize> {
        let node = self.expression(expression)?;
        self.require(node, knowledge, expression.span).map(|()| node)
    }

    fn expression(&mut self, expression: &mut Expression) -> Outcome<usize> {
        let knowledge = match &mut expression.form {
            Form::Variable(name) => {
                let new = self.nodes.len();
                match *self.variables.entry(name.clone()).or_insert(new) {
                    known if known < new => Knowledge::SameAs(known),
                    _ => Knowledge::Among(ANY),
                }
            }
            Form::Wildcard => Knowledge::Among(ANY),
            Form::Symbol(_) => Knowledge::Known(Sort::Symbol),
            Form::Integer(value) if i32::try_from(*value).is_err() => {
                Knowledge::Among(UNSIGNED | FLOAT)
            }
            Form::Integer(_) => Knowledge::Among(NUMERIC),
            Form::Unsigned(_) => Knowledge::Known(Sort::Unsigned),
            Form::Float(_) => Knowledge::Known(Sort::Float),
            Form::Nil => Knowledge::Among(RECORD),
            Form::Counter => Knowledge::Known(Sort::Number),
            Form::Record(fields) => Knowledge::Fields(
                fields.iter_mut().map(|it| self.expression(it)).collect::<Outcome<_>>()?,
            ),
            Form::Branch(name, fields) => self.branch(name, fields)?,
            Form::Cast(operand, type_name) => {
                let (operand, types) = (self.expression(operand)?, &self.catalog.types);
                let sort = types.sort(types.find(type_name, self.scope)?);
                self.casts.push((operand, sort));
                Knowledge::Known(sort)
            }
            Form::Call(functor, operands) => self.call(*functor, operands)?,
            Form::Aggregate(_) => unreachable!("aggregates have been moved to literals"),
        };
        expression.node = self.node(knowledge);
        Ok(expression.node)
    }

    fn call(&mut self, functor: Functor, operands: &mut [Expression]) -> Outcome<Knowledge> {
        let (allowed, result) = signature(functor);
        let (operands, positions) =
            operands.split_at_mut(if functor == Functor::Substr { 1 } else { operands.len() });
        self.alike(positions, NUMBER)?;
        let common = self.alike(operands, allowed)?;
        Ok(result.map_or(Knowledge::SameAs(common), Knowledge::Known))
    }

    fn branch(&mut self, name: &mut Name, fields: &mut [Expression]) -> Outcome<Knowledge> {
        let (all, text) = (&self.catalog.types.shapes.branches, self.scope.substitute(name));
        let undeclared =
            || Fault::undeclared(name.span, ("branch", text), all.keys().map(|it| &**it));
        let branch = self.scope.find(text, |it| all.get(it)).ok_or_else(undeclared)?;
        if branch.fields.len() != fields.len() {
            let message = format!(
                "${} has {} fields, not {}",
                branch.name,
                branch.fields.len(),
                fields.len()
            );
            return Err(Fault::mistyped(name.span, message));
        }
        for (field, declared) in fields.iter_mut().zip(&branch.fields) {
            self.expect(field, Knowledge::Known(declared.sort))?;
        }
        name.text = branch.name.as_str().into();
        Ok(Knowledge::Known(Sort::DataType(branch.owner)))
    }
}
