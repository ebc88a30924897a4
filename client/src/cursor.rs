//! Cursors: the answers of one revision, kept on the server and read by position.

use std::sync::Arc;
use std::time::Duration;

use entail_proto::v1;
use futures_util::{future, stream};

use crate::answer::{Answers, Page, Summary};
use crate::client::{Client, Rpc, rpc_over};
use crate::error::{Error, ErrorKind, promised};
use crate::query::Query;
use crate::servers::Server;

/// The pauses before a fetch is tried again, when the connection is lost.
const RETRY_MILLISECONDS: [u64; 3] = [0, 100, 500];

/// A goal's answers as they were when it was opened, whatever has been updated since.
///
/// Dropping it closes it in the background.
#[derive(Debug)]
pub struct Cursor {
    /// To the server that holds it.
    rpc: Rpc,
    /// Empty once closed.
    id: String,
    summary: Arc<Summary>,
    idle_timeout: Duration,
}

impl Client {
    /// Evaluates a goal, and leaves its answers on the server to be fetched.
    pub async fn open_cursor(&self, query: impl Into<Query>) -> Result<Cursor, Error> {
        let opening = self.ask(query.into().0, |mut rpc, query| async move {
            let response = rpc.open_cursor(v1::OpenCursorRequest { query: Some(query) }).await?;
            let chosen = response.extensions().get::<Arc<Server>>();
            Ok((chosen.map_or(rpc, |it| rpc_over(it.transport.clone())), response.into_inner()))
        });
        let (rpc, opened) = opening.await?;
        let idle_timeout = promised(opened.idle_timeout, "idle_timeout")?;
        Ok(Cursor {
            rpc,
            id: opened.cursor_id,
            summary: Summary::from_wire(self.saw(opened.revision), opened.summary)?,
            idle_timeout: idle_timeout.try_into().map_err(Error::protocol)?,
        })
    }

    /// As [`Cursor::fetch`], for a cursor that was [detached](Cursor::detach).
    pub async fn fetch_cursor(
        &self,
        id: &str,
        position: u64,
        page_size: u32,
    ) -> Result<Page, Error> {
        let mut failure = Error::cut_off();
        // Only the server that opened it knows it.
        for server in self.servers.iter() {
            match fetch_detached(rpc_over(server.transport.clone()), id, position, page_size).await
            {
                Ok(page) => return Ok(page),
                Err(error) => failure = error,
            }
            if !failure.is_of_one_server() && failure.kind() != ErrorKind::UnknownCursor {
                break;
            }
        }
        Err(failure)
    }

    /// Frees a cursor that was detached. It is no error if it is already gone.
    pub async fn close_cursor(&self, id: &str) -> Result<(), Error> {
        let closings = self.servers.iter().map(|server| async {
            let request = v1::CloseCursorRequest { cursor_id: id.into() };
            rpc_over(server.transport.clone()).close_cursor(request).await.map(drop)
        });
        let outcomes = future::join_all(closings).await;
        // A server that is away has lost its cursors, or they expire by themselves.
        let has_reached_one = outcomes.iter().any(Result::is_ok);
        let mut errors = outcomes.into_iter().filter_map(Result::err).map(Error::from);
        errors.find(|it| !(has_reached_one && it.is_of_one_server())).map_or(Ok(()), Err)
    }
}

impl Cursor {
    /// The revision, the number of answers, and whether the limit cut them off.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The cursor expires after this long without a fetch.
    pub fn idle_timeout(&self) -> Duration {
        self.idle_timeout
    }

    /// Up to `page_size` answers from `position` on, or with a size of zero as many as fit a page.
    /// If the connection is lost, it tries again on a new one. No other server has the cursor.
    pub async fn fetch(&self, position: u64, page_size: u32) -> Result<Page, Error> {
        use ErrorKind::{Unavailable, UnknownCursor};
        let mut pauses = RETRY_MILLISECONDS.into_iter();
        loop {
            match (self.fetch_once(position, page_size).await, pauses.next()) {
                (Err(error), Some(pause)) if error.kind() == Unavailable => {
                    tokio::time::sleep(Duration::from_millis(pause)).await;
                }
                (Err(error), _) if matches!(error.kind(), Unavailable | UnknownCursor) => {
                    let message = format!("the cursor is lost with its server: {error}");
                    return Err(Error::new(ErrorKind::CursorLost, message));
                }
                (outcome, _) => return outcome,
            }
        }
    }

    /// All the answers, fetched a page at a time as the stream is read.
    pub fn into_answers(self, page_size: u32) -> Answers {
        let summary = self.summary.clone();
        let pages = stream::try_unfold((self, 0), move |(cursor, position)| async move {
            let page = cursor.fetch(position, page_size).await?;
            let next = page.next_position();
            Ok(Some((page, (cursor, next))))
        });
        Answers::new(summary, pages)
    }

    /// Leaves the cursor open until it expires, and gives its id for [`Client::fetch_cursor`]. So one request
    /// of a web application can go on where another stopped.
    pub fn detach(mut self) -> String {
        std::mem::take(&mut self.id)
    }

    /// Frees the cursor on the server, and waits until that is done.
    pub async fn close(mut self) -> Result<(), Error> {
        self.closing().await
    }

    async fn fetch_once(&self, position: u64, page_size: u32) -> Result<Page, Error> {
        let request = v1::FetchCursorRequest { cursor_id: self.id.clone(), position, page_size };
        let response = self.rpc.clone().fetch_cursor(request).await?.into_inner();
        Page::from_wire(promised(response.page, "page")?, &self.summary)
    }

    fn closing(&mut self) -> impl Future<Output = Result<(), Error>> + use<> {
        let request = v1::CloseCursorRequest { cursor_id: std::mem::take(&mut self.id) };
        let mut rpc = self.rpc.clone();
        async move { Ok(rpc.close_cursor(request).await.map(drop)?) }
    }
}

async fn fetch_detached(
    mut rpc: Rpc,
    id: &str,
    position: u64,
    page_size: u32,
) -> Result<Page, Error> {
    let mut fetch = async |position, page_size| {
        let request = v1::FetchCursorRequest { cursor_id: id.into(), position, page_size };
        let v1::FetchCursorResponse { revision, page } =
            rpc.fetch_cursor(request).await?.into_inner();
        Ok::<_, Error>((revision, promised(page, "page")?))
    };
    let (revision, mut page) = fetch(position, page_size).await?;
    // Only the first page names the variables.
    let summary = if position == 0 { page.summary.take() } else { fetch(0, 1).await?.1.summary };
    Page::from_wire(page, &Summary::from_wire(revision, summary)?)
}

impl Drop for Cursor {
    fn drop(&mut self) {
        // Without a runtime the cursor is left to expire.
        if !self.id.is_empty()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(self.closing());
        }
    }
}
