//! Shows IRIs to a person as they are written in rules: `ex:rex` for `'http://example.org/rex'`.

use std::collections::BTreeMap;
use std::ops::Bound;

/// The prefixes that `rdf_prefix` has declared, by the start of an IRI that each stands for.
#[derive(Default)]
pub struct Prefixes<'a>(BTreeMap<&'a [u8], &'a str>);

impl<'a> Prefixes<'a> {
    /// Of two prefixes for one IRI, the first by name is shown.
    pub fn of(declared: &'a BTreeMap<String, String>) -> Prefixes<'a> {
        let declared = declared.iter().rev().filter(|(_, iri)| !iri.is_empty());
        Prefixes(declared.map(|(name, iri)| (iri.as_bytes(), &**name)).collect())
    }

    /// The prefix that covers most of an atom, and the rest of the atom, which is never empty.
    pub fn split<'t>(&self, atom: &'t str) -> Option<(&'a str, &'t str)> {
        let mut start = atom.as_bytes().split_last()?.1;
        loop {
            let up_to = (Bound::Unbounded, Bound::Included(start));
            let (iri, name) = self.0.range::<[u8], _>(up_to).next_back()?;
            // Whatever sorts between a prefix and the atom starts with that prefix too.
            let common = iri.iter().zip(start).take_while(|(a, b)| a == b).count();
            if common == iri.len() {
                return Some((name, &atom[common..]));
            }
            start = &start[..common];
        }
    }
}

#[cfg(test)]
mod tests {
    use entail_client::Term;

    use super::*;

    #[test]
    fn the_longest_prefix_is_shown() {
        let declared = [("ex", "http://e/"), ("also", "http://e/"), ("pet", "http://e/pét/")];
        let declared = declared.map(|(name, iri)| (name.into(), iri.into())).into();
        let prefixes = Prefixes::of(&declared);
        for (atom, shown) in [
            ("http://e/rex", "also:rex"),
            ("http://e/Dog", "also:'Dog'"),
            ("http://e/pét/rex", "pet:rex"),
            ("http://e/pét/", "also:'pét/'"),
            ("http://e/pêt", "also:pêt"),
            ("http://e/", "'http://e/'"),
            ("http://f/rex", "'http://f/rex'"),
            ("", "''"),
        ] {
            assert_eq!(prefixes.text(&Term::atom(atom)), shown);
        }
    }
}
