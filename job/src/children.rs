//! The programs that a job starts.

use crate::interrupt;
use edp_sink_files::cleanup::Tether;
use process_wrap::std::{ChildWrapper, CommandWrap};
use std::io::{self, PipeWriter};
use std::path::PathBuf;
use std::process::{ChildStdout, Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(10);
/// From a request to terminate until the kill.
const GRACE: Duration = Duration::from_secs(3);

/// A program, with all that it starts. None of them outlives this value, or this program.
pub(crate) struct Child {
    group: Box<dyn ChildWrapper>,
    _tether: Tether,
}

impl Child {
    pub(crate) fn spawn(command: Command) -> io::Result<Self> {
        let mut command = CommandWrap::from(command);
        #[cfg(unix)]
        command.wrap(process_wrap::std::ProcessGroup::leader());
        #[cfg(windows)]
        command.wrap(process_wrap::std::JobObject);
        let group = command.spawn()?;
        let _tether = Tether::group(group.id())?;
        Ok(Self { group, _tether })
    }

    pub(crate) fn stdout(&mut self) -> Option<ChildStdout> {
        self.group.stdout().take()
    }

    /// Waits for its end, which Ctrl-C brings about. `None` if it had to be ended after `timeout`.
    pub(crate) fn wait(mut self, timeout: Option<Duration>) -> io::Result<Option<ExitStatus>> {
        let (start, mut asked, mut overdue) = (Instant::now(), None::<Instant>, false);
        loop {
            if let Some(status) = self.group.try_wait()? {
                return Ok((!overdue).then_some(status));
            }
            overdue = timeout.is_some_and(|timeout| start.elapsed() > timeout);
            // A signal fails only if the group has just ended.
            if asked.is_some_and(|asked| asked.elapsed() > GRACE) {
                let _ = self.group.start_kill();
            } else if asked.is_none() && (overdue || interrupt::asked()) {
                asked = Some(Instant::now());
                #[cfg(unix)]
                let _ = self.group.signal(libc::SIGTERM);
            }
            thread::sleep(POLL);
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.group.start_kill();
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
