//! The order in which the tables of a component got their answers, which tells a patch what can rest on what.

use super::{Condition, Forest, Place};
use crate::delta::{Run, Setback};
use crate::rows::RowId;
use crate::table::Truth;

/// For one truth value, each moment at which the answers started going to another table, with the first
/// row that it then got.
#[derive(Debug, Default)]
pub(super) struct Arrivals(pub(super) Vec<(Place, RowId)>);

impl Arrivals {
    #[inline]
    pub(super) fn note(&mut self, place: Place, row: RowId) {
        if self.0.last().is_none_or(|&(last, _)| last != place) {
            self.0.push((place, row));
        }
    }
}

impl Forest {
    /// The final answers of a component that has no work left, from the oldest on.
    pub(in crate::eval) fn runs(&self, leader: Place) -> Result<Vec<Run>, Setback> {
        let members = &self.subgoals[leader.0 as usize..];
        if self.residual.has_atoms_since(members[0].marks.residual) {
            return Err(Setback::Loop);
        }
        if members.iter().any(|it| it.is_moded() && it.answers.conditional.is_some()) {
            return Err(Setback::Irregular);
        }
        let mut runs = Vec::new();
        for part in (0..2).filter(|_| members.len() > 1) {
            let mut ends = vec![None; members.len()];
            for &(place, first) in
                self.arrivals[part].0[members[0].marks.arrivals[part] as usize..].iter().rev()
            {
                let (member, truth) = (place.0 - leader.0, Truth::BOTH[part]);
                let (answers, end) =
                    (&members[member as usize].answers, ends[member as usize].replace(first));
                let length = match (&answers.conditional, &answers.moded) {
                    (Some(it), _) if truth == Truth::Undefined => {
                        let conditions =
                            &it.conditions[first as usize..end.unwrap_or(it.rows.len()) as usize];
                        conditions.iter().filter(|&&it| it == Condition::Undefined).count()
                    }
                    (_, moded) => {
                        let rows = first..end.unwrap_or(answers.truths.len());
                        moded.as_ref().map_or(rows.len(), |moded| {
                            rows.filter(|&row| !moded.is_beaten(row)).count()
                        })
                    }
                };
                runs.push(Run { member, truth, length: length as u32 });
            }
        }
        runs.reverse();
        Ok(runs)
    }
}
