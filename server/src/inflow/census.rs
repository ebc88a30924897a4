//! Works out from a request's bytes, as they arrive, how much memory decoding them may take.
//!
//! Two bytes can stand for a struct of eighty, so a request of 16 MiB can need over a GiB. Without the schema a
//! string cannot be told from a message, so each is read as one until it proves not to be.

/// The first item of a list or a message, which gets a vector of four.
const FIRST_BYTES: usize = 112;
/// A later item: the largest, an update, in a vector that is doubling.
const REPEAT_BYTES: usize = 240;
/// A packed integer of one byte, likewise.
const PACKED_BYTES: usize = 24;
/// prost refuses what is nested over 100 deep.
const MAX_DEPTH: usize = 128;

/// Of one protobuf message.
#[derive(Default)]
pub(super) struct Census {
    /// The fields that hold the next byte, outermost first, each by its end and the last tag within it.
    open: Vec<(usize, u64)>,
    at: usize,
    skip_to: usize,
    expected: Varint,
    /// The bits of that which have been read, and how many.
    varint: (u64, u32),
    bytes: usize,
}

#[derive(Clone, Copy, Default)]
enum Varint {
    #[default]
    Tag,
    Value,
    Length {
        tag: u64,
    },
}

impl Census {
    /// For a message of this length. Its texts are copied twice.
    pub(super) fn new(length: usize, has_packed_numbers: bool) -> Census {
        let bytes = length * if has_packed_numbers { PACKED_BYTES } else { 2 };
        Census { open: vec![(length, 0)], bytes, ..Census::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The next bytes of the message.
    pub(super) fn read(&mut self, mut bytes: &[u8]) {
        loop {
            let skipped = self.skip_to.saturating_sub(self.at).min(bytes.len());
            let Some((&byte, rest)) = bytes[skipped..].split_first() else {
                return self.at += skipped;
            };
            (self.at, bytes) = (self.at + skipped, rest);
            while self.open.pop_if(|(end, _)| *end <= self.at).is_some() {
                (self.expected, self.varint) = Default::default();
            }
            self.at += 1;
            let (bits, count) = self.varint;
            self.varint = (bits | u64::from(byte & 0x7f) << count, count + 7);
            if byte < 0x80 {
                let (value, _) = std::mem::take(&mut self.varint);
                self.take(value);
            } else if self.varint.1 >= u64::BITS {
                self.varint = Default::default();
                self.skip(usize::MAX);
            }
        }
    }

    fn take(&mut self, value: u64) {
        let depth = self.open.len();
        let Some((end, last_tag)) = self.open.last_mut() else { return };
        match (std::mem::take(&mut self.expected), value & 7) {
            (Varint::Value, _) | (Varint::Tag, 3 | 4) => {}
            (Varint::Tag, 0) => self.expected = Varint::Value,
            (Varint::Tag, 1) => self.skip(8),
            (Varint::Tag, 2) => self.expected = Varint::Length { tag: value },
            (Varint::Tag, 5) => self.skip(4),
            (Varint::Length { tag }, _)
                if value <= (*end - self.at) as u64 && depth < MAX_DEPTH =>
            {
                // Items of one list need not stand together, so all but a message's first two count as later.
                let is_repeat = *last_tag == tag || *last_tag == u64::MAX;
                *last_tag = if *last_tag == 0 { tag } else { u64::MAX };
                self.bytes += if is_repeat { REPEAT_BYTES } else { FIRST_BYTES };
                self.open.push((self.at + value as usize, 0));
            }
            (Varint::Tag | Varint::Length { .. }, _) => self.skip(usize::MAX),
        }
    }

    /// No further than the end of the innermost field.
    fn skip(&mut self, bytes: usize) {
        let end = self.open.last().map_or(usize::MAX, |it| it.0);
        self.skip_to = self.at.saturating_add(bytes).min(end);
    }
}

/// The same for a piece of JSON, in which each item follows one of three marks.
pub(super) fn of_json(piece: &[u8]) -> usize {
    2 * piece.len() + FIRST_BYTES * piece.iter().filter(|byte| b",[{".contains(byte)).count()
}

#[cfg(test)]
mod tests {
    use entail_proto::v1::{self, term::Kind};
    use prost::Message;

    use super::*;

    fn census(bytes: &[u8], piece: usize) -> usize {
        let mut census = Census::new(bytes.len(), false);
        bytes.chunks(piece).for_each(|it| census.read(it));
        census.bytes()
    }

    #[test]
    fn items_are_counted_however_the_bytes_are_cut() {
        let items = vec![v1::Term { kind: Some(Kind::Integer(-70_000)) }; 1000];
        let bytes = v1::Term { kind: Some(Kind::List(v1::List { items })) }.encode_to_vec();
        for piece in [1, 2, 7, bytes.len()] {
            assert_eq!(
                census(&bytes, piece),
                2 * bytes.len() + 2 * FIRST_BYTES + 999 * REPEAT_BYTES
            );
        }
        assert!(3 * size_of::<v1::Update>().max(size_of::<v1::Term>()) <= REPEAT_BYTES);
    }

    #[test]
    fn text_counts_for_little_and_noise_does_no_harm() {
        let text = "edge(a, 'B 2').\n".repeat(10_000);
        let bytes = v1::Term { kind: Some(Kind::Atom(text)) }.encode_to_vec();
        assert!(census(&bytes, 1000) < 3 * bytes.len());
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let noise =
                Vec::from_iter((0..60).map(|_| [0x0a, 3, 0xff, rng.u8(..)][rng.usize(..4)]));
            assert_eq!(census(&noise, 1), census(&noise, 60));
        }
    }
}
