//! A program as it is written, except that each rule has one head and no disjunction.

use std::rc::Rc;

use hashbrown::HashSet;

use crate::source::Span;

/// It may have dots, as in `graph.edge`.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: Rc<str>,
    pub(crate) span: Span,
}

/// The top level of a program, or the inside of a component.
#[derive(Debug, Default)]
pub(crate) struct Block {
    pub(crate) types: Vec<TypeDeclaration>,
    pub(crate) relations: Vec<RelationDeclaration>,
    pub(crate) clauses: Vec<Clause>,
    pub(crate) directives: Vec<Directive>,
    pub(crate) components: Vec<Component>,
    pub(crate) instances: Vec<(Name, ComponentUse)>,
    pub(crate) overrides: Vec<Name>,
    /// Each key with its value, which is empty if none is written.
    pub(crate) pragmas: Vec<[Rc<str>; 2]>,
}

#[derive(Debug)]
pub(crate) struct Component {
    /// Its own name and parameters.
    pub(crate) signature: ComponentUse,
    pub(crate) bases: Vec<ComponentUse>,
    pub(crate) block: Block,
    /// The tokens that each instance copies.
    pub(crate) weight: usize,
}

/// As in `Graph<number>`.
#[derive(Debug)]
pub(crate) struct ComponentUse {
    pub(crate) name: Name,
    pub(crate) arguments: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub(crate) name: Name,
    pub(crate) type_name: Name,
}

#[derive(Debug)]
pub(crate) struct TypeDeclaration {
    pub(crate) name: Name,
    pub(crate) definition: TypeDefinition,
}

#[derive(Debug)]
pub(crate) enum TypeDefinition {
    Subtype(Name),
    /// With one member, it is another name for that.
    Union(Vec<Name>),
    Record(Vec<Attribute>),
    Branches(Vec<(Name, Vec<Attribute>)>),
}

#[derive(Clone, Debug)]
pub(crate) struct RelationDeclaration {
    pub(crate) name: Name,
    pub(crate) attributes: Rc<[Attribute]>,
    pub(crate) is_eqrel: bool,
    pub(crate) is_inline: bool,
    pub(crate) is_overridable: bool,
    pub(crate) choice_domains: Rc<[Vec<Name>]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DirectiveKind {
    Input,
    Output,
    PrintSize,
    LimitSize,
}

#[derive(Debug)]
pub(crate) struct Directive {
    pub(crate) kind: DirectiveKind,
    pub(crate) relation: Name,
    pub(crate) parameters: Rc<[(Name, Rc<str>)]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub(crate) head: Atom,
    /// In `head <= dominator :- body`, the row that makes the head's row go.
    pub(crate) dominator: Option<Atom>,
    pub(crate) body: Vec<Literal>,
}

#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub(crate) name: Name,
    pub(crate) arguments: Vec<Expression>,
    /// Its place in the catalog, once the clause is checked.
    pub(crate) relation: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    Atom(Atom),
    Absent(Atom),
    Constraint(Comparison, Box<[Expression; 2]>),
    Constant(bool),
    /// A variable and its value. Checking a clause moves every aggregate into one of these.
    Aggregate(Expression, Box<Aggregate>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// Whether it must hold, or must not.
    Match(bool),
    Contains(bool),
}

#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    pub(crate) function: Reduction,
    /// `None` for a count.
    pub(crate) target: Option<Expression>,
    pub(crate) body: Vec<Literal>,
    /// The variables that it takes from the body around it, once the clause is checked.
    pub(crate) injected: HashSet<Rc<str>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reduction {
    Count,
    Sum,
    Mean,
    Min,
    Max,
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub(crate) form: Form,
    pub(crate) span: Span,
    /// Its node in type inference.
    pub(crate) node: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Variable(Rc<str>),
    Wildcard,
    Symbol(Rc<str>),
    /// Of whichever numeric type its place has.
    Integer(i128),
    Unsigned(i128),
    Float(f32),
    Nil,
    /// `autoinc()`.
    Counter,
    Record(Vec<Expression>),
    Branch(Name, Vec<Expression>),
    Cast(Box<Expression>, Name),
    Call(Functor, Vec<Expression>),
    Aggregate(Box<Aggregate>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Functor {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    Negate,
    BitAnd,
    BitOr,
    BitXor,
    BitNot,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    And,
    Or,
    Xor,
    Not,
    Min,
    Max,
    Range,
    Cat,
    Ord,
    Strlen,
    Substr,
    ToNumber,
    ToUnsigned,
    ToFloat,
    ToString,
}

impl Expression {
    pub(crate) fn new(form: Form, span: Span) -> Expression {
        Expression { form, span, node: 0 }
    }

    pub(crate) fn variable(&self) -> Option<&Rc<str>> {
        if let Form::Variable(name) = &self.form { Some(name) } else { None }
    }

    /// Its operands. An aggregate has none.
    pub(crate) fn parts(&self) -> &[Expression] {
        match &self.form {
            Form::Record(parts) | Form::Branch(_, parts) | Form::Call(_, parts) => parts,
            Form::Cast(part, _) => std::slice::from_ref(part),
            _ => &[],
        }
    }

    pub(crate) fn parts_mut(&mut self) -> &mut [Expression] {
        match &mut self.form {
            Form::Record(parts) | Form::Branch(_, parts) | Form::Call(_, parts) => parts,
            Form::Cast(part, _) => std::slice::from_mut(part),
            _ => &mut [],
        }
    }

    /// Itself and all its operands, from left to right.
    pub(crate) fn subexpressions(&self) -> impl Iterator<Item = &Expression> {
        let (mut first, mut pending) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            let next = first.take().or_else(|| pending.pop())?;
            pending.extend(next.parts().iter().rev());
            Some(next)
        })
    }

    pub(crate) fn edit(&mut self, edit: &mut impl FnMut(&mut Expression)) {
        self.parts_mut().iter_mut().for_each(|it| it.edit(edit));
        edit(self);
    }
}

impl Literal {
    /// Those that stand directly in it. For an aggregate, that is only the result.
    pub(crate) fn expressions(&self) -> &[Expression] {
        match self {
            Literal::Atom(atom) | Literal::Absent(atom) => &atom.arguments,
            Literal::Constraint(_, sides) => &sides[..],
            Literal::Constant(_) => &[],
            Literal::Aggregate(result, _) => std::slice::from_ref(result),
        }
    }

