//! A rule as a flat conjunction over ground values.
//!
//! An *operand* is a ground word, `Variable(n)`, or in a read `Void`, which matches anything.
//! `grant(D, group(G)), \+ banned(G, _), N is D + 1` has three literals: a read of the facts that fit
//! `grant(_, group(_))`, an absence, and a computation.

use super::{DefinitionId, Set, Source, Unplannable};
use crate::program::Origin;
use crate::program::code::Comparison;
use crate::store::{Functor, Roots, Tag, Word};

/// Of the variables of a rule, and likewise of its literals. A [`Set`] holds 128, and the rest are
/// for those that a plan adds.
pub(super) const MAX_ITEMS: usize = 112;

pub(crate) type Operands = Box<[Word]>;

#[inline(always)]
pub(crate) fn value(registers: &[Word], operand: Word) -> Word {
    if operand.is(Tag::Variable) { registers[operand.index()] } else { operand }
}

/// The variable for a term, where terms are numbered as they are first met. `met` lists them so far.
pub(crate) fn variable_for(term: Word, met: &mut Vec<Word>) -> Word {
    let number = met.iter().position(|&it| it == term).unwrap_or(met.len());
    met.extend((number == met.len()).then_some(term));
    Word::new(Tag::Variable, number)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Computation {
    Evaluate,
    /// The value that `aggregate_all/3` compares. There an atom such as `pi` stands for itself, so this raises
    /// for one, which leaves it to SLG.
    Compete,
    Compare(Comparison),
    /// Its results are the values that it gives to the unbound variables.
    Builtin {
        number: u16,
        functor: Functor,
        may_raise: bool,
    },
    /// Each item of a list, and if there is a second result, its position.
    Member,
    Between,
}

impl Computation {
    pub(crate) fn has_many_solutions(self) -> bool {
        matches!(self, Computation::Member | Computation::Between)
    }
}

/// `R` names a relation.
#[derive(Clone, Debug)]
pub(crate) enum Literal<R> {
    Read(R, Operands),
    /// No row matches.
    Absent(R, Operands),
    Equal(Word, Word),
    /// The first operand is this compound.
    Structure(Word, Functor, Operands),
    /// Terms in postfix order, in which `Output(n)` is an unbound variable, and where the results go.
    Compute(Computation, Operands, Operands),
    /// Literals that read nothing and have one solution at most do not hold. The operands are the
    /// variables that they take from outside.
    Not(Box<[Literal<R>]>, Operands),
    Undefined,
    Throw(Raised),
}

/// What a rule raises, as far as a printed plan tells errors apart.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Raised {
    Instantiation,
    Other,
}

impl<R: Copy> Literal<R> {
    pub(crate) fn relation(&self) -> Option<(R, &[Word])> {
        match self {
            Literal::Read(relation, row) | Literal::Absent(relation, row) => Some((*relation, row)),
            _ => None,
        }
    }

    /// Whether it reads nothing, and has at most one solution, which is true.
    pub(crate) fn is_scalar(&self) -> bool {
        match self {
            Literal::Read(..) | Literal::Absent(..) | Literal::Undefined => false,
            Literal::Compute(computation, ..) => !computation.has_many_solutions(),
            _ => true,
        }
    }

    /// Its operands, with repeats, and without those that only a negation uses.
    pub(crate) fn operands(&self) -> impl Iterator<Item = Word> + use<'_, R> {
        let (one, two): (&[Word], &[Word]) = match self {
            Literal::Read(_, row) | Literal::Absent(_, row) | Literal::Not(_, row) => (row, &[]),
            Literal::Equal(left, right) => {
                (std::slice::from_ref(left), std::slice::from_ref(right))
            }
            Literal::Structure(whole, _, parts) => (std::slice::from_ref(whole), parts),
            Literal::Compute(_, terms, results) => (terms, results),
            Literal::Undefined | Literal::Throw(_) => (&[], &[]),
        };
        one.iter().chain(two).copied()
    }

    pub(crate) fn variables(&self) -> Set {
        self.operands().filter(|it| it.is(Tag::Variable)).map(Word::index).collect()
    }

    /// Whether it can run once these variables are bound. It then binds all its others.
    pub(crate) fn is_ready(&self, bound: Set) -> bool {
        match self {
            Literal::Equal(left, right) => bound.binds(*left) || bound.binds(*right),
            Literal::Structure(whole, _, parts) => {
                bound.binds(*whole) || bound.covers(Set::of(parts))
            }
            Literal::Absent(_, inputs)
            | Literal::Not(_, inputs)
            | Literal::Compute(_, inputs, _) => bound.covers(Set::of(inputs)),
            Literal::Read(..) | Literal::Undefined | Literal::Throw(_) => true,
        }
    }

    /// Visits every operand, those inside a negation too.
    pub(crate) fn edit_operands(&mut self, edit: &mut impl FnMut(&mut Word)) {
        match self {
            Literal::Read(_, row) | Literal::Absent(_, row) => row.iter_mut().for_each(edit),
            Literal::Equal(left, right) => [left, right].into_iter().for_each(edit),
            Literal::Structure(whole, _, parts) => parts.iter_mut().chain([whole]).for_each(edit),
            Literal::Compute(_, terms, results) => terms.iter_mut().chain(results).for_each(edit),
            Literal::Not(inner, inputs) => {
                inner.iter_mut().for_each(|literal| literal.edit_operands(edit));
                inputs.iter_mut().for_each(edit);
            }
            Literal::Undefined | Literal::Throw(_) => {}
        }
    }

    /// The same literal over relations of another kind.
    pub(crate) fn map<S>(&self, rename: &mut impl FnMut(R) -> S) -> Literal<S> {
        match self.clone() {
            Literal::Read(relation, row) => Literal::Read(rename(relation), row),
            Literal::Absent(relation, row) => Literal::Absent(rename(relation), row),
            Literal::Equal(left, right) => Literal::Equal(left, right),
            Literal::Structure(whole, functor, parts) => Literal::Structure(whole, functor, parts),
            Literal::Compute(kind, terms, results) => Literal::Compute(kind, terms, results),
            Literal::Not(inner, inputs) => {
                Literal::Not(inner.iter().map(|it| it.map(rename)).collect(), inputs)
            }
            Literal::Undefined => Literal::Undefined,
            Literal::Throw(raised) => Literal::Throw(raised),
        }
    }
}

