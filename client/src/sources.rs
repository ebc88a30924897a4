//! Named sources: texts that replace their last version when they are loaded again.

use entail_proto::v1::{self, Source};
use futures_util::stream::{BoxStream, StreamExt};

use crate::batch::Commit;
use crate::client::Client;
use crate::error::Error;
use crate::inspection::listing;
use crate::script::Script;
use crate::upload::Upload;

impl Client {
    /// Loads a script in place of the source with this name, as one commit. Its goals run within
    /// that commit, and its step timeout holds for the whole.
    pub async fn load_source(&self, name: &str, script: Script) -> Result<Commit, Error> {
        Ok(self.send_source(name, script, false).await?.0)
    }

    /// The same, unless the source was last loaded from this very text.
    pub async fn load_source_if_changed(
        &self,
        name: &str,
        script: Script,
    ) -> Result<Option<Commit>, Error> {
        let (commit, skipped) = self.send_source(name, script, true).await?;
        Ok((!skipped).then_some(commit))
    }

    /// Takes back what a source brought, as one commit.
    pub async fn unload_source(&self, name: &str) -> Result<Commit, Error> {
        let request = v1::UnloadSourceRequest { source: name.into() };
        let response = self.rpc().unload_source(request).await?.into_inner();
        Commit::from_wire(self.saw(response.revision), response.changes)
    }

    /// The sources, by name.
    pub fn sources(&self) -> BoxStream<'static, Result<Source, Error>> {
        let client = self.clone();
        listing(move |page_token| {
            let client = client.clone();
            async move {
                let page = client.read(None, |mut rpc, min_revision| {
                    let page_token = page_token.clone();
                    let request = v1::ListSourcesRequest { page_size: 0, page_token, min_revision };
                    async move { Ok(rpc.list_sources(request).await?.into_inner()) }
                });
                let page = page.await?;
                Ok((page.sources, page.next_page_token))
            }
        })
    }

    async fn send_source(
        &self,
        name: &str,
        script: Script,
        skip_unchanged: bool,
    ) -> Result<(Commit, bool), Error> {
        let (mut source, (chunks, timeout)) = (name.to_owned(), script.into_upload());
        let requests = chunks.map(move |chunk| v1::LoadSourceRequest {
            chunk: Some(chunk),
            source: std::mem::take(&mut source),
            skip_unchanged,
            timeout,
        });
        let response = self.rpc().load_source(Upload::of(requests)).await?.into_inner();
        let commit = Commit::from_wire(self.saw(response.revision), response.changes)?;
        Ok((Commit { messages: response.messages.unwrap_or_default(), ..commit }, response.skipped))
    }
}
