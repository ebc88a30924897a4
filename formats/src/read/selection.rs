//! What `--names`, `--columns`, `--types` and `--row-number` make of a file's columns.

use super::input::Input;
use super::sink::Sink;
use super::target::declared_types;
use crate::wording::{counted, quoted};
use crate::{Column, Error, ErrorKind, Format, Kind, ReadOptions, Type};

/// A column that becomes an argument.
pub(super) struct Selected {
    pub(super) index: usize,
    name: Option<String>,
    /// Its name, or else its number.
    pub(super) label: String,
    pub(super) given: Option<Type>,
    /// The type is given by its target, and not by a flag.
    is_declared: bool,
}

impl Selected {
    pub(super) fn column(&self, kinds: impl IntoIterator<Item = Kind>) -> Column {
        Column { name: self.name.clone(), number: self.index + 1, kinds: Vec::from_iter(kinds) }
    }

    pub(super) fn is_named(&self) -> bool {
        self.name.is_some()
    }

    /// What is wrong with one of its cells.
    pub(super) fn fault(&self, why: &str) -> String {
        format!("column {}: {why}", self.label)
    }

    /// The error that a cell which does not fit its type brings about.
    pub(super) fn misfit(&self, error: Error) -> Error {
        if self.is_declared { Error::new(ErrorKind::Misfit, error.to_string()) } else { error }
    }

    /// The column where no value shows its type.
    pub(super) fn without_rows(&self) -> Column {
        self.column([self.given.map_or(Kind::Term, Kind::from)])
    }
}

/// `own` has a name for each column, empty where the file gives none.
pub(super) fn select(
    input: &Input,
    own: &[String],
    options: &ReadOptions,
    sink: &mut Sink,
) -> Result<Vec<Selected>, Error> {
    let names = &renamed(input, own, options, sink)?;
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
        let found =
            matching(&|name| name == wanted).or_else(|| matching(&|name| is_same(name, wanted)));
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
        Err(input.lacks(format!("{flag} names the column {wanted:?}, but {why}")))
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
    let taken = indexes.iter().map(|&index| &*names[index]).chain(options.row_number.as_deref());
    let has_cells = input.format.is_workbook()
        || matches!(input.format, Format::Csv | Format::Tsv | Format::Facts);
    let targets = if has_cells { &options.targets[..] } else { &[] };
    let declared = declared_types(targets, &Vec::from_iter(taken), options.is_by_position());
    let selected = |(index, declared): (usize, Option<Type>)| {
        let name = Some(names[index].clone()).filter(|name| !name.is_empty());
        let (given, is_declared) =
            (types[index].or(declared), types[index].is_none() && declared.is_some());
        Selected { index, name, label: label(index), given, is_declared }
    };
    if let Some(name) = options.row_number.as_deref().map(str::trim) {
        if name.is_empty() || indexes.iter().any(|&index| is_same(&names[index], name)) {
            let why = format!("--row-number needs a name that no column has, and not {name:?}");
            return Err(input.refusal(why));
        }
        let (name, number) = (Some(name.into()), names.len() + 1);
        sink.numbering = Some(Column { name, number, kinds: vec![Kind::Integer] });
    }
    Ok(indexes.into_iter().zip(declared).map(selected).collect())
}

/// The names that `--names` gives, or else the file's own.
fn renamed(
    input: &Input,
    own: &[String],
    options: &ReadOptions,
    sink: &mut Sink,
) -> Result<Vec<String>, Error> {
    let given = Vec::from_iter(options.names.iter().map(|name| name.trim().to_owned()));
    if given.is_empty() {
        return Ok(own.to_vec());
    }
    if given.len() != own.len() {
        let (has, gives) = (counted(own.len() as u64, "column"), given.len());
        let why =
            format!("it has {has}, but --names gives {gives}; name all, and pick with --columns");
        return Err(input.lacks(why));
    }
    for (index, name) in given.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        if given[..index].contains(name) {
            return Err(input.refusal(format!("--names gives {} twice", quoted(name))));
        }
        if !is_same(&own[index], name)
            && let Some(other) = own.iter().position(|it| is_same(it, name))
        {
            sink.warn(format!(
                "--names calls column {} {}, which is the file's name for column {}; \
                 to change their order, give --columns",
                index + 1,
                quoted(name),
                other + 1
            ));
        }
    }
    Ok(given)
}

pub(super) fn is_same(name: &str, other: &str) -> bool {
    name.trim().to_lowercase() == other.trim().to_lowercase()
}
