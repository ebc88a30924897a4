//! Floats as text.

use std::fmt::Write;

/// Appends the fewest digits that read back as `value`, always with a dot.
///
/// No database holds a float that is not finite, but a message may name one: `inf` or `nan`.
pub(crate) fn write_float(out: &mut String, value: f64) {
    if !value.is_finite() {
        return out.push_str(&value.to_string().to_lowercase());
    }
    let start = out.len();
    let is_moderate = value == 0.0 || (1e-4..1e15).contains(&value.abs());
    // Writing to a string cannot fail.
    let _ = if is_moderate { write!(out, "{value}") } else { write!(out, "{value:e}") };
    if !out[start..].contains('.') {
        let mantissa_end = out[start..].find('e').map_or(out.len(), |length| start + length);
        out.insert_str(mantissa_end, ".0");
    }
}
