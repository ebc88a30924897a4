//! The definitions that have been made of the program's predicates, for as long as their clauses stand.
//!
//! A definition is made with all that it reads. What one of them turns out to need, such as a bound
//! column or SLG, changes how its callers are unfolded, so they are made again until nothing new is learnt.

use hashbrown::{HashMap, HashSet};

use super::clauses::selectors;
use super::sccs::{Scc, SccId};
use super::unfold::unfold;
use super::{Call, Definition, DefinitionId, Kind, Rule, Source, Unplannable};
use crate::heap::Heap;
use crate::patterns::HOLE;
use crate::program::{PredicateId, Program};
use crate::relation::{Columns, MAX_COLUMNS};
use crate::slab::Slab;
use crate::store::{Roots, Store, Word};

/// Each pass but the last learns something. Programs need two or three.
const MAX_PASSES: usize = 32;
/// The definitions that one call may bring in.
const MAX_NEW_DEFINITIONS: usize = 1 << 14;

/// What unfolding has found out about a predicate.
#[derive(Debug, Default)]
pub(super) struct Lessons {
    sensitive: Columns,
    /// A definition of it could not be made.
    has_failed: bool,
    /// It is a helper that has a meaning only where it is called.
    must_unfold: bool,
    /// It is part of a program that has too many definitions, or takes too many passes.
    is_in_too_large: bool,
    /// The shapes that are left to SLG.
    refused: Vec<(Box<[Word]>, Unplannable)>,
    selectors: Option<Vec<(usize, Word)>>,
    /// All of this holds while these predicates keep these versions.
    consulted: Vec<(PredicateId, u64)>,
}

#[derive(Debug, Default)]
pub(crate) struct Definitions {
    pub(super) all: Slab<DefinitionId, Definition>,
    pub(super) sccs: Slab<SccId, Scc>,
    named: HashMap<Call, DefinitionId>,
    lessons: HashMap<PredicateId, Lessons>,
    /// The predicates of SLG tables that have been seen with undefined answers.
    pub(super) undefined: HashSet<PredicateId>,
    /// Those that the present pass has made.
    pub(super) fresh: Vec<DefinitionId>,
    has_learnt: bool,
    generation: u64,
}

impl std::ops::Index<DefinitionId> for Definitions {
    type Output = Definition;

    fn index(&self, id: DefinitionId) -> &Definition {
        &self.all[id]
    }
}

impl Definitions {
    /// The definition for a call that has these arguments, and binds some of them.
    pub(crate) fn of_call(
        &mut self,
        heap: &mut Heap,
        program: &mut Program,
        predicate: PredicateId,
        (arguments, bound): (&[Word], Columns),
    ) -> Result<DefinitionId, Unplannable> {
        for pass in 1..=MAX_PASSES {
            if self.lessons.get(&predicate).is_some_and(|it| it.is_in_too_large) {
                break;
            }
            let (id, _) = self.name(&heap.store, program, predicate, arguments, bound);
            let mut done = 0;
            while done < self.fresh.len().min(MAX_NEW_DEFINITIONS) {
                self.make(heap, program, self.fresh[done]);
                done += 1;
            }
            let is_whole = done == self.fresh.len();
            if is_whole && !self.has_learnt && done > 0 {
                self.group(program);
            }
            if is_whole && !self.has_learnt {
                self.fresh.clear();
                return if let Kind::Tables(reason) = self[id].kind { Err(reason) } else { Ok(id) };
            }
            // Callees first, so that a lesson climbs a long chain of callers in one go.
            (0..done).rev().for_each(|at| self.make(heap, program, self.fresh[at]));
            self.has_learnt = false;
            for id in std::mem::take(&mut self.fresh) {
                // Otherwise each table of a deep call would try all of this again.
                let lessons = self.lessons_of(program, self[id].call.predicate);
                lessons.is_in_too_large |= !is_whole || pass == MAX_PASSES;
                self.remove(id);
            }
        }
        Err(Unplannable::TooLarge)
    }

    /// The arguments of a predicate where it matters whether a call binds them.
    pub(crate) fn sensitive(&self, predicate: PredicateId) -> Columns {
        self.lessons.get(&predicate).map_or(Columns::NONE, |it| it.sensitive)
    }

