//! Formats that are not read: what they are called, how they show, and what to do instead.

use std::fmt;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::read) struct Foreign {
    pub(super) name: &'static str,
    pub(super) remedy: &'static str,
}

impl fmt::Display for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "it is {}, which is not read; {}", self.name, self.remedy)
    }
}

const fn foreign(name: &'static str, remedy: &'static str) -> Foreign {
    Foreign { name, remedy }
}

const AS_CSV: &str = "save the table as CSV";
const AS_PARQUET: &str = "save it as Parquet or CSV";
const AS_RDF: &str = "save it as Turtle or RDF/XML, as Protégé and `robot convert` do";
const AS_JSON: &str = "convert it to JSON or CSV";
const UNPACK: &str = "unpack it, and import its files";

pub(in crate::read) const ENCRYPTED: Foreign =
    foreign("an encrypted workbook", "save a copy without a password");
pub(in crate::read) const JSON_LD: Foreign = foreign(
    "JSON-LD",
    "convert it to N-Quads or Turtle, or give --from json to read it as plain JSON",
);
pub(super) const YAML: Foreign = foreign("YAML", "convert it to JSON, as `yq -o json` does");
pub(super) const TOML: Foreign = foreign("TOML or INI", AS_JSON);
pub(super) const XML: Foreign = foreign("XML other than RDF/XML", AS_JSON);
pub(super) const HTML: Foreign = foreign("HTML", AS_CSV);
pub(super) const XML_WORKBOOK: Foreign = foreign("a spreadsheet in plain XML", "save it as .xlsx");
pub(super) const MARKDOWN: Foreign = foreign("Markdown", AS_CSV);
pub(super) const DRAWN_TABLE: Foreign = foreign("a table drawn in text", AS_CSV);
pub(super) const SQL: Foreign =
    foreign("SQL", "load it into its database, and export a table as CSV");
pub(super) const PROLOG: Foreign = foreign("Prolog or Datalog source", "load it as a program");
pub(super) const OWL_XML: Foreign = foreign("OWL/XML", AS_RDF);
pub(super) const OWL_FUNCTIONAL: Foreign = foreign("OWL in functional syntax", AS_RDF);
pub(super) const OWL_MANCHESTER: Foreign = foreign("OWL in Manchester syntax", AS_RDF);
pub(super) const OBO: Foreign = foreign("an OBO ontology", AS_RDF);
pub(super) const GRAPH: Foreign =
    foreign("a graph in DOT, GML, GraphML, GEXF, Pajek or DIMACS", "save it as an edge list");
pub(super) const ARFF: Foreign = foreign("Weka's ARFF", AS_CSV);
pub(super) const CARDS: Foreign = foreign("vCard or iCalendar", "export it as CSV");
pub(super) const LFS_POINTER: Foreign =
    foreign("a Git LFS pointer", "fetch the file with `git lfs pull`");
pub(super) const DOCUMENT: Foreign = foreign("a text document or a presentation", AS_CSV);
pub(super) const NUMBERS: Foreign =
    foreign("an Apple Numbers document", "export it as .xlsx or CSV");
pub(super) const ZIP: Foreign = foreign("a zip archive", UNPACK);
const TAR: Foreign = foreign("a tar archive", UNPACK);
const SQLITE: Foreign = foreign("an SQLite database", "export a table as CSV");
const ARROW: Foreign = foreign("Arrow or Feather", AS_PARQUET);
const AVRO: Foreign = foreign("Avro", AS_PARQUET);
const ORC: Foreign = foreign("ORC", AS_PARQUET);
const PICKLE: Foreign = foreign("a Python pickle", AS_PARQUET);
const STATISTICS: Foreign = foreign("data of R, SAS, SPSS or Stata", AS_PARQUET);
const PDF: Foreign = foreign("PDF", AS_CSV);
const IMAGE: Foreign = foreign("an image", AS_CSV);
const BZIP2: Foreign = foreign("packed with bzip2", "pipe it through `bzip2 -dc`");

