//! What the name of a file says of its format and its predicate.

use std::path::Path;

use crate::Format;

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
