//! Which format a file is in. One that is not read is named and refused, and never taken for CSV.
//!
//! The first bytes of a workbook or of a binary format that is not read decide first. Then come `--from`, Parquet's
//! first bytes, the name, and the text. But `.xls` and `.owl` are given to files of several formats, so there the
//! content decides.

mod foreign;
mod syntax;
mod xml;

use std::io::BufReader;

use oxttl::{NQuadsParser, TriGParser};
use serde::de::IgnoredAny;
use zip::ZipArchive;

use super::input::Input;
use crate::{Error, Format, ReadOptions};
pub(super) use foreign::{ENCRYPTED, Foreign, JSON_LD};

/// What a text looks like.
enum Sign {
    Read(Format),
    /// Beyond doubt, so that it overrules the name.
    Surely(Foreign),
    Perhaps(Foreign),
    None,
}

/// Sets the input's format. Returns a warning if the text looks like another than its name says.
pub(super) fn settle(input: &mut Input, options: &ReadOptions) -> Result<Option<String>, Error> {
    let (format, doubt) = choose(input, options)?;
    input.format = format;
    Ok(doubt)
}

fn choose(input: &Input, options: &ReadOptions) -> Result<(Format, Option<String>), Error> {
    use Format::*;

    if let Some(foreign) = foreign::by_magic(&input.start) {
        return Err(input.refusal(foreign));
    }
    if let Some(workbook) = workbook(input)? {
        return match options.from.filter(|it| !it.is_workbook()) {
            Some(given) => {
                Err(input.refusal(format!("it is a workbook, and not {}", given.name())))
            }
            None => Ok((workbook, None)),
        };
    }
    if let Some(format) = options.from.or(input.start.starts_with(b"PAR1\x15").then_some(Parquet)) {
        return Ok((format, None));
    }
    let refusal = |foreign: Foreign| {
        input.refusal(format!("{foreign} (--from csv reads any text as a table)"))
    };
    if let Some(foreign) = foreign::by_extension(&input.named.extension) {
        return Err(refusal(foreign));
    }
    let text = input.first_text()?;
    let doubt = |named: Format, other: &str, remedy: &str| {
        let name = named.name();
        let why =
            format!("it looks like {other}, but is read as {name}, as its name says; {remedy}");
        Ok((named, Some(why)))
    };
    match (input.named.format, sign(&text)) {
        (Some(Facts), Sign::Perhaps(it @ foreign::PROLOG)) => doubt(Facts, it.name, it.remedy),
        (Some(named @ (Facts | Parquet)), _) => Ok((named, None)),
        (_, Sign::Surely(foreign)) => Err(refusal(foreign)),
        (_, Sign::Read(Rdfxml)) => Ok((Rdfxml, None)),
        (Some(named @ (Csv | Tsv)), Sign::Perhaps(it)) => {
            doubt(named, it.name, "give --from if that is right")
        }
        (Some(named @ (Csv | Tsv)), Sign::Read(other)) => doubt(
            named,
            other.name(),
            &format!("give --from {} or --from {}", other.name(), named.name()),
        ),
        (Some(named), _) if named != Rdfxml && !named.is_workbook() => Ok((named, None)),
        (_, Sign::Read(format)) => Ok((format, None)),
        (_, Sign::Perhaps(foreign)) => Err(refusal(foreign)),
        (Some(Rdfxml), Sign::None) => {
            Ok((if xml::is_markup(&text) { Rdfxml } else { Turtle }, None))
        }
        (Some(named), Sign::None) if text.is_empty() => Ok((named, None)),
        (_, Sign::None) => Ok((Csv, None)),
    }
}

/// The format of a container, which is refused unless it is a workbook.
fn workbook(input: &Input) -> Result<Option<Format>, Error> {
    if input.start.starts_with(b"\xD0\xCF\x11\xE0") {
        return Ok(Some(Format::Xls));
    }
    if !input.start.starts_with(b"PK\x03\x04") && !input.start.starts_with(b"PK\x05\x06") {
        return Ok(None);
    }
    let archive = ZipArchive::new(BufReader::new(input.file()?)).map_err(|error| {
        input.refusal(format!("it is a zip archive or a spreadsheet, and is damaged: {error}"))
    })?;
    let names = Vec::from_iter(
        archive.file_names().flatten().map(|it| it.to_lowercase().replace('\\', "/")),
    );
    let has = |part: &str| names.iter().any(|name| name == part);
    let has_folder = |folder: &str| names.iter().any(|name| name.starts_with(folder));
    let foreign = match () {
        _ if has("xl/workbook.bin") => return Ok(Some(Format::Xlsb)),
        _ if has("[content_types].xml") && has_folder("xl/") => return Ok(Some(Format::Xlsx)),
        _ if has("mimetype") && has("encrypted-package") => ENCRYPTED,
        _ if has("mimetype") && has("content.xml") => return Ok(Some(Format::Ods)),
        _ if has_folder("word/") || has_folder("ppt/") => foreign::DOCUMENT,
        _ if has("index/document.iwa") => foreign::NUMBERS,
        _ => foreign::ZIP,
    };
    Err(input.refusal(foreign))
}

fn sign(text: &str) -> Sign {
    let mut lines = text.split(['\r', '\n']).map(str::trim);
    let line = lines.find(|it| !it.is_empty() && !it.starts_with('#')).unwrap_or_default();
    if let Some(format) = rdf(text, line) {
        Sign::Read(format)
    } else if xml::is_markup(text) {
        xml::sign(text)
    } else {
        match syntax::sign(text) {
            // Its sections look like arrays.
            toml @ Sign::Perhaps(foreign::TOML) => toml,
            _ if is_json(line) => Sign::Read(Format::Jsonl),
            other => other,
        }
    }
}

/// By the first line that is not a comment.
fn is_json(line: &str) -> bool {
    // RFC 7464 puts a record separator before each value.
    let line = line.trim_start_matches('\u{1E}');
    let rest = line.get(1..).unwrap_or_default().trim_start();
    match line.as_bytes().first() {
        // Single quotes are Python's. The reader of JSON says what is wrong with them.
        Some(b'{') => rest.is_empty() || rest.starts_with(['"', '\'']) || rest == "}",
        // A long line may be cut anywhere.
        Some(b'[') => {
            line.ends_with([']', ','])
                || serde_json::from_str::<IgnoredAny>(line).is_err_and(|it| it.is_eof())
        }
        _ => false,
    }
}

/// Turtle, or one of its relatives that have graphs.
fn rdf(text: &str, line: &str) -> Option<Format> {
    let has_keyword =
        ["@prefix", "@base", "PREFIX ", "BASE "].iter().any(|it| line.starts_with(it));
    let has_node = line.starts_with('<') || line.starts_with("_:");
    let is_evident =
        has_keyword || (has_node && line.ends_with(['.', ';']) && !line.starts_with("<?"));
    if NQuadsParser::new()
        .for_slice(text)
        .map_while(Result::ok)
        .any(|it| !it.graph_name.is_default_graph())
    {
        return Some(Format::Nquads);
    }
    let quads = TriGParser::new().with_base_iri("file:///").ok()?.for_slice(text);
    let graphs = Vec::from_iter(quads.map_while(Result::ok).map(|it| it.graph_name));
    if graphs.iter().any(|graph| !graph.is_default_graph()) {
        return Some(Format::Trig);
    }
    // Tags such as `<a><b><c>` are a triple of relative IRIs too.
    let is_xml = xml::is_markup(text) && text.contains("</");
    (!is_xml && (is_evident || !graphs.is_empty())).then_some(Format::Turtle)
}
