//! The code of a datalog rule, which is compiled when an adornment is first called.
//!
//! The rule's own routine only matches the head, and passes the head's variables to one of these.

use hashbrown::HashMap;

use super::adornments::Adornment;
use super::{datalog_body, order_given};
use crate::fault::Fault;
use crate::heap::Heap;
use crate::program::code::RoutineId;
use crate::program::compile::Compiler;
use crate::program::{Namespace, Program};
use crate::store::{Tag, Word};

#[derive(Debug, Default)]
pub(in crate::program) struct OrderedRoutines {
    /// Each with the generation of the program that it was chosen for.
    chosen: HashMap<(RoutineId, Adornment), (u64, RoutineId)>,
    /// By rule and ordered body, so that adornments and generations that agree share their code.
    compiled: HashMap<(RoutineId, Word), RoutineId>,
    rules: HashMap<RoutineId, RoutineId>,
}

impl Program {
    /// The routine that runs the body of a datalog rule, given the values of its head's variables.
    pub(crate) fn ordered_routine(
        &mut self,
        heap: &mut Heap,
        rule: RoutineId,
        values: &[Word],
    ) -> Result<RoutineId, Fault> {
        let key: (_, Adornment) = (rule, values.iter().map(|&it| heap.is_ground(it)).collect());
        if let Some(&(generation, routine)) = self.ordered.chosen.get(&key)
            && generation == self.generation
        {
            return Ok(routine);
        }
        let stored = self.code.routine(rule).body;
        let head = Vec::from_iter((0..values.len()).map(|at| Word::new(Tag::Variable, at)));
        let mut row = [&head[..], &[datalog_body(&heap.store, stored).unwrap_or(stored)]].concat();
        let body = heap.tentatively(|heap| {
            heap.load(&mut row);
            let (head, body) = row.split_at_mut(values.len());
            let given = Vec::from_iter(head.iter().zip(&key.1).filter(|it| *it.1).map(|it| *it.0));
            body[0] = order_given(heap, self, head, body[0], &given);
            heap.store(&mut row);
            row[values.len()]
        });
        let routine = match self.ordered.compiled.get(&(rule, body)) {
            Some(&routine) => routine,
            None => Compiler::new(&heap.store, &mut self.predicates, Namespace::User, head.len())
                .clause(&head, body)?
                .install(&mut self.code),
        };
        self.ordered.compiled.insert((rule, body), routine);
        self.ordered.rules.insert(routine, rule);
        self.ordered.chosen.insert(key, (self.generation, routine));
        Ok(routine)
    }

    /// The routine of the clause that a running routine belongs to.
    pub(crate) fn clause_routine(&self, running: RoutineId) -> RoutineId {
        self.ordered.rules.get(&running).copied().unwrap_or(running)
    }
}
