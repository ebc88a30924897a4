//! The format of a file, by its name.

use std::path::Path;

use crate::arguments::DataFormat;

/// What a name such as `edges.csv.gz` says.
pub(super) struct FileName {
    pub(super) stem: String,
    pub(super) format: Option<DataFormat>,
    pub(super) is_gzip: bool,
}

impl FileName {
    pub(super) fn of(path: &Path) -> FileName {
        let extension =
            |path: &Path| path.extension().map(|it| it.to_string_lossy().to_lowercase());
        let is_gzip = extension(path).as_deref() == Some("gz");
        let path = if is_gzip { path.with_extension("") } else { path.into() };
        let format = extension(&path).and_then(|extension| match extension.as_str() {
            "csv" => Some(DataFormat::Csv),
            "tsv" | "tab" => Some(DataFormat::Tsv),
            "jsonl" | "ndjson" | "json" => Some(DataFormat::Jsonl),
            "facts" => Some(DataFormat::Facts),
            "parquet" => Some(DataFormat::Parquet),
            "nt" => Some(DataFormat::Ntriples),
            "ttl" => Some(DataFormat::Turtle),
            _ => None,
        });
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into();
        FileName { stem, format, is_gzip }
    }

    /// A name that needs no quotes: `Staff List` gives `staff_list`, and `AddressOf` `address_of`.
    pub(super) fn predicate(&self) -> Option<String> {
        let name = words(&self.stem).join("_");
        name.starts_with(char::is_alphabetic).then_some(name)
    }
}

/// The format that a file's name gives it.
pub(crate) fn named_format(path: &Path) -> Option<DataFormat> {
    FileName::of(path).format
}

/// The words of a name in lower case, whether it is written with spaces, dashes or capitals.
pub(super) fn words(name: &str) -> Vec<String> {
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
