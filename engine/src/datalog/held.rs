//! Updates the stratum of a held anchor, and names the published tables whose answers that changed.

use super::Task;
use super::inputs::Row;
use super::rounds::Evaluation;
use super::task::Next;
use crate::builtins::Context;
use crate::plan::SccId;
use crate::relation::Cursor;
use crate::table::TableId;

/// Finding the tables of a row costs about as much as checking a table. So the rows are looked up
/// unless they outnumber the tables by this many.
const FEW_ROWS: usize = 256;
/// No table is served beside a hold, so it ends after this much work, some tens of milliseconds.
const LONGEST_HOLD: u64 = 1 << 19;

/// Leaves no anchor held. Whatever goes wrong only drops strata, which the next call evaluates anew.
pub(crate) fn update_held(context: &mut Context<'_>, interlude: &mut dyn FnMut(&mut Context<'_>)) {
    while let Some(&anchor) = context.knowledge.cache.idg.held_anchors().last() {
        let room = context.knowledge.room_for_relations(context.knowledge.cache.datalog.bytes());
        let mut task = Task::new(anchor);
        while let Ok(Next::Resume) = task.advance(context, room, 0, interlude) {
            if task.work > LONGEST_HOLD {
                context.knowledge.cache.idg.release_held();
            }
        }
        context.knowledge.cache.idg.release(anchor, None);
    }
}

impl Evaluation<'_, '_, '_> {
    /// For a stratum that has ended an update, before which its relations stood at these cursors.
    pub(super) fn release_changed(&mut self, id: SccId, before: &[Cursor]) {
        let anchor = self.datalog.strata[id].anchor;
        if self.context.knowledge.cache.idg.held_anchors().contains(&anchor) {
            let changed = self.changed_tables(id, before);
            self.datalog.counters.narrowed += u64::from(changed.is_some());
            self.context.knowledge.cache.idg.release(anchor, changed);
        }
    }

    /// The tables whose calls fit a row that was added or deleted. `None` if such rows are too many.
    fn changed_tables(&mut self, id: SccId, before: &[Cursor]) -> Option<Vec<TableId>> {
        let (datalog, Context { heap, knowledge, .. }) = (&*self.datalog, &mut *self.context);
        let (stratum, tables) = (&datalog.strata[id], &knowledge.cache.tables);
        let (mut changed, mut rows_left) = (Vec::new(), FEW_ROWS + tables.len());
        for (&(definition, _), derived) in &stratum.derived {
            let definition = &datalog.definitions[definition];
            let place = stratum.relations.iter().position(|&it| it == derived.relation);
            // A relation that the update made has no tables yet.
            let Some(&cursor) = place.and_then(|it| before.get(it)).filter(|_| !definition.is_part)
            else {
                continue;
            };
            let (relation, call) = (&datalog.relations[derived.relation], &definition.call);
            let deleted = relation.deleted_since(cursor).iter().copied();
            for row in deleted.chain(relation.added_since(cursor)) {
                rows_left = rows_left.checked_sub(1)?;
                let mut head = Row::from_slice(&call.shape);
                for (column, &value) in call.columns().iter().zip(relation.rows().get(row)) {
                    head[column] = datalog.values.decode(value);
                }
                tables.for_each_unifying(heap, call.predicate, &head, |it| changed.push(it));
            }
        }
        Some(changed)
    }
}
