//! Reads the values of settings, and refuses those that cannot be meant.

use std::time::Duration;

use serde::{Deserialize, Deserializer, de};

const UNITS: [(&str, u64); 10] = [
    ("", 1),
    ("b", 1),
    ("kb", 1_000),
    ("mb", 1_000_000),
    ("gb", 1_000_000_000),
    ("tb", 1_000_000_000_000),
    ("kib", 1 << 10),
    ("mib", 1 << 20),
    ("gib", 1 << 30),
    ("tib", 1 << 40),
];

pub(super) fn count<'de, D: Deserializer<'de>>(source: D) -> Result<usize, D::Error> {
    let most = u32::MAX;
    match i64::deserialize(source)? {
        value if (1..=i64::from(most)).contains(&value) => Ok(value as usize),
        value => Err(de::Error::custom(format!("expected a number from 1 to {most}, not {value}"))),
    }
}

pub(super) fn seconds<'de, D: Deserializer<'de>>(source: D) -> Result<Duration, D::Error> {
    match f64::deserialize(source)? {
        value if (0.001..=1e9).contains(&value) => Ok(Duration::from_secs_f64(value)),
        value => Err(de::Error::custom(format!("expected from 0.001 to 1e9 seconds, not {value}"))),
    }
}

pub(super) fn some_seconds<'de, D: Deserializer<'de>>(
    source: D,
) -> Result<Option<Duration>, D::Error> {
    seconds(source).map(Some)
}

pub(super) fn bytes<'de, D: Deserializer<'de>>(source: D) -> Result<usize, D::Error> {
    size(&String::deserialize(source)?).map_err(de::Error::custom)
}

pub(super) fn size(text: &str) -> Result<usize, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text[number.len()..]));
    let size = number.trim().parse::<f64>().ok().zip(unit).map(|(n, unit)| n * unit.1 as f64);
    size.filter(|size| (1.0..=1e18).contains(size))
        .map(|size| size as usize)
        .ok_or_else(|| format!("expected a size such as 65536, 512MiB or 2GB, not {text}"))
}
