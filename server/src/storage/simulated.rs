//! A disk for tests, which can fail at any step and forgets what was not synced.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard};

use fastrand::Rng;
use redb::{BackendError, StorageBackend};

use super::{Embedded, Storage};

const SECTOR: usize = 512;
const STEP_BYTES: usize = 2 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// One step does nothing.
    Failed,
    /// One write stops part way.
    Torn,
    /// Every write fails from here on.
    Full,
    /// Nothing works from here on.
    PowerCut,
}

#[derive(Debug, Default)]
pub(crate) struct SimulatedDisk(Mutex<Platters>);

#[derive(Debug, Default)]
struct Platters {
    durable: Vec<u8>,
    current: Vec<u8>,
    unsynced: Vec<Change>,
    steps: usize,
    fault: Option<(usize, Fault)>,
}

#[derive(Debug)]
enum Change {
    Length(usize),
    Write(usize, Vec<u8>),
}

impl Change {
    fn apply(&self, bytes: &mut Vec<u8>) {
        match *self {
            Change::Length(length) => bytes.resize(length, 0),
            Change::Write(start, ref data) => {
                bytes.resize(bytes.len().max(start + data.len()), 0);
                bytes[start..][..data.len()].copy_from_slice(data);
            }
        }
    }
}

impl SimulatedDisk {
    pub(crate) fn formatted() -> Arc<SimulatedDisk> {
        let disk = Arc::<SimulatedDisk>::default();
        Embedded::on(disk.clone(), None).format().unwrap();
        disk
    }

    /// It saves even a small snapshot in several steps.
    pub(crate) fn storage(self: &Arc<Self>) -> Box<dyn Storage> {
        let mut storage = Embedded::on(self.clone(), None);
        storage.step_bytes = STEP_BYTES;
        Box::new(storage)
    }

    /// The fault comes after this many more writes, resizings and syncs.
    pub(crate) fn plan(&self, fault: Option<(usize, Fault)>) {
        let mut platters = self.platters();
        (platters.steps, platters.fault) = (0, fault);
    }

    pub(crate) fn has_failed(&self) -> bool {
        let platters = self.platters();
        platters.fault.is_some_and(|(step, _)| platters.steps > step)
    }

    /// What a power cut would leave: any of the sectors that were not synced.
    pub(crate) fn after_power_cut(&self, rng: &mut Rng) -> Arc<SimulatedDisk> {
        let (platters, survival) = (self.platters(), rng.u8(0..=2));
        let mut bytes = platters.durable.clone();
        for change in &platters.unsynced {
            let pieces = match change {
                Change::Length(length) => vec![Change::Length(*length)],
                Change::Write(start, data) => (data.chunks(SECTOR).zip((*start..).step_by(SECTOR)))
                    .map(|(sector, start)| Change::Write(start, sector.into()))
                    .collect(),
            };
            pieces.iter().filter(|_| rng.u8(0..2) < survival).for_each(|it| it.apply(&mut bytes));
        }
        SimulatedDisk::holding(bytes)
    }

    pub(super) fn bytes(&self) -> Vec<u8> {
        self.platters().current.clone()
    }

    pub(super) fn holding(bytes: Vec<u8>) -> Arc<SimulatedDisk> {
        let platters = Platters { durable: bytes.clone(), current: bytes, ..Platters::default() };
        Arc::new(SimulatedDisk(Mutex::new(platters)))
    }

    fn platters(&self) -> MutexGuard<'_, Platters> {
        self.0.lock().unwrap()
    }

    /// A step without a change is a sync.
    fn step(&self, change: Option<Change>) -> Result<(), BackendError> {
        let platters = &mut *self.platters();
        platters.steps += 1;
        let fault = platters.fault.filter(|&(step, fault)| match fault {
            Fault::Failed | Fault::Torn => platters.steps == step + 1,
            Fault::Full => platters.steps > step && change.is_some(),
            Fault::PowerCut => platters.steps > step,
        });
        let done = match (fault.map(|(_, fault)| fault), change) {
            (None, None) => {
                platters.unsynced.drain(..).for_each(|change| change.apply(&mut platters.durable));
                None
            }
            (None, change) => change,
            (Some(Fault::Torn), Some(Change::Write(start, data))) => {
                Some(Change::Write(start, data[..data.len() / 2].into()))
            }
            _ => None,
        };
        done.iter().for_each(|change| change.apply(&mut platters.current));
        platters.unsynced.extend(done);
        match fault {
            None => Ok(()),
            Some((_, Fault::Full)) => Err(io::Error::from(io::ErrorKind::StorageFull).into()),
            Some(_) => Err(io::Error::other("a simulated fault").into()),
        }
    }
}

impl StorageBackend for SimulatedDisk {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.platters().current.len() as u64)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let platters = self.platters();
        let bytes = platters.current.get(offset as usize..offset as usize + out.len());
        out.copy_from_slice(bytes.ok_or(io::Error::from(io::ErrorKind::UnexpectedEof))?);
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.step(Some(Change::Length(length as usize)))
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.step(None)
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.step(Some(Change::Write(offset as usize, data.into())))
    }
}
