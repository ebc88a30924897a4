//! What the database holds: its predicates, its tables and their totals.

use super::{Database, Revision};
use crate::eval::Machine;
use crate::knowledge::{Listed, Maintenance};
use crate::program::{Namespace, Predicate, PredicateId};
use crate::schema::{Column, Provenance};
use crate::store::Functor;
use crate::table::CallerId;

/// Whether a predicate is tabled, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tabling {
    /// It runs as in Prolog.
    None,
    /// By a `table` directive.
    Declared,
    /// By the flag `tabling`.
    Automatic,
}

/// A predicate of the user's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PredicateInfo {
    /// Its name.
    pub name: String,
    /// Its number of arguments.
    pub arity: usize,
    /// Its clauses without a body.
    pub facts: u64,
    /// Its clauses with a body.
    pub rules: u64,
    /// Whether it is tabled.
    pub tabling: Tabling,
    /// How many tables it has.
    pub tables: u64,
    /// One for each argument if it was declared as a relation or imported, and otherwise none.
    pub columns: Vec<ColumnInfo>,
    /// Its columns are declared, so a fact of other types is refused.
    pub is_declared: bool,
}

/// A column of a relation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnInfo {
    /// Its name, if it has one.
    pub name: Option<String>,
    /// The types that it may hold, as a declaration names them, such as `integer` and `missing`.
    pub types: Vec<&'static str>,
}

/// Whether a table's answers can be used as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableState {
    /// They are up to date.
    Valid,
    /// An update may have changed them. The table is brought up to date when it is next called.
    Invalid,
}

/// A table, or a call that the Datalog evaluator has the answers of in a relation that many calls share.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TableInfo {
    /// The call, as Prolog text. On a server with tokens, the arguments of another caller's are each `...`.
    pub goal: String,
    /// Whether it is up to date.
    pub state: TableState,
    /// The true answers of its last evaluation.
    pub true_answers: u64,
    /// The undefined answers of its last evaluation.
    pub undefined_answers: u64,
    /// How often it was computed from nothing.
    pub evaluations: u64,
    /// How it follows updates.
    pub maintenance: Maintenance,
    /// The memory that its answers take, or 0 if they are in a shared relation.
    pub bytes: u64,
}

/// Totals for the whole database.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// The latest commit.
    pub revision: Revision,
    /// The user's predicates.
    pub predicates: u64,
    /// Clauses without a body.
    pub facts: u64,
    /// Clauses with a body.
    pub rules: u64,
    /// Tables, valid or not.
    pub tables: u64,
    /// Tables that an update may have changed.
    pub invalid_tables: u64,
    /// The answers of all tables. A row of a shared relation counts once.
    pub answers: u64,
    /// The call patterns of clauses that tables depend on.
    pub idg_leaves: u64,
    /// The dependencies of tables.
    pub idg_edges: u64,
    /// Stored atoms, strings, floats and big integers.
    pub atoms: u64,
    /// Stored compound terms.
    pub compounds: u64,
    /// How often a call was answered from a valid table.
    pub table_hits: u64,
    /// How often a table was computed from nothing, since the start.
    pub tables_evaluated: u64,
    /// How often an update made a table invalid.
    pub tables_invalidated: u64,
    /// How often an invalid table proved unchanged without being computed.
    pub tables_revalidated: u64,
    /// How often a table was corrected with the changes beneath it, without being computed.
    pub tables_patched: u64,
    /// How many tables were evicted to keep within the memory budget.
    pub tables_evicted: u64,
    /// The memory that tables and their dependencies take, as the budget counts it.
    pub table_bytes: u64,
}

impl Database {
    /// Says whose the next requests are, by a small number. Listings, the graph and builtins then show the
    /// arguments only of the calls that this caller has made. With `None`, as at first, they show all.
    #[doc(hidden)]
    pub fn set_caller(&mut self, caller: Option<u32>) {
        self.machine.knowledge.caller = caller.map(CallerId);
    }

