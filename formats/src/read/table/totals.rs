//! A last row that sums up the others. It is imported, as it may be data, but not in silence.

const LABELS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale"];

/// Whether a row's first cell calls it a row of totals.
#[inline]
pub(in crate::read) fn is_label(cell: &str) -> bool {
    let Some(first) = cell.as_bytes().first().map(u8::to_ascii_lowercase) else { return false };
    let is_same = |label: &str| cell.trim_end_matches(':').eq_ignore_ascii_case(label);
    LABELS.iter().any(|it| it.as_bytes()[0] == first && is_same(it))
}

pub(in crate::read) fn warning(line: u64) -> String {
    let remedy = format!("`--lines 1-{}` leaves it out", line - 1);
    format!("line {line} looks like a row of totals, but is imported; {remedy}")
}
