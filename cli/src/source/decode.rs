//! The one place where source files are read and decoded.
//!
//! UTF-8 and UTF-16 are recognised. Another encoding must be declared, in the file or by a flag.
//! Lines come out ending in `\n`.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use entail_client::ErrorKind;
use entail_formats::encoding;

use super::display_name;
use crate::problem::Problem;

type Unit = fn([u8; 2]) -> u16;

/// Why a file is not text, with the part of it that is.
struct Undecodable {
    before: String,
    cause: String,
}

/// The name and the text of a file, or of standard input for `-`.
pub(super) fn read(
    path: &Path,
    fallback: Option<&'static Encoding>,
) -> Result<(String, String), Problem> {
    let name = display_name(path);
    let bytes = if path == Path::new("-") {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(path)
    };
    let bytes = bytes.map_err(|error| Problem::io(&format!("cannot read {name}"), &error))?;
    match decode(bytes, fallback) {
        Ok(text) => Ok((name, unix_lines(text))),
        Err(Undecodable { before, cause }) => {
            let before = unix_lines(before);
            let line = 1 + before.matches('\n').count();
            let column = 1 + before.chars().rev().take_while(|c| *c != '\n').count();
            let message = format!("{name}:{line}:{column}: {cause}");
            Err(Problem::new(ErrorKind::Syntax.name(), message))
        }
    }
}

fn decode(mut bytes: Vec<u8>, fallback: Option<&'static Encoding>) -> Result<String, Undecodable> {
    if encoding::is_utf32(&bytes) {
        let cause = "UTF-32 is not supported; save the file as UTF-8".into();
        return Err(Undecodable { before: String::new(), cause });
    }
    let mut text = match encoding::evident(&bytes) {
        Some((found, mark)) if found == UTF_16LE => utf16(&bytes[mark..], u16::from_le_bytes),
        Some((found, mark)) if found == UTF_16BE => utf16(&bytes[mark..], u16::from_be_bytes),
        Some((_, mark)) => utf8(bytes.split_off(mark), None),
        None => utf8(bytes, fallback),
    }?;
    if let Some(zero) = text.find('\0') {
        text.truncate(zero);
        return Err(Undecodable { before: text, cause: "a zero byte is not text".into() });
    }
    Ok(text)
}

/// Text that is valid UTF-8 is that, whatever is declared: a code page is hardly ever so by chance.
fn utf8(bytes: Vec<u8>, fallback: Option<&'static Encoding>) -> Result<String, Undecodable> {
    String::from_utf8(bytes).or_else(|error| {
        let (bytes, at) = (error.as_bytes(), error.utf8_error().valid_up_to());
        let code_page = declared(&String::from_utf8_lossy(bytes)).or(fallback);
        let decoded =
            code_page.and_then(|it| it.decode_without_bom_handling_and_without_replacement(bytes));
        decoded.map(String::from).ok_or_else(|| {
            let before = String::from_utf8_lossy(&bytes[..at]).into_owned();
            let (name, word) = encoding::suggest(bytes, at);
            let remedy = match before.is_ascii() {
                true => format!(
                    "if {word:?} is right, start the file with `:- encoding('{name}').`, \
                     or run it with --encoding {name}"
                ),
                false => "the text before it is, so mend that character".into(),
            };
            Undecodable {
                before,
                cause: format!("byte 0x{:02X} is not UTF-8; {remedy}", bytes[at]),
            }
        })
    })
}

/// By a line `:- encoding(Name).`, as SWI-Prolog has it.
fn declared(text: &str) -> Option<&'static Encoding> {
    text.split(['\n', '\r']).find_map(|line| {
        let name = line.strip_prefix(":-")?.trim_start().strip_prefix("encoding(")?;
        encoding::named(name.split_once(')')?.0.trim_matches([' ', '\'']))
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
