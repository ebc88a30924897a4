//! Runs a predicate's clauses symbolically, and collects a rule for each way through them.
//!
//! It also finds the *sensitive* columns: those where it matters whether the call binds them. In
//! `ok(X) :- \+ banned(X), user(X)` it does, since the negation looks at `X` while it may be free. Calls
//! that differ only in other columns share one definition.
//!
//! This recurses on the native stack, once for each goal of a rule, which `MAX_DEPTH` bounds.

use super::Call;
use super::rule::MAX_ITEMS;
use super::symbolic::Sameness;
use super::unplannable::SlgOption;
use super::{Definitions, Kind, Literal, Operands, Raised, Rule, Source, Unplannable};
use crate::heap::Heap;
use crate::patterns::HOLE;
use crate::program::control::Construct;
use crate::program::{Definition, Mode, Namespace, Origin, PredicateId, Program};
use crate::relation::Columns;
use crate::store::{Tag, Word, names};

const MAX_DEPTH: u32 = 160;
/// The goals, unifications and literals of one definition.
const FUEL: usize = 1 << 16;

type Made = Result<(Kind, Vec<Rule>), Unplannable>;

pub(super) type Unfolded = Result<(), Unplannable>;

/// What is left to do in a rule.
#[derive(Clone, Copy)]
pub(super) enum Rest<'a> {
    /// A goal, with the helpers that it is inside of.
    Goal(Word, Option<&'a Caller<'a>>, &'a Rest<'a>),
    /// The rule ends with these terms as its head.
    Head(&'a [Word]),
}

pub(super) struct Caller<'a>(pub(super) PredicateId, pub(super) Option<&'a Caller<'a>>);

/// Where a goal stands.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub(super) caller: Option<&'a Caller<'a>>,
    pub(super) rest: &'a Rest<'a>,
}

impl Site<'_> {
    pub(super) fn is_inside(self, predicate: PredicateId) -> bool {
        std::iter::successors(self.caller, |it| it.1).any(|caller| caller.0 == predicate)
    }
}

pub(super) struct Unfolder<'a> {
    pub(super) heap: &'a mut Heap,
    pub(super) program: &'a mut Program,
    pub(super) definitions: &'a mut Definitions,
    pub(super) call: &'a Call,
    /// The arguments of the call.
    arguments: Vec<Word>,
    /// The literals of the rule so far.
    pub(super) body: Vec<Literal<Source>>,
    pub(super) rules: Vec<Rule>,
    pub(super) registers: usize,
    pub(super) fuel: usize,
    depth: u32,
    /// Whether solutions are being counted, so that repeats matter.
    pub(super) counts: bool,
    /// How many rules the views that were unfolded so far have made of this one.
    pub(super) copies: usize,
    /// Of the clause that is being unfolded.
    pub(super) origin: Option<Origin>,
    pub(super) is_logical: bool,
    pub(super) findings: Findings,
}

/// What unfolding learns beside the rules, even if it fails.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub(super) sensitive: Columns,
    /// The predicates whose clauses or declarations it looked at.
    pub(super) consulted: Vec<PredicateId>,
    /// Definitions that are called with a partly bound argument, and read for more than that.
    pub(super) widened: Vec<super::DefinitionId>,
}

pub(super) fn unfold(
    heap: &mut Heap,
    program: &mut Program,
    definitions: &mut Definitions,
    call: &Call,
) -> (Made, Findings) {
    let mut unfolder = Unfolder {
        heap,
        program,
        definitions,
        call,
        arguments: Vec::new(),
        body: Vec::new(),
        rules: Vec::new(),
        registers: 0,
        fuel: FUEL,
        depth: 0,
        counts: false,
        copies: 1,
        origin: None,
        is_logical: false,
        findings: Findings { consulted: vec![call.predicate], ..Findings::default() },
    };
    (unfolder.definition(), unfolder.findings)
}

