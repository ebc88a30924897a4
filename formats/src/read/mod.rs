//! Reading. A format's reader takes an [`Input`], and gives rows of terms to a [`Sink`].

mod cell;
mod code_page;
mod destination;
mod guard;
mod input;
pub(crate) mod json;
mod lines;
mod options;
mod parquet;
mod rdf;
mod recognise;
mod report;
mod selection;
mod sink;
mod table;
mod target;
mod workbook;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub use destination::{Destination, Pass, Progress};
pub use options::{Decimal, ReadOptions, Type};
pub use report::{Choice, Column, Kind, Report};
pub use target::Target;

use crate::{Error, Format};
use input::Input;
use selection::select;
use sink::Sink;

/// Reads a file, and gives its columns, rows and warnings to `destination`.
pub fn read_file(
    path: &Path,
    options: &ReadOptions,
    destination: &mut dyn Destination,
) -> Result<Report, Error> {
    read(path.display().to_string(), Some(path), input::rereadable(path), options, destination)
}

/// Copies a stream to a temporary file, and reads that as a file called `name`.
pub fn read_stream(
    name: &str,
    stream: impl Read,
    options: &ReadOptions,
    destination: &mut dyn Destination,
) -> Result<Report, Error> {
    read(name.into(), None, input::spool(stream), options, destination)
}

fn read(
    name: String,
    path: Option<&Path>,
    file: io::Result<File>,
    options: &ReadOptions,
    destination: &mut dyn Destination,
) -> Result<Report, Error> {
    use Format::*;

    let file = file.map_err(|error| Error::io(&format!("cannot read {name}"), &error))?;
    let mut input = Input::open(name, file, options)?;
    let doubt = recognise::settle(&mut input, options)?;
    let mut sink = Sink::new(&input, options, destination);
    sink.chose_format(input.format);
    sink.chose("gzip", input.is_gzip, if input.is_gzip { "gzip" } else { "" });
    if input.format.is_text() {
        sink.chose("encoding", input.encoding().name(), input.encoding().name());
    }
    if let Some(doubt) = doubt {
        sink.warn(doubt);
    }
    if options.lines.is_some() && matches!(input.format, Parquet | Rdfxml) {
        sink.warn("--lines does not apply to this format, so all of it is read");
    }
    match input.format {
        Parquet if options.max_unpacked_bytes.is_some() => {
            Err(input.refusal("Parquet is not read here; use `entail import`"))
        }
        Csv | Tsv | Facts => table::read(&input, options, &mut sink),
        Jsonl | Json => json::read(&input, options, &mut sink),
        Parquet => parquet::read(&input, options, &mut sink),
        Ntriples | Turtle | Nquads | Trig | Rdfxml => rdf::read(&input, path, options, &mut sink),
        Xlsx | Xlsb | Xls | Ods => workbook::read(&input, options, &mut sink),
    }?;
    if !sink.has_begun() && !options.names.is_empty() {
        let selected = select(&input, &options.names, options, &mut sink)?;
        sink.begin(selected.iter().map(|it| it.without_rows()).collect())?;
    }
    Ok(sink.end())
}
