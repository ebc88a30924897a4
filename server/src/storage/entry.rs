//! The bytes of a log entry, a snapshot and a backup, which docs/storage.md specifies.
//!
//! All three are an entry: a step from one state to the next. For the last two, the state before it is an
//! empty database. An entry is applied while it is read. Its checksum comes last, and a wrong one undoes it.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Write};

use crc32fast::Hasher;
use entail_engine::{Database, ErrorKind, Revision};

use super::{Encode, FORMAT, Pieces, Position, StorageError, check_format};
use crate::receipts::{Key, Receipt};

const BACKUP_MAGIC: [u8; 8] = *b"ENTAILBK";
const CHECKSUM_BYTES: usize = 4;

/// An entry that is being read: all its bytes but the checksum, whose check stands in for their end.
pub(crate) struct Reader<'a> {
    position: Position,
    /// Until they end or fail.
    pieces: Option<&'a mut Pieces<'a>>,
    /// From `next` on, what has not been consumed. Its last bytes may prove to be the checksum.
    buffer: Vec<u8>,
    next: usize,
    hasher: Hasher,
    size: usize,
    failure: Option<StorageError>,
}

/// What an entry had beside its record.
pub(crate) struct Replayed {
    pub(crate) receipts: Vec<(Key, Receipt)>,
    pub(crate) size: usize,
}

struct Summing<'a>(Hasher, &'a mut dyn Write);

/// Makes a commit's record an entry, where it stands.
pub(crate) fn enclose(
    position: Position,
    revision: Revision,
    receipt: Option<(Key, Receipt)>,
    mut record: Vec<u8>,
) -> Vec<u8> {
    let (mut header, mut hasher) = (Vec::new(), hasher(position));
    write_header(revision, receipt.into_iter(), &mut header).expect("a vector takes anything");
    record.reserve_exact(header.len() + CHECKSUM_BYTES);
    record.splice(..0, header);
    hasher.update(&record);
    record.extend(hasher.finalize().to_le_bytes());
    record
}

pub(crate) fn write(
    position: Position,
    revision: Revision,
    receipts: impl ExactSizeIterator<Item = (Key, Receipt)>,
    record: &Encode<'_>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut summing = Summing(hasher(position), out);
    write_header(revision, receipts, &mut summing)?;
    record(&mut summing)?;
    summing.1.write_all(&summing.0.finalize().to_le_bytes())
}

/// The entry that follows is at position 0.
pub(crate) fn begin_backup(out: &mut dyn Write) -> io::Result<()> {
    out.write_all([BACKUP_MAGIC, FORMAT.to_le_bytes()].as_flattened())
}

fn write_header(
    revision: Revision,
    mut receipts: impl ExactSizeIterator<Item = (Key, Receipt)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    out.write_all([revision.0, receipts.len() as u64].map(u64::to_le_bytes).as_flattened())?;
    receipts.try_for_each(|(key, Receipt { fingerprint, revision, asserted, retracted })| {
        let numbers = [fingerprint, revision.0, asserted, retracted];
        out.write_all(&key.0)?;
        out.write_all(numbers.map(u64::to_le_bytes).as_flattened())
    })
}

impl<'a> Reader<'a> {
    pub(crate) fn new(position: Position, pieces: &'a mut Pieces<'a>) -> Reader<'a> {
        let (buffer, next, size, failure) = Default::default();
        let (pieces, hasher) = (Some(pieces), hasher(position));
        Reader { position, pieces, buffer, next, hasher, size, failure }
    }

    pub(crate) fn of_backup(pieces: &'a mut Pieces<'a>) -> Result<Reader<'a>, StorageError> {
        let mut reader = Reader::new(Position(0), pieces);
        let magic = reader.array().ok().filter(|magic| *magic == BACKUP_MAGIC);
        match magic.and_then(|_| reader.number().ok()) {
            Some(format) => {
                check_format(format).map(|()| Reader { hasher: hasher(Position(0)), ..reader })
            }
            None => Err(StorageError::Damaged("it does not begin as a backup of Entail".into())),
        }
    }

    /// Applies all of the entry or nothing. Of its receipts, only so many of the last are kept.
    pub(crate) fn replay(
        mut self,
        database: &mut Database,
        most_receipts: usize,
    ) -> Result<Replayed, StorageError> {
        let error = match self.header(most_receipts) {
            Ok((revision, receipts)) => match database.replay_from(revision, &mut self) {
                Ok(()) => return Ok(Replayed { receipts, size: self.size }),
                Err(error) if error.kind() == ErrorKind::Resource => StorageError::OutOfMemory,
                Err(error) => StorageError::Unloadable(error),
            },
            Err(_) => self.wrong_checksum(),
        };
        // Damage can look like any other error, until the checksum is reached.
        _ = io::copy(&mut self, &mut io::sink());
        Err(self.failure.unwrap_or(error))
    }

    fn header(&mut self, most_receipts: usize) -> io::Result<(Revision, Vec<(Key, Receipt)>)> {
        let (revision, mut receipts) = (Revision(self.number()?), VecDeque::new());
        for _ in 0..self.number()? {
            let key = Key(self.array()?);
            let (fingerprint, revision) = (self.number()?, Revision(self.number()?));
            let (asserted, retracted) = (self.number()?, self.number()?);
            if receipts.len() == most_receipts {
                receipts.pop_front();
            }
            receipts.push_back((key, Receipt { fingerprint, revision, asserted, retracted }));
        }
        Ok((revision, receipts.into()))
    }

    fn number(&mut self) -> io::Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes).map(|()| bytes)
    }

    fn wrong_checksum(&self) -> StorageError {
        StorageError::Damaged(match self.position {
            Position(0) => "its checksum is wrong".into(),
            Position(position) => format!("the checksum of entry {position} is wrong"),
        })
    }
}

