//! Ends a patch: writes the answers that changed into the views of their tables.

use std::collections::BTreeMap;

use super::Patcher;
use super::join::Row;
use crate::delta::{Rank, Shelf};
use crate::rows::RowId;
use crate::table::{Change, Changes, TableId, View};

impl Patcher<'_, '_> {
    /// Returns the tables whose answers changed, and how.
    pub(super) fn publish(&mut self) -> Vec<(TableId, Changes)> {
        let mut touched: BTreeMap<(u32, RowId), Vec<RowId>> = BTreeMap::new();
        for &(home, row) in &self.round.touched {
            let shelf = &self.ledger.shelves[home as usize];
            let member = shelf
                .keys
                .find(&shelf.answers.row(row)[..shelf.key_width])
                .expect("an answer is a member's");
            touched.entry((home, member)).or_default().push(row);
        }
        let mut changed = Vec::new();
        for ((home, member), rows) in touched {
            let shelf = &mut self.ledger.shelves[home as usize];
            let table = shelf.members[member as usize];
            let mut changes = Changes::new(shelf.answers.relation.rows().width() - shelf.key_width);
            self.context.knowledge.tables.edit_answers(table, |view| {
                rows.into_iter().for_each(|row| write(shelf, row, view, &mut changes));
            });
            changed.extend((changes.len() > 0).then_some((table, changes)));
        }
        self.ledger.tidy();
        changed
    }
}

fn write(shelf: &mut Shelf, row: RowId, view: &mut View, changes: &mut Changes) {
    let place = shelf.places[row as usize];
    let change = Change { old: place.truth(), new: shelf.answers.age(row).truth() };
    if change.old == change.new {
        return;
    }
    let (key, answer) = shelf.answers.row(row).split_at(shelf.key_width);
    if let Some(part) = change.old.map(|truth| view.part_mut(truth)) {
        let last: Row = key.iter().chain(part.get(part.len() - 1)).copied().collect();
        let moved =
            shelf.answers.relation.find(&last).expect("every answer of a view is on its shelf");
        shelf.places[moved as usize] = place;
        part.swap_remove(place.number());
    }
    shelf.places[row as usize] =
        change.new.map_or(Rank::GONE, |truth| Rank::new(truth, view.part_mut(truth).push(answer)));
    changes.record(answer, change);
}
