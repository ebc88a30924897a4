//! Snapshots that are saved in steps on a disk that fails, and files with a flipped bit.

use std::sync::Arc;

use fastrand::Rng;
use redb::{ReadableTableMetadata, TableHandle};

use super::*;
use crate::storage::Pieces;
use crate::storage::simulated::{Fault, SimulatedDisk};

/// The positions of the snapshot in the store, and of the one that replaces it.
const OLD: Position = Position(2);
const NEW: Position = Position(6);

/// Three pieces, which differ from those of any other position.
fn snapshot(at: Position) -> Vec<u8> {
    (0..2 * PIECE_BYTES as u64 + 100).map(|index| (index % 251 + at.0) as u8).collect()
}

/// The same, a piece at a time.
fn parts(at: Position) -> impl Iterator<Item = Part> {
    let part = |piece: &[u8]| Part { bytes: piece.into(), is_last: piece.len() < PIECE_BYTES };
    Vec::from_iter(snapshot(at).chunks(PIECE_BYTES).map(part)).into_iter()
}

fn save(store: &mut Embedded, at: Position) {
    let (mut parts, mut stage) = (parts(at), Stage::Start);
    while stage != Stage::Saved {
        stage = store.save_step(at, &mut parts, stage).unwrap();
    }
}

fn whole(pieces: &mut Pieces<'_>) -> Vec<u8> {
    pieces.flat_map(Result::unwrap).collect()
}

/// One entry has two pieces, so a step can remove half of it.
fn entry(at: Position) -> Vec<u8> {
    vec![at.0 as u8; if at.0 == 4 { PIECE_BYTES + 1 } else { 10 }]
}

/// A step does one row, and more only to catch up.
fn open(disk: &Arc<SimulatedDisk>) -> Embedded {
    Embedded { step_bytes: 1, ..Embedded::on(disk.clone(), None) }
}

/// It has the snapshot at `OLD`, and the log up to `NEW`.
fn prepared() -> Arc<SimulatedDisk> {
    let disk = SimulatedDisk::formatted();
    let mut store = open(&disk);
    store.append(Position(0), &Vec::from_iter((1..=NEW.0).map(Position).map(entry))).unwrap();
    save(&mut store, OLD);
    disk
}

/// Saves the snapshot at `NEW`, with an entry after each step. `end` follows the durable entries.
fn save_beside_appends(store: &mut Embedded, end: &mut Position) -> Result<(), StorageError> {
    let (mut parts, mut stage) = (parts(NEW), Stage::Start);
    while stage != Stage::Saved {
        stage = store.save_step(NEW, &mut parts, stage)?;
        store.append(*end, &[entry(end.next())])?;
        *end = end.next();
    }
    Ok(())
}

/// Checks that the snapshot and the entries after it are whole. Returns their first and last position.
fn load(store: &mut Embedded) -> (Position, Position) {
    let mut at = Position(0);
    let loaded = store.load_snapshot(&mut |position, pieces| {
        assert!(whole(pieces) == snapshot(position));
        at = position;
        Ok(())
    });
    loaded.unwrap();
    let mut end = at;
    let read = store.read(at, &mut |position, pieces| {
        assert!(whole(pieces) == entry(position));
        end = position;
        Ok(())
    });
    read.unwrap();
    (at, end)
}

/// The names of the tables, and the number of pieces in the log.
fn contents(store: &mut Embedded) -> (String, u64) {
    let transaction = store.readable().unwrap().begin_read().unwrap();
    let names = transaction.list_tables().unwrap().map(|table| table.name().to_owned());
    (Vec::from_iter(names).join(" "), transaction.open_table(LOG).unwrap().len().unwrap())
}

#[test]
fn a_fault_at_any_point_of_a_save_leaves_one_whole_snapshot_and_its_log() {
    let (prepared, mut rng) = (prepared(), Rng::with_seed(1));
    for fault in [Fault::Torn, Fault::PowerCut] {
        let mut loaded = Vec::new();
        for step in 0.. {
            let (disk, mut durable) = (prepared.after_power_cut(&mut rng), NEW);
            disk.plan(Some((step, fault)));
            let mut store = open(&disk);
            if save_beside_appends(&mut store, &mut durable).is_ok() && !disk.has_failed() {
                break;
            }
            let mut store = open(&disk.after_power_cut(&mut rng));
            let (at, end) = load(&mut store);
            assert!(end >= durable, "{fault:?} at step {step}");
            loaded.push(at);

            store.append(end, &[entry(end.next())]).unwrap();
            assert_eq!(contents(&mut store).0, "log meta snapshot");
            store.step_bytes = STEP_BYTES;
            save(&mut store, end.next());
            assert_eq!(load(&mut store), (end.next(), end.next()));
            assert_eq!(contents(&mut store), ("log meta snapshot".into(), 0));
        }
        assert!(loaded.contains(&OLD) && loaded.contains(&NEW));
    }
}

