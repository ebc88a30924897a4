//! The bodies of responses: JSON that is whole, or sent as its answers come.

use std::io;
use std::marker::PhantomData;

use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use entail_client::Answer;
use entail_interface::json::write_answer;
use futures_util::Stream;
use serde::Serialize;

pub(crate) const JSON: &str = "application/json";

pub(crate) struct Json<T>(pub(crate) T);

/// A body that is written piece by piece. `T` says what it holds.
pub(crate) struct Written<T>(Body, PhantomData<T>);

/// Server-sent events, each with a `T` as its data.
pub(crate) struct Events<T>(Body, PhantomData<T>);

/// Stands for a list of `T` as the last field of an object, which [`opening`] leaves open.
pub(crate) type Later<T> = [PhantomData<T>; 0];

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        Written::<T>::whole(line(&self.0)).into_response()
    }
}

impl<T> Written<T> {
    pub(crate) fn whole(bytes: Vec<u8>) -> Written<T> {
        Written(bytes.into(), PhantomData)
    }

    /// An error cuts the body off, which is then not valid JSON.
    pub(crate) fn from(pieces: impl Stream<Item = io::Result<Vec<u8>>> + Send + 'static) -> Self {
        Written(Body::from_stream(pieces), PhantomData)
    }
}

impl<T> IntoResponse for Written<T> {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, JSON)], self.0).into_response()
    }
}

impl<T> Events<T> {
    pub(crate) const MEDIA_TYPE: &str = "text/event-stream";

    pub(crate) fn from(pieces: impl Stream<Item = io::Result<Vec<u8>>> + Send + 'static) -> Self {
        Events(Body::from_stream(pieces), PhantomData)
    }
}

impl<T> IntoResponse for Events<T> {
    fn into_response(self) -> Response {
        // Without the second, nginx holds events back until its buffer is full.
        let headers = [("content-type", Self::MEDIA_TYPE), ("x-accel-buffering", "no")];
        (headers, self.0).into_response()
    }
}

/// A value as one line of JSON.
pub(crate) fn line(value: &impl Serialize) -> Vec<u8> {
    let mut out = serde_json::to_vec(value).expect("every key is a string");
    out.push(b'\n');
    out
}

/// The JSON of an object whose last field is [`Later`], up to that field's `[`.
pub(crate) fn opening(object: &impl Serialize) -> Vec<u8> {
    let mut out = line(object);
    out.truncate(out.len() - b"]}\n".len());
    out
}

/// Adds answers to a list that is open, each on a line of its own.
pub(crate) fn add_lines(out: &mut Vec<u8>, answers: &[Answer], starts_list: bool) {
    for (index, answer) in answers.iter().enumerate() {
        add_answer(out, if starts_list && index == 0 { "\n" } else { ",\n" }, None, answer);
    }
}

/// Adds an answer to a list that is open, after `separator`.
pub(crate) fn add_answer(
    out: &mut Vec<u8>,
    separator: &str,
    change: Option<&str>,
    answer: &Answer,
) {
    out.extend(separator.bytes());
    write_answer(out, change, answer).expect("a vector takes anything");
}
