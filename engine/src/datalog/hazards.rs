//! Which literals may raise or run on, and so must see just the rows that they would from left to right.
//!
//! `N > 3` cannot raise if `N` comes from a column that holds only numbers, so it may run as early as it
//! is ready. The facts are watched for a value that would end that.

use hashbrown::{HashMap, HashSet};

use super::Datalog;
use crate::plan::{Computation, DefinitionId, Kind, Literal, Rule, SccId, Set, Source};
use crate::relation::Columns;
use crate::store::{Constant, Store, Tag, Word, names};

/// What a value may be, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sort {
    Integer,
    Number,
    Any,
}

impl Sort {
    #[inline]
    pub(super) fn of(store: &Store, word: Word) -> Sort {
        match word.tag() {
            Tag::Integer => Sort::Integer,
            Tag::Boxed if !matches!(store.constant(word), Some(Constant::String(_))) => {
                Sort::Number
            }
            _ => Sort::Any,
        }
    }
}

/// Sets of the literals of one rule.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Marks {
    pub(super) barriers: Set,
    /// Those whose errors count. Any other can raise only for a row that the body rejects anyway.
    pub(super) raising: Set,
}

#[derive(Debug, Default)]
pub(super) struct Hazards {
    /// For each rule of each definition.
    pub(super) marks: HashMap<DefinitionId, Vec<Marks>>,
    /// It may raise or run on, so it is evaluated for just the calls that Prolog would make.
    pub(super) is_rigid: bool,
    /// A `:- datalog.` rule in it runs arithmetic ahead of what may guard it, until that first raises.
    pub(super) is_bold: bool,
}

/// Whether each function in some arithmetic has an integer value for any integers.
fn is_total(postfix: &[Word]) -> bool {
    postfix.iter().enumerate().filter(|(_, word)| word.is(Tag::Functor)).all(|(at, word)| {
        match (word.as_functor().name(), word.as_functor().arity()) {
            (names::PLUS | names::MINUS | names::STAR | names::MIN | names::MAX, 2) => true,
            (names::MINUS | names::ABS | names::INT32 | names::UINT32, 1) => true,
            (names::DOUBLE_SLASH | names::MOD, 2) => {
                postfix[at - 1].as_small_integer().is_some_and(|it| it != 0)
            }
            _ => false,
        }
    })
}

/// An operand, as it is before one literal of one rule.
type Site = (DefinitionId, usize, usize, Word);

impl Datalog {
    /// For an SCC whose facts are loaded, and whose strata beneath exist.
    pub(super) fn hazards(&mut self, id: SccId) -> Hazards {
        let scc = self.definitions.scc(id);
        let callees = || scc.members.iter().flat_map(|&it| self.definitions[it].callees());
        let is_rigid = scc.may_run_on
            || callees().map(|it| &self.definitions[it]).any(|callee| {
                callee.scc() != id
                    && !callee.is_declared_whole
                    && self.strata[callee.scc()].hazards.is_rigid
            });
        let (members, mut hazards) =
            (scc.members.clone(), Hazards { is_rigid, ..Hazards::default() });
        for &member in &members {
            let definition = &self.definitions[member];
            let is_cautious = self.cautious.contains(&definition.call.predicate);
            let mut all = Vec::new();
            for (number, rule) in definition.rules.clone().iter().enumerate() {
                let mut marks = Marks::default();
                for (at, literal) in rule.body.iter().enumerate() {
                    let may_raise = self.may_raise(literal, (member, number, at));
                    let is_bold =
                        rule.is_logical && !is_cautious && !matches!(literal, Literal::Throw(_));
                    if may_raise && !is_bold {
                        marks.barriers |= Set::only(at);
                    }
                    if may_raise || matches!(literal, Literal::Compute(Computation::Between, ..)) {
                        marks.raising |= Set::only(at);
                    }
                    hazards.is_bold |= may_raise && is_bold;
                }
                hazards.is_rigid |= !marks.barriers.is_empty();
                all.push(marks);
            }
            hazards.marks.insert(member, all);
        }
        for (&member, all) in &mut hazards.marks {
            for (rule, marks) in self.definitions[member].rules.iter().zip(all) {
                let is_rigid = |&at: &usize| {
                    let callee = rule.body[at].callee();
                    let callee = callee.filter(|&it| !self.definitions[it].is_declared_whole);
                    callee.map(|it| self.definitions[it].scc()).is_some_and(|scc| match scc == id {
                        true => hazards.is_rigid,
                        false => self.strata[scc].hazards.is_rigid,
                    })
                };
                marks.barriers |= (0..rule.body.len()).filter(is_rigid).collect();
            }
        }
        hazards
    }

