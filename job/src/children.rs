//! The programs that a job starts.

use crate::interrupt;
use process_wrap::std::{ChildWrapper, CommandWrap};
use std::io::{self, PipeWriter};
use std::path::PathBuf;
use std::process::{ChildStdout, Command, ExitStatus};
use std::thread;
use std::time::Duration;

const POLL: Duration = Duration::from_millis(10);

pub(crate) struct Child(Box<dyn ChildWrapper>);

impl Child {
    pub(crate) fn spawn(command: Command) -> io::Result<Self> {
        CommandWrap::from(command).spawn().map(Self)
    }

    pub(crate) fn stdout(&mut self) -> Option<ChildStdout> {
        self.0.stdout().take()
    }

    /// Waits for its end. Ctrl-C asks it to terminate, and another kills it.
    pub(crate) fn wait(mut self) -> io::Result<ExitStatus> {
        let mut asked = false;
        loop {
            if let Some(status) = self.0.try_wait()? {
                return Ok(status);
            } else if interrupt::insisted() {
                self.0.start_kill()?;
            } else if interrupt::asked() && !std::mem::replace(&mut asked, true) {
                // Elsewhere the console's Ctrl-C reaches it.
                #[cfg(unix)]
                self.0.signal(libc::SIGTERM)?;
            }
            thread::sleep(POLL);
        }
    }
}

/// The path by which a child opens a pipe that was [handed over](hand_over).
#[cfg(unix)]
pub(crate) fn path_of(pipe: &PipeWriter) -> PathBuf {
    format!("/dev/fd/{}", std::os::fd::AsRawFd::as_raw_fd(pipe)).into()
}

/// Leaves `pipe` open in the child alone.
#[cfg(unix)]
pub(crate) fn hand_over(command: &mut Command, pipe: PipeWriter) {
    use std::os::{fd::AsRawFd, unix::process::CommandExt};
    // SAFETY: `fcntl` is safe between fork and exec, and the closure keeps the descriptor open.
    unsafe {
        command.pre_exec(
            move || match libc::fcntl(pipe.as_raw_fd(), libc::F_SETFD, 0) {
                -1 => Err(io::Error::last_os_error()),
                _ => Ok(()),
            },
        );
    }
}

// A bench needs `dlopen`, so it builds on Unix alone, and these are never reached.
#[cfg(not(unix))]
pub(crate) fn path_of(_: &PipeWriter) -> PathBuf {
    PathBuf::new()
}

#[cfg(not(unix))]
pub(crate) fn hand_over(_: &mut Command, _: PipeWriter) {}

/// What a thread returned. Its panic goes on in this one.
pub(crate) fn joined<T>(result: thread::Result<T>) -> T {
    result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
