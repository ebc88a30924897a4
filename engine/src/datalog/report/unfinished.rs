//! What the evaluator is in the middle of, so that a limit can name the predicate that reached it.

use super::super::Datalog;
use crate::plan::SccId;
use crate::program::PredicateId;

impl Datalog {
    /// The predicates of the strata that have work left or are `running`, each with the rows of its stratum.
    pub(crate) fn unfinished(&self, running: Option<SccId>) -> Vec<(PredicateId, usize)> {
        let mut found = Vec::new();
        for (id, stratum) in
            self.strata.iter().filter(|(id, it)| it.is_busy() || Some(*id) == running)
        {
            let rows = stratum.relations.iter().map(|&it| self.relations[it].len() as usize).sum();
            // The part of a rule, such as an aggregate, stands for the rule's predicate.
            let members = &self.definitions.scc(id).members;
            found.extend(members.iter().map(|&it| (self.definitions[it].call.predicate, rows)));
        }
        found
    }
}
