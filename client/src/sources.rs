//! Named sources: texts that replace their last version when they are loaded again.

use entail_proto::v1::{self, Source};
use futures_util::stream::{BoxStream, StreamExt};

use crate::batch::Commit;
use crate::client::Client;
use crate::error::{Error, promised};
use crate::inspection::listing;
use crate::script::Script;
use crate::upload::Upload;

impl Client {
    /// Loads a script in place of the source with this name, as one commit. Its goals run within
    /// that commit, and its step timeout holds for the whole.
    pub async fn load_source(&self, name: &str, script: Script) -> Result<Commit, Error> {
        Ok(self.send_source(name, script, Default::default()).await?.0)
    }

    /// The same, unless the source was last loaded from this very text.
    pub async fn load_source_if_changed(
        &self,
        name: &str,
        script: Script,
    ) -> Result<Option<Commit>, Error> {
        let options = v1::LoadSourceRequest { skip_unchanged: true, ..Default::default() };
        let (commit, response) = self.send_source(name, script, options).await?;
        Ok((!response.skipped).then_some(commit))
    }

    /// The same as [`load_source`](Client::load_source) if the source still has this
    /// [digest](Source::digest), where an empty one means that there is no such source. Otherwise the error is
    /// [`Precondition`](crate::ErrorKind::Precondition). Also returns the new digest.
    pub async fn replace_source(
        &self,
        name: &str,
        digest: &[u8],
        script: Script,
    ) -> Result<(Commit, Vec<u8>), Error> {
        let expected_digest = Some(digest.into());
        let options = v1::LoadSourceRequest { expected_digest, ..Default::default() };
        let (commit, response) = self.send_source(name, script, options).await?;
        Ok((commit, response.digest))
    }

    /// A source, and the text that it was last loaded from. One of over 1 MiB is not kept.
    pub async fn source(&self, name: &str) -> Result<(Source, Option<String>), Error> {
        let read = self.read(None, |mut rpc, min_revision| async move {
            let request = v1::GetSourceRequest { source: name.into(), min_revision };
            Ok(rpc.get_source(request).await?.into_inner())
        });
        let response = read.await?;
        Ok((promised(response.source, "source")?, response.text))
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
        options: v1::LoadSourceRequest,
    ) -> Result<(Commit, v1::LoadSourceResponse), Error> {
        let (chunks, timeout) = script.into_upload();
        let mut options = v1::LoadSourceRequest { source: name.into(), timeout, ..options };
        let requests = chunks.map(move |chunk| v1::LoadSourceRequest {
            chunk: Some(chunk),
            ..std::mem::take(&mut options)
        });
        let mut response = self.rpc().load_source(Upload::of(requests)).await?.into_inner();
        let commit = Commit::from_wire(self.saw(response.revision), response.changes)?;
        Ok((Commit { messages: response.messages.take().unwrap_or_default(), ..commit }, response))
    }
}
