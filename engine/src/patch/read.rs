//! Reads facts, members and inputs for a join, and records what a call would depend on.

use super::join::Row;
use super::{Flow, Patcher};
use crate::delta::{Over, Rank, Reach, Setback};
use crate::idg::{MAX_LEAVES_OF_FACTS, Status, Target};
use crate::plan::{Family, Source, matches};
use crate::rows::Relation;
use crate::store::{Tag, Word};
use crate::table::{TableId, Truth};

/// An input with no more answers than this is read whole, whatever is known of them.
const UNINDEXED_ANSWERS: u32 = 16;
/// What finding the first row costs, where each further row costs one.
const WORK_PER_PROBE: u64 = 2;

/// Takes the truth of a row that matched, and if it is a member's, its age.
type Visit<'v, 'a, 'c> = dyn FnMut(&mut Patcher<'a, 'c>, Truth, Rank) -> Flow + 'v;

/// One of the relations that a read can go over.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Facts,
    Ghosts,
    Keys,
    Members,
    Heads,
    Mirror,
    Totals,
}

impl<'a, 'c> Patcher<'a, 'c> {
    pub(super) fn read(
        &mut self,
        over: Over,
        reach: Reach,
        probe: &[Word],
        pattern: &[Word],
        visit: &mut Visit<'_, 'a, 'c>,
    ) -> Flow {
        let shelf = match over {
            Over::Keys(shelf) => return self.scan(Part::Keys, shelf, probe, pattern, visit),
            Over::Heads(shelf) => return self.scan(Part::Heads, shelf, probe, pattern, visit),
            Over::Totals(totals) => return self.scan(Part::Totals, totals, probe, pattern, visit),
            Over::Source(shelf) => shelf,
        };
        if reach == Reach::Loose && matches!(self.round.ghosts.get(shelf), Some(Some(_))) {
            self.scan(Part::Ghosts, shelf, probe, pattern, visit)?;
        }
        let Source::Tables(family) = self.ledger.shelves[shelf].source else {
            if matches!(reach, Reach::Call | Reach::Inside) {
                self.depend_on_clauses(shelf, Some(probe));
            }
            return self.scan(Part::Facts, shelf, probe, pattern, visit);
        };
        let (key, answer) = probe.split_at(self.ledger.shelves[shelf].key_width);
        if key.contains(&Word::VOID) {
            self.scan(Part::Members, shelf, probe, pattern, visit)?;
            return self.scan(Part::Mirror, shelf, probe, pattern, visit);
        }
        if self.ledger.shelves[shelf].keys.find(key).is_some() {
            if reach == Reach::Inside {
                return Err(Setback::Loop.into());
            }
            return self.scan(Part::Members, shelf, probe, pattern, visit);
        }
        let Some(table) = self.input(shelf, family, key, reach)? else { return Ok(()) };
        let answers = self.context.knowledge.tables[table].answers().clone();
        if answers.len() > UNINDEXED_ANSWERS && answer.iter().any(|word| word.is_ground()) {
            return self.scan(Part::Mirror, shelf, probe, pattern, visit);
        }
        for (row, truth) in answers.iter() {
            self.spend(1)?;
            if matches(&mut self.registers, &pattern[key.len()..], row) {
                visit(self, truth, Rank::FIRST)?;
            }
        }
        Ok(())
    }

    /// Records a call of a predicate's clauses, or with no `probe`, any call of them.
    pub(super) fn depend_on_clauses(&mut self, shelf: usize, probe: Option<&[Word]>) {
        let (Source::Facts(predicate), Some(count)) =
            (self.ledger.shelves[shelf].source, self.ledger.shelves[shelf].leaves)
        else {
            return;
        };
        let (knowledge, store) = (&mut *self.context.knowledge, &mut self.context.heap.store);
        let called = &knowledge.program.predicates[predicate];
        let (arity, is_abstracted) =
            (called.functor.arity(), called.declaration().leaf_depth == Some(0));
        let mut leaf = |probe: Option<&[Word]>| {
            let mut variables = (0..).map(|number| Word::new(Tag::Variable, number));
            let known = |at: usize| probe.map(|probe| probe[at]).filter(|word| word.is_ground());
            let call: Row =
                (0..arity).filter_map(|at| known(at).or_else(|| variables.next())).collect();
            knowledge.idg.leaf(store, predicate, &call)
        };
        let general = leaf(None);
        let is_crowded =
            is_abstracted || count >= MAX_LEAVES_OF_FACTS || self.ledger.known.contains(&general);
        let leaf = if is_crowded { general } else { leaf(probe) };
        let is_new = self.depend_on(leaf);
        self.ledger.shelves[shelf].leaves = (leaf != general).then_some(count + u32::from(is_new));
    }

