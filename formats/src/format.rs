//! The formats of data files.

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
    #[doc(hidden)]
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
