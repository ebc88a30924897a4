//! The types of predicates' arguments: those of their facts, and the least fixed point of their rules.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::walk::Walk;
use super::{Mismatch, Standing, StoredColumn, Typed};
use crate::allowance;
use crate::program::{Definition, MAX_CHECKED_NODES, Namespace, PredicateId, Program, WrittenRule};
use crate::schema::{Provenance, Schema, Types};
use crate::store::{Functor, Store};
use crate::term::TermRef;

/// The values that are read of one predicate's newest facts, which takes about 0.2 ms. With more facts, only
/// an import or a declaration tells its types.
pub(super) const MAX_READ_VALUES: usize = 1 << 16;
/// The nodes of the rules that are walked for one predicate's types, which takes about 10 ms. Past that, it
/// and those beneath it may hold anything.
const MAX_WALKED_NODES: usize = 1 << 18;

type Signatures = HashMap<PredicateId, Arc<[Typed]>>;

/// Signatures cached between goals. Facts may have changed since, so a mismatch found with them is confirmed by
/// inferring again.
#[derive(Default)]
pub(crate) struct InferredTypes {
    signatures: Signatures,
    schema: Arc<Schema>,
    generation: u64,
    revision: u64,
}

pub(crate) struct Inference<'a> {
    pub(super) store: &'a Store,
    pub(super) program: &'a Program,
    pub(super) schema: &'a Schema,
    pub(super) imported: HashSet<PredicateId>,
    signatures: Signatures,
}

/// A predicate whose types may still grow.
struct Unsolved {
    columns: Arc<[Typed]>,
    rules: Arc<[WrittenRule]>,
    callers: HashSet<PredicateId>,
}

impl InferredTypes {
    /// The mismatches of a goal, at a revision that no transaction has changed.
    pub(crate) fn check(
        &mut self,
        (store, program, schema): (&Store, &Program, &Arc<Schema>),
        revision: u64,
        goal: TermRef<'_>,
    ) -> Vec<Mismatch> {
        let mut is_usable =
            Arc::ptr_eq(schema, &self.schema) && self.generation == program.generation();
        loop {
            if !is_usable {
                let (schema, generation) = (Arc::clone(schema), program.generation());
                *self = InferredTypes { signatures: HashMap::new(), schema, generation, revision };
            }
            let signatures = std::mem::take(&mut self.signatures);
            let mut inference = Inference { signatures, ..Inference::new(store, program, schema) };
            let mismatches = inference.check(goal);
            self.signatures = inference.signatures;
            if mismatches.is_empty() || self.revision == revision {
                return mismatches;
            }
            is_usable = false;
        }
    }
}

impl<'a> Inference<'a> {
    pub(crate) fn new(store: &'a Store, program: &'a Program, schema: &'a Schema) -> Inference<'a> {
        Inference { store, program, schema, imported: HashSet::new(), signatures: HashMap::new() }
    }

    /// The columns of these predicates are [`Standing::New`].
    pub(crate) fn after_import(self, imported: &[PredicateId]) -> Inference<'a> {
        Inference { imported: imported.iter().copied().collect(), ..self }
    }

    /// The mismatches of a body or a goal.
    pub(crate) fn check(&mut self, body: TermRef<'_>) -> Vec<Mismatch> {
        if !self.schema.has_relations() || body.postfix().len() > MAX_CHECKED_NODES {
            return Vec::new();
        }
        let mut lookup = |name: &str, arity| Some(self.signature(self.find(name, arity)?));
        let mut walk = Walk::new(&mut lookup);
        walk.rule(None, body);
        walk.mismatches
    }

    pub(super) fn find(&self, name: &str, arity: usize) -> Option<PredicateId> {
        allowance::spend_on_text(name.len());
        let name = self.store.find_atom(name).filter(|_| arity <= Functor::MAX_ARITY)?;
        let predicates = &self.program.predicates;
        predicates.find(name.with_arity(arity), Namespace::User).filter(|&id| {
            predicates[id].definition == Definition::User && predicates[id].declaration().defined
        })
    }

    pub(super) fn signature(&mut self, id: PredicateId) -> Arc<[Typed]> {
        if !self.signatures.contains_key(&id) {
            self.solve(id);
        }
        Arc::clone(&self.signatures[&id])
    }