    fn may_raise(
        &mut self,
        literal: &Literal<Source>,
        (id, rule, at): (DefinitionId, usize, usize),
    ) -> bool {
        let (terms, allowed) = match literal {
            Literal::Throw(_) => return true,
            Literal::Not(inner, _) => {
                return inner.iter().any(|it| self.may_raise(it, (id, rule, at)));
            }
            Literal::Compute(Computation::Builtin { may_raise, .. }, ..) => return *may_raise,
            Literal::Compute(Computation::Member, ..) => return false,
            Literal::Compute(computation, terms, _) => {
                let has_functions = terms.iter().any(|it| it.is(Tag::Functor));
                if has_functions && (*computation == Computation::Between || !is_total(terms)) {
                    return true;
                }
                let needs_integers = has_functions || *computation == Computation::Between;
                (terms, if needs_integers { Sort::Integer } else { Sort::Number })
            }
            _ => return false,
        };
        let operands = terms.iter().filter(|it| !it.is(Tag::Functor));
        !self.are_within(operands.map(|&operand| (id, rule, at, operand)).collect(), allowed)
    }

    /// Follows operands back to the facts, constants and arithmetic that they come from.
    fn are_within(&mut self, mut pending: Vec<Site>, allowed: Sort) -> bool {
        let (mut seen, mut trusted) = (HashSet::new(), Vec::new());
        while let Some((id, number, at, operand)) = pending.pop() {
            let rule = &self.definitions[id].rules[number];
            let sort = match binder(rule, at, operand) {
                _ if operand.is(Tag::Integer) => Sort::Integer,
                Some((_, Literal::Read(source, row))) => {
                    let column =
                        row.iter().position(|&it| it == operand).expect("the read binds it");
                    match *source {
                        Source::Facts(pattern) => {
                            let input = self.inputs.relation(pattern);
                            trusted.push((input, column));
                            self.inputs.get_mut(input).sorts[column]
                        }
                        Source::Defined(callee) => {
                            let Datalog { definitions, .. } = self;
                            let rules = definitions[callee].rules.iter().enumerate();
                            let heads = rules.filter(|(_, it)| !it.is_dead_end);
                            let site = |(number, it): (usize, &Rule)| {
                                (callee, number, it.body.len(), it.head[column])
                            };
                            if seen.insert((callee, column)) {
                                pending.extend(heads.map(site));
                            }
                            if matches!(definitions[callee].kind, Kind::Tables(_)) {
                                Sort::Any
                            } else {
                                Sort::Integer
                            }
                        }
                    }
                }
                Some((_, Literal::Compute(Computation::Between, ..))) => Sort::Integer,
                Some((
                    at,
                    Literal::Compute(Computation::Evaluate | Computation::Compete, terms, _),
                )) if allowed == Sort::Integer && is_total(terms) => {
                    pending.extend(
                        terms
                            .iter()
                            .filter(|it| !it.is(Tag::Functor))
                            .map(|&it| (id, number, at, it)),
                    );
                    Sort::Integer
                }
                Some((_, Literal::Compute(Computation::Evaluate | Computation::Compete, ..))) => {
                    Sort::Number
                }
                _ => Sort::Any,
            };
            if sort > allowed {
                return false;
            }
        }
        for (input, column) in trusted {
            let input = self.inputs.get_mut(input);
            input.trusted = input.trusted.with(Columns::only(column));
        }
        true
    }
}

/// The first literal before a place that an operand's value must come out of.
fn binder(rule: &Rule, before: usize, operand: Word) -> Option<(usize, &Literal<Source>)> {
    let gives = |(_, literal): &(usize, &Literal<Source>)| match literal {
        Literal::Read(_, values) | Literal::Compute(_, _, values) => values.contains(&operand),
        _ => false,
    };
    rule.body[..before].iter().enumerate().find(gives).filter(|_| operand.is(Tag::Variable))
}