/// Bytes that no table starts with, and where they stand.
const MAGIC: [(usize, &[u8], Foreign); 29] = [
    (0, b"\xFF\xFE\0\0", foreign("UTF-32", "save it as UTF-8")),
    (0, b"\0\0\xFE\xFF", foreign("UTF-32", "save it as UTF-8")),
    (0, b"\x28\xB5\x2F\xFD", foreign("packed with zstd", "pipe it through `zstd -dc`")),
    (0, b"\xFD7zXZ\0", foreign("packed with xz", "pipe it through `xz -dc`")),
    (0, b"\x04\x22\x4D\x18", foreign("packed with LZ4", "pipe it through `lz4 -dc`")),
    (0, b"\x1F\x8B", foreign("packed with gzip twice", "pipe it through `gzip -dc`")),
    (4, b"1AY&SY", BZIP2),
    (0, b"7z\xBC\xAF\x27\x1C", foreign("a 7z archive", UNPACK)),
    (0, b"Rar!\x1A\x07", foreign("a RAR archive", UNPACK)),
    (257, b"ustar\0", TAR),
    (257, b"ustar  \0", TAR),
    (0, b"SQLite format 3\0", SQLITE),
    (8, b"DUCK\x40\0", foreign("a DuckDB database", "export a table as Parquet")),
    (4, b"Standard Jet DB\0", foreign("an Access database", "export a table as CSV")),
    (4, b"Standard ACE DB\0", foreign("an Access database", "export a table as CSV")),
    (0, b"PGDMP\x01", foreign("a PostgreSQL dump", "restore it, and export a table as CSV")),
    (0, b"PARE\x15", foreign("encrypted Parquet", "save a copy that is not")),
    (0, b"ARROW1\0\0", ARROW),
    (0, b"\xFF\xFF\xFF\xFF", ARROW),
    (0, b"Obj\x01", AVRO),
    (0, b"\x89HDF\r\n", foreign("HDF5", AS_PARQUET)),
    (0, b"\x93NUMPY", foreign("a NumPy array", AS_CSV)),
    (0, b"\x80\x04\x95", PICKLE),
    (0, b"\x80\x05\x95", PICKLE),
    (0, b"<stata_dta>", STATISTICS),
    (0, b"%PDF-", PDF),
    (0, b"{\\rtf", DOCUMENT),
    (0, b"\x89PNG", IMAGE),
    (0, b"\xFF\xD8\xFF", IMAGE),
];

pub(super) fn by_magic(start: &[u8]) -> Option<Foreign> {
    let has = |at: usize, magic: &[u8]| start.get(at..).is_some_and(|it| it.starts_with(magic));
    // These could start a table too, as `ORCID` does.
    let short =
        [(b"ORC" as &[u8], ORC), (b"FEA1", ARROW), (b"$FL2", STATISTICS), (b"RDX", STATISTICS)];
    let is_binary = start.iter().take(256).any(|&byte| byte < b'\t');
    (MAGIC.iter().find(|(at, magic, _)| has(*at, magic)).map(|it| it.2))
        .or(short.iter().find(|(magic, _)| is_binary && has(0, magic)).map(|it| it.1))
}

/// `.xml` is missing, as it may hold RDF.
pub(super) fn by_extension(extension: &str) -> Option<Foreign> {
    Some(match extension {
        "yaml" | "yml" => YAML,
        "toml" | "ini" => TOML,
        "html" | "htm" | "xhtml" => HTML,
        "md" | "markdown" => MARKDOWN,
        "sql" => SQL,
        "pl" | "pro" | "prolog" | "dl" => PROLOG,
        "jsonld" => JSON_LD,
        "owx" => OWL_XML,
        "ofn" => OWL_FUNCTIONAL,
        "omn" => OWL_MANCHESTER,
        "obo" => OBO,
        "dot" | "gv" | "gml" | "graphml" | "gexf" => GRAPH,
        "arff" => ARFF,
        "sqlite" | "sqlite3" => SQLITE,
        "arrow" | "feather" => ARROW,
        "avro" => AVRO,
        "orc" => ORC,
        "pkl" | "pickle" => PICKLE,
        "rds" | "rdata" | "sav" | "dta" | "sas7bdat" => STATISTICS,
        "dbf" => foreign("a dBase table", AS_CSV),
        "pdf" => PDF,
        "doc" | "docx" | "odt" | "ppt" | "pptx" | "odp" => DOCUMENT,
        _ => return None,
    })
}
