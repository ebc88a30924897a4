//! Describes predicates, tables and statistics. A page token is the number of items to skip.
//! For tables, the place of a worker comes before that.

use entail_engine::{
    ColumnInfo, Database, Maintenance, PredicateInfo, Revision, Statistics, TableInfo, TableState,
    Tabling,
};
use entail_proto::{message, v1};
use prost::Message;

use super::page::{PAGE_BYTES, fitting, most};
use crate::failure::Failure;
use crate::wire::messages::shortened;

const MAX_GOAL_BYTES: usize = 4096;
/// A page with one predicate must still be one that stock clients accept.
const MAX_COLUMNS_BYTES: usize = 2 << 20;

/// A page of tables that is being filled from one worker after another.
pub(crate) struct TablePage {
    request: v1::ListTablesRequest,
    /// The worker that it starts in, and the tables of that to skip.
    start: (usize, usize),
    response: v1::ListTablesResponse,
    bytes: usize,
}

impl TablePage {
    pub(crate) fn new(
        request: v1::ListTablesRequest,
        revision: Revision,
    ) -> Result<TablePage, Failure> {
        let (slot, skipped) =
            request.page_token.split_once('/').unwrap_or(("", &request.page_token));
        let response = v1::ListTablesResponse { revision: revision.0, ..Default::default() };
        Ok(TablePage { start: (number(slot)?, number(skipped)?), request, response, bytes: 0 })
    }

    pub(crate) fn first_slot(&self) -> usize {
        self.start.0
    }

    /// Says whether all of the worker's tables fit.
    pub(crate) fn add(&mut self, slot: usize, database: &mut Database) -> bool {
        let TablePage { request, start, response, bytes } = self;
        response.revision = response.revision.max(database.revision().0);
        let only = request.predicate.as_ref().map(|only| (only.name.as_str(), only.arity as usize));
        let skipped = if slot == start.0 { start.1 } else { 0 };
        for (table, place) in database.tables(only).skip(skipped).map(table).zip(skipped..) {
            *bytes += prost::encoding::message::encoded_len(1, &table);
            let count = response.tables.len();
            if count == most(request.page_size) || count > 0 && *bytes > PAGE_BYTES {
                response.next_page_token = format!("{slot}/{place}");
                return false;
            }
            response.tables.push(table);
        }
        true
    }

    pub(crate) fn into_response(self) -> v1::ListTablesResponse {
        self.response
    }
}

pub(crate) fn predicates(
    revision: Revision,
    all: impl Iterator<Item = PredicateInfo>,
    request: &v1::ListPredicatesRequest,
) -> Result<v1::ListPredicatesResponse, Failure> {
    let (predicates, next_page_token) =
        listing(all, predicate, &request.page_token, request.page_size)?;
    Ok(v1::ListPredicatesResponse { revision: revision.0, predicates, next_page_token })
}

pub(crate) fn sources(
    database: &Database,
    request: &v1::ListSourcesRequest,
) -> Result<v1::ListSourcesResponse, Failure> {
    let (sources, next_page_token) =
        listing(database.sources(), source, &request.page_token, request.page_size)?;
    Ok(v1::ListSourcesResponse { revision: database.revision().0, sources, next_page_token })
}

pub(crate) fn source((name, digest): (&str, &[u8])) -> v1::Source {
    message!(v1::Source { name: name.into(), digest: digest.into() })
}

pub(crate) fn statistics(
    counts: &Statistics,
    open_cursors: usize,
    open_watches: usize,
) -> v1::GetStatisticsResponse {
    let statistics = message!(v1::Statistics {
        predicates: counts.predicates,
        facts: counts.facts,
        rules: counts.rules,
        tables: counts.tables,
        invalid_tables: counts.invalid_tables,
        answers: counts.answers,
        idg_leaves: counts.idg_leaves,
        idg_edges: counts.idg_edges,
        atoms: counts.atoms,
        compounds: counts.compounds,
        tables_evaluated: counts.tables_evaluated,
        tables_invalidated: counts.tables_invalidated,
        tables_revalidated: counts.tables_revalidated,
        tables_patched: counts.tables_patched,
        tables_evicted: counts.tables_evicted,
        table_bytes: counts.table_bytes,
        table_hits: counts.table_hits,
        open_cursors: open_cursors as u64,
        open_watches: open_watches as u64,
    });
    v1::GetStatisticsResponse { revision: counts.revision.0, statistics: Some(statistics) }
}

/// One page of the items, and the token for the next.
fn listing<T, M: Message>(
    items: impl Iterator<Item = T>,
    describe: fn(T) -> M,
    token: &str,
    size: u32,
) -> Result<(Vec<M>, String), Failure> {
    let start = number(token)?;
    let mut seen = 0;
    let mut rest = items.skip(start).map(describe).inspect(|_| seen += 1);
    let page = fitting(rest.by_ref().take(most(size)), PAGE_BYTES);
    rest.next();
    drop(rest);
    let next = if seen > page.len() { (start + page.len()).to_string() } else { String::new() };
    Ok((page, next))
}

fn number(token: &str) -> Result<usize, Failure> {
    let foreign = |_| Failure::InvalidRequest("the page token is not from a response".into());
    if token.is_empty() { Ok(0) } else { token.parse().map_err(foreign) }
}

fn predicate(info: PredicateInfo) -> v1::Predicate {
    let tabling = match info.tabling {
        Tabling::None => v1::Tabling::None,
        Tabling::Declared => v1::Tabling::Declared,
        Tabling::Automatic => v1::Tabling::Automatic,
        _ => v1::Tabling::Unspecified,
    };
    let column = |ColumnInfo { name, types, .. }| {
        let types = types.into_iter().map(String::from).collect();
        message!(v1::PredicateColumn { name: name.unwrap_or_default(), types: types })
    };
    let mut columns = Vec::from_iter(info.columns.into_iter().map(column));
    if prost::encoding::message::encoded_len_repeated(1, &columns) > MAX_COLUMNS_BYTES {
        columns.clear();
    }
    message!(v1::Predicate {
        name: info.name,
        arity: info.arity as u32,
        facts: info.facts,
        rules: info.rules,
        tabling: tabling.into(),
        tables: info.tables,
        columns: columns,
        declared: info.is_declared,
    })
}

fn table(info: TableInfo) -> v1::Table {
    let state = match info.state {
        TableState::Valid => v1::TableState::Valid,
        TableState::Invalid => v1::TableState::Invalid,
        _ => v1::TableState::Unspecified,
    };
    let (maintenance, reason) = match info.maintenance {
        Maintenance::Patched => (v1::TableMaintenance::Patched, String::new()),
        Maintenance::Recomputed(reason) => {
            (v1::TableMaintenance::Recomputed, shortened(reason, MAX_GOAL_BYTES))
        }
        Maintenance::Never => (v1::TableMaintenance::Never, String::new()),
        _ => Default::default(),
    };
    message!(v1::Table {
        goal: shortened(info.goal, MAX_GOAL_BYTES),
        state: state.into(),
        true_answers: info.true_answers,
        undefined_answers: info.undefined_answers,
        evaluations: info.evaluations,
        bytes: info.bytes,
        maintenance: maintenance.into(),
        maintenance_reason: reason,
    })
}
