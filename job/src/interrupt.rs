//! What Ctrl-C, or a request to terminate, does to a job.

use anyhow::{Context, Result};
use std::io::{self, BufRead, BufReader, Read};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};
use std::{process, thread};

/// The exit status that shells give a program which Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;
/// `timeout` and closing terminals send one request as several signals.
const ONE_REQUEST: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(20);

static ASKED: OnceLock<Instant> = OnceLock::new();
static WINDS_UP: AtomicBool = AtomicBool::new(false);

/// Whether Ctrl-C has come.
pub(crate) fn asked() -> bool {
    ASKED.get().is_some()
}

/// From now on, the first request leaves the program running, for a job that looks for it.
pub(crate) fn wind_up() {
    WINDS_UP.store(true, Ordering::Relaxed);
}

/// Has Ctrl-C end the program, unless a job winds up. What `nohup` ignores stays ignored.
pub fn catch() -> Result<()> {
    // SAFETY: ignoring a signal installs no code.
    #[cfg(unix)]
    let ignore_hangups = || unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    #[cfg(unix)]
    let were_ignored = ignore_hangups() == libc::SIG_IGN;
    let set = ctrlc::set_handler(|| {
        let again = ASKED.get_or_init(Instant::now).elapsed() > ONE_REQUEST;
        if again || !WINDS_UP.load(Ordering::Relaxed) {
            process::exit(INTERRUPTED.into());
        }
    });
    #[cfg(unix)]
    if were_ignored {
        ignore_hangups();
    }
    set.context("cannot catch Ctrl-C")
}

/// Standard input, which Ctrl-C ends even while a read is waiting.
pub fn stdin() -> impl BufRead {
    let (sender, chunks) = sync_channel(0);
    thread::spawn(move || {
        let mut stdin = io::stdin().lock();
        loop {
            let chunk = stdin.fill_buf().map(<[u8]>::to_vec);
            let length = chunk.as_ref().map_or(0, Vec::len);
            stdin.consume(length);
            if sender.send(chunk).is_err() || length == 0 {
                break;
            }
        }
    });
    let chunk = io::Cursor::default();
    BufReader::new(Input { chunks, chunk })
}

struct Input {
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: io::Cursor<Vec<u8>>,
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.fill_buf()?.is_empty() && !asked() {
            match self.chunks.recv_timeout(POLL) {
                Ok(chunk) => self.chunk = io::Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.chunk.read(buffer)
    }
}
