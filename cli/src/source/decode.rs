//! The one place where source files are read and decoded.
//!
//! UTF-8 and UTF-16 are recognised. Other encodings cannot be told apart safely, so they are
//! refused, not guessed at. Lines come out ending in `\n`.

use std::io::{self, Read};
use std::path::Path;

use entail_client::ErrorKind;

use crate::problem::Problem;

/// How much of a file without a byte-order mark is looked at for signs of UTF-16.
const SAMPLE_BYTES: usize = 4096;

type Unit = fn([u8; 2]) -> u16;

/// Why a file is not text, with the part of it that is.
struct Undecodable {
    before: String,
    cause: String,
}

/// The name and the text of a file, or of standard input for `-`.
pub(super) fn read(path: &Path) -> Result<(String, String), Problem> {
    let (name, bytes) = if path == Path::new("-") {
        let mut bytes = Vec::new();
        ("<stdin>".to_owned(), io::stdin().read_to_end(&mut bytes).map(|_| bytes))
    } else {
        (path.display().to_string(), std::fs::read(path))
    };
    let bytes = bytes.map_err(|error| Problem::io(&format!("cannot read {name}"), &error))?;
    match decode(bytes) {
        Ok(text) => Ok((name, unix_lines(text))),
        Err(Undecodable { before, cause }) => {
            let before = unix_lines(before);
            let line = 1 + before.matches('\n').count();
            let column = 1 + before.chars().rev().take_while(|c| *c != '\n').count();
            let message = format!("{name}:{line}:{column}: {cause}; save the file as UTF-8 text");
            Err(Problem::new(ErrorKind::Syntax.name(), message))
        }
    }
}

fn decode(mut bytes: Vec<u8>) -> Result<String, Undecodable> {
    let mut text = match &bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            Err(Undecodable { before: String::new(), cause: "UTF-32 is not supported".into() })
        }
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, ..] => utf8(bytes.split_off(3)),
        all => match evident_utf16(all) {
            Some(unit) => utf16(all, unit),
            None => utf8(bytes),
        },
    }?;
    if let Some(zero) = text.find('\0') {
        text.truncate(zero);
        return Err(Undecodable { before: text, cause: "a zero byte is not text".into() });
    }
    Ok(text)
}

/// Text in UTF-8 has no zero bytes, while in UTF-16 every ASCII character has one, always on the
/// same side. Prolog's punctuation is ASCII in any language.
fn evident_utf16(bytes: &[u8]) -> Option<Unit> {
    let (pairs, _) = bytes[..bytes.len().min(SAMPLE_BYTES)].as_chunks::<2>();
    [u16::from_le_bytes as Unit, u16::from_be_bytes].into_iter().find(|unit| {
        let ascii = pairs.iter().filter(|pair| (1..0x80).contains(&unit(**pair))).count();
        let swapped = pairs.iter().filter(|pair| unit(**pair) & 0xFF == 0).count();
        ascii >= 2 && ascii > pairs.len() / 8 && ascii > 4 * swapped
    })
}

fn utf8(bytes: Vec<u8>) -> Result<String, Undecodable> {
    String::from_utf8(bytes).map_err(|error| {
        let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        Undecodable {
            before: String::from_utf8_lossy(valid).into(),
            cause: format!("byte 0x{:02X} is not UTF-8, and may be of a legacy code page", rest[0]),
        }
    })
}

fn utf16(bytes: &[u8], unit: Unit) -> Result<String, Undecodable> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(c) => text.push(c),
            Err(error) => {
                let cause = format!("UTF-16 surrogate 0x{:X} is alone", error.unpaired_surrogate());
                return Err(Undecodable { before: text, cause });
            }
        }
    }
    if odd.is_empty() {
        return Ok(text);
    }
    Err(Undecodable { before: text, cause: "the UTF-16 text ends inside a character".into() })
}

/// A lone `\r` ends a line too, or a `%` comment would swallow the rest of such a file.
fn unix_lines(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
