//! The formats, and what the name of a file says of them.

use std::path::Path;

/// A format of data files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Cells between commas, or between another separator.
    Csv,
    /// Cells between tabs.
    Tsv,
    /// JSON Lines. A file that proves to be a document is read as [`Json`](Format::Json).
    Jsonl,
    /// A JSON document, or several in a row.
    Json,
    /// Soufflé's `.facts`.
    Facts,
    /// Apache Parquet.
    Parquet,
    /// RDF as N-Triples.
    Ntriples,
    /// RDF as Turtle.
    Turtle,
    /// RDF with named graphs, as N-Quads.
    Nquads,
    /// RDF with named graphs, as TriG.
    Trig,
    /// RDF as XML.
    Rdfxml,
    /// An Excel workbook, with or without macros.
    Xlsx,
    /// A binary Excel workbook.
    Xlsb,
    /// A workbook of Excel 97 to 2003.
    Xls,
    /// An OpenDocument spreadsheet.
    Ods,
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] = {
        use Format::*;
        &[
            Csv, Tsv, Jsonl, Json, Facts, Parquet, Ntriples, Turtle, Nquads, Trig, Rdfxml, Xlsx,
            Xlsb, Xls, Ods,
        ]
    };

    /// Its word in options and reports, such as `csv`.
    pub fn name(self) -> &'static str {
        match self {
            Format::Csv => "csv",
            Format::Tsv => "tsv",
            Format::Jsonl => "jsonl",
            Format::Json => "json",
            Format::Facts => "facts",
            Format::Parquet => "parquet",
            Format::Ntriples => "ntriples",
            Format::Turtle => "turtle",
            Format::Nquads => "nquads",
            Format::Trig => "trig",
            Format::Rdfxml => "rdfxml",
            Format::Xlsx => "xlsx",
            Format::Xlsb => "xlsb",
            Format::Xls => "xls",
            Format::Ods => "ods",
        }
    }

    /// Its rows are a set by definition, so one that is repeated means nothing more.
    pub fn is_set(self) -> bool {
        self == Format::Facts || self.is_rdf()
    }

    /// A [`Writer`](crate::Writer) takes it. The others are only read.
    pub fn is_written(self) -> bool {
        use Format::*;
        matches!(self, Csv | Tsv | Jsonl | Facts | Parquet | Ntriples | Turtle)
    }

    pub(crate) fn is_rdf(self) -> bool {
        use Format::*;
        matches!(self, Ntriples | Turtle | Nquads | Trig | Rdfxml)
    }

    pub(crate) fn is_workbook(self) -> bool {
        matches!(self, Format::Xlsx | Format::Xlsb | Format::Xls | Format::Ods)
    }

    pub(crate) fn is_text(self) -> bool {
        self != Format::Parquet && !self.is_workbook()
    }
}

/// What a name such as `edges.csv.gz` says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileName {
    /// The name without its folder and extensions.
    pub stem: String,
    /// The format that its extension stands for.
    pub format: Option<Format>,
    /// It ends in `.gz`.
    pub is_gzip: bool,
    /// In lower case, before any `.gz`. It is empty if there is none.
    pub(crate) extension: String,
}

impl FileName {
    /// Looks only at the path, and not at the file.
    pub fn of(path: &Path) -> FileName {
        let extension =
            |path: &Path| path.extension().map(|it| it.to_string_lossy().to_lowercase());
        let is_gzip = extension(path).as_deref() == Some("gz");
        let path = if is_gzip { path.with_extension("") } else { path.into() };
        let extension = extension(&path).unwrap_or_default();
        let format = match extension.as_str() {
            "csv" => Some(Format::Csv),
            "tsv" | "tab" => Some(Format::Tsv),
            "jsonl" | "ndjson" | "json" => Some(Format::Jsonl),
            "facts" => Some(Format::Facts),
            "parquet" => Some(Format::Parquet),
            "nt" => Some(Format::Ntriples),
            "ttl" => Some(Format::Turtle),
            "nq" => Some(Format::Nquads),
            "trig" => Some(Format::Trig),
            "rdf" | "owl" | "rdfs" => Some(Format::Rdfxml),
            "xlsx" | "xlsm" => Some(Format::Xlsx),
            "xlsb" => Some(Format::Xlsb),
            "xls" => Some(Format::Xls),
            "ods" => Some(Format::Ods),
            _ => None,
        };
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into();
        FileName { stem, format, is_gzip, extension }
    }

    /// A name that needs no quotes: `Staff List` gives `staff_list`, and `AddressOf` `address_of`.
    pub fn predicate(&self) -> Option<String> {
        let name = words(&self.stem).join("_");
        name.starts_with(char::is_alphabetic).then_some(name)
    }
}

/// The words of a name in lower case, whether it is written with spaces, dashes or capitals.
pub(crate) fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for character in name.chars() {
        if character.is_alphanumeric() {
            if !previous.is_alphanumeric() || (previous.is_lowercase() && character.is_uppercase())
            {
                words.push(String::new());
            }
            words.last_mut().into_iter().for_each(|word| word.extend(character.to_lowercase()));
        }
        previous = character;
    }
    words
}
