//! The columns that a server already has for the predicates of an import.

use std::collections::HashMap;

use entail_client::{Client, Error, Predicate, PredicateColumn};
use entail_formats::{Target, Type};
use futures_util::{TryStreamExt, future};

use crate::arguments::type_named;

/// By the predicate's name. Of several arities, a declared one is meant.
pub(super) async fn known(client: &Client) -> Result<HashMap<String, Vec<Target>>, Error> {
    let with_columns = client.predicates().try_filter(|it| future::ready(!it.columns.is_empty()));
    let mut all: Vec<Predicate> = with_columns.try_collect().await?;
    all.sort_by_key(|it| it.declared);
    let targets = |Predicate { name, columns, declared, .. }: Predicate| {
        let target =
            |it: &PredicateColumn| Target::new(&it.name, cell_type(it).filter(|_| declared));
        (name, columns.iter().map(target).collect())
    };
    Ok(all.into_iter().map(targets).collect())
}

/// `None` if cells have no such type, or could have several.
fn cell_type(column: &PredicateColumn) -> Option<Type> {
    let mut names = column.types.iter().filter(|it| *it != "missing");
    let (only, None) = (names.next()?, names.next()) else { return None };
    type_named(only)
}
