//! Sets a patch up: opens the ledger, takes in the backlog, and admits new members and inputs.

use smallvec::SmallVec;

use super::{Flow, Patcher};
use crate::delta::{Job, Occasion, Run, Setback};
use crate::idg::{Backlog, Status, Target};
use crate::plan::{Family, Obstacle, Source};
use crate::rows::{End, Relation, Rows};
use crate::store::Word;
use crate::table::{Changes, TableId, View};

impl Patcher<'_, '_> {
    pub(super) fn open(&mut self, runs: &[Run]) -> Flow {
        let members = self.context.knowledge.idg.members(&self.leader).to_vec();
        let mut homes = Vec::new();
        for &member in &members {
            let home = self.shelf_of(member)?;
            self.ledger.shelves[home].add_member(&self.context.knowledge.tables, member);
            homes.push(home);
        }
        let idg = &self.context.knowledge.idg;
        let is_outside =
            |it: &Target| it.table().is_none_or(|table| idg.leader(table) != self.leader);
        let targets: Vec<Target> =
            members.iter().flat_map(|&it| idg.dependencies(it)).filter(is_outside).collect();
        self.ledger.known.reserve(targets.len());
        for target in targets {
            if self.ledger.known.insert(target)
                && let Target::Table(input) = target
            {
                let shelf = self.shelf_of(input)?;
                self.ledger.shelves[shelf].add_input(&self.context.knowledge.tables, input);
            }
        }
        self.ledger.fill(&self.context.knowledge.tables, &members, &homes, runs);
        Ok(())
    }

    /// Gets the plans of the rules as they are now, and checks that the component can be run by them.
    pub(super) fn renew_plans(&mut self) -> Flow {
        let mut plans = Vec::new();
        for home in 0..self.ledger.shelves.len() {
            let shelf = &self.ledger.shelves[home];
            if let (Source::Tables(family), false) = (shelf.source, shelf.members.is_empty()) {
                let plan = self
                    .context
                    .knowledge
                    .plan(self.context.heap, family)
                    .map_err(Setback::NoPlan)?;
                let shelf = &mut self.ledger.shelves[home];
                if let (None, Some((column, _))) = (&shelf.plan, plan.best) {
                    let (store, column) = (&self.context.heap.store, shelf.key_width + column);
                    shelf.has_floats =
                        shelf.answers.relation.rows().iter().any(|row| store.is_float(row[column]));
                }
                self.ledger.set_plan(home, plan.clone());
                plans.push(plan);
            }
        }
        let has_members = |source| {
            self.ledger
                .find_shelf(source)
                .is_some_and(|it| !self.ledger.shelves[it].members.is_empty())
        };
        // A table that stands alone finds out when it reads itself.
        let stands_alone = self.context.knowledge.idg.members(&self.leader).len() == 1;
        for plan in plans {
            let mut has_loop = false;
            if !stands_alone {
                plan.for_each_read(|_, levels, source, _| {
                    has_loop |= levels.len() > 1 && has_members(source)
                });
            }
            if has_loop {
                return Err(Setback::Loop.into());
            }
            if plan.misread.iter().any(|&family| has_members(Source::Tables(family))) {
                return Err(Setback::Misread.into());
            }
        }
        Ok(())
    }

    /// Files the changes by shelf, and brings the mirrors up to date.
    pub(super) fn take_in(&mut self, backlog: Backlog) -> Flow {
        let mut plans = self.ledger.shelves.iter().filter_map(|it| it.plan.as_ref());
        if plans.any(|plan| backlog.reordered.iter().any(|&it| plan.sees_order_of(it))) {
            return Err(Setback::Irregular.into());
        }
        let mut all: Vec<(usize, Changes)> = Vec::new();
        for (predicate, changes) in
            backlog.facts.into_iter().filter(|(_, it)| it.changed().next().is_some())
        {
            let source = Source::Facts(predicate);
            if !self
                .ledger
                .shelves
                .iter()
                .filter_map(|it| it.plan.as_ref())
                .any(|plan| plan.reads(source))
            {
                return Err(Setback::Irregular.into());
            }
            all.push((self.ledger.shelf(&self.context.heap.store, source), changes));
        }
        for (input, changes) in backlog.answers {
            let shelf = self.find_shelf_of(input);
            let at = all.iter().position(|(known, _)| *known == shelf).unwrap_or_else(|| {
                all.push((
                    shelf,
                    Changes::new(self.ledger.shelves[shelf].answers.relation.rows().width()),
                ));
                all.len() - 1
            });
            let key = self.context.knowledge.tables.split_call(input).1;
            for (answer, change) in changes.iter() {
                let row: SmallVec<[Word; 8]> = key.iter().chain(answer).copied().collect();
                if !row.iter().all(|word| word.is_ground()) {
                    return Err(Setback::NoPlan(Obstacle::Unbound).into());
                }
                all[at].1.record(&row, change);
            }
        }
        self.round.changes.resize_with(self.ledger.shelves.len(), || None);
        self.round.ghosts.resize_with(self.ledger.shelves.len(), || None);
        for (shelf, changes) in all {
            for (row, change) in changes.iter() {
                self.ledger.shelves[shelf]
                    .mirror
                    .iter_mut()
                    .for_each(|it| it.set_truth(row, change.new));
                if change.new.is_none() {
                    self.round.ghosts[shelf]
                        .get_or_insert_with(|| Relation::new(row.len()))
                        .push(row, End::Back);
                }
            }
            self.round.changes[shelf] = Some(changes);
        }
        Ok(())
    }

