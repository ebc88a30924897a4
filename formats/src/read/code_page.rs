//! Whether a file that is not UTF-8 is surely Windows-1252, as Excel saves CSV in the West.
//!
//! The detector always has an answer, and knows neither Mac Roman nor the Western DOS code pages,
//! which Excel saves too. So its answer counts only if every word then looks like a Western one.

use std::collections::BTreeSet;
use std::io::{self, BufRead, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::WINDOWS_1252;

use super::lines::MAX_ROW_BYTES;

/// How many different words the detector gets.
const SAMPLE_WORDS: usize = 10_000;
/// A word keeps to one of these. Icelandic is left out, as Turkish would pass for it.
const ALPHABETS: [&str; 6] =
    ["äöüßé", "àâæçéèêëîïôœùûü", "áéíóúüñïçàèòºª", "áàâãçéêíóôõúüºª", "àèéìíòóù", "åäöæøéü"];
/// These have the same bytes in the Central European and Turkish code pages, so they need no detector.
const COMMON_LETTERS: &str = "äöüßáéíóúë";
/// Signs that stand between letters, after one, before one, next to another sign, and apart from letters.
const INNER_SIGNS: &str = "’–—´·\u{A0}";
const CLOSING_SIGNS: &str = "’”“»…®™©°²³€\u{A0}";
const OPENING_SIGNS: &str = "‘“„«¿¡°µ€£\u{A0}";
const PAIRED_SIGNS: &str = "‘’“”„…€\u{A0}";
const LONE_SIGNS: &str = "‘’“”„«»–—…•·€£¥¢§©®™°±²³¼½¾×÷´¿¡\u{A0}";

/// The first words beyond ASCII, if the guess is sure.
pub(super) fn western_words(mut bytes: impl BufRead) -> io::Result<Option<Vec<String>>> {
    let (mut line, mut seen, mut sample) = (Vec::new(), BTreeSet::new(), Vec::new());
    while bytes.by_ref().take(MAX_ROW_BYTES as u64).read_until(b'\n', &mut line)? > 0 {
        // Any UTF-8 beyond ASCII means that encodings are mixed.
        if line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
            return Ok(None);
        }
        // In DOS these two are `ä` and `ö`. As quotes they come in pairs.
        let has = |bytes: &[u8]| line.iter().any(|byte| bytes.contains(byte));
        if has(b"\x84\x94") && !has(b"\x93") {
            return Ok(None);
        }
        let words = line.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
        for word in words.filter(|word| !word.is_ascii()) {
            if !is_western(&decoded(word)) {
                return Ok(None);
            }
            if sample.len() < SAMPLE_WORDS && word.len() < 100 && seen.insert(word.to_vec()) {
                sample.push(word.to_vec());
            }
        }
        line.clear();
    }
    let joined = sample.join(&b' ');
    let text = decoded(&joined);
    let is_common = |it: char| it.is_ascii() || !it.is_alphabetic() || is_in(COMMON_LETTERS, it);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&joined, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let is_sure = !sample.is_empty()
        && (text.chars().all(is_common) || guess.decode_without_bom_handling(&joined).0 == text);
    Ok(is_sure.then(|| sample.iter().take(3).map(|word| decoded(word)).collect()))
}

fn decoded(bytes: &[u8]) -> String {
    WINDOWS_1252.decode_without_bom_handling(bytes).0.into()
}

fn is_in(alphabet: &str, letter: char) -> bool {
    letter.to_lowercase().all(|it| alphabet.contains(it))
}

fn is_letter(character: char) -> bool {
    character.is_alphabetic() && character != 'µ'
}

fn is_western(word: &str) -> bool {
    let characters = Vec::from_iter(word.chars());
    let has_letter =
        |at: Option<usize>| at.and_then(|it| characters.get(it)).is_some_and(|it| is_letter(*it));
    let signs_fit =
        characters.iter().enumerate().filter(|(_, it)| !is_letter(**it)).all(|(at, sign)| {
            match (has_letter(at.checked_sub(1)), has_letter(Some(at + 1))) {
                (true, true) => INNER_SIGNS.contains(*sign),
                (true, false) => CLOSING_SIGNS.contains(*sign),
                (false, true) => OPENING_SIGNS.contains(*sign),
                (false, false) => LONE_SIGNS.contains(*sign),
            }
        });
    // Two signs in a row are more often one character of Chinese or Korean.
    let is_pair =
        |pair: &[char]| pair.iter().all(|it| !is_letter(*it) && !PAIRED_SIGNS.contains(*it));
    signs_fit
        && !characters.windows(2).any(is_pair)
        && word.split(|it| !is_letter(it)).all(is_spelled_well)
}

fn is_spelled_well(word: &str) -> bool {
    let letters = Vec::from_iter(word.chars());
    let accented = || letters.iter().filter(|it| !it.is_ascii());
    let has_odd_capital = letters
        .windows(2)
        .any(|it| it[0].is_lowercase() && it[1].is_uppercase() && !it[1].is_ascii());
    // Other scripts have whole words beyond ASCII.
    let is_foreign = letters.windows(3).any(|run| !run.iter().any(char::is_ascii))
        || (letters.len() == 2 && accented().count() == 2);
    !has_odd_capital
        && !is_foreign
        && ALPHABETS.iter().any(|alphabet| accented().all(|it| is_in(alphabet, *it)))
}
