//! The residual program of the incomplete SCCs: ground rules over numbered atoms.
//!
//! An atom is a conditional answer, or the success of a negated goal that was suspended.

use super::well_founded::{Model, Solver};
use crate::buffer::reset;
use crate::table::Truth;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::eval) struct ResidualAtom(pub(in crate::eval) u32);

/// Twice an atom's number, plus one if it is negated.
#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct Literal(pub(in crate::eval) u32);

impl Literal {
    pub(in crate::eval) fn positive(atom: ResidualAtom) -> Literal {
        Literal(atom.0 * 2)
    }

    pub(in crate::eval) fn negative(atom: ResidualAtom) -> Literal {
        Literal(atom.0 * 2 + 1)
    }

    pub(super) fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    pub(super) head: ResidualAtom,
    /// How many of the literals that follow those of the rules before it are its body.
    pub(super) length: u32,
    /// Undefined if the body also has something that is undefined for good.
    pub(super) ceiling: Truth,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ResidualMark {
    atoms: u32,
    rules: u32,
    literals: u32,
}

#[derive(Debug, Default)]
pub(in crate::eval) struct Residual {
    /// By atom: whether it has a derivation with no delay.
    proved: Vec<bool>,
    rules: Vec<Rule>,
    literals: Vec<Literal>,
}

impl Residual {
    pub(in crate::eval) fn new_atom(&mut self) -> ResidualAtom {
        self.proved.push(false);
        ResidualAtom(self.proved.len() as u32 - 1)
    }

    pub(in crate::eval) fn derive(
        &mut self,
        head: ResidualAtom,
        body: impl Iterator<Item = Literal>,
        ceiling: Truth,
    ) {
        if self.is_proved(head) {
            return;
        }
        let start = self.literals.len();
        self.literals.extend(body);
        match (self.literals.len() - start, ceiling) {
            (0, Truth::True) => self.prove(head),
            (length, _) => self.rules.push(Rule { head, length: length as u32, ceiling }),
        }
    }

    pub(super) fn prove(&mut self, atom: ResidualAtom) {
        self.proved[atom.0 as usize] = true;
    }

    pub(super) fn is_proved(&self, atom: ResidualAtom) -> bool {
        self.proved[atom.0 as usize]
    }

    /// The well-founded model of what was added since the mark, which mentions no older atom.
    pub(super) fn solve(&self, mark: ResidualMark) -> Model {
        let proved = &self.proved[mark.atoms as usize..];
        if proved.is_empty() {
            return Model::default();
        }
        let (rules, literals) =
            (&self.rules[mark.rules as usize..], &self.literals[mark.literals as usize..]);
        Solver::new(ResidualAtom(mark.atoms), proved, rules, literals).solve()
    }

    pub(super) fn mark(&self) -> ResidualMark {
        ResidualMark {
            atoms: self.proved.len() as u32,
            rules: self.rules.len() as u32,
            literals: self.literals.len() as u32,
        }
    }

    pub(super) fn truncate(&mut self, mark: ResidualMark) {
        self.proved.truncate(mark.atoms as usize);
        self.rules.truncate(mark.rules as usize);
        self.literals.truncate(mark.literals as usize);
    }

    pub(super) fn clear(&mut self) {
        reset(&mut self.proved);
        reset(&mut self.rules);
        reset(&mut self.literals);
    }

    pub(super) fn bytes(&self) -> usize {
        self.proved.len() + size_of_val(&self.rules[..]) + size_of_val(&self.literals[..])
    }
}
