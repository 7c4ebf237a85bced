//! A built bench.

use anyhow::{Result, bail};
use edp_sink_files::cleanup::Scratch;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::Duration;

/// A built bench for one panel, with a folder of its own to run from.
#[derive(Debug)]
pub struct Program {
    pub(super) folder: Scratch,
    pub(super) library: PathBuf,
    pub(super) clock_hz: u64,
    /// The start of the record, which the bench leaves out.
    pub header: String,
}

/// How a bench ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// By `$finish`, or with nothing left to happen.
    Finished,
    /// At its limit of time, or by a request to terminate.
    Stopped,
}

impl Program {
    /// The command that runs the bench, for `limit` of simulated time at most, and for `unpowered` if
    /// it never powers the panel. It writes to `record`.
    pub fn command(&self, record: &Path, limit: Duration, unpowered: Duration) -> Command {
        let mut command = Command::new(self.folder.path().join("bench"));
        command.args([&self.folder.path().join("image"), record, &self.library]);
        command.arg(self.clock_hz.to_string());
        command.args([limit, unpowered].map(|time| time.as_nanos().to_string()));
        command
    }

    /// Says what went wrong, unless the bench ended with `status` as it should.
    pub fn explain(status: ExitStatus) -> Result<Exit> {
        // The numbers are `Status` of main.cpp.
        match status.code() {
            Some(0) => Ok(Exit::Finished),
            Some(70) => bail!("the bench stopped itself with $fatal, $error or $stop"),
            Some(71) => bail!("the bench has more than one `edp_panel`, and `sim` checks one"),
            Some(72) => bail!("the compiled sink does not load; delete the cache folder"),
            Some(73) => Ok(Exit::Stopped),
            _ => bail!("the bench crashed ({status})"),
        }
    }
}
