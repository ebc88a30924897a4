//! The delta rules: for each thing that can happen to a row, the queries that follow it up.

use std::sync::Arc;

use super::order::{Goal, Orderer};
use super::{Ledger, Over, Query, Reach};
use crate::plan::{Operands, Path, Plan, Step, Verdict};
use crate::program::Program;
use crate::store::{Store, Tag, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Occasion {
    /// A row became truer. The queries give the answers that follow from it.
    Gain,
    /// It became less true. They give the answers that may have rested on it.
    Loss,
    /// The same two for a row that changed under a negation or an aggregate, where either can follow.
    InnerGain,
    InnerLoss,
    /// They give the totals that the row counts towards, with what it adds.
    Adjustment,
    /// They give the derivations of a member's answer.
    Support,
    /// They give those of the answers that can take its place: itself, or under a mode, any value.
    Replacement,
    /// They evaluate a member, from its key.
    Call,
}

impl Ledger {
    pub(crate) fn queries(
        &mut self,
        program: &Program,
        store: &Store,
        shelf: usize,
        occasion: Occasion,
    ) -> Arc<[Query]> {
        if let Some(queries) = self.queries.get(&(shelf, occasion)) {
            return queries.clone();
        }
        let plans =
            self.shelves.iter().enumerate().filter_map(|(home, it)| Some((home, it.plan.clone()?)));
        let mut queries = Vec::new();
        for (home, plan) in Vec::from_iter(plans) {
            let key =
                (0..self.shelves[home].key_width).map(|at| Word::new(Tag::Variable, at)).collect();
            let mut maker =
                Maker { ledger: self, program, store, home, plan: &plan, key, occasion };
            match occasion {
                Occasion::Support | Occasion::Replacement | Occasion::Call => {
                    queries.extend(
                        plan.paths
                            .iter()
                            .filter(|_| home == shelf)
                            .filter_map(|path| maker.backward(path)),
                    );
                }
                _ => {
                    let wanted = maker.ledger.shelves[shelf].source;
                    plan.for_each_read(|path, levels, source, terms| {
                        queries.extend(
                            (source == wanted)
                                .then(|| maker.forward(path, levels, terms))
                                .flatten(),
                        );
                    });
                }
            }
        }
        if occasion == Occasion::Adjustment {
            // Paths that share an aggregate must not each adjust it.
            queries.sort_by_key(|query| query.home);
            queries.dedup_by_key(|query| query.home);
        }
        self.queries.entry((shelf, occasion)).or_insert(queries.into()).clone()
    }
}

struct Maker<'a> {
    ledger: &'a mut Ledger,
    program: &'a Program,
    store: &'a Store,
    home: usize,
    plan: &'a Plan,
    key: Vec<Word>,
    occasion: Occasion,
}

impl Maker<'_> {
    fn head(&self, path: &Path) -> Option<Operands> {
        Some([&self.key[..], path.answer.as_ref()?].concat().into())
    }

    /// A query that starts from the head.
    fn backward(&mut self, path: &Path) -> Option<Query> {
        let head = self.head(path);
        let is_ground =
            self.ledger.shelves[self.home].answers.relation.rows().width() == self.key.len();
        let orderer = Orderer::new(self.ledger, self.program, self.store, self.home);
        // A ground call stops at its first proof, so what it knows may not be all that it needs.
        if self.occasion == Occasion::Call || is_ground {
            return Some(orderer.query(
                &self.key,
                Vec::new(),
                &path.steps,
                head.unwrap_or_default(),
                self.home,
            ));
        }
        let head = head?;
        let mut seed = head.clone();
        if let Some((column, _)) = self.plan.best.filter(|_| self.occasion == Occasion::Replacement)
        {
            seed[self.key.len() + column] = Word::VOID;
        }
        Some(orderer.query(&seed, goals(&path.steps, Reach::Known).collect(), &[], head, self.home))
    }

    /// A query that starts from a read, whose place is given as by `Plan::for_each_read`.
    fn forward(&mut self, path: &Path, levels: &[&[Step]], seed: &[Word]) -> Option<Query> {
        let (head, home, is_inner) = (self.head(path), self.home, levels.len() > 1);
        let (left, right) = path.steps.split_at(levels[0].len() - 1);
        let inner =
            levels[1..].iter().flat_map(|level| goals(&level[..level.len() - 1], Reach::Loose));
        let mut orderer = Orderer::new(self.ledger, self.program, self.store, home);
        let keys = std::iter::once(Goal::Read(Over::Keys(home), &self.key, Reach::Known));
        match (self.occasion, is_inner) {
            (Occasion::Gain, false) | (Occasion::InnerGain, true) => {
                let goals = keys.chain(goals(left, Reach::Known)).chain(inner).collect();
                Some(orderer.query(
                    seed,
                    goals,
                    &right[usize::from(!is_inner)..],
                    head.unwrap_or_default(),
                    home,
                ))
            }
            (Occasion::Loss, false) | (Occasion::InnerLoss, true) => {
                let head = head?;
                let others =
                    goals(left, Reach::Loose).chain(inner).chain(goals(&right[1..], Reach::Loose));
                let goals = keys
                    .chain(others)
                    .chain([Goal::Read(Over::Heads(home), &head, Reach::Known)])
                    .collect();
                Some(orderer.query(seed, goals, &[], Operands::default(), home))
            }
            (Occasion::Adjustment, true) => {
                let Some(Step::Nested(nested)) = levels[levels.len() - 2].last() else {
                    return None;
                };
                let at =
                    nested.only_read().filter(|_| matches!(nested.verdict, Verdict::Total(_)))?;
                let (Path { steps, answer, .. }, totals) =
                    (&nested.paths[0], orderer.totals(nested));
                let others =
                    goals(&steps[..at], Reach::Known).chain(goals(&steps[at + 1..], Reach::Known));
                let goals = [Goal::Read(Over::Totals(totals), &nested.inputs, Reach::Known)]
                    .into_iter()
                    .chain(others);

                let head = [&nested.inputs[..], answer.as_ref()?].concat().into();
                Some(orderer.query(seed, goals.collect(), &[], head, totals))
            }
            _ => None,
        }
    }
}

fn goals(steps: &[Step], reach: Reach) -> impl Iterator<Item = Goal<'_>> {
    steps.iter().map(move |step| Goal::Step(step, reach))
}
