//! Counts and sums. A total has one row for each key, made from the solutions in a lower stratum.
//!
//! A sum of small integers is adjusted by each changed solution. Any other is taken again for its key.

use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Datalog;
use super::rounds::Evaluation;
use super::stratum::Side;
use crate::arithmetic::{self, Number};
use crate::join::Stop;
use crate::plan::{DefinitionId, Kind, SccId};
use crate::relation::{Columns, RelationId, Value};
use crate::rows::RowId;
use crate::store::Word;

type Row = SmallVec<[Value; 8]>;

/// The relations of a total. In both, the key comes first, and then the addend or the sum.
#[derive(Clone, Copy)]
struct Sum {
    solutions: RelationId,
    totals: RelationId,
    key_width: usize,
}

impl Evaluation<'_, '_, '_> {
    /// Makes the totals for some new keys.
    pub(super) fn add_totals(
        &mut self,
        id: DefinitionId,
        keys: RelationId,
        new: Range<RowId>,
    ) -> Result<(), Stop> {
        let Some(sum) = self.sum(id) else { return Ok(()) };
        let first = self.datalog.relations[sum.totals].len();
        for row in new {
            let key: Row = self.datalog.relations[keys].rows().get(row)[..sum.key_width].into();
            let total = self.add_up(sum, &key)?;
            self.push_total(sum, key, total);
        }
        self.announce(sum.totals, first);
        Ok(())
    }

    /// If a stratum is a total, corrects it with the solutions that have changed.
    pub(super) fn update_totals(&mut self, stratum: SccId) -> Result<(), Stop> {
        let id = self.datalog.definitions.scc(stratum).members[0];
        let Some(sum) = self.sum(id) else { return Ok(()) };
        let cursor = self.datalog.reader(stratum, sum.solutions).cursor;
        let solutions = &self.datalog.relations[sum.solutions];
        let gained = solutions.added_since(cursor).map(|row| (row, 1));
        // `None` once an addend is no small integer.
        let mut changes: HashMap<Row, Option<i64>> = HashMap::new();
        for (row, sign) in
            gained.chain(solutions.deleted_since(cursor).iter().map(|&row| (row, -1)))
        {
            let (key, rest) = solutions.rows().get(row).split_at(sum.key_width);
            let addend = self.datalog.values.decode(rest[0]).as_small_integer();
            let change = changes.entry(key.into()).or_insert(Some(0));
            *change =
                change.zip(addend).and_then(|(so_far, addend)| so_far.checked_add(sign * addend));
        }
        let first = self.datalog.relations[sum.totals].len();
        let (mut found, mut outdated) = (Vec::new(), Vec::new());
        for (key, change) in changes {
            let Datalog { relations, values, .. } = &mut *self.datalog;
            relations[sum.totals].select(Columns::first(sum.key_width), &key, &mut found);
            let &[row] = &found[..] else { continue };
            let old = values.decode(relations[sum.totals].rows().get(row)[sum.key_width]);
            let adjusted = old
                .as_small_integer()
                .zip(change)
                .and_then(|(old, change)| old.checked_add(change));
            let new = match adjusted.and_then(Word::small_integer) {
                Some(new) => new,
                None => self.add_up(sum, &key)?,
            };
            if new != old {
                outdated.push(row);
                self.push_total(sum, key, new);
            }
        }
        self.retract(stratum, sum.totals, outdated)?;
        self.announce(sum.totals, first);
        self.forget_seen(sum.totals);
        Ok(())
    }

    /// `None` if the definition is no total, or has not been asked for.
    fn sum(&self, id: DefinitionId) -> Option<Sum> {
        let definition = Some(&self.datalog.definitions[id]).filter(|it| it.kind == Kind::Total)?;
        let relation = |id| Some(self.datalog.derived(id, Side::Possible)?.relation);
        let (solutions, totals) = (relation(definition.callees().next()?)?, relation(id)?);
        Some(Sum { solutions, totals, key_width: definition.inputs.len() })
    }

    fn add_up(&mut self, sum: Sum, key: &[Value]) -> Result<Word, Stop> {
        let Datalog { relations, values, .. } = &mut *self.datalog;
        let (mut rows, mut total) = (Vec::new(), Number::Integer(0));
        relations[sum.solutions].select(Columns::first(sum.key_width), key, &mut rows);
        for &row in &rows {
            let addend = relations[sum.solutions].rows().get(row)[sum.key_width];
            let addend = match addend.as_integer() {
                Some(integer) => Number::Integer(integer.into()),
                None => self.context.evaluate(values.decode(addend))?,
            };
            total = arithmetic::add(total, addend).map_err(|_| Stop::Raised)?;
        }
        self.meter.spend(1 + rows.len(), relations, self.context)?;
        Ok(self.context.heap.store.number(total))
    }

    fn push_total(&mut self, sum: Sum, mut key: Row, total: Word) {
        key.push(self.datalog.values.encode(total));
        self.datalog.relations[sum.totals].push(&key);
    }
}
