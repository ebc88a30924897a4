//! Random Datalog programs with negation, over the integers below a bound.

use std::fmt::{self, Display};

use fastrand::Rng;

/// Predicates `p0` to `p2` start with facts alone, `p3` to `p7` are tabled, and `p8` and `p9` are
/// untabled helpers that call none of themselves.
pub(super) const PREDICATES: usize = 10;
const TABLED: std::ops::Range<usize> = 3..8;
/// The variables that a rule's literals share. The next one is local to a negation.
pub(super) const VARIABLES: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Argument {
    Variable(u8),
    Constant(u8),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Atom {
    pub(super) predicate: usize,
    pub(super) arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Literal {
    Holds(Atom),
    Either(Atom, Atom),
    /// No instance of the conjunction holds.
    Not(&'static str, Vec<Atom>),
    Less(Argument, Argument),
    /// The first is the second plus one, modulo the third.
    Successor(Argument, Argument, u8),
    Undefined,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Rule {
    pub(super) head: Atom,
    pub(super) body: Vec<Literal>,
}

pub(super) struct Generator {
    pub(super) seed: u64,
    pub(super) rng: Rng,
    pub(super) domain: u8,
    arities: [usize; PREDICATES],
    /// Whether rules keep to lower predicates, but for positive recursion.
    layered: bool,
}

impl Generator {
    pub(super) fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let mut arities = [0; PREDICATES].map(|_| [0, 1, 1, 2, 2, 2, 2][rng.usize(..7)]);
        (arities[0], arities[1]) = (2, 1);
        Generator { seed, domain: rng.u8(2..8), arities, layered: rng.u8(..3) > 0, rng }
    }

    pub(super) fn declarations(&mut self) -> String {
        let declare = |predicate| {
            let indicator = format!("p{predicate}/{}", self.arities[predicate]);
            match self.rng.u8(..9) {
                option @ 0..5 if TABLED.contains(&predicate) => {
                    let option = ["subsumptive", "subgoal_abstract(0)", "eager", "whole", "inline"]
                        [usize::from(option)];
                    format!(":- table {indicator} as {option}.\n")
                }
                _ if TABLED.contains(&predicate) => format!(":- table {indicator}.\n"),
                0 | 1 => format!(":- dynamic {indicator} as abstract(0).\n"),
                _ => format!(":- dynamic {indicator}.\n"),
            }
        };
        (0..PREDICATES).map(declare).collect()
    }

    pub(super) fn binary_predicate(&mut self) -> usize {
        let binary: Vec<usize> = (0..PREDICATES).filter(|&it| self.arities[it] == 2).collect();
        if self.rng.bool() { 0 } else { binary[self.rng.usize(..binary.len())] }
    }

    pub(super) fn fact(&mut self) -> Rule {
        let predicate = if self.rng.u8(..10) == 0 {
            self.rng.usize(..PREDICATES)
        } else {
            [0, 0, 1, 2][self.rng.usize(..4)]
        };
        Rule { head: self.atom(predicate, &[]), body: Vec::new() }
    }

    pub(super) fn goal(&mut self) -> Atom {
        let predicate = self.rng.usize(TABLED.start..PREDICATES);
        let mut goal = self.atom(predicate, &[0, 1]);
        if self.rng.bool() {
            goal.arguments = (0..goal.arguments.len() as u8).map(Argument::Variable).collect();
        }
        goal
    }

    pub(super) fn rule(&mut self) -> Rule {
        let head = self.rng.usize(TABLED.start..PREDICATES);
        let (mut bound, mut body) = (Vec::new(), Vec::new());
        for position in 0..self.rng.usize(1..5) {
            let literal = self.literal(head, position, &bound);
            let binds = match &literal {
                Literal::Holds(atom) | Literal::Either(atom, _) => &atom.arguments[..],
                Literal::Successor(result, ..) => std::slice::from_ref(result),
                _ => &[],
            };
            bound.extend(
                binds.iter().filter_map(|it| {
                    if let Argument::Variable(it) = it { Some(*it) } else { None }
                }),
            );
            body.push(literal);
        }
        Rule { head: self.atom(head, &bound), body }
    }

    fn literal(&mut self, head: usize, position: usize, bound: &[u8]) -> Literal {
        let all = Vec::from_iter(0..VARIABLES);
        match if position == 0 && self.rng.u8(..8) > 0 { 19 } else { self.rng.u8(..20) } {
            0 | 1 => {
                let callee = self.callee(head, true);
                Literal::Not("tnot", vec![self.atom(callee, bound)])
            }
            2 | 3 => {
                let variables = [bound, &[VARIABLES, VARIABLES]].concat();
                let callees: Vec<usize> =
                    (0..self.rng.usize(1..3)).map(|_| self.callee(head, true)).collect();
                let name = ["\\+", "sk_not", "not"][self.rng.usize(..3)];
                Literal::Not(
                    name,
                    callees.into_iter().map(|callee| self.atom(callee, &variables)).collect(),
                )
            }
            4 => Literal::Less(self.argument(bound), self.argument(bound)),
            5 => Literal::Successor(self.argument(&all), self.argument(bound), self.domain),
            6 if self.rng.bool() => Literal::Undefined,
            kind => {
                let (callee, other) = (self.callee(head, false), self.callee(head, false));
                let atom = self.atom(callee, &all);
                if kind != 7 || self.arities[callee] != self.arities[other] {
                    return Literal::Holds(atom);
                }
                let arguments = atom.arguments.iter().rev().copied().collect();
                Literal::Either(atom, Atom { predicate: other, arguments })
            }
        }
    }

    fn callee(&mut self, head: usize, negated: bool) -> usize {
        let is_helper = head >= TABLED.end;
        match self.rng.u8(..5) {
            0 | 1 => self.rng.usize(..TABLED.start),
            _ if !self.layered => self.rng.usize(..if is_helper { head } else { PREDICATES }),
            _ if is_helper => self.rng.usize(..=TABLED.start),
            2 if !negated => (head + self.rng.usize(..2)).min(TABLED.end - 1),
            3 if head > TABLED.start + 1 => self.rng.usize(TABLED.end..PREDICATES),
            _ => self.rng.usize(..head),
        }
    }

    fn atom(&mut self, predicate: usize, variables: &[u8]) -> Atom {
        Atom {
            predicate,
            arguments: (0..self.arities[predicate]).map(|_| self.argument(variables)).collect(),
        }
    }

    fn argument(&mut self, variables: &[u8]) -> Argument {
        match self.rng.choice(variables) {
            Some(&variable) if self.rng.u8(..8) > 0 => Argument::Variable(variable),
            _ => Argument::Constant(self.rng.u8(..self.domain)),
        }
    }
}

fn joined(items: &[impl Display]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

impl Display for Argument {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Argument::Variable(number) => write!(out, "V{number}"),
            Argument::Constant(value) => write!(out, "{value}"),
        }
    }
}

impl Display for Atom {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.arguments[..] {
            [] => write!(out, "p{}", self.predicate),
            arguments => write!(out, "p{}({})", self.predicate, joined(arguments)),
        }
    }
}

impl Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Literal::Holds(atom) => write!(out, "{atom}"),
            Literal::Either(left, right) => write!(out, "({left} ; {right})"),
            Literal::Not(name, atoms) => write!(out, "{name}(({}))", joined(atoms)),
            Literal::Less(left, right) => write!(out, "{left} < {right}"),
            Literal::Successor(result, of, modulus) => {
                write!(out, "{result} is ({of} + 1) mod {modulus}")
            }
            Literal::Undefined => write!(out, "undefined"),
        }
    }
}

impl Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.body[..] {
            [] => write!(out, "{}", self.head),
            body => write!(out, "({} :- {})", self.head, joined(body)),
        }
    }
}
