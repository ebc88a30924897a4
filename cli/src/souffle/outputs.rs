//! Asks for a program's outputs, and writes them.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use entail_client::{Answers, Client, ErrorKind, Query};
use entail_souffle::{Output, Program};

use crate::arguments::Format;
use crate::data::Replacement;
use crate::output::Printer;
use crate::problem::{Problem, Stop};

/// So that a slip in `-D` is not found only after the evaluation.
pub(crate) fn check_folder(folder: &Path) -> Result<(), Problem> {
    if folder == Path::new("-") || folder.is_dir() {
        return Ok(());
    }
    Err(Problem::new(
        ErrorKind::Existence.name(),
        format!("the output folder {} does not exist", folder.display()),
    ))
}

pub(crate) async fn write_outputs(
    client: &Client,
    (program, folder): (&Program, &Path),
    timeout: Option<Duration>,
    printer: &mut Printer,
) -> Result<(), Stop> {
    for output in program.outputs(folder) {
        let query = timeout.into_iter().fold(Query::new(output.goal()), Query::timeout);
        let mut answers = client.query(query).await?;
        match output.path() {
            Some(path) => {
                let written = async {
                    let (replacement, file) = Replacement::begin(&path).map_err(Stop::Output)?;
                    write(output, &mut answers, file).await?;
                    replacement.finish().map_err(Stop::Output)
                };
                written.await.map_err(|it| it.of_file(&path))?;
            }
            None if printer.format() == Format::Text => {
                write(output, &mut answers, io::stdout()).await?
            }
            None => {
                while let Some(page) = answers.next_page().await? {
                    printer.page(&page)?;
                }
            }
        }
    }
    Ok(())
}

async fn write(output: Output<'_>, answers: &mut Answers, out: impl Write) -> Result<(), Stop> {
    let mut writer = output.writer(out);
    while let Some(page) = answers.next_page().await? {
        writer.write(page.answers).map_err(Stop::Output)?;
    }
    writer.finish().map_err(Stop::Output)
}
