//! A component's answers and inputs, in the form in which patches join over them.
//!
//! It has a shelf for each source that its plans read. The answers of its members are copied there when
//! it is opened. Those of its inputs are copied only if a join cannot read them table by table.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::triggers::Occasion;
use super::{Query, Rank, Run, Tuples};
use crate::idg::Target;
use crate::plan::{Plan, Source};
use crate::rows::{End, Relation, Rows};
use crate::store::{Store, Tracer, Word};
use crate::table::{TableId, Tables, Truth};

/// Below this many, dependencies and totals are never too many.
const TOLERATED: usize = 4096;

#[derive(Debug)]
pub(crate) struct Shelf {
    pub(crate) source: Source,
    pub(crate) key_width: usize,
    /// Set if it has members.
    pub(crate) plan: Option<Arc<Plan>>,
    /// The keys of its members, and by row, their tables.
    pub(crate) keys: Relation,
    pub(crate) members: Vec<TableId>,
    pub(crate) answers: Tuples,
    /// For each row of `answers`, where it is in its table's view.
    pub(crate) places: Vec<Rank>,
    pub(crate) inputs: Vec<TableId>,
    pub(crate) input_answers: usize,
    pub(crate) mirror: Option<Tuples>,
    /// Whether a member has ever had a float for its `min` or `max` value.
    pub(crate) has_floats: bool,
    /// For facts: how many leaves patches have added, or `None` once the most general is there.
    pub(crate) leaves: Option<u32>,
}

/// The value of an aggregate for one binding of its inputs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Total {
    pub(crate) sum: i128,
    /// How many of its solutions are undefined.
    pub(crate) undefined: i64,
}

#[derive(Debug)]
pub(crate) struct Totals {
    pub(crate) inputs: Relation,
    /// By row.
    pub(crate) values: Vec<Total>,
    /// Whether changes adjust them. If not, they hold for one patch.
    pub(crate) are_adjusted: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Ledger {
    pub(crate) shelves: Vec<Shelf>,
    by_source: HashMap<Source, usize>,
    /// What the component depends on.
    pub(crate) known: HashSet<Target>,
    known_at_first: usize,
    /// The last age given.
    clock: u32,
    pub(crate) totals: Vec<Totals>,
    /// The place of the totals of each shelf's aggregates.
    pub(super) totals_of: HashMap<(usize, u32), usize>,
    pub(super) queries: HashMap<(usize, Occasion), Arc<[Query]>>,
}

impl Shelf {
    pub(crate) fn add_member(&mut self, tables: &Tables, table: TableId) -> u32 {
        self.members.push(table);
        self.keys.push(tables.split_call(table).1, End::Back)
    }

    pub(crate) fn add_input(&mut self, tables: &Tables, table: TableId) {
        self.inputs.push(table);
        self.input_answers += tables[table].answers().len() as usize;
        if let Some(mirror) = &mut self.mirror {
            for_each_row(tables, table, |row, place| mirror.set_truth(row, place.truth()));
        }
    }

    /// Takes in the old answers of a new member as gone, so that its view can be corrected.
    pub(crate) fn add_outdated(&mut self, tables: &Tables, table: TableId) {
        for_each_row(tables, table, |row, place| {
            self.answers.entry(row);
            self.places.push(place);
        });
    }

    /// The answers of all its inputs.
    pub(crate) fn mirror(&mut self, tables: &Tables) -> &mut Tuples {
        let width = self.answers.relation.rows().width();
        self.mirror.get_or_insert_with(|| {
            let (rows, places) = gather(tables, &self.inputs, width);
            Tuples::new(rows, places)
        })
    }
}

impl Ledger {
    pub(crate) fn find_shelf(&self, source: Source) -> Option<usize> {
        self.by_source.get(&source).copied()
    }

    pub(crate) fn shelf(&mut self, store: &Store, source: Source) -> usize {
        *self.by_source.entry(source).or_insert_with(|| {
            let (key_width, answer_width) = match source {
                Source::Facts(_) => (0, 0),
                Source::Tables(family) => family.widths(store),
            };
            self.shelves.push(Shelf {
                source,
                key_width,
                plan: None,
                keys: Relation::new(key_width),
                members: Vec::new(),
                answers: Tuples::new(Rows::new(key_width + answer_width), Vec::new()),
                places: Vec::new(),
                inputs: Vec::new(),
                input_answers: 0,
                mirror: None,
                has_floats: false,
                leaves: Some(0),
            });
            self.shelves.len() - 1
        })
    }

    /// Copies in the answers of the members, which are all on their shelves, and gives them their ages.
    /// `homes` has the shelf of each member.
    pub(crate) fn fill(
        &mut self,
        tables: &Tables,
        members: &[TableId],
        homes: &[usize],
        runs: &[Run],
    ) {
        let mut starts = vec![[0; 2]; members.len()];
        let gather = |it: &Shelf| gather(tables, &it.members, it.answers.relation.rows().width());
        let gathered: Vec<(Rows, Vec<Rank>)> = self.shelves.iter().map(gather).collect();
        let mut ages: Vec<Vec<Rank>> = gathered.iter().map(|(_, places)| places.clone()).collect();
        let mut ends = vec![0; self.shelves.len()];
        for ((&member, &home), starts) in members.iter().zip(homes).zip(&mut starts) {
            for truth in parts_in_order(tables, member) {
                starts[usize::from(truth == Truth::Undefined)] = ends[home];
                ends[home] += tables[member].answers().part(truth).map_or(0, Rows::len) as usize;
            }
        }
        for run in runs {
            let next = &mut starts[run.member as usize][usize::from(run.truth == Truth::Undefined)];
            for age in &mut ages[homes[run.member as usize]][*next..][..run.length as usize] {
                *age = Rank::new(run.truth, self.clock);
                self.clock += 1;
            }
            *next += run.length as usize;
        }
        self.clock = ends.iter().sum::<usize>() as u32;
        for ((shelf, ages), (rows, places)) in self.shelves.iter_mut().zip(ages).zip(gathered) {
            (shelf.answers, shelf.places) = (Tuples::new(rows, ages), places);
        }
        self.known_at_first = self.known.len();
    }

