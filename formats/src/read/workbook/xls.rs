//! The [`Notes`] of an `.xls` workbook, and whether the library may be given it.
//!
//! A cell of 14 bytes can stand for a shared text of 32,767 characters, which the library copies.
//! The names of records are those of [MS-XLS].

use std::io::{BufReader, Read};

use cfb::CompoundFile;

use super::notes::Notes;
use super::package::damaged;
use crate::Error;
use crate::read::input::Input;
use crate::read::recognise::ENCRYPTED;
use crate::wording::size;

const MAX_BYTES: usize = 1 << 30;

const EOF: usize = 0x0A;
const FILE_PASS: usize = 0x2F;
const CONTINUE: usize = 0x3C;
const COL_INFO: usize = 0x7D;
const BOUND_SHEET: usize = 0x85;
const SST: usize = 0xFC;
const LABEL_SST: usize = 0xFD;
const ROW: usize = 0x208;
const BOF: usize = 0x809;

/// One for each sheet, in order.
pub(super) fn notes(input: &Input) -> Result<Vec<Notes>, Error> {
    let mut file =
        CompoundFile::open(BufReader::new(input.file()?)).map_err(|it| damaged(input, it))?;
    // An encrypted `.xlsx` comes in this container too.
    if file.exists("EncryptedPackage") {
        return Err(input.refusal(ENCRYPTED));
    }
    let (name, mut stream) = (
        if file.exists("Book") && !file.exists("Workbook") { "Book" } else { "Workbook" },
        Vec::new(),
    );
    let most = input.allowance(MAX_BYTES);
    let read = file.open_stream(name).and_then(|it| it.take(most as u64).read_to_end(&mut stream));
    let mut bytes = read.map_err(|it| damaged(input, it))?;
    let globals = Vec::from_iter(records(&stream));
    if globals.iter().any(|(kind, _)| *kind == FILE_PASS) {
        return Err(input.refusal(ENCRYPTED));
    }
    let table =
        globals.iter().rposition(|(kind, _)| *kind == SST).map_or(&[][..], |at| &globals[at..]);
    let pieces =
        table.iter().enumerate().take_while(|(at, (kind, _))| *at == 0 || *kind == CONTINUE);
    let lengths = text_lengths(pieces.map(|(_, (_, body))| *body));

    let mut sheets = Vec::new();
    for (_, body) in globals.iter().filter(|(kind, _)| *kind == BOUND_SHEET) {
        let mut notes = Notes::default();
        for (kind, body) in records(stream.get(number(body, 0, 4)..).unwrap_or_default()) {
            let [first, last] = [0, 2].map(|at| number(body, at, 2) as u32);
            bytes += 4 + body.len();
            match kind {
                ROW if number(body, 12, 1) & 0x20 != 0 => notes.hidden_rows.push(first..=first),
                COL_INFO if number(body, 8, 1) & 1 != 0 => notes.hidden_columns.push(first..=last),
                LABEL_SST => bytes += lengths.get(number(body, 6, 4)).unwrap_or(&0),
                _ => {}
            }
            if bytes > most {
                let why = format!("its cells take more than {}; save the sheet as CSV", size(most));
                return Err(input.refusal(why));
            }
        }
        sheets.push(notes);
    }
    Ok(sheets)
}

/// Little-endian, and 0 past the end.
fn number(bytes: &[u8], at: usize, length: usize) -> usize {
    let bytes = bytes.get(at..at + length).unwrap_or_default();
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// The kind and body of each record up to the end of a sheet, which may have charts inside it.
fn records(mut rest: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut depth = 0;
    std::iter::from_fn(move || {
        let (kind, body);
        (kind, (body, rest)) =
            (number(rest, 0, 2), rest.get(4..)?.split_at_checked(number(rest, 2, 2))?);
        depth += i64::from(kind == BOF) - i64::from(kind == EOF);
        (kind != EOF || depth > 0).then_some((kind, body))
    })
}

/// The number of characters in each shared text. A text may go on in the next piece.
fn text_lengths<'a>(mut pieces: impl Iterator<Item = &'a [u8]>) -> Vec<usize> {
    let mut rest = pieces.next().and_then(|first| first.get(8..)).unwrap_or_default();
    let next = || {
        if rest.is_empty() {
            rest = pieces.next()?;
        }
        let (length, mut flags) = (number(rest, 0, 2), number(rest, 2, 1));
        let (runs, phonetics) = (if flags & 8 != 0 { 2 } else { 0 }, flags & 4);
        let mut after = 4 * number(rest, 3, runs) + number(rest, 3 + runs, phonetics);
        rest = rest.get(3 + runs + phonetics..)?;
        // Each piece says anew whether its characters have one byte or two.
        let mut left = length;
        while left << (flags & 1) > rest.len() {
            left -= rest.len() >> (flags & 1);
            let (first, more) = pieces.next()?.split_first()?;
            (flags, rest) = (usize::from(*first), more);
        }
        after += left << (flags & 1);
        while after > rest.len() {
            (after, rest) = (after - rest.len(), pieces.next()?);
        }
        rest = &rest[after..];
        Some(length)
    };
    std::iter::from_fn(next).collect()
}
