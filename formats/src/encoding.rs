//! Which encoding a text is in, for rule files and data files alike.
//!
//! Unicode shows itself. Code pages cannot be told apart safely, so here one is only suggested.

use std::io::{self, BufRead, BufReader, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How much of a text without a byte-order mark is looked at for signs of UTF-16.
const SAMPLE_BYTES: usize = 4096;
/// With fewer bytes beyond ASCII than this, the detector does worse than the commonest code page.
const ENOUGH_TO_GUESS: usize = 8;

/// By the Encoding Standard's labels, and by what Python and SWI-Prolog call them.
pub fn named(name: &str) -> Option<&'static Encoding> {
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    let dashed = name.to_lowercase().replace('_', "-");
    known(name).or_else(|| known(&dashed)).or_else(|| match dashed.as_str() {
        "iso-latin-1" | "latin-1" => Some(WINDOWS_1252),
        "cp932" => known("shift_jis"),
        "cp936" => known("gbk"),
        "cp949" => known("euc-kr"),
        "cp950" => known("big5"),
        _ => None,
    })
}

/// The text starts with the byte-order mark of UTF-32, which is not read.
pub fn is_utf32(start: &[u8]) -> bool {
    matches!(start, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..])
}

/// The encoding that the start of a text shows, and the length of its byte-order mark.
pub fn evident(start: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(start).or_else(|| Some((unmarked_utf16(start)?, 0)))
}

/// Text in UTF-8 has no zero bytes, while in UTF-16 every ASCII character has one, always on the
/// same side. Punctuation and line ends are ASCII in any language.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(SAMPLE_BYTES)].as_chunks::<2>();
    let fits = |low: usize| {
        let is_ascii = |pair: &&[u8; 2]| pair[1 - low] == 0 && (1..0x80).contains(&pair[low]);
        let ascii = pairs.iter().filter(is_ascii).count();
        let swapped = pairs.iter().filter(|pair| pair[low] == 0).count();
        ascii >= 2 && ascii > pairs.len() / 8 && ascii > 4 * swapped
    };
    [(0, UTF_16LE), (1, UTF_16BE)].into_iter().find_map(|(low, it)| fits(low).then_some(it))
}

/// The likeliest code page of bytes that are not UTF-8, and the word at `at` as it reads in that.
///
/// # Panics
/// If `at` is past the end.
pub fn suggest(bytes: &[u8], at: usize) -> (String, String) {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let sample = &bytes[at..bytes.len().min(at + (64 << 10))];
    let is_gap = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphanumeric();
    let before = bytes[..at].iter().rev().take(20).take_while(|it| it.is_ascii_alphanumeric());
    let start = at - before.count();
    detector.feed(&bytes[start..at + sample.len()], false);
    let encoding = match sample.iter().filter(|byte| !byte.is_ascii()).count() {
        ENOUGH_TO_GUESS.. => detector.guess(None, Utf8Detection::Deny),
        _ => WINDOWS_1252,
    };
    let end = at + sample.iter().take(20).take_while(|byte| !is_gap(byte)).count();
    let word = encoding.decode_without_bom_handling(&bytes[start..end]).0;
    (encoding.name().to_lowercase(), word.into())
}

/// A stream as UTF-8, without its byte-order mark. `stated` is its encoding unless its start shows one.
/// What cannot be decoded is left as bytes that are not UTF-8.
pub fn as_utf8<'a>(
    mut bytes: Box<dyn BufRead + 'a>,
    stated: Option<&'static Encoding>,
) -> io::Result<Box<dyn BufRead + 'a>> {
    let start = bytes.fill_buf()?;
    if is_utf32(start) {
        let why = "UTF-32 is not supported; save the file as UTF-8";
        return Err(io::Error::new(io::ErrorKind::InvalidData, why));
    }
    let (encoding, mark_bytes) = evident(start).unwrap_or((stated.unwrap_or(UTF_8), 0));
    bytes.consume(mark_bytes);
    Ok(if encoding == UTF_8 {
        bytes
    } else {
        Box::new(BufReader::new(Transcoder::new(bytes, encoding)))
    })
}

/// Turns a stream into UTF-8. What cannot be decoded becomes the byte 0xFF, which UTF-8 never has,
/// so that whoever reads on can say where it was.
pub(crate) struct Transcoder<R> {
    source: R,
    /// `None` after the end.
    decoder: Option<Decoder>,
    decoded: io::Cursor<Vec<u8>>,
}

impl<R: BufRead> Transcoder<R> {
    pub(crate) fn new(source: R, encoding: &'static Encoding) -> Transcoder<R> {
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        Transcoder { source, decoder, decoded: io::Cursor::default() }
    }
}

impl<R: BufRead> Read for Transcoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(out)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| count == 0 && !out.is_empty())
            else {
                return Ok(count);
            };
            let (input, buffer) = (self.source.fill_buf()?, self.decoded.get_mut());
            let is_end = input.is_empty();
            buffer.resize(4096, 0);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(input, buffer, is_end);
            buffer.truncate(written);
            match result {
                DecoderResult::Malformed(..) => buffer.push(0xFF),
                DecoderResult::InputEmpty if is_end => self.decoder = None,
                _ => {}
            }
            self.source.consume(read);
            self.decoded.set_position(0);
        }
    }
}
