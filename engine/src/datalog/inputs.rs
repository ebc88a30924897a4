//! The facts that rules read, copied into relations. There is one for each pattern, so that constants and
//! compound arguments cost nothing in a join, and statistics are those of the facts at hand.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::hazards::Sort;
use super::stratum::{Flow, Role};
use super::{Datalog, RecomputeReason};
use crate::idg::Idg;
use crate::memory::may_double;
use crate::plan::{FactPattern, SccId, Source};
use crate::program::{PredicateId, Program};
use crate::relation::{Columns, RelationId, Value};
use crate::store::{Store, Tag, Word};

/// A mostly deleted relation of up to this many rows waits for lagging readers. A larger one drops their strata.
const TOLERATED_LAG: u32 = 1 << 12;
/// How often a relation that takes in new facts looks at the process's memory.
const ROWS_BETWEEN_CHECKS: u32 = 1 << 10;

pub(super) type Row = SmallVec<[Word; 8]>;

#[derive(Debug)]
pub(super) struct Input {
    pattern: FactPattern,
    /// By column.
    pub(super) sorts: Vec<Sort>,
    /// The columns where some rule counts on its sort.
    pub(super) trusted: Columns,
}

#[derive(Debug, Default)]
pub(super) struct Inputs {
    by_pattern: HashMap<FactPattern, RelationId>,
    by_predicate: HashMap<PredicateId, Vec<RelationId>>,
    all: HashMap<RelationId, Input>,
}

impl Inputs {
    /// For a pattern of a stratum that exists.
    pub(super) fn relation(&self, pattern: FactPattern) -> RelationId {
        self.by_pattern[&pattern]
    }

    pub(super) fn pattern(&self, id: RelationId) -> Option<FactPattern> {
        self.all.get(&id).map(|input| input.pattern)
    }

    pub(super) fn predicate(&self, id: RelationId) -> PredicateId {
        self.all[&id].pattern.predicate
    }

    pub(super) fn get_mut(&mut self, id: RelationId) -> &mut Input {
        self.all.get_mut(&id).expect("the relation is an input")
    }

    pub(super) fn remove(&mut self, id: RelationId) {
        let Some(Input { pattern, .. }) = self.all.remove(&id) else { return };
        self.by_pattern.remove(&pattern);
        let siblings = self.by_predicate.entry(pattern.predicate).or_default();
        siblings.retain(|&it| it != id);
        if siblings.is_empty() {
            self.by_predicate.remove(&pattern.predicate);
        }
    }
}

/// Matches ground words against stored terms, and collects the values of their variables.
#[inline]
pub(super) fn fits(store: &Store, pattern: &[Word], words: &[Word], values: &mut Row) -> bool {
    let mut pending: SmallVec<[(Word, Word); 8]> = SmallVec::new();
    values.clear();
    for (&part, &word) in pattern.iter().zip(words) {
        let mut next = Some((part, word));
        while let Some((part, word)) = next {
            match part.tag() {
                Tag::Variable if part.index() == values.len() => values.push(word),
                Tag::Variable if values[part.index()] == word => {}
                Tag::Open if word.is_compound() && store.parts(part)[0] == store.parts(word)[0] => {
                    let [parts, words] =
                        [part, word].map(|it| store.parts(it)[1..].iter().copied());
                    pending.extend(parts.zip(words).rev());
                }
                _ if part == word => {}
                _ => return false,
            }
            next = pending.pop();
        }
    }
    true
}

fn arguments(store: &Store, pattern: FactPattern) -> &[Word] {
    if pattern.goal.is_compound() { &store.parts(pattern.goal)[1..] } else { &[] }
}

impl Datalog {
    /// The most that copying and indexing the facts that an SCC reads may take, in steps that nothing interrupts.
    pub(super) fn bytes_of_new_inputs(&self, scc: SccId, program: &Program) -> usize {
        let members = self.definitions.scc(scc).members.iter();
        let sources = members.flat_map(|&it| self.definitions[it].sources());
        let mut widths = HashMap::new();
        for source in sources {
            if let Source::Facts(pattern) = source
                && !self.inputs.by_pattern.contains_key(&pattern)
            {
                widths.insert(pattern.predicate, pattern.width);
            }
        }
        let bytes = |(predicate, width): (PredicateId, usize)| {
            // The rows, in a vector that doubles, and again in an index with about 24 bytes for each key.
            program.predicates[predicate].fact_count() as usize
                * (3 * width * size_of::<Value>() + 24)
        };
        widths.into_iter().map(bytes).sum()
    }

