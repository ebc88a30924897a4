//! Cuts answers into pages, by count and by bytes.
//!
//! A page depends only on the snapshot, the position and the size asked for, so a fetch can be
//! repeated. Every page but the last holds an answer, so paging always moves on.

use std::collections::BTreeMap;

use entail_engine::{Answer, Answers, Truth};
use entail_proto::v1;
use prost::Message;

use super::term;
use crate::failure::Failure;
use crate::memory::reserve;
use crate::wire::messages::messages;

/// Well under the 4 MiB that stock clients accept, and small enough to encode in milliseconds.
pub(crate) const PAGE_BYTES: usize = 1 << 20;
/// What stock clients accept, less room for the fields around the answers.
const RESPONSE_BYTES: usize = (4 << 20) - 64;
const MAX_ANSWER_WEIGHT: usize = 256 << 20;
/// The message, and its bytes in a buffer that may double.
const COPIES_TO_SEND: usize = 3;

pub(crate) fn summary(answers: &Answers) -> v1::Summary {
    v1::Summary {
        variables: answers.variables().to_vec(),
        answer_count: answers.len() as u64,
        limit_reached: answers.is_truncated(),
        tables_evaluated: answers.tables_evaluated(),
        elapsed: answers.elapsed().try_into().ok(),
        messages: messages(answers.messages()),
        prefixes: prefixes(answers.prefixes()),
    }
}

pub(crate) fn prefixes<'a>(
    all: impl Iterator<Item = (&'a str, &'a str)>,
) -> BTreeMap<String, String> {
    all.map(|(name, iri)| (name.into(), iri.into())).collect()
}

/// At most `size` answers from `position` on. A size of zero sets no bound but the bytes.
pub(crate) fn page(answers: &Answers, position: u64, size: u32) -> Result<v1::Page, Failure> {
    let count = answers.len() as u64;
    if position > count {
        let reason = format!("position {position} is past the end of {count} answers");
        return Err(Failure::InvalidRequest(reason));
    }
    let encoded = encode_from(answers, position as usize, most(size), PAGE_BYTES)?;
    Ok(v1::Page {
        summary: (position == 0).then(|| summary(answers)),
        position,
        last: position + encoded.len() as u64 == count,
        answers: encoded,
    })
}

/// All the answers in one message, or a refusal.
pub(crate) fn whole(answers: &Answers, writable: bool) -> Result<v1::QueryResponse, Failure> {
    let response = v1::QueryResponse {
        revision: answers.revision().0,
        summary: Some(summary(answers)),
        answers: encode_from(answers, 0, usize::MAX, RESPONSE_BYTES)?,
    };
    if response.answers.len() == answers.len() && response.encoded_len() <= RESPONSE_BYTES {
        return Ok(response);
    }
    let mut reason = format!(
        "the {} answers do not fit a response of 4 MiB; use StreamQuery, a cursor or a limit",
        answers.len()
    );
    if writable {
        reason += &format!(". The goal's updates are committed, in revision {}", response.revision);
    }
    Err(Failure::TooLarge(reason))
}

pub(super) fn truth(truth: Truth) -> v1::Truth {
    match truth {
        Truth::True => v1::Truth::True,
        Truth::Undefined => v1::Truth::Undefined,
    }
}

/// A `page_size` field as a number of items.
pub(super) fn most(page_size: u32) -> usize {
    if page_size == 0 { usize::MAX } else { page_size as usize }
}

/// Takes items while they fit the bytes, and the first in any case.
pub(crate) fn fitting<M: Message>(items: impl Iterator<Item = M>, bytes: usize) -> Vec<M> {
    let mut used = 0;
    let fits = |item: &M| {
        let first = used == 0;
        used += prost::encoding::message::encoded_len(1, item);
        first || used <= bytes
    };
    items.take_while(fits).collect()
}

/// An answer that cannot be sent ends the page before it, and fails the page that starts with it.
fn encode_from(
    answers: &Answers,
    position: usize,
    count: usize,
    bytes: usize,
) -> Result<Vec<v1::Answer>, Failure> {
    let mut encoded = answers.iter_from(position).take(count).map(|answer| encode(&answer?));
    let first = encoded.next().transpose()?;
    Ok(fitting(first.into_iter().chain(encoded.map_while(Result::ok)), bytes))
}

fn encode(answer: &Answer) -> Result<v1::Answer, Failure> {
    let parts = [&answer.values, &answer.constraints, &answer.residual];
    let weight = parts.iter().map(|terms| term::weight(terms)).sum::<usize>();
    if weight > MAX_ANSWER_WEIGHT {
        let reason = format!("an answer is larger than {} MiB", MAX_ANSWER_WEIGHT >> 20);
        return Err(Failure::TooLarge(reason));
    }
    let _room = reserve(COPIES_TO_SEND * weight, "an answer")?;
    let [values, constraints, residual] =
        parts.map(|terms| terms.iter().map(term::encode).collect());
    Ok(v1::Answer { truth: truth(answer.truth).into(), values, constraints, residual })
}
