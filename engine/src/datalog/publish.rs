//! Turns the rows that answer a call into its table.
//!
//! A small table is made again after each update. A large one is edited with the relation's history, so
//! that the update costs what it changes, and a watch finds most answers in their old places.

use super::Datalog;
use super::inputs::{Row, fits};
use super::rounds::Evaluation;
use super::stratum::Side;
use super::subject::Subject;
use crate::idg::Status;
use crate::relation::{Cursor, RelationId, Value};
use crate::rows::{Positions, Rows, hash};
use crate::store::{Store, Tag};
use crate::table::{TableId, Truth, View};

/// A table with no more answers keeps no record of how it was made.
const SMALL_TABLE: u32 = if cfg!(test) { 2 } else { 256 };

#[derive(Debug)]
pub(super) struct Publication {
    /// Of the possible rows and of the true ones, which may be one relation.
    cursors: [Cursor; 2],
    /// The position of each true answer and of each undefined one, from the first edit that needs them.
    positions: Option<[Positions; 2]>,
}

impl Publication {
    pub(super) fn bytes(&self) -> usize {
        self.positions.iter().flatten().map(Positions::bytes).sum()
    }
}

impl Evaluation<'_, '_, '_> {
    /// Makes a table valid, with the answers that its relations now have.
    pub(super) fn publish(&mut self, table: TableId, subject: &Subject, is_fresh: bool) {
        let (datalog, knowledge, store) =
            (&mut *self.datalog, &mut *self.context.knowledge, &self.context.heap.store);
        let id = datalog.definitions[subject.definition].scc();
        let sides = [Side::Possible, Side::True].map(|side| {
            let derived =
                datalog.derived(subject.definition, datalog.side(subject.definition, side));
            derived.expect("the call was demanded").relation
        });
        let is_continued = knowledge.cache.idg.status(table) == Status::MaybeDirty
            && knowledge.cache.idg.is_published(table);
        let old = knowledge.cache.tables.answers(table);
        let is_short = |it: &Publication| {
            sides.iter().zip(it.cursors).all(|(&side, cursor)| {
                let relation = &datalog.relations[side];
                let changes = || {
                    relation
                        .added_since(cursor)
                        .chain(relation.deleted_since(cursor).iter().copied())
                };
                relation.remembers(cursor) && changes().nth(old.len() as usize / 4).is_none()
            })
        };
        let known = datalog.strata[id]
            .publications
            .remove(&table)
            .filter(|it| is_continued && is_short(it));
        let (has_changed, positions) = match known {
            Some(mut publication) => {
                let mut has_changed = false;
                let edit = |view: &mut View| {
                    has_changed = datalog.edit(view, &mut publication, subject, sides, store)
                };
                knowledge.cache.tables.edit_answers(table, edit);
                (has_changed, publication.positions)
            }
            None => {
                let view = datalog.view(subject, sides, store);
                let has_changed = !view
                    .has_answers_of(old, knowledge.cache.idg.has_maybe_dirty_dependents(table));
                knowledge.cache.tables.set_answers(table, view);
                (has_changed, None)
            }
        };
        if knowledge.cache.tables.answers(table).len() > SMALL_TABLE {
            let cursors = sides.map(|side| datalog.relations[side].cursor());
            datalog.strata[id].publications.insert(table, Publication { cursors, positions });
        }
        knowledge.publish(table, datalog.strata[id].anchor, is_fresh || !is_continued, has_changed);
        if knowledge.watches.is_refreshing && !datalog.definitions.scc(id).reads_tables {
            knowledge.cache.idg.watch_anchor(datalog.strata[id].anchor);
        }
    }
}

impl Datalog {
    /// Drops what was kept for tables that are gone.
    pub(crate) fn forget_tables(&mut self, gone: &hashbrown::HashSet<TableId>) {
        for &id in self.anchors.values() {
            let publications = &mut self.strata[id].publications;
            if publications.len() < gone.len() {
                publications.retain(|table, _| !gone.contains(table));
            } else {
                gone.iter().for_each(|table| _ = publications.remove(table));
            }
        }
    }

