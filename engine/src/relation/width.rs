//! Compiles a loop over rows once for each small width.

/// Calls a function that is generic in a width: with the width if it is small, and otherwise with 0.
macro_rules! by_width {
    ($width:expr, $($function:ident).+($($argument:expr),*)) => {
        match $width {
            1 => $($function).+::<1>($($argument),*),
            2 => $($function).+::<2>($($argument),*),
            3 => $($function).+::<3>($($argument),*),
            4 => $($function).+::<4>($($argument),*),
            _ => $($function).+::<0>($($argument),*),
        }
    };
}
pub(crate) use by_width;

/// The width that `by_width!` passed on.
#[inline(always)]
pub(crate) fn known_width<const WIDTH: usize>(otherwise: usize) -> usize {
    if WIDTH == 0 { otherwise } else { WIDTH }
}
