//! The program: predicates, their clauses, and the code compiled from them.
//!
//! It holds no tables and no journal. Whoever changes it must invalidate the tables that depend on it.

mod analysis;
mod builtin_tests;
mod clauses;
pub(crate) mod code;
mod collect;
mod compaction;
mod compile;
pub(crate) mod control;
mod edition;
mod flags;
mod goals;
mod layered;
pub(crate) mod logic;
mod modes;
mod names;
mod predicate;
mod predicates;
pub(crate) mod prefix;
mod scc;
mod switch;
mod watched;
mod written;

use std::sync::Arc;

use hashbrown::HashMap;

use crate::allowance;
use crate::fault::Fault;
use crate::rows::{End, RowId, Scan};
use crate::store::names::TRUE;
use crate::store::{Roots, Store, Word};
use analysis::CallGraph;
pub(crate) use analysis::Outline;
pub(crate) use builtin_tests::Test;
pub(crate) use clauses::{Clauses, Origin, SourceId};
use code::{Code, RoutineId};
pub(crate) use compaction::row_bytes;
use compile::{Compiled, Compiler};
use edition::LiveHeads;
pub(crate) use edition::{ProgramEdition, Stored};
pub(crate) use flags::{Flag, Flags, TablingMode};
pub(crate) use modes::Mode;
pub(crate) use names::Names;
pub(crate) use predicate::{
    Bound, Declaration, Definition, Excess, Namespace, Predicate, PredicateId, Primitive, Purity,
    TableOptions,
};
pub(crate) use predicates::Predicates;
pub(crate) use scc::{cycles, strong_components};
pub(crate) use switch::{SWITCH_ARITY, Switch};
pub(crate) use written::{MAX_CHECKED_NODES, WrittenRule, is_goal_argument};

#[derive(Debug)]
pub(crate) struct Program {
    pub(crate) predicates: Predicates,
    code: Code,
    /// The routines of `call/1`, by skeleton.
    goals: HashMap<Word, RoutineId>,
    ordered: logic::OrderedRoutines,
    adornments: logic::Adornments,
    calls: CallGraph,
    flags: Flags,
    /// Rules or declarations have changed in a way that may change what is tabled.
    needs_analysis: bool,
    /// The flag `unknown` has changed since the last analysis.
    unknown_was_set: bool,
    /// Counts the changes that can outdate a plan.
    generation: u64,
    /// The edition that this worker last published or moved to.
    edition: ProgramEdition,
    /// The predicates that may differ from the edition's.
    touched: Vec<PredicateId>,
    /// Whether clauses have code that the edition lacks.
    owns_code: bool,
    /// The code of its watches, when it last took that of the edition.
    watch_weight: usize,
    /// The clauses with code that it has erased for good since it last compiled all again.
    erased_routines: usize,
}

impl Program {
    pub(crate) fn new(names: Arc<Names>) -> Program {
        Program {
            predicates: Predicates::new(names),
            code: Code::new(),
            goals: HashMap::new(),
            ordered: Default::default(),
            adornments: Default::default(),
            calls: CallGraph::default(),
            flags: Flags::default(),
            needs_analysis: false,
            unknown_was_set: false,
            generation: 0,
            edition: ProgramEdition::default(),
            touched: Vec::new(),
            owns_code: false,
            watch_weight: 0,
            erased_routines: 0,
        }
    }

    #[inline]
    pub(crate) fn code(&self) -> &Code {
        &self.code
    }

    /// All that a goal can add to without a change.
    pub(crate) fn code_and_name_bytes(&self) -> usize {
        self.code.bytes() + self.predicates.unstored_bytes()
    }

    /// Starts on the clauses whose heads may match the ground words of `key`.
    #[inline]
    pub(crate) fn scan(&self, predicate: PredicateId, key: &[Word]) -> Scan {
        self.predicates[predicate].clauses.scan(key)
    }

    #[inline]
    pub(crate) fn prepare_switch(&mut self, store: &Store, predicate: PredicateId) {
        self.predicates[predicate].clauses.prepare_switch(store, &self.code);
    }

    /// Adds a clause given as stored terms, unless it is a fact that is there already.
    pub(crate) fn add(
        &mut self,
        store: &Store,
        predicate: PredicateId,
        head: &[Word],
        body: Word,
        end: End,
    ) -> Result<Option<RowId>, Fault> {
        let is_fact = body == TRUE.word();
        if is_fact && self.find_fact(predicate, head).is_some() {
            return Ok(None);
        }
        let mut routine = None;
        if !is_fact || !head.iter().all(|word| word.is_ground()) {
            let compiled = self.compile(store, predicate, head, body)?;
            if !is_fact {
                self.count_rule(predicate, &compiled, true);
            }
            routine = Some(compiled.install(&mut self.code));
            self.owns_code |= self.predicates[predicate].definition != Definition::Watch;
            self.outdate(predicate);
        }
        self.touch(predicate);
        if self.predicates[predicate].clauses.heads().rows().len() == 0 {
            // Versions offer each other their indexes, which the predicates that shared these must not.
            self.predicates[predicate].clauses = triomphe::Arc::new(Clauses::new(head.len()));
        }
        let clauses = triomphe::Arc::make_mut(&mut self.predicates[predicate].clauses);
        let row = clauses.push(head, end, routine, &self.code);
        self.note_fact_count(predicate, 1);
        Ok(Some(row))
    }