    /// The user's predicates, by name and arity. The helpers of a library of rules are left out.
    pub fn predicates(&mut self) -> Vec<PredicateInfo> {
        self.machine.knowledge.prepare_listing();
        let totals = self.machine.knowledge.totals();
        let (store, schema) = (&self.machine.heap.store, self.machine.knowledge.schema());
        let columns =
            |it: &Predicate| schema.columns(store.name(it.functor.name()), it.functor.arity());
        let column = |Column { name, types }: &Column| ColumnInfo {
            name: name.as_deref().map(String::from),
            types: types.names(),
        };
        let describe = |(id, predicate): (PredicateId, &Predicate)| PredicateInfo {
            name: store.name(predicate.functor.name()).to_string(),
            arity: predicate.functor.arity(),
            facts: predicate.fact_count().into(),
            rules: predicate.rule_count().into(),
            tabling: match (predicate.declaration().table, predicate.tabling()) {
                (Some(_), _) => Tabling::Declared,
                (None, Some(_)) => Tabling::Automatic,
                (None, None) => Tabling::None,
            },
            tables: totals.get(&id).map_or(0, |it| it.tables),
            columns: columns(predicate).iter().flat_map(|it| it.0.all()).map(column).collect(),
            is_declared: columns(predicate).is_some_and(|it| it.1 == Provenance::Declared),
        };
        let mut predicates: Vec<PredicateInfo> = self.user_predicates().map(describe).collect();
        if self.has_library_of_rules() {
            predicates.retain(|it| !it.name.starts_with('$'));
        }
        predicates.sort_by(|left, right| (&left.name, left.arity).cmp(&(&right.name, right.arity)));
        predicates
    }

    /// All tables, or those of the predicate with this name and arity. Skipping some costs little.
    pub fn tables(
        &mut self,
        predicate: Option<(&str, usize)>,
    ) -> impl Iterator<Item = TableInfo> + '_ {
        let Machine { heap, knowledge, .. } = &mut self.machine;
        knowledge.prepare_listing();
        let find = |(name, arity): (&str, usize)| {
            let name = heap.store.find_atom(name).filter(|_| arity <= Functor::MAX_ARITY)?;
            knowledge.program.predicates.find(name.with_arity(arity), Namespace::User)
        };
        let (ids, keys): (Vec<_>, _) = match predicate.map(find) {
            None => (knowledge.cache.tables.ids().collect(), knowledge.listed_keys(None)),
            Some(None) => Default::default(),
            Some(Some(id)) => {
                (knowledge.cache.tables.of_predicate(id).collect(), knowledge.listed_keys(Some(id)))
            }
        };
        let real = ids.into_iter().filter(|&id| knowledge.is_shown(id)).map(Listed::Table);
        let listed = Vec::from_iter(real.chain(keys.into_iter().map(Listed::Key)));
        Listing { machine: &mut self.machine, listed: listed.into_iter() }
    }

    /// Totals, in time proportional to the number of tables and leaves.
    pub fn statistics(&self) -> Statistics {
        let Machine { heap, knowledge, .. } = &self.machine;
        let (totals, idg, counters) =
            (knowledge.totals(), &knowledge.cache.idg, knowledge.cache.idg.counters());
        let total = |count: fn(&Predicate) -> u32| {
            self.user_predicates().map(|(_, it)| u64::from(count(it))).sum()
        };
        Statistics {
            revision: self.revision,
            predicates: total(|_| 1),
            facts: total(Predicate::fact_count),
            rules: total(Predicate::rule_count),
            tables: totals.values().map(|it| it.tables).sum(),
            invalid_tables: totals.values().map(|it| it.invalid_tables).sum(),
            answers: totals.values().map(|it| it.answers).sum(),
            idg_leaves: (idg.leaf_count() + idg.keyed_leaf_count()) as u64,
            idg_edges: (idg.edge_count() + idg.keyed_leaf_count()) as u64,
            atoms: heap.store.constant_count() as u64,
            compounds: heap.store.compound_count() as u64,
            table_hits: counters.hits,
            tables_evaluated: counters.evaluated,
            tables_invalidated: counters.invalidated,
            tables_revalidated: counters.revalidated,
            tables_patched: counters.patched,
            tables_evicted: counters.evicted,
            table_bytes: knowledge.table_bytes() as u64,
        }
    }

    fn user_predicates(&self) -> impl Iterator<Item = (PredicateId, &Predicate)> {
        let predicates = &self.machine.knowledge.program.predicates;
        let all = predicates.ids().map(|id| (id, &predicates[id]));
        all.filter(|(_, it)| it.is_users())
    }
}

struct Listing<'a> {
    machine: &'a mut Machine,
    listed: std::vec::IntoIter<Listed>,
}

impl Iterator for Listing<'_> {
    type Item = TableInfo;

    fn next(&mut self) -> Option<TableInfo> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<TableInfo> {
        let listed = self.listed.nth(skipped)?;
        let Machine { heap, knowledge, .. } = &mut *self.machine;
        let figures = knowledge.figures(listed);
        Some(TableInfo {
            goal: knowledge.goal_for_caller(&mut heap.store, listed),
            state: if figures.is_valid { TableState::Valid } else { TableState::Invalid },
            true_answers: figures.true_answers,
            undefined_answers: figures.undefined_answers,
            evaluations: figures.evaluations,
            maintenance: knowledge.listed_maintenance(heap, listed),
            bytes: figures.bytes,
        })
    }
}
