//! The server's part in the process's [memory account](entail_engine::memory).

use entail_engine::memory::{self, Reservation};

use crate::failure::Failure;

/// A part of the process's limit, but no more than `most`, as the default of a setting.
pub(crate) fn part_of_limit(part: usize, most: u64) -> usize {
    let most = usize::try_from(most).unwrap_or(usize::MAX);
    memory::limit().map_or(most, |limit| most.min(limit / part))
}

/// Sets memory aside for `what`, whose size a client chose.
pub(crate) fn reserve(bytes: usize, what: &str) -> Result<Reservation, Failure> {
    memory::reserve(bytes).ok_or_else(|| {
        let [needed, left] = [bytes, memory::room()].map(|bytes| bytes >> 20);
        Failure::TooLarge(format!(
            "{what} needs {needed} MiB more, and the memory limit leaves the server {left} MiB"
        ))
    })
}

/// Adds to an upload. Its room doubles if there is memory for that, and otherwise grows by an eighth.
pub(crate) fn extend(upload: &mut Vec<u8>, bytes: &[u8], what: &str) -> Result<(), Failure> {
    let len = upload.len() + bytes.len();
    if len > upload.capacity() {
        let capacity = if 8 * len < memory::room() { 2 * len } else { len + len / 8 };
        let _room = reserve(capacity, what)?;
        upload.reserve_exact(capacity - upload.len());
    }
    upload.extend_from_slice(bytes);
    Ok(())
}
