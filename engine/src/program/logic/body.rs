//! Reads a body into a tree of goals, each with the variables that it shares with the rest of its rule.
//!
//! Chains of `,`, `;` and `->` are flat. Other nesting recurses on the native stack, up to `MAX_DEPTH`.

use hashbrown::HashMap;

use super::builtins::{self, Collector};
use super::order::{Rank, Stuck};
use crate::heap::Heap;
use crate::program::control::Construct;
use crate::program::{Definition, Namespace, PredicateId, Predicates, Primitive, Purity};
use crate::store::{Functor, Tag, Word, names};

/// Far deeper than anyone writes, and shallow enough for the stack of a debug build.
const MAX_DEPTH: usize = 48;
/// A body with shared subterms is read once for each occurrence, so it needs a bound.
const MAX_SIZE: usize = 1 << 22;

/// A variable's place in [`Rule::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Variable(pub(super) usize);

/// Sorted, and without repeats.
pub(super) type Variables = Vec<Variable>;

pub(super) struct Rule {
    pub(super) head: Variables,
    pub(super) goals: Vec<Goal>,
    pub(super) variables: Vec<Word>,
    pub(super) numbers: HashMap<Word, Variable>,
    /// The goals that have no logical meaning: cuts, updates and output.
    pub(super) impure: Vec<Functor>,
}

pub(super) struct Goal {
    pub(super) term: Word,
    pub(super) kind: Kind,
    pub(super) variables: Variables,
    /// Those that the rest of the rule has too. Another branch of a disjunction does not count.
    pub(super) shared: Variables,
}

pub(super) enum Kind {
    /// A user's predicate, with the variables of each argument.
    Call(PredicateId, Vec<Variables>),
    /// It binds all its variables, given any one of the sets in `inputs`. Unless it `is_strict`, those
    /// sets may not be the only ones.
    Builtin {
        inputs: Vec<Variables>,
        rank: Rank,
        is_strict: bool,
    },
    /// It never succeeds.
    DeadEnd(Rank),
    Or(Vec<Vec<Goal>>),
    /// Conditions with their consequences, and what holds if no condition does.
    If(Vec<[Vec<Goal>; 2]>, Vec<Goal>),
    Not(Vec<Goal>),
    ForAll([Vec<Goal>; 2]),
    Aggregate(Aggregate),
}

pub(super) struct Aggregate {
    pub(super) collector: Collector,
    pub(super) goals: Vec<Goal>,
    /// The variables of what is collected.
    pub(super) template: Variables,
    /// Those before a `^`.
    pub(super) quantified: Variables,
    pub(super) result: Variables,
}

pub(super) fn has(variables: &[Variable], variable: Variable) -> bool {
    variables.binary_search(&variable).is_ok()
}

pub(super) fn variables_of<'a>(goals: impl IntoIterator<Item = &'a Goal>) -> Variables {
    set(goals.into_iter().flat_map(|goal| goal.variables.iter().copied()))
}

fn set(variables: impl IntoIterator<Item = Variable>) -> Variables {
    let mut variables = Vec::from_iter(variables);
    variables.sort_unstable();
    variables.dedup();
    variables
}

impl Rule {
    pub(super) fn read(
        heap: &mut Heap,
        predicates: &mut Predicates,
        head: &[Word],
        body: Word,
    ) -> Result<Rule, Stuck> {
        let (variables, numbers, impure) = Default::default();
        let rule = Rule { head: Vec::new(), goals: Vec::new(), variables, numbers, impure };
        let mut reader = Reader { heap, predicates, rule, size: 0 };
        let head = reader.variables(head);
        let mut goals = reader.conjunction(body, 0)?;
        share(&mut goals, &[&head]);
        Ok(Rule { head, goals, ..reader.rule })
    }
}

/// Fills in `shared`. `outer` is the variables of what stands around the conjunction.
fn share(goals: &mut [Goal], outer: &[&[Variable]]) {
    let mut counts: HashMap<Variable, usize> = HashMap::new();
    goals.iter().flat_map(|it| &it.variables).for_each(|&it| *counts.entry(it).or_default() += 1);
    for Goal { kind, variables, shared, .. } in goals {
        let is_shared = |it: &Variable| counts[it] > 1 || outer.iter().any(|set| has(set, *it));
        *shared = variables.iter().copied().filter(is_shared).collect();
        let share_pair = |[first, second]: &mut [Vec<Goal>; 2]| {
            share(first, &[shared, &variables_of(&*second)]);
            share(second, &[shared, &variables_of(&*first)]);
        };
        match kind {
            Kind::Call(..) | Kind::Builtin { .. } | Kind::DeadEnd(_) => {}
            Kind::Or(branches) => branches.iter_mut().for_each(|it| share(it, &[shared])),
            Kind::If(arms, otherwise) => {
                arms.iter_mut().for_each(share_pair);
                share(otherwise, &[shared]);
            }
            Kind::Not(goals) => share(goals, &[shared]),
            Kind::ForAll(pair) => share_pair(pair),
            Kind::Aggregate(it) => share(&mut it.goals, &[shared, &it.template, &it.result]),
        }
    }
}