    /// Drops the definitions whose clauses have changed, and all above them. Returns their SCCs.
    #[inline]
    pub(crate) fn drop_outdated(&mut self, program: &Program) -> Vec<SccId> {
        if std::mem::replace(&mut self.generation, program.generation()) == self.generation {
            return Vec::new();
        }
        let has_changed =
            |&(id, version): &(PredicateId, u64)| program.predicates[id].version() != version;
        let made = self.all.values().map(|it| (it.call.predicate, &it.consulted));
        let learnt = self.lessons.iter().map(|(&predicate, it)| (predicate, &it.consulted));
        let outdated = made.chain(learnt).filter(|it| it.1.iter().any(has_changed)).map(|it| it.0);
        self.drop_predicates(outdated.collect())
    }

    /// Notes that a predicate which SLG evaluates has an undefined answer. Returns the SCCs that go.
    pub(crate) fn allow_undefined(&mut self, predicate: PredicateId) -> Vec<SccId> {
        self.undefined.insert(predicate);
        self.drop_predicates(vec![predicate])
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        for definition in self.all.values() {
            roots.keep_all(&definition.call.shape);
            definition.rules.iter().for_each(|rule| rule.trace(roots));
            for source in definition.sources() {
                if let Source::Facts(pattern) = source {
                    roots.keep(pattern.goal);
                }
            }
        }
        for lessons in self.lessons.values() {
            lessons.refused.iter().for_each(|(shape, _)| roots.keep_all(shape));
            lessons.selectors.iter().flatten().for_each(|&(_, constant)| roots.keep(constant));
        }
    }

    pub(super) fn must_unfold(&self, predicate: PredicateId) -> bool {
        self.lessons.get(&predicate).is_some_and(|it| it.must_unfold)
    }

    pub(super) fn has_failed(&self, predicate: PredicateId) -> bool {
        self.lessons.get(&predicate).is_some_and(|it| it.has_failed)
    }

    /// The definition that a call reads, which may still have to be made, and the arguments that it has
    /// columns for.
    pub(super) fn name(
        &mut self,
        store: &Store,
        program: &Program,
        predicate: PredicateId,
        arguments: &[Word],
        bound: Columns,
    ) -> (DefinitionId, Columns) {
        debug_assert!(arguments.len() <= MAX_COLUMNS);
        let lessons = self.lessons_of(program, predicate);
        let selectors =
            lessons.selectors.get_or_insert_with(|| selectors(store, program, predicate));
        let part = |(column, &argument): (usize, &Word)| {
            if selectors.contains(&(column, argument)) {
                argument
            } else if bound.among(lessons.sensitive).has(column) {
                HOLE
            } else {
                Word::VOID
            }
        };
        let call = Call { predicate, shape: arguments.iter().enumerate().map(part).collect() };
        let columns = call.columns();
        if let Some(&known) = self.named.get(&call) {
            return (known, columns);
        }
        let inputs = Columns::matching(&Vec::from_iter(columns.pick(&call.shape)), |it| it == HOLE);
        let id = self.add(call.clone(), Kind::Rules, inputs, columns.len());
        self.named.insert(call, id);
        (id, columns)
    }

    pub(super) fn add_subgoal(
        &mut self,
        owner: &Call,
        kind: Kind,
        inputs: usize,
        width: usize,
        rules: Vec<Rule>,
    ) -> DefinitionId {
        let id = self.add(owner.clone(), kind, Columns::first(inputs), width);
        (self.all[id].is_part, self.all[id].rules) = (true, rules);
        id
    }

    /// Learns that a definition cannot be made as it was tried, because of what these predicates are. The
    /// next try binds all that the call does; after that a helper is unfolded, and a table left to SLG.
    pub(super) fn refuse(
        &mut self,
        program: &Program,
        id: DefinitionId,
        reason: Unplannable,
        consulted: &[(PredicateId, u64)],
    ) {
        let Call { predicate, shape } = self[id].call.clone();
        let lessons = self.lessons_of(program, predicate);
        lessons.consulted.extend(consulted);
        lessons.consulted.sort_unstable_by_key(|it| it.0.index());
        lessons.consulted.dedup();
        let was_exact = std::mem::replace(&mut lessons.has_failed, true);
        lessons.sensitive = Columns::first(shape.len());
        if program.predicates[predicate].tabling().is_none() {
            lessons.must_unfold |= was_exact;
        }
        if was_exact {
            lessons.refused.push((shape, reason));
        }
        self.has_learnt = true;
    }