impl Unfolder<'_> {
    fn definition(&mut self) -> Made {
        let (call, predicate) = (self.call, &self.program.predicates[self.call.predicate]);
        let (options, functor) = (predicate.tabling().unwrap_or_default(), predicate.functor);
        let refuse = |option| Err(Unplannable::Options(functor, option));
        let is_lattice = |column| {
            let mode = options.modes.map(|it| self.heap.argument(it, column));
            mode.and_then(|it| self.heap.functor(it)) == Some(names::LATTICE.with_arity(1))
        };
        let kind = match self.moded_columns(call.predicate)[..] {
            _ if options.opaque => return refuse(SlgOption::Opaque),
            _ if options.subgoal_depth.is_some() => return refuse(SlgOption::SubgoalAbstract),
            _ if options.answer_depth.is_some() => return refuse(SlgOption::AnswerAbstract),
            _ if options.max_answers.is_some() => return refuse(SlgOption::MaxAnswers),
            [] => Kind::Rules,
            [(column, mode @ (Mode::Min | Mode::Max))] => Kind::Best { column, mode },
            [(_, Mode::First)] => return refuse(SlgOption::First),
            [(_, Mode::Last)] => return refuse(SlgOption::Last),
            [(_, Mode::Exclusive)] => return refuse(SlgOption::Exclusive),
            [(column, _)] if is_lattice(column) => return refuse(SlgOption::Lattice),
            [_] => return refuse(SlgOption::PartialOrder),
            _ => return refuse(SlgOption::SeveralModes),
        };
        for &part in &call.shape {
            let argument = match part {
                HOLE => Unfolder::term(self.register()),
                Word::VOID => self.heap.variable(),
                constant => constant,
            };
            self.arguments.push(argument);
        }
        let arguments = self.arguments.clone();
        let head: Vec<Word> = call.columns().pick(&arguments).collect();
        self.clauses(call.predicate, &arguments, Site { caller: None, rest: &Rest::Head(&head) })?;
        Ok((kind, tidied(std::mem::take(&mut self.rules))?))
    }

    pub(super) fn spend(&mut self) -> Unfolded {
        self.fuel = self.fuel.checked_sub(1).ok_or(Unplannable::TooLarge)?;
        Ok(())
    }

    /// Notes that what comes next depends on whether the variables of some terms are still free.
    pub(super) fn observe(&mut self, terms: &[Word]) {
        for variable in Vec::from_iter(terms.iter().flat_map(|&it| self.heap.variables(it))) {
            let columns = Columns::matching(&self.arguments, |argument| {
                self.heap.variables(argument).contains(&variable)
            });
            self.findings.sensitive = self.findings.sensitive.with(columns);
        }
    }

    /// Follows one alternative, and comes back to where it began.
    pub(super) fn branch<T>(&mut self, alternative: impl FnOnce(&mut Self) -> T) -> T {
        let (literals, copies, attempt) = (self.body.len(), self.copies, self.heap.begin_attempt());
        let outcome = alternative(self);
        self.heap.end_attempt(attempt);
        self.body.truncate(literals);
        self.copies = copies;
        outcome
    }

    pub(super) fn proceed(&mut self, rest: &Rest<'_>) -> Unfolded {
        match *rest {
            Rest::Goal(goal, caller, rest) => self.goal(goal, Site { caller, rest }),
            Rest::Head(terms) if self.is_bound(terms) => {
                let head = self.operands(terms)?;
                self.end_rule(head, false)
            }
            Rest::Head(terms) => {
                self.observe(terms);
                Err(Unplannable::Unbound)
            }
        }
    }

    pub(super) fn literal(&mut self, literal: Literal<Source>, rest: &Rest<'_>) -> Unfolded {
        self.body.push(literal);
        self.proceed(rest)
    }

    /// A rule that cannot succeed is kept if it may raise.
    pub(super) fn fail(&mut self) -> Unfolded {
        let is_inert = |literal: &Literal<Source>| match literal.relation() {
            Some((source, _)) => source.is_facts(),
            None => matches!(literal, Literal::Equal(..) | Literal::Structure(..)),
        };
        if self.body.iter().all(is_inert) { Ok(()) } else { self.end_dead() }
    }

    /// Ends the rule with an error. A bound argument might avoid the error, so every free argument becomes sensitive.
    pub(super) fn throw(&mut self, raised: Raised) -> Unfolded {
        self.observe(&self.arguments.clone());
        self.body.push(Literal::Throw(raised));
        self.end_dead()
    }

    pub(super) fn proceed_if(&mut self, holds: bool, rest: &Rest<'_>) -> Unfolded {
        if holds { self.proceed(rest) } else { self.fail() }
    }

    pub(super) fn unify(&mut self, left: Word, right: Word, rest: &Rest<'_>) -> Unfolded {
        let holds = self.equate(&[left], &[right], Sameness::Unifiable)?;
        self.proceed_if(holds, rest)
    }

    pub(super) fn goal(&mut self, goal: Word, site: Site<'_>) -> Unfolded {
        self.spend()?;
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Unplannable::TooLarge);
        }
        // A goal that was passed in as a term means the user's predicates, even to the library.
        let site = if goal.is(Tag::Reference) { self.as_user(site) } else { site };
        let goal = self.heap.unqualified(goal);
        let functor =
            self.heap.functor(goal).ok_or(Unplannable::Goal(names::CALL.with_arity(1)))?;
        let mut arguments = self.heap.arguments(goal).to_vec();
        match Construct::of(functor) {
            Some(construct) => self.construct(construct, functor, &arguments, site)?,
            None => {
                arguments.iter_mut().for_each(|it| *it = self.heap.resolve(*it));
                let predicates = &mut self.program.predicates;
                let in_library = site
                    .caller
                    .is_some_and(|it| predicates[it.0].definition == Definition::Library);
                let namespace = if in_library { Namespace::Library } else { Namespace::User };
                let predicate = predicates.resolve(functor, namespace);
                self.call(predicate, &arguments, site)?;
            }
        }
        self.depth -= 1;
        Ok(())
    }

    /// Unfolds a goal as if it were the body of a predicate.
    pub(super) fn inside(
        &mut self,
        predicate: PredicateId,
        goal: Word,
        site: Site<'_>,
    ) -> Unfolded {
        self.goal(goal, Site { caller: Some(&Caller(predicate, site.caller)), ..site })
    }

    /// The site of a goal that the user handed to the library.
    pub(super) fn as_user<'s>(&self, site: Site<'s>) -> Site<'s> {
        let is_user =
            |it: &&Caller<'_>| self.program.predicates[it.0].definition != Definition::Library;
        Site { caller: std::iter::successors(site.caller, |it| it.1).find(is_user), ..site }
    }

    pub(super) fn rule(&self, head: Operands, body: Vec<Literal<Source>>) -> Rule {
        Rule { head, body, is_dead_end: false, is_logical: self.is_logical, origin: self.origin }
    }

    /// The head of a dead end has what the call gives, and `Void` for the rest.
    fn end_dead(&mut self) -> Unfolded {
        let mut registers = (0..).map(|number| Word::new(Tag::Variable, number));
        let mut operand = |part| if part == HOLE { registers.next() } else { None };
        let shape = self.call.columns().pick(&self.call.shape);
        let head = shape.map(|part| operand(part).unwrap_or(Word::VOID)).collect();
        self.end_rule(head, true)
    }

    fn end_rule(&mut self, head: Operands, is_dead_end: bool) -> Unfolded {
        let fuel = self.fuel.checked_sub(self.body.len()).filter(|_| self.body.len() <= MAX_ITEMS);
        self.fuel = fuel.ok_or(Unplannable::TooLarge)?;
        self.rules.push(Rule { is_dead_end, ..self.rule(head, self.body.clone()) });
        Ok(())
    }
}

pub(super) fn tidied(mut rules: Vec<Rule>) -> Result<Vec<Rule>, Unplannable> {
    rules.iter_mut().try_for_each(Rule::tidy)?;
    Ok(rules)
}
