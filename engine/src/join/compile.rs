//! Orders a query's body, and makes a stage of each literal.
//!
//! With `Δpath(X, Y)` as the driver, `path(X, Z) :- path(X, Y), edge(Y, Z), X \== Z` becomes: read
//! `[X, Y]`; join `edge` by its first column, giving `[X, Z]`; test, giving the head.

use hashbrown::HashMap;

use super::costs::Measured;
use super::scalar::Scalar;
use super::sieve::Sieve;
use super::stage::{Lookup, Operation, SINK, Source, Stage};
use super::{Query, Sight};
use crate::plan::{Literal, Placed, Prefix, Set, order};
use crate::relation::{Columns, Index, RelationId, Relations, Value, Values};
use crate::store::{Tag, Word};

/// The variable for the number of the driver's row. No rule has so many.
const TAG: usize = 127;
/// A plan is made for a driver of at least this many rows, and for relations of at least this many.
const FEW_ROWS: u32 = 16;
/// A lookup whose keys have no more rows than this is not worth a choice for each row.
const UNFORKED_CROWD: f64 = 8.0;

/// What a delta rule has done.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) work: u64,
    /// The rows that it has had from its driver.
    pub(super) driven: u64,
    /// The rows that it has handed to its sink, and those of them that were new to a relation.
    pub(crate) derived: u64,
    pub(super) added: u64,
}

impl Tally {
    /// The work to expect of a driver's row. At first that is a read, a lookup and a little more.
    pub(super) fn work_per_row(self) -> f64 {
        (self.work + 4) as f64 / (self.driven + 1) as f64
    }
}

#[derive(Debug)]
pub(crate) struct Pipeline {
    pub(crate) tally: Tally,
    pub(super) driver: Lookup,
    /// What the driver's rows become. `Input(0)` is the number of the row.
    pub(super) first_output: Box<[Source]>,
    pub(super) first: usize,
    pub(super) output_width: usize,
    /// A column of the driver that goes into the output as it is.
    pub(super) carried: Option<usize>,
    pub(super) stages: Vec<Stage>,
    /// Whether its stages can do with `&` of the relations, and nothing of the terms.
    pub(super) is_shareable: bool,
    /// The sieves of its last run in waves, without their rows.
    pub(super) verdicts: Vec<Sieve>,
    /// The order of the body, for whoever shows the plan.
    pub(crate) order: Vec<Placed>,
    /// The driver's rows that it was planned for, and those that it has had since.
    pub(crate) planned_rows: u64,
    pub(super) driven_rows: u64,
    /// It is outdated once a relation has more rows than this. Empty if the order was no choice.
    limits: Vec<(RelationId, u32)>,
}

impl Pipeline {
    /// `rows` is how many the driver is expected to have.
    pub(crate) fn new(
        query: &Query<'_>,
        rows: u64,
        relations: &mut Relations,
        values: &mut Values,
    ) -> Pipeline {
        let pending = Set::below(query.body.len()) - query.skipped;
        let read: Vec<RelationId> =
            pending.iter().filter_map(|at| Some(query.body[at].relation()?.0)).collect();
        let has_choice = read.len() > 1;
        let planned_rows = rows.max(FEW_ROWS.into());
        let mut start = Prefix::new(planned_rows as f64);
        start.done = query.skipped;
        for (column, &operand) in query.pattern.iter().enumerate() {
            let measure = || relations[query.driver].spread(Columns::only(column)).keys;
            start.bind(operand, has_choice.then(measure).unwrap_or(f64::MAX));
        }
        if query.output.is_none() {
            start.bind(Word::new(Tag::Variable, TAG), f64::MAX);
        }
        let tag = [Word::new(Tag::Variable, TAG)];
        let (output, bound) = (query.output.unwrap_or(&tag), start.bound);
        let mut costs = Measured { body: query.body, relations: has_choice.then_some(relations) };
        let order = order(query.body, Set::of(output), query.barriers, start, &mut costs)
            .expect("the written order is a possible one");

        let places: Vec<usize> = order.steps.iter().map(|step| step.at).collect();
        let (stages, known) = Default::default();
        let mut compiler = Compiler { query, output, relations, values, stages, known };
        let driver =
            compiler.lookup(query.driver, query.pattern, Sight::Live, Set::NONE, Set::NONE);
        let found = |variable| match variable {
            TAG => Source::Input(0),
            _ => Source::Found(column_of(query.pattern, variable)),
        };
        let has_void = query.pattern.contains(&Word::VOID);
        let (first_output, first) = compiler.follow(&places, bound, bound, has_void, found);
        let Compiler { stages, relations, .. } = compiler;
        // Small relations grow fast, and cost little whatever the order.
        let limit = |id: RelationId| {
            let rows = relations[id].len().max(FEW_ROWS);
            (id, rows.saturating_mul(if rows < 1 << 12 { 4 } else { 2 }))
        };
        let limits = read.into_iter().filter(|_| has_choice).map(limit).collect();
        let order = order.steps;
        let carried =
            query.pattern.iter().position(|it| it.is(Tag::Variable) && output.contains(it));
        Pipeline {
            tally: Tally::default(),
            output_width: output.len(),
            driver,
            carried,
            first_output,
            first,
            is_shareable: stages.iter().all(Stage::is_shareable),
            verdicts: Vec::new(),
            stages,
            order,
            planned_rows,
            driven_rows: 0,
            limits,
        }
    }