    fn view(
        &mut self,
        subject: &Subject,
        [possible, certain]: [RelationId; 2],
        store: &Store,
    ) -> View {
        let key: Vec<Value> =
            subject.bound.pick(&subject.row).map(|it| self.values.encode(it)).collect();
        let mut found = Vec::new();
        self.relations[possible].select(subject.bound, &key, &mut found);
        let free: Vec<usize> =
            (0..subject.row.len()).filter(|&it| !subject.bound.has(it)).collect();
        let is_flat = free.len() == subject.variables
            && free.iter().all(|&it| subject.row[it].is(Tag::Variable));
        if is_flat && possible == certain {
            let (rows, values) = (self.relations[possible].rows(), &self.values);
            let truths = Rows::from_fn(subject.variables, found.len(), |at, answer| {
                let row = rows.get(found[at]);
                answer.iter_mut().zip(&free).for_each(|(word, &it)| *word = values.decode(row[it]));
            });
            return View::new(truths, None);
        }
        let [mut truths, mut undefined] = [(); 2].map(|()| Rows::new(subject.variables));
        let (mut answer, mut row) = (Row::new(), Vec::new());
        for number in found {
            self.relations[possible].rows().get(number).clone_into(&mut row);
            if self.is_answer(subject, &row, store, &mut answer) {
                let is_true = possible == certain
                    || self.relations[certain].live_count() > 0
                        && self.relations[certain].find(&row).is_some();
                if is_true { &mut truths } else { &mut undefined }.push(&answer);
            }
        }
        View::new(truths, Some(undefined))
    }

    /// Whether a row fits a call. If so, `answer` has the values of the call's variables.
    fn is_answer(&self, subject: &Subject, row: &[Value], store: &Store, answer: &mut Row) -> bool {
        let words: Row = row.iter().map(|&it| self.values.decode(it)).collect();
        fits(store, &subject.row, &words, answer)
    }

    /// Says whether any answer changed.
    fn edit(
        &mut self,
        view: &mut View,
        publication: &mut Publication,
        subject: &Subject,
        sides: [RelationId; 2],
        store: &Store,
    ) -> bool {
        let (mut has_changed, mut answer, mut row) = (false, Row::new(), Vec::new());
        let count = if sides[0] == sides[1] { 1 } else { 2 };
        // Each added row is then a new answer, and none has to be found.
        let only_gains = count == 1
            && publication.positions.is_none()
            && self.relations[sides[0]].deleted_since(publication.cursors[0]).is_empty();
        for (side, cursor) in sides.into_iter().zip(publication.cursors).take(count) {
            let relation = &self.relations[side];
            let changed =
                relation.deleted_since(cursor).iter().copied().chain(relation.added_since(cursor));
            for number in Vec::from_iter(changed) {
                self.relations[side].rows().get(number).clone_into(&mut row);
                if !self.is_answer(subject, &row, store, &mut answer) {
                    continue;
                }
                if only_gains {
                    view.part_mut(Truth::True).push(&answer);
                    has_changed = true;
                    continue;
                }
                let [is_possible, is_true] =
                    sides.map(|it| self.relations[it].find(&row).is_some());
                let positions = publication.positions.get_or_insert_with(|| {
                    Truth::BOTH.map(|it| view.part(it).map(Positions::of).unwrap_or_default())
                });
                let wanted = [is_true, is_possible && !is_true];
                for ((truth, positions), is_wanted) in
                    Truth::BOTH.into_iter().zip(positions).zip(wanted)
                {
                    if is_wanted {
                        has_changed |=
                            positions.insert(view.part_mut(truth), &answer, || hash(&answer)).1;
                    } else if view.part(truth).is_some() {
                        has_changed |= positions.remove(view.part_mut(truth), &answer);
                    }
                }
            }
        }
        has_changed
    }
}
