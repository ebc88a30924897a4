//! Solves a residual program: simplification and answer completion, in turn until neither applies.
//!
//! *Simplification* makes an atom true when a rule's body is, and drops a rule when a literal is
//! false. *Answer completion* makes false the unfounded atoms, those that only positive loops hold up.
//! To find them each atom keeps one supporting rule, and only the atoms whose support was dropped are
//! looked at again, so that a long chain of such loops does not cost a pass over the program for each.

use super::residual::{Literal, ResidualAtom, Rule};
use crate::table::Truth;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Value {
    True,
    False,
    /// Not decided, and derivable by this rule without going round a positive loop.
    Supported(u32),
    /// Not decided, and in need of such a rule.
    Unsupported,
}

#[derive(Debug, Default)]
pub(super) struct Model {
    first: u32,
    values: Vec<Value>,
}

impl Model {
    /// `None` is false.
    pub(super) fn truth(&self, atom: ResidualAtom) -> Option<Truth> {
        match self.values[(atom.0 - self.first) as usize] {
            Value::True => Some(Truth::True),
            Value::Supported(_) => Some(Truth::Undefined),
            Value::False | Value::Unsupported => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct RuleState {
    head: u32,
    /// Literals not known to be true.
    open: u32,
    /// Positive literals whose atoms lack support.
    unsupported: u32,
    dropped: bool,
}

/// For each key, a list of rules.
struct Lists {
    starts: Vec<u32>,
    rules: Vec<u32>,
}

impl Lists {
    fn new(keys: usize, entries: impl Iterator<Item = (u32, u32)> + Clone) -> Lists {
        let mut starts = vec![0; keys + 1];
        entries.clone().for_each(|(key, _)| starts[key as usize] += 1);
        (1..=keys).for_each(|key| starts[key] += starts[key - 1]);
        let mut rules = vec![0; starts[keys] as usize];
        for (key, rule) in entries {
            starts[key as usize] -= 1;
            rules[starts[key as usize] as usize] = rule;
        }
        Lists { starts, rules }
    }

    fn of(&self, key: u32) -> impl Iterator<Item = usize> {
        let (start, end) = (self.starts[key as usize], self.starts[key as usize + 1]);
        self.rules[start as usize..end as usize].iter().map(|&rule| rule as usize)
    }
}

/// Atoms are counted from the first of the SCC.
pub(super) struct Solver {
    first: u32,
    values: Vec<Value>,
    rules: Vec<RuleState>,
    by_head: Lists,
    by_literal: Lists,
    /// Atoms whose new value has not reached the rules that mention them.
    decided: Vec<u32>,
    /// Atoms whose supporting rule was dropped.
    shaken: Vec<u32>,
}

impl Solver {
    pub(super) fn new(
        first: ResidualAtom,
        proved: &[bool],
        rules: &[Rule],
        literals: &[Literal],
    ) -> Solver {
        let owners =
            (0..).zip(rules).flat_map(|(at, rule)| std::iter::repeat_n(at, rule.length as usize));
        let mentions = literals.iter().map(|literal| literal.0 - first.0 * 2).zip(owners);
        let state = |rule: &Rule| RuleState {
            head: rule.head.0 - first.0,
            open: rule.length + u32::from(rule.ceiling == Truth::Undefined),
            unsupported: 0,
            dropped: false,
        };
        let mut states: Vec<RuleState> = rules.iter().map(state).collect();
        for (literal, rule) in mentions.clone() {
            let waits = Literal(literal).is_positive() && !proved[literal as usize / 2];
            states[rule as usize].unsupported += u32::from(waits);
        }
        Solver {
            first: first.0,
            values: proved
                .iter()
                .map(|&it| if it { Value::True } else { Value::Unsupported })
                .collect(),
            by_head: Lists::new(proved.len(), states.iter().map(|rule| rule.head).zip(0..)),
            by_literal: Lists::new(proved.len() * 2, mentions),
            rules: states,
            decided: (0..)
                .zip(proved)
                .filter(|(_, proved)| **proved)
                .map(|(atom, _)| atom)
                .collect(),
            shaken: Vec::new(),
        }
    }

    pub(super) fn solve(mut self) -> Model {
        let mut doubtful: Vec<u32> = (0..self.values.len() as u32).collect();
        while !doubtful.is_empty() {
            self.remove_unfounded(&doubtful);
            self.simplify();
            doubtful = self.withdraw_support();
        }
        Model { first: self.first, values: self.values }
    }

    /// Finds support for the doubtful atoms that can have it, and makes the others false.
    fn remove_unfounded(&mut self, doubtful: &[u32]) {
        let usable = |rule: &RuleState| !rule.dropped && rule.unsupported == 0;
        let rules = doubtful.iter().flat_map(|&atom| self.by_head.of(atom));
        let mut pending: Vec<usize> = rules.filter(|&rule| usable(&self.rules[rule])).collect();
        while let Some(rule) = pending.pop() {
            let head = self.rules[rule].head;
            if self.values[head as usize] != Value::Unsupported {
                continue;
            }
            self.values[head as usize] = Value::Supported(rule as u32);
            for user in self.by_literal.of(head * 2) {
                self.rules[user].unsupported -= 1;
                pending.extend(usable(&self.rules[user]).then_some(user));
            }
        }
        for &atom in doubtful {
            if self.values[atom as usize] == Value::Unsupported {
                self.values[atom as usize] = Value::False;
                self.decided.push(atom);
            }
        }
    }

    fn simplify(&mut self) {
        while let Some(atom) = self.decided.pop() {
            let true_literal = atom * 2 + u32::from(self.values[atom as usize] == Value::False);
            for at in self.by_literal.of(true_literal) {
                let rule = &mut self.rules[at];
                rule.open -= 1;
                let head = &mut self.values[rule.head as usize];
                if rule.open == 0 && *head != Value::True {
                    *head = Value::True;
                    self.decided.push(rule.head);
                }
            }
            for at in self.by_literal.of(true_literal ^ 1) {
                let rule = &mut self.rules[at];
                rule.dropped = true;
                if self.values[rule.head as usize] == Value::Supported(at as u32) {
                    self.shaken.push(rule.head);
                }
            }
        }
    }

    /// Takes support from the shaken atoms and from all that rest on them, and returns those.
    fn withdraw_support(&mut self) -> Vec<u32> {
        let mut doubtful = Vec::new();
        while let Some(atom) = self.shaken.pop() {
            if !matches!(self.values[atom as usize], Value::Supported(_)) {
                continue;
            }
            self.values[atom as usize] = Value::Unsupported;
            doubtful.push(atom);
            for at in self.by_literal.of(atom * 2) {
                let rule = &mut self.rules[at];
                rule.unsupported += 1;
                if self.values[rule.head as usize] == Value::Supported(at as u32) {
                    self.shaken.push(rule.head);
                }
            }
        }
        doubtful
    }
}