impl Literal<Source> {
    /// The definition that it reads, if any.
    pub(crate) fn callee(&self) -> Option<DefinitionId> {
        self.relation()?.0.definition()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) head: Operands,
    /// In the order in which Prolog would run it.
    pub(crate) body: Vec<Literal<Source>>,
    /// Whether it derives nothing. It is kept for the errors that its body may raise.
    pub(crate) is_dead_end: bool,
    /// Whether it was written under `:- datalog.`
    pub(crate) is_logical: bool,
    pub(crate) origin: Option<Origin>,
}

impl Rule {
    pub(crate) fn edit_operands(&mut self, mut edit: impl FnMut(&mut Word)) {
        self.head.iter_mut().for_each(&mut edit);
        self.body.iter_mut().for_each(|literal| literal.edit_operands(&mut edit));
    }

    /// Drops the equations that only give a value a second name, turns variables that a read alone
    /// mentions into `Void`, and numbers the others from 0.
    pub(super) fn tidy(&mut self) -> Result<(), Unplannable> {
        let mut at = 0;
        while at < self.body.len() {
            let Some((name, meaning)) = self.second_name(at) else {
                at += 1;
                continue;
            };
            self.body.remove(at);
            self.edit_operands(|it| *it = if *it == name { meaning } else { *it });
        }
        let mut mentions: Vec<Word> = Vec::new();
        self.edit_operands(|it| mentions.extend(it.is(Tag::Variable).then_some(*it)));
        for literal in self.body.iter_mut().filter(|it| matches!(it, Literal::Read(..))) {
            let is_lone = |it: Word| mentions.iter().filter(|&&other| other == it).count() == 1;
            literal.edit_operands(&mut |it| *it = if is_lone(*it) { Word::VOID } else { *it });
        }
        let mut names: Vec<Word> = Vec::new();
        self.edit_operands(|it| {
            if it.is(Tag::Variable) {
                *it = variable_for(*it, &mut names);
            }
        });
        if names.len().max(self.body.len()) > MAX_ITEMS {
            Err(Unplannable::TooLarge)
        } else {
            Ok(())
        }
    }

    /// If a literal is an equation that can be applied from the start, one side and the other. It cannot
    /// if it would filter rows ahead of a step that may raise for them.
    fn second_name(&self, at: usize) -> Option<(Word, Word)> {
        let Literal::Equal(left, right) = self.body[at] else { return None };
        let first_use = |operand: Word| {
            let uses = |literal: &Literal<Source>| literal.operands().any(|it| it == operand);
            self.body.iter().position(uses).filter(|_| operand.is(Tag::Variable))
        };
        let (name, meaning) =
            if first_use(left) >= first_use(right) { (left, right) } else { (right, left) };
        let since = first_use(name)?;
        let is_quiet = |literal: &Literal<Source>| match literal {
            Literal::Read(relation, _) | Literal::Absent(relation, _) => relation.is_facts(),
            Literal::Compute(..) | Literal::Not(..) | Literal::Throw(_) => false,
            Literal::Equal(..) | Literal::Structure(..) | Literal::Undefined => true,
        };
        // A variable of the head may have its value from the call, before any literal.
        let from = if self.head.contains(&name) { 0 } else { since };
        self.body[from..at].iter().all(is_quiet).then_some((name, meaning))
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        fn trace_literal(literal: &Literal<Source>, roots: &mut Roots) {
            literal.operands().for_each(|operand| roots.keep(operand));
            match literal {
                Literal::Structure(_, functor, _) => roots.keep(functor.word()),
                Literal::Not(inner, _) => inner.iter().for_each(|it| trace_literal(it, roots)),
                _ => {}
            }
        }
        roots.keep_all(&self.head);
        self.origin.iter().for_each(|origin| roots.keep(origin.file.word()));
        self.body.iter().for_each(|literal| trace_literal(literal, roots));
    }
}
