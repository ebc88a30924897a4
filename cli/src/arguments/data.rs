//! The arguments of importing and exporting.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use entail_client::Term;
use entail_formats::{Decimal, Format, ReadOptions, Type};
use entail_interface::import::type_named;

use super::{Remote, parameter, seconds};

#[derive(Args)]
pub(crate) struct Import {
    /// Data files, or Soufflé folders of .facts files; `-` is standard input. NAME is the
    /// predicate, and is taken from the file's name if it is left out
    #[arg(value_name = "[NAME=]FILE", required = true, value_parser = data_file)]
    pub(crate) files: Vec<DataFile>,
    /// First retract the facts that the predicates have; their rules stay
    #[arg(long)]
    pub(crate) replace: bool,
    /// Give up the commit after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    #[command(flatten)]
    pub(crate) remote: Remote,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
pub(crate) struct Export {
    /// The goal, each of whose variables is a column; or a relation, as NAME or NAME/ARITY
    pub(crate) goal: String,
    /// The file to write, in the format that its name says; `-` is standard output
    #[arg(default_value = "-")]
    pub(crate) file: PathBuf,
    /// Bind a variable of the goal to a term
    #[arg(long = "param", value_name = "NAME=TERM", value_parser = parameter)]
    pub(crate) parameters: Vec<(String, Term)>,
    /// Give up the goal after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    #[command(flatten)]
    pub(crate) remote: Remote,
    #[command(flatten)]
    pub(crate) writing: Writing,
}

#[derive(Clone)]
pub(crate) struct DataFile {
    pub(crate) name: Option<String>,
    pub(crate) path: PathBuf,
}

/// What a data file does not say for itself. Each holds for all the files of a command.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Reading data files")]
pub(crate) struct Reading {
    /// The format, if neither the name nor the content says it
    #[arg(long, value_name = "FORMAT", value_parser = format(|_| true))]
    pub(crate) from: Option<Format>,
    /// The encoding of text that is not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub(crate) encoding: Option<&'static Encoding>,
    /// The sheet of a workbook, by name or by number from 1
    #[arg(long, value_name = "SHEET")]
    pub(crate) sheet: Option<String>,
    /// The array that holds the rows of a JSON document, as in /data/items
    #[arg(long, value_name = "POINTER")]
    pub(crate) pointer: Option<String>,
    /// What relative IRIs in RDF are resolved against [default: the file's own IRI]
    #[arg(long, value_name = "IRI")]
    pub(crate) base: Option<String>,
    /// The character between cells, or `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    pub(crate) separator: Option<u8>,
    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    pub(crate) header: bool,
    /// The first row is data
    #[arg(long)]
    pub(crate) no_header: bool,
    /// Read only these lines, as in `4-` or `1-250`
    #[arg(long, value_name = "FIRST-LAST", value_parser = lines)]
    pub(crate) lines: Option<RangeInclusive<u64>>,
    /// A name for each column of the file, in place of any that it has
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub(crate) names: Vec<String>,
    /// Add a last column with each row's number, so that equal rows stay apart
    #[arg(long, value_name = "NAME")]
    pub(crate) row_number: Option<String>,
    /// Take only these columns, in this order, by name or by number from 1
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
    pub(crate) columns: Vec<String>,
    /// The types of columns: atom, string, integer, float, number or boolean. A TYPE alone is for
    /// all columns
    #[arg(long, value_name = "[COLUMN=]TYPE,...", value_delimiter = ',', value_parser = typing)]
    pub(crate) types: Vec<(Option<String>, Type)>,
    /// The decimal mark; the other one, or a space, may then group thousands
    #[arg(long, value_name = "MARK", value_parser = decimal())]
    pub(crate) decimal: Option<Decimal>,
    /// A text that stands for an empty cell, such as n/a; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub(crate) missing: Vec<String>,
    /// Keep the spaces around cells, and their accents and line ends as they are stored
    #[arg(long)]
    pub(crate) verbatim: bool,
    /// Skip bad rows and write them to this file, instead of importing nothing
    #[arg(long, value_name = "FILE")]
    pub(crate) rejects: Option<PathBuf>,
}

#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Writing data files")]
pub(crate) struct Writing {
    /// The format, if the file's name does not say it [default: csv]
    #[arg(long, value_name = "FORMAT", value_parser = format(Format::is_written))]
    pub(crate) to: Option<Format>,
    /// What to do with undefined answers; without this, one is an error
    #[arg(long, value_name = "WHAT")]
    pub(crate) undefined: Option<Undefined>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Undefined {
    /// Leave them out
    Skip,
    /// Add a column `truth`
    Mark,
}

impl Reading {
    pub(crate) fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.from = self.from;
        options.encoding = self.encoding;
        options.separator = self.separator;
        options.header = (self.header || self.no_header).then_some(self.header);
        options.lines = self.lines.clone();
        options.sheet = self.sheet.clone();
        options.pointer = self.pointer.clone();
        options.base = self.base.clone();
        options.names = self.names.clone();
        options.row_number = self.row_number.clone();
        options.columns = self.columns.clone();
        options.types = self.types.clone();
        options.decimal = self.decimal;
        options.missing = self.missing.clone();
        options.verbatim = self.verbatim;
        options.skip_bad_rows = self.rejects.is_some();
        options.notation = Some(entail_interface::term::text);
        options
    }
}

fn format(is_offered: fn(Format) -> bool) -> impl TypedValueParser<Value = Format> {
    let named = |name: String| Format::ALL.iter().copied().find(|format| format.name() == name);
    PossibleValuesParser::new(Format::ALL.iter().filter(|it| is_offered(**it)).map(|it| it.name()))
        .try_map(move |name| named(name).ok_or("expected a format"))
}

fn decimal() -> impl TypedValueParser<Value = Decimal> {
    PossibleValuesParser::new(["point", "comma"])
        .map(|mark| if mark == "point" { Decimal::Point } else { Decimal::Comma })
}

/// A path may hold `=` too, as the folders of partitioned data do.
pub(super) fn data_file(text: &str) -> Result<DataFile, &'static str> {
    match text.split_once('=') {
        Some((name, path)) if !name.contains(['/', '\\']) && !PathBuf::from(text).exists() => {
            if name.is_empty() || path.is_empty() {
                return Err("expected NAME=FILE, such as edge=edges.csv");
            }
            Ok(DataFile { name: Some(name.into()), path: path.into() })
        }
        _ if text == "-" => Err("standard input needs a name, as in edge=-"),
        _ => Ok(DataFile { name: None, path: text.into() }),
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    entail_formats::encoding::named(name)
        .ok_or("expected a name such as windows-1252, shift_jis or utf-16")
}

fn separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("expected one ASCII character other than a quote, or `tab` or `space`"),
    }
}

fn lines(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let bound = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let range = text.split_once('-').and_then(|(a, b)| Some(bound(a, 1)?..=bound(b, u64::MAX)?));
    range.filter(|it| !it.is_empty()).ok_or("expected lines such as 4- or 1-250")
}

fn typing(text: &str) -> Result<(Option<String>, Type), &'static str> {
    let (column, name) = text.rsplit_once('=').map_or((None, text), |(a, b)| (Some(a), b));
    let kind = type_named(name.trim())
        .ok_or("the types are atom, string, integer, float, number and boolean")?;
    Ok((column.map(str::to_owned), kind))
}