    fn add(&mut self, call: Call, kind: Kind, inputs: Columns, width: usize) -> DefinitionId {
        let (rules, consulted, widened) = Default::default();
        let id = self.all.add(Definition {
            call,
            is_part: false,
            kind,
            width,
            inputs,
            is_declared_whole: false,
            rules,
            consulted,
            widened,
            scc: None,
        });
        self.fresh.push(id);
        id
    }

    fn lessons_of(&mut self, program: &Program, predicate: PredicateId) -> &mut Lessons {
        let consulted = || vec![(predicate, program.predicates[predicate].version())];
        let new = || Lessons { consulted: consulted(), ..Lessons::default() };
        self.lessons.entry(predicate).or_insert_with(new)
    }

    fn make(&mut self, heap: &mut Heap, program: &mut Program, id: DefinitionId) {
        if self[id].is_part {
            return;
        }
        let call = self[id].call.clone();
        let lessons = self.lessons_of(program, call.predicate);
        if let Some(&(_, reason)) = lessons.refused.iter().find(|it| it.0 == call.shape) {
            (self.all[id].kind, self.all[id].is_declared_whole) = (Kind::Tables(reason), false);
            return;
        }
        let (made, mut findings) = heap.tentatively(|heap| unfold(heap, program, self, &call));
        findings.consulted.sort_unstable_by_key(|predicate| predicate.index());
        findings.consulted.dedup();
        let versioned = |&id: &PredicateId| (id, program.predicates[id].version());
        let consulted: Vec<_> = findings.consulted.iter().map(versioned).collect();
        let lessons = self.lessons_of(program, call.predicate);
        let is_news = !lessons.sensitive.covers(findings.sensitive);
        lessons.sensitive = lessons.sensitive.with(findings.sensitive);
        self.has_learnt |= is_news;
        match made {
            Ok((kind, rules)) => {
                let definition = &mut self.all[id];
                (definition.kind, definition.rules) = (kind, rules);
                definition.is_declared_whole = definition.inputs.is_empty()
                    && program.predicates[call.predicate].tabling().is_some_and(|it| it.whole);
                (definition.consulted, definition.widened) = (consulted, findings.widened);
            }
            Err(_) if is_news => {}
            Err(reason) => self.refuse(program, id, reason, &consulted),
        }
    }

    fn remove(&mut self, id: DefinitionId) {
        let definition = self.all.remove(id).expect("the definition exists");
        definition.scc.into_iter().for_each(|scc| _ = self.sccs.remove(scc));
        if !definition.is_part {
            self.named.remove(&definition.call);
        }
    }

    /// What is known of a predicate goes with all its definitions, since they rest on it.
    fn drop_predicates(&mut self, mut pending: Vec<PredicateId>) -> Vec<SccId> {
        if pending.is_empty() {
            return Vec::new();
        }
        let mut callers: HashMap<PredicateId, Vec<PredicateId>> = HashMap::new();
        for definition in self.all.values() {
            for callee in definition.callees() {
                callers
                    .entry(self[callee].call.predicate)
                    .or_default()
                    .push(definition.call.predicate);
            }
        }
        let mut doomed = HashSet::new();
        while let Some(predicate) = pending.pop() {
            if doomed.insert(predicate) {
                self.lessons.remove(&predicate);
                pending.extend(callers.remove(&predicate).unwrap_or_default());
            }
        }
        let gone = self.all.iter().filter(|(_, it)| doomed.contains(&it.call.predicate));
        let (ids, sccs): (Vec<_>, Vec<_>) = gone.map(|(id, it)| (id, it.scc())).unzip();
        ids.into_iter().for_each(|id| self.remove(id));
        sccs
    }
}