    /// Makes the component depend on a valid table, if it does not yet.
    pub(super) fn admit_input(&mut self, shelf: usize, table: TableId) -> Flow {
        if self.depend_on(Target::Table(table)) {
            self.require_ground(table)?;
            self.ledger.shelves[shelf].add_input(&self.context.knowledge.tables, table);
        }
        Ok(())
    }

    /// The leader holds the edges that patches add, whichever member made the call.
    pub(super) fn depend_on(&mut self, target: Target) -> bool {
        let is_new = self.ledger.known.insert(target);
        if is_new {
            self.context.knowledge.idg.depend(self.leader, target);
        }
        is_new
    }

    /// Takes stale tables into the component, to be evaluated as part of it.
    pub(super) fn adopt(&mut self, tables: &[TableId]) -> Flow {
        for &table in tables {
            let knowledge = &mut *self.context.knowledge;
            if knowledge.idg.status(table) != Status::Stale {
                continue;
            }
            let family = Family::of(
                &mut self.context.heap.store,
                &knowledge.program,
                &knowledge.tables,
                table,
            );
            knowledge.plan(self.context.heap, family).map_err(Setback::NoPlan)?;
            let options = knowledge.program.predicates[family.predicate].tabling();
            let options = options.filter(|it| !it.opaque).ok_or(Setback::Irregular)?;
            let home = self.shelf_of(table)?;
            let (knowledge, shelf) = (&mut *self.context.knowledge, &mut self.ledger.shelves[home]);
            if knowledge.tables[table].answers().len() == 0 {
                let width = shelf.answers.relation.rows().width() - shelf.key_width;
                knowledge.tables.set_answers(table, View::new(Rows::new(width), None));
            }
            knowledge.tables[table].evaluations += 1;
            knowledge.idg.adopt(self.leader, table, options.eager);
            self.ledger.known.insert(Target::Table(table));
            let row = shelf.add_member(&knowledge.tables, table);
            let first = shelf.places.len() as u32;
            shelf.add_outdated(&knowledge.tables, table);
            self.round
                .touched
                .extend((first..shelf.places.len() as u32).map(|row| (home as u32, row)));
            self.round.jobs.push_back(Job {
                occasion: Occasion::Call,
                shelf: home as u32,
                row,
                is_own: true,
            });
        }
        self.renew_plans()
    }

    fn shelf_of(&mut self, table: TableId) -> Flow<usize> {
        self.require_ground(table)?;
        let shelf = self.find_shelf_of(table);
        let (key, answers) = (
            self.context.knowledge.tables.split_call(table).1,
            self.context.knowledge.tables[table].answers(),
        );
        let width = self.ledger.shelves[shelf].answers.relation.rows().width();
        if key.len() != self.ledger.shelves[shelf].key_width
            || answers.len() > 0 && key.len() + answers.width() != width
        {
            return Err(Setback::NoPlan(Obstacle::Unbound).into());
        }
        Ok(shelf)
    }

    fn find_shelf_of(&mut self, table: TableId) -> usize {
        let (store, knowledge) = (&mut self.context.heap.store, &self.context.knowledge);
        let family = Family::of(store, &knowledge.program, &knowledge.tables, table);
        self.ledger.shelf(store, Source::Tables(family))
    }

    /// Plans take it that every call that succeeds makes its arguments ground.
    fn require_ground(&self, table: TableId) -> Flow {
        let is_ground = self.context.knowledge.tables[table].answers().is_ground();
        if is_ground { Ok(()) } else { Err(Setback::NoPlan(Obstacle::Unbound).into()) }
    }
}