struct Reader<'a> {
    heap: &'a mut Heap,
    predicates: &'a mut Predicates,
    rule: Rule,
    size: usize,
}

impl Reader<'_> {
    fn variables(&mut self, terms: &[Word]) -> Variables {
        let Rule { variables, numbers, .. } = &mut self.rule;
        let found = terms.iter().flat_map(|&term| self.heap.variables(term));
        set(found.map(|word| {
            *numbers.entry(word).or_insert_with(|| {
                variables.push(word);
                Variable(variables.len() - 1)
            })
        }))
    }

    fn grow(&mut self, by: usize) -> Result<(), Stuck> {
        self.size += by;
        if self.size > MAX_SIZE { Err(Stuck::TooComplex) } else { Ok(()) }
    }

    fn conjunction(&mut self, body: Word, depth: usize) -> Result<Vec<Goal>, Stuck> {
        if depth > MAX_DEPTH {
            return Err(Stuck::TooComplex);
        }
        let (mut goals, mut pending) = (Vec::new(), vec![body]);
        while let Some(term) = pending.pop() {
            let term = self.heap.unqualified(term);
            self.grow(1 + self.heap.arguments(term).len())?;
            if let Some([first, rest]) = self.heap.unpack(term, names::AND) {
                pending.extend([rest, first]);
            } else if let Some(called) = self.known_closure(term) {
                pending.push(called);
            } else if let Some(equations) = self.equations(term) {
                pending.extend(equations.into_iter().rev());
            } else {
                let (kind, variables) = (self.kind(term, depth + 1)?, self.variables(&[term]));
                self.grow(variables.len())?;
                goals.push(Goal { term, kind, variables, shared: Vec::new() });
            }
        }
        Ok(goals)
    }

    /// `call(p(X), Y)` is `p(X, Y)`.
    fn known_closure(&mut self, term: Word) -> Option<Word> {
        self.heap.functor(term).filter(|it| it.name() == names::CALL)?;
        let id = self.predicates.find(self.heap.functor(term)?, Namespace::User)?;
        if self.predicates[id].definition != Definition::Primitive(Primitive::Call) {
            return None;
        }
        let closure = self.heap.unqualified(self.heap.argument(term, 0));
        let name = self.heap.functor(closure)?.name();
        let all = [self.heap.arguments(closure), &self.heap.arguments(term)[1..]].concat();
        (all.len() <= Functor::MAX_ARITY)
            .then(|| self.heap.structure(name.with_arity(all.len()), &all))
    }

    /// `X-b = a-Y` is `X = a, b = Y`, each of which has a bound side.
    fn equations(&mut self, term: Word) -> Option<Vec<Word>> {
        let (heap, equals) = (&mut *self.heap, names::EQUALS.with_arity(2));
        let [left, right] = heap.unpack(term, equals)?;
        let are_open = left.is(Tag::Structure) && right.is(Tag::Structure);
        (are_open && heap.functor(left) == heap.functor(right)).then(|| {
            let positions = 0..heap.arguments(left).len();
            let pairs = positions.map(|at| [left, right].map(|side| heap.argument(side, at)));
            Vec::from_iter(pairs).iter().map(|pair| heap.structure(equals, pair)).collect()
        })
    }

    fn kind(&mut self, term: Word, depth: usize) -> Result<Kind, Stuck> {
        let Some(functor) = self.heap.functor(term) else {
            return Ok(strict(vec![self.variables(&[term])], Rank::Endless));
        };
        let arguments = Vec::from_iter(self.heap.arguments(term).iter().copied());
        let id = self.predicates.resolve(functor, Namespace::User);
        let predicate = &self.predicates[id];
        let built_in = match predicate.definition {
            Definition::User => predicate.fallback.filter(|_| !predicate.declaration().defined),
            _ => Some(id),
        };
        let Some(built_in) = built_in else {
            return Ok(Kind::Call(id, arguments.iter().map(|&it| self.variables(&[it])).collect()));
        };
        let construct = Construct::of(functor);
        if matches!(construct, Some(Construct::Cut | Construct::Once))
            || self.predicates[built_in].purity == Purity::Effect
        {
            self.rule.impure.push(functor);
        }
        let name = self.heap.store.name(functor.name()).clone();
        if let Some(collector) = Collector::of(&name, functor.arity()) {
            return self.aggregate(collector, &arguments, depth);
        }
        Ok(match construct {
            Some(Construct::True | Construct::Cut) => strict(vec![Vec::new()], Rank::Test),
            Some(Construct::Fail) => Kind::DeadEnd(Rank::Test),
            Some(Construct::Or | Construct::IfThen | Construct::SoftIfThen) => {
                self.alternatives(term, depth)?
            }
            Some(Construct::Not | Construct::GroundNot) => {
                Kind::Not(self.conjunction(arguments[0], depth)?)
            }
            Some(Construct::ForAll) => {
                Kind::ForAll(self.pair([arguments[0], arguments[1]], depth)?)
            }
            Some(Construct::Unify) => {
                strict(arguments.iter().map(|&it| self.variables(&[it])).collect(), Rank::Test)
            }
            Some(Construct::Is) => {
                let is_total = builtins::are_total(self.heap, &arguments[1..]);
                let rank = if is_total { Rank::Sum } else { Rank::Builtin };
                strict(vec![self.variables(&arguments[1..])], rank)
            }
            Some(Construct::Compare(_)) => {
                let is_total = builtins::are_total(self.heap, &arguments);
                let rank = if is_total { Rank::Comparison } else { Rank::PartialComparison };
                strict(vec![self.variables(&arguments)], rank)
            }
            _ => {
                let definition = self.predicates[built_in].definition;
                self.builtin(&name, &arguments, definition, built_in == id, depth)?
            }
        })
    }

    fn builtin(
        &mut self,
        name: &str,
        arguments: &[Word],
        definition: Definition,
        is_reserved: bool,
        depth: usize,
    ) -> Result<Kind, Stuck> {
        if builtins::raises(name) {
            return Ok(Kind::DeadEnd(Rank::Raise));
        }
        let goals = builtins::goal_positions(name, arguments.len());
        for &position in goals {
            // Such a goal runs as written, and is read only for what is impure in it.
            self.conjunction(arguments[position], depth)?;
        }
        Ok(match definition {
            _ if !goals.is_empty() => {
                let inputs = vec![self.variables(arguments)];
                Kind::Builtin { inputs, rank: Rank::Builtin, is_strict: false }
            }
            Definition::Primitive(Primitive::Call) => {
                strict(vec![self.variables(&arguments[..1])], Rank::Endless)
            }
            Definition::Primitive(Primitive::Differ) => {
                // In `X \= f(_)` the `_` is the goal's own, as under a negation.
                let sides = arguments.iter().map(|&it| self.heap.resolve(it));
                let bare = Vec::from_iter(sides.filter(|it| it.is(Tag::Reference)));
                let (bare, all) = (self.variables(&bare), self.variables(arguments));
                let equation = self.heap.structure(names::EQUALS.with_arity(2), arguments);
                let kind = strict(vec![bare], Rank::Test);
                Kind::Not(vec![Goal { term: equation, kind, variables: all, shared: Vec::new() }])
            }
            _ => {
                let (modes, rank) = builtins::inputs(name, arguments);
                let inputs = modes.iter().map(|terms| self.variables(terms)).collect();
                let is_strict = is_reserved && matches!(definition, Definition::Builtin(_));
                Kind::Builtin { inputs, rank, is_strict }
            }
        })
    }

    fn pair(&mut self, [first, second]: [Word; 2], depth: usize) -> Result<[Vec<Goal>; 2], Stuck> {
        Ok([self.conjunction(first, depth)?, self.conjunction(second, depth)?])
    }

    fn alternatives(&mut self, term: Word, depth: usize) -> Result<Kind, Stuck> {
        let or = names::SEMICOLON.with_arity(2);
        let conditional = |heap: &Heap, term| {
            let soft = || heap.unpack(term, names::SOFT_ARROW.with_arity(2));
            heap.unpack::<2>(term, names::ARROW.with_arity(2)).or_else(soft)
        };
        let (mut arms, mut rest) = (Vec::new(), term);
        loop {
            let [left, right] = self.heap.unpack(rest, or).unwrap_or([rest, names::FAIL.word()]);
            let Some(arm) = conditional(self.heap, left) else { break };
            arms.push(self.pair(arm, depth)?);
            rest = right;
        }
        if !arms.is_empty() {
            return Ok(Kind::If(arms, self.conjunction(rest, depth)?));
        }
        let (mut branches, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            self.grow(1)?;
            match self.heap.unpack(term, or) {
                Some([left, right]) if conditional(self.heap, left).is_none() => {
                    pending.extend([right, left]);
                }
                _ => branches.push(self.conjunction(term, depth)?),
            }
        }
        Ok(Kind::Or(branches))
    }

    fn aggregate(
        &mut self,
        collector: Collector,
        arguments: &[Word],
        depth: usize,
    ) -> Result<Kind, Stuck> {
        let (mut goal, mut quantified) = (self.heap.resolve(arguments[collector.goal]), Vec::new());
        while let Some([own, inner]) = self.heap.unpack(goal, names::CARET.with_arity(2)) {
            quantified.push(own);
            goal = inner;
        }
        let (before, after) = (&arguments[..collector.goal], &arguments[collector.goal + 1..]);
        Ok(Kind::Aggregate(Aggregate {
            collector,
            // The tail of `findall/4` is an input, as the template is.
            template: self.variables(&[before, &after[1..]].concat()),
            quantified: self.variables(&quantified),
            goals: self.conjunction(goal, depth)?,
            result: self.variables(&after[..1]),
        }))
    }
}

fn strict(inputs: Vec<Variables>, rank: Rank) -> Kind {
    Kind::Builtin { inputs, rank, is_strict: true }
}
