//! Which column of an import goes to which argument of a relation that has names already.

use super::Columns;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Matching {
    /// For each argument, the import's column. Then the arguments whose columns have other names.
    Found(Vec<usize>, Vec<usize>),
    /// Some names have moved and several others differ, so where those belong would be a guess.
    Ambiguous,
}

impl Columns {
    /// Columns with one name go together. The others keep their places, or if only one is left, take the
    /// place that is free. Both must have the same number of columns.
    pub(crate) fn matching(&self, given: &Columns) -> Matching {
        let mut sources = vec![None; self.all().len()];
        let mut strangers = Vec::new();
        let targets = given.all().iter().map(|it| self.position(it.name.as_ref()?));
        // Of two names that differ only in case, the one that is exact has the first claim.
        let mut claims = Vec::from_iter(targets.enumerate());
        claims.sort_by_key(|&(from, to)| {
            to.map(|to| &self.all()[to].name) != Some(&given.all()[from].name)
        });
        for (source, target) in claims {
            match target.filter(|&it| sources[it].is_none()) {
                Some(target) => sources[target] = Some(source),
                None => strangers.push(source),
            }
        }
        let free = Vec::from_iter((0..sources.len()).filter(|&it| sources[it].is_none()));
        strangers.sort_unstable();
        if strangers.len() > 1 && strangers != free {
            return Matching::Ambiguous;
        }
        free.iter().zip(strangers).for_each(|(&target, source)| sources[target] = Some(source));
        let sources = Vec::from_iter(sources.into_iter().flatten());
        let is_renamed =
            |&it: &usize| self.all()[it].name.is_some() && given.all()[sources[it]].name.is_some();
        let renamed = free.into_iter().filter(is_renamed).collect();
        Matching::Found(sources, renamed)
    }

    /// Whether no name of one stands in another place in the other.
    pub(crate) fn is_in_order_of(&self, other: &Columns) -> bool {
        matches!(self.matching(other), Matching::Found(sources, _) if sources.is_sorted())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::{Column, Types};

    fn matching(known: &str, given: &str) -> Matching {
        let columns = |names: &str| {
            let column = |name: &str| Column { name: Some(name.into()), types: Types::ANY };
            Columns::new(names.split(',').map(column).collect())
        };
        columns(known).matching(&columns(given))
    }

    #[test]
    fn columns_go_by_name_and_the_rest_by_place() {
        for (known, given, sources, renamed) in [
            ("a,b,c", "c,a,b", vec![1, 2, 0], vec![]),
            ("first_name,id", "ID,First Name", vec![1, 0], vec![]),
            ("a,A", "A,a", vec![1, 0], vec![]),
            ("a,b", "A,a", vec![1, 0], vec![1]),
            ("a,b,c", "x,b,y", vec![0, 1, 2], vec![0, 2]),
            ("user,role", "role,person", vec![1, 0], vec![0]),
            ("a,b", ",", vec![0, 1], vec![]),
            ("a,a,b", "a,a,b", vec![0, 1, 2], vec![]),
        ] {
            assert_eq!(matching(known, given), Matching::Found(sources, renamed), "{given}");
        }
        assert_eq!(matching("a,b,c", "x,y,a"), Matching::Ambiguous);
    }
}
