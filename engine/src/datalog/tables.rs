//! Relations that are copied from tables of SLG, for the predicates that have no plan.
//!
//! Each key is one table, on which the stratum's anchor rests. After an update only the tables that the IDG
//! has doubted are looked at again.

use std::ops::Range;

use hashbrown::HashSet;

use super::inputs::Row;
use super::rounds::Evaluation;
use super::stratum::{Role, Side};
use crate::idg::{Status, Target};
use crate::join::Stop;
use crate::patterns::HOLE;
use crate::plan::{Call, DefinitionId, Kind, SccId};
use crate::relation::{RelationId, Value};
use crate::rows::RowId;
use crate::store::{Tag, Word};
use crate::table::{TableId, Truth};

impl Evaluation<'_, '_, '_> {
    /// If some rows are keys for SLG, copies their tables, and makes the keys visible one by one. It stops
    /// at a table that is not up to date, and returns that.
    #[inline]
    pub(super) fn import(
        &mut self,
        keys: RelationId,
        rows: Range<RowId>,
    ) -> Result<Option<TableId>, Stop> {
        let Role::Keys { definition: id, side, .. } = self.datalog.flows[keys].role else {
            return Ok(None);
        };
        let definition = &self.datalog.definitions[id];
        let Kind::Tables(_) = definition.kind else { return Ok(None) };
        let (Call { predicate, shape }, stratum) = (definition.call.clone(), definition.scc());
        for row in rows {
            let mut key = self.datalog.relations[keys]
                .rows()
                .get(row)
                .iter()
                .map(|&it| self.datalog.values.decode(it));
            let mut variables = (0..).map(|number| Word::new(Tag::Variable, number));
            let argument = |&part: &Word| match part {
                HOLE => key.next(),
                Word::VOID => variables.next(),
                constant => Some(constant),
            };
            let (call, knowledge) =
                (Row::from_iter(shape.iter().filter_map(argument)), &mut *self.context.knowledge);
            let table = knowledge.cache.tables.find_or_create(
                &mut self.context.heap.store,
                predicate,
                &call,
            );
            knowledge.cache.idg.admit(table, predicate);
            self.datalog.strata[stratum].is_waiting =
                knowledge.cache.idg.status(table) != Status::Valid;
            if self.datalog.strata[stratum].is_waiting {
                return Ok(Some(table));
            }
            knowledge.cache.idg.depend(self.datalog.strata[stratum].anchor, Target::Table(table));
            self.copy_table(id, side, table, false)?;
            self.datalog.relations[keys].visible = row + 1;
        }
        Ok(None)
    }

    /// A table that a dirty stratum has copied, and that is not up to date.
    pub(super) fn doubted_table(&mut self, id: SccId) -> Option<TableId> {
        let stratum = &mut self.datalog.strata[id];
        let table = self.context.knowledge.cache.idg.next_doubted(stratum.anchor);
        stratum.is_waiting = table.is_some();
        table
    }

    /// Copies again the tables that were doubted, if a stratum is one of SLG's.
    pub(super) fn import_changes(&mut self, stratum: SccId) -> Result<(), Stop> {
        let tables =
            self.context.knowledge.cache.idg.take_doubted(self.datalog.strata[stratum].anchor);
        let id = self.datalog.definitions.scc(stratum).members[0];
        if matches!(self.datalog.definitions[id].kind, Kind::Tables(_)) {
            for table in tables {
                [Side::Possible, Side::True]
                    .into_iter()
                    .try_for_each(|side| self.copy_table(id, side, table, true))?;
            }
        }
        Ok(())
    }

    /// Makes the rows of a table's key those of the table.
    fn copy_table(
        &mut self,
        id: DefinitionId,
        side: Side,
        table: TableId,
        had_rows: bool,
    ) -> Result<(), Stop> {
        let Some(target) = self.datalog.derived(id, side).map(|it| it.relation) else {
            return Ok(());
        };
        let (datalog, knowledge) = (&mut *self.datalog, &*self.context.knowledge);
        let (definition, answers) =
            (&datalog.definitions[id], knowledge.cache.tables.answers(table));
        if answers.undefined_count() > 0 && !datalog.definitions.scc_of(id).may_be_undefined {
            self.undefined = Some(definition.call.predicate);
            return Err(Stop::Raised);
        } else if !answers.is_ground() {
            return Err(Stop::Raised);
        }
        let call = knowledge.cache.tables.call(&mut self.context.heap.store, table);
        let call: Row = definition.call.columns().pick(&call).collect();
        let (mut rows, width) = (Vec::new(), definition.width.max(1));
        for (answer, _) in answers.iter().filter(|it| side == Side::Possible || it.1 == Truth::True)
        {
            rows.extend(
                call.iter().map(|&it| datalog.values.encode(crate::plan::value(answer, it))),
            );
            rows.extend(call.is_empty().then_some(Value::default()));
        }
        let (relation, mut old) = (&mut datalog.relations[target], Vec::new());
        if had_rows {
            let key: Vec<Value> =
                definition.inputs.pick(&call).map(|it| datalog.values.encode(it)).collect();
            relation.select(definition.inputs, &key, &mut old);
            let new: HashSet<&[Value]> = rows.chunks_exact(width).collect();
            old.retain(|&row| !new.contains(relation.rows().get(row)));
        }
        self.retract(self.datalog.definitions[id].scc(), target, old)?;
        let first = self.datalog.relations[target].len();
        self.datalog.relations[target].insert_all(&rows);
        self.announce(target, first);
        self.forget_seen(target);
        self.meter.spend(1 + rows.len(), &self.datalog.relations, self.context)
    }
}
