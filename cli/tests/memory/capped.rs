//! A server on a data folder, with so many MiB.

use std::path::Path;
use std::process::{Command, Stdio};

use entail_client::Client;

use crate::binary::{Process, entail, serve};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cap {
    /// `RLIMIT_DATA`, past which an allocation aborts the process.
    Data(usize),
    /// The setting `memory_limit`, which stands in for a cgroup's. Nothing but the server enforces it.
    Resident(usize),
}

pub(crate) struct Capped {
    pub(crate) client: Client,
    process: Process,
    cap: Cap,
}

impl Capped {
    pub(crate) async fn start(cap: Cap, folder: &Path, program: &str) -> Capped {
        let mut command = entail(&[]);
        if let Cap::Data(mib) = cap {
            let limited = format!("ulimit -d {}; exec \"$0\" \"$@\"", mib << 10);
            let program = command.get_program().to_owned();
            command = Command::new("sh");
            command.args(["-c", &limited]).arg(program).env_clear().env("RUST_BACKTRACE", "1");
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        }
        command.args(["serve", "-", "--workers", "4", "--data"]).arg(folder);
        command.env("ENTAIL_CURSOR_IDLE_SECONDS", "10");
        if let Cap::Resident(mib) = cap {
            command.arg(format!("--memory-limit={mib}MiB"));
        }
        let (process, url) = serve(&mut command, program);
        Capped { client: Client::connect(&url).await.unwrap(), process, cap }
    }

    /// Kills it, having checked that it was still running, and within its cap. Returns its peak in MiB.
    pub(crate) fn kill(mut self) -> usize {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.child.id()));
        let ended = self.process.child.try_wait().unwrap();
        _ = self.process.child.kill();
        let log = self.process.finish().stderr;
        assert!(ended.is_none() && !log.contains("panicked"), "{ended:?}: {log}");
        let status = status.unwrap();
        let mib = |field| {
            let kib = status.split_once(field).unwrap().1.split_whitespace().next().unwrap();
            kib.parse::<usize>().unwrap() >> 10
        };
        let (peak, most) = (mib("VmHWM:") - mib("RssFile:"), self.cap.mib());
        assert!(peak < most, "it reached {peak} MiB");
        peak
    }
}

impl Cap {
    pub(crate) fn mib(self) -> usize {
        let (Cap::Data(mib) | Cap::Resident(mib)) = self;
        mib
    }
}
