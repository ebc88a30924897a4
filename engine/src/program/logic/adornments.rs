//! Which adornments a predicate *accepts*: those under which every clause has an order that binds its
//! head. `unlisted(X) :- \+ listed(X).` accepts only a bound `X`, so its callers bind `X` first.
//!
//! It is a greatest fixpoint, found on demand. A call is taken to be accepted until one of its clauses
//! shows otherwise, and then the calls that relied on it are examined again.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::body::Rule;
use super::datalog_body;
use super::order::{Reading, order};
use crate::heap::Heap;
use crate::program::{Mode, PredicateId, Program};
use crate::store::Word;

/// The work of one search, in the units of `order`. A wide predicate has exponentially many adornments.
/// The calls that are left over stay accepted, and raise when they run if they should not have been.
const FUEL: usize = 1 << 23;

/// For each argument or variable, whether it is bound.
pub(super) type Adornment = SmallVec<[bool; 16]>;

type Call = (PredicateId, Adornment);

/// What is known for one generation of the program.
#[derive(Debug, Default)]
pub(in crate::program) struct Adornments {
    generation: Option<u64>,
    recursive: HashSet<PredicateId>,
    places: HashMap<Call, usize>,
    entries: Vec<Entry>,
    pending: Vec<usize>,
    /// The entry whose clauses are being ordered.
    examined: Option<usize>,
    fuel: usize,
}

#[derive(Debug)]
struct Entry {
    call: Call,
    is_accepted: bool,
    is_pending: bool,
    dependents: Vec<usize>,
}

pub(super) struct Traits {
    pub(super) is_datalog: bool,
    pub(super) is_recursive: bool,
    /// Its recursion may make new terms or numbers for ever.
    pub(super) may_be_endless: bool,
}

impl Adornments {
    pub(super) fn charge(&mut self, work: usize) {
        self.fuel = self.fuel.saturating_sub(work);
    }

    fn enqueue(&mut self, place: usize) {
        let entry = &mut self.entries[place];
        if entry.is_accepted && !std::mem::replace(&mut entry.is_pending, true) {
            self.pending.push(place);
        }
    }
}

fn refresh(program: &mut Program) {
    let generation = Some(program.generation());
    if program.adornments.generation != generation {
        let recursive = program.calls.recursive().into_keys().collect();
        program.adornments = Adornments { generation, recursive, ..Adornments::default() };
    }
}

fn modes(program: &Program, id: PredicateId) -> Option<Word> {
    program.predicates[id].declaration().table?.modes
}

pub(super) fn traits(program: &mut Program, id: PredicateId) -> Traits {
    refresh(program);
    let is_recursive = program.adornments.recursive.contains(&id);
    let makes_values = program.calls.is_beyond_datalog(id) && modes(program, id).is_none();
    let is_datalog = program.calls.has_logical_rules(id);
    Traits { is_datalog, is_recursive, may_be_endless: is_recursive && makes_values }
}

/// Whether a call with no argument bound gives values to all of them.
pub(crate) fn accepts_open_call(heap: &mut Heap, program: &mut Program, id: PredicateId) -> bool {
    !traits(program, id).may_be_endless && can_run_open(heap, program, id)
}

/// The same, though its answers may have no end.
pub(crate) fn can_run_open(heap: &mut Heap, program: &mut Program, id: PredicateId) -> bool {
    let open = Adornment::from_elem(false, program.predicates[id].functor.arity());
    accepts(heap, program, id, open)
}

/// While a search is under way, this gives what is assumed so far. So it recurses only once.
pub(super) fn accepts(
    heap: &mut Heap,
    program: &mut Program,
    id: PredicateId,
    mut bound: Adornment,
) -> bool {
    refresh(program);
    // The clauses of a moded table are called with the moded arguments open.
    let modes = modes(program, id).map_or(&[][..], |it| heap.arguments(it));
    bound.iter_mut().zip(modes).for_each(|(it, &mode)| *it &= Mode::of(mode) == Mode::Index);
    let (known, call) = (&mut program.adornments, (id, bound));
    let place = *known.places.entry(call.clone()).or_insert(known.entries.len());
    if place == known.entries.len() {
        let dependents = Vec::new();
        known.entries.push(Entry { call, is_accepted: true, is_pending: false, dependents });
        known.enqueue(place);
    }
    match known.examined {
        Some(dependent) => known.entries[place].dependents.push(dependent),
        None => search(heap, program),
    }
    program.adornments.entries[place].is_accepted
}

fn search(heap: &mut Heap, program: &mut Program) {
    program.adornments.fuel = FUEL;
    while let Some(place) = program.adornments.pending.pop() {
        let known = &mut program.adornments;
        (known.examined, known.entries[place].is_pending) = (Some(place), false);
        let (call, has_fuel) = (known.entries[place].call.clone(), known.fuel > 0);
        if has_fuel && !every_clause_has_an_order(heap, program, &call) {
            let entry = &mut program.adornments.entries[place];
            entry.is_accepted = false;
            let dependents = std::mem::take(&mut entry.dependents);
            dependents.into_iter().for_each(|it| program.adornments.enqueue(it));
        }
    }
    program.adornments.examined = None;
}

fn every_clause_has_an_order(heap: &mut Heap, program: &mut Program, (id, bound): &Call) -> bool {
    let clauses = program.predicates[*id].clauses();
    let rows = clauses.compiled_rows().map(|it| it.0).filter(|&row| clauses.heads().is_live(row));
    Vec::from_iter(rows).into_iter().all(|row| {
        let clauses = program.predicates[*id].clauses();
        let stored = clauses.body(row, program.code());
        let written = datalog_body(&heap.store, stored);
        let reading = if written.is_some() { Reading::Logic } else { Reading::Prolog };
        let mut clause = [clauses.heads().rows().get(row), &[written.unwrap_or(stored)]].concat();
        heap.tentatively(|heap| {
            heap.load(&mut clause);
            let (head, body) = (&clause[..bound.len()], clause[bound.len()]);
            let given = Vec::from_iter(head.iter().zip(bound).filter(|it| *it.1).map(|it| *it.0));
            Rule::read(heap, &mut program.predicates, head, body)
                .and_then(|rule| order(heap, program, &rule, &given, reading))
                .is_ok_and(|step| step.is_sure)
        })
    })
}