    pub(crate) fn expressions_mut(&mut self) -> &mut [Expression] {
        match self {
            Literal::Atom(atom) | Literal::Absent(atom) => &mut atom.arguments,
            Literal::Constraint(_, sides) => &mut sides[..],
            Literal::Constant(_) => &mut [],
            Literal::Aggregate(result, _) => std::slice::from_mut(result),
        }
    }

    /// Itself and the literals inside its aggregates.
    pub(crate) fn nested(&self) -> impl Iterator<Item = &Literal> {
        let (mut first, mut pending) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            let next = first.take().or_else(|| pending.pop())?;
            if let Literal::Aggregate(_, aggregate) = next {
                pending.extend(aggregate.body.iter().rev());
            }
            Some(next)
        })
    }

    /// All that it holds at any depth.
    pub(crate) fn subexpressions(&self) -> impl Iterator<Item = &Expression> {
        fn target(literal: &Literal) -> Option<&Expression> {
            if let Literal::Aggregate(_, it) = literal { it.target.as_ref() } else { None }
        }
        let direct = self.nested().flat_map(|it| it.expressions().iter().chain(target(it)));
        direct.flat_map(Expression::subexpressions)
    }

    pub(crate) fn edit(&mut self, edit: &mut impl FnMut(&mut Expression)) {
        self.expressions_mut().iter_mut().for_each(|it| it.edit(edit));
        if let Literal::Aggregate(_, aggregate) = self {
            aggregate.edit(edit);
        }
    }

    pub(crate) fn equation(left: Expression, right: Expression) -> Literal {
        Literal::Constraint(Comparison::Equal, Box::new([left, right]))
    }

    pub(crate) fn negated(self) -> Literal {
        use Comparison::{AtLeast, AtMost, Contains, Equal, Greater, Less, Match, Unequal};
        match self {
            Literal::Atom(atom) => Literal::Absent(atom),
            Literal::Absent(atom) => Literal::Atom(atom),
            Literal::Constant(holds) => Literal::Constant(!holds),
            Literal::Constraint(comparison, sides) => {
                let opposite = match comparison {
                    Equal => Unequal,
                    Unequal => Equal,
                    Less => AtLeast,
                    AtLeast => Less,
                    Greater => AtMost,
                    AtMost => Greater,
                    Match(holds) => Match(!holds),
                    Contains(holds) => Contains(!holds),
                };
                Literal::Constraint(opposite, sides)
            }
            Literal::Aggregate(..) => unreachable!("no aggregate is written as a literal"),
        }
    }
}

impl Aggregate {
    pub(crate) fn subexpressions(&self) -> impl Iterator<Item = &Expression> {
        let target = self.target.iter().flat_map(Expression::subexpressions);
        target.chain(self.body.iter().flat_map(Literal::subexpressions))
    }

    pub(crate) fn edit(&mut self, edit: &mut impl FnMut(&mut Expression)) {
        self.target.iter_mut().for_each(|it| it.edit(edit));
        self.body.iter_mut().for_each(|it| it.edit(edit));
    }
}
