//! Lets imports and exports follow the types of the Soufflé programs that a server has.

use std::collections::HashMap;
use std::{io, vec};

use entail_client::{Client, Error, Predicate, Term};
use entail_formats::Target;
use entail_souffle::Layout;
use futures_util::TryStreamExt;

pub fn holds_layouts(predicate: &Predicate) -> bool {
    predicate.name == Layout::PREDICATE && predicate.arity == 2
}

/// By the name of the relation, and of its predicate. There are none unless a `listed` predicate holds them.
pub async fn layouts(
    client: &Client,
    listed: &[Predicate],
) -> Result<HashMap<String, Layout>, Error> {
    if !listed.iter().any(holds_layouts) {
        return Ok(HashMap::new());
    }
    let mut programs =
        client.query(format!("{}(Relations, Types)", Term::atom(Layout::PREDICATE))).await?;
    let mut all = HashMap::new();
    while let Some(program) = programs.try_next().await? {
        for layout in Layout::all_of(&program["Relations"], &program["Types"]) {
            all.insert(layout.predicate.clone(), layout.clone());
            all.insert(layout.relation.clone(), layout);
        }
    }
    Ok(all)
}

/// Makes the rows of one file those of a program's relation.
pub(super) struct Conversion<'a> {
    layout: &'a Layout,
    targets: Vec<Target>,
    /// For each column of the file, that of the relation.
    places: Vec<Option<usize>>,
    rows: u64,
    row: Vec<Term>,
}

impl<'a> Conversion<'a> {
    pub(super) fn new(layout: &'a Layout, targets: &[Target]) -> Conversion<'a> {
        Conversion {
            layout,
            targets: targets.to_vec(),
            places: Vec::new(),
            rows: 0,
            row: Vec::new(),
        }
    }

    pub(super) fn match_columns(&mut self, names: &[&str], by_position: bool) {
        self.places = Target::places(&self.targets, names, by_position);
    }

    pub(super) fn row(&mut self, cells: vec::Drain<'_, Term>) -> io::Result<vec::Drain<'_, Term>> {
        self.row.extend(cells);
        self.rows += 1;
        for (cell, place) in self.row.iter_mut().zip(&self.places) {
            if let Some(Err(why)) = place.map(|it| self.layout.convert(it, cell)) {
                let message = format!("row {} of {}: {why}", self.rows, self.layout.relation);
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
        }
        Ok(self.row.drain(..))
    }
}