    /// The table of a key, if it can be read. A call that finds none leaves a need.
    fn input(
        &mut self,
        shelf: usize,
        family: Family,
        key: &[Word],
        reach: Reach,
    ) -> Flow<Option<TableId>> {
        self.spend(WORK_PER_PROBE)?;
        let knowledge = &self.context.knowledge;
        let table = knowledge.tables.find_split(
            family.predicate,
            family.shape(&self.context.heap.store),
            key,
        );
        if matches!(reach, Reach::Known | Reach::Loose) {
            return Ok(table.filter(|&it| self.ledger.known.contains(&Target::Table(it))));
        }
        let table = table.filter(|&it| knowledge.idg.status(it) == Status::Valid);
        match table {
            Some(table) => self.admit_input(shelf, table)?,
            None => self.round.needs.push((shelf, key.into())),
        }
        Ok(table)
    }

    fn scan(
        &mut self,
        part: Part,
        place: usize,
        probe: &[Word],
        pattern: &[Word],
        visit: &mut Visit<'_, 'a, 'c>,
    ) -> Flow {
        self.spend(WORK_PER_PROBE)?;
        let mut scan = match (part, self.ledger.shelves.get(place).map(|shelf| shelf.source)) {
            (Part::Facts, Some(Source::Facts(predicate))) => {
                self.context.knowledge.program.scan(predicate, probe)
            }
            (Part::Mirror, _) => self.ledger.shelves[place]
                .mirror(&self.context.knowledge.tables)
                .relation
                .scan(probe, true),
            (Part::Keys, _) => self.ledger.shelves[place].keys.scan(probe, true),
            (Part::Totals, _) => self.ledger.totals[place].inputs.scan(probe, true),
            (Part::Ghosts, _) => {
                self.round.ghosts[place].as_mut().expect("there are ghosts").scan(probe, true)
            }
            _ => self.ledger.shelves[place].answers.relation.scan(probe, true),
        };
        loop {
            let Patcher { context, ledger, round, registers, .. } = self;
            let shelf = ledger.shelves.get(place);
            let (mut clauses, mut tuples) = (None, None);
            let relation: &Relation = match (part, shelf) {
                (Part::Totals, _) | (_, None) => &ledger.totals[place].inputs,
                (
                    Part::Facts,
                    Some(crate::delta::Shelf { source: Source::Facts(predicate), .. }),
                ) => clauses
                    .insert(context.knowledge.program.predicates[*predicate].clauses())
                    .heads(),
                (Part::Ghosts, _) => round.ghosts[place].as_ref().expect("there are ghosts"),
                (Part::Keys, Some(shelf)) => &shelf.keys,
                (Part::Mirror, Some(shelf)) => {
                    &tuples
                        .insert(shelf.mirror.as_ref().expect("the mirror was just made"))
                        .relation
                }
                (_, Some(shelf)) => &tuples.insert(&shelf.answers).relation,
            };
            let Some(row) = relation.advance(&mut scan) else { return Ok(()) };
            let age = tuples.map_or(Rank::FIRST, |tuples| tuples.age(row));
            let is_seen = (part != Part::Members || age < self.horizon)
                && clauses.is_none_or(|it| it.routine(row).is_none());
            let truth = age
                .truth()
                .filter(|_| is_seen && matches(registers, pattern, relation.rows().get(row)));
            self.spend(1)?;
            match (truth, part) {
                (None, _) => {}
                (Some(_), Part::Heads) => {
                    self.head = row;
                    visit(self, Truth::True, Rank::FIRST)?;
                }
                (Some(truth), Part::Members) => visit(self, truth, age)?,
                (Some(truth), _) => visit(self, truth, Rank::FIRST)?,
            }
        }
    }
}