    /// If it should be planned again before it takes some more rows, the rows to plan for.
    #[inline]
    pub(crate) fn outgrown(&self, rows: u64, relations: &Relations) -> Option<u64> {
        let expected = self.driven_rows + rows;
        let is_outgrown = !self.limits.is_empty() && expected > 8 * self.planned_rows
            || self.limits.iter().any(|&(id, limit)| relations[id].len() > limit);
        is_outgrown.then_some(expected.max(self.planned_rows))
    }

    /// Whether it picks, for each row, which of several reads goes first.
    pub(crate) fn has_fork(&self) -> bool {
        self.stages.iter().any(|stage| matches!(stage.operation, Operation::Fork(_)))
    }
}

fn column_of(row: &[Word], variable: usize) -> usize {
    let operand = Word::new(Tag::Variable, variable);
    row.iter().position(|&it| it == operand).expect("the row binds the variable")
}

/// A batch has a column for each variable of its layout, in the order of their numbers.
fn column_in(layout: Set, variable: usize) -> Option<usize> {
    layout.has(variable).then(|| (layout & Set::below(variable)).len())
}

struct Compiler<'a> {
    query: &'a Query<'a>,
    output: &'a [Word],
    relations: &'a mut Relations,
    values: &'a mut Values,
    stages: Vec<Stage>,
    /// The first stage for each set of literals that are left, where the branches of a fork meet again.
    known: HashMap<Set, usize>,
}

