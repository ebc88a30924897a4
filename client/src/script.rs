//! Source texts of any size: loading one as a commit, or running one step by step.

use std::sync::Arc;
use std::time::Duration;

use entail_proto::v1::{self, run_script_response::Event};
use futures_util::stream::{self, BoxStream, Stream, StreamExt};
use tonic::Streaming;

use crate::answer::{Page, Summary};
use crate::batch::Commit;
use crate::client::{Client, wire_timeout};
use crate::error::{Error, promised};
use crate::upload::Upload;

const CHUNK_BYTES: usize = 256 << 10;

/// Clauses, directives and `?- Goal.` queries, to be run in order.
#[derive(Clone, Debug)]
#[must_use]
pub struct Script {
    name: String,
    text: String,
    step_timeout: Option<prost_types::Duration>,
    keep_going: bool,
    skip_goals: bool,
    announce_goals: bool,
}

/// What a script did next.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ScriptEvent {
    /// A run of clauses and directives was committed.
    Loaded(Commit),
    /// Answers of a goal. Its pages follow one another, up to the last or to a failure.
    Page(Page),
    /// A step failed. After a syntax error no step is run.
    Failed(Error),
    /// What follows, pages or a failure, is of the goal that starts at this byte of the text. It comes only
    /// if [asked for](Script::announce_goals).
    Goal(usize),
}

impl Script {
    /// A text, and the name that errors give for it.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Script {
        Script {
            name: name.into(),
            text: text.into(),
            step_timeout: None,
            keep_going: false,
            skip_goals: false,
            announce_goals: false,
        }
    }

    /// Gives up each step after this long.
    pub fn step_timeout(mut self, timeout: Duration) -> Script {
        self.step_timeout = wire_timeout(timeout);
        self
    }

    /// Goes on after a step that fails.
    pub fn keep_going(mut self, keep_going: bool) -> Script {
        self.keep_going = keep_going;
        self
    }

    /// Loads only the clauses and declarations. Goals and other directives are checked, but not run.
    pub fn skip_goals(mut self, skip_goals: bool) -> Script {
        self.skip_goals = skip_goals;
        self
    }

    /// Has a [`ScriptEvent::Goal`] come before what each goal gives.
    #[doc(hidden)]
    pub fn announce_goals(mut self, announce_goals: bool) -> Script {
        self.announce_goals = announce_goals;
        self
    }

    /// Its clauses, directives and goals.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn into_upload(
        self,
    ) -> (impl Stream<Item = v1::SourceChunk>, Option<prost_types::Duration>) {
        (chunks(self.name, self.text), self.step_timeout)
    }
}

impl Client {
    /// Loads clauses and directives as one commit. Errors give `name` as the file.
    pub async fn load(
        &self,
        name: impl Into<String>,
        text: impl Into<String>,
    ) -> Result<Commit, Error> {
        let requests = chunks(name.into(), text.into())
            .map(|chunk| v1::StreamLoadRequest { chunk: Some(chunk), timeout: None });
        let response = self.rpc().stream_load(Upload::of(requests)).await?.into_inner();
        let messages = response.messages.unwrap_or_default();
        Ok(Commit { messages, ..Commit::from_wire(self.saw(response.revision), response.changes)? })
    }

    /// Runs a script. A step that fails is an event; an `Err` means that the run was cut off.
    pub async fn run_script(
        &self,
        script: Script,
    ) -> Result<BoxStream<'static, Result<ScriptEvent, Error>>, Error> {
        let Script { name, text, step_timeout, keep_going, skip_goals, announce_goals } = script;
        let requests = chunks(name, text).map(move |chunk| v1::RunScriptRequest {
            chunk: Some(chunk),
            step_timeout,
            keep_going,
            skip_goals,
        });
        let responses = self.rpc().run_script(Upload::of(requests)).await?.into_inner();
        let events = stream::try_unfold(
            Run {
                client: self.clone(),
                responses,
                goal: None,
                announce_goals,
                announced: None,
                unread: None,
            },
            async |mut run| Ok(run.next_event().await?.map(|event| (event, run))),
        );
        Ok(events.boxed())
    }
}

struct Run {
    client: Client,
    responses: Streaming<v1::RunScriptResponse>,
    /// The goal whose pages are arriving.
    goal: Option<Arc<Summary>>,
    announce_goals: bool,
    /// The offset of the last goal that was announced.
    announced: Option<u64>,
    /// The response that it was announced for.
    unread: Option<v1::RunScriptResponse>,
}

impl Run {
    async fn next_event(&mut self) -> Result<Option<ScriptEvent>, Error> {
        loop {
            let response = match self.unread.take() {
                Some(response) => response,
                None => self.responses.message().await?.ok_or_else(Error::cut_off)?,
            };
            if let Some(offset) = response.goal_offset.filter(|_| self.announce_goals)
                && self.announced.replace(offset) != Some(offset)
            {
                self.unread = Some(response);
                return Ok(Some(ScriptEvent::Goal(offset as usize)));
            }
            self.client.saw(response.revision);
            return Ok(Some(match response.event {
                Some(Event::Finished(_)) => return Ok(None),
                Some(Event::Failed(error)) => ScriptEvent::Failed(Error::from_wire(error)),
                Some(Event::Loaded(changes)) => {
                    let commit = Commit::from_wire(response.revision, Some(changes))?;
                    ScriptEvent::Loaded(Commit {
                        messages: response.messages.unwrap_or_default(),
                        ..commit
                    })
                }
                Some(Event::Page(mut page)) => {
                    if page.position == 0 {
                        self.goal =
                            Some(Summary::from_wire(response.revision, page.summary.take())?);
                    }
                    let summary = promised(self.goal.as_ref(), "summary")?;
                    ScriptEvent::Page(Page::from_wire(page, summary)?)
                }
                // An event that a newer server added.
                None => continue,
            }));
        }
    }
}

/// At least one chunk, so that even an empty text has a last.
fn chunks(mut name: String, text: String) -> impl Stream<Item = v1::SourceChunk> {
    stream::iter((0..text.len().max(1)).step_by(CHUNK_BYTES).map(move |start| {
        let end = text.len().min(start + CHUNK_BYTES);
        v1::SourceChunk {
            name: std::mem::take(&mut name),
            text: text.as_bytes()[start..end].to_vec(),
            last: end == text.len(),
        }
    }))
}
