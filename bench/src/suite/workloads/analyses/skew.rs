//! Random choices that favour a few values, as names in code and links in data do.

use fastrand::Rng;

pub(super) fn chance(rng: &mut Rng, percent: u32) -> bool {
    rng.u32(..100) < percent
}

/// A number below the bound, by Zipf's law: the n-th is about 1/n as likely as the first.
pub(super) fn zipf(rng: &mut Rng, bound: u32) -> u32 {
    ((f64::from(bound + 1).powf(rng.f64()) as u32) - 1).min(bound - 1)
}

/// One of the items, with the first ones favoured.
pub(super) fn popular<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[zipf(rng, items.len() as u32) as usize]
}

/// One of the items, with the last ones favoured.
pub(super) fn recent<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[items.len() - 1 - zipf(rng, items.len() as u32) as usize]
}

pub(super) fn uniform<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

/// Splits a total into sizes: the largest, a half of it, a third, down to an eighth, and again.
/// They are not random, since the largest parts decide the work, which a seed should change little.
pub(super) fn parts(total: u32, largest: u32) -> impl Iterator<Item = u32> {
    (1..=8).cycle().scan(total, move |left, rank| {
        let size = (largest / rank).min(*left);
        *left -= size;
        (size > 0).then_some(size)
    })
}
