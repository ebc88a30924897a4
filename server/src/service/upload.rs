//! Puts a source text together from its chunks.
//!
//! To a tonic server, a stream that its client cancelled looks like one that ended. Only a chunk
//! marked `last` makes a text whole, so half a file is never loaded.

use entail_proto::v1;
use tonic::Streaming;

use super::{Service, off_runtime};
use crate::failure::Failure;
use crate::wire::request::required;

/// Every diagnostic repeats the name.
const MAX_NAME_BYTES: usize = 4096;

pub(super) struct Source {
    pub(super) name: String,
    pub(super) text: String,
}

impl Source {
    pub(super) fn new(name: String, text: String) -> Result<Source, Failure> {
        Ok(Source { name: checked_name(name)?, text })
    }
}

pub(super) fn checked_name(name: String) -> Result<String, Failure> {
    if name.len() > MAX_NAME_BYTES {
        let reason = format!("the name of a source has over {MAX_NAME_BYTES} bytes");
        return Err(Failure::InvalidRequest(reason));
    }
    Ok(if name.is_empty() { "<source>".into() } else { name })
}

pub(super) fn unfinished() -> Failure {
    Failure::InvalidRequest("the upload ended before a chunk marked `last`".into())
}

impl Service {
    /// The text, and the first message without its chunk, for the options in it.
    pub(super) async fn receive<M>(
        &self,
        mut messages: Streaming<M>,
        take_chunk: fn(&mut M) -> Option<v1::SourceChunk>,
    ) -> Result<(Source, M), Failure> {
        let mut first = messages.message().await?.ok_or_else(unfinished)?;
        let v1::SourceChunk { name, mut text, mut last } =
            required(take_chunk(&mut first), "chunk")?;
        loop {
            self.check_upload(&name, text.len())?;
            if last {
                return Ok((off_runtime(|| utf8(name, text)).await?, first));
            }
            let mut message = messages.message().await?.ok_or_else(unfinished)?;
            let chunk = required(take_chunk(&mut message), "chunk")?;
            crate::memory::extend(&mut text, &chunk.text, &name)?;
            last = chunk.last;
        }
    }

    pub(super) fn check_upload(&self, name: &str, bytes: usize) -> Result<(), Failure> {
        let most = self.config.max_source_bytes;
        let reason = || format!("{name} is larger than {most} bytes (max_source_bytes)");
        if bytes > most { Err(Failure::TooLarge(reason())) } else { Ok(()) }
    }
}

fn utf8(name: String, bytes: Vec<u8>) -> Result<Source, Failure> {
    match String::from_utf8(bytes) {
        Ok(text) => Source::new(name, text),
        Err(error) => {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = 1 + valid.iter().filter(|byte| **byte == b'\n').count();
            Err(Failure::InvalidRequest(format!("{name}:{line}: the text is not UTF-8")))
        }
    }
}