    /// Plans leave out the facts of a predicate that has only rules, so its first fact outdates them,
    /// and so does the loss of its last. `edge` is the count that such a change leaves.
    #[inline]
    fn note_fact_count(&mut self, id: PredicateId, edge: u32) {
        if self.predicates[id].rule_count() > 0 && self.predicates[id].fact_count() == edge {
            self.outdate(id);
        }
    }

    pub(crate) fn outdate(&mut self, predicate: PredicateId) {
        self.generation += 1;
        self.predicates[predicate].version = self.generation;
    }

    /// The arguments of a tabled predicate that have a mode.
    pub(crate) fn moded_columns<'a>(
        &self,
        store: &'a Store,
        predicate: PredicateId,
    ) -> impl Iterator<Item = (usize, Mode)> + use<'a> {
        let modes = self.predicates[predicate].tabling.and_then(|options| options.modes);
        let modes = modes.map_or(&[][..], |modes| &store.parts(modes)[1..]);
        modes.iter().map(|&mode| Mode::of(mode)).enumerate().filter(|it| it.1 != Mode::Index)
    }

    pub(crate) fn find_fact(&mut self, predicate: PredicateId, head: &[Word]) -> Option<RowId> {
        self.predicates[predicate].clauses.find_fact(head, &self.code)
    }

    pub(crate) fn rules_with_head(&mut self, predicate: PredicateId, head: &[Word]) -> Vec<RowId> {
        self.predicates[predicate].clauses.rules_with_head(head, &self.code)
    }

    /// Says where the clause that was just added came from.
    pub(crate) fn set_owner(&mut self, predicate: PredicateId, row: RowId, by: Option<SourceId>) {
        if self.predicates[predicate].clauses.newest_owner() != by {
            self.clauses_mut(predicate).set_owner(row, by);
        }
    }

    /// Says where the clause that was just added to a predicate was written, if it is a rule.
    pub(crate) fn set_origin(&mut self, predicate: PredicateId, origin: Option<Origin>) {
        let clauses = &self.predicates[predicate].clauses;
        let row = clauses.heads().rows().len() - 1;
        if !clauses.is_fact(row, &self.code) {
            self.clauses_mut(predicate).set_origin(row, origin);
        }
    }

    pub(crate) fn erase(&mut self, store: &Store, predicate: PredicateId, row: RowId) {
        self.clauses_mut(predicate).heads_mut().erase(row);
        self.recount(store, predicate, row, false);
        self.note_fact_count(predicate, 0);
    }

    pub(crate) fn restore(&mut self, store: &Store, predicate: PredicateId, row: RowId) {
        self.clauses_mut(predicate).heads_mut().restore(row);
        self.recount(store, predicate, row, true);
        self.note_fact_count(predicate, 1);
    }

    /// Makes an erasure final. No call may be open.
    pub(crate) fn settle(&mut self, predicate: PredicateId, row: RowId) {
        self.clauses_mut(predicate).heads_mut().settle(row);
        self.count_lost_routine(predicate, row);
    }

    /// Takes back a clause for good. Calls may be open, if they began before it was added.
    pub(crate) fn discard(&mut self, store: &Store, predicate: PredicateId, row: RowId) {
        self.erase(store, predicate, row);
        self.clauses_mut(predicate).heads_mut().discard(row);
        self.count_lost_routine(predicate, row);
    }

    fn count_lost_routine(&mut self, predicate: PredicateId, row: RowId) {
        let predicate = &self.predicates[predicate];
        self.erased_routines += usize::from(
            predicate.definition == Definition::User && predicate.clauses.routine(row).is_some(),
        );
    }

    /// The clauses for writing. Those that an edition has stay as they are.
    #[inline]
    fn clauses_mut(&mut self, id: PredicateId) -> &mut Clauses {
        self.touch(id);
        triomphe::Arc::make_mut(&mut self.predicates[id].clauses)
    }

    /// Has other workers abolish their tables of a predicate.
    pub(crate) fn count_abolition(&mut self, id: PredicateId) {
        self.touch(id);
        self.predicates[id].abolitions = self.predicates[id].abolitions.wrapping_add(1);
    }

    pub(crate) fn declare(&mut self, predicate: PredicateId, declaration: Declaration) {
        self.touch(predicate);
        self.redeclare(predicate, declaration);
    }

    fn redeclare(&mut self, predicate: PredicateId, declaration: Declaration) {
        self.outdate(predicate);
        let predicate = &mut self.predicates[predicate];
        let old = std::mem::replace(&mut predicate.declaration, declaration);
        self.needs_analysis |= old.table != declaration.table || predicate.fallback.is_some();
    }

    pub(crate) fn generation(&self) -> u64 {
        self.generation
    }

    pub(crate) fn flags(&self) -> Flags {
        self.flags
    }

    pub(crate) fn set_flags(&mut self, flags: Flags) {
        self.unknown_was_set |= flags.unknown_fails != self.flags.unknown_fails;
        self.flags = flags;
        self.needs_analysis = true;
    }

    #[inline]
    pub(crate) fn needs_analysis(&self) -> bool {
        self.needs_analysis
    }

    /// Decides again what is tabled. Returns the predicates for which that changed, or what the flag `unknown` means.
    pub(crate) fn analyse(&mut self) -> Vec<PredicateId> {
        self.needs_analysis = false;
        self.generation += 1;
        let redefines_unknown = std::mem::take(&mut self.unknown_was_set);
        let automatic = self.calls.tabled(&self.predicates, self.flags.tabling);
        let ids =
            self.predicates.ids().filter(|&id| self.predicates[id].definition != Definition::Watch);
        let ids = Vec::from_iter(ids).into_iter();
        let changes = |&id: &PredicateId| {
            let predicate = &mut self.predicates[id];
            let tabling =
                predicate.declaration.table.or(automatic[id.index()].then(TableOptions::default));
            let tabling = tabling.map(|options| self.flags.complete(options));
            std::mem::replace(&mut predicate.tabling, tabling) != tabling
                || redefines_unknown && predicate.is_unknown()
        };
        let changed: Vec<PredicateId> = ids.filter(changes).collect();
        changed.iter().for_each(|&id| self.outdate(id));
        changed
    }

    /// The user's predicates that have these routines among their clauses. This is slow.
    pub(crate) fn users_of(
        &self,
        routines: impl Iterator<Item = RoutineId>,
    ) -> impl Iterator<Item = PredicateId> {
        let users =
            self.predicates.ids().filter(|&id| self.predicates[id].definition == Definition::User);
        let owners = users.flat_map(|id| {
            self.predicates[id].clauses.compiled_rows().map(move |(_, it)| (it.0, id))
        });
        let owners: HashMap<u32, PredicateId> = owners.collect();
        routines.filter_map(move |routine| owners.get(&self.clause_routine(routine).0).copied())
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        roots.keep_frozen(self.edition.clone());
        for id in self.predicates.ids() {
            let predicate = &self.predicates[id];
            predicate.tabling.and_then(|it| it.modes).into_iter().for_each(|it| roots.keep(it));
            if predicate.is_touched || predicate.definition == Definition::Watch {
                roots.keep_frozen(self.stored(id));
            }
        }
        roots.keep_frozen(self.code.clone());
    }

    /// The words of the code, and of the clauses that are not erased.
    pub(crate) fn trace_live(&self, roots: &mut Roots) {
        for id in self.predicates.ids() {
            roots.keep_frozen(LiveHeads(self.predicates[id].clauses.clone()));
        }
        roots.keep_frozen(self.code.clone());
    }

    fn compile(
        &mut self,
        store: &Store,
        id: PredicateId,
        head: &[Word],
        body: Word,
    ) -> Result<Compiled, Fault> {
        let by_user =
            matches!(self.predicates[id].definition, Definition::User | Definition::Watch);
        let namespace = if by_user { Namespace::User } else { Namespace::Library };
        Compiler::new(store, &mut self.predicates, namespace, head.len()).stored_clause(head, body)
    }

    fn compile_row(&mut self, store: &Store, id: PredicateId, row: RowId, body: Word) -> Compiled {
        let head = self.predicates[id].clauses.heads().rows().get(row).to_vec();
        // The callers are in the middle of a change.
        allowance::paused(|| self.compile(store, id, &head, body))
            .expect("the clause compiled when it was added")
    }

    /// A rule's summary is cheaper to work out again than to keep.
    fn recount(&mut self, store: &Store, predicate: PredicateId, row: RowId, added: bool) {
        if self.predicates[predicate].clauses.routine(row).is_some() {
            self.outdate(predicate);
        }
        let body = self.predicates[predicate].clauses.body(row, &self.code);
        if body != TRUE.word() {
            let compiled = self.compile_row(store, predicate, row, body);
            self.count_rule(predicate, &compiled, added);
        }
    }

    fn count_rule(&mut self, id: PredicateId, rule: &Compiled, added: bool) {
        let predicate = &mut self.predicates[id];
        predicate.rules = if added { predicate.rules + 1 } else { predicate.rules - 1 };
        if predicate.definition == Definition::User {
            self.needs_analysis |= self.calls.count(id, &rule.summary, added);
        }
    }
}
