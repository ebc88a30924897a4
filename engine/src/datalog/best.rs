//! `min` and `max` tables, taken best first, as in Dijkstra's algorithm.
//!
//! The rules derive *candidates*. Only when a stratum has nothing else to do is the best waiting candidate
//! made an answer, so with values that grow along a derivation no answer is ever beaten. One that is, after
//! an update or a negative step, is deleted like any other row.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Datalog;
use super::piece::{Draft, Purpose};
use super::rounds::Evaluation;
use super::stratum::{Flow, Role};
use crate::heap::Heap;
use crate::join::Stop;
use crate::plan::{DefinitionId, Kind, SccId, Set};
use crate::program::Mode;
use crate::relation::{Columns, RelationId, Value};
use crate::rows::RowId;
use crate::store::{Constant, Word};

type Row = SmallVec<[Value; 8]>;

/// Lower for better values. It need only be roughly so, since the values themselves decide.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    rough: u64,
    /// Texts such as IRIs differ only after a long common start, so they are compared in full. The box keeps
    /// the entries of numbers small.
    text: Option<Box<Text>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Text {
    Ascending(Arc<str>),
    Descending(Reverse<Arc<str>>),
}

#[derive(Debug)]
pub(super) struct Contest {
    answers: RelationId,
    candidates: RelationId,
    /// The other columns of the candidates, once each. A row's number is its place in `leaders`.
    keys: RelationId,
    column: usize,
    mode: Mode,
    /// The value of each key's answer, if it has one.
    leaders: Vec<Option<Value>>,
    /// Candidates by priority, each with its key.
    waiting: BinaryHeap<Reverse<(Priority, RowId, RowId)>>,
}

impl Contest {
    /// Adds the contest for the answers of a definition, and returns the relation of its candidates.
    pub(super) fn add(datalog: &mut Datalog, id: DefinitionId, answers: RelationId) -> RelationId {
        let (stratum, width) = (datalog.definitions[id].scc(), datalog.definitions[id].width);
        let Kind::Best { column, mode } = datalog.definitions[id].kind else {
            unreachable!("it has a mode")
        };
        let role = Role::Candidates(datalog.strata[stratum].contests.len());
        let candidates = datalog.add_relation(width, Flow::new(Some(stratum), role));
        let keys = datalog.add_relation(width - 1, Flow::new(Some(stratum), Role::Rows));
        let row = Set::below(width).operands();
        let piece = Draft::new(id, None, candidates, row.clone())
            .finish(Some((answers, row)), Purpose::Support);
        datalog.add_piece(stratum, piece);
        let (leaders, waiting) = Default::default();
        datalog.strata[stratum].contests.push(Contest {
            answers,
            candidates,
            keys,
            column,
            mode,
            leaders,
            waiting,
        });
        candidates
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.leaders[..]) + size_of_val(self.waiting.as_slice())
    }

    pub(super) fn has_candidates(&self) -> bool {
        !self.waiting.is_empty()
    }

    fn key(&self, row: &[Value]) -> Row {
        row.iter().enumerate().filter(|it| it.0 != self.column).map(|it| *it.1).collect()
    }

    fn beats(&self, heap: &Heap, new: Word, old: Word) -> bool {
        let order = match new.as_small_integer().zip(old.as_small_integer()) {
            Some((new, old)) => new.cmp(&old),
            None => heap.compare(new, old),
        };
        if self.mode == Mode::Min { order.is_lt() } else { order.is_gt() }
    }

    fn priority(&self, heap: &Heap, value: Word) -> Priority {
        let value = if value.is_compound() { heap.argument(value, 0) } else { value };
        let number = |it: f64| (if it < 0.0 { !it.to_bits() } else { it.to_bits() | 1 << 63 }) >> 1;
        let (ascending, text) = match (value.as_small_integer(), heap.store.constant(value)) {
            (Some(integer), _) => (number(integer as f64), None),
            (_, Some(&Constant::Float(bits))) => (number(f64::from_bits(bits)), None),
            (_, Some(Constant::Atom(text) | Constant::String(text))) => {
                (1 << 63, Some(Arc::clone(text)))
            }
            _ => (u64::MAX, None),
        };
        let (rough, text) = match self.mode {
            Mode::Min => (ascending, text.map(Text::Ascending)),
            _ => (!ascending, text.map(|it| Text::Descending(Reverse(it)))),
        };
        Priority { rough, text: text.map(Box::new) }
    }
}

