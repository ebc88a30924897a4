//! Loads a run of flat facts straight into their relations, with no term built for any.

use std::borrow::Cow;
use std::ops::Range;

use super::modules::Mention;
use super::{Progress, Source};
use crate::database::batch::CLAUSES_BETWEEN_CHECKS;
use crate::database::{Database, Error};
use crate::fault::Fault;
use crate::program::{Namespace, PredicateId};
use crate::rows::End;
use crate::store::{Functor, Import, names};
use crate::syntax::{Argument, FlatFactRef, ReadAhead};
use crate::term::Node;

/// The cache misses of this many facts overlap, which halves the time of a large load.
const BATCH_FACTS: usize = 32;

impl Database {
    /// Loads the flat facts that come next, up to as many as may pass between two looks at the
    /// deadline, and no further than the round. Returns how many it read.
    pub(super) fn load_flat_facts<'t>(
        &mut self,
        source: Source<'t>,
        reader: &mut ReadAhead<'t>,
        progress: &mut Progress,
    ) -> Result<usize, Error> {
        let (mut last_name, mut last_added) = (None, None);
        let mut batch = smallvec::SmallVec::<[(Functor, Range<usize>); BATCH_FACTS]>::new();
        let (mut count, mut refusal) = (0, None);
        self.row.clear();
        loop {
            let is_over = count == CLAUSES_BETWEEN_CHECKS || count > 0 && reader.is_round_over();
            let fact = (!is_over && refusal.is_none()).then(|| reader.flat_fact()).flatten();
            if fact.is_none() || batch.len() == BATCH_FACTS {
                refusal = self.add_batch(&batch, &mut last_added, progress).err().or(refusal);
                batch.clear();
                self.row.clear();
            }
            let Some(fact) = fact else { break };
            (progress.offset, count) = (fact.span.end, count + 1);
            match self.intern_flat(&fact, &mut last_name) {
                Ok(functor) if refusal.is_none() => batch.push((functor, fact.span)),
                outcome => refusal = refusal.or(outcome.err().map(|fault| (fault, fact.span))),
            }
        }
        refusal
            .map_or(Ok(count), |(it, span)| Err(self.error(it).at(source.file, source.text, span)))
    }

    /// Adds facts whose arguments stand one after another in `row`.
    fn add_batch(
        &mut self,
        facts: &[(Functor, Range<usize>)],
        last_added: &mut Option<(Functor, PredicateId)>,
        progress: &mut Progress,
    ) -> Result<(), (Fault, Range<usize>)> {
        let mut last = last_added.map(|it| it.0);
        for (functor, span) in facts {
            if last.replace(*functor) != Some(*functor) {
                self.note_definer((*functor, None), Mention::Clause, span, progress);
            }
        }
        let (heap, knowledge) = (&mut self.machine.heap, &mut self.machine.knowledge);
        let rows = facts
            .iter()
            .scan(&self.row[..], |rest, it| Some((it, rest.split_off(..it.0.arity())?)));
        if let Some((functor, predicate)) = *last_added {
            let heads = knowledge.program.predicates[predicate].clauses().heads();
            rows.clone()
                .filter(|(it, _)| it.0 == functor)
                .for_each(|(_, row)| heads.prefetch_place(row));
        }
        for (&(functor, ref span), row) in rows {
            let added = match *last_added {
                Some((last, predicate)) if last == functor => {
                    knowledge.assert_to(heap, predicate, (row, names::TRUE.word()), End::Back)
                }
                _ => knowledge.assert(heap, functor, row, names::TRUE.word(), End::Back).inspect(
                    |()| {
                        let predicate = knowledge.program.predicates.find(functor, Namespace::User);
                        *last_added = predicate.map(|it| (functor, it));
                    },
                ),
            };
            added.map_err(|fault| (fault, span.clone()))?;
        }
        Ok(())
    }

    /// Pushes the arguments of a fact onto `row`.
    #[inline]
    fn intern_flat<'t>(
        &mut self,
        fact: &FlatFactRef<'_, 't>,
        last_name: &mut Option<(Cow<'t, str>, Functor)>,
    ) -> Result<Functor, Fault> {
        let (store, row, arity) =
            (&mut self.machine.heap.store, &mut self.row, fact.arguments.len());
        for argument in fact.arguments {
            match argument {
                Argument::Atom(name) => row.push(store.atom(name).word()),
                Argument::Other(Node::Integer(value)) => row.push(store.integer(*value)),
                Argument::Other(node) => {
                    store.import_nodes(std::slice::from_ref(node), &mut Import::default(), row)?
                }
            }
        }
        Ok(match last_name {
            Some((name, functor)) if name == fact.name && functor.arity() == arity => *functor,
            _ => last_name.insert((fact.name.clone(), store.functor(fact.name, arity)?)).1,
        })
    }
}
