//! Which columns `--columns` takes, and which types `--types` gives them.

use super::input::Input;
use crate::wording::quoted;
use crate::{Column, Error, ErrorKind, Kind, ReadOptions, Type};

/// A column that becomes an argument.
pub(super) struct Selected {
    pub(super) index: usize,
    name: Option<String>,
    /// Its name, or else its number.
    pub(super) label: String,
    pub(super) given: Option<Type>,
}

impl Selected {
    pub(super) fn column(&self, kinds: impl IntoIterator<Item = Kind>) -> Column {
        Column { name: self.name.clone(), number: self.index + 1, kinds: Vec::from_iter(kinds) }
    }
}

/// `names` has one for each column, empty where the file gives none.
pub(super) fn select(
    input: &Input,
    names: &[String],
    options: &ReadOptions,
) -> Result<Vec<Selected>, Error> {
    let label = |index: usize| match names[index].as_str() {
        "" => (index + 1).to_string(),
        name => name.into(),
    };
    let find = |wanted: &str, flag: &str| {
        let (wanted, all) = (wanted.trim(), 0..names.len());
        let matching = |same: &dyn Fn(&str) -> bool| {
            Some(Vec::from_iter(all.clone().filter(|&it| same(&names[it]))))
                .filter(|it| !it.is_empty())
        };
        let found = matching(&|name| name == wanted)
            .or_else(|| matching(&|name| name.trim().to_lowercase() == wanted.to_lowercase()));
        let numbered = wanted.parse::<usize>().ok().filter(|it| (1..=names.len()).contains(it));
        let why = match (found.as_deref(), numbered) {
            (Some(&[index]), _) => return Ok(index),
            (None, Some(number)) => return Ok(number - 1),
            (Some(_), _) => "more than one has that name, so give its number".into(),
            (None, None) => {
                let labels = Vec::from_iter(all.take(50).map(|it| quoted(&label(it))));
                format!("the columns are {}", labels.join(", "))
            }
        };
        let message = format!("{}: {flag} names the column {wanted:?}, but {why}", input.name);
        Err(Error::new(ErrorKind::NoSuchPart, message))
    };
    let for_all = options.types.iter().rfind(|(column, _)| column.is_none());
    let mut types = vec![for_all.map(|(_, kind)| *kind); names.len()];
    for (column, kind) in &options.types {
        if let Some(column) = column {
            types[find(column, "--types")?] = Some(*kind);
        }
    }
    let indexes = match &options.columns[..] {
        [] => Vec::from_iter(0..names.len()),
        wanted => wanted.iter().map(|it| find(it, "--columns")).collect::<Result<_, _>>()?,
    };
    let selected = |index: usize| {
        let name = Some(names[index].clone()).filter(|name| !name.is_empty());
        Selected { index, name, label: label(index), given: types[index] }
    };
    Ok(indexes.into_iter().map(selected).collect())
}