impl BufRead for Reader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.buffer.len() - self.next <= CHECKSUM_BYTES
            && let Some(pieces) = self.pieces.take()
        {
            self.buffer.drain(..std::mem::take(&mut self.next));
            match pieces.next() {
                Some(Ok(piece)) => {
                    self.size += piece.len();
                    self.buffer.extend(piece);
                    self.pieces = Some(pieces);
                }
                Some(Err(error)) => self.failure = Some(error),
                None if self.buffer == self.hasher.clone().finalize().to_le_bytes() => {}
                None => self.failure = Some(self.wrong_checksum()),
            }
        }
        match self.failure {
            Some(_) => Err(io::ErrorKind::InvalidData.into()),
            None => Ok(&self.buffer[self.next..self.buffer.len() - CHECKSUM_BYTES]),
        }
    }

    fn consume(&mut self, amount: usize) {
        self.hasher.update(&self.buffer[self.next..][..amount]);
        self.next += amount;
    }
}

impl Read for Reader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(out)?;
        self.consume(amount);
        Ok(amount)
    }
}

impl Write for Summing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        self.1.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}

/// The checksum covers the position, so that an entry in another's place is noticed.
fn hasher(position: Position) -> Hasher {
    let mut hasher = Hasher::new();
    hasher.update(&position.0.to_le_bytes());
    hasher
}

#[cfg(test)]
mod tests {
    use entail_engine::Limits;

    use super::*;

    const AT: Position = Position(7);

    fn dump(database: &mut Database) -> String {
        database.snapshot().lines().map(Result::unwrap).collect()
    }

    /// An entry with a receipt, and the dump of what it leads to.
    fn sample() -> (Vec<u8>, String) {
        let mut database = Database::new();
        database.keep_records();
        let program = ":- table p/2. p(X, f(Y, 1.5)) :- q(Y, X). q(\"s\", 99999999999999999999).";
        database.load("p.pl", program, &Limits::default()).unwrap();
        let (revision, record) = database.take_records().remove(0);
        let receipt = Receipt { fingerprint: 1, revision, asserted: 2, retracted: 0 };
        let place = record.as_ptr();
        let entry = enclose(AT, revision, Some((Key([3; 16]), receipt)), record);
        assert_eq!(entry.as_ptr(), place, "the record was copied");
        (entry, dump(&mut database))
    }

    fn replay(entry: &[u8], size: usize, to: &mut Database) -> Result<Replayed, StorageError> {
        Reader::new(AT, &mut entry.chunks(size).map(|piece| Ok(piece.into()))).replay(to, 10)
    }

    #[test]
    fn an_entry_reads_the_same_in_pieces_of_any_size() {
        let (entry, expected) = sample();
        for size in [1, 2, 3, 4, 5, 7, entry.len() - 4, entry.len() - 1, entry.len()] {
            let mut database = Database::new();
            let Replayed { receipts, size } = replay(&entry, size, &mut database).unwrap();
            assert_eq!((receipts.len(), receipts[0].1.asserted, size), (1, 2, entry.len()));
            assert_eq!(dump(&mut database), expected);
        }
    }

    #[test]
    fn any_flipped_bit_or_cut_is_damage_and_applies_nothing() {
        let ((entry, _), mut database) = (sample(), Database::new());
        let flipped = (0..entry.len() * 8).map(|bit| {
            let mut flipped = entry.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            flipped
        });
        for damaged in flipped.chain((0..entry.len()).map(|end| entry[..end].to_vec())) {
            let error = replay(&damaged, 16, &mut database).map(drop).unwrap_err();
            assert_eq!(error.to_string(), "is damaged: the checksum of entry 7 is wrong");
        }
        assert_eq!(database.revision(), Revision(0));
        assert_eq!(dump(&mut database), dump(&mut Database::new()));
    }

    #[test]
    fn a_failure_to_read_is_not_taken_for_damage() {
        let ((entry, _), mut database) = (sample(), Database::new());
        let mut pieces = [Ok(entry), Err(StorageError::Unavailable("lost".into()))].into_iter();
        let outcome = Reader::new(AT, &mut pieces).replay(&mut database, 10);
        assert!(matches!(outcome, Err(StorageError::Unavailable(_))));
        assert_eq!(dump(&mut database), dump(&mut Database::new()));
    }
}
