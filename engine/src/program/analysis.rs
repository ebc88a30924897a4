//! Decides which predicates are tabled without a declaration.
//!
//! The call graph counts how many rules make each edge, so the analysis runs again only when an edge
//! appears or disappears, and then only once some rule is called.

use std::sync::Arc;

use hashbrown::HashMap;

use super::compile::Summary;
use super::{Definition, PredicateId, Predicates, Program, Purity, TablingMode, cycles};

#[derive(Clone, Debug, Default)]
pub(super) struct Caller {
    rules: u32,
    rules_beyond_datalog: u32,
    /// Those read under `:- datalog.`
    logical_rules: u32,
    callees: HashMap<PredicateId, u32>,
}

/// Who calls whom, among the user's rules.
#[derive(Debug, Default)]
pub(super) struct CallGraph {
    callers: HashMap<PredicateId, Arc<Caller>>,
}

impl CallGraph {
    /// Counts a rule in or out. Returns whether the analysis could now come out differently.
    pub(super) fn count(&mut self, head: PredicateId, rule: &Summary, added: bool) -> bool {
        let mut changed = false;
        let mut step = |count: &mut u32| {
            *count = if added { *count + 1 } else { *count - 1 };
            changed |= *count == u32::from(added);
        };
        let caller = Arc::make_mut(self.callers.entry(head).or_default());
        step(&mut caller.rules);
        if rule.beyond_datalog {
            step(&mut caller.rules_beyond_datalog);
        }
        if rule.is_logical {
            step(&mut caller.logical_rules);
        }
        for &callee in &rule.callees {
            step(caller.callees.entry(callee).or_default());
            if caller.callees[&callee] == 0 {
                caller.callees.remove(&callee);
            }
        }
        if caller.rules == 0 {
            self.callers.remove(&head);
        }
        changed
    }

    pub(super) fn caller(&self, id: PredicateId) -> Option<&Arc<Caller>> {
        self.callers.get(&id)
    }

    /// Takes another worker's counts for a predicate. Returns the same as `count`.
    pub(super) fn set_caller(&mut self, id: PredicateId, new: Option<Arc<Caller>>) -> bool {
        let kinds =
            |it: &Caller| (it.rules_beyond_datalog > 0, it.logical_rules > 0, it.callees.len());
        let Some(new) = new else { return self.callers.remove(&id).is_some() };
        self.callers.insert(id, Arc::clone(&new)).is_none_or(|old| {
            !Arc::ptr_eq(&old, &new)
                && (kinds(&old) != kinds(&new)
                    || old.callees.keys().any(|it| !new.callees.contains_key(it)))
        })
    }

    pub(super) fn has_logical_rules(&self, id: PredicateId) -> bool {
        self.callers.get(&id).is_some_and(|it| it.logical_rules > 0)
    }

    pub(super) fn is_beyond_datalog(&self, id: PredicateId) -> bool {
        self.callers.get(&id).is_some_and(|it| it.rules_beyond_datalog > 0)
    }

    /// For each predicate, whether it is tabled without a `table` directive.
    pub(super) fn tabled(&self, predicates: &Predicates, mode: TablingMode) -> Vec<bool> {
        let mut tabled = vec![false; predicates.len()];
        match mode {
            TablingMode::Declared => {}
            TablingMode::All => {
                let impure = self.reaching(
                    predicates,
                    |id| built_in(predicates, id) == Some(Purity::Effect),
                    |_| true,
                );
                self.callers.keys().for_each(|id| tabled[id.index()] = !impure[id.index()]);
            }
            TablingMode::Auto => {
                let beyond = self.beyond_datalog(predicates);
                for id in self.recursive().into_keys() {
                    tabled[id.index()] = !beyond[id.index()];
                }
            }
        }
        self.callers.keys().for_each(|&id| tabled[id.index()] |= self.has_logical_rules(id));
        tabled
    }

    fn beyond_datalog(&self, predicates: &Predicates) -> Vec<bool> {
        let is_beyond = |id| {
            built_in(predicates, id).is_some_and(|purity| purity != Purity::Comparison)
                || self.is_beyond_datalog(id)
        };
        let taints = |id| predicates[id].declaration.table.is_none() && !self.has_logical_rules(id);
        self.reaching(predicates, is_beyond, taints)
    }

    /// Marks the predicates that are `source`s, and the callers of marked ones that `spread`.
    fn reaching(
        &self,
        predicates: &Predicates,
        source: impl Fn(PredicateId) -> bool,
        spread: impl Fn(PredicateId) -> bool,
    ) -> Vec<bool> {
        let mut called_by = vec![Vec::new(); predicates.len()];
        for (&id, caller) in &self.callers {
            caller.callees.keys().for_each(|callee| called_by[callee.index()].push(id));
        }
        let mut marked = vec![false; predicates.len()];
        let mut pending: Vec<PredicateId> = predicates.ids().filter(|&id| source(id)).collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut marked[id.index()], true) && spread(id) {
                pending.append(&mut called_by[id.index()]);
            }
        }
        marked
    }

    /// The predicates that lie on a cycle, each with the number of its SCC.
    pub(super) fn recursive(&self) -> HashMap<PredicateId, usize> {
        let callees =
            |id| self.callers.get(&id).into_iter().flat_map(|it| it.callees.keys().copied());
        cycles(self.callers.keys().copied(), callees)
    }
}

/// The call graph as it is now, for warnings and errors. Making one takes a walk of the whole graph.
pub(crate) struct Outline {
    sccs: HashMap<PredicateId, usize>,
    tabled: Vec<bool>,
    beyond_datalog: Vec<bool>,
}

impl Outline {
    pub(crate) fn of(program: &Program) -> Outline {
        let Program { calls, predicates, flags, .. } = program;
        let mut tabled = calls.tabled(predicates, flags.tabling);
        predicates
            .ids()
            .for_each(|id| tabled[id.index()] |= predicates[id].declaration.table.is_some());
        Outline {
            sccs: calls.recursive(),
            tabled,
            beyond_datalog: calls.beyond_datalog(predicates),
        }
    }

    /// `None` unless the predicate is recursive.
    pub(crate) fn scc(&self, id: PredicateId) -> Option<usize> {
        self.sccs.get(&id).copied()
    }

    pub(crate) fn is_tabled(&self, id: PredicateId) -> bool {
        self.tabled.get(id.index()) == Some(&true)
    }

    /// Whether it is stored facts, or plain Datalog over those and over tables.
    pub(crate) fn is_relation(&self, id: PredicateId) -> bool {
        self.beyond_datalog.get(id.index()) != Some(&true)
    }
}

/// The purity of a built-in predicate, or of the one that an undefined predicate falls back on.
fn built_in(predicates: &Predicates, id: PredicateId) -> Option<Purity> {
    match &predicates[id] {
        user if user.definition != Definition::User => Some(user.purity),
        user => user.fallback.filter(|_| !user.declaration.defined).map(|it| predicates[it].purity),
    }
}