    /// Finds the types of a predicate, and of all that its rules call.
    fn solve(&mut self, root: PredicateId) {
        let mut unsolved: HashMap<_, _> = HashMap::from([(root, self.start(root))]);
        let (mut pending, mut walked) = (vec![root], 0);
        while let Some(id) = pending.pop().filter(|_| walked <= MAX_WALKED_NODES) {
            let Unsolved { columns, rules, .. } = &unsolved[&id];
            let (mut columns, rules) = (columns.to_vec(), Arc::clone(rules));
            let mut lookup = |name: &str, arity| {
                let callee = self.find(name, arity)?;
                self.signatures.get(&callee).cloned().or_else(|| {
                    let entry = unsolved.entry(callee).or_insert_with(|| {
                        pending.push(callee);
                        self.start(callee)
                    });
                    entry.callers.insert(id);
                    Some(Arc::clone(&entry.columns))
                })
            };
            for WrittenRule { head, body, .. } in &*rules {
                walked += head.postfix().len() + body.postfix().len();
                let derived = Walk::new(&mut lookup).rule(Some(head.view()), body.view());
                columns.iter_mut().zip(derived).for_each(|(all, one)| *all = all.union(&one));
            }
            let entry = unsolved.get_mut(&id).expect("it was pending");
            if *entry.columns != *columns {
                entry.columns = columns.into();
                pending.extend(&entry.callers);
            }
        }
        self.signatures.extend(unsolved.into_iter().map(
            |(id, Unsolved { columns, rules, .. })| {
                let is_final = walked <= MAX_WALKED_NODES || rules.is_empty();
                (id, if is_final { columns } else { vec![Typed::ANY; columns.len()].into() })
            },
        ));
    }

    /// The types of a predicate's facts, and the rules that may add to those.
    fn start(&self, id: PredicateId) -> Unsolved {
        let functor = self.program.predicates[id].functor;
        let (relation, arity) = (self.store.name(functor.name()), functor.arity());
        let known = self.schema.columns(relation, arity);
        let (types, rules) = match known {
            Some((columns, Provenance::Declared)) => {
                (columns.all().iter().map(|it| it.types).collect(), Vec::new())
            }
            _ => {
                let (mut types, are_all) = self.types_of_newest_facts(id);
                let remembered = known.into_iter().flat_map(|it| it.0.all());
                types.iter_mut().zip(remembered).for_each(|(all, column)| *all |= column.types);
                match self.program.written_rules(self.store, id) {
                    Some(rules) if are_all || known.is_some() => (types, rules),
                    _ => (vec![Types::ANY; arity], Vec::new()),
                }
            }
        };
        let standing = match known {
            _ if self.imported.contains(&id) => Standing::New,
            Some(_) => Standing::Known,
            None => Standing::Plain,
        };
        let typed = |(position, types): (usize, Types)| {
            let column = StoredColumn { relation: Arc::clone(relation), arity, position, standing };
            let (column, types) = (Some(Arc::new(column)), types.rounded_up());
            let if_known =
                |holds: &dyn Fn() -> bool| column.clone().filter(|_| known.is_some() && holds());
            let numerals = if_known(&|| {
                types != Types::ANY
                    && types.contains(Types::ATOM)
                    && self.has_numeral((id, position))
            });
            let integers = if_known(&|| types.has_integers_and_no_atoms());
            Typed { column, numerals, integers, ..Typed::of(types) }
        };
        let columns = types.into_iter().enumerate().map(typed).collect();
        Unsolved { columns, rules: rules.into(), callers: HashSet::new() }
    }

    /// Also says whether those are all the facts.
    fn types_of_newest_facts(&self, id: PredicateId) -> (Vec<Types>, bool) {
        let clauses = self.program.predicates[id].clauses();
        let rows = clauses.heads().rows();
        let first = rows.len().saturating_sub((MAX_READ_VALUES / rows.width().max(1)) as u32);
        let mut types = vec![Types::NONE; rows.width()];
        for row in first..rows.len() {
            allowance::spend(1);
            if clauses.heads().is_live(row) && clauses.routine(row).is_none() {
                let values = types.iter_mut().zip(rows.get(row));
                values.for_each(|(all, &value)| *all |= Types::of_word(self.store, value));
            }
        }
        (types, first == 0)
    }
}