impl Compiler<'_> {
    fn variables(&self, literals: &[usize]) -> Set {
        literals.iter().fold(Set::NONE, |all, &at| all | self.query.body[at].variables())
    }

    /// The bound variables that some literals, or the sink, still need.
    fn layout(&self, rest: &[usize], bound: Set) -> Set {
        bound & (self.variables(rest) | Set::of(self.output))
    }

    /// Whether the first of some literals is a read that brings new values.
    fn expands(&self, rest: &[usize], bound: Set) -> bool {
        let literal = &self.query.body[rest[0]];
        let new = literal.variables() - bound;
        let is_repeated = literal.operands().filter(|it| !bound.binds(*it) && *it != Word::VOID);
        matches!(literal, Literal::Read(..))
            && (!self.layout(&rest[1..], new).is_empty() || is_repeated.count() > new.len())
    }

    /// The output of a stage that has the variables of `held`, and the stage that takes it.
    fn follow(
        &mut self,
        rest: &[usize],
        bound: Set,
        held: Set,
        may_repeat: bool,
        source: impl Fn(usize) -> Source,
    ) -> (Box<[Source]>, usize) {
        let layout = self.layout(rest, bound);
        let operands = if rest.is_empty() { self.output.into() } else { layout.operands() };
        let mut output: Vec<Source> = operands.iter().map(|&it| self.source(it, &source)).collect();
        output.extend(output.is_empty().then_some(Source::Constant(Value::default())));
        let mut next = self.chain(rest, bound);
        let expands = |at: usize| self.expands(&rest[at..], bound | self.variables(&rest[..at]));
        if (may_repeat || !layout.covers(held)) && (0..rest.len()).any(expands) {
            let same = (0..output.len()).map(Source::Input).collect();
            next = self.add(layout, Operation::Distinct, (same, next));
        }
        (output.into(), next)
    }

    fn source(&mut self, operand: Word, variable: impl Fn(usize) -> Source) -> Source {
        match operand.tag() {
            Tag::Variable => variable(operand.index()),
            _ => Source::Constant(self.values.encode(operand)),
        }
    }

    fn add(&mut self, layout: Set, operation: Operation, after: (Box<[Source]>, usize)) -> usize {
        let (input_width, (output, next)) = (layout.len().max(1), after);
        self.stages.push(Stage { input_width, operation, output, next });
        self.stages.len() - 1
    }

    /// The first stage for some literals.
    fn chain(&mut self, rest: &[usize], bound: Set) -> usize {
        let left: Set = rest.iter().copied().collect();
        if let Some(&known) = self.known.get(&left).or(rest.is_empty().then_some(&SINK)) {
            return known;
        }
        let mut first = self.stage(rest, bound);
        let rivals = self.rivals(rest, bound);
        if !rivals.is_empty() {
            let layout = self.layout(rest, bound);
            let mut branches = vec![(self.read(rest[0], bound, layout), first)];
            for rival in rivals {
                let others = rest.iter().copied().filter(|&at| at != rival);
                let reordered: Vec<usize> = [rival].into_iter().chain(others).collect();
                branches.push((self.read(rival, bound, layout), self.stage(&reordered, bound)));
            }
            first = self.add(layout, Operation::Fork(branches.into()), ([].into(), SINK));
        }
        self.known.insert(left, first);
        first
    }

    /// The other reads that have a key already, and could bind a variable that the first one binds.
    fn rivals(&mut self, rest: &[usize], bound: Set) -> Vec<usize> {
        let body = self.query.body;
        let is_keyed = |at: usize| !(body[at].variables() & bound).is_empty();
        let Literal::Read(relation, row) = &body[rest[0]] else { return Vec::new() };
        let new = body[rest[0]].variables() - bound;
        let is_rival = |&at: &usize| {
            matches!(body[at], Literal::Read(..))
                && is_keyed(at)
                && !(body[at].variables() & new).is_empty()
        };
        let free = rest[1..].iter().copied().take_while(|&at| !self.query.barriers.has(at));
        let mut rivals: Vec<usize> = free.filter(is_rival).collect();
        // Forks within forks multiply, and a body that long is no dense cycle.
        let is_wanted = !rivals.is_empty() && is_keyed(rest[0]) && self.stages.len() < 256;
        if !is_wanted
            || self.relations[*relation].spread(bound.bound_columns(row)).crowd <= UNFORKED_CROWD
        {
            rivals.clear();
        }
        rivals
    }

    fn stage(&mut self, rest: &[usize], bound: Set) -> usize {
        let (body, layout) = (self.query.body, self.layout(rest, bound));
        let count = rest.iter().take_while(|&&at| body[at].is_scalar()).count().max(1);
        let (own, after) = rest.split_at(count);
        let (mentioned, raising) = (self.variables(own), self.query.raising);
        let loads = (mentioned & bound).iter().filter_map(|it| Some((column_in(layout, it)?, it)));
        let (mut held, mut known, mut may_repeat) = (layout | mentioned, bound, false);
        let mut row: &[Word] = &[];
        let mut operation = match &body[own[0]] {
            Literal::Read(_, operands) if self.expands(rest, bound) => {
                (row, may_repeat) = (operands, operands.contains(&Word::VOID));
                Operation::Join { lookup: self.read(own[0], bound, layout), copied: None }
            }
            literal @ (Literal::Read(..) | Literal::Absent(..)) => {
                held = layout;
                let keeps_matches = matches!(literal, Literal::Read(..));
                Operation::Filter { lookup: self.read(own[0], bound, layout), keeps_matches }
            }
            Literal::Compute(computation, terms, results) if computation.has_many_solutions() => {
                Operation::Generate {
                    loads: loads.collect(),
                    computation: *computation,
                    terms: terms.clone(),
                    results: Scalar::pattern(results, &mut known),
                    raises: raising.has(own[0]),
                }
            }
            _ => {
                let scalar = |&at: &usize| (Scalar::of(&body[at], &mut known), raising.has(at));
                Operation::Scalars {
                    loads: loads.collect(),
                    scalars: own.iter().map(scalar).collect(),
                }
            }
        };
        let source = |variable| match column_in(layout, variable) {
            Some(column) => Source::Input(column),
            None if row.is_empty() => Source::Found(variable),
            None => Source::Found(column_of(row, variable)),
        };
        let (output, next) = self.follow(after, bound | mentioned, held, may_repeat, source);
        if let Operation::Join { lookup, copied } = &mut operation {
            *copied = entry_places(lookup, row.len(), &output);
        }
        self.add(layout, operation, (output, next))
    }

    fn read(&mut self, at: usize, bound: Set, layout: Set) -> Lookup {
        let (relation, row) = self.query.body[at].relation().expect("the literal is a read");
        self.lookup(relation, row, self.query.sights[at], bound, layout)
    }

    fn lookup(
        &mut self,
        relation: RelationId,
        row: &[Word],
        sight: Sight,
        bound: Set,
        layout: Set,
    ) -> Lookup {
        let columns = bound.bound_columns(row);
        let input = |variable| Source::Input(column_in(layout, variable).expect("it is needed"));
        let key = columns.pick(row).map(|operand| self.source(operand, input)).collect();
        let free = (0..row.len()).filter(|&at| !columns.has(at) && row[at].is(Tag::Variable));
        let pairs = free.map(|at| (column_of(row, row[at].index()), at));
        let same = pairs.filter(|(first, at)| first != at).collect();
        Lookup { relation, columns, key, same, sight, tag: column_in(layout, TAG) }
    }
}

/// Where an index entry has the values that a join hands on, if it has all that the join needs.
fn entry_places(lookup: &Lookup, width: usize, output: &[Source]) -> Option<Box<[(usize, usize)]>> {
    let copied = Index::copied_columns(lookup.columns, width)
        .filter(|_| lookup.same.is_empty() && !lookup.columns.is_empty())?;
    let place = |(at, source): (usize, &Source)| match *source {
        Source::Found(column) => Some((at, 1 + copied.among(Columns::first(column)).len())),
        _ => None,
    };
    Some(output.iter().enumerate().filter_map(place).collect())
}
