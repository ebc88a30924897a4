//! Gives a relation of their own to the rows of a whole relation that fit a pattern.
//!
//! In rules over one table of triples, `t(C, subclass, D)` then reads a small relation with its own
//! statistics and indexes, and each new triple is compared with `subclass` once, not once for each rule.
//! The parts of a compound argument become columns, so they can be indexed.

use super::Datalog;
use super::piece::{Draft, Purpose};
use super::stratum::{Flow, Role};
use crate::plan::{Literal, Operands, SccId, Set, variable_for};
use crate::relation::RelationId;
use crate::store::{Tag, Word};

impl Datalog {
    /// Adds a piece that derives rows, with selections in place of the reads that have a pattern.
    pub(super) fn add_rule_piece(
        &mut self,
        stratum: SccId,
        mut draft: Draft,
        head: Option<(RelationId, Operands)>,
    ) -> usize {
        let output = head.as_ref().map_or(Set::NONE, |it| Set::of(&it.1));
        let mut at = 1;
        while at < draft.body.len() {
            at = self.select(&mut draft, at, output) + 1;
        }
        self.add_piece(stratum, draft.finish(head, Purpose::Derive))
    }

    /// Returns the place that the literal has afterwards.
    fn select(&mut self, draft: &mut Draft, at: usize, output: Set) -> usize {
        let Literal::Read(relation, row) = draft.body[at].0.clone() else { return at };
        let Some(stratum) = self.flows[relation].stratum else { return at };
        let mut derived = self.strata[stratum].derived.values();
        if !derived.any(|it| it.relation == relation && it.is_whole()) {
            return at;
        }
        // The compounds that are only there to be compared with the read's arguments.
        let (mut group, mut wholes, mut reached) = (vec![at], Set::NONE, Set::of(&row));
        let mentions = |operand: Word| {
            draft.body.iter().flat_map(|it| it.0.operands()).filter(|&it| it == operand).count()
        };
        let is_inner = |place: usize, reached: Set| match draft.body[place].0 {
            Literal::Structure(whole, ..) if whole.is(Tag::Variable) => {
                (reached - output).binds(whole) && mentions(whole) == 2
            }
            _ => false,
        };
        while let Some(place) =
            (0..draft.body.len()).find(|it| !group.contains(it) && is_inner(*it, reached - wholes))
        {
            let literal = &draft.body[place].0;
            wholes |= Set::of(&Vec::from_iter(literal.operands().take(1)));
            reached |= literal.variables();
            group.push(place);
        }
        if group.len() == 1 && !row.iter().any(|it| it.is_ground()) {
            return at;
        }

        let mut literals: Vec<Literal<RelationId>> =
            group.iter().map(|&it| draft.body[it].0.clone()).collect();
        let (mut names, mut identity) = (Vec::new(), Vec::new());
        for literal in &mut literals {
            literal.edit_operands(&mut |operand| {
                if operand.is(Tag::Variable) {
                    *operand = variable_for(*operand, &mut names);
                }
            });
            identity.extend(literal.operands());
            if let Literal::Structure(_, functor, _) = literal {
                identity.push(functor.word());
            }
        }
        let leaves: Set = (0..names.len()).filter(|&it| !wholes.binds(names[it])).collect();
        if leaves.len() > crate::relation::MAX_COLUMNS {
            return at;
        }
        let key = (relation, identity);
        let selection = self.strata[stratum].selections.get(&key).copied().unwrap_or_else(|| {
            let selection = self.add_relation(leaves.len(), Flow::new(Some(stratum), Role::Rows));
            let start = self.add_start(stratum);
            let owner = self.definitions.scc(stratum).members[0];
            let mut own = Draft::new(owner, None, start, [].into());
            literals.into_iter().for_each(|literal| own.push(literal, false, false));
            self.add_piece(
                stratum,
                own.finish(Some((selection, leaves.operands())), Purpose::Derive),
            );
            self.strata[stratum].selections.insert(key, selection);
            self.counters.selections += 1;
            selection
        });
        draft.body[at].0 = Literal::Read(selection, leaves.iter().map(|it| names[it]).collect());
        let mut place = 0..;
        draft.body.retain(|_| place.next().is_none_or(|it| it == at || !group.contains(&it)));
        at - group.iter().filter(|&&it| it < at).count()
    }
}