impl Evaluation<'_, '_, '_> {
    /// Lets those of some candidates wait that beat their key's answer.
    pub(super) fn enter(
        &mut self,
        id: SccId,
        contest: usize,
        rows: impl IntoIterator<Item = RowId>,
    ) -> Result<(), Stop> {
        let Datalog { strata, relations, values, .. } = &mut *self.datalog;
        let (contest, heap) = (&mut strata[id].contests[contest], &*self.context.heap);
        let mut count = 0;
        for row in rows {
            let candidates = relations[contest.candidates].rows();
            let (key, value) = (
                contest.key(candidates.get(row)),
                values.decode(candidates.get(row)[contest.column]),
            );
            let keys = &mut relations[contest.keys];
            let key = keys.find(&key).unwrap_or_else(|| keys.push(&key));
            contest.leaders.resize(keys.len() as usize, None);
            if contest.leaders[key as usize]
                .is_none_or(|old| contest.beats(heap, value, values.decode(old)))
            {
                contest.waiting.push(Reverse((contest.priority(heap, value), row, key)));
            }
            count += 1;
        }
        self.meter.spend(4 * count, relations, self.context)
    }

    /// Makes answers of the best candidates that wait in a stratum. False if there are none.
    pub(super) fn crown(&mut self, id: SccId) -> Result<bool, Stop> {
        let stratum = &self.datalog.strata[id];
        let tops = stratum
            .contests
            .iter()
            .enumerate()
            .filter_map(|(at, it)| Some((&it.waiting.peek()?.0.0, at)));
        let Some((priority, place)) = tops.min() else { return Ok(false) };
        // Without recursion no candidate can come of another, and they all go at once.
        let last = stratum.is_recursive.then(|| priority.clone());
        let answers = stratum.contests[place].answers;
        let mut first = self.datalog.relations[answers].len();
        while let Some((row, beaten)) = self.next_winner(id, place, last.as_ref()) {
            let candidates = self.datalog.strata[id].contests[place].candidates;
            let winner: Row = self.datalog.relations[candidates].rows().get(row).into();
            if let Some(beaten) = beaten {
                if self.datalog.relations[answers].len() > first {
                    self.announce(answers, first);
                }
                first = self.datalog.relations[answers].len();
                self.retract(id, answers, vec![beaten])?;
                self.datalog.counters.beaten += 1;
                // A value that bettered itself round a cycle has just lost its own support.
                let candidates = &mut self.datalog.relations[candidates];
                match candidates.rows().is_live(row) {
                    true => {}
                    false if candidates.is_back(row) => continue,
                    false => return Err(Stop::Raised),
                }
            }
            let Datalog { strata, relations, .. } = &mut *self.datalog;
            let contest = &mut strata[id].contests[place];
            let key = relations[contest.keys].find(&contest.key(&winner)).expect("it was entered");
            contest.leaders[key as usize] = Some(winner[contest.column]);
            relations[answers].push(&winner);
        }
        if self.datalog.relations[answers].len() > first {
            self.announce(answers, first);
        }
        Ok(true)
    }

    /// If some deleted rows were the answers of a contest, lets the other candidates for their keys wait again.
    pub(super) fn reopen(
        &mut self,
        id: SccId,
        relation: RelationId,
        rows: &[RowId],
    ) -> Result<(), Stop> {
        let Datalog { strata, relations, .. } = &mut *self.datalog;
        let Some(place) = strata[id].contests.iter().position(|it| it.answers == relation) else {
            return Ok(());
        };
        let contest = &mut strata[id].contests[place];
        let columns = Columns::first(relations[relation].rows().width())
            .without(Columns::only(contest.column));
        let (mut rivals, mut all) = (Vec::new(), Vec::new());
        for &row in rows {
            let key = contest.key(relations[relation].rows().get(row));
            let number = relations[contest.keys].find(&key).expect("it was entered");
            contest.leaders[number as usize] = None;
            relations[contest.candidates].select(columns, &key, &mut rivals);
            all.append(&mut rivals);
        }
        self.enter(id, place, all)
    }

    /// The next waiting candidate up to a priority that beats its key's answer, and the row of that answer.
    fn next_winner(
        &mut self,
        id: SccId,
        place: usize,
        last: Option<&Priority>,
    ) -> Option<(RowId, Option<RowId>)> {
        let Datalog { strata, relations, values, .. } = &mut *self.datalog;
        let contest = &mut strata[id].contests[place];
        loop {
            let &Reverse((_, row, key)) =
                contest.waiting.peek().filter(|top| last.is_none_or(|it| top.0.0 <= *it))?;
            contest.waiting.pop();
            let candidates = relations[contest.candidates].rows();
            let new = values.decode(candidates.get(row)[contest.column]);
            match contest.leaders[key as usize] {
                _ if !candidates.is_live(row) => {}
                None => return Some((row, None)),
                Some(old) if contest.beats(self.context.heap, new, values.decode(old)) => {
                    let mut beaten: Row = candidates.get(row).into();
                    beaten[contest.column] = old;
                    return Some((row, relations[contest.answers].find(&beaten)));
                }
                Some(_) => {}
            }
        }
    }
}
