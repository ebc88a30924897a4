//! Ids that were read as integers in one file and as atoms in another, before any rule joins them.
//!
//! Two columns called `id` need not be meant to join. They are taken to be if the atoms include numerals,
//! which is what a column of numbers with one `n/a` or `svc-backup` in it becomes.

use hashbrown::HashMap;

use super::infer::MAX_READ_VALUES;
use super::{Inference, Typed};
use crate::allowance;
use crate::program::PredicateId;
use crate::schema::{Provenance, Types};

/// The newest facts in which a numeral is looked for.
const MAX_READ_ROWS: u32 = 4096;

impl Inference<'_> {
    /// Pairs of imported columns with one name, of which one has integers, and the other atoms that look like
    /// integers. One of each pair is new, and no column of atoms is in two.
    pub(crate) fn namesakes(&mut self) -> Vec<[Typed; 2]> {
        let (mut integers, mut atoms) = (HashMap::new(), Vec::new());
        for (relation, columns) in self.schema.all(Provenance::Imported) {
            let Some(id) = self.find(relation, columns.all().len()) else { continue };
            for (position, column) in columns.all().iter().enumerate() {
                allowance::spend(4);
                let Some(name) = column.name.as_ref().map(|it| it.to_lowercase()) else { continue };
                if column.types.has_integers_and_no_atoms() {
                    let known = integers.entry(name).or_insert((id, position));
                    if self.imported.contains(&id) {
                        *known = (id, position);
                    }
                } else if column.types == Types::ATOM {
                    atoms.push((name, (id, position)));
                }
            }
        }
        let pairs =
            atoms.into_iter().filter_map(|(name, atoms)| Some([*integers.get(&name)?, atoms]));
        let pairs = pairs.filter(|pair| pair.iter().any(|it| self.imported.contains(&it.0)));
        let pairs = Vec::from_iter(pairs.filter(|[_, atoms]| self.has_numeral(*atoms)));
        let typed =
            pairs.into_iter().map(|pair| pair.map(|(id, at)| self.signature(id)[at].clone()));
        typed.filter(|[one, other]| one.types.never_meets(other.types)).collect()
    }

    pub(super) fn has_numeral(&self, (id, position): (PredicateId, usize)) -> bool {
        let heads = self.program.predicates[id].clauses().heads();
        let rows = heads.rows();
        let most = MAX_READ_ROWS.min((MAX_READ_VALUES / rows.width()) as u32);
        allowance::spend(most.min(rows.len()) as usize);
        (rows.len().saturating_sub(most)..rows.len())
            .filter(|&row| heads.is_live(row))
            .filter_map(|row| rows.get(row)[position].as_atom())
            .any(|atom| {
                // `007` is a code, which no integer is written as.
                let name = self.store.name(atom);
                !name.starts_with(['0', '+']) && name.parse::<i128>().is_ok()
            })
    }
}