#[test]
fn a_step_does_no_more_than_its_allowance() {
    let (mut store, mut parts, mut stages) = (open(&prepared()), parts(NEW), vec![Stage::Start]);
    while let Some(&stage) = stages.last().filter(|&&stage| stage != Stage::Saved) {
        assert_eq!(load(&mut store), (if stage == Stage::Trimming { NEW } else { OLD }, NEW));
        stages.push(store.save_step(NEW, &mut parts, stage).unwrap());
    }
    // Three pieces are written, three retired, and five removed from the log.
    assert_eq!(stages.len() - 1, 3 + 3 + 5);
    assert_eq!(contents(&mut store), ("log meta snapshot".into(), 0));
}

#[test]
fn a_step_grows_with_what_was_appended_since_the_last() {
    let (mut store, mut parts) = (open(&prepared()), parts(NEW));
    let stage = store.save_step(NEW, &mut parts, Stage::Start).unwrap();
    store.append(NEW, &[vec![0; 2 * PIECE_BYTES]]).unwrap();
    assert_eq!(store.save_step(NEW, &mut parts, stage).unwrap(), Stage::Saved);
}

#[test]
fn a_save_that_is_given_up_leaves_nothing_in_the_next() {
    let restored = NEW.next();
    for steps in 1..8 {
        let (mut store, mut parts, mut stage) = (open(&prepared()), parts(NEW), Stage::Start);
        for _ in 0..steps {
            stage = store.save_step(NEW, &mut parts, stage).unwrap();
        }
        save(&mut store, restored);
        assert_eq!(load(&mut store), (restored, restored));
        assert_eq!(contents(&mut store), ("log meta snapshot".into(), 0));
    }
}

/// The file of a log of three entries, as a kill would leave it and as a shutdown does.
fn files() -> [Vec<u8>; 2] {
    let disk = SimulatedDisk::formatted();
    let mut store = open(&disk);
    (0..3).map(Position).for_each(|end| store.append(end, &[entry(end.next())]).unwrap());
    let killed = disk.bytes();
    drop(store);
    [killed, disk.bytes()]
}

/// Where the log ends, whose entries must be whole.
fn end_of_log(store: &mut Embedded) -> Result<u64, StorageError> {
    let mut end = 0;
    let read = store.read(Position(0), &mut |position, pieces| {
        assert_eq!(whole(pieces), entry(position));
        end = position.0;
        Ok(())
    });
    read.map(|()| end)
}

fn flipped(file: &[u8], bit: usize) -> Arc<SimulatedDisk> {
    let mut bytes = file.to_vec();
    bytes[bit / 8] ^= 1 << (bit % 8);
    SimulatedDisk::holding(bytes)
}

#[test]
fn a_flipped_bit_is_harmless_or_is_called_damage() {
    let mut rng = Rng::with_seed(1);
    for file in files() {
        let used = Vec::from_iter((header::HEADER_BYTES..file.len()).filter(|&at| file[at] != 0));
        let sample = (0..200).map(|_| 8 * used[rng.usize(..used.len())] + rng.usize(..8));
        for bit in (0..8 * header::HEADER_BYTES).chain(sample) {
            let end = end_of_log(&mut open(&flipped(&file, bit)));
            assert!(matches!(end, Ok(3) | Err(StorageError::Damaged(_))), "bit {bit}: {end:?}");
        }
    }
}

#[test]
fn a_header_with_flipped_flags_is_mended_by_the_next_write() {
    let [file, _] = files();
    for bit in 0..8 {
        let disk = flipped(&file, 8 * FLAGS_OFFSET as usize + bit);
        let mut store = open(&disk);
        assert_eq!(end_of_log(&mut store).unwrap(), 3, "bit {bit}");
        store.append(Position(3), &[entry(Position(4))]).unwrap();
        assert_eq!(end_of_log(&mut open(&SimulatedDisk::holding(disk.bytes()))).unwrap(), 4);
    }
}
