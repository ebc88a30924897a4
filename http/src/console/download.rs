//! All of a goal's answers as a data file, written a page at a time.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::body::Body;
use entail_client::{Client, ErrorKind, Page, Term, Truth};
use entail_formats::{Format, Writer};
use entail_interface::json::{TruthValue, truth_heading};
use entail_interface::term;
use futures_util::stream;
use serde::Deserialize;

use crate::Refusal;
use crate::call::Call;

#[derive(Deserialize)]
pub(super) struct Asked {
    cursor: String,
    /// One for each variable.
    headings: Vec<String>,
    as_json: bool,
}

struct Download {
    client: Client,
    cursor: String,
    /// `None` once the last page is written.
    writer: Option<Writer<Pipe>>,
    written: Pipe,
    /// Whether the last column is each answer's truth value.
    has_truth: bool,
    position: u64,
}

/// Gives back what a [`Writer`] writes, which keeps its output to itself.
#[derive(Clone, Default)]
struct Pipe(Arc<Mutex<Vec<u8>>>);

pub(super) async fn download(Call { client, request, .. }: Call<Asked>) -> Result<Body, Refusal> {
    let Asked { cursor, mut headings, as_json } = request;
    let summary = client.fetch_cursor(&cursor, 0, 1).await?.summary;
    if headings.len() != summary.variables.len() {
        return Err(Refusal::invalid("there must be a heading for each variable"));
    }
    // Undefined answers come last.
    let last = client.fetch_cursor(&cursor, summary.answer_count.saturating_sub(1), 1).await?;
    let has_truth = last.answers.iter().any(|it| it.truth() != Truth::True);
    headings.extend(has_truth.then(|| truth_heading(&headings)));
    let (format, written) = (if as_json { Format::Jsonl } else { Format::Csv }, Pipe::default());
    let writer = Writer::new(format, headings, term::text, written.clone());
    let writer = Some(writer.map_err(|why| Refusal::new(ErrorKind::Domain, why))?);
    let download = Download { client, cursor, writer, written, has_truth, position: 0 };
    Ok(Body::from_stream(stream::try_unfold(download, Download::next)))
}

impl Download {
    async fn next(mut self) -> io::Result<Option<(Vec<u8>, Download)>> {
        let Some(mut writer) = self.writer.take() else { return Ok(None) };
        let page = self.client.fetch_cursor(&self.cursor, self.position, 0).await;
        let page = page.map_err(io::Error::other)?;
        self.write(&page, &mut writer)?;
        (self.position, self.writer) = (page.next_position(), (!page.last).then_some(writer));
        let bytes = std::mem::take(&mut *self.written.bytes());
        Ok(Some((bytes, self)))
    }

    fn write(&self, page: &Page, writer: &mut Writer<Pipe>) -> io::Result<()> {
        page.answers.iter().try_for_each(|answer| {
            if !answer.constraints().is_empty() {
                return Err(io::Error::other("an answer has constraints, which no row can hold"));
            }
            let truth =
                self.has_truth.then(|| Term::atom(TruthValue::of(Some(answer.truth())).name()));
            let row = Vec::from_iter(answer.bindings().map(|(_, value)| value).chain(&truth));
            writer.write(&row).map_err(io::Error::other)
        })
    }
}

impl Pipe {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