    /// The relation for a pattern, which is filled if it is new.
    pub(super) fn input(
        &mut self,
        pattern: FactPattern,
        program: &Program,
        store: &Store,
    ) -> RelationId {
        if let Some(&known) = self.inputs.by_pattern.get(&pattern) {
            return known;
        }
        let id = self.add_relation(pattern.width, Flow::new(None, Role::Rows));
        let (arguments, mut sorts) =
            (arguments(store, pattern), vec![Sort::Integer; pattern.width]);
        // An index of the facts pays only where many patterns pick from them.
        let is_common =
            self.inputs.by_predicate.get(&pattern.predicate).is_some_and(|it| it.len() >= 8);
        let key = if is_common { arguments.to_vec() } else { vec![Word::VOID; arguments.len()] };
        let mut scan = program.scan(pattern.predicate, &key);
        let (clauses, relation) =
            (program.predicates[pattern.predicate].clauses(), &mut self.relations[id]);
        let is_plain =
            arguments.len() == pattern.width && arguments.iter().all(|it| it.is(Tag::Variable));
        let (mut words, mut values) = (Row::new(), vec![Value::default(); pattern.width]);
        while let Some(row) = clauses.heads().advance(&mut scan) {
            let fact = clauses.heads().rows().get(row);
            if clauses.routine(row).is_none()
                && (is_plain || fits(store, arguments, fact, &mut words))
            {
                let words = if is_plain { fact } else { &words[..] };
                for ((value, sort), &word) in values.iter_mut().zip(&mut sorts).zip(words) {
                    (*value, *sort) = (self.values.encode(word), Sort::of(store, word).max(*sort));
                }
                relation.push(&values);
            }
        }
        relation.visible = relation.len();
        self.inputs.by_pattern.insert(pattern, id);
        self.inputs.by_predicate.entry(pattern.predicate).or_default().push(id);
        self.inputs.all.insert(id, Input { pattern, sorts, trusted: Columns::NONE });
        id
    }

    /// Takes in a ground fact that was just added or removed. The strata above follow when next called.
    #[inline]
    pub(crate) fn note_fact(
        &mut self,
        (predicate, fact): (PredicateId, &[Word]),
        is_added: bool,
        store: &Store,
        idg: &mut Idg,
    ) {
        if self.inputs.all.is_empty() {
            return;
        }
        let (mut words, mut doomed) = (Row::new(), Vec::new());
        for &id in self.inputs.by_predicate.get(&predicate).into_iter().flatten() {
            let (input, relation) =
                (self.inputs.all.get_mut(&id).expect("it is listed"), &mut self.relations[id]);
            if !fits(store, arguments(store, input.pattern), fact, &mut words) {
                continue;
            }
            let row: SmallVec<[Value; 8]> =
                words.iter().map(|&it| self.values.encode(it)).collect();
            if is_added {
                let first = relation.push(&row);
                relation.note_added(first);
                relation.visible = relation.len();
                self.bytes += size_of_val(&row[..]);
                if relation.len().is_multiple_of(ROWS_BETWEEN_CHECKS)
                    && !may_double(relation.bytes())
                {
                    doomed.push((id, RecomputeReason::OutOfMemory));
                }
                for (column, &word) in words.iter().enumerate() {
                    let sort = Sort::of(store, word).max(input.sorts[column]);
                    if std::mem::replace(&mut input.sorts[column], sort) != sort
                        && input.trusted.has(column)
                    {
                        doomed.push((id, RecomputeReason::NewSort));
                    }
                }
            } else if let Some(row) = relation.find(&row) {
                relation.delete(row);
                if relation.is_mostly_deleted() && relation.len() > TOLERATED_LAG {
                    doomed.push((id, RecomputeReason::Expensive));
                }
            }
        }
        for (input, reason) in doomed {
            let holders = self.strata.iter().filter(|(_, it)| it.inputs.contains(&input));
            self.discard(holders.map(|(id, _)| id).collect(), idg, Some(reason));
        }
    }

    /// Drops the strata that read the facts of a predicate.
    pub(crate) fn forget_facts(&mut self, predicate: PredicateId, idg: &mut Idg) {
        let Some(inputs) = self.inputs.by_predicate.get(&predicate) else { return };
        let holders =
            self.strata.iter().filter(|(_, it)| it.inputs.iter().any(|it| inputs.contains(it)));
        self.discard(holders.map(|(id, _)| id).collect(), idg, Some(RecomputeReason::Expensive));
    }

    /// Compacts a relation that is mostly deleted. A reader that lags that far is better derived anew.
    pub(super) fn tidy(&mut self, id: RelationId, idg: &mut Idg) {
        let Some(relation) = self.relations.get(id).filter(|it| it.is_mostly_deleted()) else {
            return;
        };
        let flow = &self.flows[id];
        let lagging = flow.readers.iter().filter(|it| relation.has_changed_since(it.cursor));
        let lagging: Vec<_> = lagging.map(|it| it.stratum).collect();
        if flow.stratum.is_some_and(|it| self.strata[it].is_busy())
            || !lagging.is_empty() && relation.len() <= TOLERATED_LAG
        {
            return;
        }
        self.discard(lagging, idg, Some(RecomputeReason::Expensive));
        let (Some(relation), Some(flow)) = (self.relations.get_mut(id), self.flows.get_mut(id))
        else {
            return;
        };
        relation.compact();
        flow.demanded = relation.len();
        flow.readers.iter_mut().for_each(|reader| reader.cursor = relation.cursor());
        self.counters.compactions += 1;
    }
}
