//! The bytes of a log entry, a snapshot and a backup, which docs/storage.md specifies.
//!
//! All three are an [`Entry`]: a step from one state to the next. For the last two, the state before
//! it is an empty database.

use entail_engine::Revision;

use super::{FORMAT, Position, StorageError};
use crate::receipts::{Key, Receipt};

const BACKUP_MAGIC: &[u8] = b"ENTAILBK";

pub(crate) struct Entry<'a> {
    /// The revision after it.
    pub(crate) revision: Revision,
    pub(crate) receipts: Vec<(Key, Receipt)>,
    pub(crate) record: &'a [u8],
}

impl<'a> Entry<'a> {
    pub(crate) fn encode(&self, position: Position) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(20 + self.receipts.len() * 48 + self.record.len());
        bytes.extend(self.revision.0.to_le_bytes());
        bytes.extend((self.receipts.len() as u64).to_le_bytes());
        for (key, Receipt { fingerprint, revision, asserted, retracted }) in &self.receipts {
            bytes.extend(key.0);
            for number in [fingerprint, &revision.0, asserted, retracted] {
                bytes.extend(number.to_le_bytes());
            }
        }
        bytes.extend_from_slice(self.record);
        bytes.extend(checksum(position, &bytes));
        bytes
    }

    pub(crate) fn decode(position: Position, bytes: &'a [u8]) -> Result<Entry<'a>, StorageError> {
        let body = bytes.split_last_chunk().filter(|(body, sum)| **sum == checksum(position, body));
        body.and_then(|(body, _)| Entry::parse(body)).ok_or_else(|| {
            StorageError::Damaged(match position {
                Position(0) => "its checksum is wrong".into(),
                Position(position) => format!("the checksum of entry {position} is wrong"),
            })
        })
    }

    pub(crate) fn to_backup(&self) -> Vec<u8> {
        [BACKUP_MAGIC, &FORMAT.to_le_bytes(), &self.encode(Position(0))].concat()
    }

    pub(crate) fn from_backup(bytes: &'a [u8]) -> Result<Entry<'a>, StorageError> {
        let mut rest = bytes.strip_prefix(BACKUP_MAGIC).unwrap_or_default();
        match number(&mut rest) {
            Some(FORMAT) => Entry::decode(Position(0), rest),
            Some(other) => Err(StorageError::OtherFormat(other)),
            None => Err(StorageError::Damaged("it does not begin as a backup of Entail".into())),
        }
    }

    fn parse(mut rest: &'a [u8]) -> Option<Entry<'a>> {
        let revision = Revision(number(&mut rest)?);
        let receipts = (0..number(&mut rest)?).map(|_| {
            let key = Key(rest.split_off(..size_of::<Key>())?.try_into().ok()?);
            let (fingerprint, revision) = (number(&mut rest)?, Revision(number(&mut rest)?));
            let (asserted, retracted) = (number(&mut rest)?, number(&mut rest)?);
            Some((key, Receipt { fingerprint, revision, asserted, retracted }))
        });
        Some(Entry { revision, receipts: receipts.collect::<Option<_>>()?, record: rest })
    }
}

fn number(rest: &mut &[u8]) -> Option<u64> {
    Some(u64::from_le_bytes(rest.split_off(..8)?.try_into().ok()?))
}

/// It covers the position, so that an entry in another's place is noticed.
fn checksum(position: Position, body: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&position.0.to_le_bytes());
    hasher.update(body);
    hasher.finalize().to_le_bytes()
}
