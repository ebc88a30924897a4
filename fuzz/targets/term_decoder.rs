//! Any bytes are decoded to a term or refused, and a term survives the trip over the wire.

#![no_main]

#[allow(dead_code)]
#[path = "../../server/src/wire/term.rs"]
mod term;

use entail_proto::v1;
use prost::Message;

fn decode(bytes: &[u8]) -> Option<entail_engine::Term> {
    term::decode(v1::Term::decode(bytes).ok()?).ok()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(term) = decode(bytes) {
        assert_eq!(decode(&term::encode(&term).encode_to_vec()), Some(term));
    }
});
