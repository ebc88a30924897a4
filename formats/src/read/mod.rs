//! Reading. A format's reader takes an [`Input`], and gives rows of terms to a [`Sink`].

mod cell;
mod destination;
mod input;
pub(crate) mod json;
mod lines;
mod options;
mod parquet;
mod rdf;
mod report;
mod selection;
mod sink;
mod table;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub use destination::{Destination, Pass, Progress};
pub use options::{Decimal, ReadOptions, Type};
pub use report::{Choice, Column, Kind, Report};

use crate::{Error, Format};
use input::Input;
use sink::Sink;

/// Reads a file, and gives its columns, rows and warnings to `destination`.
pub fn read_file(
    path: &Path,
    options: &ReadOptions,
    destination: &mut dyn Destination,
) -> Result<Report, Error> {
    read(path.display().to_string(), input::rereadable(path), options, destination)
}

/// Copies a stream to a temporary file, and reads that as a file called `name`.
pub fn read_stream(
    name: &str,
    stream: impl Read,
    options: &ReadOptions,
    destination: &mut dyn Destination,
) -> Result<Report, Error> {
    read(name.into(), input::spool(stream), options, destination)
}

fn read(
    name: String,
    file: io::Result<File>,
    options: &ReadOptions,
    destination: &mut dyn Destination,
) -> Result<Report, Error> {
    let file = file.map_err(|error| Error::io(&format!("cannot read {name}"), &error))?;
    let input = Input::open(name, file, options)?;
    let mut sink = Sink::new(&input, options, destination);
    sink.chose("format", input.format.name(), input.format.name());
    sink.chose("gzip", input.is_gzip, if input.is_gzip { "gzip" } else { "" });
    if input.format != Format::Parquet {
        sink.chose("encoding", input.encoding.name(), input.encoding.name());
    }
    match input.format {
        Format::Csv | Format::Tsv | Format::Facts => table::read(&input, options, &mut sink),
        Format::Jsonl => json::read(&input, options, &mut sink),
        Format::Parquet => parquet::read(&input, options, &mut sink),
        Format::Ntriples | Format::Turtle => rdf::read(&input, options, &mut sink),
    }?;
    Ok(sink.end())
}
