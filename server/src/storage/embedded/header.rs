//! The one thing in redb's header that no checksum covers and that can lose a commit.
//!
//! The header has slots for two commits, and a bit that says which is in force. If that bit flips, redb opens
//! the commit before the last and finds nothing wrong. A crash in the middle of a commit leaves a header
//! that looks the same, so it cannot be refused. The later commit is taken if it is whole, which is right
//! in both cases. A file whose earlier commit does not open is refused, since the damage may be in the
//! number that makes that commit seem the earlier. The layout is that of redb's file format 3.

use redb::StorageBackend;

use crate::storage::StorageError;

/// The byte whose lowest bit picks the slot.
pub(super) const FLAGS_OFFSET: u64 = 9;
pub(super) const HEADER_BYTES: usize = 320;
/// Where each slot has the number of its commit.
const NUMBER_OFFSETS: [usize; 2] = [64 + 104, 192 + 104];

/// The flags that would put the other slot in force, if that claims to have the later commit.
pub(super) fn flags_of_later_commit(disk: &dyn StorageBackend) -> Result<Option<u8>, StorageError> {
    let mut header = [0; HEADER_BYTES];
    disk.read(0, &mut header)?;
    let numbers =
        NUMBER_OFFSETS.map(|at| header[at..].first_chunk().copied().map(u64::from_le_bytes));
    let flags = header[FLAGS_OFFSET as usize];
    let slot = usize::from(flags & 1);
    Ok((numbers[1 - slot] > numbers[slot]).then_some(flags ^ 1))
}
