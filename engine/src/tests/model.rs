//! The well-founded model by its definition: the alternating fixpoint, over every assignment.

use std::collections::HashSet;

use super::Table;
use super::programs::{Argument, Atom, Literal, Rule, VARIABLES};
use crate::Truth;

type Atoms = HashSet<(usize, [u8; 2])>;
type Assignment = [u8; VARIABLES as usize + 1];

pub(super) struct Model {
    domain: u8,
    certain: Atoms,
    possible: Atoms,
}

impl Model {
    pub(super) fn new(rules: &[Rule], domain: u8) -> Model {
        let mut certain = Atoms::new();
        loop {
            let possible = consequences(rules, domain, &certain, true);
            let next = consequences(rules, domain, &possible, false);
            if next == certain {
                return Model { domain, certain, possible };
            }
            certain = next;
        }
    }

    pub(super) fn answers(&self, goal: &Atom) -> Table {
        let mut variables = variables_of(&goal.arguments);
        variables.dedup();
        let answer = |values: Assignment| {
            let atom = self.possible.get(&ground(goal, &values))?;
            let truth = if self.certain.contains(atom) { Truth::True } else { Truth::Undefined };
            Some((variables.iter().map(|&it| values[it].to_string()).collect(), truth))
        };
        assignments(&variables, self.domain).filter_map(answer).collect()
    }
}

/// The least model when negations are read off `assumed`.
fn consequences(rules: &[Rule], domain: u8, assumed: &Atoms, undefined_holds: bool) -> Atoms {
    let mut derived = Atoms::new();
    loop {
        let before = derived.len();
        for rule in rules {
            for values in assignments(&shared_variables(rule), domain) {
                let holds = |literal: &Literal| match literal {
                    Literal::Holds(atom) => derived.contains(&ground(atom, &values)),
                    Literal::Either(left, right) => {
                        [left, right].iter().any(|it| derived.contains(&ground(it, &values)))
                    }
                    Literal::Not(_, atoms) => !(0..domain).any(|local| {
                        let mut values = values;
                        values[VARIABLES as usize] = local;
                        atoms.iter().all(|atom| assumed.contains(&ground(atom, &values)))
                    }),
                    Literal::Less(left, right) => value(left, &values) < value(right, &values),
                    Literal::Successor(result, of, modulus) => {
                        value(result, &values) == (value(of, &values) + 1) % modulus
                    }
                    Literal::Undefined => undefined_holds,
                };
                if rule.body.iter().all(holds) {
                    derived.insert(ground(&rule.head, &values));
                }
            }
        }
        if derived.len() == before {
            return derived;
        }
    }
}

fn shared_variables(rule: &Rule) -> Vec<usize> {
    let bound = |literal: &Literal| match literal {
        Literal::Holds(atom) | Literal::Either(atom, _) => variables_of(&atom.arguments),
        Literal::Successor(result, ..) => variables_of(&[*result]),
        _ => Vec::new(),
    };
    Vec::from_iter(rule.body.iter().flat_map(bound).collect::<HashSet<usize>>())
}

fn variables_of(arguments: &[Argument]) -> Vec<usize> {
    arguments
        .iter()
        .filter_map(
            |it| if let Argument::Variable(it) = it { Some(usize::from(*it)) } else { None },
        )
        .collect()
}

fn assignments(variables: &[usize], domain: u8) -> impl Iterator<Item = Assignment> {
    let domain = usize::from(domain);
    (0..domain.pow(variables.len() as u32)).map(move |mut number| {
        let mut values = Assignment::default();
        for &variable in variables {
            (values[variable], number) = ((number % domain) as u8, number / domain);
        }
        values
    })
}

fn ground(atom: &Atom, values: &Assignment) -> (usize, [u8; 2]) {
    (atom.predicate, [0, 1].map(|at| atom.arguments.get(at).map_or(0, |it| value(it, values))))
}

fn value(argument: &Argument, values: &Assignment) -> u8 {
    match *argument {
        Argument::Variable(number) => values[usize::from(number)],
        Argument::Constant(value) => value,
    }
}
