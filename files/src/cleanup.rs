//! What must not outlive this program, however it ends.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use tempfile::TempDir;

/// A shell that waits on a pipe from this program, and cleans up if the program dies. That covers
/// SIGKILL, which no handler or destructor does. Dropping it calls the shell off.
#[derive(Debug)]
pub struct Tether(Option<Child>);

impl Tether {
    /// Ends the process group of `leader`.
    pub fn group(leader: u32) -> io::Result<Self> {
        let script = r#"kill -s TERM -- "-$1" && sleep 1 && kill -s KILL -- "-$1""#;
        Self::new(script, leader.to_string().as_ref())
    }

    /// Removes a temporary file or folder; twice, as a dying child may still write there.
    pub fn path(path: &Path) -> io::Result<Self> {
        Self::new(r#"rm -rf -- "$1"; sleep 2; rm -rf -- "$1""#, path.as_ref())
    }

    fn new(script: &str, argument: &OsStr) -> io::Result<Self> {
        let mut shell = Command::new("/bin/sh");
        let script = format!("PATH=$PATH:/bin:/usr/bin; read -r line; {script}");
        shell.args(["-c", &script, "tether"]).arg(argument);
        shell
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let shell = cfg!(unix).then(|| in_own_group(&mut shell).spawn());
        shell.transpose().map(Self)
    }
}

impl Drop for Tether {
    fn drop(&mut self) {
        if let Some(shell) = &mut self.0 {
            let _ = shell.kill().and_then(|()| shell.wait());
        }
    }
}

/// Out of reach of a signal to this program's group.
fn in_own_group(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}

/// As [`Command::output`], but neither the command nor what it starts outlives this program.
pub fn output(command: &mut Command) -> io::Result<Output> {
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let child = in_own_group(command).spawn()?;
    let _tether = Tether::group(child.id())?;
    child.wait_with_output()
}

/// A temporary folder that does not outlive this program.
#[derive(Debug)]
pub struct Scratch {
    folder: TempDir,
    _tether: Tether,
}

impl Scratch {
    pub fn new() -> io::Result<Self> {
        let folder = tempfile::Builder::new().prefix("edp-sink-").tempdir()?;
        let _tether = Tether::path(folder.path())?;
        Ok(Self { folder, _tether })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}
