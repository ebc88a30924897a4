//! Plans: the rules of a tabled predicate as flat conjunctions over ground values.
//!
//! A plan is made for one shape of call, by running the rules symbolically from left to right. So each
//! step sees just the bindings that it would in Prolog. Untabled helpers and disjunctions are unfolded,
//! which leaves a list of paths. Rules that cannot be put this way have an [`Obstacle`] instead.
//!
//! An *operand* is a ground word, or `Variable(n)` for register `n`. The first registers hold the key
//! of the call.

mod builtins;
mod control;
mod logic;
mod monotony;
mod symbolic;
mod unfold;

use std::sync::Arc;

use hashbrown::HashMap;

use crate::heap::Heap;
use crate::patterns::HOLE;
use crate::program::code::Comparison;
use crate::program::{Mode, PredicateId, Program};
use crate::store::{Functor, Store, Tag, Tracer, Word};
use crate::table::{TableId, Tables};

pub(crate) use logic::{Bindings, Logic, matches, value};

pub(crate) type Operands = Box<[Word]>;

/// The tables of one predicate whose calls have one shape. Together they are a relation, whose rows are
/// a table's key followed by one of its answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Family {
    pub(crate) predicate: PredicateId,
    /// The predicate's name around the words of the shape.
    goal: Word,
}

impl Family {
    fn new(store: &mut Store, program: &Program, predicate: PredicateId, shape: &[Word]) -> Family {
        let functor = program.predicates[predicate].functor;
        let parts: smallvec::SmallVec<[Word; 8]> =
            [functor.word()].iter().chain(shape).copied().collect();
        let goal = if shape.is_empty() { functor.name().word() } else { store.compound(&parts) };
        Family { predicate, goal }
    }

    pub(crate) fn of(
        store: &mut Store,
        program: &Program,
        tables: &Tables,
        table: TableId,
    ) -> Family {
        Family::new(store, program, tables[table].predicate, tables.split_call(table).0)
    }

    pub(crate) fn shape(self, store: &Store) -> &[Word] {
        if self.goal.is_compound() { &store.parts(self.goal)[1..] } else { &[] }
    }

    /// The widths of a key and of an answer, for a family that a plan is for or reads.
    pub(crate) fn widths(self, store: &Store) -> (usize, usize) {
        let (mut holes, mut variables, mut pending) = (0, 0, self.shape(store).to_vec());
        while let Some(word) = pending.pop() {
            match word.tag() {
                Tag::Variable => variables = variables.max(word.index() + 1),
                Tag::Open => pending.extend(&store.parts(word)[1..]),
                _ => holes += usize::from(word == HOLE),
            }
        }
        (holes, variables)
    }

    pub(crate) fn trace(self, tracer: &mut Tracer) {
        tracer.keep(self.goal);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// The ground facts of a predicate.
    Facts(PredicateId),
    Tables(Family),
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Read(Source, Operands),
    /// A helper without facts is called. Its rules follow, unfolded.
    Rules(PredicateId),
    Equal(Word, Word),
    /// The first operand is this compound.
    Structure(Word, Functor, Operands),
    /// Terms in postfix order, in which `Output(n)` is an unbound variable, and where the results go.
    Compute(Computation, Operands, Operands),
    Nested(Arc<Nested>),
    Undefined,
    Fail,
    Throw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Computation {
    Evaluate,
    Compare(Comparison),
    /// Its results are the values that it gives to the unbound variables.
    Builtin(u16),
    /// Each item of a list.
    Member,
    Between,
}

/// A goal whose solutions are looked at together.
#[derive(Debug)]
pub(crate) struct Nested {
    /// Unique in its plan.
    pub(crate) id: u32,
    pub(crate) verdict: Verdict,
    pub(crate) paths: Vec<Path>,
    /// The registers from outside that it reads.
    pub(crate) inputs: Operands,
    /// Its own.
    pub(crate) registers: std::ops::Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Not,
    /// The condition of an if-then-else has a solution.
    If,
    /// It has none, not even an undefined one.
    Unless,
    /// The operand is the sum of the solutions' answers.
    Total(Word),
}

#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) steps: Vec<Step>,
    /// How many of them it has in common with the path before it, which parted from it there.
    pub(crate) shared: usize,
    /// `None` if the last step never succeeds.
    pub(crate) answer: Option<Operands>,
}

#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) paths: Vec<Path>,
    pub(crate) registers: usize,
    /// The column of an answer that is under `min` or `max`.
    pub(crate) best: Option<(usize, Mode)>,
    /// The moded families whose values are put to any use but adding to them.
    pub(crate) misread: Vec<Family>,

    /// Every word of the store that it holds.
    constants: Vec<Word>,
}

