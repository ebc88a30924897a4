//! Loads a run of flat facts straight into their relations, with no term built for any.

use std::borrow::Cow;

use super::{Progress, Source};
use crate::database::batch::CLAUSES_BETWEEN_CHECKS;
use crate::database::{Database, Error};
use crate::fault::Fault;
use crate::rows::End;
use crate::store::{Functor, Import, names};
use crate::syntax::{Argument, FlatFactRef, ReadAhead};
use crate::term::Node;

impl Database {
    /// Loads the flat facts that come next, up to as many as may pass between two looks at the
    /// deadline, and no further than the round. Returns how many it read.
    pub(super) fn load_flat_facts<'t>(
        &mut self,
        source: Source<'t>,
        reader: &mut ReadAhead<'t>,
        progress: &mut Progress,
    ) -> Result<usize, Error> {
        let mut last_name = None;
        for count in 0..CLAUSES_BETWEEN_CHECKS {
            let Some(fact) = reader.flat_fact() else { return Ok(count) };
            progress.offset = fact.span.end;
            let before = self.machine.knowledge.last_asserted();
            self.add_flat(&fact, &mut last_name)
                .map_err(|it| self.error(it).at(source.file, source.text, fact.span.clone()))?;
            self.note_origin(before, source, fact.span.start, &mut progress.lines);
            if reader.is_round_over() {
                return Ok(count + 1);
            }
        }
        Ok(CLAUSES_BETWEEN_CHECKS)
    }

    #[inline]
    fn add_flat<'t>(
        &mut self,
        fact: &FlatFactRef<'_, 't>,
        last_name: &mut Option<(Cow<'t, str>, Functor)>,
    ) -> Result<(), Fault> {
        let (machine, row) = (&mut self.machine, &mut self.row);
        let store = &mut machine.heap.store;
        row.clear();
        for argument in fact.arguments {
            match argument {
                Argument::Atom(name) => row.push(store.atom(name).word()),
                Argument::Other(Node::Integer(value)) => row.push(store.integer(*value)),
                Argument::Other(node) => {
                    store.import_nodes(std::slice::from_ref(node), &mut Import::default(), row)?
                }
            }
        }
        let functor = match last_name {
            Some((name, functor)) if name == fact.name && functor.arity() == row.len() => *functor,
            _ => last_name.insert((fact.name.clone(), store.functor(fact.name, row.len())?)).1,
        };
        machine.knowledge.assert(&mut machine.heap, functor, row, names::TRUE.word(), End::Back)
    }
}