    /// An age after all that were given.
    pub(crate) fn next_age(&mut self, truth: Truth) -> Rank {
        self.clock += 1;
        Rank::new(truth, self.clock)
    }

    pub(crate) fn answer_count(&self) -> u64 {
        self.shelves.iter().map(|shelf| u64::from(shelf.answers.live_count())).sum()
    }

    /// Patches only ever add dependencies and members, and use up ages.
    pub(crate) fn has_drifted(&self) -> bool {
        self.known.len() > 2 * self.known_at_first + TOLERATED || self.clock > Rank::MAX_NUMBER / 2
    }

    pub(crate) fn set_plan(&mut self, shelf: usize, plan: Arc<Plan>) {
        if !self.shelves[shelf].plan.as_ref().is_some_and(|old| Arc::ptr_eq(old, &plan)) {
            self.shelves[shelf].plan = Some(plan);
            self.queries.clear();
            self.totals.clear();
            self.totals_of.clear();
        }
    }

    /// Drops what a patch has left that is not needed for the next.
    pub(crate) fn tidy(&mut self) {
        let most = TOLERATED + 2 * self.answer_count() as usize;
        for totals in self.totals.iter_mut().filter(|it| !it.are_adjusted || it.values.len() > most)
        {
            (totals.inputs, totals.values) =
                (Relation::new(totals.inputs.rows().width()), Vec::new());
        }
        for shelf in &mut self.shelves {
            if shelf.answers.tidy() {
                shelf.places.retain(|&place| place != Rank::GONE);
            }
            shelf.mirror.iter_mut().for_each(|mirror| _ = mirror.tidy());
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let of_shelf = |it: &Shelf| {
            it.keys.bytes()
                + it.answers.bytes()
                + size_of_val(&it.places[..])
                + it.mirror.as_ref().map_or(0, Tuples::bytes)
        };
        let of_totals = |it: &Totals| it.inputs.bytes() + size_of_val(&it.values[..]);
        self.shelves.iter().map(of_shelf).chain(self.totals.iter().map(of_totals)).sum::<usize>()
            + self.known.allocation_size()
    }

    pub(super) fn trace(&self, tracer: &mut Tracer) {
        self.totals.iter().for_each(|totals| totals.inputs.rows().trace(tracer));
        for shelf in &self.shelves {
            if let Source::Tables(family) = shelf.source {
                family.trace(tracer);
            }
            shelf.plan.iter().for_each(|plan| plan.trace(tracer));
            [&shelf.answers]
                .into_iter()
                .chain(&shelf.mirror)
                .for_each(|it| it.relation.rows().trace(tracer));
        }
    }
}

/// The larger part first, since its rows can be shared rather than copied.
fn parts_in_order(tables: &Tables, table: TableId) -> [Truth; 2] {
    let answers = tables[table].answers();
    if answers.true_count() >= answers.undefined_count() {
        Truth::BOTH
    } else {
        [Truth::Undefined, Truth::True]
    }
}

/// Visits each answer of a table, after its key, with its place in the view.
fn for_each_row(tables: &Tables, table: TableId, mut visit: impl FnMut(&[Word], Rank)) {
    for truth in parts_in_order(tables, table) {
        for_each_of_part(tables, table, truth, &mut visit);
    }
}

fn for_each_of_part(
    tables: &Tables,
    table: TableId,
    truth: Truth,
    mut visit: impl FnMut(&[Word], Rank),
) {
    let mut row = SmallVec::<[Word; 8]>::from_slice(tables.split_call(table).1);
    let key_width = row.len();
    for (number, answer) in
        (0..).zip(tables[table].answers().part(truth).into_iter().flat_map(Rows::iter))
    {
        row.truncate(key_width);
        row.extend(answer.iter().copied());
        visit(&row, Rank::new(truth, number));
    }
}

/// The rows of some tables, and the place of each in its view.
fn gather(tables: &Tables, ids: &[TableId], width: usize) -> (Rows, Vec<Rank>) {
    let count = ids.iter().map(|&table| tables[table].answers().len() as usize).sum();
    let (mut rows, mut places) = (Rows::new(width), Vec::with_capacity(count));
    for &table in ids {
        for truth in parts_in_order(tables, table) {
            match tables[table].answers().part(truth) {
                Some(part) if places.is_empty() && part.width() == width => {
                    rows = part.clone();
                    places.extend((0..part.len()).map(|number| Rank::new(truth, number)));
                }
                _ => for_each_of_part(tables, table, truth, |row, place| {
                    rows.push(row);
                    places.push(place);
                }),
            }
        }
    }
    (rows, places)
}