/// Why rules have no plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// They use this construct or builtin.
    Goal(Functor),
    RecursiveHelper(Functor),
    /// This predicate is subsumptive, abstracted, or has a mode other than one `min` or `max`.
    Options(Functor),
    /// A condition with many solutions binds a variable that is used later.
    Choice,
    /// An answer, or a term that is needed, may hold a variable.
    Unbound,
    TooLarge,
}

impl Step {
    /// Whether it reads nothing, and has at most one solution, which is true.
    fn has_one_solution(&self) -> bool {
        match self {
            Step::Read(..) | Step::Undefined => false,
            Step::Compute(computation, ..) => {
                !matches!(computation, Computation::Member | Computation::Between)
            }
            Step::Nested(nested) => {
                nested.paths.iter().flat_map(|path| &path.steps).all(Step::has_one_solution)
            }
            _ => true,
        }
    }

    /// Each operand, with repeats.
    pub(crate) fn operands(&self) -> Vec<Word> {
        match self {
            Step::Read(_, operands) => operands.to_vec(),
            Step::Equal(left, right) => vec![*left, *right],
            Step::Structure(whole, _, parts) => [&[*whole], &parts[..]].concat(),
            Step::Compute(_, terms, results) => [&terms[..], results].concat(),
            Step::Nested(nested) => match nested.verdict {
                Verdict::Total(total) => [&nested.inputs[..], &[total]].concat(),
                _ => nested.inputs.to_vec(),
            },
            Step::Rules(_) | Step::Undefined | Step::Fail | Step::Throw => Vec::new(),
        }
    }
}

impl Nested {
    /// The place of its read, if each solution comes from one row of one read.
    pub(crate) fn only_read(&self) -> Option<usize> {
        let [Path { steps, answer: Some(_), .. }] = &self.paths[..] else { return None };
        let mut others = steps.iter().enumerate().filter(|(_, step)| !step.has_one_solution());
        others
            .next()
            .filter(|(_, step)| matches!(step, Step::Read(..)) && others.next().is_none())
            .map(|(at, _)| at)
    }
}

impl Plan {
    pub(crate) fn reads(&self, wanted: Source) -> bool {
        let mut found = false;
        self.for_each_read(|_, _, source, _| found |= source == wanted);
        found
    }

    /// Whether the order of a predicate's facts can show in an answer: a condition takes the truth of
    /// its first solution, and a sum of floats is rounded at each addition.
    pub(crate) fn sees_order_of(&self, facts: PredicateId) -> bool {
        let is_ordered = |level: &&[Step]| matches!(level.last(), Some(Step::Nested(nested)) if nested.verdict != Verdict::Not);
        let mut found = false;
        self.for_each_read(|_, levels, source, _| {
            found |= source == Source::Facts(facts) && levels.iter().any(is_ordered)
        });
        found
    }

    /// Visits each read with the steps to its left, level by level from its path inwards. The last step of
    /// each level is the one that holds the read.
    pub(crate) fn for_each_read<'a>(
        &'a self,
        mut visit: impl FnMut(&'a Path, &[&'a [Step]], Source, &'a [Word]),
    ) {
        fn walk<'a>(
            steps: &'a [Step],
            levels: &mut Vec<&'a [Step]>,
            visit: &mut impl FnMut(&[&'a [Step]], Source, &'a [Word]),
        ) {
            for (at, step) in steps.iter().enumerate() {
                levels.push(&steps[..=at]);
                match step {
                    Step::Read(source, terms) => visit(levels, *source, terms),
                    Step::Nested(nested) => {
                        nested.paths.iter().for_each(|it| walk(&it.steps, levels, visit))
                    }
                    _ => {}
                }
                levels.pop();
            }
        }
        for path in &self.paths {
            walk(&path.steps, &mut Vec::new(), &mut |levels, source, terms| {
                visit(path, levels, source, terms)
            });
        }
    }

    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        tracer.keep_all(&self.constants);
    }
}

/// The plans that were made since the rules last changed.
#[derive(Debug, Default)]
pub(crate) struct Plans {
    generation: u64,
    made: HashMap<Family, Result<Arc<Plan>, Obstacle>>,
}

impl Plans {
    pub(crate) fn get(
        &mut self,
        heap: &mut Heap,
        program: &mut Program,
        family: Family,
    ) -> Result<Arc<Plan>, Obstacle> {
        self.drop_outdated(program);
        if let Some(known) = self.made.get(&family) {
            return known.clone();
        }
        let made = heap.tentatively(|heap| unfold::plan(heap, program, family)).map(Arc::new);
        self.made.insert(family, made.clone());
        made
    }

    pub(crate) fn drop_outdated(&mut self, program: &Program) {
        if std::mem::replace(&mut self.generation, program.generation()) != self.generation {
            self.made.clear();
        }
    }

    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        for (family, plan) in &self.made {
            family.trace(tracer);
            plan.iter().for_each(|plan| plan.trace(tracer));
        }
    }
}
